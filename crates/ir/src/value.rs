//! Constants, and where values come from.

use crate::{Inst, Notes, Slot, Symbol};

/// A value that is fixed for a whole call of its function. Constants stand in no block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Constant {
    /// A bit pattern: an integer, a float, a raw address (0 is null), or a foreign type's zero.
    Bits(u128),
    /// The result of a broken promise.
    Poison,
    /// The address of a symbol plus a number of bytes.
    Symbol(Symbol, i64),
    /// The address of a stack slot.
    Slot(Slot),
    /// A constant that only the embedder understands.
    Foreign(Notes),
}

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueDef {
    /// The parameter with this index. In variable form it may be assigned as well.
    Param(usize),
    /// A constant.
    Constant(Constant),
    /// In SSA form, the one instruction that defines it.
    Inst(Inst),
    /// A variable; in SSA form, a value that no instruction defines yet.
    Variable,
    /// It has been replaced, and its uses stand for this other value.
    Forwarded(crate::Value),
}
