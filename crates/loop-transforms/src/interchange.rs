//! `interchange`: exchanges the two loops of a perfect nest where that makes more accesses go
//! through memory in order. The blocks stay as they are, and each loop takes the other's range.
//!
//! It is legal if two iterations that touch one place differ in one counter only, for then they
//! keep their order.
//!
//! **Source.** Allen and Kennedy, *Automatic Loop Interchange* (1984).
//!
//! **Needs** SSA form, and counters as wide as addresses. **Preserves** no analysis.
//!
//! **Cost.** Linear, for loops with a bounded number of accesses.

use std::cell::LazyCell;

use planish_alias::Aliases;
use planish_cfg::repeat_phi_inputs;
use planish_ir::{Function, Op, Position};
use planish_loops::Polynomial;
use planish_pass_manager::{Changed, Context};

use crate::dependence::Reference;
use crate::emit::{add_counter, at_end, replace_test};
use crate::loops::{Counted, Loops, location, loop_pass, terminator};
use crate::nest::{Nest, Strides, continues, nests};

loop_pass!(Interchange, "interchange", "exchange nested loops, for accesses in order", interchange);

fn interchange(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (mut nests, aliases) =
        (nests(func, cx.decls(), loops), LazyCell::new(|| Aliases::new(func, cx.decls())));
    let is_alike = |nest: &Nest<'_>| {
        nest.outer.is_bottom_tested() == nest.inner.is_bottom_tested()
            && [nest.outer, nest.inner]
                .iter()
                .all(|this| this.is_bottom_tested() || !this.test.is_stepped)
    };
    nests.retain(|nest| is_alike(nest) && gain(func, nest) > 0 && is_legal(func, &aliases, nest));
    drop(aliases);
    for nest in &nests {
        cx.did(location(func, &nest.outer.shape), || {
            "the loop changes places with the one in it".to_owned()
        });
        exchange(func, nest);
    }
    Changed::ControlFlow.when(!nests.is_empty())
}

fn strides(func: &Function, nest: &Nest<'_>, access: &Reference) -> Option<Strides> {
    access.address.as_ref().and_then(|_| nest.strides(func, func.args(access.inst)[0]))
}

/// How many more accesses would stay put or go to the next cell.
fn gain(func: &Function, nest: &Nest<'_>) -> i32 {
    let gain = |access: &Reference| {
        let is_near = |stride: &Polynomial| {
            i32::from(
                stride
                    .as_number()
                    .is_some_and(|stride| stride.unsigned_abs() <= access.size as u64),
            )
        };
        strides(func, nest, access)
            .map_or(0, |strides| is_near(&strides.outer) - is_near(&strides.inner))
    };
    nest.references.iter().map(gain).sum()
}

fn is_legal(func: &Function, aliases: &Aliases<'_>, nest: &Nest<'_>) -> bool {
    // Along `this` the cells are apart, and the other loop either repeats them or steps past them all.
    let has_rows = |this: &Counted<'_>, size: i64, along: &Polynomial, across: &Polynomial| {
        let Some(step) = along
            .as_number()
            .map(|step| i128::from(step).abs())
            .filter(|&step| (size.into()..1 << 14).contains(&step))
        else {
            return false;
        };
        let is_clear =
            |(rows, cells): (i64, i128)| (step * cells..1 << 30).contains(&i128::from(rows).abs());
        across.as_number() == Some(0)
            || continues(func, this, along, across)
            || across.as_number().zip(this.iterations()).is_some_and(is_clear)
    };
    let keeps_order = |a: &Reference, b: &Reference| {
        let is_spread = |Strides { outer, inner }| {
            has_rows(&nest.outer, a.size, &outer, &inner)
                || has_rows(&nest.inner, a.size, &inner, &outer)
        };
        a.address == b.address && a.size == b.size && strides(func, nest, a).is_some_and(is_spread)
    };
    nest.references.iter().all(|a| {
        nest.references.iter().all(|b| !a.may_conflict(b, func, aliases) || keeps_order(a, b))
    })
}

fn exchange(func: &mut Function, Nest { outer, inner, frame, .. }: &Nest<'_>) {
    // What depends on the outer counter is going to depend on the inner one.
    let before = frame
        .iter()
        .filter(|&&block| inner.shape.tree.dominates(block, inner.shape.header))
        .flat_map(|&block| func.insts(block));
    let sunk: Vec<_> = before.filter(|&inst| func.opcode(inst).is_computation()).collect();
    let first = func.insts(inner.shape.header).find(|&inst| !func.is_phi(inst));
    sunk.into_iter()
        .zip(std::iter::repeat(first).flatten())
        .for_each(|(inst, first)| func.move_inst(inst, Position::Before(first)));

    for (this, other) in [(outer, &inner.test), (inner, &outer.test)] {
        let (phi, next) = add_counter(func, &this.shape, other.counter.start, other.counter.step);
        func.inherit_name(phi, other.counter.phi);
        replace_test(
            func,
            &this.test,
            other.go_on,
            if other.is_stepped { next } else { phi },
            other.bound,
        );
        func.defining_inst(other.counter.phi)
            .into_iter()
            .for_each(|old| func.replace_with_value(old, phi));
    }

    // Where the outer range is empty the inner one was never tried, and it may be poison or immense.
    if !outer.is_bottom_tested() && outer.iterations() < Some(1) {
        let (test, preheader) = (&outer.test, outer.shape.preheader);
        let is_entered = at_end(func, preheader).binary(test.go_on, test.counter.start, test.bound);
        func.replace_op(
            terminator(func, preheader),
            Op::Branch(is_entered, [outer.shape.header, test.exit]),
        );
        repeat_phi_inputs(func, test.exit, test.block, preheader);
    }
}
