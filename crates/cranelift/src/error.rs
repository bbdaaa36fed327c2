//! What can go wrong, and where.

use std::fmt;

use planish_ir::{Declarations, Function, Inst, Location, Symbol};
use planish_text::FunctionPrinter;
use planish_verifier::Violation;

use crate::Trap;

/// Why a module could not be compiled, or a function of it called.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The module breaks the rules of the IR.
    #[error("the module is invalid:{}", .0.iter().map(|it| format!("\n  {it}")).collect::<String>())]
    Invalid(Vec<Violation>),
    /// Something in the module has no native code, or refers to a symbol that nothing supplies.
    #[error("{reason}, {site}")]
    Unsupported {
        /// What cannot be done.
        reason: String,
        /// Where the module asks for it.
        site: Box<Site>,
    },
    /// The module exports no function of this name.
    #[error("the module exports no function `@{0}`")]
    NoSuchFunction(String),
    /// A function was asked for, or called, with another signature than its own.
    #[error("{0}")]
    WrongSignature(String),
    /// A [call by name](crate::Jit::call) ended in a trap.
    #[error(transparent)]
    Trap(#[from] Trap),
    /// The machine, a setting or a lack of memory stopped Cranelift.
    #[error("{0}")]
    Machine(String),
}

impl Error {
    pub(crate) fn at(site: Site, reason: impl Into<String>) -> Self {
        Self::Unsupported { reason: reason.into(), site: Box::new(site) }
    }

    pub(crate) fn machine(cause: impl fmt::Display) -> Self {
        Self::Machine(cause.to_string())
    }
}

/// A result whose error says what cannot be compiled, but not yet where.
pub(crate) type OrRefusal<T> = Result<T, String>;

/// Refuses what the bridge that a module came through has marked as `unportable`.
pub(crate) fn portable(decls: &Declarations, unportable: Option<&str>) -> OrRefusal<()> {
    let compiler = decls.bridge.as_ref().map_or("another back end", |bridge| &bridge.name);
    unportable.map_or(Ok(()), |what| Err(format!("only {compiler} can compile {what}")))
}

/// A place in a module. It displays as, say, `in @f (main.src:12:5)`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Site {
    /// The function or global.
    pub symbol: Symbol,
    /// The instruction, if one is meant.
    pub inst: Option<Inst>,
    /// Where that came from in the source, if the front end said.
    pub location: Option<Location>,
    description: String,
}

impl Site {
    pub(crate) fn symbol(symbol: Symbol, name: &str) -> Self {
        Self { symbol, inst: None, location: None, description: format!("in @{name}") }
    }

    /// A place in the host that no compiled code is known to have called.
    pub(crate) fn host() -> Self {
        let description = "in the host".to_owned();
        Self { symbol: Symbol::from_u32(0), inst: None, location: None, description }
    }

    pub(crate) fn of(decls: &Declarations, symbol: Symbol) -> Self {
        Self::symbol(symbol, decls.symbol(symbol).name())
    }

    /// Narrows the site to an instruction, given with its location and the name of that file.
    pub(crate) fn with_inst(mut self, inst: Inst, source: Option<(Location, &str)>) -> Self {
        if let Some((at, file)) = source {
            self.description += &format!(" ({file}:{}:{})", at.line, at.column);
        }
        Self { inst: Some(inst), location: source.map(|source| source.0), ..self }
    }

    pub(crate) fn inst(decls: &Declarations, func: &Function, inst: Inst) -> Self {
        let source = func.location(inst).map(|at| (at, &*decls.scope(at.scope()).file));
        Self::of(decls, func.symbol()).with_inst(inst, source)
    }

    /// The same with the text of the instruction, which takes a pass over the function to make.
    pub(crate) fn quoting(decls: &Declarations, func: &Function, inst: Inst) -> Self {
        let mut site = Self::inst(decls, func, inst);
        site.description += &format!(", at `{}`", FunctionPrinter::new(decls, func).inst(inst));
        site
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description)
    }
}
