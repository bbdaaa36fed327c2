//! Shapes that optimizers have got wrong, and that chance alone would seldom make.

use planish_ir::Opcode::*;
use planish_ir::{Access, Flags, Type, Value};

use super::Generator;
use super::expressions::{COMPARISONS, DIVISIONS};

impl Generator<'_, '_, '_> {
    pub(super) fn hazard(&mut self) {
        let shapes: [fn(&mut Self); 12] = [
            Self::partial_redundancy,
            Self::partial_redundancy,
            Self::guarded_division,
            Self::division_below_an_obstacle,
            Self::constant_arithmetic,
            Self::look_alike_phis,
            Self::phis_that_feed_each_other,
            Self::equal_pointers,
            Self::equal_floats,
            Self::overlapping_accesses,
            Self::invariant_store,
            Self::store_before_an_endless_loop,
        ];
        self.choose.pick(&shapes)(self);
    }

    /// A loop that loads the length and the start of an array for each access. They may be in the array itself.
    pub(super) fn array_behind_a_header(&mut self) {
        let (header, array, failed) = (self.object(), self.object(), self.failure());
        let (word, is_by_counter) = (self.b.func().pointer_int(), !self.choose.one_in(3));
        let field = |g: &mut Self, offset, mask, least| {
            let (address, access) = (g.offset(header, offset), g.access_to(header));
            let (byte, mask, least) = (
                g.b.load(Type::I8, address, access),
                g.b.int(Type::I8, mask),
                g.b.int(Type::I8, least),
            );
            let low = g.b.compute(And, &[byte, mask]);
            let number = g.b.compute(Add, &[low, least]);
            g.resize(number, ZExt, g.world.int)
        };
        let (first_field, least) = (self.choose.below(8) as i128, self.choose.below(3) as i128);
        self.counted_loop_with(|g| {
            let counter = g.counters.last().copied().filter(|_| is_by_counter);
            let index = counter.unwrap_or_else(|| field(g, 9, 3, 0));
            let length = field(g, first_field, 7, least);
            let is_beyond = g.b.compute(Uge, &[index, length]);
            g.leave_if(is_beyond, failed);
            let start = field(g, first_field + 1, 3, 0);
            let (start, index) = (g.resize(start, ZExt, word), g.resize(index, ZExt, word));
            let (data, size) =
                (g.b.compute(PtrAdd, &[array, start]), g.b.int(word, g.choose.pick(&[1, 2])));
            let offset = g.b.compute(Mul, &[index, size]);
            let (element, access, value) =
                (g.b.compute(PtrAdd, &[data, offset]), g.access_to(array), g.atom());
            let ty = g.choose.pick(&[Type::I8, Type::I16]);
            let value = g.resize(value, ZExt, ty);
            g.b.store(element, value, access);
        });
    }

    /// One arm evaluates an expression, the other may change its operands, and then it is needed.
    pub(super) fn partial_redundancy(&mut self) {
        let (recipe, condition) = (self.recipe(), self.condition());
        let evaluate = |g: &mut Self| {
            let value = g.cook(recipe);
            g.observe(value);
        };
        self.either(condition, |g, arm| {
            if g.choose.one_in(2) {
                g.copy();
            }
            if arm == 0 {
                evaluate(g);
            }
        });
        evaluate(self);
    }

    fn divide(&mut self, divisor: Value) {
        let dividend = self.variable();
        let quotient = self.b.compute(self.choose.pick(&DIVISIONS), &[dividend, divisor]);
        self.observe(quotient);
    }

    fn guarded_division(&mut self) {
        let (divisor, zero, in_loop) = (self.variable(), self.int(0), self.choose.one_in(2));
        let guarded = |g: &mut Self| {
            let is_safe = g.b.compute(Sgt, &[divisor, zero]);
            g.when(is_safe, |g| g.divide(divisor));
        };
        if in_loop { self.counted_loop_with(guarded) } else { guarded(self) }
    }

    /// A partially redundant division, below an effect, a call that may exit or a loop that may not end.
    fn division_below_an_obstacle(&mut self) {
        let (args, opcode, condition) =
            ([self.variable(), self.variable()], self.choose.pick(&DIVISIONS), self.condition());
        let divide = |g: &mut Self| {
            let quotient = g.b.compute(opcode, &args);
            g.observe(quotient);
        };
        self.when(condition, divide);
        match self.choose.below(4) {
            0 => self.observe(args[0]),
            1 => drop(self.b.call(self.world.may_not_return, &args[..1])),
            2 => self.counted_loop_with(|_| {}),
            _ => {
                let (spin, zero) = (self.b.block("spin"), self.int(0));
                self.enter(spin);
                let is_zero = self.b.compute(Eq, &[args[1], zero]);
                self.leave_if(is_zero, spin);
            }
        }
        divide(self);
    }

    /// Constants that overflow, feeding an operation that looks at all their bits.
    fn constant_arithmetic(&mut self) {
        let [a, b, c] = [(); 3].map(|()| self.constant());
        let result = match self.choose.below(3) {
            0 => {
                let min = self.int(i128::MIN >> (128 - self.world.int.bits().unwrap_or(64)));
                let dividend = self.choose.pick(&[min, self.ints[0], self.ints[1], self.ints[2]]);
                self.b
                    .compute(self.choose.pick(&DIVISIONS), &[dividend, self.choose.pick(&[min, a])])
            }
            _ => {
                let wrapped = self.b.compute(self.choose.pick(&[Add, Mul, Sub, Shl]), &[a, b]);
                let tests =
                    [(); 3].map(|()| self.b.compute(self.choose.pick(&COMPARISONS), &[wrapped, c]));
                let parity = tests[1..]
                    .iter()
                    .fold(tests[0], |parity, &test| self.b.compute(Xor, &[parity, test]));
                self.b.convert(ZExt, parity, self.world.int)
            }
        };
        self.observe(result);
    }

    /// Two phis with the same inputs, in different blocks.
    fn look_alike_phis(&mut self) {
        let (inputs, results) = (
            [self.atom(), self.atom()],
            ["u", "v"].map(|name| self.b.variable(name, self.world.int)),
        );
        for result in results {
            let condition = self.condition();
            self.either(condition, |g, arm| g.b.assign(result, inputs[arm]));
        }
        results.into_iter().for_each(|result| self.observe(result));
    }

    /// A swap, or Fibonacci's recurrence.
    fn phis_that_feed_each_other(&mut self) {
        let (u, v, adds) = (self.variable(), self.variable(), self.choose.one_in(2));
        self.counted_loop_with(|g| {
            let next = if adds { g.b.compute(Add, &[u, v]) } else { g.b.compute(Copy, &[u]) };
            g.b.assign(u, v);
            g.b.assign(v, next);
        });
        [u, v].into_iter().for_each(|variable| self.observe(variable));
    }

    /// Two pointers with one address, of which only one may be used to reach it.
    fn equal_pointers(&mut self) {
        let [good, other] = self.world.globals.map(|global| self.b.address(global));
        let [to, from] =
            [good, other].map(|pointer| self.b.convert(PtrToInt, pointer, self.world.size));
        let distance = self.b.compute(Sub, &[to, from]);
        let stray = self.b.compute(PtrAdd, &[other, distance]);
        let are_equal = self.b.compute(Eq, &self.choose.pick(&[[good, stray], [stray, good]]));
        self.when(are_equal, |g| {
            let value = g.load(good, Access::default());
            g.observe(value);
        });
    }

    /// Zeros of either sign are equal but not the same, and NaN is not equal to itself.
    fn equal_floats(&mut self) {
        let (variable, operand) = (self.choose.pick(&self.floats), self.float_atom());
        self.update(variable, FNeg, Flags::empty(), &[operand]);
        let other = self.float_atom();
        let are_equal = self.b.compute(FOeq, &[variable, other]);
        self.when(are_equal, |g| {
            let zero = g.b.int(g.world.float, 0);
            let shown =
                if g.choose.one_in(2) { g.b.compute(FAdd, &[variable, zero]) } else { variable };
            g.b.call(g.world.observe_float, &[shown]);
        });
    }

    /// A store, another that may cover part of it, and a load of any width.
    fn overlapping_accesses(&mut self) {
        let (address, plain) = (self.address(), Access::default());
        self.store(address, plain);
        if self.choose.one_in(2) {
            let second = if self.choose.one_in(2) { address } else { self.address() };
            self.store(second, plain);
        }
        let value = self.load(address, plain);
        self.observe(value);
    }

    /// The first store is overwritten only if the loop ends.
    fn store_before_an_endless_loop(&mut self) {
        let (address, spin) = (self.global(), self.b.block("spin"));
        let (first, second, stays) = (self.atom(), self.atom(), self.condition());
        self.b.store(address, first, Access::default());
        self.enter(spin);
        self.leave_if(stays, spin);
        self.b.store(address, second, Access::default());
    }

    /// A store that does not depend on its loop, which may run no times.
    fn invariant_store(&mut self) {
        let (address, value) = (self.global(), self.variable());
        self.counted_loop_with(|g| g.b.store(address, value, Access::default()));
    }
}
