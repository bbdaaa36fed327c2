//! From LLVM text to a module. The file is outlined first, so that anything may be named before it
//! is defined; then come globals and function headers, and last the bodies.

mod body;
mod builtins;
mod comments;
mod constants;
mod drafts;
mod inlining;
mod layout;
mod lexer;
mod linkage;
mod metadata;
mod native;
mod outline;
mod signatures;
mod symbols;
mod traits;
mod type_syntax;
mod types;
mod upgrade;

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::num::NonZeroUsize;

use planish_ir::{ForeignOp, HashMap, Module, Notes, Param, Sig, Symbol, Type};
use planish_text::SyntaxError;
use smallvec::SmallVec;

pub(crate) use lexer::{Kind, Lexer};
pub use upgrade::upgrade;

use crate::attributes::{self, Groups};
use crate::spelling::{key, respell};
use drafts::Pending;
use layout::Layout;
use lexer::{Result, Token};
use linkage::Mentions;
use metadata::Metadata;
use outline::{Item, ItemKind};
use signatures::{Formal, Prototype, Role};
use symbols::Header;
use traits::Traits;
use types::{Ty, Types};

/// What [`read`] made of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Translation {
    /// The module, in SSA form. It is not verified.
    pub module: Module,
    /// The functions that are in it as text only.
    pub copied_through: Vec<CopiedFunction>,
}

/// A function that cannot be translated. It is written out again unchanged, and cannot be run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CopiedFunction {
    /// Its name.
    pub name: String,
    /// What it uses, such as "an operand bundle".
    pub cause: String,
    /// The line of that use, counted from 1.
    pub line: usize,
}

/// Whether a file is LLVM bitcode, which `llvm-dis` has to turn into text first.
pub fn is_bitcode(bytes: &[u8]) -> bool {
    bytes.starts_with(b"BC\xc0\xde") || bytes.starts_with(b"\xde\xc0\x17\x0b")
}

/// Translates LLVM text.
pub fn read(source: &str) -> std::result::Result<Translation, SyntaxError> {
    read_in_parallel(source, NonZeroUsize::MIN)
}

/// The same, on up to so many threads. The result is the same with any number.
pub fn read_in_parallel(
    source: &str,
    threads: NonZeroUsize,
) -> std::result::Result<Translation, SyntaxError> {
    planish_text::check_length(source)?;
    comments::blank_out(source)
        .and_then(|text| translate(&text, threads))
        .map_err(|failure| SyntaxError::new(source, failure.span, failure.message))
}

/// A function with a body, and the offset of its opening brace.
struct Definition<'i, 'a> {
    item: &'i Item<'a>,
    header: Header<'a>,
    brace: usize,
}

#[derive(Clone)]
struct Reader<'a> {
    lex: Lexer<'a>,
    module: Module,
    /// How deep the recursion into a type or constant is.
    depth: u32,
    types: Types,
    /// Where the text after each named type's name starts.
    type_definitions: HashMap<Cow<'a, str>, usize>,
    symbols: HashMap<Cow<'a, str>, Symbol>,
    labels: HashMap<(Symbol, Cow<'a, str>), Symbol>,
    /// The module has semantic interposition.
    is_interposable: bool,
    builtins: HashMap<Symbol, builtins::Declared>,
    /// Some function has to do without builtins.
    forbids_builtins: bool,
    mentions: Mentions,
    attribute_groups: Groups<'a>,
    /// By their hash, so that a list that is there already need not be copied to find that out.
    known_notes: HashMap<u64, Notes>,
    known_traits: HashMap<&'a str, Traits>,
    known_params: HashMap<(Formal<'a>, Role), (Vec<Param>, String)>,
    signatures: HashMap<Prototype<'a>, Sig>,
    foreign_ops: HashMap<(String, Prototype<'a>), ForeignOp>,
    metadata: Metadata<'a>,
    /// Set in a copy that makes [`drafts`].
    pending: Option<Pending<'a>>,
}

fn translate(source: &str, threads: NonZeroUsize) -> Result<Translation> {
    refuse_undecoded_strings(source)?;
    let items = outline::outline(source)?;
    let mut reader = Reader::new(source, data_layout(source, &items)?);
    items.iter().try_for_each(|item| reader.register(item))?;
    let flags = items.iter().find(|item| item.name.text == "!llvm.module.flags");
    reader.is_interposable =
        flags.is_some_and(|flags| reader.metadata.has_flag(flags.text, "SemanticInterposition"));
    let mut bodies = Vec::new();
    for item in &items {
        match item.kind {
            ItemKind::Type => reader.type_definition(item)?,
            ItemKind::Global => reader.global(item)?,
            ItemKind::Declaration => drop(reader.function_header(item)?),
            ItemKind::Definition(brace) => {
                bodies.push(Definition { item, header: reader.function_header(item)?, brace })
            }
            _ => {}
        }
    }
    let (mut copied_through, mut lines) = (Vec::new(), LineCounter::default());
    drafts::read_bodies(&mut reader, &bodies, threads.get(), |reader, definition, outcome| {
        match outcome {
            Ok(func) => reader.module.define(func),
            Err(failure) if failure.unsupported => {
                let Definition { item, header, .. } = definition;
                reader.copy_through(item);
                copied_through.push(CopiedFunction {
                    name: reader.module.decls().symbol(header.symbol).name().to_owned(),
                    line: lines.line_at(source, failure.span.start.clamp(item.start, item.end())),
                    cause: failure.message,
                });
            }
            Err(failure) => return Err(failure),
        }
        Ok(())
    })?;
    let headers: Vec<_> =
        bodies.iter().map(|body| (body.header.symbol, body.header.suffix)).collect();
    let has_vectors = items.iter().all(|item| inlining::allows_vectors(item.text));
    inlining::annotate(&mut reader.module, &headers, &reader.attribute_groups, has_vectors);
    let personality = inlining::usual_personality(&reader.module, &headers);
    Ok(Translation { module: reader.finish(&items, personality), copied_through })
}

fn with_line_feeds(text: &str) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n") } else { text.to_owned() }
}

/// Finds the lines of rising offsets, passing over the text only once.
#[derive(Default)]
struct LineCounter {
    offset: usize,
    line_ends: usize,
}

impl LineCounter {
    fn line_at(&mut self, source: &str, offset: usize) -> usize {
        let passed = &source.as_bytes()[std::mem::replace(&mut self.offset, offset)..offset];
        self.line_ends += memchr::memchr_iter(b'\n', passed).count();
        self.line_ends + 1
    }
}

/// A byte that was not UTF-8 is harmless in a comment, but in a string its value has been lost.
fn refuse_undecoded_strings(source: &str) -> Result<()> {
    if memchr::memchr("\u{fffd}".as_bytes()[0], source.as_bytes()).is_some() {
        let mut lex = Lexer::at(source, 0);
        while lex.token.kind != Kind::End {
            let token = lex.advance();
            if token.text.contains('\u{fffd}') {
                return token.error("this is not UTF-8; in a string, write such bytes as `\\XX`");
            }
        }
    }
    Ok(())
}

fn data_layout(source: &str, items: &[Item<'_>]) -> Result<Layout> {
    let setting = |name: &str| {
        items.iter().filter(|item| item.name.text == "target").find_map(|item| {
            let mut lex = Lexer::at(source, item.name.end());
            (lex.eat_word(name) && lex.eat(b'=')).then_some(lex.token)
        })
    };
    let is_usual = |triple: Token<'_>| {
        let starts = ["\"\"", "\"x86_64", "\"aarch64-", "\"arm64-", "\"riscv64-", "\"riscv64\""];
        // These have the same instructions, but narrow pointers.
        let is_narrow = ["x32", "ilp32", "nacl"].iter().any(|abi| triple.text.contains(abi));
        starts.iter().any(|arch| triple.text.starts_with(arch)) && !is_narrow
    };
    let token = match (setting("datalayout"), setting("triple")) {
        (Some(layout), _) if layout.text != "\"\"" => layout,
        (_, Some(triple)) if !is_usual(triple) => {
            return triple.error("for this target the module needs a `target datalayout`, as its data layout is not known");
        }
        _ => Token { kind: Kind::Quoted, text: layout::USUAL, start: 0 },
    };
    Layout::parse(token.text.trim_matches('"'))
        .or_else(|spec| token.error(format!("`{spec}` in this data layout is not supported")))
}

impl<'a> Reader<'a> {
    fn new(source: &'a str, layout: Layout) -> Self {
        Self {
            lex: Lexer::at(source, 0),
            module: Module::new(layout.target),
            depth: 0,
            types: Types::new(layout),
            type_definitions: HashMap::default(),
            symbols: HashMap::default(),
            labels: HashMap::default(),
            attribute_groups: HashMap::default(),
            is_interposable: false,
            builtins: HashMap::default(),
            forbids_builtins: false,
            mentions: Mentions::default(),
            known_notes: HashMap::default(),
            known_traits: HashMap::default(),
            known_params: HashMap::default(),
            signatures: HashMap::default(),
            foreign_ops: HashMap::default(),
            metadata: Metadata::default(),
            pending: None,
        }
    }

    /// Makes an item known by its name.
    fn register(&mut self, item: &Item<'a>) -> Result<()> {
        match item.kind {
            ItemKind::Type => {
                self.type_definitions.insert(respell(item.name.text), item.name.end());
            }
            ItemKind::Global | ItemKind::Declaration | ItemKind::Definition(_) => {
                self.declare(item.name)?
            }
            ItemKind::Attributes => {
                let Some((name, group)) = attributes::group(item.text) else {
                    return item.name.mismatch("an attribute group such as `#0 = { nounwind }`");
                };
                self.attribute_groups.insert(name, group);
            }
            ItemKind::Metadata => self.metadata.define(item),
            ItemKind::Header | ItemKind::Dropped => {}
        }
        Ok(())
    }

    /// Puts what has no symbol to hang on into the module's notes.
    fn finish(mut self, items: &[Item<'a>], personality: Option<&'a str>) -> Module {
        while let Some(node) = self.metadata.next_unexplored() {
            self.keep(node);
        }
        let lines = items.iter().filter_map(|item| match item.kind {
            ItemKind::Header | ItemKind::Type => Some((key::HEADER, item.text)),
            ItemKind::Attributes => Some((key::FOOTER, item.text)),
            ItemKind::Metadata if self.metadata.is_kept(item) => Some((key::FOOTER, item.text)),
            _ => None,
        });
        let personality = personality.map(|text| (key::PERSONALITY, text));
        let lines = [(key::INTERPRETED, "yes")].into_iter().chain(personality).chain(lines);
        let notes = self
            .module
            .decls_mut()
            .add_notes(lines.map(|(key, text)| (key, with_line_feeds(text))));
        self.module.decls_mut().set_module_notes(notes);
        native::describe(&mut self.module);
        self.module
    }

    /// Reads at another offset, and comes back.
    fn elsewhere<T>(
        &mut self,
        offset: usize,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let here = self.lex;
        self.lex.seek(offset);
        let result = read(self);
        self.lex = here;
        result
    }

    /// Interns the entries that are not empty.
    fn notes<'e>(&mut self, entries: impl IntoIterator<Item = &'e (&'e str, &'e str)>) -> Notes {
        let entries: SmallVec<[_; 4]> =
            entries.into_iter().copied().filter(|entry| !entry.1.is_empty()).collect();
        let hash = self.known_notes.hasher().hash_one(&entries);
        let is_same = |&known: &Notes| self.module.decls().notes(known).eq(entries.iter().copied());
        if let Some(known) = self.known_notes.get(&hash).copied().filter(is_same) {
            return known;
        }
        let owned = entries.iter().map(|&(key, text)| (key, with_line_feeds(text)));
        *self.known_notes.entry(hash).insert(self.module.decls_mut().add_notes(owned)).get()
    }

    #[inline]
    fn ir_type(&mut self, ty: Ty, at: Token<'_>) -> Result<Type> {
        self.types.ir_type(ty, self.module.decls_mut(), at)
    }

    fn interned_signature(&mut self, prototype: Prototype<'a>, at: Token<'_>) -> Result<Sig> {
        if let Some(&known) = self.signatures.get(&prototype) {
            return Ok(known);
        }
        let signature = match self.draft_signature(&prototype) {
            Some(number) => number,
            None => self
                .signature(&prototype, "", at)
                .map(|new| self.module.decls_mut().add_signature(new))?,
        };
        self.signatures.insert(prototype, signature);
        Ok(signature)
    }
}
