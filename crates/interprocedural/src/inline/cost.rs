//! Which calls are worth inlining.

use planish_ir::{Function, Inlining, Inst, Linkage, Op, Opcode};
use planish_pass_manager::Context;

use super::legality::wish;

/// The largest body that is inlined, in instructions: plainly, on a hint, and on a way to a dead end.
const SIZE: usize = 45;
const HINTED_SIZE: usize = 65;
const COLD_SIZE: usize = 5;
/// The same for a function that then goes away, as its only call does.
const ONLY_CALL_SIZE: usize = 400;
/// What a constant argument is expected to fold away.
const CONSTANT_BONUS: usize = 8;
/// What a call counts for, with the registers that it spoils.
const CALL_SIZE: usize = 5;
/// The same within the callee, where it is more: one that makes calls itself gains little by a copy.
const INNER_CALL_SIZE: usize = 16;
/// What is free at run time still has to be copied, so a body may have only so many times its limit in all.
const FREE_RATIO: usize = 5;
/// The most stack that a callee may add to each frame of its caller.
const FRAME_BYTES: u64 = 1024;

/// An error says why a call is to stay.
pub(super) fn judge(
    caller: &Function,
    call: Inst,
    callee: &Function,
    cx: &Context<'_>,
) -> Result<(), &'static str> {
    let data = cx.decls().symbol(callee.symbol());
    let is_only_call = data.linkage == Linkage::Internal
        && cx.call_graph().is_some_and(|calls| {
            calls.call_count(callee.symbol()) == 1 && !calls.is_address_taken(callee.symbol())
        });
    let is_dead_end = || {
        caller
            .block_of(call)
            .and_then(|block| caller.last_inst(block))
            .is_some_and(|last| matches!(caller.op(last), Op::Unreachable | Op::Trap(_)))
    };
    let constants = caller.args(call)[1..]
        .iter()
        .filter(|&&arg| caller.is_constant(caller.resolve(arg)))
        .count();
    let saved = CALL_SIZE + caller.args(call).len();
    let limit = match wish(caller, call, callee.symbol(), cx.decls()) {
        Inlining::Never => return Err("it asks never to be"),
        Inlining::Always => return Ok(()),
        _ if is_only_call => ONLY_CALL_SIZE,
        _ if is_dead_end() => saved + COLD_SIZE,
        Inlining::Hint => saved + HINTED_SIZE + CONSTANT_BONUS * constants,
        _ => saved + SIZE + CONSTANT_BONUS * constants,
    };
    let spend = |(left, copies): (usize, usize), inst| {
        left.checked_sub(size(callee, inst)).zip(copies.checked_sub(1))
    };
    callee.all_insts().try_fold((limit, limit * FREE_RATIO), spend).ok_or("it is too large")?;
    if callee.slots().map(|slot| slot.1.size).fold(0, u64::saturating_add) > FRAME_BYTES {
        return Err("its stack frame is too large");
    }
    Ok(())
}

fn size(func: &Function, inst: Inst) -> usize {
    match func.op(inst) {
        Op::Call { args, .. } => INNER_CALL_SIZE + args.len(),
        Op::Switch { cases, .. } => 2 + cases.len().min(8),
        Op::Compute(Opcode::PtrAdd, _, &[_, offset]) if func.is_constant(offset) => 0,
        Op::Compute(Opcode::Trunc | Opcode::ZExt | Opcode::PtrToInt | Opcode::IntToPtr, ..) => 0,
        Op::Memory(Opcode::LifetimeStart | Opcode::LifetimeEnd, ..) => 0,
        Op::Phi { .. } | Op::Jump(_) | Op::Return(_) | Op::Unreachable => 0,
        _ => 1,
    }
}
