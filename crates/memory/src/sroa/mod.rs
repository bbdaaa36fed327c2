//! `sroa`: cuts a slot into the parts that are accessed separately, for `ssa` to promote.
//!
//! The parts follow the bytes that loads and stores touch, not any declared type, so [unions] and
//! padding come out right. A `memcpy` or `memset` is cut along with the slot. Its piece becomes a
//! load and a store where the part is one scalar, unless the part is both copied into and copied
//! out of: passing through a scalar would spread one poison byte over all of it.
//!
//! Cutting a copy gives the slot at its other end loads or stores, so that one is looked at again.
//! In this way the cuts run along a chain of copies.
//!
//! **Source.** Section 12.2 of Muchnick, *Advanced Compiler Design and Implementation* (1997).
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** Linear: a slot has a bounded number of parts,
//! and a function has a budget for looking again.

mod unions;

use std::collections::VecDeque;
use std::ops::Range;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use planish_alias::{Aliases, Base, Region, true_root};
use planish_ir::{
    Access, Constant, Declarations, Flags, Function, Inst, Op, Opcode, Position, Slot, SlotData,
    Target, Type, Value,
};
use planish_pass_manager::{Changed, Context, Pass};

const MOST_PARTS: usize = 32;
/// How many uses may be looked at, for each instruction that the function has at first.
const STEPS: usize = 4 * MOST_PARTS;

/// The pass `sroa`.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "scalar replacement of aggregates")]
pub struct Sroa;

impl Pass for Sroa {
    fn name(&self) -> &str {
        "sroa"
    }

    fn summary(&self) -> &str {
        "cut aggregates on the stack into scalars, for `ssa` to promote"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let aliases = Aliases::new(func, cx.decls());
        if !aliases.has_private_slot() {
            return Changed::Nothing;
        }
        let (mut work, mut cut) = (Worklist::default(), Vec::new());
        let private = func.slots().filter(|slot| aliases.is_private_slot(slot.1.address));
        work.private.extend(private.map(|slot| slot.0));
        func.insts_by_age().for_each(|inst| work.note_uses(func, inst));
        let mut steps_left = STEPS * func.inst_count();
        while let Some((slot, data)) = work.next(func) {
            let Some(rest) = steps_left.checked_sub(work.uses[slot].len()) else {
                cx.missed(None, || "some slots stay whole: the pass has used up its budget".into());
                break;
            };
            steps_left = rest;
            let Some(plan) = Plan::new(func, cx.decls(), data, &work.uses[slot]) else { continue };
            let (first_new, users) = (func.inst_count(), std::mem::take(&mut work.uses[slot]));
            work.private.remove(slot);
            cut.push(slot);
            let parts = plan.carry_out(func, cx.decls().target(), data);
            work.private.extend(parts.iter().filter_map(|&part| func.as_slot(part)));
            let new = (first_new..func.inst_count()).map(Inst::new);
            for inst in users.into_iter().map(|used| used.0).chain(new) {
                work.note_uses(func, inst);
            }
        }
        remove_slots(func, &cut);
        Changed::Instructions.when(!cut.is_empty())
    }
}

/// An instruction, and which of its operands points into the slot.
type Use = (Inst, usize);

/// The slots that are to be looked at, and their uses.
#[derive(Default)]
struct Worklist {
    private: EntitySet<Slot>,
    uses: SecondaryMap<Slot, Vec<Use>>,
    queue: VecDeque<Slot>,
    queued: EntitySet<Slot>,
    roots: SecondaryMap<Value, Option<Value>>,
}

impl Worklist {
    #[inline]
    fn note_uses(&mut self, func: &Function, inst: Inst) {
        let pointers = match func.op(inst) {
            _ if func.block_of(inst).is_none() => 0,
            Op::Memory(Opcode::MemCpy | Opcode::MemMove, ..) => 2,
            Op::Memory(_, _, [_, ..]) => 1,
            _ => 0,
        };
        for index in 0..pointers {
            let slot = func.as_slot(true_root(func, func.args(inst)[index], &mut self.roots));
            if let Some(slot) = slot.filter(|&slot| self.private.contains(slot)) {
                self.uses[slot].push((inst, index));
                if self.queued.insert(slot) {
                    self.queue.push_back(slot);
                }
            }
        }
    }

    /// The next slot. Its uses are then up to date.
    fn next(&mut self, func: &Function) -> Option<(Slot, SlotData)> {
        let slot = self.queue.pop_front()?;
        self.queued.remove(slot);
        self.uses[slot].retain(|used| func.block_of(used.0).is_some());
        Some((slot, func.slot(slot)?))
    }
}

/// Removes slots that have been cut, and what is left of the addresses in them.
fn remove_slots(func: &mut Function, slots: &[Slot]) {
    if slots.is_empty() {
        return;
    }
    let (mut cut, mut roots) = (EntitySet::new(), SecondaryMap::new());
    cut.extend(slots.iter().copied());
    let is_leftover = |&inst: &Inst| {
        func.opcode(inst) == Opcode::PtrAdd
            && func
                .as_slot(true_root(func, func.results(inst)[0], &mut roots))
                .is_some_and(|slot| cut.contains(slot))
    };
    let leftovers: Vec<_> = func.insts_by_age().filter(is_leftover).collect();
    leftovers.into_iter().for_each(|inst| func.remove_inst(inst));
    slots.iter().for_each(|&slot| func.remove_slot(slot));
}

#[derive(Clone, Debug)]
struct Part {
    bytes: Range<u64>,
    /// The type that can hold it for every load and store.
    scalar: Option<Type>,
}

impl Part {
    fn size(&self) -> u64 {
        self.bytes.end - self.bytes.start
    }
}

struct Plan {
    parts: Vec<Part>,
    uses: Vec<(Use, Range<u64>)>,
}

fn overlap(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}

impl Plan {
    fn new(func: &Function, decls: &Declarations, slot: SlotData, all: &[Use]) -> Option<Self> {
        let (mut uses, mut scalars) = (Vec::new(), Vec::new());
        for &(inst, index) in all {
            let region = Region::of(func, decls, inst, index)
                .filter(|region| region.address.base == Base::Value(slot.address))?;
            let (opcode, start) = (func.opcode(inst), u64::try_from(region.address.offset).ok()?);
            let size = if matches!(opcode, Opcode::LifetimeStart | Opcode::LifetimeEnd) {
                slot.size
            } else {
                region.size
            };
            let bytes =
                start..start.checked_add(size).filter(|&end| start < end && end <= slot.size)?;
            if matches!(opcode, Opcode::Load | Opcode::Store) {
                let value = func.results(inst).first().or(func.args(inst).get(1))?;
                scalars.push(Part { bytes: bytes.clone(), scalar: Some(func.type_of(*value)) });
            } else if uses.last().is_some_and(|&((previous, _), _)| previous == inst) {
                // A copy within the slot cannot be done piece by piece.
                return None;
            }
            uses.push(((inst, index), bytes));
        }
        let is_mixed = scalars.windows(2).any(|pair| pair[0].scalar != pair[1].scalar);
        let mut plan = Self { parts: partition(scalars, slot.size)?, uses };
        plan.rule_out_awkward_copies(func);
        let is_direct = |&((inst, index), _): &(Use, _)| {
            func.args(inst)[index] == slot.address && func.args(inst).len() < 3
        };
        let is_worthwhile = plan.parts.iter().any(|part| part.scalar.is_some())
            && (is_mixed || !plan.uses.iter().all(is_direct));
        debug_assert!(plan.parts.is_sorted_by(|a, b| a.bytes.end == b.bytes.start));
        is_worthwhile.then_some(plan)
    }

    /// Takes the type from each part that some block operation cannot treat as one scalar.
    fn rule_out_awkward_copies(&mut self, func: &Function) {
        for part in &mut self.parts {
            let (mut directions, fills_bytes) = (
                [false; 2],
                part.scalar.is_some_and(|ty| {
                    ty == Type::PTR || ty.bits().is_some_and(|bits| bits % 8 == 0)
                }),
            );
            let is_narrower = |((inst, _), bytes): &(Use, Range<u64>)| {
                matches!(func.opcode(*inst), Opcode::Load | Opcode::Store)
                    && part.bytes.contains(&bytes.start)
                    && *bytes != part.bytes
            };
            // An access of some bytes takes them apart again, as a copy out would.
            directions[1] = self.uses.iter().any(is_narrower);
            for ((inst, index), bytes) in self.uses.iter().filter(|used| {
                func.args(used.0.0).len() == 3 && !overlap(&used.1, &part.bytes).is_empty()
            }) {
                let fill =
                    (func.opcode(*inst) == Opcode::MemSet).then(|| func.bits(func.args(*inst)[1]));
                directions[*index] |= fill.is_none();
                if overlap(bytes, &part.bytes) != part.bytes
                    || !fills_bytes
                    || fill == Some(None)
                    || directions == [true; 2]
                {
                    part.scalar = None;
                }
            }
        }
    }

    /// Returns the addresses of the parts.
    fn carry_out(self, func: &mut Function, target: Target, slot: SlotData) -> Vec<Value> {
        let make_slot = |part: &Part| {
            let address = func.add_slot(part.size(), slot.align.at_offset(part.bytes.start));
            func.inherit_name(address, slot.address);
            address
        };
        let addresses: Vec<_> = self.parts.iter().map(make_slot).collect();
        for ((inst, index), bytes) in self.uses {
            for (part, &address) in self
                .parts
                .iter()
                .zip(&addresses)
                .filter(|part| !overlap(&part.0.bytes, &bytes).is_empty())
            {
                Piece { func, inst, index, bytes: &bytes, part }.rewrite(target, address);
            }
            if !matches!(func.opcode(inst), Opcode::Load | Opcode::Store) {
                func.remove_inst(inst);
            }
        }
        addresses
    }
}

/// Merges the scalars that overlap, and makes a part of each gap between them.
fn partition(mut scalars: Vec<Part>, size: u64) -> Option<Vec<Part>> {
    scalars.sort_unstable_by_key(|scalar| scalar.bytes.start);
    let (mut parts, mut rest, mut end) = (Vec::new(), &scalars[..], 0);
    let gap = |bytes: Range<u64>| (!bytes.is_empty()).then_some(Part { bytes, scalar: None });
    while let Some(first) = rest.first() {
        let (mut part, mut count, mut is_uniform) = (first.clone(), 0, true);
        while let Some(next) = rest.get(count).filter(|next| next.bytes.start < part.bytes.end) {
            is_uniform &= (&next.bytes, next.scalar) == (&first.bytes, first.scalar);
            part.bytes.end = part.bytes.end.max(next.bytes.end);
            count += 1;
        }
        if !is_uniform {
            part.scalar = unions::holder(&part, &rest[..count]);
        }
        parts.extend(gap(end..part.bytes.start));
        (rest, end) = (&rest[count..], part.bytes.end);
        parts.push(part);
    }
    parts.extend(gap(end..size));
    (parts.len() <= MOST_PARTS).then_some(parts)
}

/// What one instruction does to one part.
struct Piece<'p> {
    func: &'p mut Function,
    inst: Inst,
    index: usize,
    bytes: &'p Range<u64>,
    part: &'p Part,
}

impl Piece<'_> {
    fn emit(&mut self, op: Op<'_>, results: &[Value]) {
        let new = self.func.insert(Position::Before(self.inst), op, results);
        self.func.set_location(new, self.func.location(self.inst));
    }

    fn displace(&mut self, pointer: Value, offset: u64) -> Value {
        if offset == 0 {
            return pointer;
        }
        let (offset, result) =
            (self.func.int(self.func.pointer_int(), offset.into()), self.func.add_value(Type::PTR));
        self.emit(Op::Compute(Opcode::PtrAdd, Flags::empty(), &[pointer, offset]), &[result]);
        result
    }

    /// Where a load or a store lies in its part, if another type holds that.
    fn as_member(&self, target: Target, address: Value) -> Option<unions::Member> {
        let value = match self.func.op(self.inst) {
            Op::Memory(Opcode::Load, ..) => self.func.results(self.inst)[0],
            Op::Memory(Opcode::Store, _, &[_, stored]) => stored,
            _ => return None,
        };
        let holder = self.part.scalar.filter(|&ty| ty != self.func.type_of(value))?;
        let below = match target.is_big_endian() {
            true => self.part.bytes.end - self.bytes.end,
            false => self.bytes.start - self.part.bytes.start,
        };
        Some(unions::Member { address, holder, shift: 8 * i128::from(below) })
    }

    fn rewrite(mut self, target: Target, part_address: Value) {
        if let Some(member) = self.as_member(target, part_address) {
            return member.rewrite(self.func, self.inst);
        }
        let Op::Memory(opcode, access, args) = self.func.op(self.inst) else { return };
        let (mut args, shared) = (args.to_vec(), overlap(self.bytes, &self.part.bytes));
        let skipped = shared.start - self.bytes.start;
        let slot = self.func.as_slot(part_address).and_then(|slot| self.func.slot(slot));
        let within_part = slot
            .map_or(access.align, |slot| slot.align)
            .at_offset(shared.start - self.part.bytes.start);
        let access = Access::aligned(access.align.at_offset(skipped).min(within_part));
        args[self.index] = self.displace(part_address, shared.start - self.part.bytes.start);
        if matches!(opcode, Opcode::MemCpy | Opcode::MemMove) {
            args[1 - self.index] = self.displace(args[1 - self.index], skipped);
        }
        match (opcode, self.part.scalar) {
            (Opcode::Load | Opcode::Store, _) => {
                self.func.replace_op(self.inst, Op::Memory(opcode, access, &args))
            }
            (Opcode::LifetimeStart | Opcode::LifetimeEnd, _) => {
                self.emit(Op::Memory(opcode, Access::default(), &args), &[])
            }
            (Opcode::MemSet, Some(ty)) => {
                let filled = self.func.constant(
                    ty,
                    Constant::Bits(self.func.bits(args[1]).unwrap_or(0) * (u128::MAX / 255)),
                );
                self.emit(Op::Memory(Opcode::Store, access, &[args[0], filled]), &[]);
            }
            (_, Some(ty)) => {
                let value = self.func.add_value(ty);
                self.emit(Op::Memory(Opcode::Load, access, &[args[1]]), &[value]);
                self.emit(Op::Memory(Opcode::Store, access, &[args[0], value]), &[]);
            }
            (_, None) => {
                args[2] =
                    self.func.int(self.func.type_of(args[2]), (shared.end - shared.start).into());
                self.emit(Op::Memory(opcode, access, &args), &[]);
            }
        }
    }
}
