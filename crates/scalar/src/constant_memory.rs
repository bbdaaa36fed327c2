//! What is known of symbols: the contents of constant globals, and that addresses are not null.

use planish_ir::{
    Constant, Declarations, Function, Global, Linkage, Opcode, Piece, SymbolKind, Type, Value,
};
use planish_pass_manager::Context;

/// What a load of `ty` gives, if `address` is in a constant global.
pub(crate) fn load(cx: &Context<'_>, address: Constant, ty: Type) -> Option<Constant> {
    let (Constant::Symbol(symbol, offset), decls) = (address, cx.decls()) else { return None };
    let data = Some(decls.symbol(symbol))
        .filter(|data| data.linkage != Linkage::Replaceable && !ty.is_foreign())?;
    let SymbolKind::Global(Global { contents: Some(pieces), read_only: true, .. }) = &data.kind
    else {
        return None;
    };
    let (offset, starts) = (u64::try_from(offset).ok()?, cx.piece_offsets(symbol));
    let first = starts.partition_point(|&start| start <= offset) - 1;
    let (size, mut skip, mut bytes) =
        (decls.size_of(ty) as usize, offset - starts[first], Vec::new());
    for piece in &pieces[first..] {
        let length = piece.size(decls.target());
        let wanted = length.saturating_sub(skip).min((size - bytes.len()) as u64) as usize;
        match *piece {
            _ if wanted == 0 => {}
            Piece::Bytes(ref all) => bytes.extend(&all[skip as usize..][..wanted]),
            Piece::Zeros(_) => bytes.resize(bytes.len() + wanted, 0),
            Piece::Address(to, addend) if ty == Type::PTR && wanted == size => {
                return Some(Constant::Symbol(to, addend));
            }
            _ => return None,
        }
        if bytes.len() == size {
            if !decls.target().is_big_endian() {
                bytes.reverse();
            }
            return Some(Constant::Bits(
                bytes.iter().fold(0, |bits, &byte| bits << 8 | u128::from(byte)),
            ));
        }
        skip = skip.saturating_sub(length);
    }
    None
}

/// Whether a value is the address of a slot, or of something that this module defines or needs.
fn is_never_null(func: &Function, decls: &Declarations, value: Value) -> bool {
    match func.as_constant(value) {
        Some(Constant::Symbol(symbol, 0)) => decls.symbol(symbol).linkage != Linkage::Replaceable,
        other => matches!(other, Some(Constant::Slot(_))),
    }
}

/// The outcome of comparing null with the address of something.
pub(crate) fn null_test(
    func: &Function,
    decls: &Declarations,
    opcode: Opcode,
    args: &[Value],
) -> Option<bool> {
    let (Opcode::Eq | Opcode::Ne, &[a, b]) = (opcode, args) else { return None };
    let differ = [(a, b), (b, a)]
        .iter()
        .any(|&(address, null)| is_never_null(func, decls, address) && func.bits(null) == Some(0));
    differ.then_some(opcode == Opcode::Ne)
}
