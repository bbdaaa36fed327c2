//! `merge-counters`: leaves a loop with fewer counters. Of those that have one step, the others are
//! worked out from one that starts at a number. A counter that only the exit test uses goes, and the
//! test is made on another, provided that one cannot come round to its last value early.
//!
//! **Source.** Induction-variable elimination and linear-function test replacement, as in Cooper,
//! Simpson and Vick, *Operator Strength Reduction* (2001).
//!
//! **Needs** SSA form, without dead code. **Preserves** control flow, but for preheaders. **Cost.** Linear.

use planish_ir::{Function, HashMap, Opcode, Value};
use planish_loops::{Counter, ExitTest, SimpleLoop, Trips};
use planish_pass_manager::{Changed, Context};

use crate::emit::{self, Starts, TripCount, at_end, drop_wrap_promises, replace_test};
use crate::loops::{Escapes, Loops, location, loop_pass, terminator};

loop_pass!(MergeCounters, "merge-counters", "make do with fewer counters in a loop", merge);

fn merge(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (mut twins, mut tests, mut escapes) = (Vec::new(), Vec::new(), None);
    for this in loops.simple().filter(|_| cx.costs().new_counters > 0) {
        let counters: Vec<_> = this.counters(func).collect();
        // Starting at a number and without promises, a counter is never poison.
        let is_sure = |counter: &&Counter| {
            func.type_of(counter.phi).is_int()
                && func.bits(counter.start).and(counter.constant_step(func)).is_some()
        };
        let leaders: HashMap<_, _> =
            counters.iter().filter(is_sure).map(|counter| (counter.step, *counter)).collect();
        let followers = counters
            .iter()
            .filter_map(|counter| Some((this, *leaders.get(&counter.step)?, *counter)))
            .filter(|(_, leader, twin)| leader.phi != twin.phi);
        let known = twins.len();
        twins.extend(followers);
        let Some((test, trips)) =
            this.counted(func).filter(|counted| counters.len() > 1 && counted.1 != Trips::Promised)
        else {
            continue;
        };
        let Some(other) = counters
            .iter()
            .filter(is_sure)
            .filter_map(|counter| leaders.get(&counter.step))
            .find(|other| {
                other.step != test.counter.step && can_stand_in(func, &this, &test, trips, other)
            })
        else {
            continue;
        };
        let leads = twins[known..].iter().any(|twin| twin.1.phi == test.counter.phi);
        if !leads
            && serves_only_the_test(
                func,
                &this,
                &test,
                escapes.get_or_insert_with(|| loops.escapes(func)),
            )
        {
            tests.push((this, test, TripCount::new(func, &this, test, trips), *other));
        }
    }
    for (this, test, count, other) in &tests {
        cx.did(location(func, this), || "the exit test is made on another counter".to_owned());
        drop_wrap_promises(func, other.increment);
        let is_stepped = test.block == this.latch;
        let mut at = at_end(func, this.preheader);
        let trips = count.emit(&mut at);
        let trips = at.resize(trips, Opcode::ZExt, at.func.type_of(other.phi));
        let (steps, step) = (
            at.with_number(Opcode::Add, trips, is_stepped.into()),
            other.constant_step(at.func).unwrap_or(1),
        );
        let distance = emit::scale(&mut at, steps, step);
        let limit = at.offset(other.start, distance);
        replace_test(
            func,
            test,
            Opcode::Ne,
            if is_stepped { other.next } else { other.phi },
            limit,
        );
    }
    let mut starts = Starts::default();
    for (this, leader, twin) in &twins {
        cx.did(func.location(twin.increment), || {
            "the counter is worked out from another".to_owned()
        });
        drop_wrap_promises(func, leader.increment);
        let mut at = at_end(func, this.preheader);
        let back = emit::scale(&mut at, leader.start, -1);
        let difference = at.offset(twin.start, back);
        let value = starts.at(func, this.header).offset(difference, leader.phi);
        func.defining_inst(twin.phi)
            .into_iter()
            .for_each(|phi| func.replace_with_value(phi, value));
    }
    Changed::Instructions.when(!twins.is_empty() || !tests.is_empty())
}

/// Whether `other` takes a different value at each of the tests.
fn can_stand_in(
    func: &Function,
    this: &SimpleLoop<'_>,
    test: &ExitTest,
    trips: Trips,
    other: &Counter,
) -> bool {
    let most = match (trips, test.order()) {
        (Trips::Constant(trips), _) => trips.into(),
        // Unless the start passes, the first step may wrap.
        (_, Some((order, _))) if !test.is_stepped || this.is_guarded(func, test) => {
            let (ranges, (low, high)) =
                (this.ranges_on_entry(func), test.low_and_high(test.counter.start, test.bound));
            ranges.bounds(high, order).end() - ranges.bounds(low, order).start() + 1
        }
        _ => test.ty(func).wrap(u128::MAX) as i128,
    };
    let period =
        |step: i64| (func.type_of(other.phi).wrap(u128::MAX) as i128 + 1) >> step.trailing_zeros();
    other.constant_step(func).is_some_and(|step| most < period(step))
}

fn serves_only_the_test(
    func: &Function,
    this: &SimpleLoop<'_>,
    test: &ExitTest,
    escapes: &Escapes,
) -> bool {
    let (counter, branch) = (test.counter, terminator(func, test.block));
    let own: [Value; 3] = [counter.phi, counter.next, func.args(branch)[0]];
    let mut others = this.insts(func).filter(|&inst| {
        inst != branch && !func.results(inst).iter().any(|result| own.contains(result))
    });
    !others.any(|inst| func.args(inst).iter().any(|arg| own.contains(arg)))
        && !escapes.of(func, this).any(|used| own.contains(&used.0))
}
