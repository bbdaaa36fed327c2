//! Rules on addresses. The language of the integer rules cannot say these, as it has no objects.

use planish_ir::Opcode::{Eq, Ne, PtrAdd, PtrToInt, Sub};
use planish_ir::{Function, Inst, Op, Opcode, Type, Value};
use planish_simplify::Inserter;

/// For a `sub` of two addresses with one base, the difference of their offsets.
#[inline]
pub(super) fn difference(func: &mut Function, inst: Inst) -> Option<Value> {
    let &[a, b] = func.args(inst) else { return None };
    if func.type_of(a) != func.pointer_int() {
        return None;
    }
    let [a, b] = offsets_from_one_base(func, address_in(func, a)?, address_in(func, b)?)?;
    Some(Inserter::before(func, inst).binary(Sub, a, b))
}

/// For an `eq` or a `ne`, a test of a pointer in place of its address, or of offsets in place of pointers.
#[inline]
pub(super) fn equality(func: &mut Function, inst: Inst, test: Opcode) -> Option<Value> {
    let &[a, b] = func.args(inst) else { return None };
    if func.type_of(a) == func.pointer_int() {
        let pointer = address_in(func, a).filter(|_| func.bits(b) == Some(0))?;
        let null = func.int(Type::PTR, 0);
        Some(Inserter::before(func, inst).binary(test, pointer, null))
    } else if func.type_of(a) == Type::PTR {
        let [a, b] = offsets_from_one_base(func, a, b)?;
        // Whether an iterator starts at its end is then a question about a length, which may be known.
        let is_simpler = func.is_constant(a) || func.is_constant(b);
        is_simpler.then(|| Inserter::before(func, inst).binary(test, a, b))
    } else {
        None
    }
}

/// `p` for the `select` in `p == null ? null : p`. Any other pointer that is equal to `p` may reach
/// another object.
#[inline]
pub(super) fn null_or_itself(func: &Function, inst: Inst) -> Option<Value> {
    let &[condition, yes, no] = func.args(inst) else { return None };
    let comparison = func.defining_inst(condition).filter(|_| func.type_of(yes) == Type::PTR)?;
    let Op::Compute(test @ (Eq | Ne), _, &[pointer, null]) = func.op(comparison) else {
        return None;
    };
    let arms = if test == Eq { [yes, no] } else { [no, yes] };
    (func.bits(null) == Some(0) && arms == [null, pointer]).then_some(pointer)
}

/// The pointer that an integer is the address of.
fn address_in(func: &Function, integer: Value) -> Option<Value> {
    let Op::Compute(PtrToInt, _, &[pointer]) = func.op(func.defining_inst(integer)?) else {
        return None;
    };
    Some(func.resolve(pointer))
}

/// Takes a `ptradd` apart.
fn step(func: &Function, pointer: Value) -> Option<(Value, Value)> {
    let Op::Compute(PtrAdd, _, &[base, offset]) = func.op(func.defining_inst(pointer)?) else {
        return None;
    };
    Some((func.resolve(base), func.resolve(offset)))
}

/// How far two pointers lie from a third, or from one of themselves.
fn offsets_from_one_base(func: &mut Function, a: Value, b: Value) -> Option<[Value; 2]> {
    let [a, b] = match (step(func, a), step(func, b)) {
        (Some((base, offset)), _) if base == b => [Some(offset), None],
        (_, Some((base, offset))) if base == a => [None, Some(offset)],
        (Some(a), Some(b)) if a.0 == b.0 => [Some(a.1), Some(b.1)],
        _ => return None,
    };
    Some([a, b].map(|offset| offset.unwrap_or_else(|| func.int(func.pointer_int(), 0))))
}
