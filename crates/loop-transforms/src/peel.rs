//! `peel`: does the first iteration in front of a loop that has an invariant way out, such as a
//! check that traps. What the copy has passed, the loop need not test. Effects before the check
//! stay before it, which moving the check alone would not allow.
//!
//! **Source.** Bacon, Graham and Sharp, *Compiler Transformations for High-Performance Computing* (1994).
//!
//! **Needs** SSA form, and the condition out of the loop, where `licm` puts it. **Preserves** no analysis.
//!
//! **Cost.** Linear: a small loop is copied once.

use planish_ir::{Block, Function, Op};
use planish_loops::SimpleLoop;
use planish_pass_manager::{Changed, Context};
use planish_ssa_construction::Clones;

use crate::copies::Copier;
use crate::loops::{Loops, loop_pass, size, terminator};
use crate::versions::decide_branch;

const LARGEST: u32 = 60;

loop_pass!(
    Peel,
    "peel",
    "do a loop's invariant checks once, in a first iteration of their own",
    peel
);

fn peel(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let plans = loops.innermost().map(|this| (invariant_checks(func, &this), this));
    let plans: Vec<_> = plans
        .filter(|(checks, this)| {
            !checks.is_empty() && size(func, cx.decls(), this).is_some_and(|size| size <= LARGEST)
        })
        .collect();
    if plans.is_empty() {
        return Changed::Nothing;
    }
    let mut clones = Clones::undoable(func);
    for (checks, this) in &plans {
        let mut copier = Copier::new(func, &mut clones, this);
        let entry = copier.detach(this.preheader);
        let second = copier.append(&entry, None);
        copier.attach(&second);
        for &(block, truth) in checks {
            let branch = terminator(func, block);
            cx.did(func.location(branch), || {
                "the check is made in the first iteration only".to_owned()
            });
            decide_branch(func, block, truth);
        }
    }
    Changed::ControlFlow.when(clones.repair_or_undo(func, cx))
}

/// The blocks that every iteration could leave from on an invariant condition, each with what that is if it does not.
fn invariant_checks(func: &Function, this: &SimpleLoop<'_>) -> Vec<(Block, bool)> {
    let check = |(from, to)| match func.op(terminator(func, from)) {
        Op::Branch(condition, [_, no])
            if !func.is_constant(condition)
                && this.is_invariant(func, condition)
                && this.always_runs(from) =>
        {
            Some((from, to == no))
        }
        _ => None,
    };
    this.exits().filter_map(check).collect()
}
