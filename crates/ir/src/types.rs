//! Value types.

use std::fmt;

/// An integer of 1 to 128 bits, a float, a pointer, or a type declared by the embedder.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(u16);

const FIRST_FOREIGN: u16 = 256;

impl Type {
    /// The type of conditions.
    pub const I1: Self = Self(1);
    /// An 8-bit integer.
    pub const I8: Self = Self(8);
    /// A 16-bit integer.
    pub const I16: Self = Self(16);
    /// A 32-bit integer.
    pub const I32: Self = Self(32);
    /// A 64-bit integer.
    pub const I64: Self = Self(64);
    /// A 128-bit integer.
    pub const I128: Self = Self(128);
    /// An IEEE 754 binary32 number.
    pub const F32: Self = Self(129);
    /// An IEEE 754 binary64 number.
    pub const F64: Self = Self(130);
    /// An address, as wide as the [`Target`](crate::Target) says.
    pub const PTR: Self = Self(131);

    /// The integer type of the given width, if that is between 1 and 128.
    pub fn int(bits: u32) -> Option<Self> {
        (1..=128).contains(&bits).then_some(Self(bits as u16))
    }

    /// The built-in type that is spelled `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        match name {
            "f32" => Some(Self::F32),
            "f64" => Some(Self::F64),
            "ptr" => Some(Self::PTR),
            _ => Self::int(name.strip_prefix('i')?.parse().ok()?),
        }
    }

    /// Whether this is an integer type.
    #[inline]
    pub fn is_int(self) -> bool {
        self.0 <= 128
    }

    /// Whether this is `f32` or `f64`.
    #[inline]
    pub fn is_float(self) -> bool {
        self == Self::F32 || self == Self::F64
    }

    /// Whether the embedder declared this type.
    #[inline]
    pub fn is_foreign(self) -> bool {
        self.0 >= FIRST_FOREIGN
    }

    /// The width of an integer or float. Pointers and foreign types have none of their own.
    #[inline]
    pub fn bits(self) -> Option<u32> {
        match self {
            Self(bits @ ..=128) => Some(bits.into()),
            Self::F32 => Some(32),
            Self::F64 => Some(64),
            _ => None,
        }
    }

    /// Clears the bits that lie beyond this type's width.
    #[inline]
    pub fn wrap(self, bits: u128) -> u128 {
        bits & (u128::MAX >> (128 - self.bits().unwrap_or(128)))
    }

    /// Reads a bit pattern of this type as a signed number.
    #[inline]
    pub fn signed(self, bits: u128) -> i128 {
        let unused = 128 - self.bits().unwrap_or(128);
        ((bits << unused) as i128) >> unused
    }

    /// The position of a foreign type among those of its module.
    pub fn foreign_index(self) -> Option<usize> {
        self.0.checked_sub(FIRST_FOREIGN).map(usize::from)
    }

    pub(crate) fn foreign(index: usize) -> Option<Self> {
        u16::try_from(index).ok()?.checked_add(FIRST_FOREIGN).map(Self)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::F32 => f.write_str("f32"),
            Self::F64 => f.write_str("f64"),
            Self::PTR => f.write_str("ptr"),
            Self(bits @ ..=128) => write!(f, "i{bits}"),
            Self(id) => write!(f, "foreign type {}", id - FIRST_FOREIGN),
        }
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
