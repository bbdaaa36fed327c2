//! `full-unroll` replaces a short loop by so many copies of its body, and folds its counter in them.
//! `unroll` makes a longer one, or one of unknown length, run several bodies for each test.
//!
//! If their number is a constant, the odd iterations are peeled off and the loop does the groups.
//! Otherwise a second loop goes in front, which does whole groups of iterations for as long as more
//! are known to follow. The original does the rest, at least one. So its exit stays as it is, and
//! the number of iterations, which may be 2^width, is never needed.
//!
//! **Source.** Dongarra and Hinds, *Unrolling Loops in Fortran* (1979).
//!
//! **Needs** SSA form, and loops tested at the bottom. **Preserves** no analysis.
//!
//! **Cost.** Linear in the function and in what is copied, and a function has a budget for that.

use planish_cfg::{edit_phis, replace_branch};
use planish_ir::Opcode::{Add, And, Ne, PtrAdd};
use planish_ir::{Block, Function, Op, Opcode, Position, Type};
use planish_loops::{ExitTest, SimpleLoop, Trips};
use planish_pass_manager::{Changed, Context};
use planish_scalar::simplify;
use planish_ssa_construction::Clones;

use crate::copies::Copier;
use crate::emit::{self, TripCount, at_end};
use crate::loops::{
    Loops, budget, is_cold, is_dead_end, is_short, location, loop_pass, repeat, size, terminator,
};
use crate::vectorize::fits_vectors;

/// The levels of a nest that one run can unroll in full.
const LEVELS: usize = 3;
const FACTORS: [u32; 2] = [4, 2];
/// The largest body of several blocks that is repeated.
const BRANCHING_SIZE: u32 = 16;
/// The increment, the comparison and the branch, which a copy does without.
const OVERHEAD: u32 = 3;
/// A loop that goes round at least so often is left to the vectorizer, if that can take it.
const SHORTEST_VECTOR_LOOP: u64 = 7;

loop_pass!(
    FullUnroll,
    "full-unroll",
    "replace short loops by copies of their bodies",
    |func, cx, loops| repeat(func, cx, loops, LEVELS, unroll_fully)
);
loop_pass!(Unroll, "unroll", "run several bodies of a small loop for each test", unroll_partly);

struct Candidate<'a> {
    this: SimpleLoop<'a>,
    test: ExitTest,
    trips: Trips,
    body_size: u32,
}

fn candidate<'a>(
    func: &Function,
    cx: &Context<'_>,
    this: SimpleLoop<'a>,
) -> Result<Candidate<'a>, &'static str> {
    let (test, trips) = this
        .counted_if_it_ends(func)
        .filter(|counted| counted.0.block == this.latch)
        .ok_or("its trips cannot be counted beforehand")?;
    let body_size =
        size(func, cx.decls(), &this).ok_or("it holds something that must not be copied")?;
    Ok(Candidate { this, test, trips, body_size: body_size.saturating_sub(OVERHEAD).max(1) })
}

fn unroll_fully(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let mut affords = budget(func);
    let plan = |Candidate { this, test, trips, body_size }| {
        let Trips::Constant(trips) = trips else { return None };
        let growth = u32::try_from(trips).ok()?.checked_mul(body_size)?;
        let is_affordable = (growth <= cx.costs().full_unroll_size).then(|| affords(growth))?;
        if !is_affordable {
            cx.missed(location(func, &this), || {
                "the loop is not replaced by copies: the function has used up its budget".to_owned()
            });
        }
        is_affordable.then_some((this, test, trips))
    };
    let plans: Vec<_> = loops
        .innermost()
        .filter(|this| !is_cold(func, this))
        .filter_map(|this| candidate(func, cx, this).ok())
        .filter(|it| {
            !(matches!(it.trips, Trips::Constant(SHORTEST_VECTOR_LOOP..))
                && fits_vectors(func, cx, it.this))
        })
        .filter_map(plan)
        .collect();
    if plans.is_empty() {
        return Changed::Nothing;
    }
    let mut clones = Clones::undoable(func);
    for (this, test, trips) in &plans {
        cx.did(location(func, this), || {
            format!("the loop is replaced by {} copies of its body", trips + 1)
        });
        let mut copier = Copier::new(func, &mut clones, this);
        let entry = copier.detach(this.preheader);
        let last = (0..*trips).fold(entry, |edge, _| copier.append(&edge, Some(this.latch)));
        copier.attach(&last);
        replace_branch(func, this.latch, test.exit);
        edit_phis(func, this.header, |from| (from != this.latch).then_some(from));
    }
    if !clones.repair_or_undo(func, cx) {
        return Changed::Nothing;
    }
    // In each copy the counter is a constant. Folding it lays bare the addresses that it indexes.
    simplify(func, cx);
    Changed::ControlFlow
}

fn unroll_partly(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (mut plans, mut affords) = (Vec::new(), budget(func));
    for this in loops.innermost() {
        let plan = candidate(func, cx, this).and_then(|candidate| {
            let factor = factor(func, cx, &candidate)?;
            let count = TripCount::new(func, &this, candidate.test, candidate.trips);
            affords(factor * candidate.body_size)
                .then_some((candidate, factor, count))
                .ok_or("the function has used up its budget")
        });
        match plan {
            Ok(plan) => plans.push(plan),
            Err(reason) => {
                cx.missed(location(func, &this), || format!("the loop is not unrolled: {reason}"))
            }
        }
    }
    if plans.is_empty() {
        return Changed::Nothing;
    }
    let mut clones = Clones::undoable(func);
    for (Candidate { this, test, trips, .. }, factor, count) in &plans {
        cx.did(location(func, this), || format!("the loop runs {factor} bodies for each test"));
        let copier = &mut Copier::new(func, &mut clones, this);
        match *trips {
            Trips::Constant(trips) => unroll_in_place(copier, this, *factor, trips),
            _ => add_grouped_loop(copier, this, test, *factor, count),
        }
    }
    Changed::ControlFlow.when(clones.repair_or_undo(func, cx))
}

fn factor(
    func: &Function,
    cx: &Context<'_>,
    candidate: &Candidate<'_>,
) -> Result<u32, &'static str> {
    let Candidate { this, test, trips, body_size } = candidate;
    if this.insts(func).any(|inst| {
        matches!(
            func.opcode(inst),
            Opcode::Call
                | Opcode::TryCall
                | Opcode::Switch
                | Opcode::MemCpy
                | Opcode::MemMove
                | Opcode::MemSet
        )
    }) {
        return Err("beside a call or a switch, its test costs little");
    }
    if is_cold(func, this) {
        return Err("it is seldom entered");
    }
    if is_short(func, this) {
        return Err("it is expected to be short");
    }
    let has_vectors = |inst| func.args(inst).iter().any(|&arg| func.type_of(arg).is_vector());
    if this.insts(func).any(has_vectors) {
        return Err("its vectors do several iterations for each test");
    }
    // A trap is not expected; any other way out may well be the usual one.
    if this.exits().any(|(from, to)| from != this.latch && !is_dead_end(func, to)) {
        return Err("it may be left early");
    }
    // One that checks and strides is more often draining a few bits than walking an array.
    let is_walk = test.step.abs() == 1 || func.type_of(test.counter.phi) == Type::PTR;
    if !is_walk && this.exits().any(|exit| exit.0 != this.latch) {
        return Err("beside its checks, its test costs little");
    }
    let most = if let Trips::Constant(trips) = *trips {
        trips / 2
    } else {
        test.ty(func).wrap(u128::MAX) as u64 / 2
    };
    if this.blocks().len() > 1 && *body_size > BRANCHING_SIZE {
        return Err("beside its other branches, its test costs little");
    }
    FACTORS
        .into_iter()
        .find(|&factor| factor * body_size <= cx.costs().unroll_size && u64::from(factor) <= most)
        .ok_or("it is too large, or too short")
}

/// The original body ends each group, and keeps its test.
fn unroll_in_place(copier: &mut Copier<'_, '_>, this: &SimpleLoop<'_>, factor: u32, trips: u64) {
    let append = |copier: &mut Copier<'_, '_>, edge, count| {
        (0..count).fold(edge, |edge, _| copier.append(&edge, Some(this.latch)))
    };
    let entry = copier.detach(this.preheader);
    let entry = append(copier, entry, trips.wrapping_add(1) % u64::from(factor));
    let head = add_block_in_front(copier.func, this, "unrolled");
    let at_head = copier.fresh_edge(head);
    let results = at_head.values.clone();
    let last = append(copier, at_head, u64::from(factor) - 1);
    copier.attach(&last);
    let back = copier.detach(this.latch);
    for from in [entry.from, this.latch] {
        let targets = copier.func.targets_mut(from).iter_mut();
        targets.filter(|target| **target == this.header).for_each(|target| *target = head);
    }
    for (index, result) in results.into_iter().enumerate() {
        let values = &[entry.values[index], back.values[index]];
        let phi = Op::Phi { blocks: &[entry.from, this.latch], values };
        copier.func.insert(Position::Start(head), phi, &[result]);
    }
}

/// A block that jumps to the loop's header.
fn add_block_in_front(func: &mut Function, this: &SimpleLoop<'_>, role: &str) -> Block {
    let block = func.add_block_before(Some(this.header));
    func.derive_block_name(block, this.header, role);
    func.insert(Position::End(block), Op::Jump(this.header), &[]);
    block
}

fn add_grouped_loop(
    copier: &mut Copier<'_, '_>,
    this: &SimpleLoop<'_>,
    test: &ExitTest,
    factor: u32,
    count: &TripCount,
) {
    let entry = copier.detach(this.preheader);
    let (func, counter) = (&mut *copier.func, test.counter);
    let [head, rest] = ["unrolled", "rest"].map(|role| add_block_in_front(func, this, role));
    let mut at = at_end(func, this.preheader);
    let trips = count.emit_defined(&mut at);
    let grouped = at.with_number(And, trips, -i128::from(factor));
    let distance = emit::scale(&mut at, grouped, test.step);
    let (limit, any) = (at.offset(counter.start, distance), at.with_number(Ne, grouped, 0));
    func.replace_op(terminator(func, this.preheader), Op::Branch(any, [head, rest]));

    let originals: Vec<_> = copier.phis.iter().map(|&phi| func.results(phi)[0]).collect();
    let [at_head, at_rest] = [head, rest].map(|from| copier.fresh_edge(from));
    let first = copier.append(&at_head, Some(this.latch));
    let last = (1..factor).fold(first, |edge, _| copier.append(&edge, Some(this.latch)));
    copier.attach(&at_rest);

    let func = &mut *copier.func;
    func.move_block(rest, Some(this.header));
    for (index, &original) in originals.iter().enumerate() {
        let phi = Op::Phi {
            blocks: &[this.preheader, last.from],
            values: &[entry.values[index], last.values[index]],
        };
        [&at_head, &at_rest].iter().for_each(|edge| {
            _ = func.insert(Position::Start(edge.from), phi, &[edge.values[index]])
        });
        if original == counter.phi {
            // Without promises: the copies' steps may be poison before the original would test them.
            let (mut at, own) = (at_end(func, last.from), at_head.values[index]);
            let next = at.with_number(
                if at.func.type_of(own).is_int() { Add } else { PtrAdd },
                own,
                i128::from(test.step) * i128::from(factor),
            );
            let go_on = at.binary(Ne, next, limit);
            func.replace_op(terminator(func, last.from), Op::Branch(go_on, [head, rest]));
        }
    }
}
