//! Giving a function's exception edges the shape that `invoke` and `landingpad` need.
//!
//! In LLVM, a block that an exception edge leads to is reached in no other way, and has the clauses.
//! Each such block costs code, so calls share one wherever they can.

use planish_cfg::{Cfg, merge_edges, remove_single_input_phis, remove_unreachable, split_edges};
use planish_dominators::DominatorTree;
use planish_ir::{Block, Function, HashMap, Inst, Value};
use planish_ssa_construction::isolate_exception_edges;
use smallvec::SmallVec;

/// A copy of a function in which
///
/// - each `try_call` is [isolated](isolate_exception_edges);
/// - only exception edges with the same clauses lead to a handler, and each of its phis takes a part
///   of what was caught on all of them or on none;
/// - a call that returns anything is the only way into its normal target.
pub(super) fn with_landing_pads(original: &Function, cfg: &mut Cfg) -> Function {
    let mut func = original.clone();
    cfg.compute(&func);
    if remove_unreachable(&mut func, cfg) {
        cfg.compute(&func);
    }
    if isolate_exception_edges(&mut func, cfg, &DominatorTree::new(cfg)) {
        cfg.compute(&func);
    }
    let (mut handlers, mut joins) = (Vec::new(), Vec::new());
    for from in cfg.reverse_postorder() {
        let Some(edge) = func.exception_edge(from) else { continue };
        handlers.push(edge.handler);
        let has_results = func.catch(edge.call).is_some_and(|catch| !catch.returned.is_empty());
        if has_results
            && (cfg.predecessors(edge.normal).len() > 1 || func.entry() == Some(edge.normal))
        {
            joins.push((from, edge.normal));
        }
    }
    handlers.sort_unstable();
    handlers.dedup();
    for handler in handlers {
        for sources in groups(&func, cfg, handler) {
            if sources.len() < cfg.predecessors(handler).len() || func.entry() == Some(handler) {
                merge_edges(&mut func, &sources, handler, "pad");
            }
        }
    }
    split_edges(&mut func, &joins);
    cfg.compute(&func);
    remove_single_input_phis(&mut func, cfg);
    func
}

/// Which part of what `call` catches a value is.
pub(super) fn caught_part(func: &Function, call: Inst, value: Value) -> Option<usize> {
    func.catch(call)?.caught.iter().position(|&part| part == value)
}

/// The blocks whose exception edges lead to `handler`, by the landing pad that they can share.
fn groups(func: &Function, cfg: &Cfg, handler: Block) -> Vec<Vec<Block>> {
    let call_in = |from| Some(func.exception_edge(from).filter(|it| it.handler == handler)?.call);
    let sources = cfg.predecessors(handler);
    let calls = sources.iter().filter_map(|&from| Some((from, call_in(from)?)));
    // In a loop, what is caught on the way in may be used without a phi.
    if sources.iter().any(|&from| cfg.is_back_edge(from, handler)) {
        return calls.map(|(from, _)| vec![from]).collect();
    }
    let mut parts = HashMap::<Block, SmallVec<[(Inst, usize); 2]>>::default();
    for phi in func.phis(handler) {
        for (from, value) in func.phi_inputs(phi) {
            if let Some(part) = call_in(from).and_then(|call| caught_part(func, call, value)) {
                parts.entry(from).or_default().push((phi, part));
            }
        }
    }
    let (mut groups, mut numbers) = (Vec::new(), HashMap::default());
    for (from, call) in calls {
        let key = (func.catch(call).map(|catch| catch.clauses), parts.get(&from));
        let number = *numbers.entry(key).or_insert(groups.len());
        groups.resize(groups.len().max(number + 1), Vec::new());
        groups[number].push(from);
    }
    groups
}
