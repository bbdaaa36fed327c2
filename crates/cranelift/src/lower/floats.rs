//! Floating-point arithmetic and conversions.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use planish_ir::{Opcode, Type};

use super::types::{container, width};
use super::{Lowering, unknown};
use crate::error::OrRefusal;

impl Lowering<'_, '_> {
    pub(super) fn float(&mut self, opcode: Opcode, ty: Type, args: &[Value]) -> OrRefusal<Value> {
        Ok(match (opcode, args) {
            (Opcode::FAdd, &[a, b]) => self.b.ins().fadd(a, b),
            (Opcode::FSub, &[a, b]) => self.b.ins().fsub(a, b),
            (Opcode::FMul, &[a, b]) => self.b.ins().fmul(a, b),
            (Opcode::FDiv, &[a, b]) => self.b.ins().fdiv(a, b),
            (Opcode::FRem, _) => self.mathematics("fmod", container(ty), args)?,
            (Opcode::FNeg, &[a]) => self.b.ins().fneg(a),
            (Opcode::FAbs, &[a]) => self.b.ins().fabs(a),
            (Opcode::Sqrt, &[a]) => self.b.ins().sqrt(a),
            (Opcode::Floor, &[a]) => self.b.ins().floor(a),
            (Opcode::Ceil, &[a]) => self.b.ins().ceil(a),
            (Opcode::FTrunc, &[a]) => self.b.ins().trunc(a),
            (Opcode::Round, _) => self.mathematics("round", container(ty), args)?,
            (Opcode::RoundEven, &[a]) => self.b.ins().nearest(a),
            (Opcode::FMin, &[a, b]) => self.b.ins().fmin(a, b),
            (Opcode::FMax, &[a, b]) => self.b.ins().fmax(a, b),
            (Opcode::CopySign, &[a, b]) => self.b.ins().fcopysign(a, b),
            (Opcode::Fma, &[a, b, c]) => self.b.ins().fma(a, b, c),
            _ => return unknown(opcode),
        })
    }

    /// Calls a function of C's mathematics library, or its twin for `f32`.
    pub(super) fn mathematics(
        &mut self,
        name: &str,
        ty: types::Type,
        args: &[Value],
    ) -> OrRefusal<Value> {
        self.routine(&format!("{name}{}", if ty == types::F32 { "f" } else { "" }), args, ty)
    }

    pub(super) fn float_compare(&mut self, opcode: Opcode, a: Value, b: Value) -> OrRefusal<Value> {
        let Some(condition) = float_condition(opcode) else { return unknown(opcode) };
        Ok(self.b.ins().fcmp(condition, a, b))
    }

    /// A conversion from or to a float.
    pub(super) fn convert_float(
        &mut self,
        opcode: Opcode,
        from: Type,
        to: Type,
        a: Value,
    ) -> OrRefusal<Value> {
        match opcode {
            Opcode::FpTrunc => Ok(self.b.ins().fdemote(types::F32, a)),
            Opcode::FpExt => Ok(self.b.ins().fpromote(types::F64, a)),
            Opcode::Bitcast => Ok(self.reinterpret(a, container(to))),
            Opcode::SiToFp | Opcode::UiToFp => {
                self.int_to_float(opcode == Opcode::SiToFp, from, to, a)
            }
            Opcode::FpToSi | Opcode::FpToUi => {
                self.float_to_int(opcode == Opcode::FpToSi, from, to, a)
            }
            _ => unknown(opcode),
        }
    }

    fn int_to_float(&mut self, signed: bool, from: Type, to: Type, a: Value) -> OrRefusal<Value> {
        let a = if signed { self.spread_sign(from, a) } else { a };
        if container(from) == types::I128 {
            let (sign, precision) =
                (if signed { "" } else { "un" }, if to == Type::F32 { 's' } else { 'd' });
            return self.routine(&format!("__float{sign}ti{precision}f"), &[a], container(to));
        }
        let a = if width(from) < 32 { self.resize(a, types::I32, signed) } else { a };
        Ok(match signed {
            true => self.b.ins().fcvt_from_sint(container(to), a),
            false => self.b.ins().fcvt_from_uint(container(to), a),
        })
    }

    fn float_to_int(&mut self, signed: bool, from: Type, to: Type, a: Value) -> OrRefusal<Value> {
        match (to, signed) {
            (Type::I32 | Type::I64, true) => {
                return Ok(self.b.ins().fcvt_to_sint_sat(container(to), a));
            }
            (Type::I32 | Type::I64, false) => {
                return Ok(self.b.ins().fcvt_to_uint_sat(container(to), a));
            }
            _ => {}
        }
        // Convert to a wider integer, and replace the result where the float is out of range.
        let a = if from == Type::F32 { self.b.ins().fpromote(types::F64, a) } else { a };
        let wide = match container(to) {
            types::I128 => {
                self.routine(if signed { "__fixdfti" } else { "__fixunsdfti" }, &[a], types::I128)?
            }
            _ => self.b.ins().fcvt_to_sint_sat(types::I64, a),
        };
        let resized = self.resize(wide, container(to), false);
        let mut result = self.wrap(to, resized);
        let max = to.wrap(u128::MAX) >> u32::from(signed);
        let limit = 2_f64.powi(max.count_ones() as i32);
        let (floor, min) = if signed { (-limit, to.wrap(!max)) } else { (0.0, 0) };
        for (condition, bound, bits) in [
            (FloatCC::GreaterThanOrEqual, limit, max),
            (FloatCC::LessThanOrEqual, floor, min),
            (FloatCC::Unordered, 0.0, 0),
        ] {
            let (bound, replacement) = (self.b.ins().f64const(bound), self.constant(to, bits));
            let is_beyond = self.b.ins().fcmp(condition, a, bound);
            result = self.select(is_beyond, replacement, result);
        }
        Ok(result)
    }
}

pub(crate) fn float_condition(opcode: Opcode) -> Option<FloatCC> {
    Some(match opcode {
        Opcode::FOeq => FloatCC::Equal,
        Opcode::FOne => FloatCC::OrderedNotEqual,
        Opcode::FOlt => FloatCC::LessThan,
        Opcode::FOle => FloatCC::LessThanOrEqual,
        Opcode::FOgt => FloatCC::GreaterThan,
        Opcode::FOge => FloatCC::GreaterThanOrEqual,
        Opcode::FOrd => FloatCC::Ordered,
        Opcode::FUeq => FloatCC::UnorderedOrEqual,
        Opcode::FUne => FloatCC::NotEqual,
        Opcode::FUlt => FloatCC::UnorderedOrLessThan,
        Opcode::FUle => FloatCC::UnorderedOrLessThanOrEqual,
        Opcode::FUgt => FloatCC::UnorderedOrGreaterThan,
        Opcode::FUge => FloatCC::UnorderedOrGreaterThanOrEqual,
        Opcode::FUno => FloatCC::Unordered,
        _ => return None,
    })
}
