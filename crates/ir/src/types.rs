//! Value types.

use std::fmt;

/// An integer of 1 to 128 bits, a float, a pointer, a vector, or a type declared by the embedder.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(u16);

const FIRST_VECTOR: u16 = 132;
const FIRST_FOREIGN: u16 = 256;

/// What a lane can be. Each has a vector type for 2, 4, 8, 16, 32 and 64 lanes, in that order.
const LANES: [Type; 7] =
    [Type::I1, Type::I8, Type::I16, Type::I32, Type::I64, Type::F32, Type::F64];
const LENGTHS: u16 = 6;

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

    /// The most bits that a vector can have.
    pub const MOST_VECTOR_BITS: u32 = 512;

    /// The vector of so many lanes, such as `i32x4`. They are 2, 4, 8 or more, up to 64 lanes and 512
    /// bits, and each is an `i1`, `i8`, `i16`, `i32`, `i64` or a float.
    pub fn vector(lane: Self, lanes: u32) -> Option<Self> {
        let kind = LANES.iter().position(|&it| it == lane)? as u16;
        let fits = (2..=64).contains(&lanes) && lanes * lane.bits()? <= Self::MOST_VECTOR_BITS;
        (fits && lanes.is_power_of_two())
            .then(|| Self(FIRST_VECTOR + kind * LENGTHS + lanes.ilog2() as u16 - 1))
    }

    /// Whether this is a vector.
    #[inline]
    pub fn is_vector(self) -> bool {
        (FIRST_VECTOR..FIRST_FOREIGN).contains(&self.0)
    }

    /// Whether this is an integer, a float or a pointer.
    #[inline]
    pub fn is_scalar(self) -> bool {
        self.0 < FIRST_VECTOR
    }

    /// The type of each lane of a vector. Any other type is its own.
    #[inline]
    pub fn lane(self) -> Self {
        if self.is_vector() { LANES[usize::from((self.0 - FIRST_VECTOR) / LENGTHS)] } else { self }
    }

    /// The number of lanes in a vector. Any other type has one.
    #[inline]
    pub fn lanes(self) -> u32 {
        if self.is_vector() { 2 << ((self.0 - FIRST_VECTOR) % LENGTHS) } else { 1 }
    }

    /// The bits in all the lanes of a number or a vector.
    #[inline]
    pub fn total_bits(self) -> Option<u32> {
        Some(self.lane().bits()? * self.lanes())
    }

    /// The built-in type that is spelled `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        match name {
            "f32" => Some(Self::F32),
            "f64" => Some(Self::F64),
            "ptr" => Some(Self::PTR),
            _ if let Some((lane, lanes)) = name.split_once('x') => {
                Self::vector(Self::from_name(lane)?, lanes.parse().ok()?)
            }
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

    /// The width of an integer or float. Pointers, vectors and foreign types have none of their own.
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
    #[inline]
    pub fn foreign_index(self) -> Option<usize> {
        self.0.checked_sub(FIRST_FOREIGN).map(usize::from)
    }

    /// The foreign type at a position.
    #[doc(hidden)]
    pub fn foreign(index: usize) -> Option<Self> {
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
            _ if self.is_vector() => write!(f, "{}x{}", self.lane(), self.lanes()),
            Self(id) => write!(f, "foreign type {}", id - FIRST_FOREIGN),
        }
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
