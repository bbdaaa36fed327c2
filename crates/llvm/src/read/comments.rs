//! Comments in `/*` and `*/`. They are rare, so they are blanked out first and nothing else has to
//! know of them.

use std::borrow::Cow;

use memchr::{memchr, memchr3, memmem};

use super::lexer::{Kind, Result, Token};

/// The source with spaces for such comments. Offsets and line ends stay as they are.
pub(super) fn blank_out(source: &str) -> Result<Cow<'_, str>> {
    let (bytes, mut text, mut position) = (source.as_bytes(), Cow::Borrowed(source), 0);
    if memmem::find(bytes, b"/*").is_none() {
        return Ok(text);
    }
    while let Some(distance) = memchr3(b'"', b';', b'/', &bytes[position..]) {
        let start = position + distance;
        let past =
            |byte| memchr(byte, &bytes[start + 1..]).map_or(bytes.len(), |at| start + at + 2);
        position = match bytes[start..] {
            [b'"', ..] => past(b'"'),
            [b';', ..] => past(b'\n'),
            [b'/', b'*', ref rest @ ..] => {
                let Some(length) = memmem::find(rest, b"*/") else {
                    let opening = Token { kind: Kind::Word, text: "/*", start };
                    return opening.error("this comment is never closed");
                };
                let end = start + length + 4;
                let blank = |&byte| if byte == b'\n' { '\n' } else { ' ' };
                let spaces: String = bytes[start..end].iter().map(blank).collect();
                text.to_mut().replace_range(start..end, &spaces);
                end
            }
            _ => start + 1,
        };
    }
    Ok(text)
}
