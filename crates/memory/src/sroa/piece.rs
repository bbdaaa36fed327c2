//! Rewriting one access for one part of its slot.

use std::ops::Range;

use planish_ir::{
    Access, Constant, Flags, Function, Inst, Op, Opcode, Position, Target, Type, Value,
};
use smallvec::SmallVec;

use super::plan::{Part, overlap};
use super::unions;

/// What one instruction does to one part.
pub(super) struct Piece<'p> {
    pub func: &'p mut Function,
    pub inst: Inst,
    pub index: usize,
    pub bytes: &'p Range<u64>,
    pub part: &'p Part,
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
        let offset = self.bytes.start - self.part.bytes.start;
        Some(unions::Member { address, holder, shift: 8 * i128::from(below), offset })
    }

    pub fn rewrite(mut self, target: Target, part_address: Value) {
        if let Some(member) = self.as_member(target, part_address) {
            return member.rewrite(self.func, self.inst);
        }
        let Op::Memory(opcode, access, args) = self.func.op(self.inst) else { return };
        let mut args = SmallVec::<[_; 4]>::from_slice(args);
        let shared = overlap(self.bytes, &self.part.bytes);
        let skipped = shared.start - self.bytes.start;
        let slot = self.func.as_slot(part_address).and_then(|slot| self.func.slot(slot));
        let within_part = slot
            .map_or(access.align, |slot| slot.align)
            .at_offset(shared.start - self.part.bytes.start);
        let is_bytewise = access.bytewise;
        let mut access = Access::aligned(access.align.at_offset(skipped).min(within_part));
        access.bytewise = is_bytewise;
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
                let (value, mut reading) = (self.func.add_value(ty), access);
                reading.bytewise =
                    self.index == 0 && self.part.is_taken_apart && self.part.size() > 1;
                self.emit(Op::Memory(Opcode::Load, reading, &[args[1]]), &[value]);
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
