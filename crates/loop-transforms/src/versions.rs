//! Two versions of a loop, and a branch in front that chooses between them.

use planish_cfg::merge_edges;
use planish_ir::{Block, Function, HashMap, Op, Position, Type, Value};
use planish_loops::SimpleLoop;
use planish_ssa_construction::Clones;

use crate::loops::terminator;

/// Makes an innermost loop run only if `condition` holds, which is known at the end of its preheader, and
/// a copy of it otherwise. Returns the copy of each block. The clones are still to be repaired.
pub(crate) fn add_version(
    func: &mut Function,
    clones: &mut Clones,
    this: &SimpleLoop<'_>,
    condition: Value,
) -> HashMap<Block, Block> {
    debug_assert!(this.forest.is_innermost(this.id));
    let mut blocks = this.blocks().to_vec();
    blocks.sort_unstable_by_key(|&block| this.tree.subtree(block).start);
    let preheader = merge_edges(func, &[this.preheader], this.header, "pad");
    let mut copies = HashMap::default();
    for &block in [preheader].iter().chain(&blocks) {
        copies.insert(block, func.add_block());
        func.derive_block_name(copies[&block], block, "other");
    }
    func.insert(Position::End(copies[&preheader]), Op::Jump(copies[&this.header]), &[]);
    func.replace_op(
        terminator(func, this.preheader),
        Op::Branch(condition, [preheader, copies[&preheader]]),
    );

    let values = clones.copy_region(func, &blocks, |block| copies.get(&block).copied());
    // What goes round was copied after the phis that take it.
    for phi in func.phis(copies[&this.header]).collect::<Vec<_>>() {
        for arg in func.args_mut(phi) {
            *arg = values.get(arg).copied().unwrap_or(*arg);
        }
    }
    for block in &blocks {
        for target in func.targets_mut(copies[block]) {
            *target = copies.get(target).copied().unwrap_or(*target);
        }
    }
    for (from, to) in this.exits() {
        clones.edges.repeat_phi_inputs(func, to, from, copies[&from]);
    }
    copies
}

/// Makes a block branch on a constant, for the simplifier to fold.
pub(crate) fn decide_branch(func: &mut Function, block: Block, truth: bool) {
    let branch = terminator(func, block);
    func.args_mut(branch)[0] = func.int(Type::I1, truth.into());
}
