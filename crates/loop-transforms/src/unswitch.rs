//! `unswitch`: makes two loops of one that branches on an invariant, one for each way.
//!
//! ```text
//! loop { a; if c { b } }    =>    if c { loop { a; b } } else { loop { a } }
//! ```
//!
//! **Source.** Allen and Cocke, *A Catalogue of Optimizing Transformations* (1972).
//!
//! **Needs** SSA form, and the condition out of the loop, where `licm` puts it. **Preserves** no analysis.
//!
//! **Cost.** A few linear rounds. Only small innermost loops are copied, within a budget for the function.

use planish_ir::{Block, Function, Op, Value};
use planish_loops::SimpleLoop;
use planish_pass_manager::{Changed, Context};
use planish_scalar::simplify;
use planish_ssa_construction::Clones;

use crate::emit::{self, at_end};
use crate::loops::{Loops, budget, is_cold, loop_pass, repeat, size, terminator};
use crate::versions::{add_version, decide_branch};

/// Each round may double a loop.
const ROUNDS: usize = 2;
/// In a larger loop, one branch counts for little.
const LARGEST: u32 = 30;

loop_pass!(
    Unswitch,
    "unswitch",
    "make a loop for each way of a branch on an invariant",
    |func, cx, loops| repeat(func, cx, loops, ROUNDS, unswitch)
);

fn unswitch(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (mut plans, mut affords) = (Vec::new(), budget(func));
    for this in loops.innermost().filter(|this| !is_cold(func, this)) {
        let Some((block, condition)) = invariant_branch(func, &this) else { continue };
        let calls = this.insts(func).any(|inst| func.as_call(inst).is_some());
        let size = size(func, cx.decls(), &this).filter(|_| !calls);
        if size.is_some_and(|size| size <= LARGEST && affords(size)) {
            plans.push((this, block, condition));
        } else {
            cx.missed(func.location(terminator(func, block)), || {
                "the invariant branch stays: beside the rest of its loop, it costs little"
                    .to_owned()
            });
        }
    }
    if plans.is_empty() {
        return Changed::Nothing;
    }
    let mut clones = Clones::undoable(func);
    for (this, block, condition) in plans {
        cx.did(func.location(terminator(func, block)), || {
            "the branch is made once, and there is a loop for each way".to_owned()
        });
        // The loop might never have got to the branch.
        let chosen = emit::freeze(&mut at_end(func, this.preheader), condition);
        let copies = add_version(func, &mut clones, &this, chosen);
        for &block in this.blocks() {
            if matches!(func.op(terminator(func, block)), Op::Branch(it, _) if it == condition) {
                decide_branch(func, block, true);
                decide_branch(func, copies[&block], false);
            }
        }
    }
    if !clones.repair_or_undo(func, cx) {
        return Changed::Nothing;
    }
    simplify(func, cx);
    Changed::ControlFlow
}

/// A block that every iteration passes through and that branches on an invariant, and that invariant.
fn invariant_branch(func: &Function, this: &SimpleLoop<'_>) -> Option<(Block, Value)> {
    this.blocks().iter().find_map(|&block| match func.op(terminator(func, block)) {
        Op::Branch(condition, [yes, no])
            if yes != no
                && !func.is_constant(condition)
                && this.is_invariant(func, condition)
                && this.always_runs(block) =>
        {
            Some((block, condition))
        }
        _ => None,
    })
}
