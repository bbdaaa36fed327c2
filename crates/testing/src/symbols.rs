//! Adding symbols to a program that may have any names already.

use planish_ir::{Declarations, Symbol, SymbolKind};

/// Declares a symbol, with as many underscores after its name as it takes.
pub(crate) fn declare(decls: &mut Declarations, name: &str, kind: &SymbolKind) -> Symbol {
    let mut name = name.to_owned();
    loop {
        match decls.declare(&name, kind.clone()) {
            Ok(symbol) => return symbol,
            Err(_) => name.push('_'),
        }
    }
}
