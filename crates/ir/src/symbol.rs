//! The things in a module that have an address.

use crate::{Align, Notes, Sig, Symbol};

/// Who can see a definition, and whether it can be trusted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linkage {
    /// Other modules can refer to it. Without a definition here, one of them supplies it.
    #[default]
    External,
    /// Only this module can name it.
    Internal,
    /// The linker may choose another definition, so this one says nothing about what runs.
    Replaceable,
}

/// A run of bytes in a global's initial contents.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Piece {
    /// These bytes.
    Bytes(Vec<u8>),
    /// So many zeros.
    Zeros(u64),
    /// The address of a symbol plus a number of bytes.
    Address(Symbol, i64),
}

/// A global variable or constant.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Global {
    /// The initial contents, or `None` if it is defined elsewhere.
    pub contents: Option<Vec<Piece>>,
    /// The alignment.
    pub align: Align,
    /// Writing to it faults.
    pub read_only: bool,
    /// Each thread has its own.
    pub thread_local: bool,
}

impl Global {
    /// A writable global with these contents.
    pub fn new(contents: Vec<Piece>, align: Align) -> Self {
        Self { contents: Some(contents), align, ..Self::default() }
    }
}

/// What a symbol names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A function, whose body the module may or may not hold.
    Function(Sig),
    /// Data.
    Global(Global),
    /// A target of computed gotos in the given function: an address that is good only for a
    /// `switch` there to tell from the other labels.
    Label(Symbol),
}

/// A function, global or label.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SymbolData {
    pub(crate) name: String,
    /// What it is.
    pub kind: SymbolKind,
    /// Who can see it.
    pub linkage: Linkage,
    /// Something that Planish cannot see into refers to it, so it is used and its address escapes.
    pub pinned: bool,
    /// What a bridge wants to remember about it.
    pub notes: Notes,
}

impl SymbolData {
    /// The name, which is unique in the module.
    pub fn name(&self) -> &str {
        &self.name
    }
}
