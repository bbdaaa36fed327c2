//! Terms whose value is known without evaluating them at run time.

use planish_ir::eval::{Bits, evaluate};
use planish_ir::{Constant, Flags, Function, Opcode, Type, Value};

use crate::{Head, Term, rules};

impl Term {
    /// A constant, or one of the operands, that can stand for the term whatever its promises.
    ///
    /// Promises are ignored, which is sound: a broken one gives poison, and any value may replace that.
    #[inline]
    pub fn fold(&self, func: &mut Function) -> Option<Value> {
        let Head::Compute(opcode) = self.head else { return None };
        if opcode == Opcode::Copy {
            return Some(self.args[0]);
        }
        let are_constants = !self.ty.is_vector()
            && opcode != Opcode::Select
            && self.args.iter().all(|&arg| func.is_constant(arg));
        match are_constants.then(|| fold_constants(func, opcode, self.ty, &self.args)).flatten() {
            Some(constant) => Some(func.constant(self.ty, constant)),
            None => rules::identity(func, opcode, self.ty, &self.args),
        }
    }
}

fn fold_constants(func: &Function, opcode: Opcode, ty: Type, args: &[Value]) -> Option<Constant> {
    if let (Opcode::PtrAdd, Constant::Symbol(symbol, offset)) = (opcode, func.as_constant(args[0])?)
    {
        return Some(Constant::Symbol(symbol, offset.wrapping_add(func.bits(args[1])? as i64)));
    }
    let mut operands: [Bits; 3] = [None; 3];
    for (operand, &arg) in operands.iter_mut().zip(args) {
        if func.as_constant(arg) != Some(Constant::Poison) {
            *operand = Some(func.bits(arg)?);
        }
    }
    let (from, to) = (func.width(func.type_of(args[0])), func.width(ty));
    // A division that faults is left to do so.
    let result = evaluate(opcode, Flags::empty(), from, to, &operands[..args.len()]).ok()?;
    Some(result.map_or(Constant::Poison, Constant::Bits))
}
