//! The mathematical builtins, where their results are exact.
//!
//! Libraries differ in how they round the others, so those are never worked out here. Nothing is
//! folded that could set `errno`, or that involves a denormal, which a machine may flush to zero.

use planish_ir::eval::{from_float, to_float};
use planish_ir::{Builtin, Constant, Declarations, Effects, Function, Inst, Opcode, Type, Value};
use planish_simplify::Inserter;

/// The value of a call, if enough of its arguments are constants.
pub(super) fn fold(
    func: &mut Function,
    decls: &Declarations,
    call: Inst,
    builtin: Builtin,
    args: &[Value],
) -> Option<Value> {
    let ty = func.type_of(args[0]);
    let number = |value: Value| match (func.bits(value)?, func.type_of(value)) {
        (bits, ty) if ty.is_int() => Some(ty.signed(bits) as f64),
        (bits, _) => Some(to_float(ty, bits)).filter(|&it| it == 0.0 || is_normal_in(ty, it)),
    };
    let result = match (builtin, number(args[0]), number(args[args.len() - 1])) {
        (Builtin::Pow, _, Some(0.0)) | (Builtin::Pow, Some(1.0), _) => 1.0,
        (Builtin::Pow, _, Some(1.0)) => return Some(args[0]),
        (Builtin::Pow, None, Some(2.0)) if !func.effects(call, decls).contains(Effects::WRITES) => {
            return Some(Inserter::before(func, call).binary(Opcode::FMul, args[0], args[0]));
        }
        (_, Some(x), Some(y)) => exact(builtin, ty, x, y)?,
        _ => return None,
    };
    Some(func.constant(ty, Constant::Bits(from_float(ty, result))))
}

/// Whether a float type holds a number exactly, as one that is finite and neither zero nor denormal.
pub(super) fn is_normal_in(ty: Type, number: f64) -> bool {
    match ty {
        Type::F32 => (number as f32).is_normal() && f64::from(number as f32) == number,
        _ => number.is_normal(),
    }
}

/// The `k` of a number that is 2^k.
pub(super) fn exponent_of_power(number: f64) -> Option<i32> {
    let bits = number.to_bits();
    let is_power = number.is_normal() && number > 0.0 && bits.trailing_zeros() >= 52;
    is_power.then(|| (bits >> 52) as i32 - 1023)
}

fn exact(builtin: Builtin, ty: Type, x: f64, y: f64) -> Option<f64> {
    let normal = |number: f64| is_normal_in(ty, number).then_some(number);
    match builtin {
        Builtin::Pow => normal(power(x, y)?),
        Builtin::Exp2 => normal(power(2.0, x)?),
        Builtin::LdExp => normal(x * power(2.0, y)?),
        Builtin::FMod if y != 0.0 => Some(x % y).filter(|&it| it == 0.0 || is_normal_in(ty, it)),
        // IEEE 754 fixes how this one rounds.
        Builtin::Sqrt if x >= 0.0 => Some(x.sqrt()),
        Builtin::Exp | Builtin::Cos if x == 0.0 => Some(1.0),
        Builtin::Sin if x == 0.0 => Some(x),
        Builtin::Log if x == 1.0 => Some(0.0),
        Builtin::Log2 => exponent_of_power(x).map(f64::from),
        Builtin::Log10 => (0..=22).map(f64::from).find(|&k| power(10.0, k) == Some(x)),
        _ => None,
    }
}

/// `base` to a whole power, if an `f64` holds that exactly.
fn power(base: f64, exponent: f64) -> Option<f64> {
    if exponent.fract() != 0.0 || exponent.abs() > 1100.0 {
        return None;
    }
    let factor =
        if exponent < 0.0 { exponent_of_power(base.abs()).map(|_| 1.0 / base)? } else { base };
    // The significand without its trailing zeros. A product is exact if that of these fits.
    let odd_part = |number: f64| {
        let significand = number.to_bits() & ((1 << 52) - 1) | 1 << 52;
        u128::from(significand >> significand.trailing_zeros())
    };
    (0..exponent.abs() as u32).try_fold(1.0, |product: f64, _| {
        let fits = odd_part(product) * odd_part(factor) < 1 << 53;
        Some(product * factor).filter(|next| fits && factor.is_normal() && next.is_normal())
    })
}
