//! C's types, as far as a calling convention cares.

use planish_ir::{Param, Type};

/// No convention looks into an aggregate that is larger.
const LARGEST_IN_REGISTERS: u64 = 32;

/// A scalar, or an aggregate with C's layout on a 64-bit target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CType {
    pub(super) scalar: Option<Param>,
    size: u64,
    align: u64,
    offsets: Vec<u64>,
    /// The scalars in it with their offsets, if it is small.
    pub(super) leaves: Vec<(u64, Type)>,
}

impl CType {
    /// An integer, a float or a pointer. C extends a narrow signed integer by its sign, so for that
    /// give a [`Param`] that says so.
    pub fn scalar(param: impl Into<Param>) -> Self {
        let param = param.into();
        let size = u64::from(param.ty.bits().unwrap_or(64)).div_ceil(8).next_power_of_two();
        let leaves = vec![(0, param.ty)];
        Self { scalar: Some(param), size, align: size, offsets: Vec::new(), leaves }
    }

    /// A `struct` of these fields.
    pub fn structure(fields: &[Self]) -> Self {
        Self::aggregate(fields, |end, field| {
            end.checked_next_multiple_of(field.align).unwrap_or(end)
        })
    }

    /// A `union` of these fields.
    pub fn union(fields: &[Self]) -> Self {
        Self::aggregate(fields, |_, _| 0)
    }

    /// An array, as a field. On its own it is passed like a `struct` that holds it.
    pub fn array(element: &Self, length: u64) -> Self {
        let first = vec![element.clone(); length.min(LARGEST_IN_REGISTERS + 1) as usize];
        let (size, align) = (element.size.saturating_mul(length), element.align);
        Self { size, align, offsets: Vec::new(), ..Self::structure(&first) }
    }

    fn aggregate(fields: &[Self], place: impl Fn(u64, &Self) -> u64) -> Self {
        let (mut size, mut align, mut offsets, mut leaves) = (0, 1, Vec::new(), Vec::new());
        for field in fields {
            let offset = *offsets.push_mut(place(size, field));
            (size, align) = (size.max(offset.saturating_add(field.size)), align.max(field.align));
            if size <= LARGEST_IN_REGISTERS {
                leaves.extend(field.leaves.iter().map(|&(within, ty)| (offset + within, ty)));
            }
        }
        leaves.sort_by_key(|leaf| leaf.0);
        leaves.dedup();
        let size = size.checked_next_multiple_of(align).unwrap_or(size);
        Self { scalar: None, size, align, offsets, leaves }
    }

    /// Its `sizeof`.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Its `alignof`.
    pub fn align(&self) -> u64 {
        self.align
    }

    /// The `offsetof` of each field of a `struct` or `union`.
    pub fn offsets(&self) -> &[u64] {
        &self.offsets
    }
}
