//! Dominance frontiers, walked rather than stored: stored, they can be quadratic in size.
//!
//! As in Sreedhar and Gao (*A Linear Time Algorithm for Placing φ-Nodes*, 1995), the frontier of
//! `x` is found among the *join edges* that leave the subtree of `x` for a block no deeper than
//! `x`. Their walk visits the whole subtree; this one visits little more than the answer. Join
//! edges are kept in preorder of their sources, so a subtree's are adjacent. Each knows the
//! highest block whose frontier it is the first to witness, and the next edge that reaches higher.

use cranelift_entity::{EntityRef, SecondaryMap};
use planish_cfg::Cfg;
use planish_ir::Block;

use crate::DominatorTree;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct JoinEdge {
    target: Block,
    /// It puts `target` in the frontier of its source's ancestors from this level down.
    top_level: u32,
    /// The next edge with a smaller `top_level`.
    next_higher: u32,
    /// An edge further along that chain, and how many links away it is: Myers's jump pointers.
    leap: (u32, u32),
    /// The next edge with a deeper target.
    next_deeper: u32,
}

/// An index of the frontiers of a [`DominatorTree`], linear in the size of the graph. For a
/// post-dominator tree, a block's frontier holds the branches that it is control dependent on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frontiers {
    edges: Vec<JoinEdge>,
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
        self.edges.clear();
        self.first_edge.clear();
        self.last_source.clear();
        self.last_source.resize(cfg.block_count(), None);
        // The position of the current block's ancestor at each level.
        let ancestors = &mut self.stack;
        for (position, &source) in (0..).zip(tree.preorder()) {
            self.first_edge.push(self.edges.len() as u32);
            ancestors.resize(tree.level(source) as usize, 0);
            ancestors.push(position);
            for &target in tree.edges(cfg, source) {
                if tree.contains(target) && tree.parent(target) != Some(source) {
                    let earlier = self.last_source[target.index()].replace(position);
                    let shared = ancestors.partition_point(|&ancestor| Some(ancestor) <= earlier);
                    let top_level = tree.level(target).max(shared as u32);
                    self.edges.push(JoinEdge {
                        target,
                        top_level,
                        next_higher: u32::MAX,
                        leap: (u32::MAX, 1),
                        next_deeper: u32::MAX,
                    });
                }
            }
        }
        self.first_edge.push(self.edges.len() as u32);
        self.link_higher_edges();
        self.link_deeper_edges(tree);
    }

    fn link_deeper_edges(&mut self, tree: &DominatorTree) {
        for index in (0..self.edges.len()).rev() {
            let (level, mut next) = (tree.level(self.edges[index].target), index as u32 + 1);
            while let Some(edge) =
                self.edges.get(next as usize).filter(|edge| tree.level(edge.target) <= level)
            {
                next = edge.next_deeper;
            }
            self.edges[index].next_deeper = next;
        }
    }

    fn link_higher_edges(&mut self) {
        self.stack.clear();
        for index in 0..self.edges.len() {
            let level = self.edges[index].top_level;
            while let Some(waiting) =
                self.stack.pop_if(|&mut i| self.edges[i as usize].top_level > level)
            {
                self.edges[waiting as usize].next_higher = index as u32;
            }
            self.stack.push(index as u32);
        }
        self.stack.clear();
        for index in (0..self.edges.len()).rev() {
            let (next, leap_of) = (self.edges[index].next_higher, |edge: u32| {
                self.edges.get(edge as usize).map(|edge| edge.leap)
            });
            let leaps = leap_of(next).and_then(|first| Some((first, leap_of(first.0)?)));
            self.edges[index].leap = leaps
                .filter(|(first, second)| first.1 == second.1)
                .map_or((next, 1), |(first, second)| (second.0, 2 * first.1 + 1));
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

/// How far the subtree reaches in which an edge was last met.
#[derive(Clone, Copy, Debug, Default)]
struct Met {
    walk: u64,
    level: u32,
    end: u32,
}

/// Lists the union of the frontiers of several blocks, each member once.
#[derive(Clone, Debug, Default)]
pub struct FrontierWalk {
    /// Marks from other walks do not count, so no table is ever cleared.
    walk: u64,
    edges: Vec<Met>,
    reported: SecondaryMap<Block, u64>,
}

impl FrontierWalk {
    /// Starts a walk, in constant time.
    pub fn restart(&mut self) {
        self.walk += 1;
    }

    /// Reports those members of the frontier of `block` that this walk has not yet reported.
    pub fn visit(
        &mut self,
        frontiers: &Frontiers,
        tree: &DominatorTree,
        block: Block,
        report: impl FnMut(Block),
    ) {
        self.visit_from(frontiers, tree, block, 0, report);
    }

    /// The same, for the members from `first_level` down, which must not vary within a walk.
    #[inline]
    fn visit_from(
        &mut self,
        frontiers: &Frontiers,
        tree: &DominatorTree,
        block: Block,
        first_level: u32,
        mut report: impl FnMut(Block),
    ) {
        if !tree.contains(block) {
            return;
        }
        if self.edges.len() < frontiers.edges.len() {
            self.edges.resize(frontiers.edges.len(), Met::default());
        }
        let (subtree, level) = (tree.subtree(block), tree.level(block));
        let mut index = frontiers.first_edge[subtree.start as usize];
        let end = frontiers.first_edge[subtree.end as usize];
        while index < end {
            let edge = frontiers.edges[index as usize];
            let met = std::mem::replace(
                &mut self.edges[index as usize],
                Met { walk: self.walk, level, end },
            );
            if met.walk == self.walk && met.level >= level {
                // A smaller subtree that has been visited has nothing more to give.
                index = met.end;
            } else if edge.top_level > level {
                let is_short = frontiers
                    .edges
                    .get(edge.leap.0 as usize)
                    .is_some_and(|far| far.top_level > level);
                index = if is_short { edge.leap.0 } else { edge.next_higher };
            } else if tree.level(edge.target) < first_level {
                index = edge.next_deeper;
            } else {
                index += 1;
                if std::mem::replace(&mut self.reported[edge.target], self.walk) != self.walk {
                    report(edge.target);
                }
            }
        }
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
        result.clear();
        let (mut blocks, mut done) = (blocks.into_iter(), 0);
        while let Some(block) =
            blocks.next().or_else(|| result.get(done).copied().inspect(|_| done += 1))
        {
            if Some(block) != below {
                self.visit_from(
                    frontiers,
                    tree,
                    block,
                    below.map_or(0, |top| tree.level(top) + 1),
                    |member| result.push(member),
                );
            }
        }
    }
}
