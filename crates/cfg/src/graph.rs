//! The edges of a function, both ways.

use cranelift_entity::EntityRef;
use planish_ir::{Block, Function};

use crate::DepthFirst;

/// A snapshot of a function's control flow. Several edges between the same two blocks count as one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cfg {
    edges: Vec<(Block, Block)>,
    /// The targets of `edges`, and their sources grouped by target.
    targets: Vec<Block>,
    sources: Vec<Block>,
    nodes: Vec<Node>,
    search: DepthFirst,
    placed_blocks: usize,
}

/// A block's parts of [`Cfg::targets`] and [`Cfg::sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Node {
    targets: [u32; 2],
    sources: [u32; 2],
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
        let Self { edges, targets, sources, nodes, search, placed_blocks } = self;
        edges.clear();
        *placed_blocks = 0;
        nodes.clear();
        nodes.resize(func.block_count(), Node::default());
        let nodes = &mut nodes[..];
        // At first, `sources` holds one more than the last edge into a block, and their number.
        for from in func.blocks() {
            *placed_blocks += 1;
            let start = edges.len() as u32;
            for &to in func.targets(from) {
                let [last, count] = &mut nodes[to.index()].sources;
                if *last <= start {
                    edges.push((from, to));
                    (*last, *count) = (edges.len() as u32, *count + 1);
                }
            }
            nodes[from.index()].targets = [start, edges.len() as u32];
        }
        let mut end = 0;
        for Node { sources: span, .. } in &mut *nodes {
            (*span, end) = ([end; 2], end + span[1]);
        }
        targets.clear();
        targets.extend(edges.iter().map(|edge| edge.1));
        sources.clone_from(targets);
        for &(from, to) in &*edges {
            let end = &mut nodes[to.index()].sources[1];
            sources[*end as usize] = from;
            *end += 1;
        }
        search.search(nodes.len(), nodes.len().min(edges.len() + 1), func.entry(), |block| {
            part(targets, nodes[block.index()].targets)
        });
    }

    /// The number of block ids when the snapshot was taken.
    pub fn block_count(&self) -> usize {
        self.nodes.len()
    }

    /// Every edge, those between unreachable blocks included.
    pub fn edges(&self) -> &[(Block, Block)] {
        &self.edges
    }

    /// The blocks that `block` can go to.
    #[inline]
    pub fn successors(&self, block: Block) -> &[Block] {
        self.nodes.get(block.index()).map_or(&[], |node| part(&self.targets, node.targets))
    }

    /// The blocks that can go to `block`, reachable or not.
    #[inline]
    pub fn predecessors(&self, block: Block) -> &[Block] {
        self.nodes.get(block.index()).map_or(&[], |node| part(&self.sources, node.sources))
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

#[inline]
fn part(blocks: &[Block], [start, end]: [u32; 2]) -> &[Block] {
    &blocks[start as usize..end as usize]
}
