//! Induction variables: the values that change by the same amount each time round a loop.
//!
//! A *counter* is a basic one, a phi that is stepped. The derived ones are sums and products of
//! counters and invariants, and are described as in Bachmann, Wang and Zima, *Chains of
//! Recurrences* (1994), to the first order.

use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Flags, Function, Inst, Op, Opcode, Value};
use planish_ranges::{Order, Ranges};

use crate::{Atom, Loop, LoopForest, Polynomial};

/// A loop of a function in SSA form that has one way in and one way round.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SimpleLoop<'a> {
    /// The graph that it was found in.
    pub cfg: &'a Cfg,
    /// That graph's dominators.
    pub tree: &'a DominatorTree,
    /// That graph's loops.
    pub forest: &'a LoopForest,
    /// Which of those it is.
    pub id: Loop,
    /// Its preheader: the block in front, which leads nowhere else.
    pub preheader: Block,
    /// The first block.
    pub header: Block,
    /// The source of the back edge.
    pub latch: Block,
}

/// `phi = phi(start, next)`, where `next` is `phi` plus an invariant.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[doc(alias = "basic induction variable")]
pub struct Counter {
    /// Its value during an iteration.
    pub phi: Value,
    /// Its first value.
    pub start: Value,
    /// Its value in the next iteration.
    pub next: Value,
    /// The instruction that gives `next`: an `add` or a `ptradd`.
    pub increment: Inst,
    /// What is added.
    pub step: Value,
}

/// A value that is `start + k * stride` in iteration `k`, counted from zero.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "scalar evolution", alias = "induction variable")]
pub struct Recurrence {
    /// The value in the first iteration.
    pub start: Polynomial,
    /// What it gains in each.
    pub stride: Polynomial,
}

impl Counter {
    /// The step, read as signed, if it is a number other than zero.
    pub fn constant_step(&self, func: &Function) -> Option<i64> {
        func.bits(self.step)
            .map(|bits| func.type_of(self.step).signed(bits) as i64)
            .filter(|&step| step != 0 && step != i64::MIN)
    }

    /// Whether it turns to poison rather than pass from one end of an order to the other.
    pub fn is_promised_not_to_wrap(&self, func: &Function, order: Order) -> bool {
        let flags = func.flags(self.increment);
        match order {
            Order::Signed => flags.contains(Flags::NSW),
            Order::Unsigned => flags.contains(Flags::NUW) && self.constant_step(func) > Some(0),
        }
    }
}

impl<'a> SimpleLoop<'a> {
    /// The loop `id`, if it has this shape.
    pub fn new(
        cfg: &'a Cfg,
        tree: &'a DominatorTree,
        forest: &'a LoopForest,
        id: Loop,
    ) -> Option<Self> {
        let (header, preheader) = (forest.header(id), forest.pad(cfg, id)?);
        let &[a, b] = cfg.predecessors(header) else { return None };
        Some(Self {
            cfg,
            tree,
            forest,
            id,
            preheader,
            header,
            latch: if a == preheader { b } else { a },
        })
    }

    /// Its blocks, each after its dominators.
    pub fn blocks(&self) -> &'a [Block] {
        self.forest.blocks(self.id)
    }

    /// Its instructions, each after those that dominate it.
    pub fn insts<'f>(&self, func: &'f Function) -> impl Iterator<Item = Inst> + use<'a, 'f> {
        self.blocks().iter().flat_map(|&block| func.insts(block))
    }

    /// Whether a block is part of it.
    pub fn contains(&self, block: Block) -> bool {
        self.forest.contains(self.id, block)
    }

    /// Whether a value is defined outside it.
    pub fn is_invariant(&self, func: &Function, value: Value) -> bool {
        !func.defining_block(value).is_some_and(|block| self.contains(block))
    }

    /// Whether every iteration that goes round passes through `block`.
    pub fn always_runs(&self, block: Block) -> bool {
        self.tree.dominates(block, self.latch)
    }

    /// The edges that leave it.
    pub fn exits(&self) -> impl Iterator<Item = (Block, Block)> + '_ {
        let edges = self
            .blocks()
            .iter()
            .flat_map(|&from| self.cfg.successors(from).iter().map(move |&to| (from, to)));
        edges.filter(|&(_, to)| !self.contains(to))
    }

    /// What is known on the way in.
    pub fn ranges_on_entry<'f>(&self, func: &'f Function) -> Ranges<'f>
    where
        'a: 'f,
    {
        Ranges::near(func, self.cfg, self.tree, self.preheader)
    }

    /// The counter that a value is the phi of, if it is a pointer or has up to 64 bits.
    pub fn counter(&self, func: &Function, phi: Value) -> Option<Counter> {
        let inst =
            func.defining_inst(phi).filter(|&inst| func.block_of(inst) == Some(self.header))?;
        let (start, next) =
            (func.phi_input(inst, self.preheader)?, func.phi_input(inst, self.latch)?);
        let increment = func.defining_inst(next)?;
        let Op::Compute(Opcode::Add | Opcode::PtrAdd, _, &[a, b]) = func.op(increment) else {
            return None;
        };
        let (stepped, step) = if b == phi { (b, a) } else { (a, b) };
        let fits = func.type_of(step).bits().is_some_and(|bits| (2..=64).contains(&bits));
        (stepped == phi && fits && self.is_invariant(func, step)).then_some(Counter {
            phi,
            start,
            next,
            increment,
            step,
        })
    }

    /// Every counter.
    pub fn counters(&self, func: &Function) -> impl Iterator<Item = Counter> {
        func.phis(self.header).filter_map(|phi| self.counter(func, func.results(phi)[0]))
    }

    /// How a value evolves, in terms of values from outside the loop.
    pub fn recurrence(&self, func: &Function, value: Value) -> Option<Recurrence> {
        let is_inside = |value| !self.is_invariant(func, value);
        self.evolution(func, &Polynomial::of(func, value, &is_inside)?, &is_inside)
    }

    /// How a polynomial evolves. The counters' starts and steps are taken apart as far as `opens` allows.
    pub fn evolution(
        &self,
        func: &Function,
        sum: &Polynomial,
        opens: &impl Fn(Value) -> bool,
    ) -> Option<Recurrence> {
        self.evolution_by(func, sum, &|phi| {
            self.of_counter(func, phi, opens).or_else(|| self.of_follower(func, phi, opens))
        })
    }

    fn of_counter(
        &self,
        func: &Function,
        phi: Value,
        opens: &impl Fn(Value) -> bool,
    ) -> Option<Recurrence> {
        let Counter { start, step, .. } = self.counter(func, phi)?;
        let [start, stride] = [start, step].map(|value| Polynomial::of(func, value, opens));
        Some(Recurrence { start: start?, stride: stride? })
    }

    /// How a phi evolves that has what a function of the counters was one iteration ago. Rotation
    /// makes these of the addresses in a loop's test.
    fn of_follower(
        &self,
        func: &Function,
        phi: Value,
        opens: &impl Fn(Value) -> bool,
    ) -> Option<Recurrence> {
        let inst = func.defining_inst(phi).filter(|&it| func.block_of(it) == Some(self.header))?;
        let (first, next) =
            (func.phi_input(inst, self.preheader)?, func.phi_input(inst, self.latch)?);
        let [whole_first, whole_next] = [first, next].map(|it| Polynomial::of(func, it, &|_| true));
        let ahead =
            self.evolution_by(func, &whole_next?, &|phi| self.of_counter(func, phi, &|_| true))?;
        let gap = ahead.start.plus(&ahead.stride, -1).plus(&whole_first?, -1);
        let stride = ahead.stride.as_number().filter(|_| gap.as_number() == Some(0))?;
        let start = Polynomial::of(func, first, opens)?;
        Some(Recurrence { stride: Polynomial::number(start.ty(), stride), start })
    }

    fn evolution_by(
        &self,
        func: &Function,
        sum: &Polynomial,
        of_phi: &dyn Fn(Value) -> Option<Recurrence>,
    ) -> Option<Recurrence> {
        let number = |number| Polynomial::number(sum.ty(), number);
        let of_atom = |atom| match atom {
            Some(Atom::Value(value)) if !self.is_invariant(func, value) => {
                of_phi(value).map(|it| (it.start, Some(it.stride)))
            }
            _ => Some((atom.map_or(number(1), |atom| Polynomial::atom(sum.ty(), atom)), None)),
        };
        let (mut start, mut stride) = (number(sum.constant()), number(0));
        for &((first, second), coefficient) in sum.terms() {
            let ((a, a_step), (b, b_step)) = (of_atom(Some(first))?, of_atom(second)?);
            start = start.plus(&a.times(&b)?, coefficient);
            stride = match (a_step, b_step) {
                (None, None) => stride,
                (Some(step), None) => stride.plus(&step.times(&b)?, coefficient),
                (None, Some(step)) => stride.plus(&step.times(&a)?, coefficient),
                (Some(_), Some(_)) => return None,
            };
        }
        Some(Recurrence { start, stride })
    }
}
