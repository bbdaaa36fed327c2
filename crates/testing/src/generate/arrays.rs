//! Loops over arrays: what the loop passes are made for, and the near misses that they must refuse.

use planish_ir::Opcode::*;
use planish_ir::{Access, Flags, Opcode, Type, Value};

use super::Generator;
use super::expressions::COMPARISONS;

/// A loop's range.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    pub ty: Type,
    pub start: Value,
    pub go_on: Opcode,
    pub bound: Value,
    pub step: i128,
    pub flags: Flags,
    pub is_pre_tested: bool,
}

/// An array's address, and the type of its cells.
pub(super) type Array = (Value, Type);

impl Generator<'_, '_, '_> {
    pub(super) fn array_statement(&mut self) {
        let shapes: [fn(&mut Self); 14] = [
            Self::filter,
            Self::filter,
            Self::filter,
            Self::loop_over_records,
            Self::loop_over_records,
            Self::loop_with_a_mode,
            Self::reduction,
            Self::array_loop,
            Self::array_loop,
            Self::checked_loop,
            Self::neighbours,
            Self::nest,
            Self::nest,
            Self::reduction,
        ];
        let plain_shapes: [fn(&mut Self); 20] = [
            Self::neighbours,
            Self::nest,
            Self::nest,
            Self::filter,
            Self::filter,
            Self::nest,
            Self::neighbours,
            Self::neighbours,
            Self::loop_with_a_mode,
            Self::loop_with_a_mode,
            Self::nest,
            Self::nest,
            Self::nest,
            Self::nest,
            Self::nest,
            Self::neighbours,
            Self::neighbours,
            Self::checked_loop,
            Self::two_indices,
            Self::two_indices,
        ];
        // With a chance of a slip at every turn, few nests would be left for a pass to transform.
        self.is_careful = self.choose.below(5) > 1;
        self.choose.pick(if self.is_careful { &plain_shapes[..] } else { &shapes })(self);
        self.is_careful = false;
    }

    /// Whether to make a near miss.
    fn slips(&mut self, odds: usize) -> bool {
        !self.is_careful && self.choose.one_in(odds)
    }

    /// A number from 0 to `most`, which is one less than a power of two.
    pub(super) fn length(&mut self, ty: Type, most: i128) -> Value {
        let (number, mask) = (self.variable(), self.b.int(ty, most));
        let number = self.resize(number, SExt, ty);
        self.b.compute(And, &[number, mask])
    }

    /// A range that stays within `0..cells`.
    pub(super) fn sweep(&mut self, ty: Type, cells: i128, is_pre_tested: bool) -> Sweep {
        let length = if self.choose.one_in(2) {
            self.b.int(ty, cells - i128::from(self.choose.one_in(4)))
        } else {
            self.length(ty, (1 << (cells + 1).ilog2()) - 1)
        };
        let is_late = self.slips(6);
        let (first, flags) =
            (self.b.int(ty, is_late.into()), self.choose.pick(&[Flags::NSW, Flags::empty()]));
        let (start, go_on, bound, step) = match self.choose.below(10) {
            _ if self.is_careful => (first, Slt, length, 1),
            0 => (length, Sgt, first, -1),
            1 => (first, self.choose.pick(&[Sle, Slt]), length, 2),
            _ => (first, self.choose.pick(&[Slt, Slt, Slt, Ult, Ne]), length, 1),
        };
        Sweep { ty, start, go_on, bound, step, flags, is_pre_tested }
    }

    pub(super) fn any_sweep(&mut self) -> Sweep {
        let (ty, is_pre_tested) = (
            self.choose.pick(&[Type::I64, Type::I32, Type::I32, Type::I8]),
            !self.choose.one_in(4),
        );
        self.sweep(ty, 10, is_pre_tested)
    }

    pub(super) fn run(&mut self, sweep: Sweep, body: impl FnOnce(&mut Self, Value)) {
        let (i, step) = (self.b.variable("i", sweep.ty), self.b.int(sweep.ty, sweep.step));
        let [head, exit] = ["head", "exit"].map(|name| self.b.block(name));
        self.b.assign(i, sweep.start);
        self.enter(head);
        if sweep.is_pre_tested {
            let (go_on, inside) =
                (self.b.compute(sweep.go_on, &[i, sweep.bound]), self.b.block("body"));
            self.b.branch(go_on, inside, exit);
            self.b.switch_to(inside);
        }
        body(self, i);
        self.update(i, Add, sweep.flags, &[i, step]);
        if sweep.is_pre_tested {
            self.b.jump(head);
        } else {
            let go_on = self.b.compute(sweep.go_on, &[i, sweep.bound]);
            self.b.branch(go_on, head, exit);
        }
        self.b.switch_to(exit);
    }

    pub(super) fn array(&mut self) -> Array {
        (
            if self.slips(8) { self.choose.pick(&self.pointers) } else { self.object() },
            self.choose.pick(&[Type::I16, Type::I16, Type::I8]),
        )
    }

    fn with_number(&mut self, opcode: Opcode, value: Value, number: i128) -> Value {
        let ty = self.b.func().type_of(value);
        let number = self.b.int(ty, number);
        self.b.compute_with(
            opcode,
            self.choose.pick(&[Flags::NSW, Flags::NSW, Flags::empty()]),
            &[value, number],
        )
    }

    /// The address of `array[index]`, or sometimes of a neighbour.
    fn element(&mut self, (base, cell): Array, index: Value) -> Value {
        let index = match self.choose.below(12) {
            _ if self.is_careful => index,
            10 => self.with_number(Add, index, 1),
            11 => self.with_number(Add, index, -1),
            _ => index,
        };
        let widen = self.choose.pick(&[SExt, SExt, SExt, ZExt]);
        let index = self.resize(index, widen, self.world.size);
        let offset = self.with_number(Mul, index, cell.bits().map_or(1, |bits| bits / 8).into());
        self.b.compute_with(PtrAdd, self.choose.flags(PtrAdd), &[base, offset])
    }

    pub(super) fn read(&mut self, array: Array, index: Value) -> Value {
        let address = self.element(array, index);
        let access = self.access_to(array.0);
        self.b.load(array.1, address, access)
    }

    /// Fills, copies or updates an element.
    pub(super) fn write(&mut self, to: Array, index: Value) {
        let value = match self.choose.below(6) {
            0 | 1 => self.b.int(to.1, self.choose.pick(&[0, -1, 0x0102])),
            2 => self.resize(index, ZExt, to.1),
            kind => {
                let from = if kind == 3 { to.0 } else { self.array().0 };
                let value = self.read((from, to.1), index);
                if kind == 5 { value } else { self.with_number(Add, value, 3) }
            }
        };
        let (address, access) = (self.element(to, index), self.access_to(to.0));
        self.b.store(address, value, access);
    }

    /// `cell = cell * 3 + value`, which shows the order of the iterations.
    fn accumulate(&mut self, cell: Value, value: Value) {
        let access = self.access_to(cell);
        let (old, three) = (self.b.load(Type::I16, cell, access), self.b.int(Type::I16, 3));
        let terms = [self.b.compute(Mul, &[old, three]), self.resize(value, ZExt, Type::I16)];
        let new = self.b.compute(Add, &terms);
        self.b.store(cell, new, access);
    }

    pub(super) fn array_body(&mut self, index: Value) {
        let array = self.array();
        if self.choose.one_in(4) {
            let (value, cell) = (self.read(array, index), self.object());
            self.accumulate(cell, value);
        } else if self.arrays.is_some() && self.choose.one_in(3) {
            let (value, sum) = (self.read(array, index), self.ints[3]);
            let value = self.resize(value, ZExt, self.world.int);
            self.update(sum, Add, Flags::empty(), &[sum, value]);
        } else {
            self.write(array, index);
        }
    }

    pub(super) fn array_loop(&mut self) {
        let sweep = self.any_sweep();
        self.run(sweep, |g, i| {
            g.array_body(i);
            if g.arrays.is_some() {
                g.array_body(i);
            } else if g.choose.one_in(5) {
                g.statements();
            }
        });
    }

    /// Each iteration checks its index or an invariant, and traps, perhaps after an effect.
    fn checked_loop(&mut self) {
        let sweep = self.any_sweep();
        let (other, invariant) =
            (self.length(sweep.ty, 15), (!self.slips(2)).then(|| self.condition()));
        let limit = self.choose.pick(&[
            sweep.bound,
            sweep.bound,
            sweep.start,
            other,
            self.b.int(sweep.ty, 10),
        ]);
        let failed = self.failure();
        if self.choose.one_in(3) {
            let too_long =
                self.b.compute(self.choose.pick(&[Sgt, Ugt, Sge]), &[sweep.bound, limit]);
            self.leave_if(too_long, failed);
        }
        self.run(sweep, |g, i| {
            if g.choose.one_in(3) {
                g.observation();
            }
            let offset = g.choose.pick(&[0, 0, 0, 1, -1]);
            let (index, comparison) = (
                g.with_number(Add, i, offset),
                if g.choose.one_in(3) { g.choose.pick(&COMPARISONS) } else { Uge },
            );
            let is_outside = g.b.compute(comparison, &[index, limit]);
            invariant.into_iter().chain([is_outside]).for_each(|check| g.leave_if(check, failed));
            g.array_body(i);
        });
    }

    /// A narrow index that is stepped only now and then, or is loaded, and is extended to be used.
    fn filter(&mut self) {
        let (sweep, array) = (self.any_sweep(), self.array());
        let (widen, promise) = self.choose.pick(&[(SExt, Flags::NSW), (ZExt, Flags::NUW)]);
        let flags = if self.slips(4) { self.choose.flags(Add) } else { promise };
        let (j, first) = (self.b.variable("j", Type::I32), self.atom());
        let first = match self.choose.below(3) {
            0 => self.resize(first, SExt, Type::I32),
            _ => self.b.int(Type::I32, self.choose.pick(&[0, -2, i32::MAX.into()])),
        };
        self.b.assign(j, first);
        self.run(sweep, |g, i| {
            let (wide, count) = (g.b.convert(widen, j, Type::I64), g.b.int(Type::I64, 31));
            let high = g.b.compute(RotR, &[wide, count]);
            let shown = g.resize(high, ZExt, g.world.int);
            g.observe(shown);
            let (cell, condition) = (g.read(array, i), g.condition());
            g.when(condition, |g| match g.choose.below(4) {
                0 => {
                    let loaded = g.resize(cell, widen, Type::I32);
                    g.b.assign(j, loaded);
                }
                kind => {
                    let one = g.b.int(Type::I32, 1);
                    g.update(j, if kind == 1 { Sub } else { Add }, flags, &[j, one]);
                }
            });
        });
    }

    /// Each iteration branches on the same condition.
    fn loop_with_a_mode(&mut self) {
        let (sweep, mode) = (self.any_sweep(), self.condition());
        self.run(sweep, |g, i| g.either(mode, |g, _| g.array_body(i)));
    }

    /// Two pointers walk over records of three or four bytes, which are filled or copied in pieces.
    fn loop_over_records(&mut self) {
        let (stride, flags) =
            (self.choose.pick(&[3, 4]), self.choose.pick(&[Flags::INBOUNDS, Flags::empty()]));
        let [to, from] = ["to", "from"].map(|name| {
            let (pointer, start) = (self.b.variable(name, Type::PTR), self.object());
            self.b.assign(pointer, start);
            pointer
        });
        let count = self.length(self.world.size, 3);
        let mut bytes = self.with_number(Mul, count, stride);
        if self.slips(8) {
            bytes = self.with_number(Add, bytes, 1);
        }
        let end = self.b.compute(PtrAdd, &[to, bytes]);
        let [head, exit] = ["head", "exit"].map(|name| self.b.block(name));
        self.enter(head);
        let is_done = self.b.compute(Eq, &[to, end]);
        self.leave_if(is_done, exit);
        let copies = self.choose.one_in(2);
        for (start, size) in [(2, stride - 2), (0, 2)] {
            let (start, copies) = (start + i128::from(self.slips(12)), copies != self.slips(12));
            let [to, from] = [to, from].map(|pointer| self.offset(pointer, start));
            self.write_piece(to, copies.then_some(from), size as u32);
        }
        let step = self.b.int(self.world.size, stride);
        for pointer in [to, from] {
            self.update(pointer, PtrAdd, flags, &[pointer, step]);
        }
        self.b.jump(head);
        self.b.switch_to(exit);
    }

    fn write_piece(&mut self, to: Value, from: Option<Value>, size: u32) {
        let (ty, fill) = (Type::int(8 * size).unwrap_or(Type::I8), -i128::from(self.slips(8)));
        if self.choose.one_in(3) {
            let (opcode, byte) = (from.map_or(MemSet, |_| MemMove), self.b.int(Type::I8, fill));
            return self.block_operation(opcode, to, from.unwrap_or(byte), size.into());
        }
        let value = match from {
            Some(from) => self.b.load(ty, from, Access::default()),
            None => self.b.int(ty, fill),
        };
        self.b.store(to, value, Access::default());
    }

    /// A second index that keeps step with the first.
    fn two_indices(&mut self) {
        let is_pre_tested = self.choose.one_in(2);
        let (sweep, array) = (self.sweep(self.world.size, 10, is_pre_tested), self.array());
        let (j, start, one) =
            (self.b.variable("j", sweep.ty), self.length(sweep.ty, 1), self.b.int(sweep.ty, 1));
        self.b.assign(j, start);
        self.run(sweep, |g, _| {
            g.write(array, j);
            g.update(j, Add, sweep.flags, &[j, one]);
        });
    }

    /// Loops in a row, mostly of one range.
    fn neighbours(&mut self) {
        let mut sweep = self.any_sweep();
        for _ in 0..2 + self.choose.below(2) {
            self.run(sweep, Self::array_body);
            if self.slips(8) {
                sweep = self.sweep(sweep.ty, 10, sweep.is_pre_tested);
            }
        }
    }

    /// Rows and columns in either order, with rows as long as their loop or not.
    fn nest(&mut self) {
        let (ty, is_pre_tested) = (
            self.choose.pick(&[self.world.size, self.world.size, Type::I32]),
            !self.choose.one_in(4),
        );
        let (sweeps, array) = ([(); 2].map(|()| self.sweep(ty, 3, is_pre_tested)), self.array());
        let (along, other_width) =
            (self.choose.below(2), self.b.int(ty, self.choose.pick(&[3, 4, 2, 0])));
        let width = if self.slips(4) { other_width } else { sweeps[along].bound };
        self.run(sweeps[0], |g, i| {
            g.run(sweeps[1], |g, j| {
                let row = g.b.compute_with(Mul, Flags::NSW, &[[j, i][along], width]);
                let index = g.b.compute_with(Add, Flags::NSW, &[row, [i, j][along]]);
                if g.slips(6) { g.array_body(index) } else { g.write(array, index) }
            });
        });
    }

    /// A loop over any range that only computes, and whose results are used afterwards.
    fn reduction(&mut self) {
        let (ty, start, span) = (self.world.int, self.atom(), self.length(self.world.int, 15));
        let step = self.choose.pick(&[1, 1, -1, 2, 3, -2]);
        let go_on = self.choose.pick(&if step > 0 {
            [Slt, Ult, Sle, Ule, Ne]
        } else {
            [Sgt, Ugt, Sge, Uge, Ne]
        });
        let (bound, flags) = (
            self.b.compute(if step > 0 { Add } else { Sub }, &[start, span]),
            self.choose.flags(Add),
        );
        let ([sum, twin], gain, is_pre_tested) = (
            ["sum", "twin"].map(|name| self.b.variable(name, ty)),
            self.atom(),
            self.choose.one_in(2),
        );
        let first = if self.choose.one_in(3) { start } else { self.int(5) };
        self.b.assign(twin, first);
        self.run(Sweep { ty, start, go_on, bound, step, flags, is_pre_tested }, |g, i| {
            let term = match g.choose.below(3) {
                0 => gain,
                1 => twin,
                _ => g.b.compute(Mul, &[i, gain]),
            };
            g.update(sum, Add, Flags::empty(), &[sum, term]);
            let (stride, flags) =
                (g.b.int(ty, g.choose.pick(&[step, step, 4, 64])), g.choose.flags(Add));
            g.update(twin, Add, flags, &[twin, stride]);
        });
        self.observe(sum);
    }
}
