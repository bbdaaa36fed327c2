//! What a front end promises about an operation, and what an operation may do.

bitflags::bitflags! {
    /// Promises about an operation's operands. The result is poison where one is broken.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Flags: u16 {
        /// No unsigned wrap.
        const NUW = 1;
        /// No signed wrap.
        const NSW = 1 << 1;
        /// A division or right shift discards only zeros.
        const EXACT = 1 << 2;
        /// An address stays within its object, or just past its end.
        const INBOUNDS = 1 << 3;
        /// A shift count is below the width; a float fits the integer it is converted to.
        const INRANGE = 1 << 4;
        /// The operands of an `or` have no set bit in common.
        const DISJOINT = 1 << 5;
        /// The operand, read as signed, is not negative.
        const NNEG = 1 << 6;
        /// The operand of a count of leading or trailing zeros is not zero.
        const NONZERO = 1 << 7;
        /// A liberty, which never gives poison: float sums or products that all have it may be regrouped.
        const REASSOC = 1 << 8;
        /// Likewise: a back end may fuse a product and a sum that both have it, and round only once.
        const CONTRACT = 1 << 9;
    }

    /// What an operation may do besides producing results. The empty set means *pure*.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Effects: u8 {
        /// Its results depend on memory or other state.
        const READS = 1;
        /// It changes memory or other state.
        const WRITES = 1 << 1;
        /// Some operands make it fault.
        const MAY_FAULT = 1 << 2;
        /// It may exit, trap, unwind or run for ever.
        const MAY_NOT_RETURN = 1 << 3;
        /// It must be neither copied nor merged with another.
        const NO_DUPLICATE = 1 << 4;
        /// It may return more than once, as `setjmp` does.
        const RETURNS_TWICE = 1 << 5;
    }
}

impl Flags {
    /// Each promise with its spelling.
    pub const NAMES: [(Self, &'static str); 8] = [
        (Self::INBOUNDS, "inbounds"),
        (Self::NUW, "nuw"),
        (Self::NSW, "nsw"),
        (Self::EXACT, "exact"),
        (Self::INRANGE, "inrange"),
        (Self::DISJOINT, "disjoint"),
        (Self::NNEG, "nneg"),
        (Self::NONZERO, "nonzero"),
    ];

    /// The same for the flags that leave a float result open, rather than promise something.
    pub const LIBERTIES: &'static [(Self, &'static str)] =
        &[(Self::REASSOC, "reassoc"), (Self::CONTRACT, "contract")];

    /// The spellings of the flags that are set.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        let all = Self::NAMES.into_iter().chain(Self::LIBERTIES.iter().copied());
        all.filter(move |&(flag, _)| self.contains(flag)).map(|(_, name)| name)
    }
}

impl Effects {
    /// What a function about which nothing is known may do.
    pub const UNKNOWN: Self =
        Self::READS.union(Self::WRITES).union(Self::MAY_FAULT).union(Self::MAY_NOT_RETURN);

    /// Each effect with its spelling.
    pub const NAMES: [(Self, &'static str); 6] = [
        (Self::READS, "reads"),
        (Self::WRITES, "writes"),
        (Self::MAY_FAULT, "may_fault"),
        (Self::MAY_NOT_RETURN, "may_not_return"),
        (Self::NO_DUPLICATE, "no_duplicate"),
        (Self::RETURNS_TWICE, "returns_twice"),
    ];

    /// Combines two true descriptions of one call: it does only what both allow, and is bound by
    /// what either demands.
    #[inline]
    pub fn refine(self, other: Self) -> Self {
        (self & other) | ((self | other) - Self::UNKNOWN)
    }

    /// Whether the operation must run even if nothing uses its results.
    #[inline]
    pub fn is_required(self) -> bool {
        self.intersects(Self::WRITES | Self::MAY_NOT_RETURN | Self::RETURNS_TWICE)
    }

    /// Whether the operation must stay the only one of its kind, so that no code with it can be copied.
    #[inline]
    pub fn is_unique(self) -> bool {
        self.intersects(Self::NO_DUPLICATE | Self::RETURNS_TWICE)
    }

    /// Whether equal operands always give equal results, so that one evaluation can stand for two.
    #[inline]
    pub fn is_repeatable(self) -> bool {
        (self - Self::MAY_FAULT).is_empty()
    }
}
