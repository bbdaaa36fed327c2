//! The operations that only vectors have. Those on each lane read as computations do.

use planish_ir::{Flags, Inst, Op, Opcode, Type, VectorOp};

use super::body::Body;
use super::inst::Head;
use crate::lexer::Result;

impl<'a> Body<'_, 'a> {
    /// Reads such an operation, if one stands here.
    pub fn vector_operation(&mut self, head: &Head<'a>) -> Result<Option<Inst>> {
        let op = if self.parser.lex.eat("vselect") {
            VectorOp::Each(Opcode::Select)
        } else if self.parser.lex.eat("reduce") {
            VectorOp::Reduce(self.opcode()?)
        } else if let Some(op) = self.parser.lex.eat_from(VectorOp::NAMES) {
            op
        } else {
            return Ok(None);
        };
        let (flags, token): (Flags, _) = (self.flags(), self.parser.lex.token);
        let ty = self.parser.ty()?;
        let mask = match Type::vector(Type::I1, ty.lanes()) {
            None if op != VectorOp::Reinterpret => {
                return self.parser.lex.mismatch(token, "a vector type such as `i32x4`");
            }
            mask => mask.unwrap_or(ty),
        };
        let mut args = self.values(&match op {
            VectorOp::Each(_) => vec![mask, ty, ty],
            VectorOp::Splat => vec![ty.lane()],
            VectorOp::Build => vec![ty.lane(); ty.lanes() as usize],
            VectorOp::Shuffle => vec![ty; 2],
            _ => vec![ty],
        })?;
        while self.parser.lex.eat(",") {
            args.push(if op == VectorOp::Shuffle {
                self.value(Type::I8)?
            } else {
                self.typed_value()?
            });
        }
        let result = match op {
            VectorOp::Reinterpret => {
                self.parser.lex.expect("to").and_then(|()| self.parser.ty())?
            }
            _ => op
                .result(&Vec::from_iter(args.iter().map(|&arg| self.func.type_of(arg))))
                .unwrap_or(ty),
        };
        self.emit(head, Op::Vector(op, flags, &args), &[result]).map(Some)
    }
}
