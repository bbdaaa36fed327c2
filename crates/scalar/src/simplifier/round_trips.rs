//! Conversions that undo each other, as scalar replacement makes them for a union.
//!
//! `inttoptr (ptrtoint p)` is not one: its result may reach objects that `p` does not.

use planish_ir::Opcode::{Bitcast, Freeze, IntToPtr, PtrToInt};
use planish_ir::{Function, Inst, Op, Value};

#[inline]
pub(super) fn rewrite(func: &Function, inst: Inst) -> Option<Value> {
    let Op::Compute(outer @ (Bitcast | PtrToInt | Freeze), _, &[middle]) = func.op(inst) else {
        return None;
    };
    let Op::Compute(inner, _, &[first]) = func.op(func.defining_inst(middle)?) else { return None };
    let (first, ty) = (func.resolve(first), func.type_of(func.results(inst)[0]));
    match (outer, inner) {
        (Freeze, Freeze) => Some(middle),
        _ if func.type_of(first) != ty => None,
        (Bitcast, Bitcast) => Some(first),
        (PtrToInt, IntToPtr) => (ty == func.pointer_int()).then_some(first),
        _ => None,
    }
}
