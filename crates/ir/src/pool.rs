//! Short lists. The shortest lie in a few cells of their owner's, and all others in one vector.
//!
//! Unlike with `cranelift_entity::ListPool`, reading a list cannot panic. The compiler may then drop
//! the reads whose result is not used, so that asking what kind of [`Op`](crate::Op) an instruction
//! is comes down to one comparison.

use cranelift_entity::EntityRef;

/// How many cells a list fills, or else [`POOLED`]. It fits in two bits. A cell that is not filled
/// starts with the id 0.
pub(crate) type Fill = u8;

/// The list is in the pool. The first cell holds its position, before which stand its capacity and length.
pub(crate) const POOLED: Fill = 3;

#[derive(Clone, Debug)]
pub(crate) struct Pool<T>(Vec<T>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: EntityRef> Pool<T> {
    /// A new list of the items of both slices.
    #[inline(always)]
    pub fn add<const N: usize>(&mut self, first: &[T], rest: &[T]) -> ([T; N], Fill) {
        let length = first.len() + rest.len();
        if length > N {
            return ([self.append(first, rest); N], POOLED);
        }
        let mut items = first.iter().chain(rest).copied();
        (std::array::from_fn(|_| items.next().unwrap_or(T::new(0))), length as Fill)
    }

    fn append(&mut self, first: &[T], rest: &[T]) -> T {
        let length = first.len() + rest.len();
        let position = self.begin(length, length);
        self.0.extend(first.iter().chain(rest));
        position
    }

    /// A copy of the pooled list at `position`, with room for `spare` more items.
    pub fn copy(&mut self, position: T, spare: usize) -> T {
        let (start, length) = (position.index(), self.pooled(position).len());
        let copy = self.begin(length + spare, length);
        self.0.extend_from_within(start..start + length);
        self.0.resize(self.0.len() + spare, T::new(0));
        copy
    }

    /// The same for one that is in `source`, if that is another pool.
    pub fn import(&mut self, source: Option<&Self>, position: T) -> T {
        match source {
            Some(source) => self.append(&[], source.pooled(position)),
            None => self.copy(position, 0),
        }
    }

    #[inline]
    fn begin(&mut self, capacity: usize, length: usize) -> T {
        const LEAST_ROOM: usize = 64;
        self.0.reserve((2 + capacity).max(if self.0.is_empty() { LEAST_ROOM } else { 0 }));
        self.0.extend([T::new(capacity), T::new(length)]);
        assert!(self.0.len() < u32::MAX as usize, "a function's lists fit in 32 bits");
        T::new(self.0.len())
    }

    #[inline(always)]
    pub fn get<'a, const N: usize>(&'a self, cells: &'a [T; N], fill: Fill) -> &'a [T] {
        cells.get(..fill.into()).unwrap_or_else(|| self.pooled(cells[0]))
    }

    #[inline(always)]
    pub fn get_mut<'a, const N: usize>(
        &'a mut self,
        cells: &'a mut [T; N],
        fill: Fill,
    ) -> &'a mut [T] {
        let position = cells[0].index();
        cells.get_mut(..fill.into()).unwrap_or_else(|| {
            match self.0.get_mut(position.wrapping_sub(1)..) {
                Some([length, rest @ ..]) => rest.get_mut(..length.index()).unwrap_or_default(),
                _ => &mut [],
            }
        })
    }

    #[inline(always)]
    fn pooled(&self, position: T) -> &[T] {
        match self.0.get(position.index().wrapping_sub(1)..) {
            Some([length, rest @ ..]) => rest.get(..length.index()).unwrap_or_default(),
            _ => &[],
        }
    }

    #[must_use]
    pub fn push<const N: usize>(&mut self, cells: &mut [T; N], fill: Fill, item: T) -> Fill {
        if let Some(cell) = cells.get_mut(usize::from(fill)) {
            *cell = item;
            return fill + 1;
        } else if fill != POOLED {
            *cells = [self.append(cells, &[item]); N];
            return POOLED;
        }
        let length = self.pooled(cells[0]).len();
        if self.0[cells[0].index() - 2].index() == length {
            cells[0] = self.copy(cells[0], length.max(2));
        }
        self.0[cells[0].index() - 1] = T::new(length + 1);
        self.0[cells[0].index() + length] = item;
        POOLED
    }

    /// Keeps the first `length` items, of which there are at least so many.
    #[must_use]
    pub fn truncate<const N: usize>(
        &mut self,
        cells: &mut [T; N],
        fill: Fill,
        length: usize,
    ) -> Fill {
        if fill != POOLED {
            cells[length..].fill(T::new(0));
            return length as Fill;
        }
        self.0[cells[0].index() - 1] = T::new(length);
        POOLED
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Value;

    /// Two lists grow, shrink and are copied in turn, across the step from cells to pool.
    #[test]
    fn lists_behave_like_vectors() {
        let (mut pool, mut random) = (Pool::default(), fastrand::Rng::with_seed(1));
        let mut lists = [(); 2].map(|()| (pool.add::<2>(&[], &[]), Vec::new()));
        for item in (0..5000).map(Value::new) {
            let ((cells, fill), model) = &mut lists[random.usize(..2)];
            match random.u8(..8) {
                0 => {
                    model.truncate(random.usize(..=model.len()));
                    *fill = pool.truncate(cells, *fill, model.len());
                }
                1 => {
                    let (first, rest) = model.split_at(random.usize(..=model.len()));
                    (*cells, *fill) = pool.add(first, rest);
                }
                2 if *fill == POOLED => cells[0] = pool.import(None, cells[0]),
                3 => {
                    [pool.get_mut(cells, *fill), model].into_iter().for_each(|list| list.reverse())
                }
                _ => {
                    *fill = pool.push(cells, *fill, item);
                    model.push(item);
                }
            }
            for ((cells, fill), model) in &lists {
                assert_eq!(pool.get(cells, *fill), model);
            }
        }
    }
}
