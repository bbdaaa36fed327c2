//! `strength-reduce`: replaces a product of a counter by a running sum.
//!
//! A value `start + k * stride` becomes `start`, worked out in the preheader, plus a new counter that runs
//! from zero. All values with one stride share that counter, so a loop over many arrays needs few.
//!
//! **Source.** Cocke and Kennedy, *An Algorithm for Reduction of Operator Strength* (1977).
//!
//! **Needs** SSA form. **Preserves** control flow, but for preheaders.
//!
//! **Cost.** Linear: each value is followed a bounded number of steps.

use planish_ir::Opcode::{Add, Mul, PtrAdd, Shl, Sub};
use planish_ir::{Function, HashMap, HashSet, Inst, Type, Value};
use planish_loops::{Polynomial, Recurrence, SimpleLoop};
use planish_pass_manager::{Changed, Context, Costs};
use planish_simplify::Inserter;

use crate::emit::{self, add_counter, at_end};
use crate::loops::{Loops, loop_pass};

loop_pass!(
    StrengthReduce,
    "strength-reduce",
    "replace products of counters by running sums",
    reduce
);

fn reduce(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let costs = cx.costs();
    let plans: Vec<_> = loops
        .simple()
        .filter(|_| costs.new_counters > 0)
        .map(|this| (candidates(func, &this, costs), this))
        .collect();
    let mut changed = false;
    for (candidates, this) in plans {
        let (mut counters, mut starts) = (HashMap::default(), HashMap::default());
        for (inst, Recurrence { start, stride, .. }) in candidates {
            if counters.len() == costs.new_counters as usize && !counters.contains_key(&stride) {
                continue;
            }
            let counter = *counters.entry(stride).or_insert_with_key(|stride: &Polynomial| {
                let (zero, step) = (
                    func.int(stride.ty(), 0),
                    emit::polynomial(&mut at_end(func, this.preheader), stride),
                );
                add_counter(func, &this, zero, step).0
            });
            // An address takes its constant for free, so neighbours share the rest.
            let rest =
                if func.type_of(func.results(inst)[0]) == Type::PTR { start.constant() } else { 0 };
            let shared = start.clone().with_constant(start.constant() - rest);
            let start = *starts.entry(shared).or_insert_with_key(|start| {
                emit::polynomial(&mut at_end(func, this.preheader), start)
            });
            let mut at = Inserter::before(func, inst);
            let (sum, rest) =
                (at.offset(start, counter), at.func.int(at.func.type_of(counter), rest.into()));
            let value = at.offset(sum, rest);
            cx.did(func.location(inst), || "the product becomes a running sum".to_owned());
            func.replace_with_value(inst, value);
            changed = true;
        }
    }
    Changed::Instructions.when(changed)
}

/// The induction variables that have a product in them, and that more than other such sums use.
fn candidates(func: &Function, this: &SimpleLoop<'_>, costs: Costs) -> Vec<(Inst, Recurrence)> {
    let (mut products, mut wanted) = (HashMap::<Value, Recurrence>::default(), HashSet::default());
    // These have a register anyway, and an address can scale them.
    let tests = this.exits().filter_map(|exit| this.comparison_to_stay(func, exit.0));
    let counters = func.phis(this.header).map(|phi| func.results(phi)[0]);
    let held: HashSet<_> = tests.flat_map(|test| test.2).chain(counters).collect();
    let own = || {
        this.blocks()
            .iter()
            .filter(|&&block| {
                this.forest.innermost(block) == Some(this.id) && this.always_runs(block)
            })
            .flat_map(|&block| func.insts(block))
    };
    for inst in own().filter(|&inst| matches!(func.opcode(inst), Add | Sub | Mul | Shl | PtrAdd)) {
        let (result, args) = (func.results(inst)[0], func.args(inst));
        let is_free = func.opcode(inst) == Shl
            && held.contains(&args[0])
            && func.bits(args[1]).is_some_and(|count| costs.is_free_shift(count));
        if (matches!(func.opcode(inst), Mul | Shl) && !is_free)
            || args.iter().any(|arg| products.contains_key(arg))
        {
            products.extend(
                this.recurrence(func, result)
                    .filter(|found| found.stride.as_number() != Some(0))
                    .map(|found| (result, found)),
            );
        }
    }
    for inst in this
        .insts(func)
        .take_while(|_| !products.is_empty())
        .filter(|&inst| !func.results(inst).iter().any(|result| products.contains_key(result)))
    {
        wanted.extend(func.args(inst).iter().copied());
    }
    own()
        .filter_map(|inst| {
            Some((
                inst,
                products.remove(
                    func.results(inst).first().filter(|&result| wanted.contains(result))?,
                )?,
            ))
        })
        .collect()
}
