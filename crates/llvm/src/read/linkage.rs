//! Who can see a symbol, and whether its definition is the one that runs.

use std::sync::OnceLock;

use memchr::{memchr_iter, memmem};
use planish_ir::{HashSet, Inlining, Linkage, Symbol, SymbolData};

use super::Reader;
use super::lexer::Lexer;
use super::outline::Item;
use crate::attributes::each;
use crate::spelling::unspell;

pub(super) fn linkage(word: &str) -> Option<Linkage> {
    match word {
        "private" | "internal" => Some(Linkage::Internal),
        "weak" | "linkonce" | "common" | "extern_weak" | "appending" => Some(Linkage::Replaceable),
        "weak_odr" | "linkonce_odr" | "available_externally" => Some(Linkage::Shared),
        "external" => Some(Linkage::External),
        _ => None,
    }
}

/// With semantic interposition, the dynamic linker may replace a definition that is not local.
/// Returns the prefix to write it with.
pub(super) fn interpose<'p>(data: &mut SymbolData, prefix: &'p str) -> &'p str {
    let is_local = |word| matches!(word, "dso_local" | "hidden" | "protected");
    if data.linkage != Linkage::External || each(prefix).any(is_local) {
        return prefix;
    }
    let is_ordered = data.inlining == Inlining::Always;
    data.linkage = if is_ordered { Linkage::Shared } else { Linkage::Replaceable };
    // Without a prefix of its own, it would be written as a weak symbol.
    if prefix.is_empty() { "dso_preemptable" } else { prefix }
}

/// What the whole text does with its names. Each part is found when first needed.
#[derive(Clone, Debug, Default)]
pub(super) struct Mentions {
    /// The symbols that stand anywhere but in front of a list of arguments or parameters.
    addresses: OnceLock<HashSet<Symbol>>,
    /// The symbols after which another's comdat is named.
    comdats: OnceLock<HashSet<Symbol>>,
}

impl<'a> Reader<'a> {
    /// Applies [`interpose`], if the module asks for that.
    pub(super) fn allow_interposition(&mut self, symbol: Symbol, prefix: &'a str) -> &'a str {
        let data = self.module.decls_mut().symbol_mut(symbol);
        if self.is_interposable { interpose(data, prefix) } else { prefix }
    }

    /// Marks a definition that no other module counts on. The members of a comdat can go only all at
    /// once, so it must be alone in any that it has.
    pub(super) fn allow_discarding(&mut self, symbol: Symbol, prefix: &str, suffix: &str) {
        let is_on_demand =
            |word| matches!(word, "linkonce" | "linkonce_odr" | "available_externally");
        self.module.decls_mut().symbol_mut(symbol).discardable = each(prefix).any(is_on_demand)
            && !suffix.contains("comdat(")
            && !self.names_a_comdat(symbol);
    }

    /// Whether an `alwaysinline` definition, which no other module can count on, is only ever called.
    /// Then it can be internal. There may be no other definition for the calls that stay, and once
    /// none stays, this one may be of no use on its own: its assembly may need constant arguments.
    pub(super) fn can_be_internal(&self, item: &Item<'a>, symbol: Symbol, prefix: &str) -> bool {
        if self.module.decls().symbol(symbol).inlining != Inlining::Always
            || !each(prefix).any(|word| matches!(word, "available_externally" | "linkonce_odr"))
        {
            return false;
        }
        // A wrapper that seems to call itself means the definition in a library.
        let calls_itself = self.symbols_in(item.text).filter(|found| found.0 == symbol).count() > 1;
        !self.is_address_taken(symbol) && !self.names_a_comdat(symbol) && !calls_itself
    }

    fn is_address_taken(&self, symbol: Symbol) -> bool {
        let find = || {
            let taken = self.symbols_in(self.lex.source).filter(|(_, lex)| lex.peek().text != "(");
            taken.map(|found| found.0).collect()
        };
        self.mentions.addresses.get_or_init(find).contains(&symbol)
    }

    fn names_a_comdat(&self, symbol: Symbol) -> bool {
        let source = self.lex.source;
        let named = |start| {
            let mut lex = Lexer::at(source, start + "comdat(".len());
            // A name in quotes is a token of its own.
            let name = match lex.advance().text.strip_prefix('$')? {
                "" => lex.token.text,
                plain => plain,
            };
            self.module.decls().find_symbol(&unspell(name))
        };
        let find = || memmem::find_iter(source.as_bytes(), "comdat($").filter_map(named).collect();
        self.mentions.comdats.get_or_init(find).contains(&symbol)
    }

    /// Each symbol that a text may name, with a lexer that stands there.
    pub(super) fn symbols_in<'t>(
        &self,
        text: &'t str,
    ) -> impl Iterator<Item = (Symbol, Lexer<'t>)> {
        memchr_iter(b'@', text.as_bytes()).filter_map(move |position| {
            let lex = Lexer::at(text, position);
            Some((self.find_symbol(lex.token.text)?, lex))
        })
    }
}

/// What follows a function's parameters, but for any comdat.
pub(super) fn without_comdat(suffix: &str) -> String {
    match each(suffix).find(|word| word.starts_with("comdat")) {
        Some(comdat) => {
            let start = comdat.as_ptr().addr() - suffix.as_ptr().addr();
            [suffix[..start].trim_end(), &suffix[start + comdat.len()..]].concat().trim().into()
        }
        None => suffix.into(),
    }
}
