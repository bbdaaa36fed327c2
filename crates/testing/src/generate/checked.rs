//! Shapes for checked and saturating arithmetic, three-way comparisons and funnel shifts.

use planish_ir::Opcode::*;
use planish_ir::{Opcode, Type, Value};

use super::Generator;
use super::expressions::COMPARISONS;

const TESTS: [Opcode; 6] =
    [SAddOverflows, UAddOverflows, SSubOverflows, USubOverflows, SMulOverflows, UMulOverflows];

impl Generator<'_, '_, '_> {
    pub(super) fn checked_statement(&mut self) {
        let shapes: [fn(&mut Self, [Value; 2]); 5] =
            [Self::checked, Self::checked, Self::saturated, Self::three_way, Self::funnel_shift];
        let (shape, operands) = (self.choose.pick(&shapes), [self.bounded(), self.bounded()]);
        if self.choose.one_in(2) {
            let condition = self.b.compute(self.choose.pick(&COMPARISONS), &operands);
            let one = self.int(1);
            let operands = self.choose.pick(&[operands, [operands[0], one]]);
            self.when(condition, |g| shape(g, operands));
        } else {
            shape(self, operands);
        }
    }

    /// A value whose range may rule an overflow out, or only nearly.
    fn bounded(&mut self) -> Value {
        let value = self.atom();
        let Some(opcode) = self.choose.pick(&[None, Some(LShr), Some(AShr), Some(And)]) else {
            return value;
        };
        let half = i128::from(self.world.int.bits().unwrap_or(8) / 2);
        let amount = self.choose.pick(&[1, 2, half, half + 1]);
        let amount = self.int(amount);
        self.b.compute(opcode, &[value, amount])
    }

    fn checked(&mut self, operands: [Value; 2]) {
        let test = self.choose.pick(&TESTS);
        let wrapped = self.b.compute(test.wrapping().map_or(Add, |it| it.0), &operands);
        let overflows = self.b.compute(test, &operands);
        if self.choose.one_in(2) {
            let failure = self.failure();
            self.leave_if(overflows, failure);
        } else {
            let flag = self.resize(overflows, ZExt, self.world.int);
            self.observe(flag);
        }
        self.observe(wrapped);
    }

    fn saturated(&mut self, operands: [Value; 2]) {
        let opcode = self.choose.pick(&[SAddSat, UAddSat, SSubSat, USubSat, SMulHigh, UMulHigh]);
        let result = self.b.compute(opcode, &operands);
        self.observe(result);
        let other = if self.choose.one_in(2) { operands[0] } else { self.constant() };
        self.observe_test(result, other);
    }

    fn three_way(&mut self, operands: [Value; 2]) {
        let outcome = self.b.compute(self.choose.pick(&[SCmp, UCmp]), &operands);
        let number = self.b.int(Type::I8, self.choose.pick(&[0, 1, -1, 2]));
        self.observe_test(outcome, number);
    }

    fn funnel_shift(&mut self, [high, low]: [Value; 2]) {
        let count = self.atom();
        let result = self.b.compute(self.choose.pick(&[FunnelShl, FunnelShr]), &[high, low, count]);
        self.observe(result);
    }

    fn observe_test(&mut self, left: Value, right: Value) {
        let holds = self.b.compute(self.choose.pick(&COMPARISONS), &[left, right]);
        let holds = self.resize(holds, ZExt, self.world.int);
        self.observe(holds);
    }
}
