//! Division by a constant, as a multiplication by its reciprocal.
//!
//! **Source.** Granlund and Montgomery, *Division by Invariant Integers using Multiplication* (1994),
//! figures 4.1, 4.2 and 5.1.

use cranelift_codegen::ir::{InstBuilder, InstructionData, Value, types};
use planish_ir::Opcode;

use super::Lowering;
use crate::shape::made_by;

impl Lowering<'_, '_> {
    /// The quotient or remainder, if `b` is a constant from 2 on. A signed `a` fills its container.
    pub(super) fn divide_by_constant(
        &mut self,
        opcode: Opcode,
        a: Value,
        b: Value,
    ) -> Option<Value> {
        let InstructionData::UnaryImm { imm, .. } = made_by(self.b.func, b)? else { return None };
        let ty = self.b.func.dfg.value_type(a);
        let signed = matches!(opcode, Opcode::SDiv | Opcode::SRem);
        let divisor = u128::from(imm.bits() as u64);
        if divisor < 2 || divisor >> (ty.bits() - 1) != 0 {
            return None;
        }
        let wide = self.resize(a, types::I64, signed);
        let quotient = match signed {
            true => self.signed_quotient(wide, divisor, ty.bits()),
            false => self.unsigned_quotient(wide, divisor, ty.bits()),
        };
        let quotient = self.resize(quotient, ty, false);
        if matches!(opcode, Opcode::SDiv | Opcode::UDiv) {
            return Some(quotient);
        }
        let product = self.b.ins().imul(quotient, b);
        Some(self.b.ins().isub(a, product))
    }

    fn unsigned_quotient(&mut self, a: Value, divisor: u128, bits: u32) -> Value {
        if divisor.is_power_of_two() {
            return self.b.ins().ushr_imm_u(a, i64::from(divisor.ilog2()));
        }
        let (factor, shift) = reciprocal(divisor, bits);
        if factor.ilog2() + bits < 64 {
            let product = self.b.ins().imul_imm_s(a, factor as i64);
            return self.b.ins().ushr_imm_u(product, i64::from(shift));
        }
        let (factor, shift) = (factor << 64_u32.saturating_sub(shift), shift.saturating_sub(64));
        let low_bits = self.word(factor as u64);
        let high = self.b.ins().umulhi(a, low_bits);
        if factor >> 64 == 0 {
            return self.b.ins().ushr_imm_u(high, i64::from(shift));
        }
        // The factor has 65 bits, so `a` is to be added, without losing the carry.
        let rest = self.b.ins().isub(a, high);
        let half = self.b.ins().ushr_imm_u(rest, 1);
        let sum = self.b.ins().iadd(half, high);
        self.b.ins().ushr_imm_u(sum, i64::from(shift - 1))
    }

    fn signed_quotient(&mut self, a: Value, divisor: u128, bits: u32) -> Value {
        let sign = self.b.ins().sshr_imm_u(a, 63);
        if divisor.is_power_of_two() {
            let bias = self.b.ins().ushr_imm_u(sign, i64::from(64 - divisor.ilog2()));
            let biased = self.b.ins().iadd(a, bias);
            return self.b.ins().sshr_imm_u(biased, i64::from(divisor.ilog2()));
        }
        let (factor, shift) = reciprocal(divisor, bits - 1);
        let rounded_down = if bits <= 32 {
            let product = self.b.ins().imul_imm_s(a, factor as i64);
            self.b.ins().sshr_imm_u(product, i64::from(shift))
        } else {
            let (factor, shift) =
                (factor << 64_u32.saturating_sub(shift), shift.saturating_sub(64));
            let low_bits = self.word(factor as u64);
            let mut high = self.b.ins().smulhi(a, low_bits);
            // The multiplication has taken a factor of 64 bits for a negative one.
            if factor >> 63 != 0 {
                high = self.b.ins().iadd(high, a);
            }
            self.b.ins().sshr_imm_u(high, i64::from(shift))
        };
        self.b.ins().isub(rounded_down, sign)
    }
}

/// The least `factor / 2^shift` that can stand for `1 / divisor` with dividends up to `2^bits`. The
/// divisor is below `2^63`, and no power of two.
fn reciprocal(divisor: u128, bits: u32) -> (u128, u32) {
    let mut shift = bits;
    loop {
        let factor = (1_u128 << shift).div_ceil(divisor);
        if factor * divisor - (1 << shift) <= 1 << (shift - bits) {
            return (factor, shift);
        }
        shift += 1;
    }
}
