//! What the memory instructions do.

use planish_ir::eval::evaluate;
use planish_ir::{Access, Declarations, Flags, Opcode, Type};
use smallvec::{SmallVec, smallvec};

use crate::memory::State;
use crate::{Datum, Fault, Memory, Stop};

pub(crate) type Data = SmallVec<[Datum; 3]>;

/// Performs any memory operation but `alloca`. `ty` is the type of the value loaded or stored.
pub(crate) fn perform(
    memory: &mut Memory,
    decls: &Declarations,
    opcode: Opcode,
    access: Access,
    ty: Type,
    args: &[Datum],
) -> Result<Data, Stop> {
    let aligned = |pointer: Datum| match pointer.defined()? % u128::from(access.align.bytes()) {
        0 => Ok(pointer),
        _ => Err(Fault::Misaligned),
    };
    let size = decls.size_of(ty);
    if size > 16 {
        return Err(Stop::Unsupported("a value of more than 16 bytes".into()));
    }
    if let Some(Ok(State::Opaque(symbol))) = args.first().map(|&pointer| memory.state(pointer)) {
        return Err(Stop::Unsupported(format!(
            "the contents of `@{}`",
            decls.symbol(symbol).name()
        )));
    }
    match (opcode, args) {
        (Opcode::Load, &[from]) => {
            return Ok(smallvec![memory.load_sized(aligned(from)?, ty, size)?]);
        }
        (Opcode::Store, &[to, value]) => memory.store_sized(aligned(to)?, value, size)?,
        (Opcode::MemCpy | Opcode::MemMove | Opcode::MemSet, &[to, source, length]) => {
            let length = u64::try_from(length.defined()?).map_err(|_| Fault::InvalidAccess)?;
            match opcode {
                _ if length == 0 => {}
                Opcode::MemSet => memory.fill(aligned(to)?, source, length)?,
                Opcode::MemCpy
                    if (1..length.into()).contains(&to.defined()?.abs_diff(source.defined()?)) =>
                {
                    return Err(Fault::Overlap.into());
                }
                _ => memory.copy(aligned(to)?, aligned(source)?, length)?,
            }
        }
        (Opcode::LifetimeStart, &[slot]) => {
            memory.set_state(slot, State::Writable)?;
            memory.fill(slot, Datum::new(0), memory.extent(slot)?)?;
        }
        (Opcode::LifetimeEnd, &[slot]) => memory.set_state(slot, State::Dormant)?,
        (Opcode::CmpXchg, &[cell, expected, new]) => {
            let old = memory.load(aligned(cell)?, ty)?;
            let matches = old.defined()? == expected.defined()?;
            memory.store(cell, ty, if matches { new } else { old })?;
            return Ok(smallvec![old, Datum::new(matches.into())]);
        }
        (_, &[cell, operand]) => {
            let old = memory.load(aligned(cell)?, ty)?;
            memory.store(cell, ty, updated(opcode, ty, old, operand)?)?;
            return Ok(smallvec![old]);
        }
        // With one thread, a fence has nothing to do.
        _ => {}
    }
    Ok(Data::new())
}

fn updated(opcode: Opcode, ty: Type, old: Datum, operand: Datum) -> Result<Datum, Fault> {
    let operation = match opcode {
        Opcode::AtomicAdd => Opcode::Add,
        Opcode::AtomicSub => Opcode::Sub,
        Opcode::AtomicAnd => Opcode::And,
        Opcode::AtomicOr => Opcode::Or,
        Opcode::AtomicXor => Opcode::Xor,
        _ => return Ok(operand),
    };
    Ok(evaluate(operation, Flags::empty(), ty, ty, &[old.bits(), operand.bits()])?.into())
}
