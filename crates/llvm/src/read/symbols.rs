//! Globals, function headers and labels.

use planish_ir::{Align, Effects, Global, Inlining, Linkage, Symbol, SymbolKind};

use super::Reader;
use super::lexer::{Kind, Result, Token};
use super::outline::{Item, ItemKind};
use super::signatures::{Prototype, expand};
use super::types::Ty;
use crate::spelling::{block_addresses, key, spell, unspell};

/// What the body of a function needs to know of its header.
#[derive(Debug)]
pub(super) struct Header<'a> {
    pub symbol: Symbol,
    /// Each parameter's type, and its name if it has one.
    pub params: Vec<(Ty, Option<Token<'a>>)>,
    /// Every loop in it is promised to end.
    pub must_progress: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Traits<'a> {
    must_progress: bool,
    inlining: Inlining,
    settings: Vec<&'a str>,
}

/// How the attributes start that change the meaning or the code of a whole function, and that an
/// inlined body would lose.
const SETTINGS: [&str; 8] = [
    "\"target-",
    "\"denormal",
    "\"no-builtin",
    "\"probe-stack",
    "strictfp",
    "sanitize_",
    "null_pointer_is_valid",
    "ssp",
];

impl<'a> Traits<'a> {
    fn of(attributes: impl Iterator<Item = &'a str>) -> Self {
        let mut traits = Self::default();
        for word in attributes {
            match word {
                "mustprogress" => traits.must_progress = true,
                "noinline" | "naked" | "gc" | "prologue" => traits.inlining = Inlining::Never,
                "alwaysinline" if traits.inlining != Inlining::Never => {
                    traits.inlining = Inlining::Always
                }
                "inlinehint" if traits.inlining == Inlining::ByCost => {
                    traits.inlining = Inlining::Hint
                }
                _ if SETTINGS.iter().any(|start| word.starts_with(start)) => {
                    traits.settings.push(word)
                }
                _ => {}
            }
        }
        traits
    }
}

fn linkage(word: &str) -> Option<Linkage> {
    match word {
        "private" | "internal" => Some(Linkage::Internal),
        "weak" | "linkonce" | "common" | "extern_weak" | "appending" => Some(Linkage::Replaceable),
        "weak_odr" | "linkonce_odr" | "available_externally" => Some(Linkage::Shared),
        "external" => Some(Linkage::External),
        _ => None,
    }
}

impl<'a> Reader<'a> {
    /// Gives a function or global its id. What it is, is filled in once all have one.
    pub(super) fn declare(&mut self, name: Token<'a>) -> Result<()> {
        if self.symbols.contains_key(name.text) {
            return name.error(format!("`{}` is defined twice", name.text));
        }
        let symbol = self.declare_unique(
            unspell(&name.text[1..]).into_owned(),
            SymbolKind::Global(Global::default()),
        );
        self.symbols.insert(name.text, symbol);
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

    #[inline]
    pub(super) fn symbol(&self, name: Token<'a>) -> Result<Symbol> {
        let respelled = || self.module.decls().find_symbol(&unspell(&name.text[1..]));
        let symbol = self.symbols.get(name.text).copied().or_else(respelled);
        symbol.map_or_else(|| name.error(format!("`{}` is not declared", name.text)), Ok)
    }

    /// The label for `blockaddress(function, block)`.
    pub(super) fn label(&mut self, function: Symbol, block: &'a str) -> Symbol {
        if let Some(&label) = self.labels.get(&(function, block)) {
            return label;
        }
        let name =
            format!("{}.{}", self.module.decls().symbol(function).name(), unspell(&block[1..]));
        let (label, notes) = (
            self.declare_unique(name, SymbolKind::Label(function)),
            self.notes(&[(key::NAME, block)]),
        );
        let data = self.module.decls_mut().symbol_mut(label);
        (data.linkage, data.notes) = (Linkage::Internal, notes);
        self.labels.insert((function, block), label);
        label
    }

    /// Records that `text` goes into the output as it is, so that what it refers to has to stay.
    pub(super) fn keep(&mut self, text: &'a str) {
        self.metadata.keep(text);
        for position in memchr::memchr_iter(b'@', text.as_bytes()) {
            if let Some(&symbol) = self.symbols.get(super::Lexer::at(text, position).token.text) {
                self.module.decls_mut().symbol_mut(symbol).pinned = true;
            }
        }
        for (_, function, block) in block_addresses(text) {
            if let Some(label) =
                self.symbols.get(function).copied().map(|function| self.label(function, block))
            {
                self.module.decls_mut().symbol_mut(label).pinned = true;
            }
        }
    }

    /// Sets the notes of an item's symbol, and keeps what they refer to.
    fn annotate(&mut self, item: &Item<'a>, texts: &[(&str, &str)]) -> Symbol {
        let (symbol, spelling) = (self.symbols[item.name.text], &item.name.text[1..]);
        let is_usual = spell(self.module.decls().symbol(symbol).name()) == spelling;
        let name = [(key::NAME, if is_usual { "" } else { spelling })];
        let notes = self.notes(name.iter().chain(texts));
        self.module.decls_mut().symbol_mut(symbol).notes = notes;
        symbol
    }

    /// Leaves an item as text. To Planish it is then something that another module defines.
    pub(super) fn copy_through(&mut self, item: &Item<'a>) {
        self.keep(item.text);
        self.annotate(item, &[(key::TEXT, &item.text.replace("\r\n", "\n"))]);
    }

    /// Reads the words for which `is_prefix` holds, and sets the symbol's linkage from them.
    fn prefix(&mut self, item: &Item<'a>, is_prefix: impl Fn(&str) -> bool) -> Result<&'a str> {
        let start = self.lex.token.start;
        while self.lex.token.kind == Kind::Metadata
            || (self.lex.token.kind == Kind::Word && is_prefix(self.lex.token.text))
        {
            if let Some(linkage) = linkage(self.lex.skip_attribute()?) {
                self.module.decls_mut().symbol_mut(self.symbols[item.name.text]).linkage = linkage;
            }
        }
        Ok(self.lex.since(start))
    }

    pub(super) fn global(&mut self, item: &Item<'a>) -> Result<()> {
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
            && !item.name.text.starts_with("@llvm.")
        {
            self.refuse_function_pointer()?;
            global.contents = self.contents(ty)?;
        }
        if global.contents.is_some() {
            let (align, suffix) = self.global_suffix(item)?;
            // Unless a section fixes its place, LLVM may have counted on aligning it generously.
            let natural = self
                .types
                .extent(ty)
                .map(|extent| extent.align.max(if suffix.contains("section") { 1 } else { 16 }));
            global.align = align.or(natural.and_then(Align::new)).unwrap_or_default();
            let symbol = self.annotate(item, &[(key::PREFIX, prefix), (key::SUFFIX, &suffix)]);
            // It can be found through the bounds of its section.
            self.module.decls_mut().symbol_mut(symbol).pinned |= suffix.contains("section");
        } else {
            self.copy_through(item);
        }
        self.module.decls_mut().symbol_mut(self.symbols[item.name.text]).kind =
            SymbolKind::Global(global);
        Ok(())
    }

    /// The alignment that follows a global's contents, and all else that does.
    fn global_suffix(&mut self, item: &Item<'a>) -> Result<(Option<Align>, String)> {
        let (mut align, mut rest, end) = (None, String::new(), item.end());
        while self.lex.token.start < end {
            let start = self.lex.previous_end;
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
        let end = if let ItemKind::Definition(brace) = item.kind { brace } else { item.end() };
        let suffix = self.lex.source[self.lex.previous_end.min(end)..end].trim();
        prototype.effects = self.effects(suffix);
        [prefix, suffix].into_iter().for_each(|text| self.keep(text));
        let Traits { must_progress, inlining, settings } = self.traits(suffix);
        let group = match item.kind {
            ItemKind::Definition(_) => self.inlining_group(settings),
            _ => String::new(),
        };
        let symbol = self.annotate(
            item,
            &[(key::PREFIX, prefix), (key::SUFFIX, suffix), (Inlining::GROUP, &group)],
        );
        let kind = SymbolKind::Function(self.interned_signature(prototype, item.name)?);
        let data = self.module.decls_mut().symbol_mut(symbol);
        (data.kind, data.inlining) = (kind, inlining);
        Ok(Header { symbol, params, must_progress })
    }

    /// What the attributes after a function's parameters say of its body.
    fn traits(&mut self, suffix: &'a str) -> Traits<'a> {
        let groups = &self.attribute_groups;
        self.known_traits
            .entry(suffix)
            .or_insert_with(|| Traits::of(expand(suffix, groups)))
            .clone()
    }

    /// A short name for a list of settings; none for the first list met.
    fn inlining_group(&mut self, settings: Vec<&'a str>) -> String {
        let next = self.inlining_groups.len();
        match *self.inlining_groups.entry(settings).or_insert(next) {
            0 => String::new(),
            number => number.to_string(),
        }
    }
}
