//! A bound on the work of editing edges one at a time.
//!
//! To change one edge is to go through all the targets of its source and all the inputs of its
//! target's phis. A *step* is one of those.

use planish_ir::Function;
use planish_pass_manager::Context;

/// What it costs that a phi gains an input, which every later pass has to read.
pub(crate) const NEW_PHI_INPUT: usize = 128;
/// An edit of up to so many steps is always made.
const TRIFLE: usize = 512;

pub(crate) struct Budget {
    steps_left: usize,
    has_refused: bool,
}

impl Budget {
    /// Several times what the largest functions of real programs use.
    pub fn for_function(func: &Function) -> Self {
        Self { steps_left: 1_000_000 + 128 * func.inst_count(), has_refused: false }
    }

    /// Takes so many steps, if they are left.
    pub fn affords(&mut self, steps: usize) -> bool {
        if steps <= TRIFLE {
            return true;
        }
        let is_enough = steps <= self.steps_left;
        if is_enough {
            self.steps_left -= steps;
        }
        self.has_refused |= !is_enough;
        is_enough
    }

    /// Says so if an edit was refused.
    pub fn remark(&self, cx: &Context<'_>) {
        if self.has_refused {
            cx.missed(None, || {
                "the pass has used up its budget; some edges of wide joins and switches stay"
                    .to_owned()
            });
        }
    }
}
