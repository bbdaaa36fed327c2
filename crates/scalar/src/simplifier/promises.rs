//! Promises that have become idle, and the questions that a front end puts to the optimizer.

use planish_alias::{Address, Base};
use planish_ir::{Builtin, Function, Inst, Linkage, Op, Opcode, SymbolKind, Type, Value};
use planish_pass_manager::Context;

/// Removes a promise that says nothing new. Returns whether it did.
pub(super) fn remove_if_idle(func: &mut Function, inst: Inst) -> bool {
    let is_idle = match func.op(inst) {
        Op::Promise(Opcode::Assume, truth) => func.bits(truth) == Some(1),
        Op::Promise(Opcode::Release, token) => func.bits(token) == Some(0),
        // Only without it can a slot become values.
        Op::Promise(Opcode::Borrow, pointer) => {
            Address::of(func, pointer).root_value().is_some_and(|root| func.as_slot(root).is_some())
        }
        _ => false,
    };
    if is_idle {
        withdraw(func, inst);
    }
    is_idle
}

/// Removes a promise. The `release` of a borrow is left with nothing to do.
pub(crate) fn withdraw(func: &mut Function, inst: Inst) {
    if let &[lent, token] = func.results(inst) {
        let none = func.int(Type::I32, 0);
        func.forward(lent, func.args(inst)[0]);
        func.forward(token, none);
    }
    func.remove_inst(inst);
}

/// The answer to `is_constant` or `object_size`, if it has become known.
pub(super) fn answer(
    func: &Function,
    cx: &Context<'_>,
    question: Builtin,
    arg: Value,
) -> Option<i128> {
    if question == Builtin::IsConstant {
        return func.bits(arg).map(|_| 1);
    }
    let Address { base, offset, .. } = Address::of(func, arg);
    let size = match base {
        Base::Value(base) => func.slot(func.as_slot(base)?)?.size,
        Base::Symbol(symbol) => {
            let data = cx.decls().symbol(symbol);
            let is_defined = matches!(&data.kind, SymbolKind::Global(it) if it.contents.is_some());
            (is_defined && data.linkage != Linkage::Replaceable).then_some(())?;
            cx.piece_offsets(symbol).last().copied()?
        }
    };
    Some(size.saturating_sub(offset.try_into().ok()?).into())
}
