//! What a pass is.

use planish_ir::{Form, Function};

use crate::Context;

/// A transformation of one function at a time.
///
/// The function that a pass is given is in the form that it asks for, every block of it is
/// reachable, and its entry has no predecessors. A pass may leave unreachable blocks and
/// [forwarded](Function::forward) values behind.
pub trait Pass: Send + Sync {
    /// The name in pipelines, dumps and errors.
    fn name(&self) -> &str;

    /// What it does, in a line.
    fn summary(&self) -> &str {
        ""
    }

    /// The form that it needs, or `None` if it takes either.
    fn form(&self) -> Option<Form> {
        Some(Form::Ssa)
    }

    /// Transforms `func`, and says how much it changed.
    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed;
}

/// How much a pass changed, which tells the manager what it preserved. Combine with `max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Changed {
    /// Nothing at all.
    Nothing,
    /// Instructions, but no block or edge: the cached analyses still hold.
    Instructions,
    /// Blocks or edges.
    ControlFlow,
}

impl Changed {
    /// This much if `condition` holds, else nothing.
    #[must_use]
    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::Nothing }
    }
}
