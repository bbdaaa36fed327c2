//! One walk over a function in the preorder of its dominator tree, simplifying each instruction.
//!
//! The graph stays as it is until the end. A branch that is decided only marks its other edges as
//! never taken, so that phis leave them out and the blocks behind them are skipped.

use cranelift_entity::SecondaryMap;
use planish_cfg::{Cfg, edit_phis, replace_branch};
use planish_dominators::DominatorTree;
use planish_gvn::{Outcome, PhiInputs, ValueTable};
use planish_ir::{Block, Constant, Function, Inst, Op, Opcode, Value};
use planish_pass_manager::{Changed, Context};
use planish_ranges::{RangeAnalysis, Ranges};
use planish_simplify::{Inserter, Term};

use super::by_ranges::{self, Verdict};
use super::changes::Changes;
use super::{Progress, by_rules, handlers, promises};
use crate::edges::tested_value;

/// How many rewrites one instruction may set off.
const REWRITES: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Means {
    Rules,
    Ranges,
    /// Both of those, value numbering and branch folding.
    All,
}

#[derive(Debug, Default)]
pub(super) struct Tables {
    values: ValueTable,
    ranges: RangeAnalysis,
    changes: Changes,
    /// Nothing is known of a block that the walk has not come to.
    outcomes: SecondaryMap<Block, Option<Outcome>>,
}

pub(super) fn run(
    func: &mut Function,
    cx: &mut Context<'_>,
    tables: &mut Tables,
    means: Means,
) -> Progress {
    let (cfg, tree) = (cx.cfg(func), cx.dominators(func));
    tables.values.clear();
    tables.ranges.clear();
    tables.changes.begin(func, means == Means::All);
    tables.outcomes.clear();
    tables.outcomes.resize(func.block_count());
    // After a second return, a value in a register may not be what it was.
    let numbers_values = means == Means::All && !cx.calls_returns_twice(func);
    let mut sweep = Sweep {
        func,
        cx,
        cfg: &cfg,
        tree: &tree,
        tables,
        means,
        numbers_values,
        changed: false,
        folded: false,
    };
    tree.preorder().iter().for_each(|&block| sweep.visit_block(block));
    let is_unsettled = means == Means::All && sweep.revisit_loop_phis();
    if means == Means::All {
        sweep.tables.changes.end(sweep.func);
    }
    if !sweep.folded {
        return Progress { changed: Changed::Instructions.when(sweep.changed), is_unsettled };
    }
    sweep.cut_edges();
    drop((cfg, tree));
    cx.remove_unreachable(func);
    // A block that has lost a way in has gained dominators.
    Progress { changed: Changed::ControlFlow, is_unsettled: true }
}

struct Sweep<'s, 'a> {
    func: &'s mut Function,
    cx: &'s Context<'a>,
    cfg: &'s Cfg,
    tree: &'s DominatorTree,
    tables: &'s mut Tables,
    means: Means,
    numbers_values: bool,
    changed: bool,
    /// Some edge is never taken.
    folded: bool,
}

impl Sweep<'_, '_> {
    fn ranges(&self, block: Block) -> Ranges<'_> {
        self.tables.ranges.at(self.func, self.cfg, self.tree, block)
    }

    /// Whether a block ends in a check: a branch that may go to a trap or a throw.
    #[inline]
    fn has_check(&self, block: Block) -> bool {
        let fails = |&target: &Block| self.func.is_failure(target);
        matches!(self.func.targets(block), targets @ [_, _] if targets.iter().any(fails))
    }

    /// What is known in a block, at an effort that suits a question about `value`: it is worth a long
    /// proof that a check passes.
    fn ranges_for(&self, value: Value, block: Block) -> Ranges<'_> {
        let ranges = self.ranges(block);
        if !self.has_check(block) {
            ranges.briefly()
        } else if tested_value(self.func, block) == Some(value) {
            ranges.doubting(self.func.is_failure(self.func.targets(block)[0]))
        } else {
            ranges
        }
    }

    /// A fingerprint of the conditions that are worth asking the ranges again for. For a check,
    /// that is any. Otherwise it is those on the operands themselves.
    #[inline]
    fn conditions_on(&self, inst: Inst, block: Block) -> u32 {
        if self.func.opcode(inst).fixed_result().is_some() && self.has_check(block) {
            return self.tables.changes.conditions_in(block);
        }
        let of = |&arg: &Value| self.tables.ranges.fingerprint(self.tree, arg, block);
        self.func.args(inst).iter().map(of).fold(0, |all, one| all.rotate_left(16) ^ one)
    }

    #[inline]
    fn may_take(&self, from: Block, to: Block) -> bool {
        self.tables.outcomes[from].is_none_or(|outcome| outcome.allows(to))
    }

    fn is_unreached(&self, block: Block) -> bool {
        self.tables.outcomes[block] == Some(Outcome::Unreached)
    }

    fn visit_block(&mut self, block: Block) {
        let (sources, parent) = (self.cfg.predecessors(block), self.tree.parent(block));
        let enters =
            |&from: &Block| self.may_take(from, block) && !self.tree.dominates(block, from);
        if self.folded
            && parent.is_some_and(|parent| self.is_unreached(parent) || !sources.iter().any(enters))
        {
            self.tables.outcomes[block] = Some(Outcome::Unreached);
            return;
        }
        if self.means != Means::Rules {
            self.tables.ranges.enter(self.func, self.cfg, self.tree, block);
            let only_source = parent.filter(|_| sources.len() == 1);
            let tested = only_source.and_then(|from| tested_value(self.func, from));
            self.tables.changes.enter(block, parent, tested);
        }
        let mut next = self.visit_phis(block);
        while let Some(inst) = next {
            next = self.func.next_inst(inst);
            if self.resolve_operands(inst, block) {
                self.simplify_until_settled(inst, block);
            } else {
                self.number(inst, block);
            }
        }
        let target = if self.means == Means::All { self.only_target(block) } else { None };
        self.folded |= target.is_some();
        self.tables.outcomes[block] = Some(target.map_or(Outcome::Anywhere, Outcome::Only));
    }

    /// Returns the first instruction that is no phi.
    #[inline]
    fn visit_phis(&mut self, block: Block) -> Option<Inst> {
        let mut next = self.func.first_inst(block);
        let has_several = self.func.phis(block).nth(1).is_some();
        while let Some(phi) = next.filter(|&inst| self.func.is_phi(inst)) {
            next = self.func.next_inst(phi);
            self.func.resolve_args(phi);
            if self.means == Means::Ranges || !self.merge_phi(phi, block, has_several) {
                self.tables.changes.is_touched(self.func, phi, 0);
            }
        }
        next
    }

    /// Replaces a phi that has one input, or the inputs of another. Returns whether it did.
    fn merge_phi(&mut self, phi: Inst, block: Block, may_have_twin: bool) -> bool {
        let result = self.func.results(phi)[0];
        let taken = self.func.phi_inputs(phi).filter(|input| self.may_take(input.0, block));
        let inputs: PhiInputs = taken.collect();
        let value = match ValueTable::only_input(result, &inputs) {
            Some(only) => only,
            None if may_have_twin && self.numbers_values => {
                self.func.resolve(self.tables.values.first_phi_with(inputs, result, block))
            }
            None => result,
        };
        if value != result {
            self.replace(phi, value);
        }
        value != result
    }

    /// What goes round a loop was simplified after its phis were. Returns whether any goes now.
    fn revisit_loop_phis(&mut self) -> bool {
        let mut any = false;
        for &header in self.cfg.search().headers() {
            let mut next = self.func.first_inst(header).filter(|_| !self.is_unreached(header));
            while let Some(phi) = next.filter(|&inst| self.func.is_phi(inst)) {
                next = self.func.next_inst(phi);
                if self.func.args(phi).iter().any(|&arg| self.func.resolve(arg) != arg) {
                    self.func.resolve_args(phi);
                    any |= self.merge_phi(phi, header, true);
                }
            }
        }
        any
    }

    /// Brings an instruction's operands up to date. Returns whether it may now be simplified.
    #[inline(always)]
    fn resolve_operands(&mut self, inst: Inst, block: Block) -> bool {
        self.func.resolve_args(inst);
        let is_fixed = |&arg: &Value| self.tables.ranges.is_fixed_somewhere(arg);
        if self.func.args(inst).iter().any(is_fixed) {
            self.put_in_known_values(inst, block);
        }
        if self.func.opcode(inst) == Opcode::Select && self.means != Means::Rules {
            self.tables.ranges.note_select(self.func.results(inst)[0]);
        }
        match self.func.opcode(inst) {
            opcode if opcode.is_computation() => {
                let conditions =
                    if by_ranges::bears_on(opcode) { self.conditions_on(inst, block) } else { 0 };
                // What is known of an address depends on its declaration too.
                self.tables.changes.is_touched(self.func, inst, conditions)
                    || self.func.args(inst).iter().all(|&arg| self.func.is_constant(arg))
            }
            Opcode::Load => self.func.is_constant(self.func.args(inst)[0]),
            Opcode::Call | Opcode::Foreign => self.func.builtin(inst, self.cx.decls()).is_some(),
            Opcode::TryCall => self.means != Means::Ranges,
            Opcode::Assume | Opcode::Borrow | Opcode::Release | Opcode::Vector => true,
            _ => false,
        }
    }

    /// Simplifies an instruction, and then whatever a rule has made in its place.
    #[inline(never)]
    fn simplify_until_settled(&mut self, first: Inst, block: Block) {
        let (end, mut rewrites) = (self.func.next_inst(first), 0);
        let mut next = Some(first);
        while let Some(inst) = next.filter(|_| next != end) {
            let (previous, count) = (self.func.prev_inst(inst), self.func.inst_count());
            next = self.func.next_inst(inst);
            let may_simplify = (inst == first && rewrites == 0)
                || (self.resolve_operands(inst, block) && rewrites < REWRITES);
            if !may_simplify || !self.simplify(inst, block) {
                self.number(inst, block);
            }
            if self.func.inst_count() > count {
                rewrites += 1;
                next = previous.map_or(self.func.first_inst(block), |it| self.func.next_inst(it));
            }
        }
    }

    /// Returns whether the instruction has been replaced.
    #[inline]
    fn simplify(&mut self, inst: Inst, block: Block) -> bool {
        if self.func.opcode(inst) == Opcode::TryCall {
            let is_plain = handlers::make_plain(self.func, self.cx.decls(), inst).is_some();
            self.changed |= is_plain;
            return is_plain;
        } else if let Op::Promise(opcode, operand) = self.func.op(inst) {
            let is_idle = promises::remove_if_idle(self.func, inst);
            if !is_idle && opcode == Opcode::Assume && self.means != Means::Rules {
                self.tables.ranges.assume(self.func, self.tree, block, operand);
                self.tables.changes.enter(block, Some(block), Some(operand));
            }
            self.changed |= is_idle;
            return is_idle;
        }
        let (first_new, mut value) = (self.func.inst_count(), None);
        if self.means != Means::Ranges {
            self.changed |= by_rules::put_constant_last(self.func, inst);
            value = by_rules::simpler_value(self.func, self.cx, inst);
        }
        if value.is_none()
            && self.means != Means::Rules
            && by_ranges::bears_on(self.func.opcode(inst))
        {
            value = self.value_by_ranges(inst, block);
        }
        let Some(value) = value else { return false };
        let made = self.func.defining_inst(value);
        if made.is_some_and(|made| made.as_u32() as usize >= first_new) {
            self.func.inherit_name(value, self.func.results(inst)[0]);
        }
        self.replace(inst, value);
        true
    }

    fn replace(&mut self, inst: Inst, value: Value) {
        self.func.replace_with_value(inst, value);
        self.changed = true;
    }

    /// Replaces each operand that a branch has found to be one number, or one arm of a select. Pointers and
    /// floats are never numbers here, since two that compare equal may still differ.
    fn put_in_known_values(&mut self, inst: Inst, block: Block) {
        for index in 0..self.func.args(inst).len() {
            let arg = self.func.args(inst)[index];
            if !self.tables.ranges.is_fixed_somewhere(arg) {
                continue;
            }
            let ty = self.func.type_of(arg);
            let bits = ty.is_int().then(|| self.ranges(block).number_by_branches(arg)).flatten();
            let number = bits.map(|bits| self.func.constant(ty, Constant::Bits(bits)));
            if let Some(known) = number.or_else(|| self.chosen_arm(arg, block)) {
                self.func.args_mut(inst)[index] = known;
                self.changed = true;
            }
        }
    }

    /// What a select is in `block`, if a branch on its condition has been passed.
    fn chosen_arm(&self, value: Value, block: Block) -> Option<Value> {
        let Op::Compute(Opcode::Select, _, &[condition, yes, no]) =
            self.func.op(self.func.defining_inst(value)?)
        else {
            return None;
        };
        let truth = self.tables.ranges.is_fixed_somewhere(condition).then(|| self.ranges(block))?;
        Some(self.func.resolve(if truth.number_by_branches(condition)? == 1 { yes } else { no }))
    }

    fn value_by_ranges(&mut self, inst: Inst, block: Block) -> Option<Value> {
        let func = &*self.func;
        let is_opaque = |&arg: &Value| {
            let source = func.defining_inst(arg).map(|source| func.opcode(source));
            !source.is_some_and(|source| source.is_computation() || source == Opcode::Phi)
                && !self.tables.ranges.is_tested_somewhere(arg)
                && !func.type_of(arg).is_float()
                && func.range_of(arg).is_none()
        };
        if func.args(inst).iter().all(is_opaque) || !by_ranges::may_have_verdict(func, inst) {
            return None;
        }
        let result = func.results(inst)[0];
        let ty = func.type_of(result);
        Some(match by_ranges::verdict(func, &self.ranges_for(result, block), inst)? {
            Verdict::Operand(value) => value,
            Verdict::Number(bits) => {
                if func.opcode(inst).is_comparison() {
                    let message = || format!("the comparison is always {}", bits == 1);
                    self.cx.did(func.location(inst), message);
                }
                self.func.constant(ty, Constant::Bits(bits))
            }
            Verdict::NoOverflow(promise) => {
                self.cx.did(func.location(inst), || "the operation cannot overflow".to_owned());
                if let Some(arithmetic) = func.arithmetic_before(inst) {
                    self.func.add_flags(arithmetic, promise);
                }
                self.func.int(ty, 0)
            }
            Verdict::Operation(opcode, flags) => {
                let term = Term::computation(opcode, ty, func.args(inst));
                Inserter::before(self.func, inst).push_value(term.op(flags), ty)
            }
        })
    }

    /// Replaces an instruction by a dominating one that computes the same.
    #[inline(always)]
    fn number(&mut self, inst: Inst, block: Block) {
        let (func, table) = (&*self.func, &mut self.tables.values);
        let twin = match func.op(inst) {
            _ if !self.numbers_values => return,
            Op::Compute(opcode, _, &[a, b] | &[a @ b]) => {
                let ty = func.type_of(func.results(inst)[0]);
                table.first_computing(self.tree, (opcode, ty), [a, b], (inst, block))
            }
            Op::Compute(..) | Op::Call { .. } | Op::Foreign(..) | Op::Vector(..) => {
                let Some(term) = Term::of(func, self.cx.decls(), inst) else { return };
                table.first_with(self.tree, term, inst, block)
            }
            _ => return,
        };
        if twin != inst {
            self.merge(inst, twin);
        }
    }

    fn merge(&mut self, inst: Inst, twin: Inst) {
        // The survivor now serves both, so it may promise only what both did.
        if self.func.restrict_flags(twin, self.func.flags(inst)) {
            self.tables.ranges.forget_promises();
        }
        for index in 0..self.func.results(inst).len() {
            self.func.forward(self.func.results(inst)[index], self.func.results(twin)[index]);
        }
        self.func.remove_inst(inst);
        self.changed = true;
    }

    /// Where a block goes, if it branches on something that is always the same there.
    #[inline]
    fn only_target(&mut self, block: Block) -> Option<Block> {
        let (tested, branch) = (tested_value(self.func, block)?, self.func.last_inst(block)?);
        // A comparison in this block has just been asked about.
        let is_worth_asking = matches!(self.func.op(branch), Op::Branch(..))
            && self.func.defining_block(tested) != Some(block);
        let conditions = self.tables.changes.conditions_in(block);
        let bits = match self.func.bits(tested) {
            None if is_worth_asking
                && self.tables.changes.is_touched(self.func, branch, conditions) =>
            {
                self.ranges_for(tested, block).number(tested)?
            }
            bits => bits?,
        };
        self.func.target_for(block, bits)
    }

    fn cut_edges(&mut self) {
        let outcomes = &self.tables.outcomes;
        for &block in self.tree.preorder() {
            if let Some(Outcome::Only(target)) = outcomes[block] {
                replace_branch(self.func, block, target);
            }
            let is_taken = |from: &Block| outcomes[*from].is_some_and(|it| it.allows(block));
            if !self.cfg.predecessors(block).iter().all(is_taken) {
                edit_phis(self.func, block, |from| Some(from).filter(is_taken));
            }
        }
    }
}
