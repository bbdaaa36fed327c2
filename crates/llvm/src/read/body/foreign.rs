//! Instructions that Planish has no opcode for. Each becomes a foreign operation that remembers
//! its text, with a `?` in place of each operand.

use planish_ir::{Effects, Op};

use super::{Body, Parts, one};
use crate::read::builtins;
use crate::read::lexer::Result;
use crate::read::signatures::{Formal, Prototype};
use crate::read::types::{Shape, Ty};

/// How the names start of the intrinsics that may throw.
const THROWING: [&str; 7] = [
    "llvm.coro.",
    "llvm.experimental.deoptimize",
    "llvm.experimental.gc.statepoint",
    "llvm.experimental.guard",
    "llvm.experimental.patchpoint",
    "llvm.seh.",
    "llvm.wasm.",
];

impl Body<'_, '_> {
    /// Makes a foreign operation of the instruction that has just been read, named after its opcode.
    pub(super) fn foreign(&mut self, result: Ty, effects: Effects) -> Result<Parts> {
        self.foreign_named(self.opcode.text, result, effects)
    }

    pub(super) fn foreign_named(
        &mut self,
        name: &str,
        result: Ty,
        effects: Effects,
    ) -> Result<Parts> {
        let formal = |ty| Formal { ty, attributes: "" };
        let (mut prototype, mut args) = (Prototype::new(formal(result), effects), Vec::new());
        prototype.builtin = builtins::of_intrinsic(name);
        prototype.no_throw = !THROWING.iter().any(|start| name.starts_with(start));
        let (mut template, mut position) = (String::new(), self.opcode.start);
        for operand in &*self.operands {
            template.extend([&self.r.lex.source[position..operand.span.start], "?"]);
            position = operand.span.end;
            prototype.params.push(formal(operand.ty));
            args.extend_from_slice(&operand.parts);
        }
        template += self.r.lex.since(position);
        if template.starts_with("tail ") {
            template.drain(.."tail ".len());
        }
        let key = (template, prototype);
        let op = match self.r.foreign_ops.get(&key) {
            Some(&op) => op,
            None => {
                self.r.keep(self.r.lex.since(self.opcode.start));
                let signature = self.r.signature(&key.1, &key.0, self.opcode)?;
                let op = self.r.module.decls_mut().add_foreign_op(name, signature);
                *self.r.foreign_ops.entry(key).or_insert(op)
            }
        };
        let results = self.fresh(result)?;
        self.emit(Op::Foreign(op, &args), &results);
        Ok(results)
    }

    /// `element`, or a vector of it if `model` is a vector.
    pub(super) fn shaped_like(&mut self, model: Ty, element: Ty) -> Ty {
        match *self.r.types.shape(model) {
            Shape::Vector { length, scalable, .. } => {
                self.r.types.vector(length, element, scalable)
            }
            _ => element,
        }
    }

    pub(super) fn vector_operation(&mut self) -> Result<Parts> {
        let (vector, _) = self.typed_operand()?;
        let Shape::Vector { element, .. } = *self.r.types.shape(vector) else {
            return self.opcode.error("the first operand must be a vector");
        };
        self.next_operand()?;
        let mut last = self.r.lex;
        last.eat(b',');
        let result = match self.opcode.text {
            "extractelement" => element,
            "insertelement" => self.next_operand().map(|_| vector)?,
            _ => {
                let (mask, _) = self.next_operand()?;
                self.keep_literal();
                self.shaped_like(mask, element)
            }
        };
        match self.lane_operation(last, result) {
            Some(value) => Ok(one(value)),
            None => self.foreign(result, Effects::empty()),
        }
    }

    pub(super) fn va_arg(&mut self) -> Result<Parts> {
        self.typed_operand()?;
        self.r.lex.expect(b',')?;
        let result = self.r.ty()?;
        self.foreign(result, Effects::UNKNOWN - Effects::MAY_NOT_RETURN)
    }
}
