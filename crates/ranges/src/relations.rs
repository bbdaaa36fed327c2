//! Relations between two values: proofs of `low + margin <= high`.
//!
//! A proof replaces `low` by something that is at least as great, from a condition or from its
//! definition, or `high` by something at most as great, until the two meet or their intervals settle
//! it. At a phi it goes on along every edge, and may assume there what it is proving of the phi's
//! earlier values. So `j < len` is shown in
//!
//! ```text
//! if n <= len { for i in 0..n { for j in 0..i { a[j] } } }
//! ```
//!
//! by way of `j < i`, `i < n` and `n <= len`, whether the loops test at the top or at the bottom.

use planish_ir::{Block, Op, Opcode, Value};
use smallvec::SmallVec;

use crate::conditions::{Condition, base_of};
use crate::intervals::{DEPTH, WIDEST_PHI};
use crate::{Bounds, FEW_STEPS, Order, Point, Ranges, STEPS};

/// The most replacements in one line of a proof.
const LONGEST_PROOF: usize = 10;
/// How many definitions up the intervals within a proof are followed.
const INTERVAL_DEPTH: u32 = 2;

/// A value of up to 64 bits, read as a number. Those of different widths and orders can be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Number {
    pub value: Value,
    order: Order,
}

impl Number {
    pub fn new(value: Value, order: Order) -> Self {
        Self { value, order }
    }
}

/// That `low + margin <= high`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    pub low: Number,
    pub margin: i128,
    pub high: Number,
}

/// The side of a claim that a number is on, which says whether it may be replaced by a greater one
/// or by a lesser one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Low,
    High,
}

/// A number plus an amount.
type Estimate = (Number, i128);

impl Claim {
    fn number(self, side: Side) -> Number {
        if side == Side::Low { self.low } else { self.high }
    }

    fn with(self, side: Side, (number, amount): Estimate) -> Self {
        match side {
            Side::Low => Self { low: number, margin: self.margin + amount, ..self },
            Side::High => Self { high: number, margin: self.margin - amount, ..self },
        }
    }
}

/// How two integers can stand to each other, as a set of five cases: equal, or each pairing of
/// signed and unsigned order.
fn cases(comparison: Opcode) -> u8 {
    let [equal, signed_less, unsigned_less] = [0b00001, 0b00110, 0b01010];
    match comparison {
        Opcode::Eq => equal,
        Opcode::Slt => signed_less,
        Opcode::Ult => unsigned_less,
        Opcode::Sgt => 0b11110 ^ signed_less,
        Opcode::Ugt => 0b11110 ^ unsigned_less,
        _ => comparison.negated().map_or(ANY_CASE, |opposite| ANY_CASE ^ cases(opposite)),
    }
}

const ANY_CASE: u8 = 0b11111;

impl Ranges<'_> {
    pub(crate) fn decide_resolved(
        &self,
        comparison: Opcode,
        left: Value,
        right: Value,
    ) -> Option<bool> {
        let func = self.func;
        let mut possible = if left == right { cases(Opcode::Eq) } else { ANY_CASE };
        for condition in self.conditions_on(left, self.point) {
            if (condition.left, condition.right) == (left, Some(right)) {
                possible &= cases(condition.comparison);
            }
        }
        let if_true = possible & cases(comparison);
        if if_true == possible || if_true == 0 {
            return Some(if_true != 0);
        }
        let [a, b] = [left, right].map(|value| self.range_at(value, self.point, DEPTH));
        let by_intervals = a.decides(comparison, b);
        if by_intervals.is_some() || !self.is_narrow(left) || func.is_constant(right) {
            return by_intervals;
        }
        let is_brief = self.proof_steps < STEPS;
        if is_brief && !self.is_related(left) && !self.is_related(right) {
            return None;
        }
        let proves = |outcome, low, margin, high, order| {
            let (low, high) = (Number::new(low, order), Number::new(high, order));
            let is_unlikely = self.unlikely_outcome == Some(outcome);
            self.steps_left.set(if is_unlikely { FEW_STEPS } else { self.proof_steps });
            self.proves(Claim { low, margin, high })
        };
        let Some((order, is_less, or_equal)) = Order::of(comparison) else {
            let order = if func.type_of(left).is_int() { Order::Signed } else { Order::Unsigned };
            let outcome = comparison == Opcode::Ne;
            let is_less = |low, high| proves(outcome, low, 1, high, order);
            return (is_less(left, right) || is_less(right, left)).then_some(outcome);
        };
        let (low, high) = if is_less { (left, right) } else { (right, left) };
        if proves(true, low, (!or_equal).into(), high, order) {
            return Some(true);
        }
        proves(false, high, or_equal.into(), low, order).then_some(false)
    }

    /// Whether a branch has compared a value, or its base, with something other than a number.
    fn is_related(&self, value: Value) -> bool {
        let is_relation = |it: &Condition| it.right.is_some_and(|it| !self.func.is_constant(it));
        [value].into_iter().chain(base_of(self.func, value)).any(|value| {
            !self.is_surely_untested(value, self.point)
                && self.conditions_on(value, self.point).iter().any(is_relation)
        })
    }

    pub(crate) fn proves(&self, claim: Claim) -> bool {
        Proof { ranges: self, open: SmallVec::new() }.shows(claim, self.point)
    }
}

struct Proof<'r, 'a> {
    ranges: &'r Ranges<'a>,
    /// The claims that this one is for the sake of. Coming back to one is going in a circle.
    open: SmallVec<[(Claim, Point); LONGEST_PROOF]>,
}

impl Proof<'_, '_> {
    fn bounds(&self, number: Number, at: Point) -> Bounds {
        self.ranges.range_at(number.value, at, INTERVAL_DEPTH).bounds(number.order)
    }

    fn is_non_negative(&self, value: Value, at: Point) -> bool {
        self.ranges.range_at(value, at, INTERVAL_DEPTH).is_non_negative()
    }

    /// Whether `low <= high`, where these are two readings of one value.
    fn is_reading_at_most(&self, value: Value, low: Order, high: Order, at: Point) -> bool {
        low == high || low == Order::Signed || self.is_non_negative(value, at)
    }

    fn shows(&mut self, claim: Claim, at: Point) -> bool {
        let Claim { low, margin, high } = claim;
        if low.value == high.value {
            return margin <= 0 && self.is_reading_at_most(low.value, low.order, high.order, at);
        }
        let is_at_least_as_strong =
            |other: &Claim| (other.low, other.high) == (low, high) && other.margin >= margin;
        if self.ranges.hypotheses.borrow().iter().any(is_at_least_as_strong) {
            return true;
        }
        let is_circle = self.open.iter().any(|&(earlier, there)| {
            (earlier.low, earlier.high, there) == (low, high, at) && earlier.margin <= margin
        });
        if is_circle || self.open.len() == LONGEST_PROOF || !self.ranges.step() {
            return false;
        }
        let (lows, highs) = (self.bounds(low, at), self.bounds(high, at));
        if lows.end() + margin <= *highs.start() {
            return true;
        } else if lows.start() + margin > *highs.end() {
            return false;
        }
        self.open.push((claim, at));
        let holds = self.by_conditions(claim, at)
            || self.by_definition(claim, Side::Low, at)
            || self.by_definition(claim, Side::High, at)
            || self.by_edges(claim);
        self.open.pop();
        holds
    }

    fn by_conditions(&mut self, claim: Claim, at: Point) -> bool {
        let (func, low) = (self.ranges.func, claim.low);
        for Condition { left, comparison, right } in self.ranges.conditions_on(low.value, at) {
            let Some(right) = right.filter(|&right| !func.is_constant(right)) else { continue };
            let (order, gap) = match Order::of(comparison) {
                _ if !self.ranges.is_narrow(right) => continue,
                Some((order, true, or_equal)) => (order, i128::from(!or_equal)),
                None if comparison == Opcode::Eq => (low.order, 0),
                // What is at most `right`, and is not `right`, is less.
                None if left == low.value => {
                    let limit = Number::new(right, low.order);
                    if self.shows(claim.with(Side::Low, (limit, -1)), at)
                        && self.shows(Claim { low, margin: 0, high: limit }, at)
                    {
                        return true;
                    }
                    continue;
                }
                _ => continue,
            };
            // How far the value that was tested lies above `low` at least.
            let lead = if left == low.value {
                Some((Number::new(left, order), 0))
            } else {
                let estimates = self.estimates(Number::new(left, order), Side::High, at);
                estimates.into_iter().find(|estimate| estimate.0.value == low.value)
            };
            if let Some((same, lead)) = lead
                && self.is_reading_at_most(low.value, low.order, same.order, at)
                && self.shows(claim.with(Side::Low, (Number::new(right, order), -gap - lead)), at)
            {
                return true;
            }
        }
        false
    }

    fn by_definition(&mut self, claim: Claim, side: Side, at: Point) -> bool {
        let (func, Number { value, order }) = (self.ranges.func, claim.number(side));
        let Some(Op::Compute(opcode, _, args)) =
            func.defining_inst(value).map(|inst| func.op(inst))
        else {
            return false;
        };
        let estimates = self.estimates(claim.number(side), side, at);
        if estimates.into_iter().any(|estimate| self.shows(claim.with(side, estimate), at)) {
            return true;
        }
        // These give one of their last two operands.
        use Opcode::{SMax, SMin, Select, UMax, UMin};
        matches!(opcode, Select | SMin | SMax | UMin | UMax)
            && args[args.len() - 2..].iter().all(|&arg| {
                self.shows(claim.with(side, (Number::new(func.resolve(arg), order), 0)), at)
            })
    }

    /// What a number is at most, on the low side, or at least, on the high side, by its definition.
    fn estimates(&mut self, number: Number, side: Side, at: Point) -> SmallVec<[Estimate; 2]> {
        use Opcode::*;
        use Order::{Signed, Unsigned};
        let (func, Number { value, order }) = (self.ranges.func, number);
        let mut found = SmallVec::new();
        let Some(Op::Compute(opcode, flags, args)) =
            func.defining_inst(value).map(|inst| func.op(inst))
        else {
            return found;
        };
        let arg = |index: usize, order| Number::new(func.resolve(args[index]), order);
        let either = |order| [(arg(0, order), 0), (arg(1, order), 0)];
        // Whether the result, read in `exact`, may stand for it.
        let may_read_as = |exact| match side {
            Side::Low => self.is_reading_at_most(value, order, exact, at),
            Side::High => self.is_reading_at_most(value, exact, order, at),
        };
        match (opcode, side) {
            (ZExt, _) => found.push((arg(0, Unsigned), 0)),
            (SExt, _) if may_read_as(Signed) => found.push((arg(0, Signed), 0)),
            (Trunc, _) if self.ranges.is_narrow(args[0]) => {
                let (wide, all) = (self.bounds(arg(0, order), at), order.all(func.type_of(value)));
                let fits = all.contains(wide.start()) && all.contains(wide.end());
                found.extend(fits.then_some((arg(0, order), 0)));
            }
            (And | UMin, Side::Low) | (Or | UMax | UAddSat, Side::High)
                if may_read_as(Unsigned) =>
            {
                found.extend(either(Unsigned));
            }
            (SMin, Side::Low) | (SMax, Side::High) if may_read_as(Signed) => {
                found.extend(either(Signed));
            }
            (USubSat, Side::Low) => found.push((arg(0, Unsigned), 0)),
            (URem, Side::Low) => found.extend([(arg(1, Unsigned), -1), (arg(0, Unsigned), 0)]),
            (LShr | UDiv, Side::Low) => {
                let width = func.type_of(value).bits().map_or(0, u128::from);
                let useful = if opcode == LShr { 1..width } else { 2..u128::MAX };
                let halves = func.bits(args[1]).is_some_and(|by| useful.contains(&by));
                let shrinks = halves && *self.bounds(arg(0, Unsigned), at).start() > 0;
                found.push((arg(0, Unsigned), -i128::from(shrinks)));
            }
            (Add | Sub, _) => {
                let is_promised = flags.contains(order.no_wrap());
                found.extend(self.of_sum(
                    opcode,
                    is_promised,
                    [arg(0, order), arg(1, order)],
                    side,
                    at,
                ));
                if opcode == Add && !func.is_constant(args[1]) {
                    let mirrored = [arg(1, order), arg(0, order)];
                    found.extend(self.of_sum(opcode, is_promised, mirrored, side, at));
                }
            }
            _ => {}
        }
        found.retain(|estimate| !func.is_constant(estimate.0.value));
        found
    }

    /// An estimate of `base + amount` or `base - amount` in terms of `base`. Wrapping past the top
    /// only makes a result less, and wrapping past the bottom only greater.
    fn of_sum(
        &mut self,
        opcode: Opcode,
        is_promised: bool,
        [base, mut amount]: [Number; 2],
        side: Side,
        at: Point,
    ) -> Option<Estimate> {
        let func = self.ranges.func;
        if !is_promised && func.is_constant(amount.value) {
            amount.order = Order::Signed;
        }
        let (ty, amounts) = (func.type_of(base.value), self.bounds(amount, at));
        let (least, greatest) = match opcode {
            Opcode::Add => (*amounts.start(), *amounts.end()),
            _ => (-amounts.end(), -amounts.start()),
        };
        let estimate = if side == Side::Low { greatest } else { least };
        let (min, max) = base.order.all(ty).into_inner();
        // An amount that can be anything is not worth following.
        if estimate.abs() > max / 4 && !func.is_constant(amount.value) {
            return None;
        }
        let is_safe = is_promised
            || match side {
                Side::Low => least >= 0 || self.bounds(base, at).start() + least >= min,
                Side::High => greatest <= 0 || self.bounds(base, at).end() + greatest <= max,
            }
            || ((opcode, side, base.order) == (Opcode::Sub, Side::Low, Order::Unsigned)
                && amount.order == Order::Unsigned
                && self.shows(Claim { low: amount, margin: 0, high: base }, at));
        is_safe.then_some((base, estimate))
    }

    /// Shows the claim on each edge into the block of the later of its phis.
    fn by_edges(&mut self, claim: Claim) -> bool {
        let (func, tree) = (self.ranges.func, self.ranges.tree);
        let values = [claim.low.value, claim.high.value];
        let homes = values.into_iter().filter_map(|value| func.defining_block(value));
        let Some(block) = homes.max_by_key(|&home| tree.subtree(home).start) else { return false };
        let sources = self.ranges.cfg.predecessors(block);
        let is_phi_or_above = |value| match func.defining_inst(value) {
            None => true,
            Some(inst) => func.block_of(inst).is_some_and(|home| {
                if home == block { func.is_phi(inst) } else { tree.dominates(home, block) }
            }),
        };
        if sources.len() > WIDEST_PHI || !values.into_iter().all(is_phi_or_above) {
            return false;
        }
        let coming_from = |from: Block, number: Number| {
            let phi =
                func.defining_inst(number.value).filter(|&it| func.block_of(it) == Some(block));
            let value = phi.map_or(Some(number.value), |phi| func.phi_input(phi, from))?;
            Some(Number::new(func.resolve(value), number.order))
        };
        self.ranges.hypotheses.borrow_mut().push(claim);
        let holds = sources.iter().all(|&from| {
            let numbers = coming_from(from, claim.low).zip(coming_from(from, claim.high));
            numbers.is_some_and(|(low, high)| {
                self.shows(Claim { low, high, ..claim }, Point::edge(from, block))
            })
        });
        self.ranges.hypotheses.borrow_mut().pop();
        holds
    }
}
