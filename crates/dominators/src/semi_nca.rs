//! Immediate dominators by the Semi-NCA algorithm (Georgiadis, *Linear-Time Algorithms for
//! Dominators and Related Problems*, 2005): Lengauer and Tarjan's semidominators, then a walk up
//! the part of the tree that is already built. The walk follows Myers's jump pointers (*An
//! Applicative Random-Access Stack*, 1983), without which it is quadratic at worst.
//!
//! Blocks go by their position in depth-first preorder throughout.

use planish_cfg::DepthFirst;
use planish_ir::Block;

#[derive(Clone, Copy, Debug)]
struct Node {
    /// An ancestor in the search tree, moved up by path compression.
    ancestor: u32,
    /// The least semidominator on the way from here to just below `ancestor`.
    least: u32,
    semidominator: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SemiNca {
    nodes: Vec<Node>,
    path: Vec<u32>,
    dominators: Vec<u32>,
    /// For each block, a dominator further up, and how many levels away that is.
    leaps: Vec<(u32, u32)>,
}

impl SemiNca {
    /// The immediate dominator of each block that `search` reached. The root is given itself.
    pub fn solve<I: Iterator<Item = Block>>(
        &mut self,
        search: &DepthFirst,
        predecessors: impl Fn(Block) -> I,
    ) -> &[u32] {
        let parents = search.parents();
        self.nodes.clear();
        self.nodes.extend((0..).zip(parents).map(|(own, &ancestor)| Node {
            ancestor,
            least: own,
            semidominator: own,
        }));
        for (current, &block) in search.preorder().iter().enumerate().skip(1).rev() {
            let mut least = parents[current];
            for from in predecessors(block).filter_map(|from| search.preorder_number(from)) {
                least = least.min(self.least_above(from, current as u32));
            }
            (self.nodes[current].semidominator, self.nodes[current].least) = (least, least);
        }
        self.dominators.clear();
        self.leaps.clear();
        self.leaps.resize(parents.len(), (0, 0));
        for (node, &parent) in self.nodes.iter().zip(parents) {
            let mut dominator = parent;
            while dominator > node.semidominator {
                let far = self.leaps[dominator as usize].0;
                let is_short = far >= node.semidominator;
                dominator = if is_short { far } else { self.dominators[dominator as usize] };
            }
            let first = self.leaps[dominator as usize];
            let second = self.leaps[first.0 as usize];
            self.leaps[self.dominators.len()] =
                if first.1 == second.1 { (second.0, 2 * first.1 + 1) } else { (dominator, 1) };
            self.dominators.push(dominator);
        }
        &self.dominators
    }

    /// The least semidominator among `start` and those of its ancestors that come after `current`.
    fn least_above(&mut self, start: u32, current: u32) -> u32 {
        let mut top = start;
        while self.nodes[top as usize].ancestor > current {
            self.path.push(top);
            top = self.nodes[top as usize].ancestor;
        }
        let Node { ancestor, mut least, .. } = self.nodes[top as usize];
        while let Some(below) = self.path.pop() {
            let node = &mut self.nodes[below as usize];
            least = least.min(node.least);
            (node.ancestor, node.least) = (ancestor, least);
        }
        least
    }
}
