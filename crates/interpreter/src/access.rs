//! What the memory instructions do.

use planish_ir::eval::evaluate;
use planish_ir::{Access, AliasClass, Declarations, Flags, Opcode, Type};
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
    let class = access.class.filter(|class| class.is_dynamic(decls));
    let load = |memory: &mut Memory, from| {
        memory.touch(from, size, false)?;
        check_class(memory, decls, class, aligned(from)?, size)?;
        memory.load_sized(from, ty, size)
    };
    let store = |memory: &mut Memory, to, value| {
        memory.store_sized(aligned(to)?, value, size)?;
        memory.touch(to, size, true)?;
        memory.set_class(to, size, class)
    };
    match (opcode, args) {
        (Opcode::Load, &[from]) => {
            let loaded = load(memory, from)?;
            if access.immutable {
                memory.seal(from, size)?;
            }
            if access.non_null {
                loaded.check_non_null()?;
            }
            return Ok(smallvec![loaded]);
        }
        (Opcode::Store, &[to, value]) => store(memory, to, value)?,
        (Opcode::MemCpy | Opcode::MemMove | Opcode::MemSet, &[to, source, length]) => {
            let length = u64::try_from(length.defined()?).map_err(|_| Fault::InvalidAccess)?;
            match opcode {
                _ if length == 0 => return Ok(Data::new()),
                Opcode::MemSet => memory.fill(aligned(to)?, source, length)?,
                Opcode::MemCpy
                    if (1..length.into()).contains(&to.defined()?.abs_diff(source.defined()?)) =>
                {
                    return Err(Fault::Overlap.into());
                }
                _ => {
                    check_class(memory, decls, class, aligned(source)?, length)?;
                    memory.copy(aligned(to)?, source, length)?;
                    memory.touch(source, length, false)?;
                }
            }
            memory.touch(to, length, true)?;
            memory.set_class(to, length, class)?;
        }
        (Opcode::LifetimeStart, &[slot]) => {
            memory.set_state(slot, State::Writable)?;
            memory.unseal(slot)?;
            memory.fill(slot, Datum::new(0), memory.extent(slot)?)?;
        }
        (Opcode::LifetimeEnd, &[slot]) => memory.set_state(slot, State::Dormant)?,
        (Opcode::CmpXchg, &[cell, expected, new]) => {
            let old = load(memory, cell)?;
            let matches = old.defined()? == expected.defined()?;
            store(memory, cell, if matches { new } else { old })?;
            return Ok(smallvec![old, Datum::new(matches.into())]);
        }
        // With one thread, a fence has nothing to do.
        (Opcode::Fence, _) => {}
        (_, &[cell, operand]) => {
            let old = load(memory, cell)?;
            store(memory, cell, updated(opcode, ty, old, operand)?)?;
            return Ok(smallvec![old]);
        }
        _ => return Err(Stop::Unsupported(format!("`{}`", opcode.mnemonic()))),
    }
    Ok(Data::new())
}

/// Checks that bytes were last written with a class that is related to the one that reads them.
fn check_class(
    memory: &Memory,
    decls: &Declarations,
    class: Option<AliasClass>,
    from: Datum,
    length: u64,
) -> Result<(), Fault> {
    let Some(class) = class else { return Ok(()) };
    let runs = memory.classes(from, length)?.chunk_by(|a, b| a == b);
    let mut written = runs.filter_map(|run| run[0]);
    if written.all(|written| class.is_related_to(written, decls)) {
        Ok(())
    } else {
        Err(Fault::WrongClass)
    }
}

fn updated(opcode: Opcode, ty: Type, old: Datum, operand: Datum) -> Result<Datum, Stop> {
    let operation = match opcode {
        Opcode::AtomicXchg => return Ok(operand),
        Opcode::AtomicAdd => Opcode::Add,
        Opcode::AtomicSub => Opcode::Sub,
        Opcode::AtomicAnd => Opcode::And,
        Opcode::AtomicOr => Opcode::Or,
        Opcode::AtomicXor => Opcode::Xor,
        _ => return Err(Stop::Unsupported(format!("`{}`", opcode.mnemonic()))),
    };
    let new = evaluate(operation, Flags::empty(), ty, ty, &[old.bits(), operand.bits()]);
    Ok(new.map_err(Fault::from)?.into())
}
