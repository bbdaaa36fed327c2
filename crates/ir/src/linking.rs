//! What a back end has to know of a module as a whole, and no pass does.

use crate::{Declarations, Symbol};

/// The bridge that a module came through, and what that has found out for back ends.
///
/// A back end reads none of a bridge's notes. What they mean for native code is here, and in the
/// fields of the declarations.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bridge {
    /// The compiler that it leads to, which alone can compile what is `unportable`.
    pub name: String,
    /// The target that the front end chose, such as `x86_64-unknown-linux-gnu`.
    pub triple: Option<String>,
    /// The routine that the clauses of each `try_call` are written for.
    pub personality: Option<Symbol>,
    /// A part of the module that exists only in notes, in words for an error message.
    pub unportable: Option<String>,
}

impl Bridge {
    /// The key of a note on a foreign constant, whose text does not matter. As a clause, that constant
    /// lets no exception pass.
    pub const EMPTY_FILTER: &'static str = "clause.empty_filter";
}

impl Declarations {
    /// Has a function called before `main`, and [pins](crate::SymbolData::pinned) it. Lower priorities
    /// run first, and equal ones in the order of these calls. The usual priority is `u16::MAX`.
    ///
    /// It takes a linker: the interpreter runs no constructor, and the JIT refuses them.
    pub fn add_constructor(&mut self, function: Symbol, priority: u16) {
        self.symbol_mut(function).pinned = true;
        self.constructors.push((function, priority));
    }

    /// Like [`add_constructor`](Self::add_constructor), for a function that is called at exit. These run
    /// in the opposite order.
    pub fn add_destructor(&mut self, function: Symbol, priority: u16) {
        self.symbol_mut(function).pinned = true;
        self.destructors.push((function, priority));
    }

    /// The constructors with their priorities, as they were added.
    pub fn constructors(&self) -> &[(Symbol, u16)] {
        &self.constructors
    }

    /// The destructors with their priorities, as they were added.
    pub fn destructors(&self) -> &[(Symbol, u16)] {
        &self.destructors
    }
}
