//! `printf`'s formatting. Strings are bytes and are handled here; numbers go to `fish-printf`.

use fish_printf::{Arg, printf_c_locale};
use planish::interpreter::{Datum, Fault, Memory, Stop};
use planish::ir::Type;
use planish::ir::eval::to_float;

/// The widest field, and the most digits, that a conversion may ask for.
const WIDEST: i128 = 1 << 16;

pub fn format(
    memory: &Memory,
    format: Datum,
    mut args: impl Iterator<Item = (Type, Datum)>,
) -> Result<Vec<u8>, Stop> {
    let (mut rest, mut text) = (memory.read_c_string(format, u64::MAX)?, Vec::new());
    while let Some(literal) = rest.split_off_first() {
        if *literal != b'%' {
            text.push(*literal);
            continue;
        }
        let conversion = Conversion::parse(&mut rest, &mut args)?;
        match conversion.letter {
            b'%' => text.push(b'%'),
            _ => text.extend(conversion.apply(memory, args.next().ok_or(Fault::InvalidCall)?)?),
        }
    }
    Ok(text)
}

struct Conversion {
    flags: String,
    width: usize,
    precision: Option<u64>,
    /// The type that `h` or `hh` narrows the argument to.
    narrowed: Option<Type>,
    letter: u8,
}

/// Splits off the leading bytes that are among `set`.
fn take<'a>(rest: &mut &'a [u8], set: &[u8]) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|byte| set.contains(byte)).count());
    str::from_utf8(taken).unwrap_or_default()
}

impl Conversion {
    fn parse(
        rest: &mut &[u8],
        args: &mut impl Iterator<Item = (Type, Datum)>,
    ) -> Result<Self, Stop> {
        let mut number = |rest: &mut &[u8]| {
            let number = match take(rest, b"*0123456789") {
                "*" => args
                    .next()
                    .ok_or(Fault::InvalidCall)
                    .and_then(|(ty, arg)| Ok(ty.signed(arg.defined()?)))?,
                digits => digits.parse().unwrap_or(0),
            };
            Some(number)
                .filter(|number| (-WIDEST..=WIDEST).contains(number))
                .ok_or(Stop::Unsupported("so wide a `printf` field".into()))
        };
        let (mut flags, width) = (take(rest, b"-+ #0").to_owned(), number(rest)?);
        flags.extend((width < 0).then_some('-'));
        let precision =
            if take(rest, b".").is_empty() { None } else { u64::try_from(number(rest)?).ok() };
        let narrowed = match take(rest, b"hljztL") {
            "h" => Some(Type::I16),
            "hh" => Some(Type::I8),
            _ => None,
        };
        let letter = rest.split_off_first().copied().unwrap_or(b'?');
        Ok(Self { flags, width: width.unsigned_abs() as usize, precision, narrowed, letter })
    }

    fn apply(&self, memory: &Memory, (ty, datum): (Type, Datum)) -> Result<Vec<u8>, Stop> {
        let (ty, bits, letter) =
            (self.narrowed.unwrap_or(ty), datum.defined()?, char::from(self.letter));
        let arg = match letter {
            's' => {
                return Ok(
                    self.pad(memory.read_c_string(datum, self.precision.unwrap_or(u64::MAX))?)
                );
            }
            'c' => return Ok(self.pad(&[bits as u8])),
            'd' | 'i' => Arg::SInt(ty.signed(bits) as i64, 64),
            'u' | 'x' | 'X' | 'o' | 'p' => Arg::UInt(ty.wrap(bits) as u64),
            _ => Arg::Float(to_float(ty, bits)),
        };
        let width = if self.width == 0 { String::new() } else { self.width.to_string() };
        let precision = self.precision.map_or(String::new(), |precision| format!(".{precision}"));
        let (spec, mut text) =
            (format!("%{}{width}{precision}{letter}", self.flags), String::new());
        match printf_c_locale(&mut text, spec.as_str(), &mut [arg]) {
            Ok(_) => Ok(text.into()),
            Err(_) => Err(Stop::Unsupported(format!("`{spec}` in `printf`"))),
        }
    }

    fn pad(&self, bytes: &[u8]) -> Vec<u8> {
        let spaces = &vec![b' '; self.width.saturating_sub(bytes.len())][..];
        if self.flags.contains('-') { [bytes, spaces].concat() } else { [spaces, bytes].concat() }
    }
}
