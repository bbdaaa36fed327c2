//! The rules of refinement, for one pair of runs.

use planish_interpreter::Stop;

use super::trace::{Effect, Seen, Snapshot, Trace, list};

/// Says how `after` does something that `before` could not, if it does.
pub(super) fn refines(before: &Trace, after: &Trace) -> Result<(), String> {
    let binding = before.open_after.unwrap_or(before.effects.len());
    for (number, expected) in (1..).zip(&before.effects[..binding]) {
        match after.effects.get(number - 1) {
            Some(actual) => same_effect(expected, actual)
                .map_err(|what| format!("effect {number}, {expected}, {what}"))?,
            None => {
                return Err(format!(
                    "effect {number}, {expected}, is lost: the run {} before it",
                    ending(after)
                ));
            }
        }
    }
    // Past a fault, or where the first run could not be followed further, anything may happen.
    if !before.is_complete() {
        return Ok(());
    }
    if let Some(extra) = after.effects.get(binding) {
        return Err(format!("there is a new effect, {extra}, where the run {}", ending(before)));
    }
    match (&before.ending, &after.ending) {
        (Err(Stop::Endless), Err(Stop::Endless | Stop::OutOfFuel)) => Ok(()),
        (Ok(expected), Ok(actual)) if same_values(expected, actual) => {
            same_memory(&before.memory, &after.memory)
        }
        (Err(expected), Err(actual)) if expected == actual => {
            same_memory(&before.memory, &after.memory)
        }
        _ => Err(format!("the run {} before, but {} after", ending(before), ending(after))),
    }
}

fn same_effect(before: &Effect, after: &Effect) -> Result<(), String> {
    if before.name != after.name || !same_values(&before.args, &after.args) {
        return Err(format!("has become {after}"));
    }
    same_memory(&before.memory, &after.memory).map_err(|what| format!("sees other memory: {what}"))
}

pub(super) fn same_values(before: &[Seen], after: &[Seen]) -> bool {
    before.len() == after.len()
        && before
            .iter()
            .zip(after)
            .all(|(before, after)| *before == Seen::Poison || before == after)
}

fn same_memory(before: &Snapshot, after: &Snapshot) -> Result<(), String> {
    let show = |byte: Option<u8>| byte.map_or("poison".to_owned(), |byte| format!("{byte:#04x}"));
    match before.iter().zip(after).position(|(before, after)| before.is_some() && before != after) {
        Some(at) => Err(format!(
            "byte {at} of the globals is {}, not {}",
            show(after[at]),
            show(before[at])
        )),
        None => Ok(()),
    }
}

fn ending(trace: &Trace) -> String {
    match &trace.ending {
        Ok(results) => format!("returns ({})", list(results)),
        Err(Stop::Endless | Stop::OutOfFuel) => "goes on for ever".to_owned(),
        Err(stop) => format!("stops ({stop})"),
    }
}
