//! The algebra of floats. Every rule is exact, but for the bits of a NaN, which the IR leaves open.

use planish_ir::Opcode::*;
use planish_ir::eval::{from_float, to_float};
use planish_ir::{Constant, Declarations, Function, Inst, Module, Op, Opcode, Shape, Type, Value};
use planish_simplify::Inserter;

use super::mathematics::{exponent_of_power, is_normal_in};

/// A simpler value for a computation on floats. A constant operand is last, where it can be.
pub(super) fn rewrite(func: &mut Function, decls: &Declarations, inst: Inst) -> Option<Value> {
    let Op::Compute(opcode, flags, args) = func.op(inst) else { return None };
    let (a, b) = (args[0], args[args.len() - 1]);
    let (from, to) = (func.type_of(a), func.type_of(func.results(inst)[0]));
    let number = |value| func.bits(value).map(|bits| to_float(from, bits));
    // This tells the two zeros apart.
    let is = |value, wanted: f64| number(value).is_some_and(|it| it.to_bits() == wanted.to_bits());
    let under = |wrapper, value| operand_of(func, wrapper, value);
    // Whether an operation may go whose only work is to make a signalling NaN quiet.
    let may_signal = || decls.note(decls.module_notes(), Module::QUIET_NANS).is_none();
    let (opcode, operands) = match opcode {
        FMul | FDiv if is(b, 1.0) && may_signal() => return Some(a),
        FAdd if is(b, -0.0) && may_signal() => return Some(a),
        FSub if is(b, 0.0) && may_signal() => return Some(a),
        FNeg => return under(FNeg, a),
        FAbs if under(FAbs, a).is_some() => return Some(a),
        FpTrunc if !may_signal() => return None,
        FpTrunc if let Some(narrow) = under(FpExt, a) => return Some(narrow),
        FpTrunc => return narrow_arithmetic(func, inst, a),

        FAbs => (FAbs, [under(FNeg, a)?; 2]),
        FMul | FDiv if is(b, -1.0) && may_signal() => (FNeg, [a; 2]),
        FSub if is(a, -0.0) && may_signal() => (FNeg, [b; 2]),
        FAdd if let Some(b) = under(FNeg, b) => (FSub, [a, b]),
        FAdd if let Some(a) = under(FNeg, a) => (FSub, [b, a]),
        FSub => (FAdd, [a, under(FNeg, b)?]),
        FMul | FDiv if let (Some(a), Some(b)) = (under(FNeg, a), under(FNeg, b)) => {
            (opcode, [a, b])
        }
        FMul | FDiv if let (Some(a), Some(b)) = (under(FNeg, a), number(b)) => {
            (opcode, [a, constant(func, from, -b)])
        }
        FDiv => {
            let divisor = number(b).filter(|&it| is_normal_in(from, it))?;
            exponent_of_power(divisor.abs()).filter(|_| is_normal_in(from, 1.0 / divisor))?;
            (FMul, [a, constant(func, from, 1.0 / divisor)])
        }
        FpToSi | FpToUi => (opcode, [under(FpExt, a)?; 2]),
        _ if opcode.shape() == Shape::FloatCompare => (opcode, narrowed(func, [a, b])?),
        _ => return None,
    };
    Some(Inserter::before(func, inst).compute(opcode, flags, to, &operands[..opcode.arity()?]))
}

fn constant(func: &mut Function, ty: Type, number: f64) -> Value {
    func.constant(ty, Constant::Bits(from_float(ty, number)))
}

/// The operand of `value`, if that is the result of `wrapper`.
fn operand_of(func: &Function, wrapper: Opcode, value: Value) -> Option<Value> {
    let inst = func.defining_inst(value).filter(|&inst| func.opcode(inst) == wrapper)?;
    Some(func.resolve(func.args(inst)[0]))
}

/// The same two `f64`s as `f32`s, if that loses nothing and takes no instruction.
fn narrowed(func: &mut Function, wide: [Value; 2]) -> Option<[Value; 2]> {
    wide.iter().find_map(|&value| operand_of(func, FpExt, value))?;
    let [a, b] = wide.map(|value| match func.bits(value).map(|bits| to_float(Type::F64, bits)) {
        Some(number)
            if number == 0.0 || number.is_infinite() || is_normal_in(Type::F32, number) =>
        {
            Some(constant(func, Type::F32, number))
        }
        _ => operand_of(func, FpExt, value),
    });
    Some([a?, b?])
}

/// An operation on `f32`s in place of one that widens them and is then rounded. An `f64` has over
/// twice the precision, so rounding twice does no harm: Figueroa, *When is Double Rounding Innocuous?* (1995).
fn narrow_arithmetic(func: &mut Function, rounding: Inst, wide: Value) -> Option<Value> {
    let Op::Compute(opcode, flags, args) = func.op(func.defining_inst(wide)?) else { return None };
    if !matches!(opcode, FAdd | FSub | FMul | FDiv | FRem | FNeg | FAbs | Sqrt | Floor | Ceil) {
        return None;
    }
    let operands = [args[0], args[args.len() - 1]].map(|arg| func.resolve(arg));
    let operands = narrowed(func, operands)?;
    let mut at = Inserter::before(func, rounding);
    Some(at.compute(opcode, flags, Type::F32, &operands[..opcode.arity()?]))
}
