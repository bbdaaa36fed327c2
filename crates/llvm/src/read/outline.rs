//! The first sweep: where each top-level item starts and ends, without looking inside.

use memchr::{memchr, memchr3, memrchr};

use super::lexer::{Kind, Lexer, Result, Token};
use crate::spelling::byte_set;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ItemKind {
    /// The source file, the target, module-level assembly or a comdat.
    Header,
    Type,
    Global,
    Declaration,
    /// With the offset of the body's opening brace.
    Definition(usize),
    Attributes,
    Metadata,
    /// A use-list order or a link-time summary, which would not be true afterwards.
    Dropped,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Item<'a> {
    pub kind: ItemKind,
    /// The token that names it, or else its first.
    pub name: Token<'a>,
    pub start: usize,
    pub text: &'a str,
}

impl Item<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

/// What is expected where an item has ended.
pub(super) const NEXT_ITEM: &str = "a top-level item of LLVM IR, such as `define`";

pub(super) fn outline(source: &str) -> Result<Vec<Item<'_>>> {
    let (mut lex, mut items) = (Lexer::at(source, 0), Vec::new());
    loop {
        let (mut name, start) = (lex.token, lex.token.start);
        let mut kind = match (name.kind, name.text) {
            (Kind::End, _) => return Ok(items),
            (Kind::Local, _) => ItemKind::Type,
            (Kind::Global, _) => ItemKind::Global,
            (Kind::Metadata, _) => ItemKind::Metadata,
            (_, "declare" | "define") => ItemKind::Declaration,
            (_, "attributes") => ItemKind::Attributes,
            (_, "source_filename" | "target" | "module") => ItemKind::Header,
            (Kind::Word, comdat) if comdat.starts_with('$') => ItemKind::Header,
            (_, "uselistorder" | "uselistorder_bb" | "^") => ItemKind::Dropped,
            _ => return name.mismatch(NEXT_ITEM),
        };
        let is_definition = name.text == "define";
        if kind == ItemKind::Attributes {
            name = lex.peek();
        } else if kind == ItemKind::Declaration {
            while !matches!(lex.token.kind, Kind::Global | Kind::End) {
                lex.advance();
            }
            name = lex.expect_kind(Kind::Global, "the name of a function")?;
        }
        let end = if let Some(end) = usual_location_end(source, name) {
            end
        } else if is_definition {
            while !lex.sees(b'{') {
                skip_header_item(&mut lex)?;
            }
            kind = ItemKind::Definition(lex.token.start);
            body_end(source, lex.token)?
        } else {
            item_end(&mut lex, kind)?
        };
        items.push(Item { kind, name, start, text: &source[start..end] });
        lex.seek(end);
    }
}

/// The end of the item that starts with `name`, if it is a location as LLVM writes it. With line tables most are.
fn usual_location_end(source: &str, name: Token<'_>) -> Option<usize> {
    let rest = source[name.end()..].strip_prefix(" = !DILocation(")?.as_bytes();
    let length = memchr(b')', rest).filter(|_| name.kind == Kind::Metadata)?;
    let is_odd = |byte| matches!(byte, b';' | b'"' | b'(' | b'[' | b']' | b'{' | b'}');
    let has_odd = rest[..length].iter().fold(false, |any, &byte| any | is_odd(byte));
    (!has_odd).then(|| source.len() - rest.len() + length + 1)
}

/// Passes over a part of a function's header, in which only the types of constants have braces.
fn skip_header_item(lex: &mut Lexer<'_>) -> Result<()> {
    match lex.token.text {
        "" => return lex.token.mismatch("`{` and a function body"),
        "prefix" | "prologue" => (0..2).try_for_each(|_| lex.skip_group())?,
        "!" => drop(lex.advance()),
        _ => {}
    }
    lex.skip_group()
}

/// The end of a function body. This sweep covers nearly all of the file, so it looks at nothing
/// but braces and quotes, and only then at whether they are in a comment.
fn body_end(source: &str, opening: Token<'_>) -> Result<usize> {
    let (bytes, mut position, mut depth) = (source.as_bytes(), opening.start, 0_usize);
    while let Some(distance) = memchr3(b'{', b'}', b'"', &bytes[position..]) {
        let passed = &bytes[position..position + distance];
        let in_comment = memchr(b';', &passed[memrchr(b'\n', passed).unwrap_or(0)..]).is_some();
        position += distance + 1;
        let skip_past = |byte| {
            memchr(byte, &bytes[position..]).map_or(bytes.len(), |length| position + length + 1)
        };
        match bytes[position - 1] {
            _ if in_comment => position = skip_past(b'\n'),
            b'"' => position = skip_past(b'"'),
            b'{' => depth += 1,
            _ if depth == 1 => return Ok(position),
            _ => depth -= 1,
        }
    }
    opening.error("this function body is never closed; is the file cut off?")
}

/// The end of any item but a definition, within which the lexer stands. Line ends mean nothing, so
/// unless the item has a last part by which to tell, that is where the next one starts.
fn item_end(lex: &mut Lexer<'_>, kind: ItemKind) -> Result<usize> {
    let mut is_first = kind != ItemKind::Declaration;
    while is_first || !starts_item(lex) {
        let token = lex.token;
        let is_last = match token.kind {
            Kind::Punctuation(b'(' | b'[' | b'{') => {
                lex.seek(bracket_end(lex.source, token)?);
                matches!(kind, ItemKind::Attributes | ItemKind::Metadata)
            }
            Kind::Punctuation(b'"') => return token.error("this string has no closing quote"),
            _ => {
                lex.advance();
                // The name of a comdat may be a string too.
                kind == ItemKind::Header && token.kind == Kind::Quoted && !lex.sees(b'=')
            }
        };
        if is_last {
            break;
        }
        is_first = false;
    }
    Ok(lex.previous_end)
}

fn starts_item(lex: &Lexer<'_>) -> bool {
    match (lex.token.kind, lex.token.text) {
        (Kind::Local | Kind::Global | Kind::Metadata, _) => lex.peek().text == "=",
        (Kind::Word, "target") => lex.peek().text != "(",
        (Kind::Word, word) => {
            const KEYWORDS: [&str; 7] = [
                "define",
                "declare",
                "attributes",
                "source_filename",
                "module",
                "uselistorder",
                "uselistorder_bb",
            ];
            word.starts_with('$') || KEYWORDS.contains(&word)
        }
        (kind, _) => matches!(kind, Kind::End | Kind::Punctuation(b'^')),
    }
}

/// Just past the partner of a bracket. A table may be long, so this makes no tokens.
fn bracket_end(source: &str, opening: Token<'_>) -> Result<usize> {
    static MATTERS: [bool; 256] =
        byte_set!(|byte| matches!(byte, b';' | b'"' | b'(' | b')' | b'[' | b']' | b'{' | b'}'));
    let (bytes, mut position, mut depth) = (source.as_bytes(), opening.start, 0_usize);
    while let Some(distance) = bytes[position..].iter().position(|&byte| MATTERS[usize::from(byte)])
    {
        position += distance;
        match bytes[position] {
            b';' => position += memchr(b'\n', &bytes[position..]).unwrap_or(0),
            b'"' => match memchr(b'"', &bytes[position + 1..]) {
                Some(length) => position += length + 1,
                None => return Lexer::at(source, position).token.mismatch("a string"),
            },
            b'(' | b'[' | b'{' => depth += 1,
            _ if depth == 1 => return Ok(position + 1),
            _ => depth -= 1,
        }
        position += 1;
    }
    opening.error("this bracket is never closed; is the file cut off?")
}
