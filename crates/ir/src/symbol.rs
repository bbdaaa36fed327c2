//! The things in a module that have an address.

use crate::{Align, Notes, Sig, Symbol, Target};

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
    /// The linker may choose another definition, made from the same source. So this one may be
    /// inlined, but what optimizing it has shown may not be true of the other.
    Shared,
}

/// Who may see a symbol outside the program or shared library that it is linked into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Visibility {
    /// Others see it, and the dynamic linker may put one of theirs in its place.
    #[default]
    Default,
    /// Others see it, but cannot take its place.
    Protected,
    /// Nobody does.
    Hidden,
}

/// What the front end wishes for a call, or for all calls of a function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Inlining {
    /// The cost model decides.
    #[default]
    ByCost,
    /// The cost model decides, more generously.
    Hint,
    /// An order: wherever it can be done, at any cost.
    Always,
    /// Nowhere.
    Never,
}

impl Inlining {
    /// Each wish with its spelling.
    pub const NAMES: [(Self, &'static str); 3] =
        [(Self::Hint, "inline"), (Self::Always, "always_inline"), (Self::Never, "never_inline")];

    /// The key of a note on functions. One is inlined into another only if theirs are the same, as
    /// they would not be if the two were meant for different instruction sets.
    pub const GROUP: &'static str = "inline.group";

    /// Like [`GROUP`](Self::GROUP), but an order to inline overrides it.
    pub const MODE: &'static str = "inline.mode";

    /// The key of a note on functions, which lists words. A caller must have all those of its callee.
    pub const FEATURES: &'static str = "inline.features";

    /// The key of any number of notes on a function. A caller gains those of what is inlined into it.
    pub const INHERITED: &'static str = "inline.inherited";

    /// The key of a note on functions, whose text does not matter. An order to inline such a function
    /// holds even if it is variadic, or if it or the call has the effect `no_duplicate`.
    pub const MOVABLE: &'static str = "inline.movable";

    /// The key of a note on a function, which lists the promises of its accesses that hold only within one
    /// call of it: `class`, `immutable` or both. A copy that is inlined does not make them.
    pub const LOCAL: &'static str = "inline.local";

    /// The key of a note on signatures, which says how exceptions come out of a call. A `try_call` that has one is
    /// inlined only if each call in the callee that may throw has the same text.
    pub const UNWINDING: &'static str = "inline.unwinding";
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

impl Piece {
    /// The symbol that it holds the address of.
    pub fn symbol(&self) -> Option<Symbol> {
        if let Self::Address(symbol, _) = *self { Some(symbol) } else { None }
    }

    /// The number of bytes.
    pub fn size(&self, target: Target) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::Zeros(count) => *count,
            Self::Address(..) => target.pointer_bytes(),
        }
    }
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
    /// The function or global, defined here and pinned, that this is a second name for. It then has
    /// no contents, and to the passes it is defined elsewhere.
    #[doc(hidden)]
    pub alias_of: Option<Symbol>,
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
    /// Nothing any more. It keeps its id, but is not written out.
    Removed,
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
    /// For a function, whether it should be inlined.
    pub inlining: Inlining,
    /// Something that Planish cannot see into refers to it, so it is used and its address escapes.
    pub pinned: bool,
    /// Every module that uses this definition has one too, so it can go where it is not used.
    #[doc(alias = "linkonce")]
    pub discardable: bool,
    /// No pass may give this function an operation that needs the C library, such as `memset`,
    /// where it had none: there may be no library, or the function may be a part of it.
    pub no_builtins: bool,
    /// Who can see it once it has been linked.
    pub visibility: Visibility,
    /// It ends up in the same program or shared library as the code that names it, which therefore
    /// need not look up its address.
    pub dso_local: bool,
    /// The section of the object file that it goes into. If it is found by way of that, [pin](Self::pinned) it.
    pub section: Option<String>,
    /// For a function, the least alignment of its code.
    pub code_align: Align,
    /// What of it only the module's [`Bridge`](crate::Bridge) can compile, in words for an error message.
    #[doc(hidden)]
    pub unportable: Option<String>,
    /// What a bridge wants to remember about it.
    pub notes: Notes,
}

impl SymbolData {
    /// Whether no other module counts on its being defined here: it is internal or discardable.
    #[doc(hidden)]
    pub fn is_private(&self) -> bool {
        self.linkage == Linkage::Internal || self.discardable
    }

    /// The name, which is unique in the module.
    pub fn name(&self) -> &str {
        &self.name
    }
}
