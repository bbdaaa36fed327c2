//! Depth-first search, without recursion.

use cranelift_entity::EntityRef;
use planish_ir::Block;

const UNREACHED: u32 = u32::MAX;

/// A depth-first search of a graph of blocks, in either direction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DepthFirst {
    preorder: Vec<Block>,
    postorder: Vec<Block>,
    /// For each position in preorder, that of the parent in the search tree.
    parents: Vec<u32>,
    /// Each block's position in preorder and in postorder.
    numbers: Vec<[u32; 2]>,
    /// The open blocks, each with the number of its edges still to follow.
    stack: Vec<(Block, u32)>,
}

impl DepthFirst {
    /// Searches from `root` a graph whose blocks are numbered below `blocks`.
    pub fn search<'g>(
        &mut self,
        blocks: usize,
        root: Option<Block>,
        next: impl Fn(Block) -> &'g [Block],
    ) {
        self.preorder.clear();
        self.postorder.clear();
        self.parents.clear();
        self.numbers.clear();
        self.numbers.resize(blocks, [UNREACHED; 2]);
        let Some(root) = root else { return };
        let (mut block, mut edges) = (root, next(root));
        self.open(root, 0);
        loop {
            // Taking the last edge first puts the first successor first in reverse postorder.
            if let Some((&target, rest)) = edges.split_last() {
                edges = rest;
                if self.numbers[target.index()][0] == UNREACHED {
                    self.stack.push((block, rest.len() as u32));
                    self.open(target, self.numbers[block.index()][0]);
                    (block, edges) = (target, next(target));
                }
                continue;
            }
            self.numbers[block.index()][1] = self.postorder.len() as u32;
            self.postorder.push(block);
            let Some((parent, left)) = self.stack.pop() else { return };
            (block, edges) = (parent, &next(parent)[..left as usize]);
        }
    }

    #[inline]
    fn open(&mut self, block: Block, parent: u32) {
        self.numbers[block.index()][0] = self.preorder.len() as u32;
        self.preorder.push(block);
        self.parents.push(parent);
    }

    /// The blocks that were reached, in the order of discovery.
    pub fn preorder(&self) -> &[Block] {
        &self.preorder
    }

    /// The blocks that were reached, each after everything discovered from it.
    pub fn postorder(&self) -> &[Block] {
        &self.postorder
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

    /// Whether `block` was discovered while `ancestor` was open. A block is its own ancestor. An
    /// edge to an ancestor is a *back edge*, and every cycle has one.
    #[inline]
    pub fn is_ancestor(&self, ancestor: Block, block: Block) -> bool {
        let (outer, inner) = (self.numbers[ancestor.index()], self.numbers[block.index()]);
        inner[0] != UNREACHED && outer[0] <= inner[0] && inner[1] <= outer[1]
    }
}
