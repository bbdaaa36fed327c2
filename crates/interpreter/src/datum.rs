//! Values at run time.

use planish_ir::Type;
use planish_ir::eval::{Bits, from_float};

use crate::Fault;

/// What a value, or a byte of memory, is besides its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tag(u32);

impl Tag {
    /// Mere bits. As a pointer, it reaches whatever lives at its address.
    pub const PLAIN: Self = Self(0);
    pub const POISON: Self = Self(1);
    /// The key of a [vector](crate::vectors).
    pub const LANES: Self = Self(u32::MAX);
    const FIRST_LOAN: u32 = 1 << 31;

    /// A pointer that reaches this object only.
    pub fn object(index: usize) -> Self {
        Self(index as u32 + 2)
    }

    pub fn object_index(self) -> Option<usize> {
        (self.0 as usize).checked_sub(2).filter(|_| self.0 < Self::FIRST_LOAN)
    }

    /// A pointer that is derived from a [lent](crate::loans) one.
    pub fn loan(index: usize) -> Self {
        Self(Self::FIRST_LOAN + index as u32)
    }

    pub fn loan_index(self) -> Option<usize> {
        Some(self.0.checked_sub(Self::FIRST_LOAN)? as usize)
    }
}

/// A value at run time: bits or poison, and for a pointer, the object that it may reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Datum {
    pub(crate) bits: u128,
    pub(crate) tag: Tag,
}

impl Datum {
    /// The result of a broken promise.
    pub const POISON: Self = Self { bits: 0, tag: Tag::POISON };

    /// A bit pattern. The interpreter cuts it to the width that it is used at.
    pub const fn new(bits: u128) -> Self {
        Self { bits, tag: Tag::PLAIN }
    }

    /// An integer.
    pub fn int(ty: Type, value: i128) -> Self {
        Self::new(ty.wrap(value as u128))
    }

    /// A float.
    pub fn float(ty: Type, value: f64) -> Self {
        Self::new(from_float(ty, value))
    }

    /// The bits, unless this is poison.
    #[inline]
    pub fn bits(self) -> Bits {
        (self.tag != Tag::POISON).then_some(self.bits)
    }

    /// The bits, for a use that faults on poison.
    #[inline]
    pub fn defined(self) -> Result<u128, Fault> {
        self.bits().ok_or(Fault::Poison)
    }

    /// Holds a pointer to its `nonnull`. Poison faults too, since a pass may put null in its place.
    pub(crate) fn check_non_null(self) -> Result<(), Fault> {
        if self.defined()? == 0 { Err(Fault::Null) } else { Ok(()) }
    }

    /// A pointer so many bytes further on, into the same object.
    #[must_use]
    pub fn offset(self, bytes: i64) -> Self {
        self.bits().map_or(self, |bits| Self {
            bits: (bits as u64).wrapping_add_signed(bytes).into(),
            ..self
        })
    }
}

impl From<Bits> for Datum {
    #[inline]
    fn from(bits: Bits) -> Self {
        bits.map_or(Self::POISON, Self::new)
    }
}
