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
//! **Cost.** One sweep without loops; with them, usually two, and never more than a fixed number.

mod numbering;
mod table;

use planish_cfg::{edit_phis, replace_branch};
use planish_ir::Function;
use planish_pass_manager::{Changed, Context, Pass};

use numbering::Numbering;
pub use numbering::Outcome;
pub use table::{PhiInputs, ValueTable};

/// The passes `gvn` and `quick-gvn`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gvn {
    /// Sweeps until its assumptions about loops hold.
    Optimistic,
    /// Sweeps once, assuming nothing of what comes round a loop.
    Quick,
}

impl Pass for Gvn {
    fn name(&self) -> &str {
        match self {
            Self::Optimistic => "gvn",
            Self::Quick => "quick-gvn",
        }
    }

    fn summary(&self) -> &str {
        match self {
            Self::Optimistic => "fold constants and merge values that are always equal",
            Self::Quick => "the same in one sweep, without following values round loops",
        }
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        if cx.calls_returns_twice(func) {
            return Changed::Nothing;
        }
        cx.with_scratch(|cx, numbering: &mut Numbering| {
            let (cfg, tree) = (cx.cfg(func), cx.dominators(func));
            if !numbering.solve(func, cx.decls(), &cfg, &tree, *self == Self::Optimistic) {
                cx.missed(None, || {
                    "the pass has used up its budget; no value is followed round a loop".to_owned()
                });
            }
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
        if let Some(twin) = twin {
            func.restrict_flags(twin, func.flags(inst));
        }
        for index in 0..func.results(inst).len() {
            let result = func.results(inst)[index];
            func.forward(result, numbering.leader(result));
        }
        func.remove_inst(inst);
    }
    !numbering.redundant().is_empty()
}
