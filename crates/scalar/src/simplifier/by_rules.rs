//! Simplifying one instruction by what it is made from.

use planish_ir::{Builtin, Function, Inst, Op, Opcode, Value};
use planish_pass_manager::Context;
use planish_ranges::null_test;
use planish_simplify::{Inserter, Operands, Term, rules};

use super::{
    fields, floats, mathematics, pointers, promises, round_trips, strings, three_way, vectors,
    wide_loads,
};
use crate::constant_memory;

/// Puts a constant operand last, where it can be. Returns whether that changed anything.
#[inline]
pub(super) fn put_constant_last(func: &mut Function, inst: Inst) -> bool {
    if let Op::Compute(opcode, flags, &[a, b]) = func.op(inst)
        && func.is_constant(a)
        && !func.is_constant(b)
        && let Some(swapped) = opcode.swapped()
    {
        func.replace_op(inst, Op::Compute(swapped, flags, &[b, a]));
        return true;
    }
    false
}

/// A simpler value for an instruction's result. Any instructions for it are put in front.
#[inline]
pub(super) fn simpler_value(func: &mut Function, cx: &Context<'_>, inst: Inst) -> Option<Value> {
    let ty = func.type_of(*func.results(inst).first()?);
    match func.op(inst) {
        Op::Compute(opcode, _, args) => {
            if let Some(truth) = null_test(func, cx.decls(), opcode, args) {
                return Some(func.int(ty, truth.into()));
            }
            if (func.is_constant(args[0]) || opcode == Opcode::Copy)
                && let Some(value) = Term::computation(opcode, ty, args).fold(func)
            {
                return Some(value);
            }
            if let Some(value) = round_trips::rewrite(func, inst) {
                return Some(value);
            } else if func.type_of(func.args(inst)[0]).is_float() {
                return floats::rewrite(func, cx.decls(), inst);
            }
            rules::rewrite(func, inst).or_else(|| special_case(func, cx, inst, opcode))
        }
        Op::Vector(..) => vectors::rewrite(func, cx.decls().target(), inst),
        Op::Call { args, .. } | Op::Foreign(_, args) => {
            let (builtin, args) = (func.builtin(inst, cx.decls())?, Operands::new(args)?);
            let value = match builtin {
                Builtin::IsConstant | Builtin::ObjectSize => {
                    func.int(ty, promises::answer(func, cx, builtin, args[0])?)
                }
                _ if ty.is_float() => mathematics::fold(func, cx.decls(), inst, builtin, &args)?,
                _ => strings::fold(func, cx, inst, builtin, &args)?,
            };
            cx.did(func.location(inst), || format!("the call of `{}` is folded", builtin.name()));
            Some(value)
        }
        Op::Memory(Opcode::Load, access, &[address]) if access.is_plain() => {
            let constant = constant_memory::load(cx, func.as_constant(address)?, ty)?;
            Some(func.constant(ty, constant))
        }
        _ => None,
    }
}

/// The rewrites that the notation of the rules cannot express.
#[inline]
fn special_case(
    func: &mut Function,
    cx: &Context<'_>,
    inst: Inst,
    opcode: Opcode,
) -> Option<Value> {
    use Opcode::*;
    match opcode {
        Trunc | LShr | And => fields::extraction(func, inst, opcode),
        Freeze => fields::needless_freeze(func, inst),
        Or => wide_loads::rewrite(func, cx.decls(), inst),
        Sub => pointers::difference(func, inst),
        Select => pointers::null_or_itself(func, inst),
        Eq | Ne => pointers::equality(func, inst, opcode)
            .or_else(|| three_way::rewrite(func, inst))
            .or_else(|| test_of_builtin(func, cx, inst, opcode)),
        _ if opcode.is_comparison() => three_way::rewrite(func, inst),
        _ => None,
    }
}

/// A test for zero that does without the call whose result it is made on.
#[inline]
fn test_of_builtin(
    func: &mut Function,
    cx: &Context<'_>,
    inst: Inst,
    test: Opcode,
) -> Option<Value> {
    let &[result, zero] = func.args(inst) else { return None };
    let call = func.defining_inst(result).filter(|_| func.bits(zero) == Some(0))?;
    let quicker = strings::zero_alike(func, cx, call)?;
    Some(Inserter::before(func, inst).with_number(test, quicker, 0))
}
