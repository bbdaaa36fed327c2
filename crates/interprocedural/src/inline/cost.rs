//! Which calls are worth inlining: those whose callee is small once it is given their arguments.

use planish_ir::{Builtin, Function, Inlining, Inst, Linkage};
use planish_pass_manager::Context;

use super::estimate::{self, Estimate, Tables};
use super::frequency::Frequency;
use super::legality::wish;

/// The largest body that is inlined, in instructions: plainly, on a hint, and where the call is cold.
const SIZE: usize = 45;
const HINTED_SIZE: usize = 100;
const COLD_SIZE: usize = 5;
/// The same for a function that then goes away, as its only call does.
const ONLY_CALL_SIZE: usize = 600;
/// A function of up to this size is likely to be inlined once it has been simplified.
const FAST_PATH_SIZE: usize = 70;
/// What a call in a loop adds to the limit.
const LOOP_BONUS: usize = 40;
/// What a constant argument is expected to save besides what is seen to fold, as by making a shift simpler.
const CONSTANT_BONUS: usize = 4;
/// What a call counts for, with the registers that it spoils.
const CALL_SIZE: usize = 5;
/// The most stack that a callee may add to each frame of its caller.
const FRAME_BYTES: u64 = 1024;

/// The limit of nearly every call that is not the only one is below this.
const USUAL_LIMIT: usize = HINTED_SIZE + LOOP_BONUS + 20;

/// What a body comes to when nothing is known of its arguments, unless that is over [`USUAL_LIMIT`].
#[derive(Clone, Copy)]
struct PlainSize(Option<usize>);

/// Whether a function is small and called from several places, like one that tests a count or a
/// tag and only then calls a large one. It would no longer be inlined if it took that one in.
pub(super) fn is_fast_path(func: &Function, cx: &Context<'_>) -> bool {
    let mut size = 0;
    cx.call_graph().is_some_and(|calls| calls.call_count(func.symbol()) > 1)
        && cx.decls().symbol(func.symbol()).inlining != Inlining::Never
        && func.all_insts().all(|inst| {
            size += estimate::size(func, inst);
            size <= FAST_PATH_SIZE
        })
}

/// An error says why a call is to stay. It `is_slow_path` if a [fast path](is_fast_path) may skip it.
pub(super) fn judge(
    caller: &Function,
    call: Inst,
    callee: &Function,
    frequency: Frequency,
    is_slow_path: bool,
    tables: &mut Tables,
    cx: &Context<'_>,
) -> Result<(), &'static str> {
    let data = cx.decls().symbol(callee.symbol());
    let is_only_call = data.linkage == Linkage::Internal
        && cx.call_graph().is_some_and(|calls| {
            calls.call_count(callee.symbol()) == 1 && !calls.is_address_taken(callee.symbol())
        });
    let args = caller.as_call(call).map_or(&[][..], |(.., args)| args);
    let constants = args.iter().filter(|&&arg| caller.is_constant(caller.resolve(arg))).count();
    let saved = CALL_SIZE + 1 + args.len();
    let limit = match wish(caller, call, callee.symbol(), cx.decls()) {
        Inlining::Never => return Err("it asks never to be"),
        Inlining::Always => return Ok(()),
        _ if caller
            .builtin(call, cx.decls())
            .is_some_and(|it| it.allocates() || it == Builtin::Free) =>
        {
            return Err("a copy would not be known to allocate or free");
        }
        _ if is_only_call && !is_slow_path => ONLY_CALL_SIZE,
        _ if frequency == Frequency::Cold => saved + COLD_SIZE,
        wish => {
            let size = if wish == Inlining::Hint { HINTED_SIZE } else { SIZE };
            let in_loop = if frequency == Frequency::Repeated { LOOP_BONUS } else { 0 };
            saved + size + in_loop + CONSTANT_BONUS * constants
        }
    };
    let estimate = Estimate::new(caller, call, callee, tables);
    let size = if estimate.knows_nothing() && limit <= USUAL_LIMIT {
        let find = || PlainSize(estimate.within(USUAL_LIMIT, cx.decls()));
        cx.summary_of(callee.symbol(), find).0.filter(|&size| size <= limit)
    } else {
        estimate.within(limit, cx.decls())
    };
    size.ok_or("it is too large")?;
    if callee.slots().map(|slot| slot.1.size).fold(0, u64::saturating_add) > FRAME_BYTES {
        return Err("its stack frame is too large");
    }
    Ok(())
}
