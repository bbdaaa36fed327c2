//! Load combining: a number that is put together from neighbouring bytes is one load.
//!
//! ```text
//! zext(a[i]) | zext(a[i + 1]) << 8    =>    load i16, a + i
//! ```

use planish_ir::Opcode::{Add, Bswap, Load, Or, PtrAdd, Shl, ZExt};
use planish_ir::{
    Access, Constant, Declarations, Effects, Flags, Function, Inst, Op, Symbol, Type, Value,
};
use planish_simplify::Inserter;
use smallvec::SmallVec;

const MOST_BYTES: usize = 8;
/// How many instructions above the `or` the loads may lie, and through how many they are followed.
const REACH: usize = 64;
const DEPTH: u32 = 12;

/// An address: a pointer, plus any variable index, plus a number.
#[derive(Clone, Copy)]
struct Place {
    variable: (Base, Option<Value>),
    offset: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Base {
    Value(Value),
    Symbol(Symbol),
}

/// One byte of the result.
#[derive(Clone, Copy)]
struct Byte {
    /// Counted from the least significant.
    position: u32,
    place: Place,
    load: Inst,
}

type Bytes = SmallVec<[Byte; MOST_BYTES]>;

/// One load for an `or` that puts neighbouring bytes together.
#[inline]
pub(super) fn rewrite(func: &mut Function, decls: &Declarations, inst: Inst) -> Option<Value> {
    let is_shifted = |&arg: &Value| {
        func.defining_inst(arg).is_some_and(|it| matches!(func.opcode(it), Shl | Or))
    };
    func.args(inst).iter().any(is_shifted).then_some(())?;
    let (result, mut bytes) = (func.results(inst)[0], Bytes::new());
    gather(func, decls, result, DEPTH, &mut bytes)?;
    bytes.sort_unstable_by_key(|byte| byte.position);
    let (lowest, count) = (bytes[0], bytes.len() as u32);
    let runs = |step: i64| {
        (0..).zip(&bytes).all(|(index, byte)| {
            byte.position == lowest.position + index
                && byte.place.variable == lowest.place.variable
                && byte.place.offset == lowest.place.offset.wrapping_add(step * i64::from(index))
        })
    };
    let is_little_endian = [true, false].into_iter().find(|&up| runs(if up { 1 } else { -1 }))?;
    (count.is_power_of_two() && is_undisturbed(func, decls, inst, &bytes)).then_some(())?;

    let first = if is_little_endian { lowest } else { bytes[bytes.len() - 1] };
    let (Op::Memory(_, own, &[address]), ty) = (func.op(first.load), Type::int(8 * count)?) else {
        return None;
    };
    let (wide, mut at) = (func.type_of(result), Inserter::before(func, inst));
    let mut value = at.push_value(Op::Memory(Load, Access::aligned(own.align), &[address]), ty);
    if is_little_endian == decls.target().is_big_endian() {
        value = at.compute(Bswap, Flags::empty(), ty, &[value]);
    }
    let value = at.resize(value, ZExt, wide);
    Some(at.with_number(Shl, value, (8 * lowest.position).into()))
}

/// Adds the bytes of a value that are not zero, if each comes straight from memory.
fn gather(
    func: &Function,
    decls: &Declarations,
    value: Value,
    depth: u32,
    bytes: &mut Bytes,
) -> Option<()> {
    let (value, depth, first) = (func.resolve(value), depth.checked_sub(1)?, bytes.len());
    let (inst, width) =
        (func.defining_inst(value)?, func.type_of(value).bits().filter(|it| it % 8 == 0)? / 8);
    match func.op(inst) {
        Op::Compute(Or | ZExt, _, args) => {
            args.iter().try_for_each(|&arg| gather(func, decls, arg, depth, bytes))?
        }
        Op::Compute(Shl, _, &[shifted, count]) => {
            let count = func.bits(count).filter(|&it| it % 8 == 0 && it / 8 < width.into())?;
            gather(func, decls, shifted, depth, bytes)?;
            bytes[first..].iter_mut().for_each(|byte| byte.position += count as u32 / 8);
        }
        Op::Compute(Bswap, _, &[swapped]) => {
            gather(func, decls, swapped, depth, bytes)?;
            bytes[first..].iter_mut().for_each(|byte| byte.position = width - 1 - byte.position);
        }
        Op::Memory(Load, access, &[address]) if access.is_plain() && !access.bytewise => {
            let start = place(func, address);
            bytes.extend((0..width).map(|index| Byte {
                position: if decls.target().is_big_endian() { width - 1 - index } else { index },
                place: Place { offset: start.offset.wrapping_add(index.into()), ..start },
                load: inst,
            }));
        }
        _ => return None,
    }
    (bytes.len() <= MOST_BYTES && bytes[first..].iter().all(|byte| byte.position < width))
        .then_some(())
}

fn place(func: &Function, address: Value) -> Place {
    // A value without the number that it adds, and that number.
    let split = |value, adds| match func.defining_inst(func.resolve(value)).map(|it| func.op(it)) {
        Some(Op::Compute(opcode, _, &[rest, amount]))
            if opcode == adds
                && let Some(bits) = func.bits(amount) =>
        {
            (func.resolve(rest), func.pointer_int().signed(bits) as i64)
        }
        _ => (func.resolve(value), 0),
    };
    let (mut pointer, mut offset) = split(address, PtrAdd);
    let mut index = None;
    if let Some(Op::Compute(PtrAdd, _, &[base, amount])) =
        func.defining_inst(pointer).map(|it| func.op(it))
    {
        let (variable, more) = split(amount, Add);
        (pointer, index, offset) = (func.resolve(base), Some(variable), offset.wrapping_add(more));
    }
    match func.as_constant(pointer) {
        Some(Constant::Symbol(symbol, start)) => {
            Place { variable: (Base::Symbol(symbol), index), offset: offset.wrapping_add(start) }
        }
        _ => Place { variable: (Base::Value(pointer), index), offset },
    }
}

/// Whether all the loads lie just above `inst`, with no write in between.
fn is_undisturbed(func: &Function, decls: &Declarations, inst: Inst, bytes: &Bytes) -> bool {
    let above = std::iter::successors(func.prev_inst(inst), |&it| func.prev_inst(it)).take(REACH);
    let quiet = above.take_while(|&it| !func.effects(it, decls).contains(Effects::WRITES));
    quiet.map(|it| bytes.iter().filter(|byte| byte.load == it).count()).sum::<usize>()
        == bytes.len()
}
