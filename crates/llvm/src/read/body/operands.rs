//! Reading an operand.

use std::ops::Range;

use planish_ir::{Block, Value};

use super::locals::{Local, Meaning, Name};
use super::{Body, Parts, one};
use crate::read::lexer::{Kind, Result, Token};
use crate::read::types::Ty;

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
                .collect::<Result<Vec<_>>>()?,
            None => vec![self.r.ir_type(ty, token)?],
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
