//! The Planish intermediate representation.
//!
//! A [`Module`] is a set of [`Declarations`] and the bodies of the [`Function`]s that it defines.
//! A function is in one of two [`Form`]s: with mutable variables, as a [`FunctionBuilder`] leaves
//! it, or in SSA. Instructions are read and written as [`Op`]s, and what the arithmetic ones
//! compute is defined once, in [`eval`].

mod alias_class;
mod bindings;
mod builder;
mod builtin;
mod cursor;
mod declarations;
mod edit;
mod effects;
mod entities;
pub mod eval;
mod exceptions;
mod family;
mod flags;
mod function;
mod heap;
mod layout;
mod linking;
mod module;
mod names;
mod op;
mod opcode;
mod pool;
mod promises;
mod signature;
mod storage;
mod sweeps;
mod symbol;
mod types;
mod value;
mod values;
mod vectors;

pub use alias_class::AliasClass;
pub use bindings::{Binding, SourceVariableData, Whereabouts};
pub use builder::FunctionBuilder;
pub use builtin::Builtin;
pub use cursor::Cursor;
pub use declarations::{
    AliasClassData, Declarations, DuplicateSymbol, ForeignOpData, ForeignTypeData, Location,
    ScopeData, Target,
};
pub use edit::Position;
pub use entities::{
    Block, ForeignOp, Inst, Notes, Scope, Sig, Slot, SourceVariable, Symbol, Value,
};
pub use exceptions::{Catch, ExceptionEdge};
pub use family::{Family, Shape};
pub use flags::{Effects, Flags};
pub use function::{Form, Function, SlotData};
pub use heap::Heap;
#[doc(hidden)]
pub use linking::Bridge;
pub use module::Module;
pub use names::Labels;
pub use op::{Access, Align, Interval, Op, Ordering};
pub use opcode::Opcode;
pub use signature::{Param, Passing, Signature};
pub use symbol::{Global, Inlining, Linkage, Piece, SymbolData, SymbolKind, Visibility};
pub use types::Type;
pub use value::{Constant, ValueDef};
pub use vectors::VectorOp;

/// The hash map used throughout Planish. Nothing may depend on its iteration order.
pub type HashMap<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;
/// The hash set used throughout Planish. Nothing may depend on its iteration order.
pub type HashSet<K> = hashbrown::HashSet<K, rustc_hash::FxBuildHasher>;
