//! `--time`: what each pass cost, the analyses that it asked for included.

use std::fmt;
use std::time::{Duration, Instant};

use planish::{Changed, Observer, PassRun};

#[derive(Debug, Default)]
struct Row {
    pass: String,
    runs: u64,
    changes: u64,
    time: Duration,
}

#[derive(Debug, Default)]
pub struct Timer {
    rows: Vec<Row>,
    started: Option<Instant>,
}

impl Observer for Timer {
    fn before(&mut self, _: PassRun<'_>) {
        self.started = Some(Instant::now());
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        let time = self.started.take().map(|started| started.elapsed()).unwrap_or_default();
        let row = match self.rows.iter().position(|row| row.pass == run.pass) {
            Some(index) => &mut self.rows[index],
            None => self.rows.push_mut(Row { pass: run.pass.to_owned(), ..Row::default() }),
        };
        row.runs += 1;
        row.changes += u64::from(changed != Changed::Nothing);
        row.time += time;
    }
}

impl fmt::Display for Timer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let milliseconds = |time: Duration| time.as_secs_f64() * 1e3;
        writeln!(f, "{:14}{:>8}{:>9}{:>10}", "pass", "runs", "changed", "ms")?;
        for Row { pass, runs, changes, time } in &self.rows {
            writeln!(f, "{pass:14}{runs:8}{changes:9}{:10.2}", milliseconds(*time))?;
        }
        writeln!(
            f,
            "{:31}{:10.2}",
            "total",
            milliseconds(self.rows.iter().map(|row| row.time).sum())
        )
    }
}
