//! SSA form made without the pass `ssa`, and unlike its output: every block starts with a phi for
//! every variable that is live there, unreachable blocks and those with one predecessor included.

use std::collections::{BTreeMap, BTreeSet};

use planish_cfg::Cfg;
use planish_ir::{Block, Form, Function, Op, Position, Value};

/// With `tidy`, most of the phis that merge nothing are taken out again.
pub(super) fn convert(func: &mut Function, tidy: bool) {
    let (cfg, blocks) = (Cfg::new(func), func.blocks().collect::<Vec<_>>());
    let live = live_variables(func, &cfg);
    let (mut at_end, mut phis) = (BTreeMap::new(), Vec::new());
    for &block in &blocks {
        let mut versions = BTreeMap::new();
        for &variable in &live[block.as_u32() as usize] {
            let version = match cfg.predecessors(block) {
                [] if func.params().contains(&variable) => variable,
                [] => func.int(func.type_of(variable), 0),
                _ => phis.push_mut((block, variable, func.add_value_like(variable))).2,
            };
            versions.insert(variable, version);
        }
        for inst in func.insts(block).collect::<Vec<_>>() {
            func.args_mut(inst).iter_mut().for_each(|arg| *arg = *versions.get(arg).unwrap_or(arg));
            for (index, variable) in func.results(inst).to_vec().into_iter().enumerate() {
                let version = func.add_value_like(variable);
                func.set_result(inst, index, version);
                versions.insert(variable, version);
            }
        }
        at_end.insert(block, versions);
    }
    func.set_form(Form::Ssa);
    for (block, variable, phi) in phis {
        let blocks = cfg.predecessors(block);
        let values: Vec<_> =
            blocks.iter().map(|from| func.resolve(at_end[from][&variable])).collect();
        if tidy && cfg.is_reachable(block) && values.iter().all(|&value| value == values[0]) {
            func.forward(phi, values[0]);
        } else {
            func.insert(Position::Start(block), Op::Phi { blocks, values: &values }, &[phi]);
        }
    }
    func.apply_forwards();
}

/// The variables that are live on entering each block.
fn live_variables(func: &Function, cfg: &Cfg) -> Vec<BTreeSet<Value>> {
    let mut assigned = BTreeSet::<(Block, Value)>::new();
    let mut worklist = Vec::new();
    for block in func.blocks() {
        for inst in func.insts(block) {
            let reads = func
                .args(inst)
                .iter()
                .filter(|&&arg| !func.is_constant(arg))
                .map(|&arg| (block, arg));
            worklist.extend(reads.filter(|read| !assigned.contains(read)));
            assigned.extend(func.results(inst).iter().map(|&result| (block, result)));
        }
    }
    let mut live = vec![BTreeSet::new(); func.block_count()];
    while let Some((block, variable)) = worklist.pop() {
        if live[block.as_u32() as usize].insert(variable) {
            let above = cfg.predecessors(block).iter().map(|&from| (from, variable));
            worklist.extend(above.filter(|place| !assigned.contains(place)));
        }
    }
    live
}
