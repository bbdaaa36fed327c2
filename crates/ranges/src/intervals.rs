//! The interval of a value: what its definition can give, less what the branches have ruled out.

use planish_ir::{Block, Flags, Inst, Op, Opcode, Type, Value};

use crate::conditions::Condition;
use crate::{Bounds, KnownBits, Order, Point, Range, Ranges, STEPS};

/// How many definitions up a question is followed.
pub(crate) const DEPTH: u32 = 4;
/// The most inputs of a phi that is looked into.
pub(crate) const WIDEST_PHI: usize = 8;
/// How many loops' phis may be worked out afresh for the sake of another's start.
const NESTING: u32 = 3;

impl Ranges<'_> {
    pub(crate) fn range_at(&self, value: Value, at: Point, depth: u32) -> Range {
        let (func, value) = (self.func, self.func.resolve(value));
        let ty = func.width(func.type_of(value));
        if func.is_constant(value) {
            return func.bits(value).map_or(Range::full(ty), |bits| Range::exactly(ty, bits));
        } else if !matches!(ty.bits(), Some(..=64)) || !self.step() {
            return Range::full(ty);
        }
        let mut range = match func.defining_inst(value).map(|inst| (inst, func.op(inst))) {
            Some((phi, Op::Phi { .. })) => self.of_phi(phi, depth),
            Some((_, Op::Compute(opcode, flags, args)))
                if depth > 0 && func.type_of(value) == ty =>
            {
                self.of_computation(opcode, flags, args, ty, at, depth - 1)
                    .unwrap_or_else(|| Range::with_bits(ty, KnownBits::of(func, value)))
            }
            Some((_, Op::Compute(..))) => Range::full(ty),
            _ => func.range_of(value).map_or(Range::full(ty), |it| Range::promised(ty, it)),
        };
        if self.is_surely_untested(value, at) {
            return range;
        }
        let conditions = self.conditions_on(value, at);
        // `!=` can only take a value off an end, so it comes when the ends are known.
        for is_unequal in [false, true] {
            for &condition in &conditions {
                if (condition.comparison == Opcode::Ne) == is_unequal
                    && let Some(allowed) = self.allowed_by(condition, value, at, depth)
                {
                    range = range.intersection(allowed);
                }
            }
        }
        range
    }

    /// The values that a condition leaves for `value`.
    fn allowed_by(
        &self,
        condition: Condition,
        value: Value,
        at: Point,
        depth: u32,
    ) -> Option<Range> {
        let (func, Condition { left, comparison, right }) = (self.func, condition);
        let ty = func.width(func.type_of(value));
        let offset = match func.defining_inst(left).map(|inst| func.op(inst)) {
            _ if left == value => 0,
            Some(Op::Compute(Opcode::Add, _, &[_, amount])) => func.bits(amount)?,
            _ => return None,
        };
        let other = match right {
            None => Range::exactly(ty, 0),
            Some(right) if func.is_constant(right) => self.range_at(right, at, 0),
            Some(_) if comparison == Opcode::Ne => return None,
            Some(_) if depth == 0 => Range::full(ty),
            Some(right) => self.range_at(right, at, (depth - 1).min(1)),
        };
        Some(other.allowing(comparison).plus(Range::exactly(ty, offset).negated()))
    }

    /// No answer leaves the question to the known bits.
    fn of_computation(
        &self,
        opcode: Opcode,
        flags: Flags,
        args: &[Value],
        ty: Type,
        at: Point,
        depth: u32,
    ) -> Option<Range> {
        use Opcode::*;
        use Order::{Signed, Unsigned};
        let range = |index: usize| self.range_at(args[index], at, depth);
        let bounds = |index, order| range(index).bounds(order).into_inner();
        let between = |least, greatest| Some(Range::between(ty, least, greatest));
        let (from, width) = (self.func.type_of(args[0]), ty.bits()?);
        let count = || self.func.bits(args[1]).map(|count| (count % u128::from(width)) as u32);
        match opcode {
            Select => Some(range(1).union(range(2))),
            Trunc => Some(range(0).truncated(ty)),
            _ if !from.is_int() || opcode.is_comparison() => Some(Range::full(ty)),
            Add | Sub | Mul => Some(arithmetic(opcode, flags, ty, range(0), range(1))),
            Shl => {
                let count = count().filter(|&count| count + 1 < width)?;
                Some(arithmetic(Mul, flags, ty, range(0), Range::exactly(ty, 1 << count)))
            }
            ZExt | SExt => {
                let (least, greatest) = bounds(0, if opcode == ZExt { Unsigned } else { Signed });
                between(least, greatest)
            }
            LShr | AShr => {
                let (least, greatest) = bounds(0, if opcode == LShr { Unsigned } else { Signed });
                match count() {
                    Some(count) => between(least >> count, greatest >> count),
                    None => between(least.min(0), greatest.max(-1)),
                }
            }
            And => between(0, bounds(0, Unsigned).1.min(bounds(1, Unsigned).1)),
            UDiv | SDiv => {
                let order = if opcode == UDiv { Unsigned } else { Signed };
                let ((least, greatest), (small, large)) = (bounds(0, order), bounds(1, order));
                let [small, large] = (small >= 0).then(|| [small.max(1), large.max(1)])?;
                between(
                    (least / small).min(least / large),
                    (greatest / small).max(greatest / large),
                )
            }
            URem => between(0, bounds(0, Unsigned).1.min(bounds(1, Unsigned).1 - 1).max(0)),
            SRem => {
                let ((least, greatest), (small, large)) = (bounds(0, Signed), bounds(1, Signed));
                let most = (small.abs().max(large.abs()) - 1).max(0);
                between(least.clamp(-most, 0), greatest.clamp(0, most))
            }
            SMin | SMax | UMin | UMax => {
                let order = if matches!(opcode, SMin | SMax) { Signed } else { Unsigned };
                let pick = if matches!(opcode, SMin | UMin) { i128::min } else { i128::max };
                let (a, b) = (bounds(0, order), bounds(1, order));
                between(pick(a.0, b.0), pick(a.1, b.1))
            }
            Abs => {
                let (least, greatest) = bounds(0, Signed);
                let limit = Signed.all(ty).end() + i128::from(!flags.contains(Flags::NSW));
                between(0, least.abs().max(greatest.abs()).min(limit))
            }
            Ctlz | Cttz | Ctpop => between(0, width.into()),
            SCmp | UCmp => between(-1, 1),
            SAddSat | UAddSat | SSubSat | USubSat => {
                let (wrapping, promise) = opcode.wrapping()?;
                let order = Order::of_promise(promise);
                let exact = exact(wrapping, range(0).bounds(order), range(1).bounds(order));
                let (min, max) = order.all(ty).into_inner();
                between(*exact.start().clamp(&min, &max), *exact.end().clamp(&min, &max))
            }
            _ => None,
        }
    }

    fn of_phi(&self, phi: Inst, depth: u32) -> Range {
        let (func, value) = (self.func, self.func.results(phi)[0]);
        let full = Range::full(func.width(func.type_of(value)));
        if let Some(assumed) = self.assumed.borrow().iter().rfind(|assumed| assumed.0 == value) {
            return assumed.1;
        }
        let Some(block) = func.block_of(phi).filter(|_| func.args(phi).len() <= WIDEST_PHI) else {
            return full;
        };
        let goes_round = |from| self.tree.dominates(block, from);
        let is_counted = func.type_of(value).is_int() && self.is_narrow(value);
        if !is_counted || !func.phi_inputs(phi).any(|input| goes_round(input.0)) {
            return self.of_join(phi, depth).unwrap_or(full);
        }
        let known = self.analysis.map(|analysis| &analysis.phis);
        if let Some(range) = known.and_then(|known| known.borrow().get(&value).copied()) {
            return range;
        } else if depth == 0 {
            return full;
        }
        let is_for_good = self.assumed.borrow().is_empty() && self.nesting.get() < NESTING;
        let Some(known) = known.filter(|_| is_for_good) else {
            return self.by_induction(phi, block, depth - 1).unwrap_or(full);
        };
        // The answer is kept, so it gets a budget of its own. Until then the phi says nothing.
        let steps_left = self.steps_left.replace(STEPS);
        self.nesting.update(|nesting| nesting + 1);
        known.borrow_mut().insert(value, full);
        let range = self.by_induction(phi, block, DEPTH).unwrap_or(full);
        known.borrow_mut().insert(value, range);
        self.nesting.update(|nesting| nesting - 1);
        self.steps_left.set(steps_left);
        range
    }

    /// The interval of a phi that is not worked out by induction. It is the same wherever it is asked for.
    fn of_join(&self, phi: Inst, depth: u32) -> Option<Range> {
        let known = self.analysis.map(|analysis| &analysis.joins);
        let earlier = known.and_then(|known| known.borrow().get(&phi).copied());
        if let Some((range, _)) = earlier.filter(|earlier| earlier.1 >= depth) {
            // With something assumed of a loop's phi, more may be found.
            if self.assumed.borrow().is_empty() {
                return Some(range);
            }
        }
        let range = self.of_inputs(phi, |_| true, depth.checked_sub(1)?)?;
        let is_for_good = self.assumed.borrow().is_empty() && self.nesting.get() == 0;
        if let Some(known) = known.filter(|_| is_for_good && self.steps_left.get() > 0) {
            known.borrow_mut().insert(phi, (range, depth));
        }
        Some(range)
    }

    /// What can come to a phi from the predecessors that `is_wanted` accepts.
    fn of_inputs(&self, phi: Inst, is_wanted: impl Fn(Block) -> bool, depth: u32) -> Option<Range> {
        let (block, mut all) = (self.func.block_of(phi)?, None::<Range>);
        for (from, input) in self.func.phi_inputs(phi).filter(|input| is_wanted(input.0)) {
            let range = self.range_at(input, Point::edge(from, block), depth);
            if all.insert(all.map_or(range, |all| all.union(range))).is_full() {
                break;
            }
        }
        all
    }

    /// The interval of a phi at the head of a loop. Whatever it was, the tests on its edges bound
    /// it. Beyond that, we guess that it never goes back past its start, and check that by induction.
    fn by_induction(&self, phi: Inst, header: Block, depth: u32) -> Option<Range> {
        let (func, value) = (self.func, self.func.results(phi)[0]);
        let (ty, goes_round) = (func.type_of(value), |from| self.tree.dominates(header, from));
        let next_after = |earlier: Range| {
            self.assumed.borrow_mut().push((value, earlier));
            let next = self.of_inputs(phi, goes_round, depth);
            self.assumed.borrow_mut().pop();
            next
        };
        let start = self.of_inputs(phi, |from| !goes_round(from), depth)?;
        if start.is_full() {
            return None;
        }
        let mut known = start.union(next_after(Range::full(ty))?);
        let falls = func.phi_inputs(phi).any(|input| goes_round(input.0) && self.is_less(input.1));
        for order in [Order::Signed, Order::Unsigned] {
            let (first, all) = (start.bounds(order), order.all(ty));
            let guess = match falls {
                true => Range::between(ty, *all.start(), *first.end()),
                false => Range::between(ty, *first.start(), *all.end()),
            };
            if known.is_within(guess) {
                continue;
            }
            let next = next_after(known.intersection(guess))?;
            if next.is_within(guess) {
                known = known.intersection(guess).intersection(start.union(next));
            }
        }
        Some(known)
    }

    /// Whether a value looks like something made smaller. This only chooses a guess.
    fn is_less(&self, value: Value) -> bool {
        let (func, value) = (self.func, self.func.resolve(value));
        match func.defining_inst(value).map(|inst| func.op(inst)) {
            Some(Op::Compute(Opcode::Add, _, &[_, step])) => {
                func.bits(step).is_some_and(|step| func.type_of(value).signed(step) < 0)
            }
            Some(Op::Compute(opcode, ..)) => {
                matches!(opcode, Opcode::Sub | Opcode::LShr | Opcode::UDiv | Opcode::And)
            }
            _ => false,
        }
    }
}

/// The results of `add`, `sub` or `mul` at a width of up to 64 bits.
fn arithmetic(opcode: Opcode, flags: Flags, ty: Type, a: Range, b: Range) -> Range {
    let mut range = match opcode {
        Opcode::Add => a.plus(b),
        Opcode::Sub => a.plus(b.negated()),
        _ => Range::full(ty),
    };
    for order in [Order::Signed, Order::Unsigned] {
        let is_promised = flags.contains(order.no_wrap());
        if !is_promised && opcode != Opcode::Mul {
            continue;
        }
        let (mut least, mut greatest) =
            exact(opcode, a.bounds(order), b.bounds(order)).into_inner();
        let (min, max) = order.all(ty).into_inner();
        if is_promised {
            (least, greatest) = (least.clamp(min, max), greatest.clamp(min, max));
        } else if least < min || greatest > max {
            continue;
        }
        range = range.intersection(Range::between(ty, least, greatest));
    }
    range
}

/// The results of `add`, `sub` or `mul` on numbers, where nothing wraps. The very largest saturate.
pub(crate) fn exact(opcode: Opcode, a: Bounds, b: Bounds) -> Bounds {
    let ((a, c), (b, d)) = (a.into_inner(), b.into_inner());
    match opcode {
        Opcode::Add => a + b..=c + d,
        Opcode::Sub => a - d..=c - b,
        _ => {
            let [w, x, y, z] = [(a, b), (a, d), (c, b), (c, d)].map(|(x, y)| x.saturating_mul(y));
            w.min(x).min(y).min(z)..=w.max(x).max(y).max(z)
        }
    }
}

impl Ranges<'_> {
    /// Whether `add`, `sub` or `mul` of two values is known not to wrap in an order.
    pub fn cannot_wrap(&self, opcode: Opcode, [a, b]: [Value; 2], order: Order) -> bool {
        if !matches!(opcode, Opcode::Add | Opcode::Sub | Opcode::Mul) || !self.is_narrow(a) {
            return false;
        }
        let results = exact(opcode, self.bounds(a, order), self.bounds(b, order));
        let all = order.all(self.func.type_of(a));
        all.contains(results.start()) && all.contains(results.end())
    }
}
