//! The trait, and the worklist solver (Kildall, 1973), which sweeps in reverse postorder so that a
//! bit-set problem settles in about two more rounds than its loops are deep (Kam and Ullman, 1976).

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_cfg::Cfg;
use planish_ir::{Block, Function, Inst};

/// Which way facts flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the entry, along the edges.
    Forward,
    /// From the exits, against them.
    Backward,
}

/// A data-flow problem. The solver ends if the transfers are monotone and facts cannot rise or
/// fall for ever.
pub trait Analysis {
    /// What is known at one point: an element of the lattice.
    type Fact: Clone + PartialEq;

    /// Which way facts flow.
    fn direction(&self) -> Direction;

    /// What holds on entering the function, or backward, on leaving it.
    fn boundary(&self) -> Self::Fact;

    /// What is assumed of a block that has not been visited. The bottom of the lattice gives the
    /// least fixed point, and its top the greatest.
    fn initial(&self) -> Self::Fact;

    /// Combines into `fact` what arrives by another edge.
    fn join(&self, fact: &mut Self::Fact, other: &Self::Fact);

    /// Carries `fact` across an instruction.
    fn transfer(&self, func: &Function, inst: Inst, fact: &mut Self::Fact);

    /// Carries `fact` across the edge from `from` to `to`, whichever way facts flow. This is where
    /// the phis of `to` read their inputs.
    fn transfer_edge(&self, func: &Function, from: Block, to: Block, fact: &mut Self::Fact) {
        let _ = (func, from, to, fact);
    }

    /// Carries `fact` across a block. Override it only to be quicker.
    fn transfer_block(&self, func: &Function, block: Block, fact: &mut Self::Fact) {
        in_order(func, block, self.direction()).for_each(|inst| self.transfer(func, inst, fact));
    }
}

/// A block's instructions in the order in which facts cross them.
pub(crate) fn in_order(
    func: &Function,
    block: Block,
    direction: Direction,
) -> impl Iterator<Item = Inst> {
    let is_forward = direction == Direction::Forward;
    let first = if is_forward { func.first_inst(block) } else { func.last_inst(block) };
    std::iter::successors(first, move |&inst| {
        if is_forward { func.next_inst(inst) } else { func.prev_inst(inst) }
    })
}

/// The facts at both ends of every block. Unreachable blocks keep the [initial](Analysis::initial) one.
#[derive(Clone, Debug)]
pub struct Solution<A: Analysis> {
    analysis: A,
    /// Where facts come into each block, and where they leave it.
    upstream: SecondaryMap<Block, A::Fact>,
    downstream: SecondaryMap<Block, A::Fact>,
}

/// Solves a problem on a valid function.
pub fn solve<A: Analysis>(func: &Function, cfg: &Cfg, analysis: A) -> Solution<A> {
    solve_in_steps(func, cfg, analysis, |_| {})
}

/// Like [`solve`], showing the facts to `watch` after each round.
pub fn solve_in_steps<A: Analysis>(
    func: &Function,
    cfg: &Cfg,
    analysis: A,
    mut watch: impl FnMut(&Solution<A>),
) -> Solution<A> {
    let (is_forward, facts) = (
        analysis.direction() == Direction::Forward,
        SecondaryMap::with_default(analysis.initial()),
    );
    let order: Vec<_> = if is_forward {
        cfg.reverse_postorder().collect()
    } else {
        cfg.search().postorder().to_vec()
    };
    let mut solution = Solution { analysis, upstream: facts.clone(), downstream: facts };
    let mut pending = EntitySet::new();
    pending.extend(order.iter().copied());
    while order.iter().any(|&block| pending.contains(block)) {
        for &block in &order {
            if pending.remove(block) && solution.visit(func, cfg, block) {
                pending.extend(
                    if is_forward { cfg.successors(block) } else { cfg.predecessors(block) }
                        .iter()
                        .copied(),
                );
            }
        }
        watch(&solution);
    }
    solution
}

impl<A: Analysis> Solution<A> {
    fn is_forward(&self) -> bool {
        self.analysis.direction() == Direction::Forward
    }

    /// Recomputes a block's facts. Returns whether what leaves it has changed.
    fn visit(&mut self, func: &Function, cfg: &Cfg, block: Block) -> bool {
        let (analysis, is_forward) = (&self.analysis, self.is_forward());
        let sources = if is_forward { cfg.predecessors(block) } else { cfg.successors(block) };
        let at_boundary = if is_forward { func.entry() == Some(block) } else { sources.is_empty() };
        let arriving = sources.iter().filter(|&&source| cfg.is_reachable(source)).map(|&source| {
            let ((from, to), mut fact) = (
                if is_forward { (source, block) } else { (block, source) },
                self.downstream[source].clone(),
            );
            analysis.transfer_edge(func, from, to, &mut fact);
            fact
        });
        let joined = at_boundary.then(|| analysis.boundary()).into_iter().chain(arriving).reduce(
            |mut fact, other| {
                analysis.join(&mut fact, &other);
                fact
            },
        );
        let mut fact = joined.unwrap_or_else(|| analysis.initial());
        self.upstream[block].clone_from(&fact);
        analysis.transfer_block(func, block, &mut fact);
        std::mem::replace(&mut self.downstream[block], fact) != self.downstream[block]
    }

    /// The problem that was solved.
    pub fn analysis(&self) -> &A {
        &self.analysis
    }

    /// What holds at the start of a block, before its phis.
    pub fn entering(&self, block: Block) -> &A::Fact {
        if self.is_forward() { &self.upstream[block] } else { &self.downstream[block] }
    }

    /// What holds at the end of a block.
    pub fn leaving(&self, block: Block) -> &A::Fact {
        if self.is_forward() { &self.downstream[block] } else { &self.upstream[block] }
    }

    /// What holds just before an instruction. This replays its block; see [`Solution::replay`].
    pub fn before(&self, func: &Function, inst: Inst) -> A::Fact {
        self.beside(func, inst, !self.is_forward())
    }

    /// What holds just after an instruction. This replays its block; see [`Solution::replay`].
    pub fn after(&self, func: &Function, inst: Inst) -> A::Fact {
        self.beside(func, inst, self.is_forward())
    }

    fn beside(&self, func: &Function, inst: Inst, crossed: bool) -> A::Fact {
        let Some(block) = func.block_of(inst) else { return self.analysis.initial() };
        let (mut fact, insts) =
            (self.upstream[block].clone(), in_order(func, block, self.analysis.direction()));
        for inst in insts.take_while(|&other| other != inst).chain(crossed.then_some(inst)) {
            self.analysis.transfer(func, inst, &mut fact);
        }
        fact
    }

    /// Shows each instruction of a block, in the direction of the flow, with the fact that arrives at it.
    pub fn replay(&self, func: &Function, block: Block, mut visit: impl FnMut(Inst, &A::Fact)) {
        let mut fact = self.upstream[block].clone();
        for inst in in_order(func, block, self.analysis.direction()) {
            visit(inst, &fact);
            self.analysis.transfer(func, inst, &mut fact);
        }
    }
}
