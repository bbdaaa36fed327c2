//! Promises that have become idle or false, and the questions that a front end puts to the optimizer.

use planish_alias::{Address, Base};
use planish_cfg::{distinct, edit_phis};
use planish_ir::{Builtin, Function, Inst, Linkage, Op, Opcode, Position, SymbolKind, Type, Value};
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

/// Puts `unreachable` in place of each `assume` of false, and of all that could only lead there or follow.
/// Returns whether there was one.
pub(super) fn end_blocks_at_false_assumptions(func: &mut Function, cx: &mut Context<'_>) -> bool {
    let is_false = |inst: Inst| func.bits(func.resolve(func.args(inst)[0])) == Some(0);
    let assumptions = func.promises(Opcode::Assume).filter(|&it| is_false(it));
    let blocks = distinct(assumptions.filter_map(|it| func.block_of(it)));
    if blocks.is_empty() {
        return false;
    }
    let first_in =
        |block| func.insts(block).find(|&it| func.opcode(it) == Opcode::Assume && is_false(it));
    let firsts: Vec<_> = blocks.iter().filter_map(|&block| first_in(block)).collect();
    for successor in distinct(blocks.iter().flat_map(|&block| func.targets(block)).copied()) {
        edit_phis(func, successor, |from| blocks.binary_search(&from).is_err().then_some(from));
    }
    for (&block, assume) in blocks.iter().zip(firsts) {
        cx.did(func.location(assume), || {
            "what is assumed is false, so this is never reached".into()
        });
        // What these define is used only in blocks that are cut off now.
        while let Some(last) = func.last_inst(block).filter(|&last| last != assume) {
            func.remove_inst(last);
        }
        let location = func.location(assume);
        while let Some(last) =
            func.last_inst(block).filter(|&it| !func.is_observable(it, cx.decls()))
        {
            func.remove_inst(last);
        }
        let end = func.insert(Position::End(block), Op::Unreachable, &[]);
        func.set_location(end, location);
    }
    cx.remove_unreachable(func);
    true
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
