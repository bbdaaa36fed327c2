//! Finding the first mistake in a body, and the call that made it.

use std::fmt;

use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Inst, Location};
use planish_verifier::{Verifier, Violation};

use super::{Builder, Caller, Origin};

/// A misuse of a [`Builder`].
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// What is wrong.
    pub message: String,
    /// The call of the builder that is to blame, in your Rust code.
    pub caller: &'static Caller<'static>,
    /// The place in the source that was [set](Builder::set_location) at the time.
    pub location: Option<Location>,
    /// The function and that place, in words.
    context: String,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}, built at {}", self.message, self.context, self.caller)
    }
}

/// The same as its `Display`, so that `unwrap` shows it well.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl Builder<'_> {
    pub(super) fn check(&self) -> Result<(), Error> {
        let (decls, symbol) = (self.module.decls(), self.func.symbol());
        if decls.function_signature(symbol).is_none() {
            return Err(self.error(self.start, "the symbol is no function of this module".into()));
        }
        let mistake = (self.module.function(symbol))
            .map(|_| (self.start, "the function already has a body".into()))
            .or_else(|| self.first_mistake.clone())
            .or_else(|| self.first_violation())
            .or_else(|| self.first_stray_use());
        mistake.map_or(Ok(()), |(origin, message)| Err(self.error(origin, message)))
    }

    fn inst_origin(&self, inst: Inst) -> Origin {
        self.inst_origins[inst].unwrap_or(self.start)
    }

    fn first_violation(&self) -> Option<(Origin, String)> {
        let violations = Verifier::default().verify(self.module.decls(), &self.func);
        // Instructions are numbered in the order in which they were added.
        let age =
            |violation: &Violation| violation.inst.as_ref().map_or(u32::MAX, |it| it.0.as_u32());
        let Violation { message, block, inst, .. } = violations.into_iter().min_by_key(age)?;
        Some(match (inst, block) {
            (Some((inst, text)), _) => (self.inst_origin(inst), format!("{message}, at `{text}`")),
            (None, Some((block, label))) => (
                self.block_origins[block].unwrap_or(self.start),
                format!("the block `{label}` has no terminator"),
            ),
            (None, None) => (self.start, message),
        })
    }

    /// In variable form such a use is valid, but it would quietly read zero.
    fn first_stray_use(&self) -> Option<(Origin, String)> {
        let (func, cfg) = (&self.func, Cfg::new(&self.func));
        let dominators = DominatorTree::new(&cfg);
        let uses =
            cfg.reverse_postorder().flat_map(|block| func.insts(block).map(move |it| (block, it)));
        let stray = uses.filter(|&(block, inst)| {
            let mut homes = func.args(inst).iter().filter_map(|&arg| self.homes[arg]);
            homes.any(|home| !(cfg.is_reachable(home) && dominators.dominates(home, block)))
        });
        let message =
            "this uses a value that some paths here do not work out; keep it in a variable";
        Some((self.inst_origin(stray.map(|it| it.1).min()?), message.into()))
    }

    fn error(&self, Origin { caller, location }: Origin, message: String) -> Error {
        let (decls, symbol, mut context) = (self.module.decls(), self.func.symbol(), String::new());
        if decls.function_signature(symbol).is_some() {
            context += &format!(", in @{}", decls.symbol(symbol).name());
        }
        if let Some(at) =
            location.filter(|at| (at.scope().as_u32() as usize) < decls.scopes().len())
        {
            context += &format!(" ({}:{}:{})", decls.scope(at.scope()).file, at.line, at.column);
        }
        Error { message, caller, location, context }
    }
}
