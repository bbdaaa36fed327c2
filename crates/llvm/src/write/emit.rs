//! The pieces that a line of output is made of. `std::fmt` would take as long as all the passes.

use planish_ir::eval::to_float;
use planish_ir::{Block, Constant, Function, Symbol, Type, Value};

use super::Writer;
use crate::spelling::{block_addresses, is_bare, key};

pub(super) trait Emit {
    fn emit(self, w: &mut Writer<'_>);
}

/// Writes each piece in turn.
macro_rules! emit {
    ($w:expr, $($piece:expr),+ $(,)?) => {{
        $({
            let piece = $piece;
            $crate::write::emit::Emit::emit(piece, &mut $w);
        })+
    }};
}
pub(super) use emit;

impl Emit for &str {
    #[inline]
    fn emit(self, w: &mut Writer<'_>) {
        w.out.push_str(self);
    }
}

macro_rules! emit_numbers {
    ($($number:ty),*) => {$(
        impl Emit for $number {
            #[inline]
            fn emit(self, w: &mut Writer<'_>) {
                w.out.push_str(itoa::Buffer::new().format(self));
            }
        }
    )*};
}
emit_numbers!(u32, u64, i64, i128, u128);

/// Text and a space, or nothing.
pub(super) struct Word<'t>(pub Option<&'t str>);

impl Emit for Word<'_> {
    fn emit(self, w: &mut Writer<'_>) {
        self.0.into_iter().for_each(|word| emit!(*w, word, " "));
    }
}

impl Emit for Type {
    #[inline]
    fn emit(self, w: &mut Writer<'_>) {
        match self {
            Type::PTR => emit!(*w, "ptr"),
            Type::I32 => emit!(*w, "i32"),
            Type::I64 => emit!(*w, "i64"),
            Type::I8 => emit!(*w, "i8"),
            Type::I1 => emit!(*w, "i1"),
            Type::F32 => emit!(*w, "float"),
            Type::F64 => emit!(*w, "double"),
            _ if self.is_vector() => emit!(*w, "<", self.lanes(), " x ", self.lane(), ">"),
            _ => match w.decls.foreign_type(self) {
                None => emit!(*w, "i", self.bits().unwrap_or_default()),
                Some(foreign) => match w.decls.note(foreign.notes, key::TEXT) {
                    Some(text) => emit!(*w, text),
                    None => w.fail(format!("the foreign type `{}`", foreign.name)),
                },
            },
        }
    }
}

/// The address of a symbol plus a number of bytes.
pub(super) struct Address(pub Symbol, pub i64);

impl Emit for Address {
    fn emit(self, w: &mut Writer<'_>) {
        match self {
            Self(symbol, 0) if w.is_label(symbol) => w.label_address(symbol),
            Self(symbol, 0) => w.out.push_str(&w.symbols[symbol.as_u32() as usize]),
            Self(symbol, offset) => {
                let index = w.decls.target().pointer_int();
                emit!(
                    *w,
                    "getelementptr (i8, ptr ",
                    Self(symbol, 0),
                    ", ",
                    index,
                    " ",
                    offset,
                    ")"
                );
            }
        }
    }
}

/// Text that was kept as it is, but for the addresses of blocks, which have new names.
pub(super) struct Verbatim<'t>(pub &'t str);

impl Emit for Verbatim<'_> {
    fn emit(self, w: &mut Writer<'_>) {
        let mut position = 0;
        for (span, function, block) in block_addresses(self.0) {
            if let Some(label) = w.labels.find(function, block) {
                w.renumbering.copy(&self.0[position..span.start], &mut w.out);
                emit!(*w, Address(label, 0));
                position = span.end;
            }
        }
        w.renumbering.copy(&self.0[position..], &mut w.out);
    }
}

/// The name of a block, without its `%`. The id in it keeps it apart from all others.
pub(super) struct BlockName<'f>(pub &'f Function, pub Block);

impl Emit for BlockName<'_> {
    #[inline]
    fn emit(self, w: &mut Writer<'_>) {
        stem(w, self.0.block_name(self.1));
        emit!(*w, "b", self.1.as_u32());
    }
}

/// The user's name for something, and a dot, if it needs no quotes.
#[inline]
fn stem(w: &mut Writer<'_>, name: Option<&str>) {
    if let Some(name) = name.filter(|name| is_bare(name) && !name.starts_with('-')) {
        emit!(*w, name, ".");
    }
}

/// A value, without its type.
#[derive(Clone, Copy)]
pub(super) struct Operand<'f>(pub &'f Function, pub Value);

impl Emit for Operand<'_> {
    fn emit(self, w: &mut Writer<'_>) {
        let Self(func, value) = self;
        match func.as_constant(value) {
            Some(Constant::Bits(bits)) => emit_bits(w, func.type_of(value), bits),
            Some(Constant::Symbol(symbol, offset)) => emit!(*w, Address(symbol, offset)),
            Some(Constant::Poison) => emit!(*w, "poison"),
            Some(Constant::Foreign(notes)) => match w.decls.note(notes, key::TEXT) {
                Some(text) => emit!(*w, Verbatim(text)),
                None => w.fail("a foreign constant".to_owned()),
            },
            None if func.type_of(value).is_vector()
                && let Some(lanes) = func.constant_lanes(value) =>
            {
                emit!(*w, Lanes(func.type_of(value).lane(), &lanes))
            }
            _ => {
                emit!(*w, "%");
                stem(w, func.value_name(value));
                emit!(*w, "v", value.as_u32());
            }
        }
    }
}

/// A constant vector of lanes of a type.
pub(super) struct Lanes<'l>(pub Type, pub &'l [Option<u128>]);

impl Emit for Lanes<'_> {
    fn emit(self, w: &mut Writer<'_>) {
        for (index, lane) in self.1.iter().enumerate() {
            emit!(*w, if index == 0 { "<" } else { ", " }, self.0, " ");
            match *lane {
                Some(bits) => emit_bits(w, self.0, bits),
                None => emit!(*w, "poison"),
            }
        }
        emit!(*w, ">");
    }
}

/// A value after its type.
#[derive(Clone, Copy)]
pub(super) struct Typed<'f>(pub &'f Function, pub Value);

impl Emit for Typed<'_> {
    #[inline]
    fn emit(self, w: &mut Writer<'_>) {
        emit!(*w, self.0.type_of(self.1), " ", Operand(self.0, self.1));
    }
}

/// A value that exists only in the output.
#[derive(Clone, Copy)]
pub(super) struct Temporary(pub u32);

impl Emit for Temporary {
    fn emit(self, w: &mut Writer<'_>) {
        emit!(*w, "%t", self.0);
    }
}

pub(super) fn emit_bits(w: &mut Writer<'_>, ty: Type, bits: u128) {
    match ty {
        Type::I1 => emit!(*w, if bits == 0 { "false" } else { "true" }),
        _ if ty.is_int() => match i64::try_from(ty.signed(bits)) {
            Ok(small) => emit!(*w, small),
            Err(_) => emit!(*w, ty.signed(bits)),
        },
        // LLVM writes a `float` as the `double` of the same value. A conversion might change a payload.
        Type::F32 if to_float(ty, bits).is_nan() => {
            w.out +=
                &format!("0x{:016X}", bits >> 31 << 63 | 0x7ff << 52 | (bits & 0x7f_ffff) << 29);
        }
        Type::F32 => w.out += &format!("0x{:016X}", to_float(ty, bits).to_bits()),
        Type::F64 => w.out += &format!("0x{bits:016X}"),
        Type::PTR if bits == 0 => emit!(*w, "null"),
        Type::PTR => emit!(*w, "inttoptr (", w.decls.target().pointer_int(), " ", bits, " to ptr)"),
        _ => emit!(*w, "zeroinitializer"),
    }
}
