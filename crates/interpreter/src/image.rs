//! Laying a module's symbols out in memory.

use cranelift_entity::PrimaryMap;
use planish_ir::{Align, Declarations, Global, Piece, Symbol, SymbolKind, Type};

use crate::memory::State;
use crate::{Datum, Memory, Stop};

/// Gives every symbol an object, fills in the globals, and returns the addresses.
pub(crate) fn load(
    decls: &Declarations,
    memory: &mut Memory,
) -> Result<PrimaryMap<Symbol, Datum>, Stop> {
    let size_of = |piece: &Piece| piece.size(decls.target());
    let definition = |symbol| match &decls.symbol(symbol).kind {
        SymbolKind::Global(global @ Global { contents: Some(pieces), .. }) => {
            Some((global, pieces))
        }
        _ => None,
    };
    let mut addresses = PrimaryMap::new();
    for symbol in decls.symbols() {
        let (size, align) = definition(symbol).map_or((0, Align::BYTE), |(global, pieces)| {
            (pieces.iter().map(size_of).fold(0, u64::saturating_add), global.align)
        });
        addresses.push(memory.create(size, align, false)?);
    }
    for (symbol, &address) in &addresses {
        let Some((global, pieces)) = definition(symbol) else {
            memory.set_state(address, State::Opaque(symbol))?;
            continue;
        };
        let mut cursor = address;
        for piece in pieces {
            match *piece {
                Piece::Bytes(ref bytes) => memory.write(cursor, bytes)?,
                Piece::Address(to, offset) => {
                    memory.store(cursor, Type::PTR, addresses[to].offset(offset))?
                }
                _ => {}
            }
            cursor = cursor.offset(size_of(piece) as i64);
        }
        if global.read_only {
            memory.set_state(address, State::ReadOnly)?;
        }
    }
    Ok(addresses)
}
