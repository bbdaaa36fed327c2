//! The checks that need the control-flow graph: phis against predecessors, and definitions
//! against uses.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Form, Inst, Value, ValueDef};

use crate::Invariant::*;
use crate::report::Report;

#[derive(Debug, Default)]
pub(crate) struct FlowCheck {
    cfg: Cfg,
    tree: DominatorTree,
    /// For each value that an instruction visited so far defines, its block.
    defined: SecondaryMap<Value, PackedOption<Block>>,
    /// For each block, the last phi that expected an input from it and has not yet had one.
    awaited: SecondaryMap<Block, Option<Inst>>,
}

impl FlowCheck {
    pub fn run(&mut self, report: &mut Report<'_>) {
        let func = report.func;
        self.cfg.compute(func);
        self.tree.compute(&self.cfg);
        self.defined.clear();
        self.defined.resize(func.value_count());
        self.awaited.clear();
        for block in func.blocks() {
            for inst in func.insts(block) {
                if func.is_phi(inst) {
                    self.check_phi(report, inst, block);
                } else {
                    // Most operands are constants, or were defined just before.
                    for &value in func.args(inst).iter().filter(|&&value| {
                        self.defined[value] != block.into() && !func.is_constant(value)
                    }) {
                        self.check_use(report, inst, value, block, false);
                    }
                }
                self.check_results(report, inst);
            }
        }
    }

    fn check_phi(&mut self, report: &mut Report<'_>, phi: Inst, block: Block) {
        for &from in self.cfg.predecessors(block) {
            self.awaited[from] = Some(phi);
        }
        for (from, value) in report.func.phi_inputs(phi) {
            if self.awaited[from].take() != Some(phi) {
                let message = format!(
                    "`{}` is no predecessor, or is listed twice",
                    report.show().block(from)
                );
                report.at(PhiInputs, phi, message);
            }
            self.check_use(report, phi, value, from, true);
        }
        for &from in self.cfg.predecessors(block) {
            if self.awaited[from].take().is_some() {
                report.at(
                    PhiInputs,
                    phi,
                    format!("there is no input for `{}`", report.show().block(from)),
                );
            }
        }
    }

    /// Checks a use in `block`: at its end, or else at the instruction being visited.
    #[inline]
    fn check_use(
        &self,
        report: &mut Report<'_>,
        user: Inst,
        value: Value,
        block: Block,
        at_end: bool,
    ) {
        let func = report.func;
        let (invariant, complaint) = match func.def(value) {
            ValueDef::Forwarded(_) => (Defined, "stands for a replaced value; apply the forwards"),
            ValueDef::Variable if func.form() == Form::Ssa => (Defined, "is never defined"),
            ValueDef::Inst(def) => match func
                .block_of(def)
                .filter(|_| func.results(def).contains(&value))
            {
                None => (Defined, "has lost its definition"),
                Some(home) if home == block && (at_end || self.defined[value].is_some()) => return,
                Some(home) if home == block => (Dominance, "is used before its definition"),
                Some(home) if self.tree.dominates(home, block) || !self.tree.contains(block) => {
                    return;
                }
                Some(_) => (Dominance, "is not defined on every path to this use"),
            },
            _ => return,
        };
        report.at(invariant, user, format!("{} {complaint}", report.show().value(value)));
    }

    #[inline]
    fn check_results(&mut self, report: &mut Report<'_>, inst: Inst) {
        let (func, results) = (report.func, report.func.results(inst));
        for (index, &value) in results.iter().enumerate() {
            let (invariant, complaint) = match func.def(value) {
                _ if results[..index].contains(&value) => (Assignable, "is assigned twice at once"),
                ValueDef::Constant(_) | ValueDef::Forwarded(_) => {
                    (Assignable, "cannot be assigned to")
                }
                ValueDef::Inst(def) if def == inst => {
                    self.defined[value] = func.block_of(inst).into();
                    continue;
                }
                _ if func.form() == Form::Ssa => {
                    self.defined[value] = func.block_of(inst).into();
                    (SingleDefinition, "is defined more than once")
                }
                _ => continue,
            };
            report.at(invariant, inst, format!("{} {complaint}", report.show().value(value)));
        }
    }
}
