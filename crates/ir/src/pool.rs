//! Short lists, all in one vector.
//!
//! Unlike with `cranelift_entity::ListPool`, reading a list cannot panic. The compiler may then drop
//! the reads whose result is not used, so that asking what kind of [`Op`](crate::Op) an instruction
//! is comes down to one comparison.

use std::marker::PhantomData;

use cranelift_entity::EntityRef;

/// A list in a [`Pool`]: the position of its first item. Its capacity and length stand before that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct List<T>(u32, PhantomData<T>);

#[derive(Clone, Debug)]
pub(crate) struct Pool<T>(Vec<T>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: EntityRef> Pool<T> {
    /// A new list of the items of both slices.
    #[inline]
    pub fn add(&mut self, first: &[T], rest: &[T]) -> List<T> {
        let length = first.len() + rest.len();
        self.0.reserve(2 + length);
        let list = self.begin(length, length);
        self.0.extend(first.iter().chain(rest));
        list
    }

    /// A copy of `list`, with room for `spare` more items.
    pub fn copy(&mut self, list: List<T>, spare: usize) -> List<T> {
        let (start, length) = (list.0 as usize, self.get(list).len());
        let copy = self.begin(length + spare, length);
        self.0.extend_from_within(start..start + length);
        self.0.resize(self.0.len() + spare, T::new(0));
        copy
    }

    #[inline]
    fn begin(&mut self, capacity: usize, length: usize) -> List<T> {
        self.0.extend([T::new(capacity), T::new(length)]);
        List(u32::try_from(self.0.len()).expect("a function's lists fit in 32 bits"), PhantomData)
    }

    #[inline]
    pub fn get(&self, list: List<T>) -> &[T] {
        match self.0.get((list.0 as usize).wrapping_sub(1)..) {
            Some([length, rest @ ..]) => rest.get(..length.index()).unwrap_or_default(),
            _ => &[],
        }
    }

    #[inline]
    pub fn get_mut(&mut self, list: List<T>) -> &mut [T] {
        match self.0.get_mut((list.0 as usize).wrapping_sub(1)..) {
            Some([length, rest @ ..]) => rest.get_mut(..length.index()).unwrap_or_default(),
            _ => &mut [],
        }
    }

    pub fn push(&mut self, list: &mut List<T>, item: T) {
        let length = self.get(*list).len();
        if self.0[list.0 as usize - 2].index() == length {
            *list = self.copy(*list, length.max(2));
        }
        self.0[list.0 as usize - 1] = T::new(length + 1);
        self.0[list.0 as usize + length] = item;
    }

    pub fn truncate(&mut self, list: List<T>, length: usize) {
        self.0[list.0 as usize - 1] = T::new(length.min(self.get(list).len()));
    }
}
