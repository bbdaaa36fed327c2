//! Instructions as passes read and write them.

use crate::{AliasClass, Block, Flags, ForeignOp, Opcode, Sig, Type, Value, VectorOp};

/// What an instruction does, apart from where it stands and what it defines.
///
/// This is a view: [`Function::op`](crate::Function::op) unpacks one and the editing methods pack
/// one, so the operand pools stay private.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Op<'a> {
    /// An opcode that [is a computation](Opcode::is_computation), its promises and its operands.
    Compute(Opcode, Flags, &'a [Value]),
    /// A load, a store or another memory operation, and its operands, the address first.
    Memory(Opcode, Access, &'a [Value]),
    /// One input for each predecessor, however many edges come from it.
    Phi {
        /// The predecessors, in any order.
        blocks: &'a [Block],
        /// The input from each of them.
        values: &'a [Value],
    },
    /// A call.
    Call {
        /// The signature as this call sees it, which lists variadic arguments too.
        signature: Sig,
        /// The address of the function.
        callee: Value,
        /// The arguments.
        args: &'a [Value],
    },
    /// An operation declared by the embedder, and its operands.
    Foreign(ForeignOp, &'a [Value]),
    /// Goes to a block.
    Jump(Block),
    /// Goes to the first block if the condition is true, else to the second.
    Branch(Value, [Block; 2]),
    /// Branches on an integer, or on the address of a label for a computed goto.
    Switch {
        /// What is compared.
        value: Value,
        /// Distinct constants.
        cases: &'a [Value],
        /// The default, then the block of each case.
        targets: &'a [Block],
    },
    /// Leaves the function with these results.
    Return(&'a [Value]),
    /// Stops the program with a code of the front end's choosing.
    Trap(u32),
    /// Faults.
    Unreachable,
    /// A call that catches. [`Catch`](crate::Catch) describes its results.
    TryCall {
        /// The signature as this call sees it.
        signature: Sig,
        /// The address of the function.
        callee: Value,
        /// The arguments.
        args: &'a [Value],
        /// Constants that tell another language's unwinder which exceptions are wanted. With none, the
        /// call catches those of [`Op::Throw`].
        clauses: &'a [Value],
    },
    /// Leaves the function with an exception, which is any pointer.
    Throw(Value),
    /// Leaves the function with the exception and the selector that a call with clauses has caught.
    Resume([Value; 2]),
    /// A guaranteed tail call: the frame goes, with its slots, and the callee's results are the function's.
    TailCall {
        /// The signature as this call sees it. Its results are those of the function, and nothing is passed by value.
        signature: Sig,
        /// The address of the function.
        callee: Value,
        /// The arguments.
        args: &'a [Value],
    },
    /// An `assume`, a `borrow` or a `release`, and its operand. None of them needs any code.
    Promise(Opcode, Value),
    /// An operation that takes or gives a vector, its promises and its operands. Vectors are also
    /// loaded, stored, selected, copied and frozen, as values of any type are.
    Vector(VectorOp, Flags, &'a [Value]),
}

/// The bit patterns from `first` up to `last`, going round through zero if need be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    first: u64,
    last: u64,
}

impl Interval {
    /// Those of an integer type of up to 64 bits, between two numbers that are wrapped to its width.
    pub fn new(ty: Type, first: i128, last: i128) -> Option<Self> {
        let [first, last] = [first, last].map(|end| ty.wrap(end as u128) as u64);
        (ty.is_int() && ty.bits() <= Some(64)).then_some(Self { first, last })
    }

    /// The first and the last.
    pub fn ends(self) -> [u64; 2] {
        [self.first, self.last]
    }

    /// Whether a bit pattern is among them.
    pub fn contains(self, bits: u128) -> bool {
        (bits as u64).wrapping_sub(self.first) <= self.last.wrapping_sub(self.first)
    }

    /// Whether it could have been made for this type.
    pub fn suits(self, ty: Type) -> bool {
        Self::new(ty, self.first.into(), self.last.into()) == Some(self)
    }
}

/// An alignment in bytes: a power of two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Align(u8);

impl Align {
    /// No alignment at all.
    pub const BYTE: Self = Self(0);

    /// The alignment of so many bytes, if that is a power of two up to 2³².
    pub fn new(bytes: u64) -> Option<Self> {
        (bytes.is_power_of_two() && bytes <= 1 << 32).then(|| Self(bytes.trailing_zeros() as u8))
    }

    /// The number of bytes.
    pub fn bytes(self) -> u64 {
        1 << self.0
    }

    /// What remains of this alignment `offset` bytes further on.
    pub fn at_offset(self, offset: u64) -> Self {
        Self(self.0.min(offset.trailing_zeros() as u8))
    }
}

/// How an atomic access is ordered, as in C11.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ordering {
    /// Atomic, but orders nothing else.
    Relaxed,
    /// Later accesses stay after it.
    Acquire,
    /// Earlier accesses stay before it.
    Release,
    /// Both of those.
    AcqRel,
    /// Both, and all such accesses have one total order.
    SeqCst,
}

impl Ordering {
    /// Each ordering with its spelling.
    pub const NAMES: [(Self, &'static str); 5] = [
        (Self::Relaxed, "relaxed"),
        (Self::Acquire, "acquire"),
        (Self::Release, "release"),
        (Self::AcqRel, "acq_rel"),
        (Self::SeqCst, "seq_cst"),
    ];

    /// The spelling in text.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }
}

/// How memory is accessed. The default is a plain access that promises nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Access {
    /// The addresses are multiples of this; otherwise the access faults.
    pub align: Align,
    /// What the access may overlap, as [`AliasClassData`](crate::AliasClassData) describes.
    pub class: Option<AliasClass>,
    /// Set for an atomic access.
    pub ordering: Option<Ordering>,
    /// The access is an observable effect.
    pub volatile: bool,
    /// A plain load gives poison only if all its bytes are poison, and reads any others that are as
    /// arbitrary. With a store, it can stand for a `memcpy`.
    pub bytewise: bool,
    /// A load of a pointer faults if that is null.
    pub non_null: bool,
    /// A plain load faults if a byte differs from what another such load has found in it, within
    /// one life of its object. So it suits a field that is written only before it is first read.
    #[doc(alias = "invariant.load")]
    pub immutable: bool,
}

impl Access {
    /// A plain access with the given alignment.
    pub fn aligned(align: Align) -> Self {
        Self { align, ..Self::default() }
    }

    /// Whether the access is neither volatile nor atomic.
    #[inline]
    pub fn is_plain(self) -> bool {
        !self.volatile && self.ordering.is_none()
    }
}
