//! The builtins on strings and bytes: their results on constants, and short comparisons as loads.

use planish_ir::Opcode::*;
use planish_ir::{Access, Builtin, Constant, Function, Inst, Op, Type, Value};
use planish_pass_manager::Context;
use planish_simplify::Inserter;

use crate::constant_memory;

/// The most bytes of a constant that are looked at for one call.
const LONGEST: usize = 4096;
/// The most bytes that are compared by loads: two of the widest.
const LONGEST_COMPARED: u128 = 16;

fn known_bytes<'a>(
    func: &Function,
    cx: &Context<'a>,
    pointer: Value,
) -> impl Iterator<Item = u8> + use<'a> {
    constant_memory::bytes(cx, func.as_constant(pointer).unwrap_or(Constant::Poison)).take(LONGEST)
}

/// The value of a call, if enough of its arguments are constants.
pub(super) fn fold(
    func: &mut Function,
    cx: &Context<'_>,
    call: Inst,
    builtin: Builtin,
    args: &[Value],
) -> Option<Value> {
    let ty = func.type_of(*func.results(call).first()?);
    let bytes = |index: usize| known_bytes(func, cx, args[index]);
    let length = |index| bytes(index).position(|byte| byte == 0);
    let limit = || func.bits(args[2]).map(|limit| limit.min(LONGEST as u128 + 1) as usize);
    let found = match builtin {
        Builtin::StrLen => {
            let length = length(0)?;
            return Some(func.int(ty, length as i128));
        }
        Builtin::StrCmp | Builtin::StrNCmp | Builtin::MemCmp => {
            let order = match builtin {
                _ if args[0] == args[1] => 0,
                Builtin::StrCmp => compare(bytes(0), bytes(1), usize::MAX, true)?,
                _ => compare(bytes(0), bytes(1), limit()?, builtin == Builtin::StrNCmp)?,
            };
            return Some(func.int(ty, order));
        }
        Builtin::StrChr | Builtin::StrRChr => {
            let wanted = func.bits(args[1])? as u8;
            let text = bytes(0).take(length(0)? + 1).enumerate();
            let mut places = text.filter(|&(_, byte)| byte == wanted).map(|(at, _)| at);
            if builtin == Builtin::StrChr { places.next() } else { places.last() }
        }
        Builtin::MemChr => {
            let (wanted, limit) = (func.bits(args[1])? as u8, limit()?);
            let found = bytes(0).take(limit).position(|byte| byte == wanted);
            (found.is_some() || bytes(0).take(limit).count() == limit).then_some(found)?
        }
        Builtin::StrCpy | Builtin::StpCpy if !cx.decls().symbol(func.symbol()).no_builtins => {
            let length = length(1)?;
            let size = func.int(func.pointer_int(), length as i128 + 1);
            let copy = Op::Memory(MemCpy, Access::default(), &[args[0], args[1], size]);
            Inserter::before(func, call).push(copy, &[]);
            Some(if builtin == Builtin::StpCpy { length } else { 0 })
        }
        _ => return None,
    };
    Some(match found {
        Some(at) => Inserter::before(func, call).with_number(PtrAdd, args[0], at as i128),
        None => func.int(ty, 0),
    })
}

/// The order of the first `limit` bytes, unless the known ones run out before that is settled.
fn compare(
    mut a: impl Iterator<Item = u8>,
    mut b: impl Iterator<Item = u8>,
    limit: usize,
    stops_at_zero: bool,
) -> Option<i128> {
    for _ in 0..limit {
        let (a, b) = (a.next()?, b.next()?);
        if a != b || (stops_at_zero && a == 0) {
            return Some(a.cmp(&b) as i128);
        }
    }
    Some(0)
}

/// Something quicker to get than the result of `call`, which is zero exactly where that is.
pub(super) fn zero_alike(func: &mut Function, cx: &Context<'_>, call: Inst) -> Option<Value> {
    match (func.builtin(call, cx.decls())?, func.op(call)) {
        (Builtin::StrLen, Op::Call { args: &[text], .. }) => {
            Some(read(&mut Inserter::before(func, call), cx, text, 0, Type::I8))
        }
        (Builtin::MemCmp, Op::Call { args: &[a, b, length], .. }) => {
            let length = func.bits(length).filter(|it| (1..=LONGEST_COMPARED).contains(it))?;
            let size = 1 << length.ilog2().min(3);
            let ty = Type::int(8 * size as u32)?;
            let mut at = Inserter::before(func, call);
            let difference = |at: &mut Inserter<'_>, offset| {
                let [a, b] = [a, b].map(|pointer| read(at, cx, pointer, offset, ty));
                at.binary(Xor, a, b)
            };
            let head = difference(&mut at, 0);
            if length == size {
                return Some(head);
            }
            // The two pieces may overlap.
            let tail = difference(&mut at, (length - size) as i128);
            Some(at.binary(Or, head, tail))
        }
        _ => None,
    }
}

fn read(at: &mut Inserter<'_>, cx: &Context<'_>, base: Value, offset: i128, ty: Type) -> Value {
    let address = at.with_number(PtrAdd, base, offset);
    match at.func.as_constant(address).and_then(|it| constant_memory::load(cx, it, ty)) {
        Some(constant) => at.func.constant(ty, constant),
        None => at.push_value(Op::Memory(Load, Access::default(), &[address]), ty),
    }
}
