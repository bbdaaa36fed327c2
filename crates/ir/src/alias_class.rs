//! Alias classes, and how they contain one another.

use crate::{AliasClassData, Declarations};

/// A class of memory accesses, for type-based alias analysis.
///
/// It is 16 bits wide so that a store fits in one 24-byte instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AliasClass(std::num::NonZeroU16);

/// Where a class stands in its tree. With it, any ancestor is a logarithmic number of steps away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lineage {
    canonical: AliasClass,
    depth: u16,
    /// An ancestor, chosen as in Myers, *An Applicative Random-Access Stack* (1983). A root has itself.
    jump: AliasClass,
}

impl Lineage {
    pub fn new(
        class: AliasClass,
        parent: Option<AliasClass>,
        is_synonym: bool,
        older: &[AliasClassData],
    ) -> Self {
        let of = |class: AliasClass| older[class.index()].lineage;
        let Some(parent) = parent.filter(|parent| parent.index() < older.len()) else {
            return Self { canonical: class, depth: 0, jump: class };
        };
        let near = of(parent);
        let far = of(near.jump);
        let are_jumps_equal = near.depth - far.depth == far.depth - of(far.jump).depth;
        let is_renamed = is_synonym && !older[near.canonical.index()].synonym;
        Self {
            canonical: if is_renamed { near.canonical } else { class },
            depth: near.depth + 1,
            jump: if are_jumps_equal { far.jump } else { parent },
        }
    }
}

impl AliasClass {
    /// The class with this [index](Self::index), if there can be so many.
    pub fn new(index: usize) -> Option<Self> {
        std::num::NonZeroU16::new(u16::try_from(index).ok()?.checked_add(1)?).map(Self)
    }

    /// The position of this class among those of its module.
    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.0.get()) - 1
    }

    /// Whether a store may take memory out of this class. See [`Declarations::add_dynamic_alias_class`].
    #[inline]
    pub fn is_dynamic(self, decls: &Declarations) -> bool {
        decls.alias_classes()[self.index()].dynamic
    }

    #[inline]
    fn lineage(self, decls: &Declarations) -> Lineage {
        decls.alias_classes()[self.index()].lineage
    }

    /// The class at `depth` that contains this one, or this one if it lies no deeper.
    fn ancestor_at(mut self, depth: u16, decls: &Declarations) -> Self {
        while self.lineage(decls).depth > depth {
            let jump = self.lineage(decls).jump;
            let parent = decls.alias_classes()[self.index()].parent;
            self = parent.filter(|_| jump.lineage(decls).depth < depth).unwrap_or(jump);
        }
        self
    }

    /// The class that this one is a synonym of, or else itself.
    #[must_use]
    pub fn canonical(self, decls: &Declarations) -> Self {
        self.lineage(decls).canonical
    }

    /// Whether `inner` is this class or within it.
    pub fn contains(self, inner: Self, decls: &Declarations) -> bool {
        let outer = self.canonical(decls);
        // A synonym of nothing says nothing.
        decls.alias_classes()[outer.index()].synonym
            || inner.ancestor_at(outer.lineage(decls).depth, decls) == outer
    }

    /// Whether one of the two contains the other.
    pub fn is_related_to(self, other: Self, decls: &Declarations) -> bool {
        self == other || self.contains(other, decls) || other.contains(self, decls)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Module, Notes};

    #[test]
    fn a_class_contains_what_its_chain_of_parents_says() {
        let mut module = Module::default();
        let (decls, mut all) = (module.decls_mut(), Vec::new());
        for index in 0..200_usize {
            let parent = index.checked_sub(1 + index % 3).map(|parent| all[parent]);
            let is_synonym = parent.is_some() && index % 7 == 0;
            all.push(decls.add_alias_class("class", parent, is_synonym, Notes::NONE).unwrap());
        }
        let data = |class: super::AliasClass| &decls.alias_classes()[class.index()];
        let chain = |class| std::iter::successors(Some(class), |&class| data(class).parent);
        for &outer in &all {
            let proper = chain(outer).find(|&class| !data(class).synonym).unwrap();
            assert_eq!(outer.canonical(decls), proper);
            for &inner in &all {
                assert_eq!(outer.contains(inner, decls), chain(inner).any(|it| it == proper));
            }
        }
    }
}
