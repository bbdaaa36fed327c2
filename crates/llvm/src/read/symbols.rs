//! Globals, function headers and labels.

use planish_ir::{Align, Effects, Global, Inlining, Linkage, Symbol, SymbolKind};

use super::Reader;
use super::lexer::{Kind, Result, Token};
use super::linkage::{linkage, without_comdat};
use super::outline::{Item, ItemKind, NEXT_ITEM};
use super::signatures::Prototype;
use super::traits::Traits;
use super::types::Ty;
use crate::attributes::{self, Rule, Suffix, each};
use crate::spelling::{block_addresses, key, respell, spell, unspell};

/// What the body of a function needs to know of its header.
#[derive(Debug)]
pub(super) struct Header<'a> {
    pub symbol: Symbol,
    /// Each parameter's type, and its name if it has one.
    pub params: Vec<(Ty, Option<Token<'a>>)>,
    pub suffix: Suffix<'a>,
    pub traits: Traits,
}

/// How the names start of the globals that LLVM's instrumentation looks for.
const RESERVED_NAMES: [&str; 2] = ["__llvm_", "__prof"];

impl<'a> Reader<'a> {
    /// Gives a function or global its id. What it is, is filled in once all have one.
    pub(super) fn declare(&mut self, name: Token<'a>) -> Result<()> {
        if self.find_symbol(name.text).is_some() {
            return name.error(format!("`{}` is defined twice", name.text));
        }
        let symbol = self.declare_unique(
            unspell(&name.text[1..]).into_owned(),
            SymbolKind::Global(Global::default()),
        );
        self.symbols.insert(respell(name.text), symbol);
        // Its uses are spelled alike, and are then found as they stand.
        if name.text.ends_with('"') {
            self.symbols.insert(name.text.into(), symbol);
        }
        Ok(())
    }

    fn declare_unique(&mut self, mut name: String, kind: SymbolKind) -> Symbol {
        loop {
            match self.module.decls_mut().declare(&name, kind.clone()) {
                Ok(symbol) => return symbol,
                Err(_) => name.push('_'),
            }
        }
    }

    /// The symbol with this name, sigil included, however it is spelled.
    #[inline]
    pub(super) fn find_symbol(&self, name: &str) -> Option<Symbol> {
        self.symbols.get(name).or_else(|| self.symbols.get(&*respell(name))).copied()
    }

    #[inline]
    pub(super) fn symbol(&self, name: Token<'a>) -> Result<Symbol> {
        let symbol = self.find_symbol(name.text);
        symbol.map_or_else(|| name.error(format!("`{}` is not declared", name.text)), Ok)
    }

    /// The label for `blockaddress(function, block)`.
    pub(super) fn label(&mut self, function: Symbol, block: &'a str) -> Symbol {
        let block = respell(block);
        if let Some(&label) = self.labels.get(&(function, block.clone())) {
            return label;
        }
        let name =
            format!("{}.{}", self.module.decls().symbol(function).name(), unspell(&block[1..]));
        let (label, notes) = (
            self.declare_unique(name, SymbolKind::Label(function)),
            self.notes(&[(key::NAME, &*block)]),
        );
        let data = self.module.decls_mut().symbol_mut(label);
        (data.linkage, data.notes) = (Linkage::Internal, notes);
        self.labels.insert((function, block), label);
        label
    }

    /// Records that `text` goes into the output as it is, so that what it refers to has to stay.
    pub(super) fn keep(&mut self, text: &'a str) {
        self.metadata.keep(text);
        for symbol in self.symbols_in(text).map(|found| found.0).collect::<Vec<_>>() {
            self.module.decls_mut().symbol_mut(symbol).pinned = true;
        }
        for (_, function, block) in block_addresses(text) {
            if let Some(label) =
                self.find_symbol(function).map(|function| self.label(function, block))
            {
                self.module.decls_mut().symbol_mut(label).pinned = true;
            }
        }
    }

    fn symbol_of(&self, item: &Item<'a>) -> Symbol {
        self.find_symbol(item.name.text).expect("every item has been declared")
    }

    /// Sets the notes of an item's symbol, and keeps what they refer to.
    fn annotate(&mut self, item: &Item<'a>, texts: &[(&str, &str)]) -> Symbol {
        let (symbol, spelling) = (self.symbol_of(item), &respell(item.name.text)[1..]);
        let is_usual = spell(self.module.decls().symbol(symbol).name()) == spelling;
        let name = [(key::NAME, if is_usual { "" } else { spelling })];
        let notes = self.notes(name.iter().chain(texts));
        self.module.decls_mut().symbol_mut(symbol).notes = notes;
        symbol
    }

    /// Leaves an item as text. To Planish it is then something that another module defines.
    pub(super) fn copy_through(&mut self, item: &Item<'a>) {
        self.keep(item.text);
        self.annotate(item, &[(key::TEXT, item.text)]);
    }

    /// Reads the words for which `is_prefix` holds, and sets the symbol's linkage from them.
    fn prefix(&mut self, item: &Item<'a>, is_prefix: impl Fn(&str) -> bool) -> Result<&'a str> {
        let (start, symbol) = (self.lex.token.start, self.symbol_of(item));
        while self.lex.token.kind == Kind::Metadata
            || (self.lex.token.kind == Kind::Word && is_prefix(self.lex.token.text))
        {
            if let Some(linkage) = linkage(self.lex.skip_attribute()?) {
                self.module.decls_mut().symbol_mut(symbol).linkage = linkage;
            }
        }
        Ok(self.lex.since(start))
    }

    pub(super) fn global(&mut self, item: &Item<'a>) -> Result<()> {
        let symbol = self.symbol_of(item);
        self.lex.seek(item.name.end());
        self.lex.expect(b'=')?;
        let prefix =
            self.prefix(item, |word| !matches!(word, "global" | "constant" | "alias" | "ifunc"))?;
        let (keyword, mut global) =
            (self.lex.expect_kind(Kind::Word, "`global` or `constant`")?, Global::default());
        global.read_only = keyword.text == "constant";
        global.thread_local = prefix.contains("thread_local");
        // LLVM reads meaning into the types of its own globals, such as `llvm.used`.
        let is_special =
            ["extern", "addrspace", "appending"].iter().any(|word| prefix.contains(word));
        let ty = self.ty()?;
        if matches!(keyword.text, "global" | "constant")
            && !is_special
            && !self.module.decls().symbol(symbol).name().starts_with("llvm.")
        {
            self.refuse_function_pointer()?;
            global.contents = self.contents(ty)?;
        }
        if global.contents.is_some() {
            let (align, suffix) = self.global_suffix(item)?;
            self.allow_discarding(symbol, prefix, &suffix);
            let prefix = self.allow_interposition(symbol, prefix);
            let has = |word| each(&suffix).any(|other| attributes::name(other) == word);
            let data = self.module.decls_mut().symbol_mut(symbol);
            // LLVM may have counted on aligning it generously, if its place is LLVM's to choose.
            let is_ours = matches!(data.linkage, Linkage::Internal | Linkage::External);
            let least = if is_ours && !has("section") { 16 } else { 1 };
            let natural = self.types.extent(ty).map(|extent| extent.align.max(least));
            global.align = align.or(natural.and_then(Align::new)).unwrap_or_default();
            // It can be found through the bounds of its section or by its name, or its comdat needs it.
            data.pinned |= has("section")
                || (has("comdat") && data.linkage == Linkage::Internal)
                || RESERVED_NAMES.iter().any(|start| data.name().starts_with(start));
            self.annotate(item, &[(key::PREFIX, prefix), (key::SUFFIX, &suffix)]);
        } else {
            self.copy_through(item);
        }
        self.module.decls_mut().symbol_mut(symbol).kind = SymbolKind::Global(global);
        Ok(())
    }

    /// The alignment that follows a global's contents, and all else that does.
    fn global_suffix(&mut self, item: &Item<'a>) -> Result<(Option<Align>, String)> {
        let (mut align, mut rest, end) = (None, String::new(), item.end());
        while self.lex.token.start < end {
            let start = self.lex.previous_end;
            if !matches!(self.lex.token.kind, Kind::Punctuation(b',') | Kind::Hash | Kind::Quoted) {
                return self.lex.token.mismatch(NEXT_ITEM);
            }
            if self.lex.eat(b',') && self.lex.eat_word("align") {
                align = Some(self.align()?);
                continue;
            }
            while self.lex.token.start < end && !self.lex.sees(b',') {
                self.lex.skip_group()?;
            }
            self.keep(self.lex.since(start));
            rest += self.lex.since(start);
        }
        Ok((align, rest))
    }

    #[inline]
    pub(super) fn align(&mut self) -> Result<Align> {
        let token = self.lex.token;
        Align::new(self.lex.number()?)
            .map_or_else(|| token.mismatch("an alignment (a power of two)"), Ok)
    }

    pub(super) fn function_header(&mut self, item: &Item<'a>) -> Result<Header<'a>> {
        self.lex.seek(item.start);
        self.lex.advance();
        let visibility = [
            "dso_local",
            "dso_preemptable",
            "default",
            "hidden",
            "protected",
            "dllimport",
            "dllexport",
        ];
        let prefix =
            self.prefix(item, |word| linkage(word).is_some() || visibility.contains(&word))?;
        let (mut prototype, mut params) =
            (Prototype::new(self.result_formal()?, Effects::UNKNOWN), Vec::new());
        self.refuse_function_pointer()?;
        self.lex.expect_kind(Kind::Global, "the name of the function")?;
        self.lex.expect(b'(')?;
        while !self.lex.eat(b')') {
            if !params.is_empty() {
                self.lex.expect(b',')?;
            }
            if self.lex.eat_word("...") {
                prototype.variadic_from = Some(params.len());
                continue;
            }
            let formal = self.formal()?;
            prototype.params.push(formal);
            params.push((
                formal.ty,
                (self.lex.token.kind == Kind::Local).then(|| self.lex.advance()),
            ));
        }
        let text = self.function_suffix(item)?;
        let (symbol, suffix) = (self.symbol_of(item), Suffix::split(text));
        let mut traits = self.whole_traits(suffix.attributes, &prototype);
        traits.rules |= suffix.properties().map(attributes::rule).collect();
        (prototype.effects, prototype.fixed) = (traits.effects, traits.rules.contains(Rule::FIXED));
        (prototype.no_throw, prototype.cold) = (traits.no_throw, traits.cold);
        self.forbids_builtins |= traits.no_builtins;
        if item.kind == ItemKind::Declaration {
            self.note_builtin(symbol, &prototype, traits);
        }
        let kind = SymbolKind::Function(self.interned_signature(prototype, item.name)?);
        let data = self.module.decls_mut().symbol_mut(symbol);
        (data.kind, data.inlining, data.no_builtins) = (kind, traits.inlining, traits.no_builtins);
        if traits.rules.contains(Rule::APART) {
            data.inlining = Inlining::Never;
        }
        [prefix, text].into_iter().for_each(|text| self.keep(text));
        if item.kind == ItemKind::Declaration {
            self.annotate(item, &[(key::PREFIX, prefix), (key::SUFFIX, text)]);
        } else if self.can_be_internal(item, symbol, prefix) {
            self.module.decls_mut().symbol_mut(symbol).linkage = Linkage::Internal;
            self.annotate(item, &[(key::PREFIX, "internal"), (key::SUFFIX, &without_comdat(text))]);
        } else {
            self.allow_discarding(symbol, prefix, suffix.after);
            let prefix = self.allow_interposition(symbol, prefix);
            self.annotate(item, &[(key::PREFIX, prefix), (key::SUFFIX, text)]);
        }
        Ok(Header { symbol, params, suffix, traits })
    }

    /// All that follows the parameters, without any comment at its end.
    fn function_suffix(&mut self, item: &Item<'a>) -> Result<&'a str> {
        let end = if let ItemKind::Definition(brace) = item.kind { brace } else { item.end() };
        let start = self.lex.token.start;
        while self.lex.token.start < end {
            let token = self.lex.token;
            // On a line of its own, a stray word is more likely than an attribute that is not known.
            if item.kind == ItemKind::Declaration
                && token.kind == Kind::Word
                && self.lex.at_line_start()
                && attributes::find(token.text).is_none()
                && Suffix::split(token.text).attributes == token.text
            {
                return token.mismatch(NEXT_ITEM);
            }
            self.lex.skip_group()?;
        }
        Ok(self.lex.since(start))
    }
}
