//! LLVM's types: their layout, and the Planish values that stand for one value of each.

use std::borrow::Cow;
use std::sync::Arc;

use planish_ir::{Align, Declarations, HashMap, Type};

use super::layout::Layout;
use super::lexer::{Result, Token};
use crate::spelling::key;

/// An aggregate with more scalars than this is kept whole, as a foreign type.
const MOST_LEAVES: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Ty {
    Native(Type),
    Void,
    /// An index into [`Types::entries`].
    Other(u32),
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    /// A scalar that Planish has no type for, or a type without a size.
    Opaque,
    Array(u64, Ty),
    /// The length is that for a `vscale` of 1 if it is scalable.
    Vector {
        length: u64,
        element: Ty,
        scalable: bool,
    },
    /// The fields and their offsets.
    Struct(Arc<[(Ty, u64)]>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    /// The bits that a value occupies, without the padding up to its alignment.
    pub bits: u64,
    pub align: u64,
}

impl Extent {
    /// The distance between two of them in an array.
    pub fn stride(self) -> u64 {
        self.bits.div_ceil(8).next_multiple_of(self.align)
    }
}

/// A scalar within an aggregate.
#[derive(Clone, Debug)]
pub(super) struct Leaf {
    pub ty: Ty,
    pub offset: u64,
    /// As `extractvalue` takes them: `1, 0`.
    pub indices: String,
}

#[derive(Clone, Debug)]
struct Entry {
    spelling: String,
    shape: Shape,
    extent: Option<Extent>,
    leaf_count: u64,
    leaves: Option<Arc<[Leaf]>>,
    foreign: Option<Type>,
}

#[derive(Clone, Debug)]
pub(super) struct Types {
    pub layout: Layout,
    entries: Vec<Entry>,
    by_spelling: HashMap<String, Ty>,
}

impl Types {
    pub fn new(layout: Layout) -> Self {
        Self { layout, entries: Vec::new(), by_spelling: HashMap::default() }
    }

    pub fn find(&self, spelling: &str) -> Option<Ty> {
        self.by_spelling.get(spelling).copied()
    }

    /// Makes `name` stand for a type that is no struct.
    pub fn alias(&mut self, name: &str, ty: Ty) {
        self.by_spelling.insert(name.to_owned(), ty);
    }

    pub fn intern(&mut self, spelling: &str, shape: Shape, extent: Option<Extent>) -> Ty {
        if let Some(ty) = self.find(spelling) {
            return ty;
        }
        let leaf_count = match &shape {
            Shape::Array(length, element) => length.saturating_mul(self.leaf_count(*element)),
            Shape::Struct(fields) => {
                fields.iter().map(|field| self.leaf_count(field.0)).fold(0, u64::saturating_add)
            }
            _ => 1,
        };
        let ty = Ty::Other(self.entries.len() as u32);
        self.entries.push(Entry {
            spelling: spelling.to_owned(),
            shape,
            extent,
            leaf_count,
            leaves: None,
            foreign: None,
        });
        self.alias(spelling, ty);
        ty
    }

    pub fn array(&mut self, length: u64, element: Ty) -> Ty {
        let extent = self
            .extent(element)
            .and_then(|each| sized(each.stride().checked_mul(length)?, each.align));
        self.intern(
            &format!("[{length} x {}]", self.spelling(element)),
            Shape::Array(length, element),
            extent,
        )
    }

    pub fn vector(&mut self, length: u64, element: Ty, scalable: bool) -> Ty {
        let bits = self
            .extent(element)
            .and_then(|each| each.bits.checked_mul(length))
            .filter(|&bits| bits < 1 << 32);
        let extent = bits
            .filter(|_| !scalable)
            .map(|bits| Extent { bits, align: self.layout.align(b'v', bits) });
        let spelling = format!(
            "<{}{length} x {}>",
            if scalable { "vscale x " } else { "" },
            self.spelling(element)
        );
        self.intern(&spelling, Shape::Vector { length, element, scalable }, extent)
    }

    pub fn structure(&mut self, name: Option<&str>, fields: &[Ty], packed: bool) -> Ty {
        let (mut end, mut align) =
            (Some(0_u64), if packed { 1 } else { self.layout.struct_align() });
        let placed = fields.iter().map(|&field| {
            let extent = self.extent(field);
            let field_align = extent.filter(|_| !packed).map_or(1, |extent| extent.align);
            let offset = end.and_then(|end| end.checked_next_multiple_of(field_align));
            end =
                offset.zip(extent).and_then(|(offset, extent)| offset.checked_add(extent.stride()));
            align = align.max(field_align);
            (field, offset.unwrap_or(0))
        });
        let shape = Shape::Struct(placed.collect());
        let extent = end.and_then(|end| sized(end.checked_next_multiple_of(align)?, align));
        let literal = || {
            let fields =
                fields.iter().map(|&field| self.spelling(field)).collect::<Vec<_>>().join(", ");
            if packed { format!("<{{ {fields} }}>") } else { format!("{{ {fields} }}") }
        };
        self.intern(&name.map_or_else(literal, str::to_owned), shape, extent)
    }

    fn entry(&self, ty: Ty) -> Option<&Entry> {
        if let Ty::Other(index) = ty { Some(&self.entries[index as usize]) } else { None }
    }

    pub fn spelling(&self, ty: Ty) -> Cow<'_, str> {
        match ty {
            Ty::Native(Type::F32) => "float".into(),
            Ty::Native(Type::F64) => "double".into(),
            Ty::Native(native) => native.to_string().into(),
            _ => self.entry(ty).map_or("void", |entry| &entry.spelling).into(),
        }
    }

    pub fn shape(&self, ty: Ty) -> &Shape {
        self.entry(ty).map_or(&Shape::Opaque, |entry| &entry.shape)
    }

    pub fn is_vector(&self, ty: Ty) -> bool {
        matches!(self.shape(ty), Shape::Vector { .. })
    }

    /// The size and alignment, if they are known at compile time.
    pub fn extent(&self, ty: Ty) -> Option<Extent> {
        let Ty::Native(native) = ty else { return self.entry(ty)?.extent };
        let (bits, align) = match native.bits().map(u64::from) {
            Some(bits) if native.is_int() => (bits, self.layout.int_align(bits)),
            Some(bits) => (bits, self.layout.align(b'f', bits)),
            None => self.layout.pointer(0),
        };
        Some(Extent { bits, align })
    }

    /// The type and offset of part number `index` of a struct or array.
    pub fn part(&self, ty: Ty, index: u64) -> Option<(Ty, u64)> {
        match *self.shape(ty) {
            Shape::Struct(ref fields) => fields.get(usize::try_from(index).ok()?).copied(),
            Shape::Array(length, element) | Shape::Vector { length, element, .. }
                if index < length =>
            {
                Some((element, self.extent(element).map_or(0, Extent::stride).checked_mul(index)?))
            }
            _ => None,
        }
    }

    /// The number of parts of a struct or array.
    pub fn part_count(&self, ty: Ty) -> u64 {
        match *self.shape(ty) {
            Shape::Struct(ref fields) => fields.len() as u64,
            Shape::Array(length, _) | Shape::Vector { length, .. } => length,
            Shape::Opaque => 0,
        }
    }

    /// The number of scalars in a value.
    pub fn leaf_count(&self, ty: Ty) -> u64 {
        self.entry(ty).map_or(u64::from(ty != Ty::Void), |entry| entry.leaf_count)
    }

    /// The scalars of an aggregate that is small enough to be taken apart.
    #[inline]
    pub fn leaves(&mut self, ty: Ty) -> Option<Arc<[Leaf]>> {
        let Ty::Other(index) = ty else { return None };
        let entry = &self.entries[index as usize];
        let is_aggregate = matches!(entry.shape, Shape::Array(..) | Shape::Struct(_));
        if entry.leaves.is_none() && is_aggregate && (1..=MOST_LEAVES).contains(&entry.leaf_count) {
            let mut leaves = Vec::new();
            for position in 0..self.part_count(ty) {
                let (part, start) = self.part(ty, position)?;
                match self.leaves(part) {
                    Some(inner) => leaves.extend(inner.iter().map(|leaf| Leaf {
                        ty: leaf.ty,
                        offset: start.wrapping_add(leaf.offset),
                        indices: format!("{position}, {}", leaf.indices),
                    })),
                    None if self.leaf_count(part) == 0 => {}
                    None => {
                        leaves.push(Leaf { ty: part, offset: start, indices: position.to_string() })
                    }
                }
            }
            self.entries[index as usize].leaves = Some(leaves.into());
        }
        self.entries[index as usize].leaves.clone()
    }

    /// The Planish type of a scalar or a vector, if there is one.
    pub fn native(&self, ty: Ty) -> Option<Type> {
        match (ty, self.shape(ty)) {
            (Ty::Native(native), _) => Some(native),
            (_, &Shape::Vector { length, element: Ty::Native(lane), scalable: false }) => {
                Type::vector(lane, length.try_into().ok()?)
            }
            _ => None,
        }
    }

    /// The Planish type of a value that is not taken apart. A foreign one is declared on first use.
    #[inline]
    pub fn ir_type(&mut self, ty: Ty, decls: &mut Declarations, at: Token<'_>) -> Result<Type> {
        let entry = match ty {
            Ty::Native(native) => return Ok(native),
            Ty::Other(_) if let Some(vector) = self.native(ty) => return Ok(vector),
            Ty::Other(index) => &mut self.entries[index as usize],
            Ty::Void => return at.error("a value cannot have type `void`"),
        };
        if entry.foreign.is_none() {
            let notes = decls.add_notes([(key::TEXT, &entry.spelling)]);
            // Without a size it can be in no slot that fits, and so is never promoted.
            let (size, align) = entry
                .extent
                .map_or((u64::MAX, 1), |extent| (extent.bits.div_ceil(8), extent.align));
            entry.foreign = decls.add_foreign_type(
                &entry.spelling,
                size,
                Align::new(align).unwrap_or_default(),
                notes,
            );
        }
        entry.foreign.map_or_else(|| at.error("the module has too many distinct types"), Ok)
    }
}

/// The extent of so many bytes, unless that is more than any target can address.
fn sized(bytes: u64, align: u64) -> Option<Extent> {
    (bytes < 1 << 60).then(|| Extent { bits: bytes * 8, align })
}
