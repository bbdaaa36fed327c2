//! Loads, stores, and copies of ranges.

use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};
use planish_ir::{Access, Opcode, Type, Value};
use smallvec::{SmallVec, smallvec};

use super::types::{container, width};
use super::{Lowering, Values, unknown};
use crate::error::OrRefusal;

/// The longest range that is copied or filled without a call.
const LONGEST_INLINE: u128 = 64;

/// An access is not bound to fault, so an unused load may go.
pub(super) const PLAIN: MemFlagsData = MemFlagsData::new().with_notrap();
/// An access that may fault has to be made.
pub(super) const VOLATILE: MemFlagsData = MemFlagsData::new();

impl Lowering<'_, '_> {
    pub(super) fn memory(
        &mut self,
        opcode: Opcode,
        access: Access,
        args: &[Value],
        results: &[Value],
    ) -> OrRefusal<Values> {
        match (opcode, args) {
            (Opcode::LifetimeStart | Opcode::LifetimeEnd, _) => {}
            _ if let Some(ordering) = access.ordering => {
                return self.atomic(opcode, ordering, args, results);
            }
            (Opcode::Load, &[address]) if self.is_epoch(address) => {
                return Ok(smallvec![self.constant(self.type_of(results[0])?, 0)]);
            }
            (Opcode::Load, &[address]) => {
                let (ty, address) = (self.type_of(results[0])?, self.operand(address)?);
                let value = self.access(access, |this, flags| this.load(ty, address, flags));
                return Ok(smallvec![value]);
            }
            (Opcode::Store, &[address, value]) => {
                let (ty, address) = (self.type_of(value)?, self.operand(address)?);
                let value = self.operand(value)?;
                self.access(access, |this, flags| this.store(ty, address, value, flags));
            }
            (Opcode::MemCpy | Opcode::MemMove | Opcode::MemSet, &[to, source, length]) => {
                let (to, source) = (self.operand(to)?, self.operand(source)?);
                match self.func.bits(length).filter(|&it| it <= LONGEST_INLINE && !access.volatile)
                {
                    Some(length) if opcode == Opcode::MemSet => {
                        self.fill(to, source, length as u32)
                    }
                    Some(length) => self.copy(to, source, length as u32),
                    None => {
                        let length = self.operand(length)?;
                        let args =
                            [to, source, length].map(|it| self.resize(it, self.pointer, false));
                        self.routine(opcode.name(), &args, self.pointer)?;
                    }
                }
            }
            (Opcode::Alloca, &[size]) => {
                let size = self.operand(size)?;
                return Ok(smallvec![self.alloca(size, access.align)?]);
            }
            _ => return unknown(opcode),
        }
        Ok(Values::new())
    }

    /// Cranelift has no volatile accesses, but it merges none across a [barrier](super::barriers).
    pub(super) fn access<T>(
        &mut self,
        access: Access,
        make: impl FnOnce(&mut Self, MemFlagsData) -> T,
    ) -> T {
        if !access.volatile {
            return make(self, PLAIN);
        }
        self.b.ins().sequence_point();
        let result = make(self, VOLATILE);
        self.b.ins().sequence_point();
        result
    }

    fn load(&mut self, ty: Type, address: clif::Value, flags: MemFlagsData) -> clif::Value {
        if is_whole(ty) {
            let value = self.b.ins().load(container(ty), flags, address, 0);
            return self.wrap(ty, value);
        }
        let mut bits = self.constant(as_int(ty), 0);
        for (offset, part) in parts(ty) {
            let (address, count) = (self.offset(address, offset), self.word(8 * offset as u64));
            let part = self.b.ins().load(part, flags, address, 0);
            let part = self.resize(part, container(as_int(ty)), false);
            let part = self.b.ins().ishl(part, count);
            bits = self.b.ins().bor(bits, part);
        }
        let bits = self.wrap(ty, bits);
        self.reinterpret(bits, container(ty))
    }

    fn store(&mut self, ty: Type, address: clif::Value, value: clif::Value, flags: MemFlagsData) {
        if is_whole(ty) {
            self.b.ins().store(flags, value, address, 0);
            return;
        }
        let bits = self.reinterpret(value, container(as_int(ty)));
        for (offset, part) in parts(ty) {
            let (address, count) = (self.offset(address, offset), self.word(8 * offset as u64));
            let shifted = self.b.ins().ushr(bits, count);
            let part = self.resize(shifted, part, false);
            self.b.ins().store(flags, part, address, 0);
        }
    }

    /// Copies a short range. All is read before any is written, so the two may overlap.
    pub(super) fn copy(&mut self, to: clif::Value, from: clif::Value, length: u32) {
        let read = |(offset, ty)| (offset, self.b.ins().load(ty, PLAIN, from, offset));
        for (offset, value) in chunks(length).map(read).collect::<SmallVec<[_; 4]>>() {
            self.b.ins().store(PLAIN, value, to, offset);
        }
    }

    fn fill(&mut self, to: clif::Value, byte: clif::Value, length: u32) {
        for (offset, ty) in chunks(length) {
            let pattern = if ty.is_vector() {
                self.b.ins().splat(ty, byte)
            } else {
                let wide = self.resize(byte, types::I64, false);
                let repeated = self.b.ins().imul_imm_s(wide, 0x0101_0101_0101_0101);
                self.resize(repeated, ty, false)
            };
            self.b.ins().store(PLAIN, pattern, to, offset);
        }
    }
}

pub(super) fn as_int(ty: Type) -> Type {
    Type::int(width(ty)).unwrap_or(ty)
}

/// Whether a type takes as many bytes in memory as its container does.
fn is_whole(ty: Type) -> bool {
    width(ty).div_ceil(8) == container(ty).bytes()
}

/// The offsets and types of the integers that make up a value's bytes, the widest first.
fn parts(ty: Type) -> impl Iterator<Item = (i64, clif::Type)> {
    let (size, mut offset) = (width(ty).div_ceil(8), 0);
    std::iter::from_fn(move || {
        let widths = [types::I64, types::I32, types::I16, types::I8];
        let (start, part) = (offset, widths.into_iter().find(|it| offset + it.bytes() <= size)?);
        offset += part.bytes();
        Some((start.into(), part))
    })
}

/// Accesses of one width that cover a range. The last may overlap the one before it.
fn chunks(length: u32) -> impl Iterator<Item = (i32, clif::Type)> {
    let widths = [types::I8X16, types::I64, types::I32, types::I16, types::I8];
    widths.into_iter().find(|ty| ty.bytes() <= length).into_iter().flat_map(move |ty| {
        let starts = (0..length).step_by(ty.bytes() as usize);
        starts.map(move |start| (start.min(length - ty.bytes()) as i32, ty))
    })
}
