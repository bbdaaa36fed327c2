//! `gvn`: replaces each value by a constant, or by a dominating value, that is known to equal it.
//!
//! Two operations are *congruent* if they have one [`Term`](planish_simplify::Term) once their
//! operands are replaced likewise, and two phis if they are in one block and agree on every edge
//! that can be taken. Branches on constants are folded.
//!
//! **Source.** Simpson's optimistic RPO algorithm (*Value-Driven Redundancy Elimination*, 1996):
//! assume the best of what comes round each loop, and sweep again until the assumptions hold.
//! That is how two counters in step become one.
//!
//! **Needs** SSA form. **Preserves** control flow, unless a branch folds.
//!
//! **Cost.** One sweep without loops; with them, about two more than they are deep, and never
//! more than a fixed number.

mod numbering;

use planish_cfg::{edit_phis, replace_branch};
use planish_ir::{Function, Op};
use planish_pass_manager::{Changed, Context, Pass};

use numbering::{Numbering, Outcome};

/// The pass `gvn`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gvn;

impl Pass for Gvn {
    fn name(&self) -> &str {
        "gvn"
    }

    fn summary(&self) -> &str {
        "fold constants and merge values that are always equal"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        if func.calls_returns_twice(cx.decls()) {
            return Changed::Nothing;
        }
        cx.with_scratch(|cx, numbering: &mut Numbering| {
            let (cfg, tree) = (cx.cfg(func), cx.dominators(func));
            numbering.solve(func, cx.decls(), &cfg, &tree);
            let replaced = replace_values(func, numbering);
            let mut folded = false;
            for &block in tree.preorder() {
                if let Outcome::Only(target) = numbering.outcome(block) {
                    replace_branch(func, block, target);
                    folded = true;
                }
            }
            if !folded {
                return Changed::Instructions.when(replaced);
            }
            for &block in tree.preorder() {
                edit_phis(func, block, |from| {
                    numbering.outcome(from).allows(block).then_some(from)
                });
            }
            drop((cfg, tree));
            cx.remove_unreachable(func);
            Changed::ControlFlow
        })
    }
}

fn replace_values(func: &mut Function, numbering: &Numbering) -> bool {
    for &(inst, twin) in numbering.redundant() {
        // The survivor now serves both, so it may promise only what both did.
        if let (Some(twin), Op::Compute(_, flags, _)) = (twin, func.op(inst)) {
            func.restrict_flags(twin, flags);
        }
        for index in 0..func.results(inst).len() {
            let result = func.results(inst)[index];
            func.forward(result, numbering.leader(result));
        }
        func.remove_inst(inst);
    }
    !numbering.redundant().is_empty()
}
