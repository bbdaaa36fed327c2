//! Alias classes, and how they contain one another.

use crate::Declarations;

/// A class of memory accesses, for type-based alias analysis.
///
/// It is 16 bits wide so that a store fits in one 24-byte instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AliasClass(std::num::NonZeroU16);

impl AliasClass {
    /// The class with this [index](Self::index), if there can be so many.
    pub fn new(index: usize) -> Option<Self> {
        std::num::NonZeroU16::new(u16::try_from(index).ok()?.checked_add(1)?).map(Self)
    }

    /// The position of this class among those of its module.
    pub fn index(self) -> usize {
        usize::from(self.0.get()) - 1
    }

    /// Whether a store may take memory out of this class. See [`Declarations::add_dynamic_alias_class`].
    #[inline]
    pub fn is_dynamic(self, decls: &Declarations) -> bool {
        decls.alias_classes()[self.index()].dynamic
    }

    /// This class and those that contain it, from the inside out.
    fn ancestry(self, decls: &Declarations) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |class| decls.alias_classes()[class.index()].parent)
    }

    /// The class that this one is a synonym of, or else itself.
    #[must_use]
    pub fn canonical(self, decls: &Declarations) -> Self {
        let is_proper = |class: &Self| !decls.alias_classes()[class.index()].synonym;
        self.ancestry(decls).find(is_proper).unwrap_or(self)
    }

    /// Whether `inner` is this class or within it.
    pub fn contains(self, inner: Self, decls: &Declarations) -> bool {
        let outer = self.canonical(decls);
        // A synonym of nothing says nothing.
        decls.alias_classes()[outer.index()].synonym
            || inner.ancestry(decls).any(|class| class == outer)
    }

    /// Whether one of the two contains the other.
    pub fn is_related_to(self, other: Self, decls: &Declarations) -> bool {
        self == other || self.contains(other, decls) || other.contains(self, decls)
    }
}
