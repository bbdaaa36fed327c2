//! Edits of single edges, gathered so that a long switch or a wide phi is gone through only once.

use cranelift_entity::SecondaryMap;
use planish_ir::{Block, Function, HashMap, Opcode};

use crate::edit::{add_merge_block, distinct, retarget};

/// Edits that are complete only after [`Self::finish`].
#[derive(Debug, Default)]
#[must_use]
pub struct EdgeBatch {
    /// For an edge out of a switch, its new target.
    redirections: HashMap<(Block, Block), Block>,
    /// A block with phis, one of its predecessors, and a new one that is to give the same inputs.
    repeats: Vec<[Block; 3]>,
}

impl EdgeBatch {
    /// Like [`merge_edges`](crate::merge_edges), but a switch keeps its old targets for now.
    pub fn merge_edges(
        &mut self,
        func: &mut Function,
        sources: &[Block],
        to: Block,
        role: &str,
    ) -> Block {
        let middle = add_merge_block(func, sources, to, role);
        for &from in sources {
            if func.last_inst(from).is_some_and(|last| func.opcode(last) == Opcode::Switch) {
                self.redirections.insert((from, to), middle);
            } else {
                retarget(func, from, |target| (target == to).then_some(middle));
            }
        }
        middle
    }

    /// Like [`repeat_phi_inputs`](crate::repeat_phi_inputs), but the phis stay as they are for now.
    /// They must keep their inputs from `old` until the end.
    pub fn repeat_phi_inputs(&mut self, func: &Function, block: Block, old: Block, new: Block) {
        if func.phis(block).next().is_some() {
            self.repeats.push([block, old, new]);
        }
    }

    /// Makes the edits that have been put off.
    pub fn finish(mut self, func: &mut Function) {
        for from in distinct(self.redirections.keys().map(|edge| edge.0)) {
            retarget(func, from, |to| self.redirections.get(&(from, to)).copied());
        }
        self.repeats.sort_by_key(|&[block, ..]| block);
        let mut inputs = SecondaryMap::new();
        for repeats in self.repeats.chunk_by(|a, b| a[0] == b[0]) {
            let mut next = func.first_inst(repeats[0][0]);
            while let Some(phi) = next.filter(|&inst| func.is_phi(inst)) {
                func.phi_inputs(phi).for_each(|(from, value)| inputs[from] = Some(value));
                for &[_, old, new] in repeats {
                    func.add_phi_input(phi, new, inputs[old].expect("`old` is a predecessor"));
                }
                next = func.next_inst(phi);
            }
        }
    }
}
