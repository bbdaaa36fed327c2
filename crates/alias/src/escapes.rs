//! What instructions do with pointers, besides accessing memory through them.

use cranelift_entity::SecondaryMap;
use planish_ir::{
    Declarations, Function, Inst, Op, Opcode, Param, Passing, Signature, Type, Value,
};

use crate::{DEPTH, start_of_walk};

/// The operands of an instruction that it does more with than access memory or derive a pointer.
#[inline]
pub fn escaping(func: &Function, inst: Inst) -> &[Value] {
    match func.op(inst) {
        Op::Memory(Opcode::MemCpy | Opcode::MemMove, access, _) if access.is_plain() => &[],
        Op::Memory(_, access, [_, rest @ ..]) if access.is_plain() => rest,
        Op::Compute(Opcode::PtrAdd, ..) => &[],
        _ => func.args(inst),
    }
}

/// A quick test that every instruction with [escaping pointers](escaping_pointers) passes, but for calls.
#[inline]
pub(crate) fn lets_escape_outside_calls(func: &Function, inst: Inst) -> bool {
    use Opcode::*;
    match func.op(inst) {
        Op::Memory(Store, access, &[_, stored]) => {
            !access.is_plain() | (func.type_of(stored) == Type::PTR)
        }
        Op::Memory(Load | LifetimeStart | LifetimeEnd, access, _) => !access.is_plain(),
        _ => !matches!(func.opcode(inst), PtrAdd | Jump | Branch | Call | TryCall),
    }
}

/// The pointers among the [escaping] operands, each with its number among all operands.
#[inline]
pub fn escaping_pointers(func: &Function, inst: Inst) -> impl Iterator<Item = (usize, Value)> {
    let escaping = escaping(func, inst);
    let first = func.args(inst).len() - escaping.len();
    (first..).zip(escaping.iter().copied()).filter(|&(_, arg)| func.type_of(arg) == Type::PTR)
}

/// Whether an [escaping] operand, or a pointer derived from it, may be used after an instruction
/// other than through a value whose [origin] is the same.
#[inline]
pub fn captures(
    func: &Function,
    decls: &Declarations,
    inst: Inst,
    operand: usize,
    roots: &mut SecondaryMap<Value, Option<Value>>,
) -> bool {
    match func.opcode(inst) {
        Opcode::Phi => origin(func, func.results(inst)[0], roots) == func.results(inst)[0],
        opcode => {
            let only_borrows =
                |it: &Param| it.no_capture || matches!(it.passing, Passing::ByValue(..));
            !opcode.is_comparison() && !promises(func, decls, inst, operand, only_borrows)
        }
    }
}

/// Whether an instruction is a call, and it or its callee promises something of an operand.
#[inline]
pub fn promises(
    func: &Function,
    decls: &Declarations,
    inst: Inst,
    operand: usize,
    promise: impl Fn(&Param) -> bool,
) -> bool {
    let Some((signature, callee, args)) = func.as_call(inst) else { return false };
    let says_so = |signature: &Signature| {
        let param = operand.checked_sub(1).and_then(|index| signature.params.get(index));
        signature.params.len() == args.len() && param.is_some_and(&promise)
    };
    says_so(decls.signature(signature))
        || func.declared_signature(callee, decls).is_some_and(says_so)
}

/// The [`true_root`] of a pointer, or that of its start if it walks through one loop.
#[inline]
pub fn origin(
    func: &Function,
    pointer: Value,
    known: &mut SecondaryMap<Value, Option<Value>>,
) -> Value {
    let root = true_root(func, pointer, known);
    let start = func.defining_inst(root).and_then(|phi| start_of_walk(func, phi));
    let is_phi = |value| func.defining_inst(value).is_some_and(|inst| func.is_phi(inst));
    start.map(|start| true_root(func, start, known)).filter(|&first| !is_phi(first)).unwrap_or(root)
}

/// The pointer that another is derived from, however many steps that takes. `known` keeps the answers for long chains.
#[inline]
pub fn true_root(
    func: &Function,
    pointer: Value,
    known: &mut SecondaryMap<Value, Option<Value>>,
) -> Value {
    let inner = |&value: &Value| {
        func.defining_inst(value)
            .filter(|&inst| func.opcode(inst) == Opcode::PtrAdd)
            .map(|inst| func.args(inst)[0])
    };
    let mut value = pointer;
    for _ in 0..DEPTH {
        let Some(next) = inner(&value) else { return value };
        value = next;
    }
    let root = std::iter::successors(Some(value), |value| known[*value].or_else(|| inner(value)))
        .last()
        .unwrap_or(value);
    while let Some(next) = inner(&value).filter(|_| known[value].replace(root).is_none()) {
        value = next;
    }
    root
}
