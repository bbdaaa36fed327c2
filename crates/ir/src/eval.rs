//! What each computation computes. The constant folder and the interpreter both ask here.

use std::cmp::Ordering;

pub use crate::vectors::evaluate_lanes;
use crate::{Flags, Opcode, Type};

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
    Ok(compute(opcode, flags, from, to, args).map(|bits| to.wrap(bits)))
}

/// This names every opcode, so a new one does not compile until it has been given a meaning.
#[inline]
fn compute(opcode: Opcode, flags: Flags, ty: Type, to: Type, args: &[Bits]) -> Bits {
    use Opcode::*;
    // Most operations give poison if any operand is.
    let arg = |index: usize| args.get(index).copied().flatten();
    let signed = |index| arg(index).map(|bits| ty.signed(bits));
    let float = |index| arg(index).map(|bits| to_float(ty, bits));
    // The result, given what unbounded arithmetic makes of the operands read both ways.
    let arithmetic = |result: u128, unsigned: Option<u128>, signed: Option<i128>| {
        let (nuw, nsw) = (unsigned == Some(ty.wrap(result)), signed == Some(ty.signed(result)));
        promised(result, flags, [(Flags::NUW, nuw), (Flags::NSW, nsw)])
    };
    let count = |zeros: u32| promised(zeros.into(), flags, [(Flags::NONZERO, arg(0)? != 0)]);
    let truth = |holds: bool| Some(u128::from(holds));
    // An `f64` has over twice the precision of an `f32`, so for these operations rounding first to
    // one and then to the other gives the correctly rounded `f32`.
    let rounded = |number: f64| Some(from_float(to, number));
    let floats_are = |if_unordered: bool, holds: fn(Ordering) -> bool| {
        truth(float(0)?.partial_cmp(&float(1)?).map_or(if_unordered, holds))
    };
    match opcode {
        Add | PtrAdd => {
            let (a, b) = (arg(0)?, arg(1)?);
            arithmetic(a.wrapping_add(b), a.checked_add(b), signed(0)?.checked_add(signed(1)?))
        }
        Sub => {
            let (a, b) = (arg(0)?, arg(1)?);
            arithmetic(a.wrapping_sub(b), a.checked_sub(b), signed(0)?.checked_sub(signed(1)?))
        }
        Mul => {
            let (a, b) = (arg(0)?, arg(1)?);
            arithmetic(a.wrapping_mul(b), a.checked_mul(b), signed(0)?.checked_mul(signed(1)?))
        }
        SDiv => {
            let (x, y) = (signed(0)?, signed(1)?);
            promised((x / y) as u128, flags, [(Flags::EXACT, x % y == 0)])
        }
        UDiv => {
            let (a, b) = (arg(0)?, arg(1)?);
            promised(a / b, flags, [(Flags::EXACT, a.is_multiple_of(b))])
        }
        SRem => Some((signed(0)? % signed(1)?) as u128),
        URem => Some(arg(0)? % arg(1)?),
        And => Some(arg(0)? & arg(1)?),
        Or => promised(arg(0)? | arg(1)?, flags, [(Flags::DISJOINT, arg(0)? & arg(1)? == 0)]),
        Xor => Some(arg(0)? ^ arg(1)?),
        Shl => {
            let (a, count) = (arg(0)?, shift_count(flags, ty, arg(1)?)?);
            let result = ty.wrap(a << count);
            let nuw = (Flags::NUW, result >> count == a);
            let nsw = (Flags::NSW, ty.signed(result) >> count == ty.signed(a));
            promised(result, flags, [nuw, nsw])
        }
        LShr | AShr => {
            let (a, count) = (arg(0)?, shift_count(flags, ty, arg(1)?)?);
            let result = if opcode == LShr { a >> count } else { (ty.signed(a) >> count) as u128 };
            promised(result, flags, [(Flags::EXACT, a.trailing_zeros() >= count)])
        }
        RotL | RotR => {
            let (a, count) = (arg(0)?, shift_count(Flags::empty(), ty, arg(1)?)?);
            let left = if opcode == RotL { count } else { (width(ty) - count) % width(ty) };
            Some(a << left | a.unbounded_shr(width(ty) - left))
        }
        SMin => Some(signed(0)?.min(signed(1)?) as u128),
        SMax => Some(signed(0)?.max(signed(1)?) as u128),
        UMin => Some(arg(0)?.min(arg(1)?)),
        UMax => Some(arg(0)?.max(arg(1)?)),
        Abs => promised(signed(0)?.unsigned_abs(), flags, [(Flags::NSW, arg(0)? != sign_bit(ty))]),
        Ctlz => count(arg(0)?.leading_zeros() - (128 - width(ty))),
        Cttz => count(arg(0)?.trailing_zeros().min(width(ty))),
        Ctpop => Some(arg(0)?.count_ones().into()),
        Bswap => Some(arg(0)?.swap_bytes() >> (128 - width(ty))),

        SAddOverflows | UAddOverflows | SSubOverflows | USubOverflows | SMulOverflows
        | UMulOverflows => {
            let (operands, (wrapping, promise)) =
                ([Some(arg(0)?), Some(arg(1)?)], opcode.wrapping()?);
            truth(is_poison(wrapping, promise, ty, &operands))
        }
        SAddSat => Some(saturated(ty, signed(0)?.saturating_add(signed(1)?))),
        SSubSat => Some(saturated(ty, signed(0)?.saturating_sub(signed(1)?))),
        UAddSat => Some(arg(0)?.saturating_add(arg(1)?).min(ty.wrap(u128::MAX))),
        USubSat => Some(arg(0)?.saturating_sub(arg(1)?)),
        UMulHigh => Some(high_product(ty, arg(0)?, arg(1)?)),
        SMulHigh => {
            // Read as unsigned, a negative factor is too great by 2 to the power of the width.
            let excess = |factor: i128, other: u128| if factor < 0 { other } else { 0 };
            let excess = excess(signed(0)?, arg(1)?).wrapping_add(excess(signed(1)?, arg(0)?));
            Some(high_product(ty, arg(0)?, arg(1)?).wrapping_sub(excess))
        }
        SCmp => Some(signed(0)?.cmp(&signed(1)?) as i8 as u128),
        UCmp => Some(arg(0)?.cmp(&arg(1)?) as i8 as u128),
        FunnelShl | FunnelShr => {
            let count = shift_count(Flags::empty(), ty, arg(2)?)?;
            let left = if opcode == FunnelShl { count } else { width(ty) - count };
            Some(arg(0)?.unbounded_shl(left) | arg(1)?.unbounded_shr(width(ty) - left))
        }

        FAdd => rounded(float(0)? + float(1)?),
        FSub => rounded(float(0)? - float(1)?),
        FMul => rounded(float(0)? * float(1)?),
        FDiv => rounded(float(0)? / float(1)?),
        FRem => rounded(float(0)? % float(1)?),
        FNeg => Some(arg(0)? ^ sign_bit(ty)),
        FAbs => Some(arg(0)? & !sign_bit(ty)),
        Sqrt => rounded(float(0)?.sqrt()),
        Floor => rounded(float(0)?.floor()),
        Ceil => rounded(float(0)?.ceil()),
        FTrunc => rounded(float(0)?.trunc()),
        Round => rounded(float(0)?.round()),
        RoundEven => rounded(float(0)?.round_ties_even()),
        CopySign => Some(arg(0)? & !sign_bit(ty) | arg(1)? & sign_bit(ty)),
        FMin | FMax => {
            let (a, b) = (float(0)?, float(1)?);
            let first = a.total_cmp(&b).is_lt() == (opcode == FMin);
            rounded(if a.is_nan() || b.is_nan() {
                f64::NAN
            } else if first {
                a
            } else {
                b
            })
        }
        // Going through `f64` would round twice.
        Fma if ty == Type::F32 => {
            rounded((float(0)? as f32).mul_add(float(1)? as f32, float(2)? as f32).into())
        }
        Fma => rounded(float(0)?.mul_add(float(1)?, float(2)?)),

        Eq => truth(arg(0)? == arg(1)?),
        Ne => truth(arg(0)? != arg(1)?),
        Slt => truth(signed(0)? < signed(1)?),
        Sle => truth(signed(0)? <= signed(1)?),
        Sgt => truth(signed(0)? > signed(1)?),
        Sge => truth(signed(0)? >= signed(1)?),
        Ult => truth(arg(0)? < arg(1)?),
        Ule => truth(arg(0)? <= arg(1)?),
        Ugt => truth(arg(0)? > arg(1)?),
        Uge => truth(arg(0)? >= arg(1)?),
        FOeq | FUeq => floats_are(opcode == FUeq, Ordering::is_eq),
        FOne | FUne => floats_are(opcode == FUne, Ordering::is_ne),
        FOlt | FUlt => floats_are(opcode == FUlt, Ordering::is_lt),
        FOle | FUle => floats_are(opcode == FUle, Ordering::is_le),
        FOgt | FUgt => floats_are(opcode == FUgt, Ordering::is_gt),
        FOge | FUge => floats_are(opcode == FUge, Ordering::is_ge),
        FOrd => floats_are(false, |_| true),
        FUno => floats_are(true, |_| false),

        Trunc => {
            let (a, x) = (arg(0)?, signed(0)?);
            promised(a, flags, [(Flags::NUW, to.wrap(a) == a), (Flags::NSW, to.signed(a) == x)])
        }
        ZExt => promised(arg(0)?, flags, [(Flags::NNEG, signed(0)? >= 0)]),
        SExt => Some(signed(0)? as u128),
        FpTrunc | FpExt => rounded(float(0)?),
        FpToSi => float_to_signed(flags, to, float(0)?.trunc()),
        FpToUi => float_to_unsigned(flags, to, float(0)?.trunc()),
        // Going through `f64` would round twice.
        SiToFp if to == Type::F32 => rounded((signed(0)? as f32).into()),
        SiToFp => rounded(signed(0)? as f64),
        UiToFp => {
            let number = if to == Type::F32 { (arg(0)? as f32).into() } else { arg(0)? as f64 };
            promised(rounded(number)?, flags, [(Flags::NNEG, signed(0)? >= 0)])
        }
        PtrToInt | IntToPtr | Bitcast | Copy => arg(0),
        Select => arg(if arg(0)? == 0 { 2 } else { 1 }),
        Freeze => arg(0).or(Some(0)),

        // These are no computations.
        Load | Store | MemCpy | MemMove | MemSet | Alloca | LifetimeStart | LifetimeEnd | Fence
        | CmpXchg | AtomicXchg | AtomicAdd | AtomicSub | AtomicAnd | AtomicOr | AtomicXor | Phi
        | Call | TryCall | Foreign | Jump | Branch | Switch | Return | Trap | Unreachable
        | Throw | Resume | TailCall | Assume | Borrow | Release | Vector => None,
    }
}

/// Kept apart, so that [`compute`] can be inlined though it is recursive.
#[inline(never)]
fn is_poison(opcode: Opcode, flags: Flags, ty: Type, args: &[Bits]) -> bool {
    compute(opcode, flags, ty, ty, args).is_none()
}

/// The signed number of a type that is nearest to `number`.
fn saturated(ty: Type, number: i128) -> u128 {
    let max = (sign_bit(ty) - 1) as i128;
    number.clamp(-max - 1, max) as u128
}

fn high_product(ty: Type, a: u128, b: u128) -> u128 {
    (a << (128 - width(ty))).carrying_mul(b, 0).1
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

/// The count modulo the width, unless it breaks a promise.
fn shift_count(flags: Flags, ty: Type, count: u128) -> Option<u32> {
    let width = u128::from(width(ty));
    promised(count % width, flags, [(Flags::INRANGE, count < width)]).map(|count| count as u32)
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

fn float_to_signed(flags: Flags, to: Type, whole: f64) -> Bits {
    let (max, limit) = ((sign_bit(to) - 1) as i128, sign_bit(to) as f64);
    let result = (whole as i128).clamp(-max - 1, max) as u128;
    promised(result, flags, [(Flags::INRANGE, (-limit..limit).contains(&whole))])
}

fn float_to_unsigned(flags: Flags, to: Type, whole: f64) -> Bits {
    let (result, limit) = ((whole as u128).min(to.wrap(u128::MAX)), 2.0 * sign_bit(to) as f64);
    promised(result, flags, [(Flags::INRANGE, (0.0..limit).contains(&whole))])
}
