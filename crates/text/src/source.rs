//! What every text reader shares: decoding a file, and errors that point into it.

use std::ops::Range;

/// The longest text that any reader takes. It keeps every id within its 32 bits.
pub const MOST_BYTES: usize = 1 << 30;

/// Refuses a text of more than [`MOST_BYTES`].
pub fn check_length(source: &str) -> Result<(), SyntaxError> {
    match source.len() {
        ..=MOST_BYTES => Ok(()),
        _ => Err(SyntaxError::new(source, 0..0, "the text is over 1 GiB; split the module")),
    }
}

/// The text of a file that is in UTF-8 or UTF-16, with or without a byte-order mark.
///
/// Other bytes become U+FFFD, which the readers pass over in comments and refuse elsewhere.
pub fn decode(bytes: Vec<u8>) -> String {
    let text = decode_characters(bytes);
    // Otherwise a first comment would swallow a file whose lines end in a carriage return alone.
    if text.contains('\n') { text } else { text.replace('\r', "\n") }
}

fn decode_characters(mut bytes: Vec<u8>) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>(),
        )
    };
    match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => return utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => return utf16(rest, u16::from_be_bytes),
        [1..=127, 0, ..] => return utf16(&bytes, u16::from_le_bytes),
        [0, 1..=127, ..] => return utf16(&bytes, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => drop(bytes.drain(..3)),
        _ => {}
    }
    String::from_utf8(bytes)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
}

/// Why a text could not be read, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
#[non_exhaustive]
pub struct SyntaxError {
    /// What is wrong.
    pub message: String,
    /// The bytes of the text that are at fault.
    pub span: Range<usize>,
    /// The line of their start, counted from 1.
    pub line: usize,
    /// The column of their start, in characters, counted from 1.
    pub column: usize,
}

impl SyntaxError {
    /// An error about the bytes `span` of `source`.
    pub fn new(source: &str, span: Range<usize>, message: impl Into<String>) -> Self {
        let span = source.floor_char_boundary(span.start)..source.ceil_char_boundary(span.end);
        let before = &source[..span.start];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Self {
            message: message.into(),
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
            span,
        }
    }
}
