//! How often a loop goes round, by the test of a counter against an invariant.

use planish_ir::{Block, Flags, Function, Op, Opcode, Type, Value};
use planish_ranges::Order;

use crate::{Counter, SimpleLoop};

/// The loop goes on while `counter go_on bound`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ExitTest {
    /// The block that ends with it.
    pub block: Block,
    /// Where it leaves to.
    pub exit: Block,
    /// The counter.
    pub counter: Counter,
    /// Its constant step.
    pub step: i64,
    /// The test is of the counter's `next`, not of its `phi`.
    pub is_stepped: bool,
    /// An integer comparison.
    pub go_on: Opcode,
    /// The other operand.
    pub bound: Value,
}

/// How often a test passes before it fails.
///
/// The count starts at the first value that is tested. A step that comes before that test may wrap,
/// so a counter need not lie between its start and its bound. The range analysis says where it does lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trips {
    /// So often.
    Constant(u64),
    /// As often as the counter's step fits into its distance from the bound.
    Certain,
    /// The same, or else the counter breaks a promise and the test faults, if the loop gets that far.
    /// The count may then be 2^width.
    Promised,
}

impl SimpleLoop<'_> {
    /// The test that ends each iteration, or else the one that starts it.
    pub fn exit_test(&self, func: &Function) -> Option<ExitTest> {
        let block =
            if self.cfg.successors(self.latch).len() > 1 { self.latch } else { self.header };
        self.exit_test_at(func, block)
    }

    /// The test that `block` ends with, if it leaves the loop by comparing a counter with an invariant.
    pub fn exit_test_at(&self, func: &Function, block: Block) -> Option<ExitTest> {
        let (exit, comparison, [left, right]) = self.comparison_to_stay(func, block)?;
        let (go_on, tested, bound) = if self.is_invariant(func, right) {
            (comparison, left, right)
        } else {
            (comparison.swapped()?, right, left)
        };
        let counter =
            self.counters(func).find(|counter| [counter.phi, counter.next].contains(&tested))?;
        let test = ExitTest {
            block,
            exit,
            counter,
            step: counter.constant_step(func)?,
            is_stepped: tested == counter.next,
            go_on,
            bound,
        };
        self.is_invariant(func, bound).then_some(test)
    }

    /// The exit test, and how often it passes, if that can be worked out in front of the loop.
    pub fn counted(&self, func: &Function) -> Option<(ExitTest, Trips)> {
        self.exit_test(func).and_then(|test| Some((test, test.trips(func)?)))
    }

    /// Like [`Self::counted`], but a counter may also have to hit its bound exactly, in steps of
    /// more than one. The test then passes at least as often as the count says, and if it ever
    /// fails, no more. Nothing follows about the values of a counter that misses its bound.
    pub fn counted_if_it_ends(&self, func: &Function) -> Option<(ExitTest, Trips)> {
        let test = self.exit_test(func)?;
        // Otherwise it could hit the bound after wrapping round.
        let misses_for_good = test.step.unsigned_abs().is_power_of_two()
            || func.flags(test.counter.increment).intersects(Flags::INBOUNDS | Flags::NSW);
        let is_exact = test.go_on == Opcode::Ne && misses_for_good;
        Some((test, test.trips(func).or(is_exact.then_some(Trips::Promised))?))
    }

    /// Where `block` leaves the loop to, and the integer comparison that has to hold for it not to.
    pub fn comparison_to_stay(
        &self,
        func: &Function,
        block: Block,
    ) -> Option<(Block, Opcode, [Value; 2])> {
        let Op::Branch(condition, [yes, no]) = func.op(func.last_inst(block)?) else { return None };
        let Op::Compute(comparison, _, &[a, b]) = func.op(func.defining_inst(condition)?) else {
            return None;
        };
        let is_narrow = func.width(func.type_of(a)).bits() <= Some(64);
        let opposite = comparison.negated().filter(|_| is_narrow)?;
        match (self.contains(yes), self.contains(no)) {
            (true, false) => Some((no, comparison, [a, b])),
            (false, true) => Some((yes, opposite, [a, b])),
            _ => None,
        }
    }

    /// Whether the test is known to hold of the counter's start.
    pub fn is_guarded(&self, func: &Function, test: &ExitTest) -> bool {
        let (low, high) = test.low_and_high(test.counter.start, test.bound);
        test.order().is_some_and(|(order, or_equal)| {
            self.ranges_on_entry(func).is_at_most(low, (!or_equal).into(), high, order)
        })
    }
}

impl ExitTest {
    /// The value that is compared with the bound.
    pub fn tested(&self) -> Value {
        if self.is_stepped { self.counter.next } else { self.counter.phi }
    }

    /// The integer type that the counter counts in.
    pub fn ty(&self, func: &Function) -> Type {
        func.type_of(self.counter.step)
    }

    /// For a test that the counter moves towards failing: its order, and whether the bound itself passes.
    pub fn order(&self) -> Option<(Order, bool)> {
        Order::of(self.go_on).filter(|kind| kind.1 == (self.step > 0)).map(|kind| (kind.0, kind.2))
    }

    /// Something on the counter's side and something on the bound's, the lesser first.
    pub fn low_and_high<T>(&self, near: T, far: T) -> (T, T) {
        if self.step > 0 { (near, far) } else { (far, near) }
    }

    /// How often it passes, if that can be worked out in front of the loop. It must be made in
    /// every iteration that goes round.
    pub fn trips(&self, func: &Function) -> Option<Trips> {
        if let Some((start, bound)) = func.bits(self.counter.start).zip(func.bits(self.bound)) {
            return self.constant_trips(self.ty(func), start, bound).map(Trips::Constant);
        }
        let Some((order, or_equal)) = self.order() else {
            return (self.go_on == Opcode::Ne && self.step.abs() == 1).then_some(Trips::Certain);
        };
        // The counter ends up at most this far beyond the bound.
        let overshoot =
            i128::from(self.step) - if or_equal { 0 } else { i128::from(self.step.signum()) };
        let has_room = |bound| {
            order.all(self.ty(func)).contains(&(order.read(self.ty(func), bound) + overshoot))
        };
        match overshoot == 0 || func.bits(self.bound).is_some_and(has_room) {
            true => Some(Trips::Certain),
            false => self.counter.is_promised_not_to_wrap(func, order).then_some(Trips::Promised),
        }
    }

    fn constant_trips(&self, ty: Type, start: u128, bound: u128) -> Option<u64> {
        let (first, stride) = (
            start.wrapping_add(if self.is_stepped { self.step as u128 } else { 0 }),
            i128::from(self.step.abs()),
        );
        let (low, high) = self.low_and_high(first, bound);
        let Some((order, or_equal)) = self.order() else {
            let distance = ty.wrap(high.wrapping_sub(low)) as i128;
            return (self.go_on == Opcode::Ne && distance % stride == 0)
                .then_some((distance / stride) as u64);
        };
        let distance = (order.read(ty, high) - order.read(ty, low) + i128::from(or_equal)).max(0);
        let trips = (distance + stride - 1) / stride;
        order
            .all(ty)
            .contains(&(order.read(ty, first) + trips * i128::from(self.step)))
            .then_some(trips as u64)
    }
}
