//! Loops that can be vectorized or just cannot, over arrays that may overlap by any number of bytes and
//! have any length; and code that has vectors of its own.

use planish_ir::Opcode::*;
use planish_ir::{
    Access, Align, Constant, Flags, Global, Module, Opcode, Piece, SymbolKind, Type, Value,
    VectorOp, eval,
};

use super::Generator;
use super::arrays::Sweep;
use super::choices::Choices;
use super::expressions::COMPARISONS;
use super::world::World;

const INTEGERS: [Type; 4] = [Type::I32, Type::I8, Type::I16, Type::I64];
/// The most iterations, and the bytes of the buffer that all arrays lie in.
const LONGEST: i128 = 47;
const BUFFER: u64 = 1200;
const ARITHMETIC: [Opcode; 17] = [
    Add, Add, Sub, Mul, And, Or, Xor, Shl, LShr, AShr, SMin, SMax, UMin, UMax, Abs, UAddSat,
    SSubSat,
];

#[derive(Clone, Copy)]
struct Array {
    start: Value,
    cell: Type,
    is_backwards: bool,
}

/// Declares a global of varied bytes, and chooses what it mostly holds. As floats they are of many sizes, but finite.
pub(super) fn declare_buffer(module: &mut Module, choose: &mut Choices<'_, '_>, world: &mut World) {
    let cell = if choose.one_in(5) { world.float } else { choose.pick(&INTEGERS) };
    let mut random = fastrand::Rng::with_seed(choose.below(256) as u64);
    let bytes =
        (0..BUFFER).map(|_| if cell.is_float() { random.u8(0x3c..0x42) } else { random.u8(..) });
    let global = Global::new(vec![Piece::Bytes(bytes.collect())], Align::BYTE);
    let buffer = module.decls_mut().declare("buffer", SymbolKind::Global(global));
    world.buffer = buffer.ok().map(|buffer| (buffer, cell));
}

impl Generator<'_, '_, '_> {
    /// A loop over the buffer, if there is one. It comes first, while nothing has put a NaN there.
    pub(super) fn vector_loop(&mut self) {
        let Some((buffer, cell)) = self.world.buffer else { return };
        let buffer = self.b.address(buffer);
        let arrays = [0, 1, 2].map(|position| self.array_in(buffer, position, cell));
        let length = self.length(self.world.size, 31);
        let more =
            self.b.int(self.world.size, self.choose.pick(&[LONGEST - 31, LONGEST - 31, 1, 5]));
        let bound = if self.choose.one_in(5) { more } else { self.b.compute(Add, &[length, more]) };
        let (start, go_on) = (self.b.int(self.world.size, 0), self.choose.pick(&[Slt, Ult, Ne]));
        let sweep = Sweep {
            ty: self.world.size,
            start,
            go_on,
            bound,
            step: 1,
            flags: Flags::NSW,
            is_pre_tested: false,
        };
        let ty = if cell.is_float() {
            cell
        } else {
            self.choose.pick(&[cell, Type::I32, Type::I32, Type::I64])
        };
        let [total, last] = ["total", "last"].map(|name| self.b.variable(name, ty));
        let first = self.term(ty, self.ints[0]);
        self.b.assign(total, first);
        self.run(sweep, |g, i| {
            let value = g.element_value(&arrays[1..], i, ty, 2);
            match g.choose.below(8) {
                0..=2 => g.reduce_into(total, value),
                3 => g.branch_on_element(arrays[1], i, &mut |g, _| g.put(arrays[0], i, value)),
                4 => g.branch_on_element(arrays[1], i, &mut |g, is_taken| {
                    if is_taken { g.reduce_into(total, value) } else { g.b.assign(last, value) }
                }),
                _ => g.put(arrays[0], i, value),
            }
            if g.choose.one_in(4) {
                let again = g.element_value(&arrays, i, ty, 1);
                g.put(arrays[1], i, again);
                g.b.assign(last, again);
            }
        });
        for result in [total, last].into_iter().take(1 + usize::from(self.choose.one_in(3))) {
            self.show(result);
        }
    }

    fn show(&mut self, value: Value) {
        let ty = self.b.func().type_of(value);
        if ty.is_float() {
            return drop(self.b.call(self.world.observe_float, &[value]));
        }
        // The type that can be observed may be narrower.
        let (mut folded, width) = (value, self.world.int.bits().unwrap_or(64));
        for count in
            [32, 16, 8].into_iter().filter(|&count| count >= width && Some(count) < ty.bits())
        {
            let count = self.b.int(ty, count.into());
            let high = self.b.compute(LShr, &[folded, count]);
            folded = self.b.compute(Xor, &[folded, high]);
        }
        let seen = self.resize(folded, ZExt, self.world.int);
        self.observe(seen);
    }

    /// An array in its own third of the buffer, or close to the first, perhaps by a distance that only the run knows.
    fn array_in(&mut self, buffer: Value, position: i128, usual: Type) -> Array {
        let cell = if usual.is_int() && self.choose.one_in(4) {
            self.choose.pick(&INTEGERS)
        } else {
            usual
        };
        let size = i128::from(cell.bits().unwrap_or(8) / 8);
        let is_near = position > 0 && self.choose.one_in(2);
        let bytes = if is_near {
            64 + size * self.choose.pick(&[0, 0, 1, -1, 4, -4, 8, -8])
        } else {
            [64, 440, 820][position as usize]
        };
        let mut start = self.offset(buffer, bytes);
        if is_near && self.choose.one_in(2) {
            let (steps, size) =
                (self.length(self.world.size, 7), self.b.int(self.world.size, -size));
            let (distance, ahead) =
                (self.b.compute(Mul, &[steps, size]), self.choose.pick(&[0, 8, 24]));
            start = self.offset(buffer, 64 + ahead);
            start = self.b.compute(PtrAdd, &[start, distance]);
        }
        Array { start, cell, is_backwards: self.choose.one_in(8) }
    }

    fn address_in(&mut self, array: Array, i: Value) -> Value {
        let size = i128::from(array.cell.bits().unwrap_or(8) / 8);
        let [size, last] = [size, LONGEST - 1].map(|number| self.b.int(self.world.size, number));
        let index = if array.is_backwards { self.b.compute(Sub, &[last, i]) } else { i };
        let offset = self.b.compute(Mul, &[index, size]);
        self.b.compute(PtrAdd, &[array.start, offset])
    }

    fn get(&mut self, array: Array, i: Value) -> Value {
        let address = self.address_in(array, i);
        self.b.load(array.cell, address, Access::default())
    }

    fn put(&mut self, array: Array, i: Value, value: Value) {
        let (address, value) = (self.address_in(array, i), self.term(array.cell, value));
        self.b.store(address, value, Access::default());
    }

    /// An integer as any type, or a float as its own.
    fn term(&mut self, ty: Type, value: Value) -> Value {
        let (signed, from) = (self.choose.one_in(2), self.b.func().type_of(value));
        match ty.is_float() && from.is_int() {
            true => self.b.convert(if signed { SiToFp } else { UiToFp }, value, ty),
            false => self.resize(value, if signed { SExt } else { ZExt }, ty),
        }
    }

    fn element_value(&mut self, arrays: &[Array], i: Value, ty: Type, depth: u32) -> Value {
        if depth == 0 || self.choose.one_in(5) {
            let (array, zero) = (self.choose.pick(arrays), self.b.int(self.world.size, 0));
            let leaf = match self.choose.below(10) {
                7 => self.resize(i, ZExt, Type::I32),
                8 => self.resize(self.ints[1], ZExt, Type::I16),
                9 => self.get(array, zero),
                _ => self.get(array, i),
            };
            return self.term(ty, leaf);
        }
        let [a, mut b] = [(); 2].map(|()| self.element_value(arrays, i, ty, depth - 1));
        if self.choose.one_in(5) {
            let comparison = if ty.is_float() {
                self.choose.pick(&[FOlt, FUge])
            } else {
                self.choose.pick(&COMPARISONS)
            };
            let condition = self.b.compute(comparison, &[a, b]);
            let other = self.b.compute(if ty.is_float() { FSub } else { Sub }, &[a, b]);
            return self.b.compute(Select, &[condition, other, b]);
        }
        let opcode = if ty.is_float() {
            self.choose.pick(&[FAdd, FSub])
        } else {
            self.choose.pick(&ARITHMETIC)
        };
        if matches!(opcode, Shl | LShr | AShr) || (ty.is_int() && self.choose.one_in(3)) {
            b = self.b.int(ty, self.choose.pick(&[1, 2, 7, 3, 8, 9, 15, 17, 100]));
        }
        self.b.compute(opcode, &[a, b][..opcode.arity().unwrap_or(2)])
    }

    fn reduce_into(&mut self, total: Value, mut term: Value) {
        let ty = self.b.func().type_of(total);
        if ty.is_int() {
            let opcode =
                self.choose.pick(&[Add, Add, Sub, Xor, Or, And, Mul, SMin, SMax, UMin, UMax]);
            let args = if self.choose.one_in(3) { [term, total] } else { [total, term] };
            return self.update(total, opcode, Flags::empty(), &args);
        }
        // Any order of the sum has to give the same, so with `reassoc` only zeros are added to the first value.
        let flags = self.choose.pick(&[Flags::empty(), Flags::REASSOC]);
        if flags == Flags::REASSOC {
            term = self.b.compute(FSub, &[term, term]);
        }
        self.update(total, FAdd, flags, &[total, term]);
    }

    fn branch_on_element(&mut self, array: Array, i: Value, arm: &mut dyn FnMut(&mut Self, bool)) {
        let [yes, no, join] = ["yes", "no", "join"].map(|name| self.b.block(name));
        let element = self.get(array, i);
        let (comparison, bits) = if array.cell.is_float() {
            (FOlt, eval::from_float(array.cell, 1.0))
        } else {
            (self.choose.pick(&COMPARISONS), 30)
        };
        let limit = self.b.func().constant(array.cell, Constant::Bits(bits));
        let condition = self.b.compute(comparison, &[element, limit]);
        self.b.branch(condition, yes, no);
        for (block, is_taken) in [(yes, true), (no, false)] {
            self.b.switch_to(block);
            if is_taken || !self.choose.one_in(3) {
                arm(self, is_taken);
            }
            self.b.jump(join);
        }
        self.b.switch_to(join);
    }

    /// A few operations on a vector, which passes through a slot, and of which something is then seen.
    pub(super) fn vector_statement(&mut self) {
        let (lane, lanes) = (self.choose.pick(&INTEGERS), self.choose.pick(&[4, 2, 8]));
        let Some(ty) = Type::vector(lane, lanes) else { return };
        let scalars: Vec<_> = (0..lanes)
            .map(|_| {
                let atom = self.atom();
                self.resize(atom, SExt, lane)
            })
            .collect();
        let first = self.b.vector(VectorOp::Build, Flags::empty(), &scalars, ty);
        let (mut vector, mut other) =
            (first, self.b.vector(VectorOp::Splat, Flags::empty(), &scalars[..1], ty));
        for _ in 0..=self.choose.below(4) {
            (vector, other) = (self.vector_step([vector, other], scalars[1], ty), vector);
        }
        if self.choose.one_in(3) {
            // The first may be poison where its twin is not.
            let opcode = self.choose.pick(&[Add, Sub, Mul, Shl, LShr, Or]);
            let (op, args) = (VectorOp::Each(opcode), [vector, other]);
            self.b.vector(op, op.allowed_flags(), &args, ty);
            vector = self.b.vector(op, Flags::empty(), &args, ty);
        }
        let index = self.b.int(Type::I8, self.choose.below(lanes as usize) as i128);
        let seen = match self.choose.one_in(3) {
            true => self.b.vector(VectorOp::Extract, Flags::empty(), &[vector, index], lane),
            false => self.b.vector(
                VectorOp::Reduce(self.choose.pick(&[Add, Xor, Mul, SMax, UMin])),
                Flags::empty(),
                &[vector],
                lane,
            ),
        };
        self.show(seen);
    }

    /// A mask is extended to `ty`, and then one bit of each lane, mostly the sign, is made a mask again.
    fn through_bytes(&mut self, mask: Value, ty: Type) -> Value {
        let (none, truths) = (Flags::empty(), self.b.func().type_of(mask));
        let wide =
            self.b.vector(VectorOp::Each(self.choose.pick(&[SExt, SExt, ZExt])), none, &[mask], ty);
        let top = ty.lane().bits().unwrap_or(1) - 1;
        let number = self.b.int(ty.lane(), self.choose.pick(&[0, top]).into());
        let numbers = self.b.vector(VectorOp::Splat, none, &[number], ty);
        if self.choose.one_in(2) {
            return self.b.vector(VectorOp::Each(Slt), none, &[wide, numbers], truths);
        }
        let shifted = self.b.vector(VectorOp::Each(LShr), none, &[wide, numbers], ty);
        self.b.vector(VectorOp::Each(Trunc), none, &[shifted], truths)
    }

    fn vector_step(&mut self, [a, b]: [Value; 2], scalar: Value, ty: Type) -> Value {
        let (lanes, none) = (ty.lanes(), Flags::empty());
        let like = |lane| Type::vector(lane, lanes).unwrap_or(ty);
        match self.choose.below(8) {
            0 => {
                let mut args = vec![a, b];
                args.extend(
                    (0..lanes).map(|_| {
                        self.b.int(Type::I8, self.choose.below(2 * lanes as usize) as i128)
                    }),
                );
                self.b.vector(VectorOp::Shuffle, none, &args, ty)
            }
            1 => {
                let index = if self.choose.one_in(2) {
                    self.length(Type::I8, 1)
                } else {
                    self.b.int(Type::I8, 1)
                };
                self.b.vector(VectorOp::Insert, none, &[a, index, scalar], ty)
            }
            2 => {
                let mask = self.b.vector(
                    VectorOp::Each(self.choose.pick(&COMPARISONS)),
                    none,
                    &[a, b],
                    like(Type::I1),
                );
                let mask = if self.choose.one_in(2) { mask } else { self.through_bytes(mask, ty) };
                self.b.vector(VectorOp::Each(Select), none, &[mask, b, a], ty)
            }
            3 if let other = self.choose.pick(&[Type::I8, Type::I1, Type::I16, Type::I64])
                && other != ty.lane() =>
            {
                let extend = self.choose.pick(&[ZExt, SExt]);
                let [there, back] =
                    if other < ty.lane() { [Trunc, extend] } else { [extend, Trunc] };
                let resized = self.b.vector(VectorOp::Each(there), none, &[a], like(other));
                self.b.vector(VectorOp::Each(back), none, &[resized], ty)
            }
            4 => {
                let size = u64::from(ty.total_bits().unwrap_or(8) / 8);
                let (slot, bytes) = (
                    self.b.slot("lanes", size, Align::BYTE),
                    Type::vector(Type::I8, size as u32).unwrap_or(ty),
                );
                self.b.store(slot, a, Access::default());
                let second = self.offset(slot, (size / u64::from(lanes)).into());
                self.b.store(second, scalar, Access::default());
                if bytes == ty || self.choose.one_in(2) {
                    return self.b.load(ty, slot, Access::default());
                }
                let loaded = self.b.load(bytes, slot, Access::default());
                self.b.vector(VectorOp::Reinterpret, none, &[loaded], ty)
            }
            _ => {
                let opcode = if self.choose.one_in(6) {
                    self.choose.pick(&[RotL, Ctpop, UDiv])
                } else {
                    self.choose.pick(&ARITHMETIC)
                };
                let flags = self.choose.flags(opcode);
                self.b.vector(
                    VectorOp::Each(opcode),
                    flags,
                    &[a, b][..opcode.arity().unwrap_or(2)],
                    ty,
                )
            }
        }
    }
}
