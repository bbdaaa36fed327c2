//! What the reader and the writer must agree on: the keys of notes, and LLVM's names for things.

use std::borrow::Cow;

use planish_ir::{Opcode, Ordering};

/// The keys of the notes that carry LLVM text. They are part of the `.pir` format.
pub(crate) mod key {
    /// On the module: a line that comes before the symbols, such as a type or the target.
    pub const HEADER: &str = "llvm.header";
    /// On the module: an attribute group or a metadata node.
    pub const FOOTER: &str = "llvm.footer";
    /// On the module: what its attributes mean for the passes is in its fields and notes too.
    pub const INTERPRETED: &str = "llvm.interpreted";
    /// On the module: the personality of a function that gains handlers without having one of its own.
    pub const PERSONALITY: &str = "llvm.personality";
    /// On a symbol, its whole definition; on a type or constant, its spelling; on a foreign
    /// operation's signature, the instruction, with `?` for each operand.
    pub const TEXT: &str = "llvm.text";
    /// On a symbol, its spelling if that does not follow from its name; on a label, its block's.
    pub const NAME: &str = "llvm.name";
    /// On a symbol: linkage, visibility and the like. On a signature: the calling convention and
    /// the attributes of the result.
    pub const PREFIX: &str = "llvm.prefix";
    /// On a symbol or a call's signature: all that follows the parameters or contents.
    pub const SUFFIX: &str = "llvm.suffix";
    /// On a call's signature: `musttail`, `notail`, or a `tail` that its convention guarantees.
    pub const TAIL: &str = "llvm.tail";
    /// On a parameter: the attributes that Planish has no field for.
    pub const ATTRIBUTES: &str = "llvm.attributes";
    /// On the first parameter or result of those that make up an aggregate: its type.
    pub const AGGREGATE: &str = "llvm.aggregate";
    /// On each part of an aggregate: its indices there.
    pub const INDICES: &str = "llvm.indices";
    /// On a foreign constant: its text is a whole `filter` clause.
    pub const FILTER: &str = "llvm.filter";
    /// On an alias class, a scope or a source variable: its metadata node.
    pub const NODE: &str = "llvm.node";
    /// On a source variable: the operations that lead from its whereabouts to it.
    pub const EXPRESSION: &str = "llvm.expression";
    /// On a source variable: it is bound by calls of `llvm.dbg.*`, as before LLVM 19.
    pub const BY_CALLS: &str = "llvm.by_calls";
}

/// The global that lists the functions to be called before `main`.
pub(crate) const CONSTRUCTORS: &str = "llvm.global_ctors";
/// The same for those to be called at exit.
pub(crate) const DESTRUCTORS: &str = "llvm.global_dtors";

/// The computations that LLVM has as intrinsics with the same operands, and their names there. A
/// test for overflow is the second result of its intrinsic.
pub(crate) const INTRINSICS: [(Opcode, &str); 34] = {
    use Opcode::*;
    [
        (SMin, "smin"),
        (SMax, "smax"),
        (UMin, "umin"),
        (UMax, "umax"),
        (Abs, "abs"),
        (Ctlz, "ctlz"),
        (Cttz, "cttz"),
        (Ctpop, "ctpop"),
        (Bswap, "bswap"),
        (FunnelShl, "fshl"),
        (FunnelShr, "fshr"),
        (SCmp, "scmp"),
        (UCmp, "ucmp"),
        (SAddOverflows, "sadd.with.overflow"),
        (UAddOverflows, "uadd.with.overflow"),
        (SSubOverflows, "ssub.with.overflow"),
        (USubOverflows, "usub.with.overflow"),
        (SMulOverflows, "smul.with.overflow"),
        (UMulOverflows, "umul.with.overflow"),
        (SAddSat, "sadd.sat"),
        (UAddSat, "uadd.sat"),
        (SSubSat, "ssub.sat"),
        (USubSat, "usub.sat"),
        (FAbs, "fabs"),
        (Sqrt, "sqrt"),
        (Floor, "floor"),
        (Ceil, "ceil"),
        (FTrunc, "trunc"),
        (Round, "round"),
        (RoundEven, "roundeven"),
        (FMin, "minimum"),
        (FMax, "maximum"),
        (CopySign, "copysign"),
        (Fma, "fma"),
    ]
};

/// The operations that `llvm.vector.reduce` has, under their own names.
pub(crate) const REDUCTIONS: [Opcode; 11] = {
    use Opcode::*;
    [Add, Mul, And, Or, Xor, SMin, SMax, UMin, UMax, FAdd, FMul]
};

pub(crate) fn ordering_name(ordering: Ordering) -> &'static str {
    if ordering == Ordering::Relaxed { "monotonic" } else { ordering.name() }
}

/// A table of the bytes that pass a test.
macro_rules! byte_set {
    (|$byte:ident| $test:expr) => {{
        let (mut table, mut index) = ([false; 256], 0);
        while index < 256 {
            let $byte = index as u8;
            table[index] = $test;
            index += 1;
        }
        table
    }};
}
pub(crate) use byte_set;

/// Written without branches, so that a loop over it is vectorized.
#[inline]
const fn is_name_byte(byte: u8) -> bool {
    let is_letter = (byte | 0x20).wrapping_sub(b'a') < 26;
    let is_digit = byte.wrapping_sub(b'0') < 10;
    is_letter | is_digit | (byte == b'_') | (byte == b'.') | (byte == b'$') | (byte == b'-')
}

pub(crate) static NAME_BYTES: [bool; 256] = byte_set!(|byte| is_name_byte(byte));

/// The first position from `start` on that holds no byte of a name.
#[inline(always)]
pub(crate) fn name_end(bytes: &[u8], start: usize) -> usize {
    let is_other = |&byte: &u8| !NAME_BYTES[usize::from(byte)];
    let first = bytes.get(start..).and_then(<[u8]>::first_chunk::<12>);
    match first.and_then(|first| first.iter().position(is_other)) {
        Some(length) => start + length,
        None => long_name_end(bytes, start),
    }
}

/// Mangled names are long, so this takes sixteen bytes at a time.
#[inline(never)]
fn long_name_end(bytes: &[u8], mut end: usize) -> usize {
    while let Some(chunk) = bytes.get(end..).and_then(<[u8]>::first_chunk::<16>) {
        let mut others = [0_u8; 16];
        for (other, &byte) in others.iter_mut().zip(chunk) {
            *other = if is_name_byte(byte) { 0 } else { 0xff };
        }
        match u128::from_le_bytes(others) {
            0 => end += 16,
            others => return end + others.trailing_zeros() as usize / 8,
        }
    }
    end + bytes.iter().skip(end).take_while(|&&byte| NAME_BYTES[usize::from(byte)]).count()
}

/// Whether a name can be written without quotes.
#[inline]
pub(crate) fn is_bare(name: &str) -> bool {
    name_end(name.as_bytes(), 0) == name.len() && name.starts_with(|c: char| !c.is_ascii_digit())
}

/// A name as LLVM spells it after its sigil.
pub(crate) fn spell(name: &str) -> Cow<'_, str> {
    if is_bare(name) {
        return Cow::Borrowed(name);
    }
    let mut spelling = String::with_capacity(name.len() + 2);
    quote(name.as_bytes(), &mut spelling);
    Cow::Owned(spelling)
}

pub(crate) fn quote(bytes: &[u8], out: &mut String) {
    out.push('"');
    for &byte in bytes {
        if matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\' {
            out.push(byte.into());
        } else {
            let digit = |nibble: u8| char::from(b"0123456789ABCDEF"[usize::from(nibble)]);
            out.extend(['\\', digit(byte >> 4), digit(byte & 15)]);
        }
    }
    out.push('"');
}

/// The bytes of a string or name, which may be in quotes.
pub(crate) fn unquote(spelling: &str) -> Cow<'_, [u8]> {
    let mut rest = spelling
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(spelling)
        .as_bytes();
    if !rest.contains(&b'\\') {
        return Cow::Borrowed(rest);
    }
    let (mut bytes, digit) =
        (Vec::with_capacity(rest.len()), |byte: u8| char::from(byte).to_digit(16));
    loop {
        let (byte, length) = match *rest {
            [] => return Cow::Owned(bytes),
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', high, low, ..] if let Some((high, low)) = digit(high).zip(digit(low)) => {
                ((high << 4 | low) as u8, 3)
            }
            [byte, ..] => (byte, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
}

/// The name that a spelling stands for.
pub(crate) fn unspell(spelling: &str) -> Cow<'_, str> {
    match spelling.starts_with('"') {
        true if let Some(inside) = without_escapes(spelling) => Cow::Borrowed(inside),
        true => Cow::Owned(String::from_utf8_lossy(&unquote(spelling)).into_owned()),
        false => Cow::Borrowed(spelling),
    }
}

/// What stands between a pair of quotes, if it neither has an escape nor needs one.
fn without_escapes(quoted: &str) -> Option<&str> {
    let inside = quoted.strip_prefix('"')?.strip_suffix('"')?;
    let is_plain = |byte| matches!(byte, b' '..=b'~') & (byte != b'\\') & (byte != b'"');
    inside.bytes().fold(true, |all, byte| all & is_plain(byte)).then_some(inside)
}

/// One spelling for all those of a name, sigil included.
pub(crate) fn respell(name: &str) -> Cow<'_, str> {
    match name.split_at_checked(1) {
        Some((sigil, quoted)) if let Some(inside) = without_escapes(quoted) => {
            if is_bare(inside) {
                [sigil, inside].concat().into()
            } else {
                name.into()
            }
        }
        Some((sigil, quoted)) if quoted.starts_with('"') => {
            let (bytes, mut spelling) = (unquote(quoted), sigil.to_owned());
            match str::from_utf8(&bytes) {
                Ok(plain) => spelling += &spell(plain),
                Err(_) => quote(&bytes, &mut spelling),
            }
            spelling.into()
        }
        _ => name.into(),
    }
}

/// Each `blockaddress(@function, %block)` in a text: where it stands, and the two names with their sigils.
pub(crate) fn block_addresses(
    text: &str,
) -> impl Iterator<Item = (std::ops::Range<usize>, &str, &str)> {
    const OPENING: &str = "blockaddress(";
    // Each names a function, which next to no text does.
    let openings = text.contains('@').then(|| text.match_indices(OPENING));
    openings.into_iter().flatten().filter_map(|(start, _)| {
        let mut lex = crate::read::Lexer::at(text, start + OPENING.len());
        let [function, comma, block, close] = [(); 4].map(|()| lex.advance());
        let is_well_formed = function.text.starts_with('@')
            && block.text.starts_with('%')
            && (comma.text, close.text) == (",", ")");
        is_well_formed.then_some((start..close.end(), function.text, block.text))
    })
}
