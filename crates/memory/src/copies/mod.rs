//! `copies`: reads what has been copied from where it came from, so that the copy may go.
//!
//! ```text
//! memcpy t, @table; x = load t[i]    =>    x = load @table[i]
//! memcpy t, a; memcpy b, t           =>    memcpy b, a
//! ```
//!
//! **Source.** Copy propagation, as in section 12.5 of Muchnick, *Advanced Compiler Design and
//! Implementation* (1997), on regions of memory.
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** Linear: few copies are tracked at once.

mod chains;
mod constants;

use planish_ir::Function;
use planish_pass_manager::{Changed, Context, Pass};

/// The pass `copies`.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "memcpyopt")]
pub struct Copies;

impl Pass for Copies {
    fn name(&self) -> &str {
        "copies"
    }

    fn summary(&self) -> &str {
        "read what has been copied from where it came from"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        Changed::Instructions.when(constants::replace(func, cx) | chains::shorten(func, cx))
    }
}
