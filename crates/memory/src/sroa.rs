//! `sroa`: cuts a slot into the parts that are accessed separately, for `ssa` to promote.
//!
//! The parts follow the bytes that loads and stores touch, not any declared type, so unions and
//! padding come out right. A `memcpy` or `memset` is cut along with the slot. Its piece becomes a
//! load and a store where the part is one scalar, unless the part is both copied into and copied
//! out of: passing through a scalar would spread one poison byte over all of it.
//!
//! **Source.** Section 12.2 of Muchnick, *Advanced Compiler Design and Implementation* (1997).
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** Linear: a slot has a bounded number of parts.

use std::ops::Range;

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_alias::{Aliases, Base, Region, true_root};
use planish_cfg::Buckets;
use planish_ir::{
    Access, Constant, Declarations, Flags, Function, Inst, Op, Opcode, Position, Slot, SlotData,
    Type, Value,
};
use planish_pass_manager::{Changed, Context, Pass};

const MOST_PARTS: usize = 32;
/// A copy between two slots is cut for one of them in each round.
const ROUNDS: usize = 3;

/// The pass `sroa`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sroa;

impl Pass for Sroa {
    fn name(&self) -> &str {
        "sroa"
    }

    fn summary(&self) -> &str {
        "cut aggregates on the stack into scalars, for `ssa` to promote"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let mut changed = false;
        for _ in 0..ROUNDS {
            let (cut_any, more) = round(func, cx.decls());
            changed |= cut_any;
            if !more {
                break;
            }
        }
        Changed::Instructions.when(changed)
    }
}

/// An instruction, and which of its operands points into the slot.
type Use = (Inst, usize);

/// Returns whether any slot was cut, and whether any has to wait for another round.
fn round(func: &mut Function, decls: &Declarations) -> (bool, bool) {
    let aliases = Aliases::new(func, decls);
    if !aliases.has_private_slot() {
        return (false, false);
    }
    let (slots, mut pairs, mut roots): (Vec<_>, _, _) =
        (func.slots().collect(), Vec::new(), SecondaryMap::new());
    let Some(&(last, _)) = slots.last() else { return (false, false) };
    for inst in func.all_insts() {
        let pointers = match func.op(inst) {
            Op::Memory(Opcode::MemCpy | Opcode::MemMove, ..) => 2,
            Op::Memory(_, _, [_, ..]) => 1,
            _ => 0,
        };
        pairs.extend((0..pointers).filter_map(|index| {
            Some((
                func.as_slot(true_root(func, func.args(inst)[index], &mut roots))?,
                (inst, index),
            ))
        }));
    }
    let mut uses = Buckets::<Slot, Use>::default();
    uses.fill(last.as_u32() as usize + 1, pairs.into_iter());
    let (mut cut, mut more) = (EntitySet::new(), false);
    for (slot, data) in slots {
        if uses[slot].iter().any(|&(inst, _)| func.block_of(inst).is_none()) {
            more = true;
        } else if let Some(plan) = Plan::new(func, decls, &aliases, data, &uses[slot]) {
            plan.carry_out(func, data);
            cut.insert(data.address);
        }
    }
    // What is left of the old slots' addresses is unused.
    let is_leftover = |&inst: &Inst| {
        func.opcode(inst) == Opcode::PtrAdd
            && cut.contains(true_root(func, func.results(inst)[0], &mut roots))
    };
    let any = cut.iter().next().is_some();
    func.all_insts()
        .take_while(|_| any)
        .filter(is_leftover)
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|inst| func.remove_inst(inst));
    cut.iter()
        .filter_map(|address| func.as_slot(address))
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(|slot| func.remove_slot(slot));
    (any, more)
}

#[derive(Clone, Debug)]
struct Part {
    bytes: Range<u64>,
    /// The type of every load and store of it, if they agree and cover it.
    scalar: Option<Type>,
}

struct Plan {
    parts: Vec<Part>,
    uses: Vec<(Use, Range<u64>)>,
}

fn overlap(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}

impl Plan {
    fn new(
        func: &Function,
        decls: &Declarations,
        aliases: &Aliases<'_>,
        slot: SlotData,
        all: &[Use],
    ) -> Option<Self> {
        let (mut uses, mut scalars) = (Vec::new(), Vec::new());
        for &(inst, index) in all {
            let region = Region::of(func, decls, inst, index).filter(|region| {
                region.address.base == Base::Value(slot.address)
                    && aliases.is_in_private_slot(region)
            })?;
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
        let mut plan = Self { parts: partition(scalars, slot.size)?, uses };
        plan.rule_out_awkward_copies(func);
        let is_direct = |&((inst, index), _): &(Use, _)| {
            func.args(inst)[index] == slot.address && func.args(inst).len() < 3
        };
        let is_worthwhile =
            plan.parts.iter().any(|part| part.scalar.is_some()) && !plan.uses.iter().all(is_direct);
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

    fn carry_out(self, func: &mut Function, slot: SlotData) {
        let make_slot = |part: &Part| {
            let address = func.add_slot(
                part.bytes.end - part.bytes.start,
                slot.align.at_offset(part.bytes.start),
            );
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
                Piece { func, inst, index, bytes: &bytes, part }.rewrite(address);
            }
            if !matches!(func.opcode(inst), Opcode::Load | Opcode::Store) {
                func.remove_inst(inst);
            }
        }
    }
}

/// Merges the scalars that overlap, and makes a part of each gap between them.
fn partition(mut scalars: Vec<Part>, size: u64) -> Option<Vec<Part>> {
    scalars.sort_unstable_by_key(|scalar| scalar.bytes.start);
    let mut parts = Vec::<Part>::new();
    for scalar in scalars.into_iter().chain([Part { bytes: size..size, scalar: None }]) {
        let end = parts.last().map_or(0, |last| last.bytes.end);
        match parts.last_mut().filter(|_| scalar.bytes.start < end) {
            Some(last) if (&last.bytes, last.scalar) == (&scalar.bytes, scalar.scalar) => {}
            Some(last) => (last.bytes.end, last.scalar) = (end.max(scalar.bytes.end), None),
            None => parts.extend(
                [Part { bytes: end..scalar.bytes.start, scalar: None }, scalar]
                    .into_iter()
                    .filter(|part| !part.bytes.is_empty()),
            ),
        }
    }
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

    fn rewrite(mut self, part_address: Value) {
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
