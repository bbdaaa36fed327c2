//! `ssa`: puts variables, and stack slots whose address does not escape, into pruned SSA form.
//! LLVM calls this mem2reg.
//!
//! **Source.** Cytron, Ferrante, Rosen, Wegman and Zadeck, *Efficiently Computing Static Single
//! Assignment Form and the Control Dependence Graph* (1991): a variable may need a phi wherever
//! the iterated dominance frontier of its assignments lies. Only those that a read reaches are
//! made, which gives pruned form without computing liveness. Copies are folded on the way.
//!
//! **Needs** either form. **Preserves** control flow.
//!
//! **Cost.** A sweep over the instructions; then, for each variable that is read outside the block
//! that assigns it, a logarithmic step per frontier block, read and phi input.

mod cells;
mod clones;
mod exception_edges;
mod slots;
mod updater;
mod variables;
mod watchers;

use planish_ir::{Form, Function};
use planish_pass_manager::{Changed, Context, Pass};

pub use clones::Clones;
pub use exception_edges::isolate_exception_edges;
pub use updater::SsaUpdater;

/// Promoting a slot that held another's address may make that one promotable. This bounds how
/// many such levels are followed.
const INDIRECTIONS: usize = 4;

/// The pass `ssa`.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "mem2reg")]
pub struct ConstructSsa;

impl Pass for ConstructSsa {
    fn name(&self) -> &str {
        "ssa"
    }

    fn summary(&self) -> &str {
        "put variables and stack slots that do not escape into SSA form"
    }

    fn form(&self) -> Option<Form> {
        None
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        cx.with_scratch(|cx, cells: &mut cells::Cells| {
            let mut changed = func.form() == Form::Variables;
            if changed {
                variables::rename(func, cx, cells);
            }
            // After a second return, a slot holds what was stored since the first; a value would not.
            if func.slots().next().is_some() && !cx.calls_returns_twice(func) {
                for _ in 0..INDIRECTIONS {
                    let Some(promotion) = slots::promote(func, cx, cells) else { break };
                    changed = true;
                    if !promotion.freed_an_address {
                        break;
                    }
                }
            }
            Changed::Instructions.when(changed)
        })
    }
}
