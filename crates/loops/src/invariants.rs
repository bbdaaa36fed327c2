//! Loop-invariant statements, by the textbook's rule, in either form.

use planish_dataflow::{Chains, Definition};
use planish_ir::{Function, HashSet, Inst};

use crate::{Loop, LoopForest};

/// The computations of a loop that give the same value every time round, each after those that it
/// depends on. Every operand of one is defined only outside the loop, or only by another of them.
///
/// That does not make it safe to move them, which is for `lcm` to decide.
pub fn invariant_statements(
    func: &Function,
    chains: &Chains,
    forest: &LoopForest,
    this: Loop,
) -> Vec<Inst> {
    let is_inside = |inst| func.block_of(inst).is_some_and(|block| forest.contains(this, block));
    let is_outside = |definition: &Definition| !definition.inst.is_some_and(is_inside);
    let (mut found, mut invariant) = (Vec::new(), HashSet::default());
    let mut worklist: Vec<_> =
        forest.blocks(this).iter().flat_map(|&block| func.insts(block)).collect();
    worklist.reverse();
    while let Some(inst) = worklist.pop() {
        let is_fixed = |&arg| match chains.definitions(inst, arg) {
            [Definition { inst: Some(only), .. }] if invariant.contains(only) => true,
            definitions => definitions.iter().all(is_outside),
        };
        if func.opcode(inst).is_computation()
            && func.args(inst).iter().all(is_fixed)
            && invariant.insert(inst)
        {
            found.push(inst);
            worklist.extend(
                chains
                    .uses(Definition { inst: Some(inst), value: func.results(inst)[0] })
                    .iter()
                    .filter(|&&user| is_inside(user)),
            );
        }
    }
    found
}
