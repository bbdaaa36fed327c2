//! Expressions. Most are repeats from a small stock, so redundancy, full and partial, is the rule.

use planish_ir::Opcode::*;
use planish_ir::eval::from_float;
use planish_ir::{Constant, Opcode, Type, Value};

use super::Generator;

/// The most expressions that a function has in stock.
const STOCK: usize = 6;

pub(super) const COMPARISONS: [Opcode; 10] = [Slt, Eq, Ne, Sle, Sgt, Sge, Ult, Ule, Ugt, Uge];
pub(super) const DIVISIONS: [Opcode; 4] = [SDiv, UDiv, SRem, URem];

#[derive(Clone, Copy, Debug)]
enum Ingredient {
    Atom(Value),
    /// An earlier recipe, which makes a chain.
    Recipe(usize),
}

#[derive(Clone, Copy, Debug)]
enum Method {
    Compute(Opcode),
    /// To another width and back, widening with the given opcode.
    Resize(Opcode, Type),
    Choose(Opcode),
    Foreign,
    Call,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Recipe(Method, [Ingredient; 2]);

impl Generator<'_, '_, '_> {
    /// A variable, a loop counter or a constant.
    pub(super) fn atom(&mut self) -> Value {
        match self.choose.below(8) {
            6 if !self.counters.is_empty() => self.choose.pick(&self.counters),
            5 | 7 => self.constant(),
            _ => self.variable(),
        }
    }

    pub(super) fn expression(&mut self) -> Value {
        let index = self.recipe();
        self.cook(index)
    }

    /// The index of an expression in stock, which may be new.
    pub(super) fn recipe(&mut self) -> usize {
        let known = self.recipes.len();
        if known == STOCK || self.choose.below(known + 1) > 0 {
            return self.choose.below(known);
        }
        let method = match self.choose.below(20) {
            0..=8 => Method::Compute(self.choose.pick(&[Add, Mul, Sub])),
            9..=12 => Method::Compute(
                self.choose
                    .pick(&[And, Or, Xor, Shl, LShr, AShr, RotL, RotR, SMin, SMax, UMin, UMax]),
            ),
            13 | 14 => Method::Compute(self.choose.pick(&DIVISIONS)),
            15 => Method::Compute(self.choose.pick(&[Abs, Ctlz, Cttz, Ctpop, Freeze])),
            16 => Method::Resize(
                self.choose.pick(&[ZExt, SExt]),
                self.choose.pick(&[Type::I1, Type::I8, Type::I16, Type::I64]),
            ),
            17 => Method::Choose(self.choose.pick(&COMPARISONS)),
            18 => Method::Foreign,
            _ => Method::Call,
        };
        let ingredients = [(); 2].map(|()| match known > 0 && self.choose.one_in(5) {
            true => Ingredient::Recipe(self.choose.below(known)),
            false => Ingredient::Atom(self.atom()),
        });
        self.recipes.push(Recipe(method, ingredients));
        known
    }

    /// Evaluates an expression, each time with other promises and in either order of its operands.
    pub(super) fn cook(&mut self, index: usize) -> Value {
        let Recipe(method, ingredients) = self.recipes[index];
        let [a, b] = ingredients.map(|ingredient| match ingredient {
            Ingredient::Atom(value) => value,
            Ingredient::Recipe(earlier) => self.cook(earlier),
        });
        match method {
            Method::Compute(opcode) => {
                let args = if opcode.swapped().is_some() && self.choose.one_in(3) {
                    [b, a]
                } else {
                    [a, b]
                };
                self.b.compute_with(
                    opcode,
                    self.choose.flags(opcode),
                    &args[..opcode.arity().unwrap_or(2)],
                )
            }
            Method::Resize(widen, ty) => {
                let there = self.resize(a, widen, ty);
                self.resize(there, widen, self.world.int)
            }
            Method::Choose(comparison) => {
                let condition = self.b.compute(comparison, &[a, b]);
                self.b.compute(Select, &[condition, b, a])
            }
            Method::Foreign => self.b.foreign(self.world.mix, &[a, b])[0],
            Method::Call => self.b.call(self.world.partial, &[a]).map_or(a, |results| results[0]),
        }
    }

    pub(super) fn resize(&mut self, value: Value, widen: Opcode, to: Type) -> Value {
        let from = self.b.func().type_of(value);
        [widen, Trunc]
            .into_iter()
            .find(|opcode| opcode.converts(from, to))
            .map_or(value, |opcode| self.b.convert(opcode, value, to))
    }

    pub(super) fn condition(&mut self) -> Value {
        let left = if self.choose.one_in(5) { self.expression() } else { self.atom() };
        let (comparison, right) = (self.choose.pick(&COMPARISONS), self.atom());
        self.b.compute(comparison, &[left, right])
    }

    pub(super) fn float_atom(&mut self) -> Value {
        let ty = self.world.float;
        match self.choose.below(4) {
            0 | 1 => self.choose.pick(&self.floats),
            2 => self.b.func().constant(ty, Constant::Bits(from_float(ty, self.choose.float()))),
            _ => {
                let number = self.variable();
                self.b.convert(self.choose.pick(&[SiToFp, UiToFp]), number, ty)
            }
        }
    }

    pub(super) fn float_statement(&mut self) {
        let opcode = self
            .choose
            .pick(&[FAdd, FAdd, FSub, FMul, FMul, FDiv, FDiv, FRem, FNeg, FAbs, Sqrt, Floor, Ceil]);
        let (args, variable) =
            ([self.float_atom(), self.float_atom()], self.choose.pick(&self.floats));
        let result = self.b.compute(opcode, &args[..opcode.arity().unwrap_or(2)]);
        self.b.assign(variable, result);
        let number = match self.choose.below(3) {
            0 => return drop(self.b.call(self.world.observe_float, &[variable])),
            1 => self.b.convert(self.choose.pick(&[FpToSi, FpToUi]), variable, self.world.int),
            _ => {
                let (comparison, other) = (
                    self.choose.pick(&[FOeq, FOne, FOlt, FOge, FOrd, FUeq, FUne, FUle, FUgt, FUno]),
                    self.float_atom(),
                );
                let holds = self.b.compute(comparison, &[variable, other]);
                self.b.convert(ZExt, holds, self.world.int)
            }
        };
        self.observe(number);
    }
}
