//! The checks on values: that they exist, that definitions dominate uses, and that phis match
//! predecessors.

use cranelift_entity::{EntityRef, SecondaryMap};
use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Form, Function, Inst, Op, Value, ValueDef};

use crate::Invariant::*;
use crate::report::Report;
use crate::structure::check_value;

/// What has been found out about a value: one of these, or the number of the block that defines it.
type Home = u32;
const UNSEEN: Home = u32::MAX;
const EVERYWHERE: Home = u32::MAX - 1;

/// The memory of a [`FlowCheck`].
#[derive(Debug, Default)]
pub(crate) struct Tables {
    homes: Vec<Home>,
    awaited: SecondaryMap<Block, Option<Inst>>,
}

type Graph<'a> = (&'a Cfg, &'a DominatorTree);

pub(crate) struct FlowCheck<'a> {
    graph: Option<Graph<'a>>,
    homes: &'a mut [Home],
    /// For each block, the last phi that expected an input from it and has not yet had one.
    awaited: &'a mut SecondaryMap<Block, Option<Inst>>,
}

impl<'a> FlowCheck<'a> {
    pub fn new(func: &Function, graph: Option<Graph<'a>>, tables: &'a mut Tables) -> Self {
        let Tables { homes, awaited } = tables;
        homes.clear();
        homes.resize(func.value_count(), UNSEEN);
        awaited.clear();
        Self { graph, homes, awaited }
    }

    /// Checks the values of an instruction of `block`, after those of all before it. Returns the
    /// kind of id that does not exist, if it meets one.
    #[inline(always)]
    pub fn check(
        &mut self,
        report: &mut Report<'_>,
        func: &Function,
        inst: Inst,
        block: Block,
    ) -> Result<(), &'static str> {
        if func.is_phi(inst) {
            self.check_phi(report, inst, block)?;
        } else {
            for &value in func.args(inst) {
                if !self.is_available(value, block) {
                    self.check_use(report, inst, value, block, false)?;
                }
            }
        }
        match *func.results(inst) {
            [] => Ok(()),
            [value]
                if let Some(home) = self.homes.get_mut(value.index())
                    && func.defining_inst(value) == Some(inst)
                    && func.type_of(value).is_scalar() =>
            {
                *home = block.as_u32();
                Ok(())
            }
            _ => self.check_results(report, inst, block),
        }
    }

    /// Whether a value has been met, and can be used from here on in `block`. Most operands are such.
    #[inline(always)]
    fn is_available(&self, value: Value, block: Block) -> bool {
        match self.homes.get(value.index()).copied().unwrap_or(UNSEEN) {
            home if (home == EVERYWHERE) | (home == block.as_u32()) => true,
            UNSEEN => false,
            home => self.reaches(Block::from_u32(home), block),
        }
    }

    #[inline]
    fn reaches(&self, home: Block, block: Block) -> bool {
        self.graph.is_none_or(|(_, tree)| tree.dominates(home, block) || !tree.contains(block))
    }

    /// Takes on trust the results of an instruction that cannot be read, so that one error stays one.
    pub fn excuse(&mut self, results: &[Value]) {
        for result in results {
            self.homes.get_mut(result.index()).into_iter().for_each(|home| *home = EVERYWHERE);
        }
    }

    #[inline(always)]
    fn check_input(
        &mut self,
        report: &mut Report<'_>,
        phi: Inst,
        from: Block,
        value: Value,
    ) -> Result<(), &'static str> {
        if self.is_available(value, from) {
            return Ok(());
        }
        self.check_use(report, phi, value, from, true)
    }

    fn check_phi(
        &mut self,
        report: &mut Report<'_>,
        phi: Inst,
        block: Block,
    ) -> Result<(), &'static str> {
        let func = report.func;
        // Most phis have two inputs, and nothing wrong.
        if let Op::Phi { blocks: &[a, b], values: &[from_a, from_b] } = func.op(phi)
            && self.graph.is_some_and(|(cfg, _)| {
                matches!(*cfg.predecessors(block), [c, d] if (a, b) == (c, d) || (a, b) == (d, c))
            })
        {
            self.check_input(report, phi, a, from_a)?;
            return self.check_input(report, phi, b, from_b);
        }
        let has_all_blocks = func.phi_inputs(phi).count() == func.args(phi).len();
        let Some((cfg, _)) = self.graph.filter(|_| has_all_blocks) else {
            return func
                .args(phi)
                .iter()
                .try_for_each(|&value| check_value(report, phi, value).map(drop));
        };
        for (from, value) in func.phi_inputs(phi) {
            self.check_input(report, phi, from, value)?;
        }
        for &from in cfg.predecessors(block) {
            self.awaited[from] = Some(phi);
        }
        for (from, _) in func.phi_inputs(phi) {
            if self.awaited[from].take() != Some(phi) {
                let message = format!(
                    "`{}` is no predecessor, or is listed twice",
                    report.show().block(from)
                );
                report.at(PhiInputs, phi, message);
            }
        }
        for &from in cfg.predecessors(block) {
            if self.awaited[from].take().is_some() {
                report.at(
                    PhiInputs,
                    phi,
                    format!("there is no input for `{}`", report.show().block(from)),
                );
            }
        }
        Ok(())
    }

    /// Checks a use that is not [known to be right](Self::is_available), in `block`: at its end, or else at the instruction being visited.
    fn check_use(
        &mut self,
        report: &mut Report<'_>,
        user: Inst,
        value: Value,
        block: Block,
        at_end: bool,
    ) -> Result<(), &'static str> {
        let (func, seen) = (report.func, self.homes.get(value.index()).copied().unwrap_or(UNSEEN));
        let is_sound = check_value(report, user, value)?;
        let (invariant, complaint) = match func.def(value) {
            ValueDef::Forwarded(_) => (Defined, "stands for a replaced value; apply the forwards"),
            ValueDef::Variable if func.form() == Form::Ssa => (Defined, "is never defined"),
            ValueDef::Inst(def) => {
                match func.block_of(def).filter(|_| func.results(def).contains(&value)) {
                    None => (Defined, "has lost its definition"),
                    Some(home) if home == block && !at_end && seen == UNSEEN => {
                        (Dominance, "is used before its definition")
                    }
                    Some(home) if self.reaches(home, block) => return Ok(()),
                    Some(_) => (Dominance, "is not defined on every path to this use"),
                }
            }
            _ => {
                self.homes[value.index()] = if is_sound { EVERYWHERE } else { UNSEEN };
                return Ok(());
            }
        };
        report.at(invariant, user, format!("{} {complaint}", report.show().value(value)));
        Ok(())
    }

    fn check_results(
        &mut self,
        report: &mut Report<'_>,
        inst: Inst,
        block: Block,
    ) -> Result<(), &'static str> {
        let (func, results) = (report.func, report.func.results(inst));
        for (index, &value) in results.iter().enumerate() {
            check_value(report, inst, value)?;
            let (invariant, complaint) = match func.def(value) {
                _ if results[..index].contains(&value) => (Assignable, "is assigned twice at once"),
                ValueDef::Constant(_) | ValueDef::Forwarded(_) => {
                    (Assignable, "cannot be assigned to")
                }
                _ if func.form() != Form::Ssa => continue,
                def => {
                    self.homes[value.index()] = block.as_u32();
                    if def == ValueDef::Inst(inst) {
                        continue;
                    }
                    (SingleDefinition, "is defined more than once")
                }
            };
            report.at(invariant, inst, format!("{} {complaint}", report.show().value(value)));
        }
        Ok(())
    }
}
