//! Tokens, and the small steps that the parsers are made of.

use std::borrow::Cow;
use std::ops::Range;
use std::str::FromStr;

use crate::SyntaxError;

pub(crate) type Result<T> = std::result::Result<T, SyntaxError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A keyword, a number or a bare name.
    Word,
    Quoted,
    /// A name after one of `%`, `@`, `$` and `!`.
    Sigil(char),
    Punctuation,
    Newline,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn span(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

/// Whether a character may stand in a name that has no quotes.
pub(crate) fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

/// A position in the source, with the token that stands there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexer<'a> {
    source: &'a str,
    pub token: Token<'a>,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str) -> Self {
        Self { source, token: scan(source, 0) }
    }

    pub fn advance(&mut self) -> Token<'a> {
        let next = scan(self.source, self.token.span().end);
        std::mem::replace(&mut self.token, next)
    }

    pub fn error<T>(&self, at: Token<'_>, message: impl Into<String>) -> Result<T> {
        Err(SyntaxError::new(self.source, at.span(), message))
    }

    /// Complains that `found` is not `what`.
    pub fn mismatch<T>(&self, found: Token<'_>, what: &str) -> Result<T> {
        let text = match found.kind {
            Kind::End => "the end of the file".to_owned(),
            Kind::Newline => "the end of the line".to_owned(),
            _ if found.text == "\"" => "a string without its closing quote".to_owned(),
            _ if found.text == "\u{fffd}" => "a byte that is not UTF-8".to_owned(),
            _ => format!("`{:.40}`", found.text),
        };
        self.error(found, format!("expected {what}, found {text}"))
    }

    pub fn expected<T>(&self, what: &str) -> Result<T> {
        self.mismatch(self.token, what)
    }

    pub fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    /// Consumes the token if it is one of the names in `table`.
    pub fn eat_from<T: Copy>(&mut self, table: &[(T, &str)]) -> Option<T> {
        table.iter().find(|entry| self.eat(entry.1)).map(|entry| entry.0)
    }

    pub fn at_line_end(&self) -> bool {
        matches!(self.token.kind, Kind::Newline | Kind::End)
    }

    pub fn end_line(&mut self) -> Result<()> {
        if !self.at_line_end() {
            return self.expected("the end of the line");
        }
        self.skip_blank_lines();
        Ok(())
    }

    pub fn skip_blank_lines(&mut self) {
        while self.token.kind == Kind::Newline {
            self.advance();
        }
    }

    /// Moves to the start of the next line that is not blank.
    pub fn skip_line(&mut self) {
        let rest = &self.source[self.token.start..];
        self.token = scan(self.source, self.token.start + rest.find('\n').unwrap_or(rest.len()));
        self.skip_blank_lines();
    }

    pub fn number<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let token = self.advance();
        token.text.parse().or_else(|_| self.mismatch(token, what))
    }

    /// The bytes of a string in quotes.
    pub fn bytes(&mut self) -> Result<Vec<u8>> {
        let token = self.advance();
        if token.kind != Kind::Quoted {
            return self.mismatch(token, "a string");
        }
        self.unescape(token, token.text)
    }

    pub fn string(&mut self) -> Result<String> {
        if self.token.kind != Kind::Quoted {
            return self.expected("a string");
        }
        Ok(self.name()?.into_owned())
    }

    /// A name without a sigil.
    pub fn name(&mut self) -> Result<Cow<'a, str>> {
        let token = self.advance();
        match token.kind {
            Kind::Word | Kind::Quoted => self.name_of(token),
            _ => self.mismatch(token, "a name"),
        }
    }

    /// The name that a token spells, without its sigil and quotes.
    pub fn name_of(&self, token: Token<'a>) -> Result<Cow<'a, str>> {
        let text = &token.text[usize::from(matches!(token.kind, Kind::Sigil(_)))..];
        if !text.starts_with('"') {
            return Ok(Cow::Borrowed(text));
        }
        let name = String::from_utf8(self.unescape(token, text)?);
        name.map(Cow::Owned).or_else(|_| self.error(token, "this text is not UTF-8"))
    }

    fn unescape(&self, token: Token<'_>, quoted: &str) -> Result<Vec<u8>> {
        if quoted.contains('\u{fffd}') {
            return self.error(token, "this string is not UTF-8; write such bytes as `\\xx`");
        }
        let mut rest = &quoted.as_bytes()[1..quoted.len() - 1];
        let mut bytes = Vec::with_capacity(rest.len());
        let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
        loop {
            let (byte, length) = match *rest {
                [] => return Ok(bytes),
                [b'\\', b'n', ..] => (b'\n', 2),
                [b'\\', byte @ (b'\\' | b'"'), ..] => (byte, 2),
                [b'\\', high, low, ..] if let Some((high, low)) = digit(high).zip(digit(low)) => {
                    (high << 4 | low, 3)
                }
                [b'\\', ..] => {
                    let message = "`\\` must be followed by `n`, `\\`, `\"` or two hex digits";
                    return self.error(token, message);
                }
                [byte, ..] => (byte, 1),
            };
            bytes.push(byte);
            rest = &rest[length..];
        }
    }
}

/// The first token at or after `start`.
fn scan(source: &str, start: usize) -> Token<'_> {
    let mut rest = source[start..].trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
    if rest.starts_with(';') {
        rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
    }
    let (kind, length) = match rest.chars().next() {
        None => (Kind::End, 0),
        Some('\n') => (Kind::Newline, 1),
        Some('"') if let Some(length) = quoted_length(rest) => (Kind::Quoted, length),
        Some('-') if rest.starts_with("->") => (Kind::Punctuation, 2),
        Some(sigil @ ('%' | '@' | '$' | '!'))
            if let length @ 1.. =
                quoted_length(&rest[1..]).unwrap_or_else(|| word_length(&rest[1..])) =>
        {
            (Kind::Sigil(sigil), 1 + length)
        }
        Some('-' | '+' | '0'..='9') => (Kind::Word, number_length(rest)),
        Some(c) if is_word_char(c) => (Kind::Word, word_length(rest)),
        Some(c) => (Kind::Punctuation, c.len_utf8()),
    };
    Token { kind, text: &rest[..length], start: source.len() - rest.len() }
}

fn word_length(text: &str) -> usize {
    text.find(|c| !is_word_char(c)).unwrap_or(text.len())
}

fn number_length(text: &str) -> usize {
    let length = 1 + word_length(&text[1..]);
    let signed_exponent =
        text[..length].ends_with(['e', 'E']) && text[length..].starts_with(['-', '+']);
    if signed_exponent { length + 1 + word_length(&text[length + 1..]) } else { length }
}

/// The length of the string that `text` starts with, if it is closed on the same line.
fn quoted_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    for (index, byte) in text.strip_prefix('"')?.bytes().enumerate() {
        match byte {
            b'\n' => return None,
            b'"' if !escaped => return Some(index + 2),
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    None
}
