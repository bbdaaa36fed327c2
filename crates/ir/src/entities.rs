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
    /// A variable of the source, which a debugger can show.
    SourceVariable "variable";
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
