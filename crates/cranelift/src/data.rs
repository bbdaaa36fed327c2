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
    let at = |symbol| move |reason| Error::at(Site::of(decls, symbol), reason);
    for (symbol, global) in globals(decls) {
        define(decls, linker, symbol, global).map_err(at(symbol))?;
    }
    let lists = [(".init_array", decls.constructors()), (".fini_array", decls.destructors())];
    for (section, list) in lists {
        for &(function, priority) in list {
            schedule(linker, section, function, priority).map_err(at(function))?;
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
    let Some(FuncOrDataId::Data(id)) = linker.definitions[symbol] else { return Ok(()) };
    let (pieces, size) = (global.contents.as_deref().unwrap_or_default(), size(decls, global));
    let section = decls.symbol(symbol).section.as_deref();
    // A section with a name of its own holds its bytes in the file, zeros too.
    let is_blank = section.is_none()
        && !global.read_only
        && pieces.iter().all(|it| matches!(it, Piece::Zeros(_)));
    if size > if is_blank { u32::MAX.into() } else { MOST_BYTES } {
        return Err(format!("a global of {size} bytes is too large"));
    }
    let mut description = DataDescription::new();
    description.set_align(global.align.bytes());
    if section.is_some() && !linker.destination.has_sections() {
        return Err("a `section` takes an ELF object file".into());
    }
    section.inspect(|name| description.set_custom_section(name));
    // No two globals may have the same address.
    let size = size.max(1) as usize;
    if is_blank {
        description.define_zeroinit(size);
    } else {
        let mut bytes = contents(decls, linker, pieces, &mut description)?;
        bytes.resize(size, 0);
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
        let start = bytes.len();
        if let Piece::Bytes(literal) = piece {
            bytes.extend(literal);
        }
        bytes.resize(end, 0);
        if let Piece::Address(to, offset) = *piece {
            if link::is_thread_local(decls.symbol(to)) {
                return Err("a thread-local global has no one address to start with".into());
            }
            put_address(&mut bytes, description, start, linker.address(to)?, offset)?;
        }
    }
    Ok(bytes)
}

/// Fills the word at `at` with an address plus an offset, now or by a relocation.
pub(crate) fn put_address(
    bytes: &mut [u8],
    description: &mut DataDescription,
    at: usize,
    address: Address,
    offset: i64,
) -> OrRefusal<()> {
    match address {
        Address::Absolute(base) => {
            let word = (base as u64).wrapping_add_signed(offset);
            bytes[at..at + 8].copy_from_slice(&word.to_le_bytes());
        }
        Address::Linked { id, .. } if i32::try_from(offset).is_ok() => {
            let target = description.import_global_value(id.into());
            description.write_data_addr(at as u32, target, offset);
        }
        Address::Linked { .. } => {
            return Err(format!("the offset {offset} is too large for a relocation"));
        }
    }
    Ok(())
}

/// Puts a function's address into the ELF section for constructors, or that for destructors.
fn schedule(
    linker: &mut Linker<'_>,
    section: &str,
    function: Symbol,
    priority: u16,
) -> OrRefusal<()> {
    if !linker.destination.has_sections() {
        return Err("constructors and destructors take an ELF object file".into());
    }
    let section = match priority {
        u16::MAX => section.to_owned(),
        _ => format!("{section}.{priority:05}"),
    };
    let address = linker.address(function)?;
    linker.table(vec![0; 8], &[(0, address)], Some(&section)).map(drop)
}
