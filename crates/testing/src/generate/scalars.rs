//! Shapes for the passes that simplify: algebra, repeated tests, and work in the wrong place.

use planish_ir::Opcode::*;
use planish_ir::{Flags, Type, Value};

use super::Generator;
use super::expressions::{COMPARISONS, DIVISIONS};

impl Generator<'_, '_, '_> {
    pub(super) fn scalar_statement(&mut self) {
        let shapes: [fn(&mut Self); 9] = [
            Self::pointer_arithmetic,
            Self::algebra,
            Self::algebra,
            Self::repeated_test,
            Self::flag,
            Self::mixed_sum,
            Self::mixed_sum,
            Self::algebra,
            Self::one_sided_use,
        ];
        self.choose.pick(&shapes)(self);
    }

    /// A chain of operations on one value, with constants that repeat and changes of width.
    fn algebra(&mut self) {
        let (mut value, other, mut number) = (self.variable(), self.variable(), 1);
        for _ in 0..2 + self.choose.below(4) {
            let ty = self.b.func().type_of(value);
            number = if self.choose.one_in(2) { self.choose.number(ty) } else { number };
            let operand = if self.choose.one_in(4) {
                self.resize(other, SExt, ty)
            } else {
                self.b.int(ty, number)
            };
            value = self.algebraic_step(value, operand);
        }
        let value = self.resize(value, ZExt, self.world.int);
        self.observe(value);
    }

    fn algebraic_step(&mut self, value: Value, operand: Value) -> Value {
        let args = if self.choose.one_in(4) { [operand, value] } else { [value, operand] };
        let opcode = match self.choose.below(10) {
            0..=4 => self.choose.pick(&[Add, Sub, Mul, And, Or, Xor, Shl, LShr, AShr]),
            5 => self.choose.pick(&DIVISIONS),
            6 => self.choose.pick(&COMPARISONS),
            7 => {
                let holds = self.b.compute(self.choose.pick(&COMPARISONS), &args);
                return self.b.compute(Select, &[holds, value, operand]);
            }
            _ => {
                let (widen, ty) = (
                    self.choose.pick(&[ZExt, SExt]),
                    self.choose.pick(&[Type::I8, Type::I32, Type::I64]),
                );
                return self.resize(value, widen, ty);
            }
        };
        self.b.compute_with(opcode, self.choose.flags(opcode), &args)
    }

    /// The difference of two pointers into one object, or a test of them.
    fn pointer_arithmetic(&mut self) {
        let base = self.choose.pick(&self.pointers);
        let [a, mut b] = [(); 2].map(|()| {
            let offset = match self.choose.below(4) {
                0 => return base,
                1 => self.length(self.world.size, 7),
                _ => self.b.int(self.world.size, self.choose.pick(&[0, 2, 5])),
            };
            self.b.compute_with(
                PtrAdd,
                self.choose.pick(&[Flags::INBOUNDS, Flags::empty()]),
                &[base, offset],
            )
        });
        let result = if self.choose.one_in(2) {
            let addresses =
                [a, b].map(|pointer| self.b.convert(PtrToInt, pointer, self.world.size));
            self.b.compute(Sub, &addresses)
        } else {
            b = self.choose.pick(&[b, self.b.int(Type::PTR, 0)]);
            self.b.compute(self.choose.pick(&[Eq, Ne]), &[a, b])
        };
        let result = self.resize(result, SExt, self.world.int);
        self.observe(result);
    }

    /// A test of the same operands within another, or after it.
    fn repeated_test(&mut self) {
        let (value, limit, is_nested) = (self.variable(), self.atom(), self.choose.one_in(2));
        let test = |g: &mut Self| {
            let limit = if g.choose.one_in(3) { g.constant() } else { limit };
            g.b.compute(g.choose.pick(&COMPARISONS), &[value, limit])
        };
        let again = |g: &mut Self| {
            let second = test(g);
            g.when(second, |g| g.observe(value));
        };
        let mut first = test(self);
        if self.choose.one_in(4) {
            let other = test(self);
            first = self.b.compute(self.choose.pick(&[And, Or]), &[first, other]);
        }
        self.either(first, |g, _| if is_nested { again(g) } else { g.observation() });
        again(self);
    }

    /// A branch on a variable that the way there has set.
    fn flag(&mut self) {
        let (flag, condition, zero) =
            (self.b.variable("flag", self.world.int), self.condition(), self.int(0));
        self.either(condition, |g, _| {
            let value = if g.choose.one_in(3) { g.variable() } else { g.constant() };
            g.b.assign(flag, value);
            g.assignment();
        });
        let is_set = self.b.compute(self.choose.pick(&COMPARISONS), &[flag, zero]);
        self.when(is_set, Self::observation);
    }

    /// `(a + i) + b` in a loop.
    pub(super) fn mixed_sum(&mut self) {
        let (opcode, [a, b]) =
            (self.choose.pick(&[Add, Mul, Xor, And, Or]), [self.variable(), self.atom()]);
        self.counted_loop_with(|g| {
            let inner = g.b.compute_with(
                opcode,
                g.choose.flags(opcode),
                &[a, g.counters[g.counters.len() - 1]],
            );
            let outer = g.b.compute_with(opcode, g.choose.flags(opcode), &[inner, b]);
            g.observe(outer);
        });
    }

    fn one_sided_use(&mut self) {
        let (value, condition) = (self.expression(), self.condition());
        self.when(condition, |g| g.observe(value));
    }
}
