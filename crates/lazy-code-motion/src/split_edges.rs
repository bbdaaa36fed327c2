//! `split-edges`: puts an empty block on every critical edge, so that code can be placed there.
//!
//! **Source.** Knoop, Rüthing and Steffen, *Lazy Code Motion* (1992), where it is the first step.
//! `lcm` and `out-of-ssa` split what they need themselves; this pass shows the step on its own.
//!
//! **Needs** either form. **Preserves** no analysis. **Cost.** Linear.

use planish_cfg::split_critical_edges;
use planish_ir::{Form, Function};
use planish_pass_manager::{Changed, Context, Pass};

/// The pass `split-edges`.
#[derive(Clone, Copy, Debug, Default)]
pub struct SplitEdges;

impl Pass for SplitEdges {
    fn name(&self) -> &str {
        "split-edges"
    }

    fn summary(&self) -> &str {
        "put an empty block on every critical edge"
    }

    fn form(&self) -> Option<Form> {
        None
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let cfg = cx.cfg(func);
        Changed::ControlFlow.when(!split_critical_edges(func, &cfg).is_empty())
    }
}
