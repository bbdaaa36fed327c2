//! The values that are available, for a walk in the preorder of the dominator tree.
//!
//! An entry that does not dominate the current block will never dominate another, so it is simply
//! overwritten. That makes scopes unnecessary.

use planish_dominators::DominatorTree;
use planish_ir::{Block, HashMap, Inst, Opcode, Type, Value};
use planish_simplify::{Term, reset_table};
use smallvec::SmallVec;

/// What comes to a phi along each edge that can be taken.
pub type PhiInputs = SmallVec<[(Block, Value); 4]>;

/// The [`Term`] of a computation on one or two operands, in a third of the space. Most are such.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Computation {
    operation: (Opcode, Type),
    operands: u64,
}

/// The table of value numbering.
#[derive(Debug, Default)]
pub struct ValueTable {
    terms: HashMap<Term, (Inst, Block)>,
    computations: HashMap<Computation, (Inst, Block)>,
    phis: HashMap<(Block, PhiInputs), Value>,
}

impl ValueTable {
    /// Empties it, for another walk.
    pub fn clear(&mut self) {
        reset_table(&mut self.terms);
        reset_table(&mut self.computations);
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
        dominating(tree, self.terms.entry(term).or_insert((inst, block)), (inst, block))
    }

    /// The same, but quicker, for a computation on two operands or twice on one. A walk must keep
    /// to one of the two methods for each opcode.
    #[inline]
    pub fn first_computing(
        &mut self,
        tree: &DominatorTree,
        (mut opcode, ty): (Opcode, Type),
        [mut a, mut b]: [Value; 2],
        place: (Inst, Block),
    ) -> Inst {
        if a >= b
            && let Some(swapped) = opcode.swapped().filter(|&swapped| a > b || swapped < opcode)
        {
            (opcode, a, b) = (swapped, b, a);
        }
        let operands = u64::from(a.as_u32()) << 32 | u64::from(b.as_u32());
        let computation = Computation { operation: (opcode, ty), operands };
        dominating(tree, self.computations.entry(computation).or_insert(place), place)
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

/// The entry's instruction if that dominates the new one, which otherwise takes its place.
#[inline]
fn dominating(tree: &DominatorTree, entry: &mut (Inst, Block), new: (Inst, Block)) -> Inst {
    if entry.1 != new.1 && !tree.dominates(entry.1, new.1) {
        *entry = new;
    }
    entry.0
}
