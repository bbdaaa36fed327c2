//! Reading an operand.

use std::ops::Range;

use planish_ir::{Block, Flags, Op, Opcode, Position, Type, Value};
use smallvec::{SmallVec, smallvec};

use super::locals::{Local, Meaning, Name};
use super::{Body, Parts, one};
use crate::read::lexer::{Kind, Result, Token};
use crate::read::types::Ty;

/// How deeply a constant expression may nest and still become instructions.
const DEEPEST_EXPRESSION: u32 = 4;

/// An operand of the current instruction, remembered in case that has to become a foreign operation.
#[derive(Clone, Debug)]
pub(super) struct Operand {
    pub span: Range<usize>,
    pub ty: Ty,
    pub parts: Parts,
}

impl<'a> Body<'_, 'a> {
    /// An operand of type `ty`.
    #[inline]
    pub(super) fn operand(&mut self, ty: Ty) -> Result<Parts> {
        let token = self.r.lex.token;
        let parts =
            if token.kind == Kind::Local { self.local(ty)? } else { self.constant_parts(ty)? };
        self.operands.push(Operand {
            span: token.start..self.r.lex.previous_end,
            ty,
            parts: if let [value] = parts[..] { one(value) } else { parts.clone() },
        });
        Ok(parts)
    }

    /// A type and an operand.
    #[inline]
    pub(super) fn typed_operand(&mut self) -> Result<(Ty, Parts)> {
        let ty = self.r.ty()?;
        Ok((ty, self.operand(ty)?))
    }

    /// A comma, a type and an operand.
    #[inline]
    pub(super) fn next_operand(&mut self) -> Result<(Ty, Parts)> {
        self.r.lex.expect(b',')?;
        self.typed_operand()
    }

    /// A type, and an operand that is one value.
    #[inline]
    pub(super) fn scalar_operand(&mut self) -> Result<(Ty, Value)> {
        self.typed_operand().map(|(ty, parts)| (ty, parts[0]))
    }

    /// Leaves the last operand in the text of a foreign operation if it is a constant, as LLVM
    /// insists that some are.
    pub(super) fn keep_literal(&mut self) {
        let source = self.r.lex.source;
        self.has_literal_text |= self
            .operands
            .pop_if(|operand| !source[operand.span.clone()].starts_with('%'))
            .is_some();
    }

    #[inline]
    fn local(&mut self, ty: Ty) -> Result<Parts> {
        let token = self.r.lex.advance();
        let name = Name::new(&token.text[1..]);
        match (self.locals.meaning(name), ty) {
            (Meaning::Value(value), Ty::Native(native)) if self.func.type_of(value) == native => {
                Ok(one(value))
            }
            (meaning, _) => self.rarer_local(token, name, meaning, ty),
        }
    }

    fn rarer_local(
        &mut self,
        token: Token<'a>,
        name: Name<'a>,
        meaning: Meaning,
        ty: Ty,
    ) -> Result<Parts> {
        let wanted = match self.r.types.leaves(ty) {
            Some(leaves) => leaves
                .iter()
                .map(|leaf| self.r.ir_type(leaf.ty, token))
                .collect::<Result<SmallVec<[_; 4]>>>()?,
            None => smallvec![self.r.ir_type(ty, token)?],
        };
        if let Meaning::Unknown = meaning {
            let stand_ins: Parts = wanted.iter().map(|&ty| self.func.add_value(ty)).collect();
            self.locals.get(name).meaning = self.locals.meaning_of(&stand_ins);
            self.early_uses.push(token);
            self.has_early_operand |= self.opcode.text != "phi";
            return Ok(stand_ins);
        }
        let parts = self.locals.parts(meaning);
        if !parts.iter().map(|&part| self.func.type_of(part)).eq(wanted) {
            return token.error(format!(
                "`{}` does not have type `{}`",
                token.text,
                self.r.types.spelling(ty)
            ));
        }
        Ok(parts)
    }

    fn constant_parts(&mut self, ty: Ty) -> Result<Parts> {
        let token = self.r.lex.token;
        let Some(leaves) = self.r.types.leaves(ty) else {
            if let Some(vector) = self.r.types.native(ty).filter(|ty| ty.is_vector())
                && let Some(value) = self.vector_constant(vector)?
            {
                return Ok(one(value));
            }
            if let (Ty::Native(int), "ptrtoint" | "add" | "sub" | "xor" | "trunc") =
                (ty, token.text)
            {
                self.has_literal_text = true;
                match self.integer_expression(int, DEEPEST_EXPRESSION)? {
                    Some(value) => return Ok(one(value)),
                    None => self.r.lex.seek(token.start),
                }
            }
            let (ir_type, constant) = (self.r.ir_type(ty, token)?, self.r.constant(ty)?);
            return Ok(one(self.func.constant(ir_type, constant)));
        };
        let mut constants = Vec::new();
        self.r.leaf_constants(ty, &mut constants)?;
        let constants = leaves.iter().zip(constants);
        constants
            .map(|(leaf, constant)| {
                Ok(self.func.constant(self.r.ir_type(leaf.ty, token)?, constant))
            })
            .collect()
    }

    /// Works out, at the entry, an integer constant that is made of addresses.
    fn integer_expression(&mut self, ty: Type, depth: u32) -> Result<Option<Value>> {
        let (opcode, mut args) = match self.r.lex.token.text {
            _ if depth == 0 || !ty.is_int() => return Ok(None),
            "ptrtoint" => {
                let Some(address) = self.r.converted_address()? else { return Ok(None) };
                (Opcode::PtrToInt, one(self.func.constant(Type::PTR, address)))
            }
            "add" => (Opcode::Add, Parts::new()),
            "sub" => (Opcode::Sub, Parts::new()),
            "xor" => (Opcode::Xor, Parts::new()),
            "trunc" => (Opcode::Trunc, Parts::new()),
            _ => {
                let constant = self.r.native_constant(Ty::Native(ty))?;
                return Ok(constant.map(|constant| self.func.constant(ty, constant)));
            }
        };
        if args.is_empty() {
            // Its flags only promise more.
            while self.r.lex.token.kind == Kind::Word {
                self.r.lex.advance();
            }
            while self.r.lex.eat(if args.is_empty() { b'(' } else { b',' }) {
                let Ty::Native(own) = self.r.ty()? else { return Ok(None) };
                let fits = if opcode == Opcode::Trunc { own.bits() > ty.bits() } else { own == ty };
                match self.integer_expression(own, depth - 1)? {
                    Some(arg) if fits => args.push(arg),
                    _ => return Ok(None),
                }
            }
            if self.r.lex.eat_word("to") {
                self.r.ty()?;
            }
            if opcode.arity() != Some(args.len()) || !self.r.lex.eat(b')') {
                return Ok(None);
            }
        }
        // It follows its operands, which are at the start of the entry too.
        let entry = self.func.entry().unwrap_or(self.block);
        let inner = args.iter().find_map(|&arg| self.func.defining_inst(arg));
        let position = match inner.map(|inner| self.func.next_inst(inner)) {
            None => Position::Start(entry),
            Some(next) => next.map_or(Position::End(entry), Position::Before),
        };
        Ok(Some(self.func.insert_value(position, Op::Compute(opcode, Flags::empty(), &args), ty)))
    }

    /// `label %name`.
    #[inline]
    pub(super) fn label_operand(&mut self) -> Result<Block> {
        self.r.lex.expect_word("label")?;
        self.block_operand()
    }

    #[inline]
    pub(super) fn block_operand(&mut self) -> Result<Block> {
        let token = self.r.lex.expect_kind(Kind::Local, "a block")?;
        self.block_named(token)
    }

    /// A block that is not defined yet stays out of the layout until it is.
    #[inline]
    pub(super) fn block_named(&mut self, token: Token<'a>) -> Result<Block> {
        let name = Name::new(&token.text[1..]);
        match self.locals.get(name) {
            Local { meaning: Meaning::Block(block), .. } => Ok(*block),
            Local { meaning: meaning @ Meaning::Unknown, .. } => {
                let block = self.func.add_block();
                self.func.remove_block(block);
                *meaning = Meaning::Block(block);
                self.early_uses.push(token);
                Ok(block)
            }
            _ => token.error(format!("`{}` is no block", token.text)),
        }
    }
}
