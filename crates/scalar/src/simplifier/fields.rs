//! Taking a field out of a word that has just been put together, as one is for a small struct that is
//! passed in a register.

use planish_ir::Opcode::*;
use planish_ir::{Flags, Function, Inst, Op, Opcode, Value};
use planish_ranges::KnownBits;
use planish_simplify::Inserter;

/// How many operations up a field, or the lack of poison, is looked for.
const DEPTH: usize = 6;

/// The operand of a `freeze`, if that is never poison.
#[inline]
pub(super) fn needless_freeze(func: &Function, freeze: Inst) -> Option<Value> {
    let word = func.args(freeze)[0];
    is_never_poison(func, word, DEPTH).then_some(word)
}

/// Has a `trunc`, `lshr` or `and` take its bits from the value that put them in the word.
#[inline]
pub(super) fn extraction(func: &mut Function, inst: Inst, opcode: Opcode) -> Option<Value> {
    let args = func.args(inst);
    let (word, ty) = (args[0], func.type_of(func.results(inst)[0]));
    func.defining_inst(word).filter(|&source| matches!(func.opcode(source), Or | And))?;
    let all = func.type_of(word).wrap(u128::MAX);
    let (wanted, last) = match opcode {
        Trunc => (ty.wrap(u128::MAX), None),
        And => (func.bits(args[1])?, Some(args[1])),
        _ => (all & all << (func.bits(args[1])? % u128::from(ty.bits()?)), Some(args[1])),
    };
    let sources = std::iter::successors(Some(word), |&word| source_of(func, word, wanted));
    let field = sources.take(DEPTH).last().filter(|&field| field != word)?;
    let operands = [field, last.unwrap_or(field)];
    let flags = func.flags(inst) & Flags::INRANGE;
    Some(Inserter::before(func, inst).compute(opcode, flags, ty, &operands[..opcode.arity()?]))
}

/// The operand of `word` that has the same `wanted` bits, if one has.
fn source_of(func: &Function, word: Value, wanted: u128) -> Option<Value> {
    let Op::Compute(opcode, _, &[a, b]) = func.op(func.defining_inst(word)?) else { return None };
    let [a, b] = [a, b].map(|operand| func.resolve(operand));
    let adds_nothing = |operand| wanted & !KnownBits::of(func, operand).zeros == 0;
    match opcode {
        And => (wanted & !func.bits(b)? == 0).then_some(a),
        Or if adds_nothing(b) => Some(a),
        Or if adds_nothing(a) => Some(b),
        _ => None,
    }
}

fn is_never_poison(func: &Function, value: Value, depth: usize) -> bool {
    let value = func.resolve(value);
    match func.defining_inst(value).map(|inst| func.op(inst)) {
        Some(Op::Compute(Freeze, ..)) => true,
        Some(Op::Compute(ZExt | Trunc | And | Or | Shl | LShr, flags, args)) if depth > 0 => {
            flags.is_empty() && args.iter().all(|&arg| is_never_poison(func, arg, depth - 1))
        }
        _ => func.bits(value).is_some(),
    }
}
