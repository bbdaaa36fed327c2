//! LLVM's attributes: how they are spelled, and the [table] that the reader and the writer go by.

mod table;

use planish_ir::HashMap;

use crate::read::{Kind, Lexer};
pub(crate) use table::{Rule, find, rule};

/// The text of each attribute group, by its name such as `#0`.
pub(crate) type Groups<'a> = HashMap<&'a str, &'a str>;

/// The one attribute that is merged by its value: the widest vector in a function, if that is known.
pub(crate) const VECTOR_WIDTH: &str = "min-legal-vector-width";

/// The separate attributes in a list of them.
pub(crate) fn each(text: &str) -> impl Iterator<Item = &str> {
    let mut lex = Lexer::at(text, 0);
    std::iter::from_fn(move || {
        (lex.token.kind != Kind::End).then(|| lex.skip_attribute().ok()).flatten()
    })
}

/// The same, with each group spelled out.
pub(crate) fn expand<'a>(text: &'a str, groups: &Groups<'a>) -> impl Iterator<Item = &'a str> {
    each(text).flat_map(|attribute| each(groups.get(attribute).unwrap_or(&attribute)))
}

/// An attribute without its argument or quotes.
pub(crate) fn name(attribute: &str) -> &str {
    Lexer::at(attribute, 0).token.text.trim_matches('"')
}

/// What follows the name, without brackets or quotes around it.
pub(crate) fn argument(attribute: &str) -> &str {
    let rest = attribute[Lexer::at(attribute, 0).token.end()..].trim_start();
    let inside = rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    inside.unwrap_or_else(|| rest.trim_start_matches('=').trim().trim_matches('"')).trim()
}

/// Whether an attribute keeps some or all calls of the C library from being made up.
pub(crate) fn forbids_builtins(attribute: &str) -> bool {
    name(attribute).starts_with("no-builtin")
}

/// The name and the text of the group that an item such as `attributes #0 = { nounwind }` defines.
pub(crate) fn group(item: &str) -> Option<(&str, &str)> {
    let mut lex = Lexer::at(item, 0);
    let name = lex.eat_word("attributes").then(|| lex.advance())?;
    let is_opened = name.kind == Kind::Hash && lex.eat(b'=') && lex.eat(b'{');
    Some((name.text, item[lex.previous_end..].strip_suffix('}').filter(|_| is_opened)?))
}

/// What follows the parameters of a function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Suffix<'a> {
    /// `unnamed_addr` and the address space.
    pub before: &'a str,
    pub attributes: &'a str,
    /// The section, the comdat, the collector and so on, and then any metadata.
    pub after: &'a str,
}

impl<'a> Suffix<'a> {
    pub fn split(text: &'a str) -> Self {
        let mut lex = Lexer::at(text, 0);
        let mut end_of = |belongs: fn(&str) -> bool| {
            while !matches!(lex.token.kind, Kind::End | Kind::Metadata)
                && belongs(lex.token.text)
                && lex.skip_attribute().is_ok()
            {}
            lex.previous_end
        };
        let start =
            end_of(|word| matches!(word, "unnamed_addr" | "local_unnamed_addr" | "addrspace"));
        let end = end_of(|word| {
            !matches!(
                word,
                "section" | "partition" | "comdat" | "gc" | "prefix" | "prologue" | "personality"
            )
        });
        Self { before: &text[..start], attributes: &text[start..end], after: &text[end..] }
    }

    /// The type and value that follow `personality`.
    pub fn personality(self) -> Option<&'a str> {
        let text = self.split_metadata().0;
        let word = each(text).find(|&word| word == "personality")?;
        Some(text[word.as_ptr().addr() - text.as_ptr().addr() + word.len()..].trim())
    }

    /// [`Self::after`], in front of its metadata and from there on.
    pub fn split_metadata(self) -> (&'a str, &'a str) {
        let mut lex = Lexer::at(self.after, 0);
        while !matches!(lex.token.kind, Kind::End | Kind::Metadata) {
            lex.advance();
        }
        self.after.split_at(lex.previous_end)
    }

    /// The parts of [`Self::after`] that the table has a rule for.
    pub fn properties(self) -> impl Iterator<Item = &'a str> {
        each(self.after)
            .filter(|&word| !word.starts_with('"') && matches!(name(word), "gc" | "prologue"))
    }
}
