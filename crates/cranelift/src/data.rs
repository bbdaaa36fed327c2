//! The initial contents of globals.

use cranelift_module::{DataDescription, FuncOrDataId};
use planish_ir::{Declarations, Global, Piece, Symbol, SymbolKind};

use crate::error::OrRefusal;
use crate::link::{self, Address, Linker};
use crate::{Error, Site};

/// The most data that is spelled out byte by byte, or that the JIT keeps near its code.
pub(crate) const MOST_BYTES: u64 = 1 << 30;

/// The globals that a module defines.
pub(crate) fn globals(decls: &Declarations) -> impl Iterator<Item = (Symbol, &Global)> {
    decls.symbols().filter_map(|symbol| match &decls.symbol(symbol).kind {
        SymbolKind::Global(global) if global.contents.is_some() => Some((symbol, global)),
        _ => None,
    })
}

pub(crate) fn size(decls: &Declarations, global: &Global) -> u64 {
    let sizes = global.contents.iter().flatten().map(|piece| piece.size(decls.target()));
    sizes.fold(0, u64::saturating_add)
}

pub(crate) fn define_all(decls: &Declarations, linker: &mut Linker<'_>) -> Result<(), Error> {
    // Those with the same protection go together, to share pages.
    for read_only in [true, false] {
        for (symbol, global) in globals(decls).filter(|it| it.1.read_only == read_only) {
            define(decls, linker, symbol, global)
                .map_err(|reason| Error::at(Site::of(decls, symbol), reason))?;
        }
    }
    Ok(())
}

fn define(
    decls: &Declarations,
    linker: &mut Linker<'_>,
    symbol: Symbol,
    global: &Global,
) -> OrRefusal<()> {
    let Some(FuncOrDataId::Data(id)) = linker.definition(symbol) else { return Ok(()) };
    let (pieces, size) = (global.contents.as_deref().unwrap_or_default(), size(decls, global));
    let is_blank = !global.read_only && pieces.iter().all(|it| matches!(it, Piece::Zeros(_)));
    if size > if is_blank { u32::MAX.into() } else { MOST_BYTES } {
        return Err(format!("a global of {size} bytes is too large"));
    }
    let mut description = DataDescription::new();
    description.set_align(global.align.bytes());
    if is_blank || size == 0 {
        // No two globals may have the same address.
        description.define_zeroinit(size.max(1) as usize);
    } else {
        let bytes = contents(decls, linker, pieces, &mut description)?;
        description.define(bytes.into());
    }
    linker.destination.output().define_data(id, &description).map_err(link::explain)
}

/// The bytes of some pieces. Their relocations go into `description`.
fn contents(
    decls: &Declarations,
    linker: &mut Linker<'_>,
    pieces: &[Piece],
    description: &mut DataDescription,
) -> OrRefusal<Vec<u8>> {
    let mut bytes = Vec::new();
    for piece in pieces {
        let end = bytes.len() + piece.size(decls.target()) as usize;
        match *piece {
            Piece::Bytes(ref literal) => bytes.extend(literal),
            Piece::Address(to, _) if link::is_thread_local(decls.symbol(to)) => {
                return Err("a thread-local global has no one address to start with".into());
            }
            Piece::Address(to, offset) => match linker.address(to)? {
                Address::Absolute(base) => {
                    bytes.extend(base.wrapping_add(offset as usize).to_le_bytes())
                }
                Address::Linked { id, .. } if i32::try_from(offset).is_ok() => {
                    let target = description.import_global_value(id.into());
                    description.write_data_addr(bytes.len() as u32, target, offset);
                }
                Address::Linked { .. } => {
                    return Err(format!("the offset {offset} is too large for a relocation"));
                }
            },
            _ => {}
        }
        bytes.resize(end, 0);
    }
    Ok(bytes)
}
