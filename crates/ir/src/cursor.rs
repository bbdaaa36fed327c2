//! Walking a function while editing it.

use crate::{Block, Function, Inst};

/// A walk over every instruction that does not borrow the function.
///
/// The instruction just returned may be changed or removed. Those inserted before it, or directly
/// after it, are not visited.
#[derive(Clone, Copy, Debug)]
pub struct Cursor {
    block: Option<Block>,
    next: Option<Inst>,
}

impl Function {
    /// A cursor before the first instruction.
    #[inline]
    pub fn cursor(&self) -> Cursor {
        Cursor { block: self.entry(), next: self.entry().and_then(|entry| self.first_inst(entry)) }
    }
}

impl Cursor {
    /// The next instruction, and its block.
    #[inline(always)]
    pub fn next(&mut self, func: &Function) -> Option<(Block, Inst)> {
        loop {
            let block = self.block?;
            if let Some(inst) = self.next {
                self.next = func.next_inst(inst);
                return Some((block, inst));
            }
            self.block = func.next_block(block);
            self.next = func.first_inst(self.block?);
        }
    }
}
