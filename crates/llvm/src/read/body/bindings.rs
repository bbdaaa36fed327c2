//! Debug records, and the calls of `llvm.dbg.*` that came before them. Reading one makes no value
//! but a number, and one that is not understood is left out.

use planish_ir::{Binding, Constant, Type, Value, Whereabouts};
use smallvec::SmallVec;

use super::Body;
use super::locals::{Meaning, Name};
use crate::read::constants::int_literal;
use crate::read::lexer::{Kind, Lexer, Result};

const DEREFERENCE: &str = "DW_OP_deref";

/// A lexer at the start of each operand.
type Operands<'a> = SmallVec<[Lexer<'a>; 7]>;

impl<'a> Body<'_, 'a> {
    /// Reads `#dbg_value(…)` or one of its kin.
    pub(super) fn debug_record(&mut self) -> Result<()> {
        let kind = self.r.lex.advance().text.trim_start_matches("#dbg_");
        let operands = self.debug_operands()?;
        let location = operands.last().map(|last| last.token.text);
        self.bind(kind, &operands, location, false);
        Ok(())
    }

    /// Reads what follows the callee in a call of `llvm.dbg.{kind}`.
    pub(super) fn debug_call(&mut self, kind: &str) -> Result<()> {
        let operands = self.debug_operands()?;
        while self.at_function_attribute() {
            self.r.lex.skip_attribute()?;
        }
        self.attachments()?;
        self.bind(kind, &operands, self.attached.location, true);
        Ok(())
    }

    fn debug_operands(&mut self) -> Result<Operands<'a>> {
        let (lex, mut operands) = (&mut self.r.lex, Operands::new());
        lex.expect(b'(')?;
        while !lex.eat(b')') {
            lex.eat(b',');
            lex.eat_word("metadata");
            operands.push(*lex);
            while !lex.sees(b',') && !lex.sees(b')') {
                lex.skip_group()?;
            }
        }
        Ok(operands)
    }

    fn bind(
        &mut self,
        kind: &str,
        operands: &[Lexer<'a>],
        location: Option<&'a str>,
        is_by_call: bool,
    ) -> Option<()> {
        let &[subject, variable, expression, ..] = operands else { return None };
        let (operations, fragment) = split_expression(expression)?;
        let value = self.described_value(subject);
        let pointer = value.filter(|&value| self.func.type_of(value) == Type::PTR);
        let (whereabouts, operations) = match (kind, operations) {
            ("declare", "" | DEREFERENCE) => (Whereabouts::Memory(pointer?, 0), operations),
            ("value" | "assign", "") => {
                (value.map_or(Whereabouts::Lost, |value| Whereabouts::Value(value, 0)), "")
            }
            ("value" | "assign", _) => (Whereabouts::Lost, ""),
            _ => return None,
        };
        let variable = self.r.source_variable(variable.token, operations, is_by_call)?;
        let size = self.r.module.decls().source_variable(variable).size;
        let mut binding = Binding::new(variable, size, whereabouts);
        (binding.offset, binding.size) = fragment.unwrap_or((0, size));
        binding.location = self.r.location(location?);
        self.func.bind_at_end(self.block, binding);
        Some(())
    }

    /// A scalar that has been defined, or an integer.
    fn described_value(&mut self, mut lex: Lexer<'a>) -> Option<Value> {
        let (ty, token) = (lex.advance(), lex.token);
        if token.kind == Kind::Local {
            return match self.locals.meaning(Name::new(&token.text[1..])) {
                Meaning::Value(value) => Some(value),
                _ => None,
            };
        }
        let ty = Type::from_name(ty.text).filter(|ty| !ty.is_float())?;
        let bits = match token.text {
            "null" | "false" => 0,
            "true" => 1,
            digits => int_literal(digits)?,
        };
        Some(self.func.constant(ty, Constant::Bits(bits)))
    }
}

/// The operations of a `!DIExpression(…)`, and the first byte and size of any fragment that ends it.
fn split_expression(mut lex: Lexer<'_>) -> Option<(&str, Option<(u32, u32)>)> {
    (lex.advance().text == "!DIExpression" && lex.sees(b'(')).then_some(())?;
    let start = lex.token.start;
    lex.skip_group().ok()?;
    let text = lex.since(start).trim_matches(['(', ')']);
    let Some((operations, fragment)) = text.split_once("DW_OP_LLVM_fragment,") else {
        return Some((text, None));
    };
    let bytes = |bits: &str| Some(bits.trim().parse::<u32>().ok().filter(|it| it % 8 == 0)? / 8);
    let (offset, size) = fragment.split_once(',')?;
    Some((operations.trim_end_matches([',', ' ']), Some((bytes(offset)?, bytes(size)?))))
}
