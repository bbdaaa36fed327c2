//! The builtins of the C library. Allocators differ too much, and are left to the host.

use planish_ir::eval::to_float;
use planish_ir::{Builtin, Signature, Type};

use crate::{Datum, Memory, Stop};

/// The result of a call, unless it is for the host to give.
pub(crate) fn call(
    signature: &Signature,
    args: &[Datum],
    memory: &mut Memory,
) -> Result<Option<Datum>, Stop> {
    match (signature.builtin, signature.results.first()) {
        (Some(builtin), Some(result)) if result.ty.is_float() => {
            Ok(mathematics(builtin, signature, args))
        }
        (Some(builtin), _) => on_bytes(builtin, args, memory),
        (None, _) => Ok(None),
    }
}

fn on_bytes(builtin: Builtin, args: &[Datum], memory: &mut Memory) -> Result<Option<Datum>, Stop> {
    let number = |index: usize| args[index].defined().map(|bits| bits as u64);
    let string = |index: usize| memory.read_c_string(args[index], u64::MAX);
    let order = |a: &[u8], b: &[u8]| Datum::int(Type::I64, a.cmp(b) as i128);
    let place = |found: Option<usize>| found.map_or(Datum::new(0), |at| args[0].offset(at as i64));
    Ok(Some(match builtin {
        Builtin::StrNCmp | Builtin::MemCmp | Builtin::MemChr if number(2)? == 0 => Datum::new(0),
        Builtin::IsConstant => Datum::new(0),
        Builtin::ObjectSize => Datum::new(u128::MAX),
        Builtin::StrLen => Datum::new(string(0)?.len() as u128),
        Builtin::StrCmp => order(string(0)?, string(1)?),
        Builtin::StrNCmp => {
            let limit = number(2)?;
            order(memory.read_c_string(args[0], limit)?, memory.read_c_string(args[1], limit)?)
        }
        Builtin::MemCmp => {
            order(memory.read(args[0], number(2)?)?, memory.read(args[1], number(2)?)?)
        }
        Builtin::StrChr | Builtin::StrRChr => {
            let (text, wanted) = ([string(0)?, &[0]].concat(), number(1)? as u8);
            let mut places = (0..text.len()).filter(|&at| text[at] == wanted);
            place(if builtin == Builtin::StrChr { places.next() } else { places.next_back() })
        }
        Builtin::MemChr => {
            // It reads no further than what it finds.
            let wanted = number(1)? as u8;
            for at in 0..number(2)? as usize {
                if memory.read(place(Some(at)), 1)? == [wanted] {
                    return Ok(Some(place(Some(at))));
                }
            }
            place(None)
        }
        Builtin::StrCpy | Builtin::StpCpy => {
            let length = string(1)?.len();
            memory.copy(args[0], args[1], length as u64 + 1)?;
            place(Some(if builtin == Builtin::StpCpy { length } else { 0 }))
        }
        _ => return Ok(None),
    }))
}

fn mathematics(builtin: Builtin, signature: &Signature, args: &[Datum]) -> Option<Datum> {
    let ty = signature.results[0].ty;
    let (Some(first), Some(last)) = (args[0].bits(), args[args.len() - 1].bits()) else {
        return Some(Datum::POISON);
    };
    let (x, y) = (to_float(ty, first), to_float(ty, last));
    let result = match builtin {
        Builtin::Pow if y == 2.0 => x * x,
        Builtin::Pow => x.powf(y),
        Builtin::FMod => x % y,
        Builtin::LdExp => {
            // No one power of two reaches from the least number to the greatest.
            let exponent = signature.params[1].ty.signed(last).clamp(-3000, 3000) as i32;
            let third = 2_f64.powi(exponent / 3);
            x * 2_f64.powi(exponent % 3) * third * third * third
        }
        Builtin::Sqrt => x.sqrt(),
        Builtin::Exp => x.exp(),
        Builtin::Exp2 => x.exp2(),
        Builtin::Log => x.ln(),
        Builtin::Log2 => x.log2(),
        Builtin::Log10 => x.log10(),
        Builtin::Sin => x.sin(),
        Builtin::Cos => x.cos(),
        _ => return None,
    };
    Some(Datum::float(ty, result))
}
