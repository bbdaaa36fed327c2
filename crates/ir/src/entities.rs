//! Dense ids. Each indexes a table of the function or module that made it.

use cranelift_entity::entity_impl;

macro_rules! entities {
    ($($(#[$doc:meta])* $name:ident $prefix:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);
        entity_impl!($name, $prefix);
    )*};
}

entities! {
    /// An operand: a parameter, a constant, a variable or the result of an instruction.
    Value "v";
    /// An instruction.
    Inst "inst";
    /// A basic block.
    Block "block";
    /// A piece of a function's stack frame.
    Slot "slot";
    /// Something with an address in a module: a function, a global or a label.
    Symbol "symbol";
    /// An interned [`Signature`](crate::Signature).
    Sig "sig";
    /// An operation declared by the embedder.
    ForeignOp "foreign";
    /// A stretch of source code that locations refer to.
    Scope "scope";
    /// An interned list of key-value strings that a bridge attaches and the core only carries.
    Notes "notes";
}

impl Value {
    /// What stands in a place that is not in use.
    pub(crate) const FILLER: Self = Self(0);
}

impl Notes {
    /// The empty list.
    pub const NONE: Self = Self(0);
}

impl Default for Notes {
    fn default() -> Self {
        Self::NONE
    }
}

/// A class of memory accesses, for type-based alias analysis.
///
/// It is 16 bits wide so that a store fits in one 24-byte instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AliasClass(std::num::NonZeroU16);

impl AliasClass {
    /// The class with this [index](Self::index), if there can be so many.
    pub fn new(index: usize) -> Option<Self> {
        std::num::NonZeroU16::new(u16::try_from(index).ok()?.checked_add(1)?).map(Self)
    }

    /// The position of this class among those of its module.
    pub fn index(self) -> usize {
        usize::from(self.0.get()) - 1
    }
}
