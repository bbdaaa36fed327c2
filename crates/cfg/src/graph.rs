//! The edges of a function, both ways.

use cranelift_entity::EntityRef;
use planish_ir::{Block, Function};

use crate::{Buckets, DepthFirst};

/// A snapshot of a function's control flow. Several edges between the same two blocks count as one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cfg {
    edges: Vec<(Block, Block)>,
    /// The targets of `edges`, and the part of them that belongs to each block.
    targets: Vec<Block>,
    spans: Vec<[u32; 2]>,
    predecessors: Buckets<Block, Block>,
    search: DepthFirst,
    /// For each block, the last source of an edge to it.
    last_source: Vec<Option<Block>>,
    placed_blocks: usize,
}

impl Cfg {
    /// The graph of a function whose branches all name blocks of its own.
    pub fn new(func: &Function) -> Self {
        let mut cfg = Self::default();
        cfg.compute(func);
        cfg
    }

    /// Like [`Cfg::new`], reusing this one's memory.
    pub fn compute(&mut self, func: &Function) {
        let blocks = func.block_count();
        self.edges.clear();
        self.targets.clear();
        self.spans.clear();
        self.spans.resize(blocks, [0; 2]);
        self.last_source.clear();
        self.last_source.resize(blocks, None);
        self.placed_blocks = 0;
        for from in func.blocks() {
            self.placed_blocks += 1;
            let start = self.targets.len() as u32;
            for &to in func.targets(from) {
                if self.last_source[to.index()].replace(from) != Some(from) {
                    self.edges.push((from, to));
                    self.targets.push(to);
                }
            }
            self.spans[from.index()] = [start, self.targets.len() as u32];
        }

        self.predecessors.fill(blocks, self.edges.iter().map(|&(from, to)| (to, from)));
        let mut search = std::mem::take(&mut self.search);
        search.search(blocks, func.entry(), |block| self.successors(block));
        self.search = search;
    }

    /// The number of block ids when the snapshot was taken.
    pub fn block_count(&self) -> usize {
        self.last_source.len()
    }

    /// Every edge, those between unreachable blocks included.
    pub fn edges(&self) -> &[(Block, Block)] {
        &self.edges
    }

    /// The blocks that `block` can go to.
    #[inline]
    pub fn successors(&self, block: Block) -> &[Block] {
        self.spans
            .get(block.index())
            .map_or(&[], |&[start, end]| &self.targets[start as usize..end as usize])
    }

    /// The blocks that can go to `block`, reachable or not.
    #[inline]
    pub fn predecessors(&self, block: Block) -> &[Block] {
        &self.predecessors[block]
    }

    /// The depth-first search from the entry.
    #[inline]
    pub fn search(&self) -> &DepthFirst {
        &self.search
    }

    /// The reachable blocks, each before its successors except along back edges.
    pub fn reverse_postorder(&self) -> impl Iterator<Item = Block> + Clone + '_ {
        self.search.postorder().iter().rev().copied()
    }

    /// Whether a path leads from the entry to `block`.
    #[inline]
    pub fn is_reachable(&self, block: Block) -> bool {
        self.search.reached(block)
    }

    /// Whether some block cannot be reached.
    pub fn has_unreachable_blocks(&self) -> bool {
        self.search.preorder().len() < self.placed_blocks
    }

    /// Whether the edge closes a cycle in the depth-first search.
    #[inline]
    pub fn is_back_edge(&self, from: Block, to: Block) -> bool {
        self.search.is_ancestor(to, from)
    }

    /// Whether an edge leaves a fork and enters a join, so that neither end runs exactly when it does.
    #[inline]
    pub fn is_critical(&self, from: Block, to: Block) -> bool {
        self.successors(from).len() > 1 && self.predecessors(to).len() > 1
    }
}
