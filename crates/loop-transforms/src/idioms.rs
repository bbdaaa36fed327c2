//! `idioms`: replaces the stores of a loop that fills or copies memory by one `memset` or `memcpy`
//! in front of it. If the loop did nothing else, `dce` deletes it.
//!
//! **Source.** Pinter and Pinter, *Program Optimization and Parallelization Using Idioms* (1991).
//!
//! **Needs** SSA form, and loops tested at the bottom. **Preserves** control flow, but for pads.
//!
//! **Cost.** Linear, for loops with a bounded number of accesses.

use std::cell::LazyCell;

use planish_alias::Aliases;
use planish_ir::{Access, Function, Inst, Op, Opcode, Type, Value};
use planish_loops::{Polynomial, SimpleLoop};
use planish_pass_manager::{Changed, Context};

use crate::dependence::{Reference, references};
use crate::emit::{self, TripCount, at_end};
use crate::loops::{Counted, Loops, loop_pass};

loop_pass!(Idioms, "idioms", "turn fill and copy loops into block operations", replace_idioms);

enum Source {
    /// A value all of whose bytes are the same.
    Fill(Value),
    /// Where the first iteration reads.
    Copy(Polynomial),
}

struct Plan {
    store: Inst,
    to: Polynomial,
    source: Source,
    stride: i64,
}

fn replace_idioms(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    // A back end calls the C library to do the job.
    let this = cx.decls().symbol(func.symbol());
    if this.no_builtins || ["memset", "memcpy", "memmove"].contains(&this.name()) {
        return Changed::Nothing;
    }
    let (mut plans, aliases) = (Vec::new(), LazyCell::new(|| Aliases::new(func, cx.decls())));
    for this in loops.innermost().filter_map(|this| Counted::new(func, this)) {
        let fits =
            this.is_bottom_tested() && this.test.ty(func).bits() <= func.pointer_int().bits();
        let all = fits
            .then(|| references(func, cx.decls(), &this.shape).ok())
            .flatten()
            .unwrap_or_default();
        let is_alone = |one: &Reference| {
            all.iter()
                .all(|other| other.inst == one.inst || !one.may_depend_on(other, func, &aliases))
        };
        let found = all.iter().filter_map(|store| plan(func, &this.shape, store, &all, is_alone));
        plans.extend(found.map(|plan| {
            (this.shape.pad, TripCount::new(func, &this.shape, this.test, this.trips), plan)
        }));
    }
    drop(aliases);
    for (pad, count, Plan { store, to, source, stride }) in &plans {
        let mut at = at_end(func, *pad);
        let trips = count.emit(&mut at);
        let trips = at.resize(trips, Opcode::ZExt, to.ty());
        let (all_but_one, back) = (
            emit::scale(&mut at, trips, stride.abs()),
            emit::scale(&mut at, trips, *stride.min(&0)),
        );
        let mut lowest = |first| {
            let first = emit::polynomial(&mut at, first);
            at.offset(first, back)
        };
        let (to, (opcode, from)) = (
            lowest(to),
            match source {
                Source::Copy(from) => (Opcode::MemCpy, lowest(from)),
                &Source::Fill(value) => (
                    Opcode::MemSet,
                    at.func.bits(value).map_or(value, |bits| at.func.int(Type::I8, bits as i128)),
                ),
            },
        );
        let length = at.with_number(Opcode::Add, all_but_one, stride.abs().into());
        let block = at.push(Op::Memory(opcode, Access::default(), &[to, from, length]), &[]);
        func.set_location(block, func.location(*store));
        cx.did(func.location(*store), || format!("the loop's stores become one {}", opcode.name()));
        func.remove_inst(*store);
    }
    Changed::Instructions.when(!plans.is_empty())
}

fn plan(
    func: &Function,
    this: &SimpleLoop<'_>,
    store: &Reference,
    all: &[Reference],
    is_alone: impl Fn(&Reference) -> bool,
) -> Option<Plan> {
    let stride = store.stride().filter(|stride| store.writes && stride.abs() == store.size)?;
    let (value, first) = (func.args(store.inst)[1], |access: Inst| {
        Some(this.recurrence(func, func.args(access)[0])?.start)
    });
    let ty = func.width(func.type_of(value));
    let is_one_byte_repeated =
        func.bits(value).is_some_and(|bits| bits == ty.wrap((bits & 0xff) * (u128::MAX / 0xff)));
    let source = match all.iter().find(|load| func.results(load.inst) == [value]) {
        _ if ty.bits()? % 8 != 0 => return None,
        Some(load) if load.stride() == Some(stride) && is_alone(load) => {
            Source::Copy(first(load.inst)?)
        }
        _ if is_one_byte_repeated || (ty == Type::I8 && this.is_invariant(func, value)) => {
            Source::Fill(value)
        }
        _ => return None,
    };
    is_alone(store).then_some(Plan { store: store.inst, to: first(store.inst)?, source, stride })
}
