//! Groups of opcodes that are alike in their operands and results.

/// The operands and results that several opcodes have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// `(T, T) -> T` for an integer `T`.
    IntBinary,
    /// `T -> T` for an integer `T`.
    IntUnary,
    /// `(T, T) -> T` for a float `T`.
    FloatBinary,
    /// `T -> T` for a float `T`.
    FloatUnary,
    /// `(T, T) -> i1` for an integer or pointer `T`.
    IntCompare,
    /// `(T, T) -> i1` for a float `T`.
    FloatCompare,
    /// `T -> U`, as [`converts`](crate::Opcode::converts) allows.
    Convert,
    /// `(ptr, T) -> ptr` for the integer `T` of pointer width.
    PtrAdd,
    /// `(i1, T, T) -> T`.
    Select,
    /// `T -> T`.
    Identity,
    /// `ptr -> T`.
    Load,
    /// `(ptr, T)`.
    Store,
    /// `(ptr, T) -> T`.
    AtomicUpdate,
    /// Another memory operation, with operands of its own.
    Memory,
    /// A phi, call, promise, foreign operation or operation on vectors.
    Special,
    /// The last instruction of a block.
    Terminator,
    /// `(T, T) -> i1` for an integer `T`.
    Overflow,
    /// `(T, T) -> i8` for an integer `T`.
    ThreeWay,
    /// `(T, T, T) -> T` for an integer `T`.
    IntTernary,
    /// `(T, T, T) -> T` for a float `T`.
    FloatTernary,
}

impl Shape {
    pub(crate) const fn is_computation(self) -> bool {
        use Shape::*;
        match self {
            IntBinary | IntUnary | FloatBinary | FloatUnary | IntCompare | FloatCompare => true,
            Convert | PtrAdd | Select | Identity => true,
            Overflow | ThreeWay | IntTernary | FloatTernary => true,
            Load | Store | AtomicUpdate | Memory | Special | Terminator => false,
        }
    }
}

/// Opcodes that share their type rule, their effects and the way in which they are run.
///
/// Unlike [`Opcode`](crate::Opcode), this enum is closed, and so is no part of the public interface.
/// [`Function::effects`](crate::Function::effects), the verifier and the interpreter match on it
/// without a wildcard, so a new kind of operation does not compile until each has been told about it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    IntBinary,
    Division,
    IntUnary,
    ByteSwap,
    FloatBinary,
    FloatUnary,
    IntCompare,
    FloatCompare,
    Overflow,
    ThreeWay,
    IntTernary,
    FloatTernary,
    Convert,
    PtrAdd,
    Select,
    Identity,
    Load,
    Store,
    Transfer,
    Fill,
    Alloca,
    Lifetime,
    Fence,
    CompareExchange,
    AtomicUpdate,
    Phi,
    Call,
    TryCall,
    Foreign,
    Jump,
    Branch,
    Switch,
    Return,
    Trap,
    Unreachable,
    Throw,
    Resume,
    TailCall,
    Assume,
    Borrow,
    Release,
    Vector,
}

impl Family {
    pub(crate) const fn shape(self) -> Shape {
        use Family::*;
        match self {
            IntBinary | Division => Shape::IntBinary,
            IntUnary | ByteSwap => Shape::IntUnary,
            FloatBinary => Shape::FloatBinary,
            FloatUnary => Shape::FloatUnary,
            IntCompare => Shape::IntCompare,
            FloatCompare => Shape::FloatCompare,
            Overflow => Shape::Overflow,
            ThreeWay => Shape::ThreeWay,
            IntTernary => Shape::IntTernary,
            FloatTernary => Shape::FloatTernary,
            Convert => Shape::Convert,
            PtrAdd => Shape::PtrAdd,
            Select => Shape::Select,
            Identity => Shape::Identity,
            Load => Shape::Load,
            Store => Shape::Store,
            AtomicUpdate => Shape::AtomicUpdate,
            Transfer | Fill | Alloca | Lifetime | Fence | CompareExchange => Shape::Memory,
            Phi | Call | TryCall | Foreign | Assume | Borrow | Release | Vector => Shape::Special,
            Jump | Branch | Switch | Return | Trap | Unreachable | Throw | Resume | TailCall => {
                Shape::Terminator
            }
        }
    }

    pub(crate) const fn arity(self) -> Option<usize> {
        use Family::*;
        match self {
            Fence => Some(0),
            IntUnary | ByteSwap | FloatUnary | Convert | Identity => Some(1),
            Load | Alloca | Lifetime | Assume | Borrow | Release => Some(1),
            IntBinary | Division | FloatBinary | IntCompare | FloatCompare | PtrAdd => Some(2),
            Overflow | ThreeWay | Store | AtomicUpdate => Some(2),
            IntTernary | FloatTernary | Select | Transfer | Fill | CompareExchange => Some(3),
            Phi | Call | TryCall | Foreign | Vector => None,
            Jump | Branch | Switch | Return | Trap | Unreachable | Throw | Resume | TailCall => {
                None
            }
        }
    }
}
