//! The two ways to read bits as a number.

use std::ops::RangeInclusive;

use planish_ir::{Flags, Opcode, Type};

/// A way to read bit patterns as numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// In two's complement.
    Signed,
    /// From zero up.
    Unsigned,
}

/// The least and the greatest that a number of up to 64 bits can be.
pub type Bounds = RangeInclusive<i128>;

impl Order {
    /// The order that a comparison goes by, whether it holds for a lesser left operand, and
    /// whether for an equal one.
    pub fn of(comparison: Opcode) -> Option<(Self, bool, bool)> {
        use Opcode::*;
        let order = match comparison {
            Slt | Sle | Sgt | Sge => Self::Signed,
            Ult | Ule | Ugt | Uge => Self::Unsigned,
            _ => return None,
        };
        Some((
            order,
            matches!(comparison, Slt | Sle | Ult | Ule),
            matches!(comparison, Sle | Sge | Ule | Uge),
        ))
    }

    /// The number that up to 64 bits stand for.
    pub fn read(self, ty: Type, bits: u128) -> i128 {
        if self == Self::Signed { ty.signed(bits) } else { ty.wrap(bits) as i128 }
    }

    /// All the numbers of a type of up to 64 bits.
    pub fn all(self, ty: Type) -> Bounds {
        let max = ty.wrap(u128::MAX) as i128;
        if self == Self::Signed { !(max / 2)..=max / 2 } else { 0..=max }
    }

    /// The promise that an operation does not wrap in this order.
    pub fn no_wrap(self) -> Flags {
        if self == Self::Signed { Flags::NSW } else { Flags::NUW }
    }

    /// The order that `nsw` or `nuw` is about.
    #[doc(hidden)]
    pub fn of_promise(promise: Flags) -> Self {
        if promise == Flags::NSW { Self::Signed } else { Self::Unsigned }
    }

    /// The comparison `<=` in this order.
    pub fn at_most(self) -> Opcode {
        if self == Self::Signed { Opcode::Sle } else { Opcode::Ule }
    }
}
