//! `simplify-cfg`: folds branches that have one way to go, merges blocks that follow each other,
//! skips blocks that only jump, turns small diamonds into selects (if-conversion), and hoists what both arms compute.
//!
//! **Source.** The algorithm *Clean* in Cooper and Torczon, *Engineering a Compiler*, with phis.
//!
//! **Needs** SSA form. **Preserves** no analysis.
//!
//! **Cost.** A few sweeps over the blocks, which keep their own lists of predecessors up to date.
//! A [budget](crate::budget) bounds the work at wide joins and switches, and the inputs that phis gain.

mod diamonds;

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap};
use planish_cfg::{absorb_block, edit_phis, replace_branch};
use planish_ir::{Block, Flags, Function, Inst, Op, Opcode, Position, Type, Value};
use planish_pass_manager::{Changed, Context, Pass};
use smallvec::SmallVec;

use crate::budget::{Budget, NEW_PHI_INPUT};
use crate::edges::{remark_on_wide_join, tested_value};
use crate::simplifier::Progress;
use crate::uses::UseCounts;

const SWEEPS: usize = 4;
const SHORT_BLOCK: usize = 24;
/// Changing one edge into a block takes time in proportion to all of them, so a wider join is left alone.
const WIDEST_JOIN: usize = 1000;
/// The steps of the budget that changing any edge takes.
const EDGE: usize = 16;

/// The pass `simplify-cfg`.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "if-conversion")]
pub struct SimplifyCfg;

impl Pass for SimplifyCfg {
    fn name(&self) -> &str {
        "simplify-cfg"
    }

    fn summary(&self) -> &str {
        "fold branches, merge and skip blocks, and turn small diamonds into selects"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        simplify_cfg(func, cx).changed
    }
}

pub(crate) fn simplify_cfg(func: &mut Function, cx: &mut Context<'_>) -> Progress {
    let cfg = cx.cfg(func);
    let blocks = (0..func.block_count()).map(Block::new);
    let (sources, mut headers) = (
        blocks.map(|block| SmallVec::from_slice(cfg.predecessors(block))).collect(),
        EntitySet::new(),
    );
    headers.extend(cfg.search().headers().iter().copied());
    let budget = Budget::for_function(func);
    let mut graph = Graph {
        func,
        sources,
        headers,
        budget,
        uses: None,
        has_cut: false,
        has_moved_values: false,
        has_long_rows: false,
    };
    let (mut changed, mut pending) = (false, SecondaryMap::new());
    pending.resize(cfg.block_count());
    for sweep in 0..SWEEPS {
        let mut again = false;
        for &block in cfg.search().postorder() {
            if sweep == 0 || std::mem::take(&mut pending[block]) {
                again |= graph.visit(block, &mut pending);
            }
        }
        // From the top, so that a long row of blocks is not moved up one at a time.
        if std::mem::take(&mut graph.has_long_rows) {
            for block in cfg.reverse_postorder() {
                while graph.func.has_block(block)
                    && graph.absorb_successor(block, usize::MAX).is_some()
                {
                    again = true;
                    pending[block] = true;
                }
            }
        }
        changed |= again;
        if !again {
            break;
        }
    }
    drop(cfg);
    graph.budget.remark(cx);
    if cx.wants_remarks() {
        for join in graph.func.blocks().filter(|&block| graph.sources[block].len() > WIDEST_JOIN) {
            remark_on_wide_join(graph.func, cx, join, WIDEST_JOIN);
        }
    }
    let is_unsettled = graph.has_cut || graph.has_moved_values;
    if graph.has_cut {
        cx.remove_unreachable(func);
    }
    Progress { changed: Changed::ControlFlow.when(changed), is_unsettled }
}

struct Graph<'f> {
    func: &'f mut Function,
    /// The predecessors of each block, each once.
    sources: PrimaryMap<Block, SmallVec<[Block; 4]>>,
    headers: EntitySet<Block>,
    budget: Budget,
    /// At least as many as there are. They are counted when first needed.
    uses: Option<UseCounts>,
    /// Some blocks may have become unreachable.
    has_cut: bool,
    /// Some instruction has been made, moved or replaced.
    has_moved_values: bool,
    /// A block was too long to be absorbed in passing.
    has_long_rows: bool,
}

impl Graph<'_> {
    /// Simplifies a block. If that changes anything, its neighbours are worth another look.
    fn visit(&mut self, block: Block, pending: &mut SecondaryMap<Block, bool>) -> bool {
        let targets = self.func.targets(block);
        let old_targets = [targets.first().copied(), targets.last().copied()];
        if !self.simplify(block) {
            return false;
        }
        for neighbours in [
            old_targets[0].as_slice(),
            old_targets[1].as_slice(),
            &[block],
            &self.sources[block],
            self.func.targets(block),
        ] {
            neighbours.iter().for_each(|&neighbour| pending[neighbour] = true);
        }
        true
    }

    /// Returns whether anything changed.
    fn simplify(&mut self, block: Block) -> bool {
        if !self.func.has_block(block) {
            return false;
        }
        if self.sources[block].is_empty() && Some(block) != self.func.entry() {
            if !self.may_change_edges(block, None) {
                return false;
            }
            self.cut_edges(block, None);
            self.func.remove_block(block);
            return true;
        }
        let is_fork = self
            .func
            .last_inst(block)
            .is_some_and(|last| matches!(self.func.opcode(last), Opcode::Branch | Opcode::Switch));
        // Nothing is to come between a call and its exception edge, which costs nothing as it is.
        let branched = (is_fork && self.func.exception_edge(block).is_none())
            .then(|| {
                self.fold_branch(block)
                    .or_else(|| self.unnegate_branch(block))
                    .or_else(|| self.make_selects(block))
                    .or_else(|| self.hoist_common(block))
            })
            .flatten();
        self.absorb_successor(block, SHORT_BLOCK)
            .or(branched)
            .or_else(|| self.bypass(block))
            .is_some()
    }

    fn successors(&self, block: Block) -> SmallVec<[Block; 4]> {
        let mut targets = SmallVec::from_slice(self.func.targets(block));
        targets.sort_unstable();
        targets.dedup();
        targets
    }

    /// Forgets the edges out of `block`, but for those to `kept`.
    fn cut_edges(&mut self, block: Block, kept: Option<Block>) {
        for target in self.successors(block).into_iter().filter(|&target| Some(target) != kept) {
            self.sources[target].retain(|from| *from != block);
            edit_phis(self.func, target, |from| (from != block).then_some(from));
            self.has_cut = true;
        }
    }

    fn replace(&mut self, inst: Inst, value: Value) {
        let (value, result) = (self.func.resolve(value), self.func.results(inst)[0]);
        self.uses.iter_mut().for_each(|uses| uses[value] += uses[result]);
        self.func.replace_with_value(inst, value);
        self.has_moved_values = true;
    }

    fn count_use(&mut self, value: Value) {
        self.uses.iter_mut().for_each(|uses| uses[self.func.resolve(value)] += 1);
    }

    fn fold_branch(&mut self, block: Block) -> Option<()> {
        let (func, tested) = (&*self.func, tested_value(self.func, block)?);
        let only_faults = |&target: &Block| {
            func.first_inst(target).is_some_and(|inst| func.opcode(inst) == Opcode::Unreachable)
        };
        let mut viable = func.targets(block).iter().copied().filter(|target| !only_faults(target));
        let only = viable.next().filter(|&first| viable.all(|target| target == first));
        let Some(target) = func.bits(tested).and_then(|bits| func.target_for(block, bits)).or(only)
        else {
            return self.switch_to_branch(block);
        };
        // `gvn` folds these all at once.
        if !self.may_change_edges(block, Some(target)) {
            return None;
        }
        self.cut_edges(block, Some(target));
        replace_branch(self.func, block, target);
        Some(())
    }

    fn switch_to_branch(&mut self, block: Block) -> Option<()> {
        let switch = self.func.last_inst(block)?;
        let Op::Switch { value, cases: &[case], targets: &[default, target] } =
            self.func.op(switch)
        else {
            return None;
        };
        let weights = self.func.weights(block).map(|weights| [weights[1], weights[0]]);
        self.func.bits(case)?;
        let is_case = self.func.insert_value(
            Position::Before(switch),
            Op::Compute(Opcode::Eq, Flags::empty(), &[value, case]),
            Type::I1,
        );
        self.count_use(is_case);
        self.has_moved_values = true;
        self.func.replace_op(switch, Op::Branch(is_case, [target, default]));
        weights.into_iter().for_each(|weights| self.func.set_weights(block, &weights));
        Some(())
    }

    /// The steps that it takes to change one edge into `join`.
    fn cost_of_edge(&self, join: Block) -> usize {
        self.sources[join].len() * (1 + self.func.phis(join).count())
    }

    /// Pays for changing the edges out of `block` but for those to `kept`, unless that is too dear.
    fn may_change_edges(&mut self, block: Block, kept: Option<Block>) -> bool {
        // Adding up the cost has a cost of its own.
        if !self.budget.affords(EDGE * self.func.targets(block).len()) {
            return false;
        }
        let mut steps = 0;
        for target in self.successors(block).into_iter().filter(|&target| Some(target) != kept) {
            if self.sources[target].len() > WIDEST_JOIN {
                return false;
            }
            steps += self.cost_of_edge(target);
        }
        self.budget.affords(steps)
    }

    fn absorb_successor(&mut self, block: Block, longest: usize) -> Option<()> {
        let Op::Jump(next) = self.func.op(self.func.last_inst(block)?) else { return None };
        if next == block || self.sources[next].len() > 1 {
            return None;
        } else if self.func.insts(next).nth(longest).is_some() {
            self.has_long_rows = true;
            return None;
        } else if !self.may_change_edges(next, None) {
            return None;
        }
        while let Some(phi) = self.func.first_inst(next).filter(|&inst| self.func.is_phi(inst)) {
            self.replace(phi, self.func.args(phi)[0]);
        }
        for after in self.successors(next) {
            self.sources[after]
                .iter_mut()
                .filter(|from| **from == next)
                .for_each(|from| *from = block);
        }
        absorb_block(self.func, block, next);
        Some(())
    }

    /// Leads the edges into a block that holds only phis and a jump straight on. A loop keeps its
    /// header, and its one way in and one way round if it has those.
    fn bypass(&mut self, block: Block) -> Option<()> {
        let jump = self.func.insts(block).find(|&inst| !self.func.is_phi(inst))?;
        let Op::Jump(next) = self.func.op(jump) else { return None };
        let sources = SmallVec::<[Block; 4]>::from_slice(&self.sources[block]);
        let shapes_a_loop =
            self.headers.contains(block) || (self.headers.contains(next) && sources.len() > 1);
        if sources.is_empty()
            || next == block
            || shapes_a_loop
            || sources.len() + self.sources[next].len() > WIDEST_JOIN
        {
            return None;
        }
        if !self.budget.affords(self.cost_of_bypass(&sources, next)) {
            return None;
        }
        let inputs = self.inputs_past(block, next, &sources)?;
        let promised = self.func.edge_terminates(block, 0);
        for &from in &sources {
            let promised = promised
                && (!self.func.targets(from).contains(&next)
                    || self.func.edges_terminate(from, next));
            self.func
                .targets_mut(from)
                .iter_mut()
                .filter(|target| **target == block)
                .for_each(|target| *target = next);
            self.func.set_edges_terminate(from, next, promised);
        }
        edit_phis(self.func, next, |from| (from != block).then_some(from));
        for (phi, from, value) in inputs {
            self.func.add_phi_input(phi, from, value);
            self.count_use(value);
        }
        self.sources[next].retain(|from| *from != block && !sources.contains(from));
        self.sources[next].extend(sources);
        self.func.skip_bindings(block, next);
        self.func.remove_block(block);
        Some(())
    }

    /// One edge into `next` makes way for one from each of `sources`.
    fn cost_of_bypass(&self, sources: &[Block], next: Block) -> usize {
        let phis = self.func.phis(next).count();
        let targets: usize = sources.iter().map(|&from| self.func.targets(from).len()).sum();
        let searches = sources.len() * (1 + phis) * (sources.len() + self.sources[next].len());
        targets + searches + (sources.len() - 1) * phis * NEW_PHI_INPUT
    }

    /// The inputs that the phis of `next` gain if `block` is skipped. There is no answer if something
    /// else uses a phi of `block`, or if a source reaches `next` both ways with different inputs.
    fn inputs_past(
        &mut self,
        block: Block,
        next: Block,
        sources: &[Block],
    ) -> Option<Vec<(Inst, Block, Value)>> {
        let (func, mut gained, mut passed_on) = (&*self.func, Vec::new(), 0);
        for phi in func.phis(next) {
            let input = func.resolve(func.phi_input(phi, block)?);
            let own_phi =
                func.defining_inst(input).filter(|&inst| func.block_of(inst) == Some(block));
            passed_on += u32::from(own_phi.is_some());
            for &from in sources {
                let value =
                    func.resolve(own_phi.map_or(Some(input), |own| func.phi_input(own, from))?);
                match func.phi_input(phi, from) {
                    Some(direct) if func.resolve(direct) == value => {}
                    Some(_) => return None,
                    None => gained.push((phi, from, value)),
                }
            }
        }
        if func.phis(block).next().is_some() && self.uses.is_none() {
            self.func.apply_forwards();
            self.uses = Some(self.func.use_counts());
        }
        let uses = self
            .func
            .phis(block)
            .filter_map(|phi| Some(self.uses.as_ref()?[self.func.results(phi)[0]]));
        (uses.sum::<u32>() == passed_on).then_some(gained)
    }

    /// `br !c, a, b` is `br c, b, a`.
    fn unnegate_branch(&mut self, block: Block) -> Option<()> {
        let func = &mut *self.func;
        let branch = func.last_inst(block)?;
        let Op::Branch(condition, [yes, no]) = func.op(branch) else { return None };
        let Op::Compute(Opcode::Xor, _, &[inner, one]) =
            func.op(func.defining_inst(func.resolve(condition))?)
        else {
            return None;
        };
        func.bits(func.resolve(one)).filter(|&bits| bits == 1)?;
        let (promises, weights) = (
            [1, 0].map(|index| func.edge_terminates(block, index)),
            func.weights(block).map(|w| [w[1], w[0]]),
        );
        func.replace_op(branch, Op::Branch(inner, [no, yes]));
        (0..2).for_each(|index| func.set_edge_terminates(block, index, promises[index]));
        weights.into_iter().for_each(|weights| func.set_weights(block, &weights));
        self.count_use(inner);
        Some(())
    }
}
