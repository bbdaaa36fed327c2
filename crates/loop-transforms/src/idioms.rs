//! `idioms`: replaces the stores of a loop that fills or copies memory by one `memset` or `memcpy`
//! in front of it. If the loop did nothing else, `dce` deletes it.
//!
//! An element may be written in pieces, as the fields of a struct are, or by a block operation of its own.
//!
//! **Source.** Pinter and Pinter, *Program Optimization and Parallelization Using Idioms* (1991).
//!
//! **Needs** SSA form, and loops tested at the bottom. **Preserves** control flow, but for preheaders.
//!
//! **Cost.** Linear, for loops with a bounded number of accesses.

use std::cell::LazyCell;

use planish_alias::Aliases;
use planish_ir::{Access, Block, Function, Inst, Op, Opcode, Type, Value};
use planish_loops::{Polynomial, SimpleLoop};
use planish_pass_manager::{Changed, Context};

use crate::dependence::{Reference, references_of};
use crate::emit::{self, TripCount, at_end};
use crate::loops::{Counted, Loops, loop_pass};

const ACCESSES: [Opcode; 5] =
    [Opcode::Load, Opcode::Store, Opcode::MemSet, Opcode::MemCpy, Opcode::MemMove];

loop_pass!(Idioms, "idioms", "turn fill and copy loops into block operations", replace_idioms);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Byte {
    Number(u8),
    Invariant(Value),
}

#[derive(Clone, Copy)]
enum Source<From> {
    Fill(Byte),
    Copy(From),
}

/// A write that could be a part of a block operation.
#[derive(Clone, Copy)]
struct Piece<'r> {
    write: &'r Reference,
    source: Source<&'r Reference>,
}

struct Plan {
    writes: Vec<Inst>,
    /// Where the first iteration writes, and where it reads.
    to: Polynomial,
    source: Source<Polynomial>,
    stride: i64,
}

fn replace_idioms(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    // A back end calls the C library to do the job.
    let this = cx.decls().symbol(func.symbol());
    if this.no_builtins || ["memset", "memcpy", "memmove"].contains(&this.name()) {
        return Changed::Nothing;
    }
    let (mut plans, aliases) = (Vec::new(), LazyCell::new(|| Aliases::new(func, cx.decls())));
    // A loop that strides through memory and does not end is bound to fault.
    for this in loops.innermost().filter_map(|this| Counted::if_it_ends(func, this)) {
        if !this.is_bottom_tested() || this.test.ty(func).bits() > func.pointer_int().bits() {
            continue;
        }
        let all = references_of(func, cx.decls(), &this.shape, &ACCESSES).unwrap_or_default();
        let pieces: Vec<_> =
            all.iter().filter_map(|write| Piece::new(func, &this.shape, write, &all)).collect();
        let mut taken = Vec::new();
        for element in pieces.iter().filter_map(|first| first.element(&pieces)) {
            let is_taken = |piece: &Piece<'_>| taken.contains(&piece.write.inst);
            if !element.iter().any(is_taken)
                && can_go_first(func, &aliases, &element, &all)
                && let Some(plan) = Plan::new(func, &this.shape, &element)
            {
                taken.extend(&plan.writes);
                let count = TripCount::new(func, &this.shape, this.test, this.trips);
                plans.push((this.shape.preheader, count, plan));
            }
        }
    }
    drop(aliases);
    for (preheader, count, plan) in &plans {
        plan.carry_out(func, cx, *preheader, count);
    }
    Changed::Instructions.when(!plans.is_empty())
}

impl<'r> Piece<'r> {
    fn new(
        func: &Function,
        this: &SimpleLoop<'_>,
        write: &'r Reference,
        all: &'r [Reference],
    ) -> Option<Self> {
        let stride = write.stride().filter(|_| write.writes && write.size > 0)?;
        let value = func.args(write.inst)[1];
        let ty = func.width(func.type_of(value));
        let is_source = |read: &&Reference| match func.opcode(write.inst) {
            Opcode::Store => func.results(read.inst) == [value],
            _ => read.inst == write.inst && !read.writes,
        };
        let repeated = |bits: u128| ty.wrap((bits & 0xff) * (u128::MAX / 0xff));
        let source = match (all.iter().find(is_source), func.bits(value)) {
            _ if ty.bits()? % 8 != 0 => return None,
            // A block copy would keep the poison that this load does away with.
            (Some(read), _) if func.is_bytewise(read.inst) => return None,
            (Some(read), _) => (read.stride() == Some(stride)).then_some(Source::Copy(read))?,
            (_, Some(bits)) if bits == repeated(bits) => Source::Fill(Byte::Number(bits as u8)),
            _ if ty == Type::I8 && this.is_invariant(func, value) => {
                Source::Fill(Byte::Invariant(value))
            }
            _ => return None,
        };
        Some(Self { write, source })
    }

    /// Whether `next` writes just after this piece, and takes its bytes from just after it too.
    fn is_followed_by(&self, next: &Self) -> bool {
        let adjoin = |a: &Reference, b| a.distance_to(b) == Some(self.write.size);
        adjoin(self.write, next.write)
            && match (self.source, next.source) {
                (Source::Fill(a), Source::Fill(b)) => a == b,
                (Source::Copy(a), Source::Copy(b)) => adjoin(a, b),
                _ => false,
            }
    }

    /// The pieces from this one on, if they cover exactly what lies between two iterations.
    fn element(&self, pieces: &[Self]) -> Option<Vec<Self>> {
        let (mut element, mut last) = (vec![*self], self);
        let mut missing = self.write.stride()?.abs() - self.write.size;
        while missing > 0 {
            last = pieces.iter().find(|next| last.is_followed_by(next))?;
            missing -= last.write.size;
            element.push(*last);
        }
        (missing == 0).then_some(element)
    }
}

/// Whether the accesses of an element can all be made before the rest of the loop.
fn can_go_first(
    func: &Function,
    aliases: &Aliases<'_>,
    element: &[Piece<'_>],
    all: &[Reference],
) -> bool {
    let is_own = |other: &&Reference| element.iter().any(|it| std::ptr::eq(it.write, *other));
    element.iter().all(|piece| {
        let mut rest = all.iter().filter(|other| !is_own(other));
        let is_read_alone = match piece.source {
            Source::Copy(read) => all.iter().all(|it| !read.may_depend_on(it, func, aliases)),
            Source::Fill(_) => true,
        };
        is_read_alone && rest.all(|other| !piece.write.may_depend_on(other, func, aliases))
    })
}

impl Plan {
    fn new(func: &Function, this: &SimpleLoop<'_>, element: &[Piece<'_>]) -> Option<Self> {
        let start = |access: &Reference| {
            Some(this.recurrence(func, func.args(access.inst)[access.operand])?.start)
        };
        Some(Self {
            writes: element.iter().map(|piece| piece.write.inst).collect(),
            to: start(element[0].write)?,
            source: match element[0].source {
                Source::Fill(byte) => Source::Fill(byte),
                Source::Copy(read) => Source::Copy(start(read)?),
            },
            stride: element[0].write.stride()?,
        })
    }

    fn carry_out(
        &self,
        func: &mut Function,
        cx: &Context<'_>,
        preheader: Block,
        count: &TripCount,
    ) {
        let mut at = at_end(func, preheader);
        let trips = count.emit(&mut at);
        let trips = at.resize(trips, Opcode::ZExt, self.to.ty());
        let all_but_one = emit::scale(&mut at, trips, self.stride.abs());
        let back = emit::scale(&mut at, trips, self.stride.min(0));
        let mut lowest = |first| {
            let first = emit::polynomial(&mut at, first);
            at.offset(first, back)
        };
        let to = lowest(&self.to);
        let (opcode, from) = match &self.source {
            Source::Copy(from) => (Opcode::MemCpy, lowest(from)),
            Source::Fill(Byte::Invariant(byte)) => (Opcode::MemSet, *byte),
            Source::Fill(Byte::Number(byte)) => {
                (Opcode::MemSet, at.func.int(Type::I8, (*byte).into()))
            }
        };
        let length = at.with_number(Opcode::Add, all_but_one, self.stride.abs().into());
        let block = at.push(Op::Memory(opcode, Access::default(), &[to, from, length]), &[]);
        let location = func.location(self.writes[0]);
        func.set_location(block, location);
        cx.did(location, || format!("the loop's stores become one {}", opcode.name()));
        self.writes.iter().for_each(|&write| func.remove_inst(write));
    }
}
