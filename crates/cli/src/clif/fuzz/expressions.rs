//! Random numbers, conditions and addresses.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I32X4, I64, I128};
use cranelift_codegen::ir::{Endianness, InstBuilder, MemFlagsData, Opcode, TrapCode, Type, Value};

use super::generate::{Generator, POINTEE};
use super::world::{EDGE, PAGE, PART, REGIONS, SETTLED, SHARED};

pub(super) const ACCESS_CODES: std::ops::Range<u8> = 100..200;
const NUMBERS: [i64; 14] =
    [0, 1, -1, 2, 3, 7, 8, 10, 31, 64, 255, i32::MIN as i64, i64::MIN, i64::MAX];
const FLOATS: [f64; 8] = [0.0, -0.0, 1.0, -1.0, 0.5, 3e9, f64::INFINITY, f64::NAN];

/// Where an access can be made.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub address: Value,
    pub offset: i32,
    pub flags: MemFlagsData,
}

impl Generator<'_> {
    pub fn int_type(&mut self) -> Type {
        self.pick(&[I8, I16, I32, I32, I64, I64, I64])
    }

    pub fn trap_code(&mut self) -> TrapCode {
        let user = TrapCode::unwrap_user(self.random.u8(1..4));
        self.pick(&[user, user, TrapCode::HEAP_OUT_OF_BOUNDS, TrapCode::INTEGER_DIVISION_BY_ZERO])
    }

    /// The flags of an access that may trap. Its code tells it from the others.
    fn trapping(&mut self) -> MemFlagsData {
        MemFlagsData::new().with_trap_code(TrapCode::user(self.random.u8(ACCESS_CODES)))
    }

    pub fn resize(&mut self, value: Value, to: Type) -> Value {
        match self.b.func.dfg.value_type(value).bits().cmp(&to.bits()) {
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.b.ins().ireduce(to, value),
            std::cmp::Ordering::Less if self.random.bool() => self.b.ins().sextend(to, value),
            std::cmp::Ordering::Less => self.b.ins().uextend(to, value),
        }
    }

    pub fn binary(&mut self, opcode: Opcode, a: Value, b: Value) -> Value {
        let ty = self.b.func.dfg.value_type(a);
        let (inst, dfg) = self.b.ins().Binary(opcode, ty, a, b);
        dfg.first_result(inst)
    }

    fn unary(&mut self, opcode: Opcode, ty: Type, a: Value) -> Value {
        let (inst, dfg) = self.b.ins().Unary(opcode, ty, a);
        dfg.first_result(inst)
    }

    fn leaf(&mut self, ty: Type) -> Value {
        let value = match self.random.u32(..6) {
            0 | 1 => {
                let number = self.pick(&NUMBERS);
                return self.int(ty, number);
            }
            2 | 3 if let Some(&counter) = self.random.choice(&self.frame.counters) => counter,
            _ => self.b.use_var(self.frame.numbers[self.random.usize(..self.frame.numbers.len())]),
        };
        self.resize(value, ty)
    }

    pub fn number(&mut self, ty: Type, depth: u32) -> Value {
        use Opcode::*;
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        match self.random.u32(..24) {
            0..=5 => {
                let (a, b) = (self.number(ty, depth), self.number(ty, depth));
                let opcode =
                    self.pick(&[Iadd, Iadd, Isub, Imul, Band, Bor, Bxor, Smin, Smax, Umin, Umax]);
                self.binary(opcode, a, b)
            }
            6 | 7 => {
                let (a, other) = (self.number(ty, depth), self.int_type());
                let (count, opcode) =
                    (self.leaf(other), self.pick(&[Ishl, Ushr, Sshr, Rotl, Rotr]));
                self.binary(opcode, a, count)
            }
            8 => {
                let swap = if ty == I8 { Ineg } else { Bswap };
                let (a, opcode) = (
                    self.number(ty, depth),
                    self.pick(&[Ineg, Bnot, Iabs, Clz, Ctz, Popcnt, Bitrev, Bmask, swap]),
                );
                self.unary(opcode, ty, a)
            }
            9 | 10 => self.division(ty, depth),
            11 => {
                let condition = self.condition(depth);
                let (a, b) = (self.number(ty, depth), self.leaf(ty));
                if self.one_in(8) {
                    self.b.ins().select_spectre_guard(condition, a, b)
                } else {
                    self.b.ins().select(condition, a, b)
                }
            }
            12 => {
                let other = self.int_type();
                let value =
                    if self.one_in(3) { self.condition(depth) } else { self.number(other, depth) };
                self.resize(value, ty)
            }
            13 => self.overflowing(ty, depth),
            14 => {
                let value = self.through_float(depth);
                self.resize(value, ty)
            }
            15 => {
                let value = self.through_wide(depth);
                self.resize(value, ty)
            }
            16..=20 => self.load(ty),
            _ => self.leaf(ty),
        }
    }

    fn division(&mut self, ty: Type, depth: u32) -> Value {
        let (a, mut b) = (self.number(ty, depth), self.leaf(ty));
        if !self.one_in(4) {
            b = self.b.ins().bor_imm_u(b, 1);
        }
        let opcode = self.pick(&[Opcode::Sdiv, Opcode::Udiv, Opcode::Srem, Opcode::Urem]);
        self.locate();
        self.binary(opcode, a, b)
    }

    fn overflowing(&mut self, ty: Type, depth: u32) -> Value {
        use Opcode::*;
        let (a, b) = (self.number(ty, depth), self.leaf(ty));
        if ty.bits() >= 32 && self.one_in(3) {
            let code = self.trap_code();
            self.locate();
            return self.b.ins().uadd_overflow_trap(a, b, code);
        } else if ty != I8 && self.one_in(4) {
            let opcode = self.pick(&[Umulhi, Smulhi]);
            return self.binary(opcode, a, b);
        }
        let opcode = self.pick(&[
            SaddOverflow,
            UaddOverflow,
            SsubOverflow,
            UsubOverflow,
            SmulOverflow,
            UmulOverflow,
        ]);
        let (inst, dfg) = self.b.ins().Binary(opcode, ty, a, b);
        let (wrapped, overflows) = (dfg.inst_results(inst)[0], dfg.inst_results(inst)[1]);
        self.b.ins().select(overflows, b, wrapped)
    }

    fn float(&mut self, ty: Type, depth: u32) -> Value {
        use Opcode::*;
        match (self.random.u32(..if depth == 0 { 3 } else { 8 }), ty) {
            (0, F32) => {
                let number = self.pick(&FLOATS) as f32;
                self.b.ins().f32const(number)
            }
            (0, _) => {
                let number = self.pick(&FLOATS);
                self.b.ins().f64const(number)
            }
            (1, _) => {
                let bits = self.leaf(ty.as_int());
                self.b.ins().bitcast(ty, MemFlagsData::new(), bits)
            }
            (2, _) => {
                let from = self.int_type();
                let (number, opcode) = (self.leaf(from), self.pick(&[FcvtFromSint, FcvtFromUint]));
                self.unary(opcode, ty, number)
            }
            (3, _) => {
                let (a, opcode) = (
                    self.float(ty, depth - 1),
                    self.pick(&[Fneg, Fabs, Sqrt, Ceil, Floor, Trunc, Nearest]),
                );
                self.unary(opcode, ty, a)
            }
            (4, _) => {
                let other = self.float(if ty == F32 { F64 } else { F32 }, depth - 1);
                self.unary(if ty == F32 { Fdemote } else { Fpromote }, ty, other)
            }
            _ => {
                let (a, b, opcode) = (
                    self.float(ty, depth - 1),
                    self.float(ty, 0),
                    self.pick(&[Fadd, Fsub, Fmul, Fdiv]),
                );
                self.binary(opcode, a, b)
            }
        }
    }

    /// An integer that comes from a float. Of a NaN, only whether it is quiet is defined.
    fn through_float(&mut self, depth: u32) -> Value {
        use Opcode::*;
        let ty = self.pick(&[F32, F64]);
        let float = self.float(ty, depth + 1);
        if self.random.bool() {
            let (to, opcode) = (
                self.pick(&[I32, I64]),
                self.pick(&[FcvtToSintSat, FcvtToUintSat, FcvtToSintSat, FcvtToSint, FcvtToUint]),
            );
            self.locate();
            return self.unary(opcode, to, float);
        }
        let (bits, is_nan) = (
            self.b.ins().bitcast(ty.as_int(), MemFlagsData::new(), float),
            self.b.ins().fcmp(FloatCC::Unordered, float, float),
        );
        let quiet = self.b.ins().ushr_imm_u(bits, if ty == F32 { 22 } else { 51 });
        let quiet = self.b.ins().band_imm_u(quiet, 1);
        self.b.ins().select(is_nan, quiet, bits)
    }

    /// An integer that comes from an `i128` or from a vector.
    fn through_wide(&mut self, depth: u32) -> Value {
        let (a, b) = (self.number(I64, depth), self.leaf(I64));
        let opcode = self.pick(&[Opcode::Iadd, Opcode::Isub, Opcode::Imul, Opcode::Bxor]);
        if self.random.bool() {
            let (a, b) = (self.b.ins().iconcat(a, b), self.resize(b, I128));
            let wide = self.binary(opcode, a, b);
            return self.b.ins().isplit(wide).1;
        }
        let (lane, Place { address, offset, flags }) = (self.resize(a, I32), self.place(16, false));
        let (splat, loaded) =
            (self.b.ins().splat(I32X4, lane), self.b.ins().load(I32X4, flags, address, offset));
        let vector = self.binary(opcode, splat, loaded);
        self.b.ins().extractlane(vector, self.random.u8(..4))
    }

    pub fn condition(&mut self, depth: u32) -> Value {
        let ty = self.int_type();
        match self.random.u32(..10) {
            0 => self.number(ty, depth),
            1 if depth > 0 => {
                let (a, b) = (self.condition(depth - 1), self.condition(0));
                let (a, b, opcode) = (
                    self.resize(a, I8),
                    self.resize(b, I8),
                    self.pick(&[Opcode::Band, Opcode::Bor, Opcode::Bxor]),
                );
                self.binary(opcode, a, b)
            }
            2 => {
                let (a, b, test) =
                    (self.float(F64, depth), self.float(F64, 0), self.pick(FloatCC::all()));
                self.b.ins().fcmp(test, a, b)
            }
            _ => {
                let (a, b, test) = (self.number(ty, depth), self.leaf(ty), self.pick(IntCC::all()));
                self.b.ins().icmp(test, a, b)
            }
        }
    }

    fn load(&mut self, ty: Type) -> Value {
        let narrow =
            [(Opcode::Uload8, 1), (Opcode::Sload8, 1), (Opcode::Sload16, 2), (Opcode::Uload32, 4)];
        let (opcode, size) = Some(self.pick(&narrow))
            .filter(|it| it.1 < ty.bytes() && self.one_in(3))
            .unwrap_or((Opcode::Load, ty.bytes()));
        let Place { address, offset, flags } = self.place(size.into(), false);
        let flags = self.b.func.dfg.mem_flags.insert_unchecked(flags);
        let (inst, dfg) = self.b.ins().Load(opcode, ty, flags, offset.into(), address);
        dfg.first_result(inst)
    }

    /// The address of `POINTEE` bytes that have no region.
    pub fn pointer(&mut self) -> Value {
        let slots = (
            self.random.choice(&self.frame.slots).copied(),
            self.random.choice(&self.frame.slots).copied(),
        );
        match (self.random.u32(..8), slots, self.frame.pointer) {
            (0..=3, (Some(slot), _), _) => self.b.ins().stack_addr(I64, slot, 0),
            // An address is a plain integer, so it may be worked out from that of another object.
            (4, (Some(slot), Some(other)), _) => {
                let (from, to) =
                    (self.b.ins().stack_addr(I64, other, 0), self.b.ins().stack_addr(I64, slot, 0));
                let distance = self.b.ins().isub(to, from);
                let reversed = self.b.ins().bitrev(distance);
                let distance = self.b.ins().bitrev(reversed);
                self.b.ins().iadd(from, distance)
            }
            (5, ..) | (_, _, None) => {
                let offset = 8 * self.random.i64(0..4);
                self.part(SHARED + offset)
            }
            (.., Some(pointer)) => self.b.use_var(pointer),
        }
    }

    pub fn part(&mut self, offset: i64) -> Value {
        self.b.ins().iadd_imm_s(self.frame.memory.expect("it is a parameter"), offset)
    }

    /// The start of `PART` bytes, and the flags for accessing them.
    pub fn array(&mut self, writes: bool) -> (Value, MemFlagsData) {
        let flags =
            if self.one_in(3) { self.trapping() } else { MemFlagsData::new().with_notrap() };
        match self.random.usize(..6) {
            part @ (0 | 1) => (
                self.part(REGIONS[part]),
                flags.with_alias_region(self.frame.regions.map(|it| it[part])),
            ),
            2 if !self.is_reader => (self.part(SETTLED), flags),
            2 | 3 if !writes && self.is_reader => (self.part(SETTLED), flags.with_readonly()),
            _ => (self.part(SHARED), flags),
        }
    }

    pub fn place(&mut self, size: i64, writes: bool) -> Place {
        let trapping = self.trapping();
        let ((base, mut flags), room) = match self.random.u32(..10) {
            0..=3 => (
                (
                    self.pointer(),
                    if self.random.bool() { trapping } else { trapping.with_notrap() },
                ),
                POINTEE,
            ),
            4 => {
                let start = self.pick(&[EDGE, PAGE - 8, PAGE, PAGE, PAGE, 2 * PAGE - 24]);
                // What is written has to be among what the host looks at.
                let start = if writes { start.min(PAGE) } else { start };
                ((self.part(start), trapping), POINTEE)
            }
            _ => (self.array(writes), PART),
        };
        if self.one_in(16) {
            flags.set_endianness(Endianness::Little);
        }
        let (address, offset) = if self.random.bool() {
            (
                base,
                self.random.i64(0..=(POINTEE - size) / size.min(4)).min(self.random.i64(0..4))
                    * size.min(4),
            )
        } else {
            let index = self.leaf(I64);
            let index = self.b.ins().band_imm_u(index, room / size - 1);
            let mut scaled = self.b.ins().imul_imm_s(index, size);
            // Now it looks as much like an address as the base does.
            if self.one_in(4) {
                let reversed = self.b.ins().bitrev(scaled);
                scaled = self.b.ins().bitrev(reversed);
            }
            (
                if self.random.bool() {
                    self.b.ins().iadd(base, scaled)
                } else {
                    self.b.ins().iadd(scaled, base)
                },
                0,
            )
        };
        self.locate();
        Place { address, offset: offset as i32, flags }
    }
}
