//! The contents of constant globals.

use planish_ir::{Constant, Global, Linkage, Piece, SymbolKind, Type};
use planish_pass_manager::Context;

/// The pieces of a constant global from the one that `address` is in, and how far into that it is.
fn pieces_at<'a>(cx: &Context<'a>, address: Constant) -> Option<(&'a [Piece], u64)> {
    let Constant::Symbol(symbol, offset) = address else { return None };
    let data = Some(cx.decls().symbol(symbol)).filter(|it| it.linkage != Linkage::Replaceable)?;
    let SymbolKind::Global(Global { contents: Some(pieces), read_only: true, .. }) = &data.kind
    else {
        return None;
    };
    let (offset, starts) = (u64::try_from(offset).ok()?, cx.piece_offsets(symbol));
    let first = starts.partition_point(|&start| start <= offset) - 1;
    Some((&pieces[first..], offset - starts[first]))
}

/// The bytes from `address` on, for as long as they are known.
pub(crate) fn bytes<'a>(cx: &Context<'a>, address: Constant) -> impl Iterator<Item = u8> + use<'a> {
    let (mut pieces, mut position) = pieces_at(cx, address).unwrap_or_default();
    std::iter::from_fn(move || {
        loop {
            let byte = match pieces.first()? {
                Piece::Bytes(bytes) => bytes.get(position as usize).copied(),
                Piece::Zeros(count) => (position < *count).then_some(0),
                _ => return None,
            };
            if byte.is_some() {
                position += 1;
                return byte;
            }
            (pieces, position) = (&pieces[1..], 0);
        }
    })
}

/// What a load of `ty` gives, if `address` is in a constant global.
pub(crate) fn load(cx: &Context<'_>, address: Constant, ty: Type) -> Option<Constant> {
    match pieces_at(cx, address)? {
        _ if !ty.is_scalar() => return None,
        (&[Piece::Address(to, addend), ..], 0) if ty == Type::PTR => {
            return Some(Constant::Symbol(to, addend));
        }
        _ => {}
    }
    let size = cx.decls().size_of(ty) as usize;
    let mut found: Vec<_> = bytes(cx, address).take(size).collect();
    if !cx.decls().target().is_big_endian() {
        found.reverse();
    }
    let bits = found.iter().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
    (found.len() == size).then_some(Constant::Bits(bits))
}
