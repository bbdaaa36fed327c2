//! Changes to the graph that keep phis and promises right. They work in batches, so that a block
//! with thousands of edges is rewritten once. Each leaves any [`Cfg`] out of date.

use cranelift_entity::EntityRef;
use planish_ir::{Block, Function, HashMap, Op, Opcode, Position};

use smallvec::SmallVec;

use crate::Cfg;

/// Puts a block on each of these distinct edges, and returns the new blocks in the same order.
pub fn split_edges(func: &mut Function, edges: &[(Block, Block)]) -> Vec<Block> {
    let blocks: Vec<_> =
        edges.iter().map(|&(from, to)| add_jump_block(func, &[from], to, "edge")).collect();
    let middle: HashMap<_, _> = edges.iter().copied().zip(blocks.iter().copied()).collect();
    let through = |from, to| middle.get(&(from, to)).copied();
    for from in distinct(edges.iter().map(|edge| edge.0)) {
        retarget(func, from, |to| through(from, to));
    }
    for to in distinct(edges.iter().map(|edge| edge.1)) {
        edit_phis(func, to, |from| through(from, to).or(Some(from)));
    }
    blocks
}

/// Splits every critical edge, and returns the new blocks.
pub fn split_critical_edges(func: &mut Function, cfg: &Cfg) -> Vec<Block> {
    let critical = cfg.edges().iter().copied().filter(|&(from, to)| cfg.is_critical(from, to));
    split_edges(func, &critical.collect::<Vec<_>>())
}

/// Leads the edges from the distinct blocks `sources` to `to` through one new block, which is
/// named after `to` and `role` and gets phis of its own where their inputs differ.
pub fn merge_edges(func: &mut Function, sources: &[Block], to: Block, role: &str) -> Block {
    let middle = add_merge_block(func, sources, to, role);
    for &from in sources {
        retarget(func, from, |target| (target == to).then_some(middle));
    }
    middle
}

/// All of [`merge_edges`] but the change to the terminators of `sources`.
pub(crate) fn add_merge_block(
    func: &mut Function,
    sources: &[Block],
    to: Block,
    role: &str,
) -> Block {
    let middle = add_jump_block(func, sources, to, role);
    let sources = distinct(sources.iter().copied());
    let is_source = |from: &Block| sources.binary_search(from).is_ok();
    for phi in func.phis(to).collect::<SmallVec<[_; 8]>>() {
        let (blocks, values): (SmallVec<[_; 4]>, SmallVec<[_; 4]>) =
            func.phi_inputs(phi).filter(|(from, _)| is_source(from)).unzip();
        let Some(mut merged) = values.first().copied() else { continue };
        if values.iter().any(|&value| value != merged) {
            merged = func.add_value_like(func.results(phi)[0]);
            let op = Op::Phi { blocks: &blocks, values: &values };
            func.insert(Position::BeforeTerminator(middle), op, &[merged]);
        }
        func.edit_phi_inputs(phi, |from, _| (!is_source(&from)).then_some(from));
        func.add_phi_input(phi, middle, merged);
    }
    middle
}

/// Removes those of `candidates` that hold only a jump and stand on what would otherwise be a
/// critical edge: the reverse of [`split_critical_edges`]. Returns the blocks removed, oldest first.
///
/// A block stays if its two neighbours are joined already, as a phi could not tell the two edges apart.
pub fn bypass_empty_blocks(
    func: &mut Function,
    cfg: &Cfg,
    candidates: impl IntoIterator<Item = Block>,
) -> Vec<Block> {
    let on_critical_edge = |block| {
        let (&[from], &[to]) = (cfg.predecessors(block), cfg.successors(block)) else {
            return None;
        };
        let is_empty = func.first_inst(block).is_some_and(|inst| func.opcode(inst) == Opcode::Jump);
        let loses_promise = || {
            func.edge_terminates(block, 0)
                && func.last_inst(from).is_some_and(|inst| func.opcode(inst) == Opcode::Switch)
        };
        (is_empty && cfg.is_critical(from, to) && !loses_promise()).then_some((from, block, to))
    };
    let mut paths: Vec<_> = candidates.into_iter().filter_map(on_critical_edge).collect();
    paths.sort_by_key(|path| path.0);
    // For each block, the last source that is known to lead straight to it; for each one that goes, its two ends.
    let (mut joined_from, mut ends) =
        (vec![None; cfg.block_count()], vec![None; cfg.block_count()]);
    let mut removed = Vec::with_capacity(paths.len());
    for paths in paths.chunk_by(|a, b| a.0 == b.0) {
        let (from, known) = (paths[0].0, removed.len());
        cfg.successors(from).iter().for_each(|target| joined_from[target.index()] = Some(from));
        for &(_, block, to) in paths {
            if joined_from[to.index()].replace(from) != Some(from) {
                func.set_edges_terminate(from, block, func.edge_terminates(block, 0));
                ends[block.index()] = Some((from, to));
                removed.push(block);
            }
        }
        if removed.len() > known {
            func.targets_mut(from)
                .iter_mut()
                .for_each(|target| *target = ends[target.index()].map_or(*target, |edge| edge.1));
        }
    }
    for to in distinct(removed.iter().filter_map(|block| Some(ends[block.index()]?.1))) {
        edit_phis(func, to, |from| Some(ends[from.index()].map_or(from, |edge| edge.0)));
    }
    removed.iter().for_each(|&block| func.remove_block(block));
    removed.sort_unstable();
    removed
}

/// Removes the blocks that cannot be reached. Returns whether there were any.
pub fn remove_unreachable(func: &mut Function, cfg: &Cfg) -> bool {
    if !cfg.has_unreachable_blocks() {
        return false;
    }
    let dead: Vec<_> = func.blocks().filter(|&block| !cfg.is_reachable(block)).collect();
    let bereft = dead.iter().flat_map(|&block| cfg.successors(block)).copied();
    for block in distinct(bereft.filter(|&block| cfg.is_reachable(block))) {
        edit_phis(func, block, |from| cfg.is_reachable(from).then_some(from));
    }
    dead.into_iter().for_each(|block| func.remove_block(block));
    true
}

/// Replaces the phis of blocks that have one predecessor by their inputs. Returns whether there
/// were any. The graph stays as it is.
pub fn remove_single_input_phis(func: &mut Function, cfg: &Cfg) -> bool {
    let mut removed = false;
    for block in cfg.reverse_postorder().filter(|&block| cfg.predecessors(block).len() == 1) {
        while let Some(phi) = func.first_inst(block).filter(|&inst| func.is_phi(inst)) {
            func.replace_with_value(phi, func.args(phi)[0]);
            removed = true;
        }
    }
    func.apply_forwards();
    removed
}

/// Ends `block` with a jump to `target` instead of its branch. Phis are left to the caller.
pub fn replace_branch(func: &mut Function, block: Block, target: Block) {
    let promised = func.targets(block).contains(&target) && func.edges_terminate(block, target);
    if let Some(branch) = func.last_inst(block) {
        func.replace_op(branch, Op::Jump(target));
        func.set_edge_terminates(block, 0, promised);
    }
}

/// Moves the instructions of `block`, which has no phis, to the end of its only predecessor
/// `into`, in place of the jump to it.
pub fn absorb_block(func: &mut Function, into: Block, block: Block) {
    func.last_inst(into).into_iter().for_each(|jump| func.remove_inst(jump));
    func.first_inst(block).into_iter().for_each(|first| func.move_rest_of_block(first, into));
    func.remove_block(block);
    for target in distinct(func.targets(into).iter().copied()) {
        edit_phis(func, target, |from| Some(if from == block { into } else { from }));
    }
}

/// Puts a new entry in front of one that has predecessors. Returns whether it had any.
pub fn isolate_entry(func: &mut Function, cfg: &Cfg) -> bool {
    let entry = func.entry().filter(|&entry| !cfg.predecessors(entry).is_empty());
    entry.map(|entry| add_jump_block(func, &[], entry, "start")).is_some()
}

/// A block in front of `to` that jumps there, with the promise and location of the edges from `sources`.
fn add_jump_block(func: &mut Function, sources: &[Block], to: Block, role: &str) -> Block {
    let block = func.add_block_before(Some(to));
    func.derive_block_name(block, to, role);
    let jump = func.insert(Position::End(block), Op::Jump(to), &[]);
    if let Some(branch) = sources.first().and_then(|&from| func.last_inst(from)) {
        func.set_location(jump, func.location(branch));
        let promised = sources.iter().all(|&from| func.edges_terminate(from, to));
        func.set_edge_terminates(block, 0, promised);
    }
    block
}

/// Redirects the edges for which `new_target` has an answer, and takes their promises away.
pub(crate) fn retarget(
    func: &mut Function,
    from: Block,
    new_target: impl Fn(Block) -> Option<Block>,
) {
    for index in 0..func.targets(from).len() {
        if let Some(target) = new_target(func.targets(from)[index]) {
            func.targets_mut(from)[index] = target;
            func.set_edge_terminates(from, index, false);
        }
    }
}

/// Gives the phis of `block` the same input from `new` as from `old`.
pub fn repeat_phi_inputs(func: &mut Function, block: Block, old: Block, new: Block) {
    let mut next = func.first_inst(block);
    while let Some(phi) = next.filter(|&inst| func.is_phi(inst)) {
        func.phi_input(phi, old).into_iter().for_each(|value| func.add_phi_input(phi, new, value));
        next = func.next_inst(phi);
    }
}

/// Renames the predecessors in a block's phis, and drops the inputs for which there is no name.
pub fn edit_phis(func: &mut Function, block: Block, rename: impl Fn(Block) -> Option<Block>) {
    let mut next = func.first_inst(block);
    while let Some(phi) = next.filter(|&inst| func.is_phi(inst)) {
        func.edit_phi_inputs(phi, |from, _| rename(from));
        next = func.next_inst(phi);
    }
}

/// Each of the blocks once, in ascending order.
pub fn distinct(blocks: impl Iterator<Item = Block>) -> SmallVec<[Block; 8]> {
    let mut blocks: SmallVec<_> = blocks.collect();
    blocks.sort_unstable();
    blocks.dedup();
    blocks
}
