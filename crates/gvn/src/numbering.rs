//! The analysis: a leader for each value, and an outcome for each branch.
//!
//! Blocks are swept in preorder of the dominator tree, so every leader dominates the values that it
//! stands for.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Declarations, Function, Inst, Value};
use planish_simplify::Term;
use smallvec::SmallVec;

use crate::{PhiInputs, ValueTable};

/// Folding can keep the assumptions from settling, and a row of phis that hand a value along
/// settles one phi a sweep. After this many sweeps, one more is made that assumes nothing.
const OPTIMISTIC_SWEEPS: usize = 12;

/// Where control can go from a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Outcome {
    /// Control never comes to the block.
    #[default]
    Unreached,
    /// The block branches on a constant.
    Only(Block),
    /// To any of its targets.
    Anywhere,
}

impl Outcome {
    /// Whether the edge to `target` can be taken.
    #[inline]
    pub fn allows(self, target: Block) -> bool {
        self == Self::Anywhere || self == Self::Only(target)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Numbering {
    /// A value without an entry is its own leader.
    leaders: SecondaryMap<Value, PackedOption<Value>>,
    outcomes: SecondaryMap<Block, Outcome>,
    table: ValueTable,
    /// The instructions that are not needed, each with the one that it repeats, if any.
    redundant: Vec<(Inst, Option<Inst>)>,
    /// What the last sweep assumed of the back edges: their sources' outcomes, and the leaders of
    /// the values that they carry.
    latches: Vec<(Block, Outcome)>,
    carried: Vec<(Value, Value)>,
}

impl Numbering {
    #[inline]
    pub fn leader(&self, value: Value) -> Value {
        self.leaders[value].expand().unwrap_or(value)
    }

    pub fn outcome(&self, block: Block) -> Outcome {
        self.outcomes[block]
    }

    pub fn redundant(&self) -> &[(Inst, Option<Inst>)] {
        &self.redundant
    }

    /// Returns whether the sweeps that it may make were enough.
    pub fn solve(
        &mut self,
        func: &mut Function,
        decls: &Declarations,
        cfg: &Cfg,
        tree: &DominatorTree,
        is_optimistic: bool,
    ) -> bool {
        self.leaders.clear();
        self.leaders.resize(func.value_count());
        self.outcomes.clear();
        self.find_back_edges(func, cfg);
        let optimistic_sweeps = if is_optimistic { OPTIMISTIC_SWEEPS } else { 0 };
        for round in 0..optimistic_sweeps {
            // At first every counter looks constant. Believing the exit tests then would hide the
            // code after each loop, and cost a sweep for every loop in a row.
            let fold_branches = round > 0 || self.latches.is_empty();
            self.sweep(func, decls, cfg, tree, fold_branches);
            if self.review_assumptions() || (fold_branches && self.has_assumed_nothing(func, cfg)) {
                return true;
            }
        }
        self.leaders.values_mut().for_each(|leader| *leader = None.into());
        for &(latch, _) in &self.latches {
            self.outcomes[latch] = Outcome::Anywhere;
        }
        self.sweep(func, decls, cfg, tree, true);
        !is_optimistic
    }

    fn find_back_edges(&mut self, func: &Function, cfg: &Cfg) {
        self.latches.clear();
        self.carried.clear();
        for &header in cfg.search().headers() {
            let is_latch = |from| cfg.is_back_edge(from, header);
            let latches = cfg.predecessors(header).iter().filter(|&&from| is_latch(from));
            self.latches.extend(latches.map(|&latch| (latch, Outcome::Unreached)));
            let inputs = func.phis(header).flat_map(|phi| func.phi_inputs(phi));
            self.carried
                .extend(inputs.filter(|input| is_latch(input.0)).map(|(_, value)| (value, value)));
        }
    }

    /// Returns whether the last sweep bore out its assumptions, and makes those of the next.
    fn review_assumptions(&mut self) -> bool {
        let mut held = true;
        for (latch, assumed) in &mut self.latches {
            held &= std::mem::replace(assumed, self.outcomes[*latch]) == *assumed;
        }
        for (value, assumed) in &mut self.carried {
            held &= std::mem::replace(assumed, self.leaders[*value].expand().unwrap_or(*value))
                == *assumed;
        }
        held
    }

    /// Whether the last sweep found every loop's header reached, and each of its phis a value of its
    /// own. Then nothing rests on what was assumed, and no further sweep has to confirm it.
    fn has_assumed_nothing(&self, func: &Function, cfg: &Cfg) -> bool {
        cfg.search().headers().iter().all(|&header| {
            let mut results = func.phis(header).map(|phi| func.results(phi)[0]);
            self.outcomes[header] != Outcome::Unreached
                && results.all(|result| self.leader(result) == result)
        })
    }

    fn sweep(
        &mut self,
        func: &mut Function,
        decls: &Declarations,
        cfg: &Cfg,
        tree: &DominatorTree,
        fold_branches: bool,
    ) {
        self.table.clear();
        self.redundant.clear();
        for &block in tree.preorder() {
            let sources = cfg.predecessors(block);
            if !sources.is_empty() && !sources.iter().any(|&from| self.outcomes[from].allows(block))
            {
                self.outcomes[block] = Outcome::Unreached;
                continue;
            }
            let mut next = self.number_phis(func, block);
            while let Some(inst) = next {
                if let Some(term) = Term::of(func, decls, inst) {
                    self.number_term(func, tree, block, inst, term);
                }
                next = func.next_inst(inst);
            }
            let only = if fold_branches { self.only_target(func, block) } else { None };
            self.outcomes[block] = only.map_or(Outcome::Anywhere, Outcome::Only);
        }
    }

    /// Returns the first instruction that is no phi.
    fn number_phis(&mut self, func: &Function, block: Block) -> Option<Inst> {
        // Phis read before any of them writes, so the leaders change only once all are known.
        let mut found = SmallVec::<[(Inst, Value); 8]>::new();
        found.extend(func.phis(block).map(|phi| (phi, self.phi_leader(func, block, phi))));
        for &(phi, leader) in &found {
            let result = func.results(phi)[0];
            self.leaders[result] = leader.into();
            self.redundant.extend((leader != result).then_some((phi, None)));
        }
        found.last().map_or(func.first_inst(block), |&(phi, _)| func.next_inst(phi))
    }

    fn phi_leader(&mut self, func: &Function, block: Block, phi: Inst) -> Value {
        let result = func.results(phi)[0];
        let taken = func.phi_inputs(phi).filter(|&(from, _)| self.outcomes[from].allows(block));
        let inputs: PhiInputs = taken.map(|(from, value)| (from, self.leader(value))).collect();
        ValueTable::only_input(result, &inputs)
            .unwrap_or_else(|| self.table.first_phi_with(inputs, result, block))
    }

    #[inline]
    fn number_term(
        &mut self,
        func: &mut Function,
        tree: &DominatorTree,
        block: Block,
        inst: Inst,
        mut term: Term,
    ) {
        term.substitute(func, |arg| self.leader(arg));
        if let Some(value) = term.fold(func) {
            self.leaders[func.results(inst)[0]] = value.into();
            return self.redundant.push((inst, None));
        }
        let twin = self.table.first_with(tree, term, inst, block);
        for (&result, &leader) in func.results(inst).iter().zip(func.results(twin)) {
            self.leaders[result] = leader.into();
        }
        self.redundant.extend((twin != inst).then_some((inst, Some(twin))));
    }

    /// Where a block goes, if it branches on a constant.
    fn only_target(&self, func: &Function, block: Block) -> Option<Block> {
        let tested = self.leader(*func.args(func.last_inst(block)?).first()?);
        func.target_for(block, func.bits(tested)?)
    }
}
