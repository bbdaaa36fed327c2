//! The arguments that functions are tried on. They follow from the signature alone, so a program
//! is all that it takes to reproduce a finding.

use planish_interpreter::{Datum, Memory, Stop};
use planish_ir::{Align, Type};

pub(super) const COUNT: usize = 48;

/// The size of the object that each pointer argument leads to.
const BUFFER: u64 = 256;

/// Argument number `position` of input number `input`. Two inputs in three hold small numbers
/// only, on which fewer promises break; the rest hold the ends of the range too.
pub(super) fn argument(
    input: usize,
    position: usize,
    ty: Type,
    memory: &mut Memory,
) -> Result<Datum, Stop> {
    let mut random = fastrand::Rng::with_seed((input * 1000 + position) as u64);
    let min = i128::MIN >> (128 - ty.bits().unwrap_or(64));
    let integers = [0, 1, 2, 3, 1, 2, 5, 7, -1, -3, 0, min, !min, min, !min - 1, -1, min / -2, 100];
    let floats = [0.0, 1.0, -0.0, 2.5, -3.0, 0.1, 1e30, f64::INFINITY, f64::NAN];
    Ok(match ty {
        Type::PTR => memory.allocate(BUFFER, Align::BYTE)?,
        _ if ty.is_float() => Datum::float(ty, floats[random.usize(..floats.len())]),
        _ if ty.is_foreign() => Datum::new(0),
        _ if ty.is_vector() => {
            let lanes = (0..ty.lanes() as usize).map(|lane| {
                argument(input, 64 * position + lane, ty.lane(), memory).map(Datum::bits)
            });
            let lanes = lanes.collect::<Result<_, _>>()?;
            memory.from_lanes(lanes, ty)?
        }
        _ if input % 3 == 2 => Datum::int(ty, integers[random.usize(7..integers.len())]),
        _ => Datum::int(ty, integers[random.usize(..10)]),
    })
}
