//! A test of a three-way comparison is a plain comparison: `scmp(a, b) < 1` is `a <= b`.

use planish_ir::Opcode::*;
use planish_ir::eval::evaluate;
use planish_ir::{Flags, Function, Inst, Op, Shape, Type, Value};
use planish_simplify::Inserter;

#[inline]
pub(super) fn rewrite(func: &mut Function, inst: Inst) -> Option<Value> {
    let Op::Compute(test, _, &[outcome, number]) = func.op(inst) else { return None };
    let Op::Compute(three_way @ (SCmp | UCmp), _, &[a, b]) = func.op(func.defining_inst(outcome)?)
    else {
        return None;
    };
    let number = func.bits(number).filter(|_| test.shape() == Shape::IntCompare)?;
    let passes = [0xff, 0, 1].map(|outcome| {
        evaluate(test, Flags::empty(), Type::I8, Type::I1, &[Some(outcome), Some(number)])
            == Ok(Some(1))
    });
    let [signed, unsigned] = match passes {
        [true, false, false] => [Slt, Ult],
        [true, true, false] => [Sle, Ule],
        [false, true, false] => [Eq, Eq],
        [true, false, true] => [Ne, Ne],
        [false, true, true] => [Sge, Uge],
        [false, false, true] => [Sgt, Ugt],
        [always, ..] => return Some(func.int(Type::I1, always.into())),
    };
    Some(Inserter::before(func, inst).binary(
        if three_way == SCmp { signed } else { unsigned },
        a,
        b,
    ))
}
