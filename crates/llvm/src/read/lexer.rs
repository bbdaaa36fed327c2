//! Tokens, and the small steps that the reader is made of.

use std::ops::Range;

use crate::spelling::{NAME_BYTES, name_end};

/// Why reading stopped.
#[derive(Debug)]
pub(crate) struct Failure {
    pub span: Range<usize>,
    pub message: String,
    /// The text may be good LLVM, which has to be copied through as it is.
    pub unsupported: bool,
}

pub(crate) type Result<T> = std::result::Result<T, Box<Failure>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A keyword or a number.
    Word,
    /// A word or string with a colon, which is no part of the text.
    Label,
    Quoted,
    /// `%name`.
    Local,
    /// `@name`.
    Global,
    /// `!name`, `!12` or `!"string"`.
    Metadata,
    /// `#12` or `#dbg_value`.
    Hash,
    Punctuation(u8),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(self) -> usize {
        self.start + self.text.len()
    }

    #[cold]
    pub fn error<T>(self, message: impl Into<String>) -> Result<T> {
        Err(Box::new(Failure {
            span: self.start..self.end(),
            message: message.into(),
            unsupported: false,
        }))
    }

    #[cold]
    pub fn unsupported<T>(self, cause: impl Into<String>) -> Result<T> {
        Err(Box::new(Failure {
            span: self.start..self.end(),
            message: cause.into(),
            unsupported: true,
        }))
    }

    /// Complains that this is not `what`.
    #[cold]
    pub fn mismatch<T>(self, what: &str) -> Result<T> {
        match self.text {
            "" => self.error(format!("expected {what}, found the end of the file")),
            "\"" => self.error("this string has no closing quote"),
            "\u{fffd}" => self.error("this is not UTF-8; in a string, write such bytes as `\\XX`"),
            text => self.error(format!("expected {what}, found `{text:.40}`")),
        }
    }
}

/// A position in the source, with the token that stands there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexer<'a> {
    pub source: &'a str,
    pub token: Token<'a>,
    /// Where the token before this one ended.
    pub previous_end: usize,
}

impl<'a> Lexer<'a> {
    pub fn at(source: &'a str, offset: usize) -> Self {
        let mut lex =
            Self { source, token: Token { kind: Kind::End, text: "", start: 0 }, previous_end: 0 };
        lex.seek(offset);
        lex
    }

    #[inline(never)]
    pub fn seek(&mut self, offset: usize) {
        (self.previous_end, self.token) = (offset, scan(self.source, offset));
    }

    #[inline]
    pub fn advance(&mut self) -> Token<'a> {
        let token = self.token;
        self.step();
        token
    }

    #[inline]
    fn step(&mut self) {
        self.seek(self.token.end() + usize::from(self.token.kind == Kind::Label));
    }

    /// The token after the current one.
    pub fn peek(&self) -> Token<'a> {
        let mut ahead = *self;
        ahead.step();
        ahead.token
    }

    /// The text from `start` to the end of the last token consumed.
    pub fn since(&self, start: usize) -> &'a str {
        &self.source[start..self.previous_end.max(start)]
    }

    pub fn at_line_start(&self) -> bool {
        self.token.kind == Kind::End
            || self.source.as_bytes()[self.previous_end..self.token.start].contains(&b'\n')
    }

    #[inline]
    pub fn sees(&self, punctuation: u8) -> bool {
        self.token.kind == Kind::Punctuation(punctuation)
    }

    #[inline]
    pub fn eat(&mut self, punctuation: u8) -> bool {
        let found = self.sees(punctuation);
        if found {
            self.step();
        }
        found
    }

    #[inline]
    pub fn expect(&mut self, punctuation: u8) -> Result<()> {
        if self.eat(punctuation) {
            Ok(())
        } else {
            self.token.mismatch(&format!("`{}`", char::from(punctuation)))
        }
    }

    #[inline]
    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.token.text == word && self.token.kind == Kind::Word;
        if found {
            self.step();
        }
        found
    }

    #[inline]
    pub fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.eat_word(word) { Ok(()) } else { self.token.mismatch(&format!("`{word}`")) }
    }

    #[inline]
    pub fn expect_kind(&mut self, kind: Kind, what: &str) -> Result<Token<'a>> {
        if self.token.kind == kind { Ok(self.advance()) } else { self.token.mismatch(what) }
    }

    #[inline]
    pub fn number(&mut self) -> Result<u64> {
        let token = self.advance();
        let in_hex = || u64::from_str_radix(token.text.strip_prefix("u0x")?, 16).ok();
        token.text.parse().ok().or_else(in_hex).map_or_else(|| token.mismatch("a number"), Ok)
    }

    /// Eats a comma, unless metadata attachments follow it.
    #[inline]
    pub fn eat_operand_comma(&mut self) -> bool {
        let is_attachment = || match self.source.as_bytes()[self.token.end()..].trim_ascii_start() {
            [b';', ..] => self.peek().kind == Kind::Metadata,
            rest => rest.starts_with(b"!"),
        };
        self.sees(b',') && !is_attachment() && self.eat(b',')
    }

    /// Passes over one token, or over a bracket and all up to its partner.
    pub fn skip_group(&mut self) -> Result<()> {
        let (first, mut depth) = (self.token, 0_usize);
        loop {
            match self.advance().kind {
                Kind::Punctuation(b'(' | b'[' | b'{' | b'<') => depth += 1,
                Kind::Punctuation(b')' | b']' | b'}' | b'>') if depth > 0 => depth -= 1,
                Kind::End if depth > 0 => return first.error("this bracket is never closed"),
                Kind::Punctuation(b')' | b']' | b'}' | b'>') | Kind::End => {
                    return first.mismatch("more");
                }
                _ => {}
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// Passes over a word or string with its argument: `align 8`, `range(i8 0, 2)`, `"key"="value"`.
    pub fn skip_attribute(&mut self) -> Result<&'a str> {
        let first = self.advance();
        if self.sees(b'(') || self.eat(b'=') || matches!(first.text, "align" | "cc" | "gc") {
            self.skip_group()?;
        }
        Ok(self.since(first.start))
    }

    /// Passes over `!12`, `!{…}`, `!DIExpression(…)` and the like.
    pub fn skip_metadata(&mut self) -> Result<()> {
        let first = self.expect_kind(Kind::Metadata, "metadata")?;
        if (first.text == "!" && self.sees(b'{')) || self.sees(b'(') {
            self.skip_group()
        } else {
            Ok(())
        }
    }
}

#[inline(always)]
fn scan(source: &str, mut start: usize) -> Token<'_> {
    let bytes = source.as_bytes();
    // Nearly always one space comes first, or none.
    start += usize::from(bytes.get(start) == Some(&b' '));
    let first = loop {
        match bytes.get(start) {
            Some(&byte @ (b'!'..=b':' | b'<'..)) => break byte,
            // Comments are often aligned with long rows of them.
            Some(b' ') if bytes[start..].starts_with(&[b' '; 8]) => start += 8,
            Some(b'\n') if bytes[start..].starts_with(b"\n  ") => start += 3,
            Some(b' ' | b'\n' | b'\t' | b'\r') => start += 1,
            Some(b';') => {
                start = memchr::memchr(b'\n', &bytes[start..])
                    .map_or(bytes.len(), |length| start + length)
            }
            Some(&byte) => break byte,
            None => return Token { kind: Kind::End, text: "", start: bytes.len() },
        }
    };
    let labelled =
        |end: usize, kind| (if bytes.get(end) == Some(&b':') { Kind::Label } else { kind }, end);
    let (kind, end) = match first {
        b',' | b'=' | b'(' | b')' => (Kind::Punctuation(first), start + 1),
        b'%' | b'@' | b'!' | b'#' => {
            let kind = match first {
                b'%' => Kind::Local,
                b'@' => Kind::Global,
                b'!' => Kind::Metadata,
                _ => Kind::Hash,
            };
            match string_end(source, start + 1) {
                Some(end) => (kind, end),
                None => (kind, name_end(bytes, start + 1)),
            }
        }
        b'"' if let Some(end) = string_end(source, start) => labelled(end, Kind::Quoted),
        _ if NAME_BYTES[usize::from(first)] || first == b'+' => {
            let mut end = name_end(bytes, start + 1);
            if bytes.get(end) == Some(&b'+') {
                // The sign of an exponent.
                end = name_end(bytes, end + 1);
            }
            labelled(end, Kind::Word)
        }
        0..=127 => (Kind::Punctuation(first), start + 1),
        _ => (Kind::Punctuation(first), source.ceil_char_boundary(start + 1)),
    };
    Token { kind, text: &source[start..end], start }
}

/// The end of the string that starts at `start`, if one does. LLVM has no `\"`.
#[inline(always)]
fn string_end(source: &str, start: usize) -> Option<usize> {
    let rest = source.as_bytes().get(start..)?.strip_prefix(b"\"")?;
    memchr::memchr(b'"', rest).map(|length| start + length + 2)
}
