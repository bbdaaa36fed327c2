//! Ending a block at a call of `llvm.trap`. Clang lets the code go on after one, and a check that
//! seems to come back is no check to the passes.

use planish_cfg::edit_phis;
use planish_ir::{Declarations, Function, HashSet, Inst, Op, Opcode, Position};

/// Returns whether anything was cut off. The blocks that only that led to are still to be removed.
pub(super) fn end_blocks_at_traps(func: &mut Function, decls: &Declarations) -> bool {
    let is_trap = |&call: &Inst| match func.op(call) {
        Op::Foreign(op, _) => matches!(&*decls.foreign_op(op).name, "llvm.trap" | "llvm.ubsantrap"),
        _ => false,
    };
    let goes_on = |&call: &Inst| {
        func.next_inst(call).is_some_and(|next| func.opcode(next) != Opcode::Unreachable)
    };
    let traps: Vec<_> = func.calls().filter(is_trap).filter(goes_on).collect();
    let (mut ended, mut targets) = (HashSet::default(), Vec::new());
    for trap in traps {
        let Some(block) = func.block_of(trap) else { continue };
        targets.extend_from_slice(func.targets(block));
        while let Some(next) = func.next_inst(trap) {
            func.remove_inst(next);
        }
        func.insert(Position::End(block), Op::Unreachable, &[]);
        ended.insert(block);
    }
    targets.sort_unstable();
    targets.dedup();
    for target in targets {
        edit_phis(func, target, |from| (!ended.contains(&from)).then_some(from));
    }
    !ended.is_empty()
}
