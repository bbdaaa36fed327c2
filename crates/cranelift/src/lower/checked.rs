//! Arithmetic that needs more than the wrapped result: overflow, saturation and high products.

use cranelift_codegen::ir::{InstBuilder, Value, types};
use planish_ir::Opcode::*;
use planish_ir::{Flags, Opcode, Type};

use super::types::{container, slack, width};
use super::{Lowering, unknown};
use crate::error::OrRefusal;

impl Lowering<'_, '_> {
    /// The wrapped result of a test for overflow or of a saturating operation, and whether it overflows.
    pub(super) fn checked(
        &mut self,
        opcode: Opcode,
        ty: Type,
        a: Value,
        b: Value,
    ) -> OrRefusal<(Value, Value)> {
        let Some((wrapping, promise)) = opcode.wrapping() else { return unknown(opcode) };
        let signed = promise == Flags::NSW;
        if slack(ty) == 0 && container(ty) != types::I128 {
            return Ok(match (wrapping, signed) {
                (Add, true) => self.b.ins().sadd_overflow(a, b),
                (Add, false) => self.b.ins().uadd_overflow(a, b),
                (Sub, true) => self.b.ins().ssub_overflow(a, b),
                (Sub, false) => self.b.ins().usub_overflow(a, b),
                (_, true) => self.b.ins().smul_overflow(a, b),
                (_, false) => self.b.ins().umul_overflow(a, b),
            });
        }
        let (result, zero) = (self.plainly(wrapping, ty, a, b)?, self.constant(ty, 0));
        let overflows = match (wrapping, signed) {
            (Add, false) => self.int_compare(Ult, ty, result, a)?,
            (Sub, false) => self.int_compare(Ult, ty, a, b)?,
            // The result lies on the wrong side of `a`.
            (Add | Sub, true) => {
                let falls = self.int_compare(Slt, ty, result, a)?;
                let should =
                    self.int_compare(if wrapping == Add { Slt } else { Sgt }, ty, b, zero)?;
                self.b.ins().bxor(falls, should)
            }
            _ => {
                let high = self.plainly(if signed { SMulHigh } else { UMulHigh }, ty, a, b)?;
                let expected = if signed { self.sign_mask(ty, result)? } else { zero };
                self.int_compare(Ne, ty, high, expected)?
            }
        };
        Ok((result, overflows))
    }

    pub(super) fn saturating(
        &mut self,
        opcode: Opcode,
        ty: Type,
        a: Value,
        b: Value,
    ) -> OrRefusal<Value> {
        let ((wrapped, overflows), all) = (self.checked(opcode, ty, a, b)?, ty.wrap(u128::MAX));
        let limit = match opcode {
            UAddSat => self.constant(ty, all),
            USubSat => self.constant(ty, 0),
            _ => {
                let (sign, max) = (self.sign_mask(ty, a)?, self.constant(ty, all >> 1));
                self.b.ins().bxor(sign, max)
            }
        };
        Ok(self.select(overflows, limit, wrapped))
    }

    /// It is still to be wrapped.
    pub(super) fn high_product(
        &mut self,
        signed: bool,
        ty: Type,
        a: Value,
        b: Value,
    ) -> OrRefusal<Value> {
        if ty == Type::I64 {
            return Ok(if signed { self.b.ins().smulhi(a, b) } else { self.b.ins().umulhi(a, b) });
        }
        // With one factor at the top of its register, the upper register of the product is the answer.
        let register = if width(ty) <= 64 { types::I64 } else { types::I128 };
        let [x, y] = [a, b].map(|factor| self.resize(factor, register, false));
        let count = self.word((register.bits() - width(ty)).into());
        let x = self.b.ins().ishl(x, count);
        let high = if register == types::I64 {
            self.b.ins().umulhi(x, y)
        } else {
            self.high_product_of_pairs(x, y)
        };
        let mut high = self.resize(high, container(ty), false);
        if signed {
            for (factor, other) in [(a, b), (b, a)] {
                let sign = self.sign_mask(ty, factor)?;
                let excess = self.b.ins().band(sign, other);
                high = self.b.ins().isub(high, excess);
            }
        }
        Ok(high)
    }

    /// Long multiplication of two `i128`s, in digits of 64 bits.
    fn high_product_of_pairs(&mut self, a: Value, b: Value) -> Value {
        let digits = |this: &mut Self, number| {
            let (low, high) = this.b.ins().isplit(number);
            [low, high].map(|digit| this.b.ins().uextend(types::I128, digit))
        };
        let multiply_add = |this: &mut Self, x, y, carry| {
            let product = this.b.ins().imul(x, y);
            this.b.ins().iadd(product, carry)
        };
        let ([a0, a1], [b0, b1]) = (digits(self, a), digits(self, b));
        let lowest = self.b.ins().imul(a0, b0);
        let [_, carry] = digits(self, lowest);
        let first = multiply_add(self, a1, b0, carry);
        let [middle, first_carry] = digits(self, first);
        let second = multiply_add(self, a0, b1, middle);
        let [_, second_carry] = digits(self, second);
        let high = multiply_add(self, a1, b1, first_carry);
        self.b.ins().iadd(high, second_carry)
    }

    /// All ones if a value is negative, and otherwise zero.
    fn sign_mask(&mut self, ty: Type, value: Value) -> OrRefusal<Value> {
        let count = self.constant(ty, (width(ty) - 1).into());
        self.int_binary(AShr, Flags::INRANGE, ty, value, count)
    }

    fn plainly(&mut self, opcode: Opcode, ty: Type, a: Value, b: Value) -> OrRefusal<Value> {
        self.int_binary(opcode, Flags::empty(), ty, a, b)
    }
}
