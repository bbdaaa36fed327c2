//! Simplifying one instruction by the ranges of its operands where it stands.

use planish_ir::Opcode::*;
use planish_ir::{Flags, Function, Inst, Op, Opcode, Shape, Value};
use planish_ranges::{Order, Ranges};

/// What an instruction comes to.
pub(super) enum Verdict {
    Number(u128),
    Operand(Value),
    /// Another operation on the same operands.
    Operation(Opcode, Flags),
    /// A test for overflow fails, so the arithmetic that it is about keeps this promise.
    NoOverflow(Flags),
}

/// Whether ranges can say anything about an operation.
#[inline]
pub(super) fn bears_on(opcode: Opcode) -> bool {
    opcode.is_comparison()
        || opcode.is_division()
        || opcode.wrapping().is_some()
        || matches!(opcode, ZExt | SExt | AShr | SMin | SMax | UMin | UMax | Abs | And)
}

/// A closer look than [`bears_on`], which is still cheaper than setting up a question.
#[inline]
pub(super) fn may_have_verdict(func: &Function, inst: Inst) -> bool {
    match func.op(inst) {
        Op::Compute(ZExt, _, &[narrow]) => {
            func.defining_inst(narrow).is_some_and(|source| func.opcode(source) == Trunc)
        }
        Op::Compute(And, _, &[_, mask]) => is_low_mask(func, mask),
        _ => true,
    }
}

pub(super) fn verdict(func: &Function, ranges: &Ranges<'_>, inst: Inst) -> Option<Verdict> {
    let Op::Compute(opcode, flags, args) = func.op(inst) else { return None };
    let (a, b) = (args[0], args[args.len() - 1]);
    match opcode {
        ZExt | SExt if let Some(wide) = untruncated(func, ranges, inst) => {
            Some(Verdict::Operand(wide))
        }
        ZExt => None,
        SExt => ranges.is_non_negative(a).then_some(Verdict::Operation(ZExt, Flags::NNEG)),
        AShr => ranges.is_non_negative(a).then_some(Verdict::Operation(LShr, flags)),
        Abs => ranges.is_non_negative(a).then_some(Verdict::Operand(a)),
        SDiv | SRem => {
            let unsigned = if opcode == SDiv { UDiv } else { URem };
            (ranges.is_non_negative(b) && ranges.is_non_negative(a))
                .then_some(Verdict::Operation(unsigned, flags))
        }
        UDiv | URem => {
            let verdict = if opcode == UDiv { Verdict::Number(0) } else { Verdict::Operand(a) };
            ranges.is_at_most(a, 1, b, Order::Unsigned).then_some(verdict)
        }
        SMin | SMax | UMin | UMax => {
            let order = if matches!(opcode, SMin | SMax) { Order::Signed } else { Order::Unsigned };
            let mut pairs = [[a, b], [b, a]].into_iter();
            let sorted = pairs.find(|&[low, high]| ranges.is_at_most(low, 0, high, order))?;
            Some(Verdict::Operand(sorted[usize::from(matches!(opcode, SMax | UMax))]))
        }
        _ if let Some((wrapping, promise)) = opcode.wrapping() => {
            let order = Order::of_promise(promise);
            let fits = ranges.cannot_wrap(wrapping, [a, b], order)
                || (opcode == USubSat && ranges.is_at_most(b, 0, a, order));
            let is_test = opcode.shape() == Shape::Overflow;
            fits.then_some(if is_test {
                Verdict::NoOverflow(promise)
            } else {
                Verdict::Operation(wrapping, promise)
            })
        }
        And => (is_low_mask(func, b) && ranges.decide(Ule, a, b)?).then_some(Verdict::Operand(a)),
        _ => ranges.decide(opcode, a, b).map(|truth| Verdict::Number(truth.into())),
    }
}

/// What an extension's operand was cut from, if the extension gives that back.
fn untruncated(func: &Function, ranges: &Ranges<'_>, extension: Inst) -> Option<Value> {
    let (narrow, result) = (func.args(extension)[0], func.results(extension)[0]);
    let Op::Compute(Trunc, _, &[wide]) = func.op(func.defining_inst(narrow)?) else { return None };
    let (wide, ty) = (func.resolve(wide), func.type_of(result));
    if func.type_of(wide) != ty || ty.bits() > Some(64) {
        return None;
    }
    let order = if func.opcode(extension) == SExt { Order::Signed } else { Order::Unsigned };
    let (bounds, room) = (ranges.bounds(wide, order), order.all(func.type_of(narrow)));
    (room.contains(bounds.start()) && room.contains(bounds.end())).then_some(wide)
}

fn is_low_mask(func: &Function, value: Value) -> bool {
    func.bits(value).is_some_and(|mask| mask & mask.wrapping_add(1) == 0)
}
