//! Checks that IR is well formed. [`Invariant`] lists what is checked.
//!
//! Every violation is reported, with its place. Only where the structure is too broken to read,
//! as with an id that is out of range, are the checks that rely on it left out.

mod analyses;
mod declarations;
mod report;
mod ssa;
mod structure;
mod types;
mod vectors;

use std::sync::Arc;

use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Declarations, Function, Inst, Module, Opcode};

pub use analyses::{CachedAnalyses, verify_analyses};
pub use declarations::verify_declarations;
pub use report::{Invariant, Violation};

use report::Report;
use ssa::FlowCheck;

/// The violations in a module; none if it is valid.
#[must_use]
pub fn verify(module: &Module) -> Vec<Violation> {
    let mut verifier = Verifier::default();
    let bodies = module.functions().iter().flat_map(|func| verifier.verify(module.decls(), func));
    verify_declarations(module.decls()).into_iter().chain(bodies).collect()
}

/// Checks functions one after another, reusing its tables.
#[derive(Debug, Default)]
pub struct Verifier {
    cfg: Cfg,
    tree: DominatorTree,
    tables: ssa::Tables,
    /// The instructions that have been checked in full, and are to be marked if all is well.
    checked: Vec<Inst>,
}

impl Verifier {
    /// The violations in a function; none if it is valid.
    #[must_use]
    pub fn verify(&mut self, decls: &Declarations, func: &Function) -> Vec<Violation> {
        let has_graph = structure::has_graph(func);
        if has_graph {
            self.cfg.compute(func);
            self.tree.compute(&self.cfg);
        }
        let graph = has_graph.then_some((&self.cfg, &self.tree));
        check(decls, func, FlowCheck::new(func, graph, &mut self.tables), |_| false)
    }

    /// Whether a function that was valid under these declarations still is. An instruction that has not been
    /// edited since the last call is checked only for its place and for the definitions of its operands.
    ///
    /// `graph` is called only if the function has one.
    #[doc(hidden)]
    pub fn is_still_valid(
        &mut self,
        decls: &Declarations,
        func: &mut Function,
        graph: impl FnOnce(&Function) -> (Arc<Cfg>, Arc<DominatorTree>),
    ) -> bool {
        if !structure::has_graph(func) {
            return false;
        }
        let (cfg, tree) = graph(func);
        let flow = FlowCheck::new(func, Some((&cfg, &tree)), &mut self.tables);
        // The rules for vectors ask more of an operand than its type, and bindings leave no mark.
        let has_marks = !func.has_bindings();
        self.checked.clear();
        let is_known = |inst| {
            let is_known =
                has_marks && func.is_verified(inst) && func.opcode(inst) != Opcode::Vector;
            if !is_known {
                self.checked.push(inst);
            }
            is_known
        };
        let is_valid = check(decls, func, flow, is_known).is_empty();
        if is_valid {
            self.checked.iter().for_each(|&inst| func.mark_verified(inst));
        } else {
            func.set_verified(false);
        }
        is_valid
    }
}

/// The ids and types of an instruction that `is_known` are taken to be right.
#[inline]
fn check(
    decls: &Declarations,
    func: &Function,
    mut flow: FlowCheck<'_>,
    mut is_known: impl FnMut(Inst) -> bool,
) -> Vec<Violation> {
    let mut report = Report::new(decls, func);
    structure::check_function(&mut report);
    for block in func.blocks() {
        structure::check_block(&mut report, func, block);
        let mut phis_allowed = Some(block) != func.entry();
        for inst in func.insts(block) {
            structure::check_place(&mut report, func, inst, &mut phis_allowed);
            let is_known = is_known(inst);
            let ids = if is_known { Ok(()) } else { structure::check_ids(decls, func, inst) };
            match ids.and_then(|()| flow.check(&mut report, func, inst, block)) {
                Ok(()) if is_known => {}
                Ok(()) => types::check(&mut report, inst),
                Err(what) => {
                    let message = format!("this names a {what} that does not exist here");
                    report.at(Invariant::KnownIds, inst, message);
                    flow.excuse(func.results(inst));
                }
            }
        }
    }
    report.finish()
}
