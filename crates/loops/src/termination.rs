//! Which loops cannot spin for ever. Running for ever is observable, so any other loop has to stay,
//! and nothing that may fault can be moved above it.

use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Flags, Function, Op, Opcode, Value};

use crate::{Loop, LoopForest};

/// How many of a latch's dominators are searched for an exit test, besides the header.
const TESTS_TRIED: usize = 8;

/// Whether the front end promised that a loop does not run for ever without having effects.
pub fn is_promised_to_end(func: &Function, cfg: &Cfg, forest: &LoopForest, this: Loop) -> bool {
    let header = forest.header(this);
    forest.is_reducible(this)
        && forest.latches(cfg, this).all(|latch| func.edges_terminate(latch, header))
}

/// Whether a loop of a function in SSA form is promised to end, or has a counter that makes it.
/// This says nothing of its inner loops.
pub fn is_known_to_end(
    func: &Function,
    cfg: &Cfg,
    tree: &DominatorTree,
    forest: &LoopForest,
    this: Loop,
) -> bool {
    if is_promised_to_end(func, cfg, forest, this) {
        return true;
    }
    let (header, latches) = (forest.header(this), forest.latches(cfg, this));
    let above_latch = std::iter::successors(latches.clone().next(), |&block| tree.parent(block));
    let mut tests =
        above_latch.take_while(|&block| block != header).take(TESTS_TRIED).chain([header]);
    let subject = Subject { func, forest, this };
    forest.is_reducible(this)
        && tests.any(|test| {
            subject.must_fail(test) == Some(true)
                && latches.clone().all(|latch| tree.dominates(test, latch))
        })
}

struct Subject<'a> {
    func: &'a Function,
    forest: &'a LoopForest,
    this: Loop,
}

impl Subject<'_> {
    fn is_inside(&self, block: Block) -> bool {
        self.forest.contains(self.this, block)
    }

    fn op(&self, value: Value) -> Option<Op<'_>> {
        self.func.defining_inst(value).map(|inst| self.func.op(inst))
    }

    /// Whether `block` leaves the loop on a test that some iteration is bound to meet.
    fn must_fail(&self, block: Block) -> Option<bool> {
        let Op::Branch(condition, [yes, no]) = self.func.op(self.func.last_inst(block)?) else {
            return None;
        };
        let Op::Compute(comparison, _, &[a, b]) = self.op(condition)? else { return None };
        let opposite = comparison.negated()?;
        let go_on = match (self.is_inside(yes), self.is_inside(no)) {
            (true, false) => comparison,
            (false, true) => opposite,
            _ => return None,
        };
        let fails = |go_on, counter, bound| {
            let varies = self.func.defining_block(bound).is_some_and(|block| self.is_inside(block));
            self.step(counter).is_some_and(|(step, flags)| {
                // A counter that must not wrap turns to poison in the end, and the branch faults.
                // Any other comes round to every value that differs by a multiple of its stride.
                let stride = 1 << step.trailing_zeros();
                !flags.is_empty() || (!varies && self.failing_values(go_on, bound) >= stride)
            })
        };
        Some(fails(go_on, a, b) || fails(go_on.swapped()?, b, a))
    }

    /// If `value` is a counter of this loop, before or after its step: the step and its promises.
    fn step(&self, value: Value) -> Option<(u128, Flags)> {
        let counter = self.increment(value).map_or(value, |(counter, ..)| counter);
        let header = self.forest.header(self.this);
        let phi = self
            .func
            .defining_inst(counter)
            .filter(|&phi| self.func.block_of(phi) == Some(header))?;
        let mut inputs = self.func.phi_inputs(phi).filter(|input| self.is_inside(input.0));
        let (_, next) = inputs.next()?;
        let (stepped, step, flags) = self.increment(next)?;
        let is_counter = stepped == counter && step != 0 && inputs.all(|input| input.1 == next);
        is_counter.then_some((step, flags))
    }

    /// Takes `x + constant` or `x - constant` apart.
    fn increment(&self, value: Value) -> Option<(Value, u128, Flags)> {
        match self.op(value)? {
            Op::Compute(Opcode::Add, flags, &[a, b]) if self.func.is_constant(a) => {
                Some((b, self.func.bits(a)?, flags))
            }
            Op::Compute(Opcode::Add | Opcode::Sub | Opcode::PtrAdd, flags, &[a, b]) => {
                Some((a, self.func.bits(b)?, flags))
            }
            _ => None,
        }
    }

    /// At least how many consecutive values `x` make `x comparison bound` false.
    fn failing_values(&self, comparison: Opcode, bound: Value) -> u128 {
        use Opcode::*;
        let strict = u128::from(matches!(comparison, Ne | Slt | Sgt | Ult | Ugt));
        let Some(bits) = self.func.bits(bound) else { return strict };
        let max = self.func.width(self.func.type_of(bound)).wrap(u128::MAX);
        let below =
            if matches!(comparison, Slt | Sle | Sgt | Sge) { bits ^ (max / 2 + 1) } else { bits };
        match comparison {
            Slt | Sle | Ult | Ule => (max - below).saturating_add(strict),
            Sgt | Sge | Ugt | Uge => below.saturating_add(strict),
            _ => strict,
        }
    }
}
