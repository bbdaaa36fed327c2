//! Integer arithmetic, at every width.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, TrapCode, Value, types};
use planish_ir::{Flags, Opcode, Type};

use super::types::{container, slack, width};
use super::{Lowering, unknown};
use crate::error::OrRefusal;

impl Lowering<'_, '_> {
    pub(super) fn int_binary(
        &mut self,
        opcode: Opcode,
        flags: Flags,
        ty: Type,
        a: Value,
        b: Value,
    ) -> OrRefusal<Value> {
        use Opcode::*;
        let unwrapped = match opcode {
            And => return Ok(self.b.ins().band(a, b)),
            Or => return Ok(self.b.ins().bor(a, b)),
            Xor => return Ok(self.b.ins().bxor(a, b)),
            SMin | SMax | UMin | UMax => return self.extremum(opcode, ty, a, b),
            SAddSat | UAddSat | SSubSat | USubSat => return self.saturating(opcode, ty, a, b),
            SMulHigh | UMulHigh => self.high_product(opcode == SMulHigh, ty, a, b)?,
            Add => self.b.ins().iadd(a, b),
            Sub => self.b.ins().isub(a, b),
            Mul => self.b.ins().imul(a, b),
            SDiv | UDiv | SRem | URem => self.divide(opcode, ty, a, b)?,
            _ => self.shift(opcode, flags, ty, a, b)?,
        };
        Ok(self.wrap(ty, unwrapped))
    }

    fn extremum(&mut self, opcode: Opcode, ty: Type, a: Value, b: Value) -> OrRefusal<Value> {
        let comparison = match opcode {
            Opcode::SMin => Opcode::Slt,
            Opcode::SMax => Opcode::Sgt,
            Opcode::UMin => Opcode::Ult,
            _ => Opcode::Ugt,
        };
        let takes_first = self.int_compare(comparison, ty, a, b)?;
        Ok(self.select(takes_first, a, b))
    }

    fn divide(&mut self, opcode: Opcode, ty: Type, a: Value, b: Value) -> OrRefusal<Value> {
        let signed = matches!(opcode, Opcode::SDiv | Opcode::SRem);
        let [a, b] = [a, b].map(|value| if signed { self.spread_sign(ty, value) } else { value });
        if container(ty) != types::I128 {
            if let Some(result) = self.divide_by_constant(opcode, a, b) {
                return Ok(result);
            }
            return Ok(match opcode {
                Opcode::SDiv => self.b.ins().sdiv(a, b),
                Opcode::UDiv => self.b.ins().udiv(a, b),
                Opcode::SRem => self.b.ins().srem(a, b),
                _ => self.b.ins().urem(a, b),
            });
        }
        let name = match opcode {
            Opcode::SDiv => "__divti3",
            Opcode::UDiv => "__udivti3",
            Opcode::SRem => "__modti3",
            _ => "__umodti3",
        };
        let is_zero = self.b.ins().icmp_imm_u(IntCC::Equal, b, 0);
        self.b.ins().trapnz(is_zero, TrapCode::INTEGER_DIVISION_BY_ZERO);
        self.routine(name, &[a, b], types::I128)
    }

    fn shift(
        &mut self,
        opcode: Opcode,
        flags: Flags,
        ty: Type,
        a: Value,
        b: Value,
    ) -> OrRefusal<Value> {
        // Cranelift takes the count modulo the width of the container.
        let mut count = b;
        if slack(ty) != 0 && !flags.contains(Flags::INRANGE) {
            let width = self.constant(ty, width(ty).into());
            count = self.divide(Opcode::URem, ty, count, width)?;
        }
        if container(ty) == types::I128 {
            count = self.resize(count, types::I64, false);
        }
        Ok(match opcode {
            Opcode::Shl => self.b.ins().ishl(a, count),
            Opcode::LShr => self.b.ins().ushr(a, count),
            Opcode::AShr => {
                let a = self.spread_sign(ty, a);
                self.b.ins().sshr(a, count)
            }
            Opcode::RotL if slack(ty) == 0 => self.b.ins().rotl(a, count),
            Opcode::RotR if slack(ty) == 0 => self.b.ins().rotr(a, count),
            Opcode::RotL | Opcode::RotR => {
                let negated = self.b.ins().ineg(count);
                let rest = self.b.ins().iadd_imm_s(negated, i64::from(width(ty)));
                let (up, down) = if opcode == Opcode::RotL { (count, rest) } else { (rest, count) };
                let (high, low) = (self.b.ins().ishl(a, up), self.b.ins().ushr(a, down));
                self.b.ins().bor(high, low)
            }
            _ => return unknown(opcode),
        })
    }

    pub(super) fn funnel_shift(
        &mut self,
        opcode: Opcode,
        ty: Type,
        [high, low]: [Value; 2],
        count: Value,
    ) -> OrRefusal<Value> {
        let (whole, zero) = (self.constant(ty, width(ty).into()), self.constant(ty, 0));
        let count = self.divide(Opcode::URem, ty, count, whole)?;
        let rest = self.b.ins().isub(whole, count);
        let (up, down, unshifted) =
            if opcode == Opcode::FunnelShl { (count, rest, high) } else { (rest, count, low) };
        let upper = self.int_binary(Opcode::Shl, Flags::INRANGE, ty, high, up)?;
        let lower = self.int_binary(Opcode::LShr, Flags::INRANGE, ty, low, down)?;
        let (both, is_zero) =
            (self.b.ins().bor(upper, lower), self.int_compare(Opcode::Eq, ty, count, zero)?);
        Ok(self.select(is_zero, unshifted, both))
    }

    pub(super) fn three_way(
        &mut self,
        opcode: Opcode,
        ty: Type,
        a: Value,
        b: Value,
    ) -> OrRefusal<Value> {
        let less = if opcode == Opcode::SCmp { Opcode::Slt } else { Opcode::Ult };
        let (is_greater, is_less) =
            (self.int_compare(less, ty, b, a)?, self.int_compare(less, ty, a, b)?);
        Ok(self.b.ins().isub(is_greater, is_less))
    }

    pub(super) fn int_unary(&mut self, opcode: Opcode, ty: Type, a: Value) -> OrRefusal<Value> {
        let slack = i64::from(slack(ty));
        Ok(match opcode {
            Opcode::Abs => {
                let signed = self.spread_sign(ty, a);
                self.b.ins().iabs(signed)
            }
            Opcode::Ctpop => self.b.ins().popcnt(a),
            Opcode::Ctlz => {
                let zeros = self.b.ins().clz(a);
                self.offset(zeros, -slack)
            }
            Opcode::Cttz if slack == 0 => self.b.ins().ctz(a),
            Opcode::Cttz => {
                let all = self.constant(ty, ty.wrap(u128::MAX));
                let stopped = self.b.ins().bor_not(a, all);
                self.b.ins().ctz(stopped)
            }
            Opcode::Bswap if slack == 0 => self.b.ins().bswap(a),
            Opcode::Bswap => {
                let (swapped, count) = (self.b.ins().bswap(a), self.word(slack as u64));
                self.b.ins().ushr(swapped, count)
            }
            _ => return unknown(opcode),
        })
    }

    pub(super) fn int_compare(
        &mut self,
        opcode: Opcode,
        ty: Type,
        a: Value,
        b: Value,
    ) -> OrRefusal<Value> {
        let Some(condition) = int_condition(opcode) else { return unknown(opcode) };
        let signed = condition != condition.unsigned();
        let [a, b] = [a, b].map(|value| if signed { self.spread_sign(ty, value) } else { value });
        Ok(self.b.ins().icmp(condition, a, b))
    }

    /// Truncates or extends.
    pub(super) fn convert_int(&mut self, signed: bool, from: Type, to: Type, a: Value) -> Value {
        let a = if signed { self.spread_sign(from, a) } else { a };
        let resized = self.resize(a, container(to), signed);
        if signed || width(to) < width(from) { self.wrap(to, resized) } else { resized }
    }
}

pub(crate) fn int_condition(opcode: Opcode) -> Option<IntCC> {
    Some(match opcode {
        Opcode::Eq => IntCC::Equal,
        Opcode::Ne => IntCC::NotEqual,
        Opcode::Slt => IntCC::SignedLessThan,
        Opcode::Sle => IntCC::SignedLessThanOrEqual,
        Opcode::Sgt => IntCC::SignedGreaterThan,
        Opcode::Sge => IntCC::SignedGreaterThanOrEqual,
        Opcode::Ult => IntCC::UnsignedLessThan,
        Opcode::Ule => IntCC::UnsignedLessThanOrEqual,
        Opcode::Ugt => IntCC::UnsignedGreaterThan,
        Opcode::Uge => IntCC::UnsignedGreaterThanOrEqual,
        _ => return None,
    })
}
