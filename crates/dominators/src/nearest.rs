//! Finding, among a few marked blocks, the nearest one that dominates a given block.

use std::ops::Range;

use planish_ir::Block;

use crate::DominatorTree;

/// Sparse maps from blocks to items, in which a block without an item inherits that of its nearest
/// dominator with one. This is how a use finds its definition without a walk over the tree.
///
/// Any number of maps share the storage; each is known by the range that [`Self::add`] returns.
#[derive(Clone, Debug)]
pub struct NearestDominator<T> {
    /// From each position in preorder on, the item that holds until the next entry.
    steps: Vec<(u32, Option<T>)>,
    /// The subtrees that are open while a map is built: where each ends, and its item.
    open: Vec<(u32, T)>,
}

impl<T> Default for NearestDominator<T> {
    fn default() -> Self {
        Self { steps: Vec::new(), open: Vec::new() }
    }
}

impl<T: Copy> NearestDominator<T> {
    /// Forgets every map.
    pub fn clear(&mut self) {
        self.steps.clear();
    }

    /// Builds a map from `items`, which it reorders. Of two items for one block, the later holds.
    pub fn add(&mut self, tree: &DominatorTree, items: &mut [(Block, T)]) -> Range<u32> {
        let first = self.steps.len() as u32;
        items.sort_by_key(|&(block, _)| tree.subtree(block).start);
        for &(block, item) in &*items {
            let subtree = tree.subtree(block);
            self.close_up_to(subtree.start);
            self.steps.push((subtree.start, Some(item)));
            self.open.push((subtree.end, item));
        }
        self.close_up_to(u32::MAX);
        first..self.steps.len() as u32
    }

    fn close_up_to(&mut self, position: u32) {
        while let Some((end, _)) = self.open.pop_if(|open| open.0 <= position) {
            self.steps.push((end, self.open.last().map(|outer| outer.1)));
        }
    }

    /// The item in `map` of the nearest block that dominates `block`, which may be `block` itself.
    #[inline]
    pub fn get(&self, map: Range<u32>, tree: &DominatorTree, block: Block) -> Option<T> {
        let (steps, position) =
            (&self.steps[map.start as usize..map.end as usize], tree.subtree(block).start);
        steps[..steps.partition_point(|step| step.0 <= position)].last()?.1
    }
}
