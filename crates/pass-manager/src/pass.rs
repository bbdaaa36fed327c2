//! What a pass is.

use std::sync::Arc;

use planish_ir::{Declarations, Form, Function, Module};

use crate::Context;

/// A transformation of one function at a time.
///
/// The function that a pass is given is in the form that it asks for, every block of it is
/// reachable, and its entry has no predecessors. A pass may leave
/// [forwarded](Function::forward) values behind, and unreachable blocks too. Those are verified like any
/// other, so a pass that has removed a value which they use [removes them](Context::remove_unreachable) as well.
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

    /// Whether it reads other functions or edits the declarations, through its [`Context`]. Such a
    /// pass is given callees before their callers.
    fn crosses_functions(&self) -> bool {
        false
    }

    /// Whether it may [defer](Context::defer) an edit of these declarations. If not, it can run on
    /// several functions at once.
    fn edits_declarations(&self, decls: &Declarations) -> bool {
        let _ = decls;
        self.crosses_functions()
    }

    /// Transforms `func`, and says how much it changed.
    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed;
}

/// A transformation of a whole module, whose functions may be in either form.
pub trait ModulePass: Send + Sync {
    /// The name in pipelines, dumps and errors.
    fn name(&self) -> &str;

    /// What it does, in a line.
    fn summary(&self) -> &str {
        ""
    }

    /// Transforms `module`. Returns whether it changed anything.
    fn run(&self, module: &mut Module) -> bool;
}

/// A pass of either kind.
#[derive(Clone)]
#[non_exhaustive]
pub enum Step {
    /// A pass on one function at a time.
    Function(Arc<dyn Pass>),
    /// A pass on the whole module.
    Module(Arc<dyn ModulePass>),
}

impl Step {
    /// The name of the pass.
    pub fn name(&self) -> &str {
        match self {
            Self::Function(pass) => pass.name(),
            Self::Module(pass) => pass.name(),
        }
    }

    /// What it does, in a line.
    pub fn summary(&self) -> &str {
        match self {
            Self::Function(pass) => pass.summary(),
            Self::Module(pass) => pass.summary(),
        }
    }
}

impl std::fmt::Debug for Step {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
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
