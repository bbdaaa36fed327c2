//! The dominator tree and the post-dominator tree, numbered for constant-time queries.

use std::ops::Range;

use cranelift_entity::{EntityRef, EntitySet};
use planish_cfg::{Buckets, Cfg, DepthFirst};
use planish_ir::Block;

use crate::semi_nca::SemiNca;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Node {
    parent: Option<Block>,
    level: u32,
    /// The positions in preorder of the block and all that it dominates.
    start: u32,
    size: u32,
}

const OUTSIDE: Node = Node { parent: None, level: 0, start: u32::MAX, size: 0 };

/// Dominators or post-dominators. Unreachable blocks are not in the tree.
///
/// For post-dominators, the exits are the blocks without successors and, in a region that never
/// reaches one, the sources of back edges. All of them lead to one imaginary block, which the
/// queries do not show, so that the tree looks like a forest.
#[derive(Clone, Debug, Default)]
pub struct DominatorTree {
    nodes: Vec<Node>,
    preorder: Vec<Block>,
    backward: bool,
    solver: SemiNca,
    /// For each block, the position in preorder for its next child.
    cursors: Vec<u32>,
    /// For post-dominators, the search from the exits.
    search: DepthFirst,
}

impl PartialEq for DominatorTree {
    fn eq(&self, other: &Self) -> bool {
        self.nodes == other.nodes
    }
}

impl DominatorTree {
    /// The dominator tree of a graph.
    pub fn new(cfg: &Cfg) -> Self {
        let mut tree = Self::default();
        tree.compute(cfg);
        tree
    }

    /// The post-dominator tree of a graph.
    pub fn new_post(cfg: &Cfg) -> Self {
        let mut tree = Self::default();
        tree.compute_post(cfg);
        tree
    }

    /// Like [`DominatorTree::new`], reusing this one's memory.
    pub fn compute(&mut self, cfg: &Cfg) {
        self.backward = false;
        self.build(cfg.block_count(), cfg.search(), |block| {
            cfg.predecessors(block).iter().copied()
        });
    }

    /// Like [`DominatorTree::new_post`], reusing this one's memory.
    pub fn compute_post(&mut self, cfg: &Cfg) {
        let (count, root) = (cfg.block_count() + 1, Block::new(cfg.block_count()));
        let (mut search, mut reachable) = (std::mem::take(&mut self.search), Buckets::default());
        if cfg.has_unreachable_blocks() {
            let edges = cfg.edges().iter().filter(|edge| cfg.is_reachable(edge.0));
            reachable.fill(count, edges.map(|&(from, to)| (to, from)));
        }
        let with_root = cfg.search().preorder().len() + 1;
        let search_from = |search: &mut DepthFirst, exits: &[Block]| {
            search.search(count, with_root, Some(root), |block| {
                match cfg.has_unreachable_blocks() {
                    _ if block == root => exits,
                    true => &reachable[block],
                    false => cfg.predecessors(block),
                }
            });
        };
        let mut exits: Vec<_> =
            cfg.reverse_postorder().filter(|&b| cfg.successors(b).is_empty()).collect();
        search_from(&mut search, &exits);
        if search.preorder().len() < with_root {
            let is_latch = |from| cfg.successors(from).iter().any(|&to| cfg.is_back_edge(from, to));
            exits.extend(cfg.reverse_postorder().filter(|&b| !search.reached(b) && is_latch(b)));
            search_from(&mut search, &exits);
        }
        let mut is_exit = EntitySet::new();
        is_exit.extend(exits);
        self.backward = true;
        self.build(count, &search, |block| {
            cfg.successors(block).iter().copied().chain(is_exit.contains(block).then_some(root))
        });
        self.search = search;
        self.nodes.pop();
        self.preorder.remove(0);
        for block in &self.preorder {
            let node = &mut self.nodes[block.index()];
            node.parent = node.parent.filter(|&parent| parent != root);
            node.start -= 1;
        }
    }

    fn build<I: Iterator<Item = Block>>(
        &mut self,
        blocks: usize,
        search: &DepthFirst,
        predecessors: impl Fn(Block) -> I,
    ) {
        self.nodes.clear();
        self.nodes.resize(blocks, OUTSIDE);
        let discovered = search.preorder();
        for (block, &parent) in discovered.iter().zip(self.solver.solve(search, predecessors)) {
            let parent = Some(discovered[parent as usize]).filter(|parent| parent != block);
            self.nodes[block.index()] = Node { parent, level: 0, start: 0, size: 1 };
        }
        for block in search.postorder() {
            if let Node { parent: Some(parent), size, .. } = self.nodes[block.index()] {
                self.nodes[parent.index()].size += size;
            }
        }
        self.preorder.clear();
        self.preorder.extend(discovered);
        self.cursors.resize(blocks, 0);
        for &block in search.postorder().iter().rev() {
            let mut node = self.nodes[block.index()];
            if let Some(parent) = node.parent {
                node.level = self.nodes[parent.index()].level + 1;
                node.start = self.cursors[parent.index()];
                self.cursors[parent.index()] += node.size;
            }
            self.cursors[block.index()] = node.start + 1;
            self.preorder[node.start as usize] = block;
            self.nodes[block.index()] = node;
        }
    }

    #[inline]
    fn node(&self, block: Block) -> &Node {
        self.nodes.get(block.index()).unwrap_or(&OUTSIDE)
    }

    /// Whether a block is in the tree.
    #[inline]
    pub fn contains(&self, block: Block) -> bool {
        self.node(block).size > 0
    }

    /// The immediate dominator, or post-dominator.
    #[inline]
    pub fn parent(&self, block: Block) -> Option<Block> {
        self.node(block).parent
    }

    /// The nearest block that dominates all of `blocks`, if it is at most `steps` above the first.
    pub fn common_dominator(
        &self,
        mut blocks: impl Iterator<Item = Block>,
        mut steps: usize,
    ) -> Option<Block> {
        let mut top = blocks.next().filter(|&first| self.contains(first))?;
        for block in blocks {
            while !self.dominates(top, block) {
                (top, steps) = (self.parent(top)?, steps.checked_sub(1)?);
            }
        }
        Some(top)
    }

    /// How far a block is from the root.
    #[inline]
    pub fn level(&self, block: Block) -> u32 {
        self.node(block).level
    }

    /// Whether `a` dominates, or post-dominates, `b`. A block in the tree dominates itself.
    #[inline]
    pub fn dominates(&self, a: Block, b: Block) -> bool {
        let a = self.node(a);
        self.node(b).start.wrapping_sub(a.start) < a.size
    }

    /// Whether `a` dominates `b` and is another block.
    #[inline]
    pub fn strictly_dominates(&self, a: Block, b: Block) -> bool {
        a != b && self.dominates(a, b)
    }

    /// The blocks in preorder. Siblings come in reverse postorder of the graph, so in a dominator
    /// tree only back edges lead to earlier blocks.
    #[inline]
    pub fn preorder(&self) -> &[Block] {
        &self.preorder
    }

    /// The positions in [preorder](Self::preorder) of `block` and all that it dominates.
    #[inline]
    pub fn subtree(&self, block: Block) -> Range<u32> {
        let node = self.node(block);
        node.start..node.start + node.size
    }

    /// The edges out of `block`, in the direction that the tree was built for.
    pub(crate) fn edges<'g>(&self, cfg: &'g Cfg, block: Block) -> &'g [Block] {
        if self.backward { cfg.predecessors(block) } else { cfg.successors(block) }
    }
}
