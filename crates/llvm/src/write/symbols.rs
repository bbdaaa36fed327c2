//! Globals, and the headers of functions.

use planish_ir::{
    Align, Declarations, Global, Linkage, Param, Passing, Piece, Signature, Symbol, Visibility,
};

use super::Writer;
use super::emit::{Address, Verbatim, Word, emit};
use crate::attributes::Suffix;
use crate::spelling::{CONSTRUCTORS, DESTRUCTORS, key, quote, spell};

pub(super) fn spelling(decls: &Declarations, symbol: Symbol) -> String {
    let data = decls.symbol(symbol);
    ["@", &decls.note(data.notes, key::NAME).map_or_else(|| spell(data.name()), Into::into)]
        .concat()
}

/// The parameters that make up each of LLVM's: all the parts of an aggregate, or else one.
pub(super) fn groups<'p>(
    decls: &'p Declarations,
    params: &'p [Param],
) -> impl Iterator<Item = &'p [Param]> {
    params.chunk_by(|_, next| {
        decls.note(next.notes, key::INDICES).is_some()
            && decls.note(next.notes, key::AGGREGATE).is_none()
    })
}

impl<'m> Writer<'m> {
    /// Writes a symbol's linkage and the like.
    fn prefix(&mut self, symbol: Symbol, is_defined: bool) {
        let data = self.decls.symbol(symbol);
        if let Some(as_read) = self.decls.note(data.notes, key::PREFIX) {
            return emit!(*self, Word(Some(as_read)));
        }
        let linkage = match data.linkage {
            Linkage::Internal if is_defined => Some("internal"),
            Linkage::Shared if is_defined => Some("weak_odr"),
            Linkage::Replaceable => Some(if is_defined { "weak" } else { "extern_weak" }),
            _ => None,
        };
        let visibility = match data.visibility {
            _ if data.linkage == Linkage::Internal => None,
            Visibility::Protected => Some("protected"),
            Visibility::Hidden => Some("hidden"),
            _ => None,
        };
        emit!(*self, Word(linkage), Word(data.dso_local.then_some("dso_local")), Word(visibility));
    }

    /// Writes the section of a symbol that has one, behind `separator`.
    fn section(&mut self, symbol: Symbol, separator: &str) {
        if let Some(name) = &self.decls.symbol(symbol).section {
            emit!(*self, separator, "section ");
            quote(name.as_bytes(), &mut self.out);
        }
    }

    /// Writes the lists of constructors and destructors, unless they are there as they were read.
    pub(super) fn constructors(&mut self) {
        let decls = self.decls;
        for (name, list) in
            [(CONSTRUCTORS, decls.constructors()), (DESTRUCTORS, decls.destructors())]
        {
            if let Some(as_read) = decls.find_symbol(name) {
                let text = decls.note(decls.symbol(as_read).notes, key::TEXT).unwrap_or_default();
                if text.matches("{ i32 ").count() < list.len() {
                    self.fail(format!("an addition to the `@{name}` that was read"));
                }
            } else if !list.is_empty() {
                let entry = "{ i32, ptr, ptr }";
                emit!(
                    *self,
                    "@",
                    name,
                    " = appending global [",
                    list.len() as u64,
                    " x ",
                    entry,
                    "] ["
                );
                for (index, &(function, priority)) in list.iter().enumerate() {
                    self.comma(index);
                    emit!(*self, entry, " { i32 ", u64::from(priority), ", ptr ");
                    emit!(*self, Address(function, 0), ", ptr null }");
                }
                emit!(*self, "]\n");
            }
        }
    }

    pub(super) fn global(&mut self, symbol: Symbol, global: &Global) {
        let (data, pieces) = (self.decls.symbol(symbol), global.contents.as_deref());
        emit!(*self, Address(symbol, 0), " = ");
        if let Some(aliasee) = global.alias_of {
            self.prefix(symbol, true);
            return emit!(*self, "alias i8, ptr ", Address(aliasee, 0), "\n");
        }
        emit!(
            *self,
            Word((pieces.is_none() && data.linkage != Linkage::Replaceable).then_some("external"))
        );
        self.prefix(symbol, pieces.is_some());
        let is_said = self
            .decls
            .note(data.notes, key::PREFIX)
            .is_some_and(|prefix| prefix.contains("thread_local"));
        emit!(*self, Word((global.thread_local && !is_said).then_some("thread_local")));
        emit!(*self, if global.read_only { "constant " } else { "global " });
        match pieces {
            None => emit!(*self, "i8"),
            Some([piece]) => self.piece(piece, true),
            Some(pieces) => {
                for (opening, with_value) in [("<{ ", false), (" <{ ", true)] {
                    emit!(*self, opening);
                    for (index, piece) in pieces.iter().enumerate() {
                        self.comma(index);
                        self.piece(piece, with_value);
                    }
                    emit!(*self, " }>");
                }
            }
        }
        emit!(*self, ", align ", global.align.bytes());
        match self.decls.note(data.notes, key::SUFFIX) {
            Some(as_read) => emit!(*self, Verbatim(as_read)),
            None => self.section(symbol, ", "),
        }
        emit!(*self, "\n");
    }

    fn piece(&mut self, piece: &Piece, with_value: bool) {
        match *piece {
            Piece::Bytes(ref bytes) => emit!(*self, "[", bytes.len() as u64, " x i8]"),
            Piece::Zeros(count) => emit!(*self, "[", count, " x i8]"),
            _ => emit!(*self, "ptr"),
        }
        match *piece {
            _ if !with_value => {}
            Piece::Bytes(ref bytes) => {
                emit!(*self, " c");
                quote(bytes, &mut self.out);
            }
            Piece::Address(symbol, offset) => emit!(*self, " ", Address(symbol, offset)),
            _ => emit!(*self, " zeroinitializer"),
        }
    }

    /// Writes the comma that comes before all but the first item of a list.
    #[inline]
    pub(super) fn comma(&mut self, index: usize) {
        if index > 0 {
            emit!(*self, ", ");
        }
    }

    pub(super) fn declaration(&mut self, symbol: Symbol) {
        self.header(symbol, false, |_, _, _| {});
        emit!(*self, "\n");
    }

    /// Writes a function up to its body. `name` is given the position and parts of each parameter.
    pub(super) fn header(
        &mut self,
        symbol: Symbol,
        is_defined: bool,
        mut name: impl FnMut(&mut Self, usize, &[Param]),
    ) {
        let decls = self.decls;
        let Some(signature) = decls.function_signature(symbol) else { return };
        emit!(*self, if is_defined { "\ndefine " } else { "declare " });
        self.prefix(symbol, is_defined);
        self.result(signature);
        emit!(*self, " ", Address(symbol, 0), "(");
        let mut position = 0;
        for group in groups(decls, &signature.params) {
            self.comma(position);
            self.formal(group);
            name(self, position, group);
            position += group.len();
        }
        if signature.variadic_from.is_some() {
            self.comma(position);
            emit!(*self, "...");
        }
        emit!(*self, ")");
        self.function_suffix(symbol);
    }

    fn function_suffix(&mut self, symbol: Symbol) {
        let (data, text) = (self.decls.symbol(symbol), self.attributes.suffix(self.decls, symbol));
        let is_placed = data.section.is_some() || data.code_align != Align::BYTE;
        if !is_placed || self.decls.note(data.notes, key::SUFFIX).is_some() {
            return text.into_iter().for_each(|text| emit!(*self, " ", Verbatim(text)));
        }
        let Suffix { attributes, after, .. } = Suffix::split(text.unwrap_or_default());
        emit!(*self, if attributes.is_empty() { "" } else { " " }, attributes);
        self.section(symbol, " ");
        if data.code_align != Align::BYTE {
            emit!(*self, " align ", data.code_align.bytes());
        }
        emit!(*self, if after.is_empty() { "" } else { " " }, Verbatim(after.trim_start()));
    }

    /// Writes the calling convention, and the attributes and type of the result.
    pub(super) fn result(&mut self, signature: &Signature) {
        emit!(*self, Word(self.decls.note(signature.notes, key::PREFIX)));
        if let [result] = signature.results[..] {
            emit!(*self, Word(extension(result)), Word(result.no_alias.then_some("noalias")));
        }
        self.group_type(&signature.results);
    }

    /// The aggregate that `parts` were read from, if any.
    #[inline]
    pub(super) fn aggregate(&self, parts: &[Param]) -> Option<&'m str> {
        self.decls.note(parts.first()?.notes, key::AGGREGATE)
    }

    /// Writes the one type that some parameters or results have together.
    pub(super) fn group_type(&mut self, parts: &[Param]) {
        match (self.aggregate(parts), parts) {
            (Some(aggregate), _) => emit!(*self, aggregate),
            (_, []) => emit!(*self, "void"),
            (_, [only]) => emit!(*self, only.ty),
            _ => {
                for (index, part) in parts.iter().enumerate() {
                    emit!(*self, if index == 0 { "{ " } else { ", " }, part.ty);
                }
                emit!(*self, " }");
            }
        }
    }

    /// Writes the type and attributes of a parameter.
    pub(super) fn formal(&mut self, parts: &[Param]) {
        self.group_type(parts);
        let (param, noted) = (parts[0], self.decls.note(parts[0].notes, key::ATTRIBUTES));
        for word in
            [noted, extension(param), param.no_alias.then_some("noalias")].into_iter().flatten()
        {
            emit!(*self, " ", word);
        }
        match param.passing {
            // A note has them with the type that they were read with.
            _ if noted.is_some() => {}
            Passing::ByValue(size, align) => {
                emit!(*self, " byval([", size, " x i8]) align ", align.bytes())
            }
            Passing::StructReturn => emit!(*self, " sret(i8)"),
            _ => {}
        }
    }
}

fn extension(param: Param) -> Option<&'static str> {
    match param.passing {
        Passing::ZeroExtended => Some("zeroext"),
        Passing::SignExtended => Some("signext"),
        _ => None,
    }
}
