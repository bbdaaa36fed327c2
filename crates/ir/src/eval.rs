//! What each computation computes. The constant folder and the interpreter both ask here.

use crate::{Flags, Opcode, Shape, Type};

/// A bit pattern, cut to the width of its type, or `None` for poison.
pub type Bits = Option<u128>;

/// Why a division has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DivisionFault {
    /// The divisor was zero.
    #[error("division by zero")]
    ByZero,
    /// The most negative number, or poison, was divided by -1.
    #[error("signed division overflows")]
    Overflow,
    /// The divisor was poison.
    #[error("division by poison")]
    ByPoison,
}

/// Evaluates a well-typed computation whose first operand has type `from` and whose result has
/// type `to`. Where those are pointers, pass the integer type of the same width.
///
/// Whether a `ptradd` stays in bounds is not known here. `freeze` turns poison into zero.
#[inline]
pub fn evaluate(
    opcode: Opcode,
    flags: Flags,
    from: Type,
    to: Type,
    args: &[Bits],
) -> Result<Bits, DivisionFault> {
    if opcode.is_division() {
        check_division(opcode, from, args)?;
    }
    let result = match (opcode, opcode.shape(), args) {
        (Opcode::Freeze, _, &[a]) => a.or(Some(0)),
        (Opcode::Copy, _, &[a]) => a,
        (Opcode::Select, _, &[Some(condition), a, b]) => [b, a][usize::from(condition != 0)],
        (Opcode::PtrAdd, _, &[Some(a), Some(b)]) => int_binary(Opcode::Add, flags, from, a, b),
        (_, Shape::IntBinary, &[Some(a), Some(b)]) => int_binary(opcode, flags, from, a, b),
        (_, Shape::IntUnary, &[Some(a)]) => int_unary(opcode, flags, from, a),
        (_, Shape::IntCompare, &[Some(a), Some(b)]) => int_compare(opcode, from, a, b),
        (_, Shape::FloatBinary, &[Some(a), Some(b)]) => float_binary(opcode, from, a, b),
        (_, Shape::FloatUnary, &[Some(a)]) => float_unary(opcode, from, a),
        (_, Shape::FloatCompare, &[Some(a), Some(b)]) => float_compare(opcode, from, a, b),
        (_, Shape::Convert, &[Some(a)]) => convert(opcode, flags, from, to, a),
        _ => None,
    };
    Ok(result.map(|bits| to.wrap(bits)))
}

fn width(ty: Type) -> u32 {
    ty.bits().unwrap_or(128)
}

fn sign_bit(ty: Type) -> u128 {
    1 << (width(ty) - 1)
}

fn check_division(opcode: Opcode, ty: Type, args: &[Bits]) -> Result<(), DivisionFault> {
    let signed = matches!(opcode, Opcode::SDiv | Opcode::SRem);
    match *args {
        [_, None] => Err(DivisionFault::ByPoison),
        [_, Some(0)] => Err(DivisionFault::ByZero),
        [a, Some(b)] if signed && ty.signed(b) == -1 && a.is_none_or(|a| a == sign_bit(ty)) => {
            Err(DivisionFault::Overflow)
        }
        _ => Ok(()),
    }
}

/// `result`, unless one of the promises in `flags` is among those that do not hold.
#[inline]
fn promised<const N: usize>(result: u128, flags: Flags, holds: [(Flags, bool); N]) -> Bits {
    holds.iter().all(|&(flag, holds)| holds || !flags.contains(flag)).then_some(result)
}

#[inline]
fn int_binary(opcode: Opcode, flags: Flags, ty: Type, a: u128, b: u128) -> Bits {
    let (x, y) = (ty.signed(a), ty.signed(b));
    // The result, given what unbounded arithmetic makes of the operands read both ways.
    let arithmetic = |result: u128, unsigned: Option<u128>, signed: Option<i128>| {
        let (nuw, nsw) = (unsigned == Some(ty.wrap(result)), signed == Some(ty.signed(result)));
        promised(result, flags, [(Flags::NUW, nuw), (Flags::NSW, nsw)])
    };
    match opcode {
        Opcode::Add => arithmetic(a.wrapping_add(b), a.checked_add(b), x.checked_add(y)),
        Opcode::Sub => arithmetic(a.wrapping_sub(b), a.checked_sub(b), x.checked_sub(y)),
        Opcode::Mul => arithmetic(a.wrapping_mul(b), a.checked_mul(b), x.checked_mul(y)),
        Opcode::SDiv => promised((x / y) as u128, flags, [(Flags::EXACT, x % y == 0)]),
        Opcode::UDiv => promised(a / b, flags, [(Flags::EXACT, a.is_multiple_of(b))]),
        Opcode::SRem => Some((x % y) as u128),
        Opcode::URem => Some(a % b),
        Opcode::And => Some(a & b),
        Opcode::Or => promised(a | b, flags, [(Flags::DISJOINT, a & b == 0)]),
        Opcode::Xor => Some(a ^ b),
        Opcode::SMin => Some(x.min(y) as u128),
        Opcode::SMax => Some(x.max(y) as u128),
        Opcode::UMin => Some(a.min(b)),
        Opcode::UMax => Some(a.max(b)),
        _ => shift(opcode, flags, ty, a, b),
    }
}

fn shift(opcode: Opcode, flags: Flags, ty: Type, a: u128, b: u128) -> Bits {
    let width = width(ty);
    let count = (b % u128::from(width)) as u32;
    let rotate_left = |count| a << count | a.unbounded_shr(width - count);
    let in_range = (Flags::INRANGE, b < width.into());
    let exact = (Flags::EXACT, a.trailing_zeros() >= count);
    match opcode {
        Opcode::Shl => {
            let result = ty.wrap(a << count);
            let nuw = (Flags::NUW, result >> count == a);
            let nsw = (Flags::NSW, ty.signed(result) >> count == ty.signed(a));
            promised(result, flags, [in_range, nuw, nsw])
        }
        Opcode::LShr => promised(a >> count, flags, [in_range, exact]),
        Opcode::AShr => promised((ty.signed(a) >> count) as u128, flags, [in_range, exact]),
        Opcode::RotL => Some(rotate_left(count)),
        Opcode::RotR => Some(rotate_left((width - count) % width)),
        _ => None,
    }
}

fn int_unary(opcode: Opcode, flags: Flags, ty: Type, a: u128) -> Bits {
    let unused = 128 - width(ty);
    let count = |zeros: u32| promised(zeros.into(), flags, [(Flags::NONZERO, a != 0)]);
    match opcode {
        Opcode::Abs => {
            promised(ty.signed(a).unsigned_abs(), flags, [(Flags::NSW, a != sign_bit(ty))])
        }
        Opcode::Ctlz => count(a.leading_zeros() - unused),
        Opcode::Cttz => count(a.trailing_zeros().min(width(ty))),
        Opcode::Ctpop => Some(a.count_ones().into()),
        Opcode::Bswap => Some(a.swap_bytes() >> unused),
        _ => None,
    }
}

#[inline]
fn int_compare(opcode: Opcode, ty: Type, a: u128, b: u128) -> Bits {
    let (x, y) = (ty.signed(a), ty.signed(b));
    let holds = match opcode {
        Opcode::Eq => a == b,
        Opcode::Ne => a != b,
        Opcode::Slt => x < y,
        Opcode::Sle => x <= y,
        Opcode::Sgt => x > y,
        Opcode::Sge => x >= y,
        Opcode::Ult => a < b,
        Opcode::Ule => a <= b,
        Opcode::Ugt => a > b,
        Opcode::Uge => a >= b,
        _ => return None,
    };
    Some(holds.into())
}

/// The number that a float's bits stand for.
pub fn to_float(ty: Type, bits: u128) -> f64 {
    if ty == Type::F32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits as u64) }
}

/// The bits of the float nearest to `number`. Every NaN becomes the same one, so that results do
/// not depend on the machine that runs the compiler.
pub fn from_float(ty: Type, number: f64) -> u128 {
    match (ty, number.is_nan()) {
        (Type::F32, true) => 0x7fc0_0000,
        (Type::F32, false) => (number as f32).to_bits().into(),
        (_, true) => 0x7ff8_0000_0000_0000,
        (_, false) => number.to_bits().into(),
    }
}

// An `f64` has over twice the precision of an `f32`, so for these operations rounding first to one
// and then to the other gives the correctly rounded `f32`.
fn float_binary(opcode: Opcode, ty: Type, a: u128, b: u128) -> Bits {
    let (a, b) = (to_float(ty, a), to_float(ty, b));
    let result = match opcode {
        Opcode::FAdd => a + b,
        Opcode::FSub => a - b,
        Opcode::FMul => a * b,
        Opcode::FDiv => a / b,
        Opcode::FRem => a % b,
        _ => return None,
    };
    Some(from_float(ty, result))
}

fn float_unary(opcode: Opcode, ty: Type, a: u128) -> Bits {
    Some(match opcode {
        Opcode::FNeg => a ^ sign_bit(ty),
        Opcode::FAbs => a & !sign_bit(ty),
        Opcode::Sqrt => from_float(ty, to_float(ty, a).sqrt()),
        Opcode::Floor => from_float(ty, to_float(ty, a).floor()),
        Opcode::Ceil => from_float(ty, to_float(ty, a).ceil()),
        _ => return None,
    })
}

fn float_compare(opcode: Opcode, ty: Type, a: u128, b: u128) -> Bits {
    use Opcode::*;
    let holds = match to_float(ty, a).partial_cmp(&to_float(ty, b)) {
        None => matches!(opcode, FUeq | FUne | FUlt | FUle | FUgt | FUge | FUno),
        Some(order) => match opcode {
            FOeq | FUeq => order.is_eq(),
            FOne | FUne => order.is_ne(),
            FOlt | FUlt => order.is_lt(),
            FOle | FUle => order.is_le(),
            FOgt | FUgt => order.is_gt(),
            FOge | FUge => order.is_ge(),
            _ => opcode == FOrd,
        },
    };
    Some(holds.into())
}

fn convert(opcode: Opcode, flags: Flags, from: Type, to: Type, a: u128) -> Bits {
    let signed = from.signed(a);
    let non_negative = [(Flags::NNEG, signed >= 0)];
    match opcode {
        Opcode::Trunc => promised(
            a,
            flags,
            [(Flags::NUW, to.wrap(a) == a), (Flags::NSW, to.signed(a) == signed)],
        ),
        Opcode::ZExt => promised(a, flags, non_negative),
        Opcode::SExt => Some(signed as u128),
        Opcode::FpTrunc | Opcode::FpExt => Some(from_float(to, to_float(from, a))),
        Opcode::FpToSi => {
            let (number, max) = (to_float(from, a).trunc(), (sign_bit(to) - 1) as i128);
            let limit = sign_bit(to) as f64;
            let result = (number as i128).clamp(-max - 1, max) as u128;
            promised(result, flags, [(Flags::INRANGE, (-limit..limit).contains(&number))])
        }
        Opcode::FpToUi => {
            let (number, limit) = (to_float(from, a).trunc(), 2.0 * sign_bit(to) as f64);
            let result = (number as u128).min(to.wrap(u128::MAX));
            promised(result, flags, [(Flags::INRANGE, (0.0..limit).contains(&number))])
        }
        // Going through `f64` would round twice.
        Opcode::SiToFp if to == Type::F32 => Some((signed as f32).to_bits().into()),
        Opcode::UiToFp if to == Type::F32 => {
            promised((a as f32).to_bits().into(), flags, non_negative)
        }
        Opcode::SiToFp => Some(from_float(to, signed as f64)),
        Opcode::UiToFp => promised(from_float(to, a as f64), flags, non_negative),
        Opcode::PtrToInt | Opcode::IntToPtr | Opcode::Bitcast => Some(a),
        _ => None,
    }
}
