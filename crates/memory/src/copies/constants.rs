//! Slots that only ever hold a copy of a constant.

use cranelift_entity::SecondaryMap;
use planish_alias::{escaping, true_root};
use planish_ir::{
    Constant, Declarations, Function, Global, Inst, Linkage, Op, Opcode, SymbolKind, Value,
};
use planish_pass_manager::Context;

/// Puts a constant global in place of each slot that is only ever filled from it.
pub(super) fn replace(func: &mut Function, cx: &Context<'_>) -> bool {
    let mut sources = SecondaryMap::<Value, Option<Value>>::new();
    let copies: Vec<_> = func.insts_where(|inst| func.opcode(inst) == Opcode::MemCpy).collect();
    let mut any = false;
    for copy in
        copies.into_iter().filter(|&copy| fills_with_constant(func, cx.decls(), copy).is_some())
    {
        sources[func.args(copy)[0]] = Some(func.args(copy)[1]);
        any = true;
    }
    if !any {
        return false;
    }
    let (mut roots, mut needless) = (SecondaryMap::new(), Vec::new());
    for inst in func.insts_by_age() {
        let (args, opcode) = (func.args(inst), func.opcode(inst));
        let is_needless = matches!(opcode, Opcode::LifetimeStart | Opcode::LifetimeEnd)
            || (fills_with_constant(func, cx.decls(), inst).is_some()
                && sources[args[0]] == Some(args[1]));
        let is_write = matches!(func.op(inst), Op::Memory(_, _, [_, ..])) && opcode != Opcode::Load;
        let written = if is_write && !is_needless { &args[..1] } else { &[] };
        for &pointer in written.iter().chain(escaping(func, inst)) {
            sources[true_root(func, pointer, &mut roots)] = None;
        }
        needless.extend(is_needless.then_some(inst));
    }
    for inst in needless {
        if sources[func.args(inst)[0]].is_some() {
            if func.opcode(inst) == Opcode::MemCpy {
                cx.did(func.location(inst), || "the constant is read in place of its copy".into());
            }
            func.remove_inst(inst);
        }
    }
    let slots: Vec<_> = func.slots().filter(|slot| sources[slot.1.address].is_some()).collect();
    for user in func.users(|value| sources[value].is_some()).collect::<Vec<_>>() {
        func.args_mut(user).iter_mut().for_each(|arg| *arg = sources[*arg].unwrap_or(*arg));
    }
    slots.iter().for_each(|slot| func.remove_slot(slot.0));
    !slots.is_empty()
}

/// Gives something if an instruction fills a whole slot from a constant global that is as well aligned.
fn fills_with_constant(func: &Function, decls: &Declarations, inst: Inst) -> Option<()> {
    let Op::Memory(Opcode::MemCpy, access, &[to, from, length]) = func.op(inst) else {
        return None;
    };
    let (slot, Constant::Symbol(symbol, offset)) =
        (func.slot(func.as_slot(to)?)?, func.as_constant(from)?)
    else {
        return None;
    };
    let data = decls.symbol(symbol);
    let SymbolKind::Global(global @ Global { contents: Some(pieces), read_only: true, .. }) =
        &data.kind
    else {
        return None;
    };
    // The copy may never run, so it is no witness that the bytes are there.
    let size =
        pieces.iter().fold(0_u64, |size, piece| size.saturating_add(piece.size(decls.target())));
    let offset = u64::try_from(offset).ok()?;
    let is_alike =
        global.align.at_offset(offset) >= slot.align && offset.checked_add(slot.size)? <= size;
    let is_final = data.linkage != Linkage::Replaceable && !global.thread_local;
    (access.is_plain() && func.bits(length)? == slot.size.into() && is_alike && is_final)
        .then_some(())
}
