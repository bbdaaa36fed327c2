//! `range-checks`: takes bounds checks, and other checks, out of loops.
//!
//! Those that the loop's range implies are decided by the [simplifier](planish_scalar::simplify).
//! For the others the loop is *versioned*. A test in front asks whether every check would pass in
//! every iteration. If so, a loop without them runs. If not, the loop runs as it was, so a check that
//! fails still does so after exactly the same effects.
//!
//! ```text
//! for i in 0..n {                      if n - 1 < len {
//!     if i >= len { trap }       =>        for i in 0..n { a[i] = 0 }
//!     a[i] = 0                         } else {
//! }                                        for i in 0..n { if i >= len { trap }; a[i] = 0 }
//!                                      }
//! ```
//!
//! A check is a branch to a dead end, either on an invariant, or on comparing an invariant with an
//! induction variable. If that does not wrap, it is enough to check its first or its last value.
//!
//! **Source.** Markstein, Cocke and Markstein, *Optimization of Range Checking* (1982); Midkiff, Moreira
//! and Snir, *Optimizing Array Reference Checking in Java Programs* (1998).
//!
//! **Needs** SSA form, and invariants out of the loop, where `licm` puts them. **Preserves** no analysis.
//!
//! **Cost.** A few linear rounds. Only small innermost loops are copied, within a budget for the function.

use planish_ir::Opcode::{And, Mul, SExt, Sub, Ule, ZExt};
use planish_ir::{Block, Flags, Function, Op, Opcode, Type, Value};
use planish_loops::{ExitTest, Recurrence, SimpleLoop, Trips};
use planish_pass_manager::{Changed, Context, Pass};
use planish_ranges::Order;
use planish_scalar::{Simplify, simplify};
use planish_simplify::Inserter;
use planish_ssa_construction::Clones;

use crate::Licm;
use crate::emit::{self, TripCount, at_end};
use crate::loops::{
    COLD_ODDS, Loops, budget, is_cold, is_dead_end, loop_pass, repeat, size, terminator, with_loops,
};
use crate::versions::{add_version, decide_branch};

/// A length that is loaded behind one check becomes invariant only when that check has gone.
const ROUNDS: usize = 3;
/// A loop is copied if it has at most so many instructions for each check that goes, and in all.
const SIZE_PER_CHECK: u32 = 40;
const LARGEST: u32 = 240;

loop_pass!(RangeChecks, "range-checks", "take checks out of loops", remove_checks);

fn remove_checks(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let has_checks = |this: SimpleLoop<'_>| this.exits().any(|exit| is_dead_end(func, exit.1));
    if !loops.simple().any(has_checks) {
        return Changed::Nothing;
    }
    // What `licm` has hoisted may imply a check. That is worth a look only for those that trap.
    let traps = |exit: (Block, Block)| func.is_failure(exit.1);
    if !loops.simple().any(|this| this.exits().any(traps)) {
        return repeat(func, cx, loops, ROUNDS, version);
    }
    let simplified = Simplify::Once.run(func, cx);
    simplified.max(with_loops(func, cx, |func, cx, loops| repeat(func, cx, loops, ROUNDS, version)))
}

fn version(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (mut plans, mut affords) = (Vec::new(), budget(func));
    for this in loops.innermost().filter(|this| !is_cold(func, this)) {
        let (count, checks) = plan(func, cx, &this);
        let Some(first) = checks.first() else { continue };
        let limit = LARGEST.min(SIZE_PER_CHECK * checks.len() as u32);
        if size(func, cx.decls(), &this).is_some_and(|size| size <= limit && affords(size)) {
            plans.push((this, count, checks));
        } else {
            cx.missed(func.location(terminator(func, first.block)), || {
                "the check stays: its loop is too large to copy, or must not be copied".to_owned()
            });
        }
    }
    if plans.is_empty() {
        return Changed::Nothing;
    }
    let mut clones = Clones::undoable(func);
    for (this, count, checks) in &plans {
        let mut at = at_end(func, this.preheader);
        let trips = count.map(|count| count.emit_defined(&mut at));
        let mut all_pass = match count {
            Some(count) => count.emit_fits(&mut at),
            None => at.func.int(Type::I1, 1),
        };
        for check in checks {
            // It may be made here though the loop would never have got to it.
            let passes = check.always_passes(&mut at, trips);
            let passes =
                if at.func.bits(passes).is_some() { passes } else { emit::freeze(&mut at, passes) };
            all_pass = at.binary(And, all_pass, passes);
        }
        add_version(func, &mut clones, this, all_pass);
        func.set_weights(this.preheader, &[COLD_ODDS, 1]);
        for check in checks {
            cx.did(func.location(terminator(func, check.block)), || {
                "the check is made once, in front of the loop".to_owned()
            });
            decide_branch(func, check.block, this.contains(func.targets(check.block)[0]));
        }
    }
    if !clones.repair_or_undo(func, cx) {
        return Changed::Nothing;
    }
    simplify(func, cx);
    Licm.run(func, cx);
    Changed::ControlFlow
}

/// A branch out of a loop that is not expected to be taken.
struct Check {
    block: Block,
    stays_if: Test,
}

enum Test {
    /// An invariant has this truth value.
    Invariant(Value, bool),
    Index(Index),
}

/// That `index comparison limit` holds, where only the index changes.
struct Index {
    index: Recurrence,
    /// The index is compared after this `zext` or `sext`.
    extension: Option<Opcode>,
    comparison: Opcode,
    limit: Value,
    /// The check comes after the loop's exit test, and so is not made in the last iteration.
    is_after_test: bool,
}

/// The checks that can be made in front of a loop, and its trip count if they need that.
fn plan(
    func: &Function,
    cx: &Context<'_>,
    this: &SimpleLoop<'_>,
) -> (Option<TripCount>, Vec<Check>) {
    let (counted, mut checks) = (counted_test(func, this), Vec::new());
    let own_test = counted.map_or(this.latch, |counted| counted.0.block);
    for (block, exit) in
        this.exits().filter(|&(from, to)| from != own_test && is_dead_end(func, to))
    {
        let Op::Branch(condition, [_, no]) = func.op(terminator(func, block)) else { continue };
        if func.exception_edge(block).is_some() {
            continue;
        }
        if this.is_invariant(func, condition) {
            checks.push(Check { block, stays_if: Test::Invariant(condition, exit == no) });
        } else if let Some(index) =
            counted.and_then(|(test, _)| Index::new(func, this, &test, block))
        {
            checks.push(Check { block, stays_if: Test::Index(index) });
        } else if func.opcode(terminator(func, exit)) != Opcode::Return {
            cx.missed(func.location(terminator(func, block)), || {
                match counted {
                    Some(_) => {
                        "the check stays: it is not of an induction variable against an invariant"
                    }
                    None => "the check stays: the loop's trips cannot be counted beforehand",
                }
                .to_owned()
            });
        }
    }
    let needs_count = checks.iter().any(|check| matches!(check.stays_if, Test::Index(_)));
    let count = counted.map(|(test, trips)| TripCount::new(func, this, test, trips));
    (count.filter(|_| needs_count), checks)
}

/// The last test of a counter that every iteration makes, unless that only leads to a trap.
fn counted_test(func: &Function, this: &SimpleLoop<'_>) -> Option<(ExitTest, Trips)> {
    let above = std::iter::successors(Some(this.latch), |&block| this.tree.parent(block));
    let counted = above.take_while(|&block| this.contains(block)).filter_map(|block| {
        let test = this.exit_test_at(func, block)?;
        Some((test, test.trips(func)?))
    });
    counted.min_by_key(|(test, _)| func.is_failure(test.exit))
}

impl Check {
    /// Whether it passes in every iteration of a loop whose exit test passes `trips` times.
    fn always_passes(&self, at: &mut Inserter<'_>, trips: Option<Value>) -> Value {
        match self.stays_if {
            Test::Invariant(condition, truth) => {
                at.with_number(Opcode::Xor, condition, (!truth).into())
            }
            Test::Index(ref index) => index.always_passes(at, trips.expect("the loop is counted")),
        }
    }
}

impl Index {
    fn new(func: &Function, this: &SimpleLoop<'_>, test: &ExitTest, block: Block) -> Option<Self> {
        let (_, comparison, [left, right]) = this.comparison_to_stay(func, block)?;
        let (comparison, mut index, limit) = match this.is_invariant(func, right) {
            true => (comparison, left, right),
            false => (comparison.swapped()?, right, left),
        };
        Order::of(comparison).filter(|_| this.is_invariant(func, limit))?;
        let mut extension = None;
        if let Op::Compute(opcode @ (ZExt | SExt), _, &[narrow]) =
            func.op(func.defining_inst(index)?)
        {
            (extension, index) = (Some(opcode), narrow);
        }
        let index = this.recurrence(func, index).filter(|it| it.start.ty().bits() > Some(1))?;
        let is_after_test = this.tree.strictly_dominates(test.block, block);
        Some(Self { index, extension, comparison, limit, is_after_test })
    }

    fn always_passes(&self, at: &mut Inserter<'_>, trips: Value) -> Value {
        let ty = self.index.start.ty();
        let mut conditions = Vec::new();
        let steps = at.with_number(Sub, trips, self.is_after_test.into());
        // From the first value to the last, which must be less than once round.
        let (distance, falls) = match self.index.stride.as_number() {
            Some(stride) => {
                let most = ty.wrap(u128::MAX) / u128::from(stride.unsigned_abs().max(1));
                conditions.push(is_at_most(at, steps, most));
                let steps = at.resize(steps, ZExt, ty);
                (emit::scale(at, steps, stride), stride < 0)
            }
            None => {
                // A stride that is poison would spoil no first iteration.
                let stride = emit::polynomial(at, &self.index.stride);
                let stride = emit::freeze(at, stride);
                let half = ty.wrap(u128::MAX) >> ty.bits().unwrap_or(0).div_ceil(2);
                conditions.extend([steps, stride].map(|factor| is_at_most(at, factor, half)));
                let steps = at.resize(steps, ZExt, ty);
                (at.binary(Mul, steps, stride), false)
            }
        };
        let first = emit::polynomial(at, &self.index.start);
        let last = at.offset(first, distance);
        let [mut least, mut greatest] = if falls { [last, first] } else { [first, last] };
        if let Some(extension) = self.extension {
            let order = if extension == SExt { Order::Signed } else { Order::Unsigned };
            conditions.push(at.binary(order.at_most(), least, greatest));
            let wide = at.func.type_of(self.limit);
            [least, greatest] =
                [least, greatest].map(|end| at.compute(extension, Flags::empty(), wide, &[end]));
        }
        let (order, is_less, _) = Order::of(self.comparison).expect("it is no test of equality");
        conditions.push(at.binary(order.at_most(), least, greatest));
        conditions.push(at.binary(
            self.comparison,
            if is_less { greatest } else { least },
            self.limit,
        ));
        let all = conditions.into_iter().reduce(|all, next| at.binary(And, all, next));
        all.expect("there is a condition")
    }
}

fn is_at_most(at: &mut Inserter<'_>, value: Value, most: u128) -> Value {
    if most >= at.func.type_of(value).wrap(u128::MAX) {
        return at.func.int(Type::I1, 1);
    }
    at.with_number(Ule, value, most as i128)
}
