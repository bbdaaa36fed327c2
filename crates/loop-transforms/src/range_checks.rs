//! `range-checks`: decides a comparison of a counter with an invariant from the loop's own range,
//! so that a bounds check which the loop implies goes.
//!
//! A counter that does not wrap lies between its start and its bound. Those two are compared with
//! the invariant, by their constant parts and by the branches in front of the loop.
//!
//! **Source.** Markstein, Cocke and Markstein, *Optimization of Range Checking* (1982).
//!
//! **Needs** SSA form. **Preserves** control flow, but for pads; `simplify-cfg` folds the branches.
//!
//! **Cost.** Linear, for loops of bounded size.

use planish_ir::{Flags, Function, Inst, Op, Opcode, Type, Value};
use planish_loops::{Guards, Order, SimpleLoop};
use planish_pass_manager::{Changed, Context};

use crate::loops::{Loops, loop_pass};

loop_pass!(
    RangeChecks,
    "range-checks",
    "remove the checks that a loop's range implies",
    remove_checks
);

fn remove_checks(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let mut decided = Vec::new();
    for this in loops.simple() {
        let Some((span, holds_in_header)) = Span::of(func, &this) else { continue };
        let insts = this.blocks()[usize::from(!holds_in_header)..]
            .iter()
            .flat_map(|&block| func.insts(block));
        decided.extend(insts.filter_map(|inst| Some((inst, span.decide(&this, inst)?))));
    }
    for &(inst, truth) in &decided {
        if func.block_of(inst).is_some() {
            cx.did(func.location(inst), || {
                format!("within the loop's range the comparison is always {truth}")
            });
            let truth = func.int(Type::I1, truth.into());
            func.replace_with_value(inst, truth);
        }
    }
    Changed::Instructions.when(!decided.is_empty())
}

/// A value plus a number, without wrapping.
type End = (Value, i128);

/// The values that a counter takes in the body.
struct Span<'f> {
    func: &'f Function,
    guards: Guards<'f>,
    counter: Value,
    order: Order,
    least: End,
    greatest: End,
}

/// Takes `x + number` apart.
fn sum(func: &Function, value: Value) -> Option<(Value, i128, Flags)> {
    let Op::Compute(Opcode::Add, flags, &[base, amount]) = func.op(func.defining_inst(value)?)
    else {
        return None;
    };
    Some((base, func.type_of(value).signed(func.bits(amount)?), flags))
}

impl<'f> Span<'f> {
    /// Also says whether it holds in the header, which a test at the top has not covered yet.
    fn of(func: &'f Function, this: &SimpleLoop<'_>) -> Option<(Self, bool)> {
        let (test, trips) = this.counted(func)?;
        let (order, or_equal) = test.order()?;
        if !func.type_of(test.bound).is_int() || !this.stays_in_range(func, &test, trips) {
            return None;
        }
        let last = (test.bound, if or_equal { 0 } else { -i128::from(test.step.signum()) });
        let (least, greatest) = test.low_and_high((test.counter.start, 0), last);
        Some((
            Self {
                func,
                guards: this.guards(func),
                counter: test.counter.phi,
                order,
                least,
                greatest,
            },
            test.is_stepped,
        ))
    }

    fn decide(&self, this: &SimpleLoop<'_>, inst: Inst) -> Option<bool> {
        let Op::Compute(comparison, _, &[a, b]) = self.func.op(inst) else { return None };
        let (comparison, index, limit) = if this.is_invariant(self.func, b) {
            (comparison, a, b)
        } else {
            (comparison.swapped()?, b, a)
        };
        let (order, is_less, or_equal) =
            Order::of(comparison).filter(|_| this.is_invariant(self.func, limit))?;
        let offset = if index == self.counter {
            0
        } else {
            sum(self.func, index).filter(|sum| sum.0 == self.counter)?.1
        };
        let [least, greatest] =
            [self.least, self.greatest].map(|(value, amount)| (value, amount + offset));
        let (lowest, highest) = (
            self.guards.bounds(least.0, self.order).start() + least.1,
            self.guards.bounds(greatest.0, self.order).end() + greatest.1,
        );
        // The index has to be the same number in the loop's order and in the comparison's.
        let all = order.all(self.func.type_of(index));
        let (margin_below, margin_above) =
            (self.margin(greatest, limit, order, 1), self.margin(least, limit, order, -1));
        let is_exact = (lowest >= *all.start() || margin_above >= 0)
            && (highest <= *all.end() || margin_below >= 0);
        let (for_true, for_false) =
            if is_less { (margin_below, margin_above) } else { (margin_above, margin_below) };
        [(for_true >= i128::from(!or_equal), true), (for_false >= i128::from(or_equal), false)]
            .into_iter()
            .find(|case| case.0 && is_exact)
            .map(|case| case.1)
    }

    /// The least that `sign * (limit - end)` can be, where `limit` is read in `order`.
    fn margin(&self, (value, amount): End, limit: Value, order: Order, sign: i128) -> i128 {
        let ty = self.func.type_of(value);
        let does_not_wrap = |&(base, more, flags): &(Value, i128, Flags)| {
            let (bounds, all) = (self.guards.bounds(base, self.order), self.order.all(ty));
            (self.order == Order::Signed && flags.contains(Flags::NSW))
                || (all.contains(&(bounds.start() + more)) && all.contains(&(bounds.end() + more)))
        };
        let opened = sum(self.func, value)
            .filter(does_not_wrap)
            .map(|(base, more, _)| (base, amount + more));
        let margins = [(value, amount)].into_iter().chain(opened).map(|(value, amount)| {
            let gap = |order| {
                if sign > 0 {
                    self.guards.gap(value, limit, order)
                } else {
                    self.guards.gap(limit, value, order)
                }
            };
            let (own, theirs) =
                (self.guards.bounds(value, self.order), self.guards.bounds(limit, order));
            let by_numbers =
                if sign > 0 { theirs.start() - own.end() } else { own.start() - theirs.end() };
            // Read as unsigned, neither a limit nor a value gets smaller.
            let by_guards = match (self.order, order) {
                (a, b) if a == b => gap(order),
                (Order::Signed, _) if sign > 0 => gap(Order::Signed).max(gap(Order::Unsigned)),
                _ => by_numbers,
            };
            by_numbers.max(by_guards) - sign * amount
        });
        margins.fold(i128::MIN, i128::max)
    }
}
