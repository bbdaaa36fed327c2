//! Shapes for the rules on floats: signs, exact constants, two precisions and repeated comparisons.

use planish_ir::Opcode::*;
use planish_ir::eval::from_float;
use planish_ir::{Constant, Opcode, Type, Value};

use super::Generator;

const COMPARISONS: [Opcode; 14] =
    [FOlt, FOeq, FOne, FOle, FOgt, FOge, FOrd, FUeq, FUne, FUlt, FUle, FUgt, FUge, FUno];
const OPERATIONS: [Opcode; 11] =
    [FAdd, FSub, FMul, FDiv, FDiv, FRem, FNeg, FAbs, Sqrt, Floor, Ceil];
/// `copysign` is not among them: it would show the sign of a NaN, which is open.
const RARER_OPERATIONS: [Opcode; 6] = [FMin, FMax, Fma, FTrunc, Round, RoundEven];

impl Generator<'_, '_, '_> {
    pub(super) fn float_algebra(&mut self) {
        let shapes: [fn(&mut Self); 3] =
            [Self::signs_and_constants, Self::two_precisions, Self::repeated_comparison];
        self.choose.pick(&shapes)(self);
    }

    fn special_float(&mut self, ty: Type) -> Value {
        let tiny = f64::from(f32::MIN_POSITIVE) / 4.0;
        let number = match self.choose.one_in(3) {
            true => self.choose.float(),
            false => {
                self.choose.pick(&[1.0, -1.0, 0.0, -0.0, 4.0, -0.5, 3.0, 2_f64.powi(127), tiny])
            }
        };
        self.b.func().constant(ty, Constant::Bits(from_float(ty, number)))
    }

    fn signed_float(&mut self) -> Value {
        let value = self.float_atom();
        match self.choose.below(6) {
            0 | 1 => self.b.compute(FNeg, &[value]),
            2 => self.b.compute(FAbs, &[value]),
            3 => self.special_float(self.world.float),
            _ => value,
        }
    }

    fn float_operation(&mut self, [a, b]: [Value; 2]) -> Value {
        let opcodes = if self.choose.one_in(5) { &RARER_OPERATIONS[..] } else { &OPERATIONS };
        let opcode = self.choose.pick(opcodes);
        self.b.compute(opcode, &[a, b, a][..opcode.arity().unwrap_or(2)])
    }

    fn observe_float(&mut self, value: Value) {
        let (from, to) = (self.b.func().type_of(value), self.world.float);
        let conversion = [FpExt, FpTrunc].into_iter().find(|opcode| opcode.converts(from, to));
        let value = conversion.map_or(value, |opcode| self.b.convert(opcode, value, to));
        self.b.call(self.world.observe_float, &[value]);
    }

    fn observe_comparison(&mut self, args: [Value; 2]) {
        let holds = self.b.compute(self.choose.pick(&COMPARISONS), &args);
        let holds = self.b.convert(ZExt, holds, self.world.int);
        self.observe(holds);
    }

    fn signs_and_constants(&mut self) {
        let args = [self.signed_float(), self.signed_float()];
        let result = self.float_operation(args);
        self.observe_float(result);
        let bound = self.special_float(self.world.float);
        self.observe_comparison([result, bound]);
    }

    fn two_precisions(&mut self) {
        let args = [0, 1].map(|position| {
            if position == 1 && self.choose.one_in(2) {
                return self.special_float(Type::F64);
            }
            let number = self.variable();
            let narrow = self.b.convert(SiToFp, number, Type::F32);
            self.b.convert(FpExt, narrow, Type::F64)
        });
        match self.choose.below(5) {
            0 => self.observe_comparison(args),
            1 => {
                let number = self.b.convert(FpToSi, args[0], self.world.int);
                self.observe(number);
            }
            _ => {
                let wide = self.float_operation(args);
                let narrow = self.b.convert(FpTrunc, wide, Type::F32);
                self.observe_float(narrow);
            }
        }
    }

    fn repeated_comparison(&mut self) {
        let [a, b] = [self.signed_float(), self.signed_float()];
        let first = self.b.compute(self.choose.pick(&COMPARISONS), &[a, b]);
        self.either(first, |g, _| {
            let args = g.choose.pick(&[[a, b], [b, a], [a, a]]);
            g.observe_comparison(args);
        });
    }
}
