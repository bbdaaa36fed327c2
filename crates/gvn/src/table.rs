//! The values that are available, for a walk in the preorder of the dominator tree.
//!
//! An entry that does not dominate the current block will never dominate another, so it is simply
//! overwritten. That makes scopes unnecessary.

use planish_dominators::DominatorTree;
use planish_ir::{Block, HashMap, Inst, Value};
use planish_simplify::{Term, reset_table};
use smallvec::SmallVec;

/// What comes to a phi along each edge that can be taken.
pub type PhiInputs = SmallVec<[(Block, Value); 4]>;

/// The table of value numbering.
#[derive(Debug, Default)]
pub struct ValueTable {
    terms: HashMap<Term, (Inst, Block)>,
    phis: HashMap<(Block, PhiInputs), Value>,
}

impl ValueTable {
    /// Empties it, for another walk.
    pub fn clear(&mut self) {
        reset_table(&mut self.terms);
        reset_table(&mut self.phis);
    }

    /// The first instruction that dominates `inst` and has its canonical term. That may be itself.
    #[inline]
    pub fn first_with(
        &mut self,
        tree: &DominatorTree,
        term: Term,
        inst: Inst,
        block: Block,
    ) -> Inst {
        let entry = self.terms.entry(term).or_insert((inst, block));
        if !tree.dominates(entry.1, block) {
            *entry = (inst, block);
        }
        entry.0
    }

    /// The one value other than itself that comes to the phi for `result`, if there is only one.
    #[inline]
    pub fn only_input(result: Value, inputs: &PhiInputs) -> Option<Value> {
        let mut others = inputs.iter().map(|input| input.1).filter(|&value| value != result);
        others.next().filter(|&first| others.all(|value| value == first))
    }

    /// The result of the first phi of `block` that has these inputs. That may be `result`.
    pub fn first_phi_with(&mut self, mut inputs: PhiInputs, result: Value, block: Block) -> Value {
        inputs.sort_unstable();
        *self.phis.entry((block, inputs)).or_insert(result)
    }
}
