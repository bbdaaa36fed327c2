//! Cutting a file into words, numbers and signs.

use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    /// For a sign with several spellings, the usual one. A line end is `;`, the file's end is empty.
    pub text: &'a str,
    pub line: u32,
    pub column: u32,
    start: usize,
    length: usize,
}

/// The signs that are not one character standing for itself. Books print some of them differently.
const SIGNS: [(&str, &str); 17] = [
    (":=", ":="),
    ("←", ":="),
    ("**", "**"),
    ("<<", "<<"),
    (">>", ">>"),
    ("<=", "<="),
    ("≤", "<="),
    (">=", ">="),
    ("≥", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("<>", "!="),
    ("≠", "!="),
    ("×", "*"),
    ("÷", "/"),
    ("−", "-"),
    ("\n", ";"),
];

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl Token<'_> {
    pub fn span(self) -> Range<usize> {
        self.start..self.start + self.length
    }

    pub fn is_word(self) -> bool {
        self.text.starts_with(is_word_char)
    }

    pub fn is_number(self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }
}

/// The last token is the end of the file.
pub(crate) fn tokens(source: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut start, mut line, mut column) = (Vec::new(), 0, 1_u32, 1_u32);
    while let Some(first) = source[start..].chars().next() {
        let rest = &source[start..];
        let up_to = |is_end: fn(char) -> bool| &rest[..rest.find(is_end).unwrap_or(rest.len())];
        let (spelling, text) = match SIGNS.iter().find(|sign| rest.starts_with(sign.0)) {
            Some(&sign) => sign,
            None if first == '#' => (up_to(|c| c == '\n'), ""),
            None if first.is_whitespace() => (&rest[..first.len_utf8()], ""),
            None if is_word_char(first) => [up_to(|c| !is_word_char(c)); 2].into(),
            None => [&rest[..first.len_utf8()]; 2].into(),
        };
        tokens.extend((!text.is_empty()).then_some(Token {
            text,
            line,
            column,
            start,
            length: spelling.len(),
        }));
        start += spelling.len();
        (line, column) = if first == '\n' {
            (line.saturating_add(1), 1)
        } else {
            (line, column.saturating_add(spelling.chars().count() as u32))
        };
    }
    tokens.push(Token { text: "", line, column, start, length: 0 });
    tokens
}
