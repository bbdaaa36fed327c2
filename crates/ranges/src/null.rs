//! Pointers that are never null, by where they come from and by what the front end has promised.

use planish_ir::{
    Constant, Declarations, Flags, Function, Linkage, Op, Opcode, Type, Value, ValueDef,
};
use smallvec::SmallVec;

/// The most values that one question looks at.
const STEPS: usize = 16;

/// The outcome of a computation, if it compares null with a pointer that is never null, unless it is poison.
pub fn null_test(
    func: &Function,
    decls: &Declarations,
    opcode: Opcode,
    args: &[Value],
) -> Option<bool> {
    let (Opcode::Eq | Opcode::Ne, &[a, b]) = (opcode, args) else { return None };
    let differ = func.type_of(a) == Type::PTR
        && [(a, b), (b, a)].iter().any(|&(pointer, null)| {
            func.bits(null) == Some(0) && is_never_null(func, decls, pointer)
        });
    differ.then_some(opcode == Opcode::Ne)
}

/// A value that is met again, as round a loop, adds no way to be null.
fn is_never_null(func: &Function, decls: &Declarations, pointer: Value) -> bool {
    let mut seen = SmallVec::<[Value; STEPS]>::from_slice(&[func.resolve(pointer)]);
    for position in 0..STEPS {
        let Some(&value) = seen.get(position) else { return true };
        let Some(sources) = sources(func, decls, value).filter(|it| it.len() < STEPS) else {
            return false;
        };
        for source in sources.iter().map(|&source| func.resolve(source)) {
            if !seen.contains(&source) {
                seen.push(source);
            }
        }
    }
    false
}

/// The pointers of which one has to be null for `value` to be. There is no answer if it may be anyway.
fn sources<'f>(func: &'f Function, decls: &Declarations, value: Value) -> Option<&'f [Value]> {
    let is_never_null = match func.def(value) {
        ValueDef::Constant(Constant::Bits(bits)) => bits != 0,
        ValueDef::Constant(Constant::Symbol(symbol, 0)) => {
            decls.symbol(symbol).linkage != Linkage::Replaceable
        }
        ValueDef::Constant(Constant::Slot(_)) => true,
        ValueDef::Param(index) => decls.function_signature(func.symbol())?.params[index].non_null,
        ValueDef::Inst(inst) => match func.op(inst) {
            Op::Phi { values, .. } | Op::Compute(Opcode::Select, _, [_, values @ ..]) => {
                return Some(values);
            }
            // A step that stays in bounds neither starts at null nor ends there, unless it goes nowhere.
            Op::Compute(Opcode::PtrAdd, flags, args) if flags.contains(Flags::INBOUNDS) => {
                let moves = func.bits(func.resolve(args[1])).is_some_and(|offset| offset != 0);
                return Some(if moves { &[] } else { &args[..1] });
            }
            Op::Promise(..) => return Some(func.args(inst)),
            Op::Memory(_, access, _) => access.non_null,
            _ => {
                let index = func.results(inst).iter().position(|&result| result == value)?;
                decls.signature(func.as_call(inst)?.0).results.get(index)?.non_null
            }
        },
        _ => false,
    };
    is_never_null.then_some(&[])
}
