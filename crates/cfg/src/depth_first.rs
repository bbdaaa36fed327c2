//! Depth-first search, without recursion.

use cranelift_entity::EntityRef;
use planish_ir::Block;

const UNREACHED: u32 = u32::MAX;
/// Set in place of a position in postorder, until the block has one.
const OPEN: u32 = 1 << 31;

/// A depth-first search of a graph of blocks, in either direction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DepthFirst {
    preorder: Vec<Block>,
    postorder: Vec<Block>,
    /// For each position in preorder, that of the parent in the search tree.
    parents: Vec<u32>,
    /// Each block's position in preorder and in postorder.
    numbers: Vec<[u32; 2]>,
    headers: Vec<Block>,
}

impl DepthFirst {
    /// Searches from `root` a graph whose blocks are numbered below `ids`, and of which there are at most `blocks`.
    pub fn search<'g>(
        &mut self,
        ids: usize,
        blocks: usize,
        root: Option<Block>,
        next: impl Fn(Block) -> &'g [Block],
    ) {
        let Self { preorder, postorder, parents, numbers, headers } = self;
        headers.clear();
        numbers.clear();
        numbers.resize(ids, [UNREACHED; 2]);
        let Some(root) = root else {
            (*preorder, *postorder, *parents) = Default::default();
            return;
        };
        // Filled through slices, whose bounds stay in registers.
        for order in [&mut *preorder, &mut *postorder] {
            order.resize(blocks, root);
        }
        parents.resize(blocks, 0);
        let (opened, closed) = (&mut preorder[..blocks], &mut postorder[..blocks]);
        let (above, numbers) = (&mut parents[..blocks], &mut numbers[..ids]);
        let (mut current, mut edges, mut found, mut done) = (0, next(root), 1, 0);
        (opened[0], above[0], numbers[root.index()][0]) = (root, 0, 0);
        loop {
            // Taking the last edge first puts the first successor first in reverse postorder.
            if let Some((&target, rest)) = edges.split_last() {
                edges = rest;
                if let [number @ UNREACHED, _] = &mut numbers[target.index()] {
                    (*number, opened[found], above[found]) = (found as u32, target, current as u32);
                    // Beside the mark, an open block keeps how many edges it has left.
                    numbers[opened[current].index()][1] = OPEN | rest.len() as u32;
                    (current, edges, found) = (found, next(target), found + 1);
                } else if numbers[target.index()][1] >= OPEN {
                    headers.push(target);
                }
                continue;
            }
            (closed[done], numbers[opened[current].index()][1]) = (opened[current], done as u32);
            done += 1;
            if current == 0 {
                break;
            }
            current = above[current] as usize;
            let (block, left) =
                (opened[current], (numbers[opened[current].index()][1] - OPEN) as usize);
            edges = if left == 0 { &[] } else { &next(block)[..left] };
        }
        headers.sort_unstable_by_key(|header| numbers[header.index()][0]);
        headers.dedup();
        preorder.truncate(found);
        postorder.truncate(found);
        parents.truncate(found);
    }

    /// The blocks that were reached, in the order of discovery.
    pub fn preorder(&self) -> &[Block] {
        &self.preorder
    }

    /// The blocks that were reached, each after everything discovered from it.
    pub fn postorder(&self) -> &[Block] {
        &self.postorder
    }

    /// The targets of [back edges](Self::is_ancestor), in preorder.
    pub fn headers(&self) -> &[Block] {
        &self.headers
    }

    /// For each position in preorder, the position of the block that it was discovered from.
    pub fn parents(&self) -> &[u32] {
        &self.parents
    }

    /// Whether the search reached a block.
    #[inline]
    pub fn reached(&self, block: Block) -> bool {
        self.preorder_number(block).is_some()
    }

    /// A block's position in preorder, if it was reached.
    #[inline]
    pub fn preorder_number(&self, block: Block) -> Option<u32> {
        self.numbers.get(block.index()).map(|numbers| numbers[0]).filter(|&n| n != UNREACHED)
    }

    /// A block's position in postorder, if it was reached.
    #[inline]
    pub fn postorder_number(&self, block: Block) -> Option<u32> {
        self.numbers.get(block.index()).map(|numbers| numbers[1]).filter(|&n| n != UNREACHED)
    }

    /// Whether `block` was discovered while `ancestor` was open. A block is its own ancestor. An
    /// edge to an ancestor is a *back edge*, and every cycle has one.
    #[inline]
    pub fn is_ancestor(&self, ancestor: Block, block: Block) -> bool {
        let (outer, inner) = (self.numbers[ancestor.index()], self.numbers[block.index()]);
        inner[0] != UNREACHED && outer[0] <= inner[0] && inner[1] <= outer[1]
    }
}
