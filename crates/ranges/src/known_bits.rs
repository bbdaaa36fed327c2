//! The bits of an integer that are the same whenever it is not poison, found on demand.

use planish_ir::eval::evaluate;
use planish_ir::{Flags, Function, Op, Opcode, Type, Value};

/// How many instructions up a question is followed.
const DEPTH: u32 = 4;

/// The bits that are known to be clear, and those known to be set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct KnownBits {
    /// The clear ones.
    pub zeros: u128,
    /// The set ones.
    pub ones: u128,
}

impl KnownBits {
    /// What is known of a value of a function in SSA form.
    pub fn of(func: &Function, value: Value) -> Self {
        Self::search(func, value, DEPTH)
    }

    /// The opcodes of whose results something can be known.
    #[doc(hidden)]
    pub const SOURCES: [Opcode; 21] = {
        use Opcode::*;
        [
            And, Or, Xor, ZExt, SExt, Trunc, Shl, LShr, AShr, RotL, RotR, Add, Mul, UDiv, URem,
            UMin, Ctlz, Cttz, Ctpop, Select, Phi,
        ]
    };

    fn search(func: &Function, value: Value, depth: u32) -> Self {
        let value = func.resolve(value);
        let ty = func.type_of(value);
        match func.defining_inst(value).map(|inst| func.op(inst)) {
            _ if !ty.is_int() => Self::default(),
            None => func
                .bits(value)
                .map_or(Self::default(), |bits| Self { zeros: ty.wrap(!bits), ones: bits }),
            Some(Op::Compute(opcode, flags, args)) if depth > 0 => {
                Self::through(opcode, flags, func.type_of(args[0]), ty, |index| {
                    Self::search(func, args[index], depth - 1)
                })
            }
            Some(Op::Phi { values: &[a, b], .. }) if depth > 0 => {
                Self::search(func, a, depth / 2).meet(|| Self::search(func, b, depth / 2))
            }
            _ => Self::default(),
        }
    }

    /// What is known of one value or another.
    fn meet(self, other: impl FnOnce() -> Self) -> Self {
        let other = if self == Self::default() { self } else { other() };
        Self { zeros: self.zeros & other.zeros, ones: self.ones & other.ones }
    }

    /// What is known of a computation's result, given a way to ask about each operand.
    fn through(
        opcode: Opcode,
        flags: Flags,
        from: Type,
        to: Type,
        operand: impl Fn(usize) -> Self,
    ) -> Self {
        use Opcode::*;
        let (all, width) = (to.wrap(u128::MAX), to.bits().unwrap_or(128));
        let (sign, largest) = (all ^ (all >> 1), |known: Self| all & !known.zeros);
        let at_most = |max: Option<u128>| {
            max.map_or(0, |max| all & !u128::MAX.unbounded_shr(max.leading_zeros()))
        };
        let low = |count: u32| all & !u128::MAX.unbounded_shl(count);
        let apply = |args: &[u128]| {
            evaluate(
                opcode,
                Flags::empty(),
                from,
                to,
                &[Some(args[0]), args.get(1).copied()][..args.len()],
            )
            .ok()
            .flatten()
            .unwrap_or(0)
        };
        let (zeros, ones) = match opcode {
            And | Or | Xor => match (opcode, operand(0), operand(1)) {
                (And, a, b) => (a.zeros | b.zeros, a.ones & b.ones),
                (Or, a, b) => (a.zeros & b.zeros, a.ones | b.ones),
                (_, a, b) => {
                    (a.zeros & b.zeros | a.ones & b.ones, a.zeros & b.ones | a.ones & b.zeros)
                }
            },
            // These only move bits, so they can be applied to the bits that may be set, and to those that are.
            ZExt | SExt | Trunc => {
                let a = operand(0);
                (!apply(&[from.wrap(!a.zeros)]), apply(&[a.ones]))
            }
            Shl | LShr | AShr | RotL | RotR => match operand(1) {
                count if count.zeros | count.ones == all => {
                    let a = operand(0);
                    (!apply(&[largest(a), count.ones]), apply(&[a.ones, count.ones]))
                }
                _ if opcode == LShr => (at_most(Some(largest(operand(0)))), 0),
                _ => (0, 0),
            },
            Add | Mul => {
                let (a, b) = (operand(0), operand(1));
                let (i, j) = (a.zeros.trailing_ones(), b.zeros.trailing_ones());
                let (max, aligned) = if opcode == Add {
                    (largest(a).checked_add(largest(b)), i.min(j))
                } else {
                    (largest(a).checked_mul(largest(b)), i + j)
                };
                let positive =
                    if flags.contains(Flags::NSW) { a.zeros & b.zeros & sign } else { 0 };
                (at_most(max) | low(aligned) | positive, 0)
            }
            UDiv => (at_most(Some(largest(operand(0)) / operand(1).ones.max(1))), 0),
            URem | UMin => (at_most(Some(largest(operand(0)).min(largest(operand(1))))), 0),
            Ctlz | Cttz | Ctpop => (at_most(Some(width.into())), 0),
            Select => return operand(1).meet(|| operand(2)),
            _ => (0, 0),
        };
        Self { zeros: zeros & all, ones }
    }
}

#[cfg(test)]
mod tests {
    use planish_ir::Shape;

    use super::*;

    /// Every opcode, on every value of a few bits, with everything that could be known of it.
    #[test]
    fn what_is_known_is_true() {
        let types = || (1..=3).filter_map(Type::int);
        for (&opcode, from, to) in Opcode::ALL.iter().flat_map(|opcode| {
            types().flat_map(move |from| types().map(move |to| (opcode, from, to)))
        }) {
            if !(opcode.converts(from, to)
                || (from == to && matches!(opcode.shape(), Shape::IntBinary | Shape::IntUnary)))
            {
                continue;
            }
            let cases = (0..=from.wrap(7)).flat_map(|bits| {
                (0..=from.wrap(7))
                    .map(move |mask| (bits, KnownBits { zeros: !bits & mask, ones: bits & mask }))
            });
            for (a, b) in cases.clone().flat_map(|a| cases.clone().map(move |b| (a, b))) {
                for flags in [Flags::empty(), Flags::NSW & opcode.allowed_flags()] {
                    let known =
                        KnownBits::through(opcode, flags, from, to, |index| [a.1, b.1][index]);
                    if let Ok(Some(bits)) = evaluate(
                        opcode,
                        flags,
                        from,
                        to,
                        &[Some(a.0), Some(b.0)][..opcode.arity().unwrap()],
                    ) {
                        assert!(
                            bits & known.zeros == 0 && !bits & known.ones == 0,
                            "{opcode:?} {from} {a:?} {b:?}: {known:?}"
                        );
                    }
                }
            }
        }
    }
}
