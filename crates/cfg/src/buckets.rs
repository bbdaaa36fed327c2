//! Lists of items by key, built in bulk.

use std::marker::PhantomData;
use std::ops::Index;

use cranelift_entity::EntityRef;

/// A list of items for each key, all in one vector: the predecessors of each block, the uses of
/// each value. Refilling it reuses its memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Buckets<K, T> {
    /// The items of key `k` are `starts[k]..starts[k + 1]`.
    starts: Vec<u32>,
    items: Vec<T>,
    key: PhantomData<K>,
}

impl<K, T> Default for Buckets<K, T> {
    fn default() -> Self {
        Self { starts: Vec::new(), items: Vec::new(), key: PhantomData }
    }
}

impl<K: EntityRef, T: Copy> Buckets<K, T> {
    /// Replaces the contents by `pairs`, whose keys are below `keys`. Each list keeps their order.
    pub fn fill(&mut self, keys: usize, pairs: impl Iterator<Item = (K, T)> + Clone) {
        self.starts.clear();
        self.starts.resize(keys + 2, 0);
        self.items.clear();
        // Counted two places to the right, the sums are the write cursors one place to the right,
        // and those end up as the starts.
        self.items.extend(
            pairs.clone().inspect(|pair| self.starts[pair.0.index() + 2] += 1).map(|pair| pair.1),
        );
        let mut sum = 0;
        for start in &mut self.starts {
            sum += *start;
            *start = sum;
        }
        for (key, item) in pairs {
            let cursor = &mut self.starts[key.index() + 1];
            self.items[*cursor as usize] = item;
            *cursor += 1;
        }
    }
}

impl<K: EntityRef, T> Index<K> for Buckets<K, T> {
    type Output = [T];

    /// The items of a key. One that is newer than the last filling has none.
    #[inline]
    fn index(&self, key: K) -> &[T] {
        match self.starts.get(key.index()..key.index() + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}
