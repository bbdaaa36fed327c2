//! The checks on what a module declares.

use planish_ir::{Declarations, Param, Piece, Signature, SymbolKind, Type};

use crate::structure::{is_among, is_known_type};
use crate::{Invariant, Violation};

/// The violations in a module outside its function bodies.
#[must_use]
pub fn verify_declarations(decls: &Declarations) -> Vec<Violation> {
    let symbols = decls.symbols().filter_map(|symbol| {
        let data = decls.symbol(symbol);
        let flaw = symbol_flaw(decls, &data.kind)?;
        Some((Some((symbol, data.name().to_owned())), flaw))
    });
    let signatures =
        decls.signatures().filter_map(|sig| signature_flaw(decls, decls.signature(sig)));
    let violation = |(symbol, message): (_, &str)| Violation {
        invariant: Invariant::Declarations,
        message: message.to_owned(),
        symbol,
        block: None,
        inst: None,
    };
    symbols.chain(signatures.map(|flaw| (None, flaw))).map(violation).collect()
}

fn symbol_flaw(decls: &Declarations, kind: &SymbolKind) -> Option<&'static str> {
    let is_stray = |piece: &Piece| matches!(*piece, Piece::Address(to, _) if !is_among(to, decls.symbols()) || decls.symbol(to).kind == SymbolKind::Removed);
    match kind {
        SymbolKind::Function(signature) if !is_among(*signature, decls.signatures()) => {
            Some("the signature is from another module")
        }
        SymbolKind::Label(owner) if decls.function_signature(*owner).is_none() => {
            Some("a label must be in a function")
        }
        SymbolKind::Global(global) if global.contents.iter().flatten().any(is_stray) => {
            Some("the contents name a symbol that does not exist here")
        }
        _ => None,
    }
}

fn signature_flaw(decls: &Declarations, signature: &Signature) -> Option<&'static str> {
    if signature.variadic_from > Some(signature.params.len()) {
        return Some("a signature has more fixed parameters than parameters");
    }
    if signature.builtin.is_some_and(|builtin| !builtin.fits(signature)) {
        return Some("a signature has other parameters or results than its builtin");
    }
    let mut all = signature.params.iter().chain(&signature.results);
    if all.clone().any(|param| param.non_null && param.ty != Type::PTR) {
        return Some("only a ptr can be `nonnull`");
    }
    let is_about_memory = |it: &Param| it.read_only || it.dereferenceable > 0;
    if signature.results.iter().any(|result| is_about_memory(result) || result.range.is_some()) {
        return Some("only a parameter can be `readonly` or `dereferenceable`, or have a `range`");
    }
    if all.clone().any(|param| is_about_memory(param) && param.ty != Type::PTR) {
        return Some("only a ptr can be `readonly` or `dereferenceable`");
    }
    if all.clone().any(|param| param.range.is_some_and(|range| !range.suits(param.ty))) {
        return Some("a `range` does not suit the type of its parameter");
    }
    all.any(|param| !is_known_type(decls, param.ty))
        .then_some("a signature has a type from another module")
}
