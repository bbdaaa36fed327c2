//! Comparisons of floats. Two floats stand in one of four ways, and a comparison is a set of those.

use planish_ir::Opcode::*;
use planish_ir::eval::to_float;
use planish_ir::{Function, Op, Opcode, Value};

use crate::Ranges;

/// A set of the ways in which two floats can stand.
type Ways = u8;

const LESS: Ways = 1;
const EQUAL: Ways = 2;
const GREATER: Ways = 4;
const UNORDERED: Ways = 8;
const ORDERED: Ways = LESS | EQUAL | GREATER;
const ANY: Ways = ORDERED | UNORDERED;

/// Each comparison, with the ways for which it holds.
const COMPARISONS: [(Opcode, Ways); 14] = [
    (FOeq, EQUAL),
    (FOne, LESS | GREATER),
    (FOlt, LESS),
    (FOle, LESS | EQUAL),
    (FOgt, GREATER),
    (FOge, GREATER | EQUAL),
    (FOrd, ORDERED),
    (FUeq, UNORDERED | EQUAL),
    (FUne, UNORDERED | LESS | GREATER),
    (FUlt, UNORDERED | LESS),
    (FUle, UNORDERED | LESS | EQUAL),
    (FUgt, UNORDERED | GREATER),
    (FUge, UNORDERED | GREATER | EQUAL),
    (FUno, UNORDERED),
];

fn ways_of(comparison: Opcode) -> Option<Ways> {
    COMPARISONS.iter().find(|row| row.0 == comparison).map(|row| row.1)
}

/// The comparison of floats that is true exactly where this one is false.
pub(crate) fn negated(comparison: Opcode) -> Option<Opcode> {
    let rest = ANY - ways_of(comparison)?;
    COMPARISONS.iter().find(|row| row.1 == rest).map(|row| row.0)
}

/// What the definition of a float says of it.
#[derive(Clone, Copy)]
struct Interval {
    least: f64,
    greatest: f64,
    may_be_nan: bool,
}

impl Interval {
    /// A NaN has bounds that are NaN, and so compares in no ordered way.
    fn of(func: &Function, value: Value) -> Self {
        if let Some(bits) = func.bits(value) {
            let number = to_float(func.type_of(value), bits);
            return Self { least: number, greatest: number, may_be_nan: number.is_nan() };
        }
        let (least, may_be_nan) = match func.defining_inst(value).map(|inst| func.op(inst)) {
            Some(Op::Compute(FAbs | Sqrt, ..)) => (0.0, true),
            Some(Op::Compute(FMul, _, &[a, b])) if a == b => (0.0, true),
            Some(Op::Compute(UiToFp, ..)) => (0.0, false),
            Some(Op::Compute(SiToFp, ..)) => (f64::NEG_INFINITY, false),
            Some(Op::Compute(FpExt, _, &[narrow])) => return Self::of(func, func.resolve(narrow)),
            _ => (f64::NEG_INFINITY, true),
        };
        Self { least, greatest: f64::INFINITY, may_be_nan }
    }

    fn ways_against(self, other: Self) -> Ways {
        let possible = [
            (LESS, self.least < other.greatest),
            (EQUAL, self.least <= other.greatest && other.least <= self.greatest),
            (GREATER, self.greatest > other.least),
            (UNORDERED, self.may_be_nan || other.may_be_nan),
        ];
        possible.iter().filter(|way| way.1).map(|way| way.0).sum()
    }
}

impl Ranges<'_> {
    pub(crate) fn decide_floats(
        &self,
        comparison: Opcode,
        left: Value,
        right: Value,
    ) -> Option<bool> {
        let holds = ways_of(comparison)?;
        let mut ways = Interval::of(self.func, left).ways_against(Interval::of(self.func, right));
        if left == right {
            ways &= EQUAL | UNORDERED;
        }
        for condition in self.conditions_on(left, self.point) {
            if condition.left == left && condition.right == Some(right) {
                ways &= ways_of(condition.comparison).unwrap_or(ANY);
            }
        }
        (ways & holds == 0 || ways & holds == ways).then_some(ways & holds != 0)
    }
}

#[cfg(test)]
mod tests {
    use planish_ir::eval::{evaluate, from_float};
    use planish_ir::{Flags, Type};

    use super::*;

    #[test]
    fn the_table_agrees_with_the_evaluator() {
        for (comparison, ways) in COMPARISONS {
            for (way, left) in [(LESS, 0.0), (EQUAL, 1.0), (GREATER, 2.0), (UNORDERED, f64::NAN)] {
                let args = [left, 1.0].map(|number| Some(from_float(Type::F64, number)));
                let holds = evaluate(comparison, Flags::empty(), Type::F64, Type::I1, &args);
                assert_eq!(holds, Ok(Some((ways & way != 0).into())), "{comparison:?} of {left}");
            }
        }
    }
}
