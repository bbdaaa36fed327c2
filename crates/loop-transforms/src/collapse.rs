//! `collapse`: makes one loop of a perfect nest that walks through memory without a gap. The inner
//! loop simply runs on past the end of its row, and the outer one does not go round.
//!
//! That is right if each value made from the counters would have gone on in the next row just where
//! it does by running on.
//!
//! **Source.** Bacon, Graham and Sharp, *Compiler Transformations for High-Performance Computing* (1994).
//!
//! **Needs** SSA form, and counters as wide as addresses. **Preserves** no analysis.
//!
//! **Cost.** Linear. One run takes one level off a nest.

use planish_cfg::{edit_phis, remove_single_input_phis, repeat_phi_inputs};
use planish_ir::Opcode::{Add, Mul, Ne, PtrAdd, Shl, Sub};
use planish_ir::{Function, HashSet, Inst, Op};
use planish_pass_manager::{Changed, Context};

use crate::emit::{self, TripCount, at_end, drop_wrap_promises, replace_test};
use crate::loops::{Loops, location, loop_pass, terminator};
use crate::nest::{Nest, continues, nests};

loop_pass!(
    Collapse,
    "collapse",
    "make one loop of a nest that walks through memory without a gap",
    collapse
);

fn collapse(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let plan = |nest| {
        let Nest { outer, inner, .. } = &nest;
        Some((
            sums_of_counters(func, &nest)?,
            [outer, inner].map(|this| TripCount::new(func, &this.shape, this.test, this.trips)),
            nest,
        ))
    };
    let plans: Vec<_> = nests(func, cx.decls(), loops).into_iter().filter_map(plan).collect();
    for (sums, counts, Nest { outer, inner, .. }) in &plans {
        cx.did(location(func, &outer.shape), || "the loop and the one in it become one".to_owned());
        sums.iter().for_each(|&inst| drop_wrap_promises(func, inst));
        let mut at = at_end(func, inner.shape.preheader);
        let [rows, cells] = [(&counts[0], outer), (&counts[1], inner)].map(|(count, this)| {
            let trips = count.emit(&mut at);
            at.with_number(Add, trips, this.is_bottom_tested().into())
        });
        let (total, test) = (at.binary(Mul, rows, cells), &inner.test);
        let steps = at.with_number(
            Add,
            total,
            i128::from(test.is_stepped) - i128::from(inner.is_bottom_tested()),
        );
        let distance = emit::scale(&mut at, steps, test.step);
        let limit = at.offset(test.counter.start, distance);
        replace_test(func, test, Ne, test.tested(), limit);

        let (latch, exit) = (outer.shape.latch, outer.test.exit);
        if latch != outer.test.block {
            repeat_phi_inputs(func, exit, outer.test.block, latch);
        }
        func.replace_op(terminator(func, latch), Op::Jump(exit));
        edit_phis(func, outer.shape.header, |from| (from != latch).then_some(from));
    }
    if !plans.is_empty() {
        // The counters, and all that is made from them, are no longer those of the source.
        func.unbind(|func, value| {
            func.defining_block(value).is_some_and(|home| loops.forest.innermost(home).is_some())
        });
        cx.refresh(func);
        remove_single_input_phis(func, &cx.cfg(func));
    }
    Changed::ControlFlow.when(!plans.is_empty())
}

/// The sums and products that are made from the counters, if the nest can be collapsed.
fn sums_of_counters(func: &Function, nest: &Nest<'_>) -> Option<Vec<Inst>> {
    let Nest { outer, inner, .. } = nest;
    // A total that overflows would have walked off the end of memory first.
    let walks =
        nest.references.iter().any(|access| access.stride().is_some_and(|stride| stride != 0));
    let (mut derived, mut sums) =
        (HashSet::from_iter([outer.test.counter.phi, inner.test.counter.phi]), Vec::new());
    let used: HashSet<_> = outer.shape.insts(func).flat_map(|inst| func.args(inst)).collect();
    let tests = [outer, inner].map(|this| func.args(terminator(func, this.test.block))[0]);
    for inst in outer.shape.insts(func).filter(|&inst| {
        !func
            .results(inst)
            .iter()
            .any(|result| [outer.test.counter.phi, inner.test.counter.phi].contains(result))
    }) {
        let is_exit = [outer, inner].iter().any(|this| inst == terminator(func, this.test.block));
        if !is_exit && func.args(inst).iter().any(|arg| tests.contains(arg)) {
            return None;
        }
        let mut operands = func.args(inst).iter().filter(|&arg| derived.contains(arg)).peekable();
        let is_idle = func.opcode(inst).is_comparison()
            && func
                .results(inst)
                .iter()
                .all(|result| tests.contains(result) || !used.contains(result));
        if operands.peek().is_none() || is_idle {
            continue;
        } else if matches!(func.opcode(inst), Add | Sub | Mul | PtrAdd)
            || (func.opcode(inst) == Shl && func.is_constant(func.args(inst)[1]))
        {
            derived.insert(func.results(inst)[0]);
            sums.push(inst);
        } else if !operands.all(|&value| {
            nest.strides(func, value)
                .is_some_and(|strides| continues(func, inner, &strides.inner, &strides.outer))
        }) {
            return None;
        }
    }
    (walks && inner.test.step.abs() == 1).then_some(sums)
}
