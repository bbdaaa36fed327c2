//! What each pass cost.

use std::fmt;
use std::time::{Duration, Instant};

use planish_pass_manager::{Changed, Observer, PassRun};

use super::{name_width, row};

/// Times each pass, the analyses that it asked for included. It displays as a table.
///
/// Put it last in a pair of observers, so that it does not time the others.
#[derive(Clone, Debug, Default)]
pub struct Timings {
    rows: Vec<(String, Row)>,
    started: Option<Instant>,
}

#[derive(Clone, Debug, Default)]
struct Row {
    runs: u64,
    changes: u64,
    time: Duration,
}

impl Observer for Timings {
    fn before(&mut self, _: PassRun<'_>) {
        self.started = Some(Instant::now());
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        // A module pass counts once, with the first function that it is shown with.
        let Some(time) = self.started.take().map(|started| started.elapsed()) else { return };
        let row = row(&mut self.rows, run.pass);
        row.runs += 1;
        row.changes += u64::from(changed != Changed::Nothing);
        row.time += time;
    }
}

impl fmt::Display for Timings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let milliseconds = |time: Duration| time.as_secs_f64() * 1e3;
        let total = milliseconds(self.rows.iter().map(|row| row.1.time).sum());
        let width = name_width(&self.rows);
        writeln!(f, "{:width$}{:>8}{:>9}{:>10}{:>7}", "pass", "runs", "changed", "ms", "%")?;
        for (pass, Row { runs, changes, time }) in &self.rows {
            let time = milliseconds(*time);
            let share = 100.0 * time / total.max(f64::MIN_POSITIVE);
            writeln!(f, "{pass:width$}{runs:8}{changes:9}{time:10.2}{share:7.1}")?;
        }
        writeln!(f, "{:width$}{total:27.2}", "total")
    }
}
