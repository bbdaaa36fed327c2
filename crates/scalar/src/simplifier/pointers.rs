//! Rules on addresses. The language of the integer rules cannot say these, as it has no objects.

use planish_ir::Opcode::{Eq, Ne, PtrAdd, PtrToInt, Sub};
use planish_ir::{Flags, Function, Inst, Op, Type, Value};
use planish_simplify::Inserter;

#[inline]
pub(super) fn rewrite(func: &mut Function, inst: Inst) -> Option<Value> {
    match func.op(inst) {
        Op::Compute(Sub, _, &[a, b]) if func.type_of(a) == func.pointer_int() => {
            let [a, b] = offsets_from_one_base(func, address_in(func, a)?, address_in(func, b)?)?;
            Some(Inserter::before(func, inst).binary(Sub, a, b))
        }
        Op::Compute(test @ (Eq | Ne), _, &[a, b]) if func.type_of(a) == Type::PTR => {
            if func.bits(b) == Some(0) {
                // A step that stays in bounds neither starts at null nor ends there.
                let (_, offset, flags) = step(func, a)?;
                let is_in_object = flags.contains(Flags::INBOUNDS) && func.bits(offset)? != 0;
                return is_in_object.then(|| func.int(Type::I1, (test == Ne).into()));
            }
            let [a, b] = offsets_from_one_base(func, a, b)?;
            let is_constant = func.is_constant(a) && func.is_constant(b);
            is_constant.then(|| Inserter::before(func, inst).binary(test, a, b))
        }
        _ => None,
    }
}

/// The pointer that an integer is the address of.
fn address_in(func: &Function, integer: Value) -> Option<Value> {
    let Op::Compute(PtrToInt, _, &[pointer]) = func.op(func.defining_inst(integer)?) else {
        return None;
    };
    Some(func.resolve(pointer))
}

/// Takes a `ptradd` apart.
fn step(func: &Function, pointer: Value) -> Option<(Value, Value, Flags)> {
    let Op::Compute(PtrAdd, flags, &[base, offset]) = func.op(func.defining_inst(pointer)?) else {
        return None;
    };
    Some((func.resolve(base), func.resolve(offset), flags))
}

/// How far two pointers lie from a third, or from one of themselves.
fn offsets_from_one_base(func: &mut Function, a: Value, b: Value) -> Option<[Value; 2]> {
    let [a, b] = match (step(func, a), step(func, b)) {
        (Some((base, offset, _)), _) if base == b => [Some(offset), None],
        (_, Some((base, offset, _))) if base == a => [None, Some(offset)],
        (Some(a), Some(b)) if a.0 == b.0 => [Some(a.1), Some(b.1)],
        _ => return None,
    };
    Some([a, b].map(|offset| offset.unwrap_or_else(|| func.int(func.pointer_int(), 0))))
}
