//! Dominance frontiers, walked rather than stored: stored, they can be quadratic in size.
//!
//! As in Sreedhar and Gao (*A Linear Time Algorithm for Placing φ-Nodes*, 1995), the frontier of
//! `x` is found among the *join edges* that leave the subtree of `x` for a block no deeper than
//! `x`. Their walk visits the whole subtree; this one visits little more than the answer. Join
//! edges are kept in preorder of their sources, so a subtree's are adjacent. Each knows the
//! highest block whose frontier it is the first to witness, and a segment tree over them finds
//! those that reach high enough. A walk strikes out the edges that it has reported, so it takes a
//! logarithmic step for each block and each edge, in whatever order the blocks come.

use cranelift_entity::{EntityRef, SecondaryMap};
use planish_cfg::Cfg;
use planish_ir::Block;

use crate::DominatorTree;

/// One join edge, or several that are adjacent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Span {
    /// An edge puts its target in the frontier of its source's ancestors from this level down.
    top_level: u32,
    /// The level of the deepest target.
    deepest: u32,
}

/// An index of the frontiers of a [`DominatorTree`], linear in the size of the graph. For a
/// post-dominator tree, a block's frontier holds the branches that it is control dependent on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frontiers {
    /// The target of each join edge.
    targets: Vec<Block>,
    /// The segment tree. Span `i` joins spans `2i` and `2i + 1`, and the second half is the edges.
    spans: Vec<Span>,
    /// For each position in preorder, the first edge whose source is there or later.
    first_edge: Vec<u32>,
    /// For each block, the position in preorder of the last source of a join edge to it.
    last_source: Vec<Option<u32>>,
    stack: Vec<u32>,
}

impl Frontiers {
    /// The frontiers of `tree`, which was built from `cfg`.
    pub fn new(cfg: &Cfg, tree: &DominatorTree) -> Self {
        let mut frontiers = Self::default();
        frontiers.compute(cfg, tree);
        frontiers
    }

    /// Like [`Frontiers::new`], reusing this one's memory.
    pub fn compute(&mut self, cfg: &Cfg, tree: &DominatorTree) {
        self.targets.clear();
        self.spans.clear();
        self.first_edge.clear();
        self.last_source.clear();
        self.last_source.resize(cfg.block_count(), None);
        // The position of the current block's ancestor at each level.
        let ancestors = &mut self.stack;
        for (position, &source) in (0..).zip(tree.preorder()) {
            self.first_edge.push(self.targets.len() as u32);
            ancestors.resize(tree.level(source) as usize, 0);
            ancestors.push(position);
            for &target in tree.edges(cfg, source) {
                if tree.contains(target) && tree.parent(target) != Some(source) {
                    let earlier = self.last_source[target.index()].replace(position);
                    let shared = ancestors.partition_point(|&ancestor| Some(ancestor) <= earlier);
                    let deepest = tree.level(target);
                    self.targets.push(target);
                    self.spans.push(Span { top_level: deepest.max(shared as u32), deepest });
                }
            }
        }
        self.first_edge.push(self.targets.len() as u32);
        self.spans.extend_from_within(..);
        for index in (1..self.targets.len()).rev() {
            let (left, right) = (self.spans[2 * index], self.spans[2 * index + 1]);
            self.spans[index] = Span {
                top_level: left.top_level.min(right.top_level),
                deepest: left.deepest.max(right.deepest),
            };
        }
    }

    /// The frontier of one block. For many, a [`FrontierWalk`] is quicker.
    pub fn of(&self, tree: &DominatorTree, block: Block) -> Vec<Block> {
        let (mut walk, mut frontier) = (FrontierWalk::default(), Vec::new());
        walk.restart();
        walk.visit(self, tree, block, |member| frontier.push(member));
        frontier
    }
}

/// What a walk has left of a span.
#[derive(Clone, Copy, Debug, Default)]
struct Rest {
    walk: u64,
    /// No edge that is still to be reported has a smaller one.
    top_level: u32,
}

/// Lists the union of the frontiers of several blocks, each member once.
#[derive(Clone, Debug, Default)]
pub struct FrontierWalk {
    /// Marks from other walks do not count, so no table is ever cleared.
    walk: u64,
    /// Members above this level are left out.
    first_level: u32,
    rests: Vec<Rest>,
    reported: SecondaryMap<Block, u64>,
}

impl FrontierWalk {
    /// Starts a walk, in constant time.
    pub fn restart(&mut self) {
        self.walk += 1;
        self.first_level = 0;
    }

    /// Reports those members of the frontier of `block` that this walk has not yet reported.
    pub fn visit(
        &mut self,
        frontiers: &Frontiers,
        tree: &DominatorTree,
        block: Block,
        mut report: impl FnMut(Block),
    ) {
        if !tree.contains(block) {
            return;
        }
        if self.rests.len() < frontiers.spans.len() {
            self.rests.resize(frontiers.spans.len(), Rest::default());
        }
        let (subtree, level) = (tree.subtree(block), tree.level(block));
        let [mut start, end] = [subtree.start, subtree.end].map(|position| {
            frontiers.targets.len() + frontiers.first_edge[position as usize] as usize
        });
        while start < end {
            let height = start.trailing_zeros().min((end - start).ilog2());
            self.drain(frontiers, start >> height, level, &mut report);
            start += 1 << height;
        }
    }

    /// Reports and strikes out the edges of a span that reach up to `level`. Returns the top level
    /// of the others.
    fn drain(
        &mut self,
        frontiers: &Frontiers,
        index: usize,
        level: u32,
        report: &mut impl FnMut(Block),
    ) -> u32 {
        let (span, rest) = (frontiers.spans[index], self.rests[index]);
        let top_level = if rest.walk == self.walk { rest.top_level } else { span.top_level };
        if span.deepest < self.first_level {
            return u32::MAX;
        } else if top_level > level {
            return top_level;
        }
        let top_level = match index.checked_sub(frontiers.targets.len()) {
            Some(edge) => {
                let target = frontiers.targets[edge];
                if std::mem::replace(&mut self.reported[target], self.walk) != self.walk {
                    report(target);
                }
                u32::MAX
            }
            None => {
                let left = self.drain(frontiers, 2 * index, level, report);
                left.min(self.drain(frontiers, 2 * index + 1, level, report))
            }
        };
        self.rests[index] = Rest { walk: self.walk, top_level };
        top_level
    }

    /// Sets `result` to the iterated frontier of `blocks`: where definitions in them meet others.
    ///
    /// With `below`, a block that dominates all of `blocks`, only the part that it strictly
    /// dominates is found, and the rest costs nothing.
    pub fn iterated(
        &mut self,
        frontiers: &Frontiers,
        tree: &DominatorTree,
        blocks: impl IntoIterator<Item = Block>,
        below: Option<Block>,
        result: &mut Vec<Block>,
    ) {
        self.restart();
        self.first_level = below.map_or(0, |top| tree.level(top) + 1);
        result.clear();
        let (mut blocks, mut done) = (blocks.into_iter(), 0);
        while let Some(block) =
            blocks.next().or_else(|| result.get(done).copied().inspect(|_| done += 1))
        {
            if Some(block) != below {
                self.visit(frontiers, tree, block, |member| result.push(member));
            }
        }
    }
}
