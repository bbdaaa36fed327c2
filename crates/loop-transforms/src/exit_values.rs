//! `exit-values`: works out in front of a counted loop what its induction variables will be after
//! it. It does so where that leaves the loop with nothing to do, for `dce` to delete, or gives constants.
//!
//! **Source.** Gerlek, Stoltz and Wolfe, *Beyond Induction Variables* (1995).
//!
//! **Needs** SSA form. **Preserves** control flow, but for preheaders. **Cost.** Linear.

use planish_ir::{Function, HashMap, Opcode};
use planish_loops::Trips;
use planish_pass_manager::{Changed, Context};

use crate::emit::{self, TripCount, at_end};
use crate::loops::{Counted, Loops, location, loop_pass};

loop_pass!(
    ExitValues,
    "exit-values",
    "work out what counters will be after their loop",
    replace_exit_values
);

fn replace_exit_values(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (mut escapes, mut plans) = (None, Vec::new());
    for Counted { shape, test, trips } in
        loops.innermost().filter_map(|this| Counted::if_it_ends(func, this))
    {
        let is_idle = !shape.insts(func).any(|inst| func.effects(inst, cx.decls()).is_required());
        if !is_idle && !matches!(trips, Trips::Constant(_)) {
            continue;
        }
        let uses = escapes.get_or_insert_with(|| loops.escapes(func)).of(func, &shape);
        let mut uses: Vec<_> =
            uses.map(|(value, user)| (value, user, shape.recurrence(func, value))).collect();
        if !is_idle || uses.iter().any(|used| used.2.is_none()) {
            let is_constant = |end: &planish_loops::Recurrence| {
                end.start.as_number().and(end.stride.as_number()).is_some()
            };
            uses.retain(|used| {
                matches!(trips, Trips::Constant(_)) && used.2.as_ref().is_some_and(is_constant)
            });
        }
        // A step that is poison spoils no first iteration, but would spoil the product.
        let steps_are_numbers =
            shape.counters(func).all(|counter| func.bits(counter.step).is_some());
        plans.extend(
            (!uses.is_empty()).then(|| {
                (shape, TripCount::new(func, &shape, test, trips), uses, steps_are_numbers)
            }),
        );
    }
    let (mut lasts, mut users) = (HashMap::default(), Vec::new());
    for (this, count, uses, steps_are_numbers) in &plans {
        cx.did(location(func, this), || {
            "what the loop leaves in its counters is worked out beforehand".to_owned()
        });
        let mut at = at_end(func, this.preheader);
        let trips = count.emit(&mut at);
        for uses in uses.chunk_by(|a, b| a.0 == b.0) {
            let (value, _, Some(recurrence)) = &uses[0] else { continue };
            let [start, stride] =
                [&recurrence.start, &recurrence.stride].map(|sum| emit::polynomial(&mut at, sum));
            let stride = if *steps_are_numbers { stride } else { emit::freeze(&mut at, stride) };
            let trips = at.resize(trips, Opcode::ZExt, recurrence.stride.ty());
            let distance = at.binary(Opcode::Mul, trips, stride);
            let last = at.offset(start, distance);
            for &(_, user, _) in uses {
                lasts.insert((user, *value), last);
                users.push(user);
            }
        }
    }
    // One phi may use the values of many loops.
    users.sort_unstable();
    users.dedup();
    for user in users {
        for arg in func.args_mut(user) {
            *arg = lasts.get(&(user, *arg)).copied().unwrap_or(*arg);
        }
    }
    Changed::Instructions.when(!plans.is_empty())
}
