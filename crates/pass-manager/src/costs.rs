//! What the passes should know of the back end.

/// Steers the choices that depend on the back end. No value makes a pass wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Costs {
    /// The most new counters that strength reduction gives one loop. Each takes a register.
    /// Zero leaves a loop's counters to the back end altogether.
    pub new_counters: u32,
    /// The largest power of two by which an address can scale its index for free.
    /// Such a product is neither moved, nor reduced where the index is needed anyway.
    pub address_scale: u32,
    /// The most instructions that a loop may become by being unrolled in full.
    pub full_unroll_size: u32,
    /// The most instructions that a loop may have after being unrolled in part.
    pub unroll_size: u32,
    /// The bits in a vector register. With 0, no pass makes a vector where there was none.
    pub vector_bits: u32,
}

impl Costs {
    /// The key of a note on a function that gives its own [`vector_bits`](Self::vector_bits), unless those are 0.
    pub const VECTOR_BITS: &'static str = "vector.bits";

    /// For a back end that has no loop passes of its own, and no vectors. This is the default.
    pub const PLAIN: Self = Self {
        new_counters: 4,
        address_scale: 1,
        full_unroll_size: 160,
        unroll_size: 44,
        vector_bits: 0,
    };

    /// For Cranelift.
    pub const CRANELIFT: Self = Self { address_scale: 8, vector_bits: 128, ..Self::PLAIN };

    /// For LLVM's `llc`, which reduces strength itself and knows the addressing modes.
    pub const LLC: Self = Self { new_counters: 0, vector_bits: 128, ..Self::PLAIN };

    /// Whether an address can shift its index left by this count for free.
    #[doc(hidden)]
    pub fn is_free_shift(&self, count: u128) -> bool {
        count <= self.address_scale.max(1).ilog2().into()
    }
}

impl Default for Costs {
    fn default() -> Self {
        Self::PLAIN
    }
}
