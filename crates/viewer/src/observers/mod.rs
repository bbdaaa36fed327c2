//! The observers whose output is text.

mod diffs;
mod dumps;
mod remarks;
mod stats;
mod timings;

use std::iter::successors;

use planish_ir::{Declarations, Function, Location};
use planish_pass_manager::PassRun;

pub use diffs::Diffs;
pub use dumps::{Dump, Dumps, Moment};
pub use remarks::Remarks;
pub use stats::Stats;
pub use timings::Timings;

/// The names of the functions or passes to show. No names means all.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice(Vec<String>);

impl Choice {
    pub fn of(names: &[String]) -> Self {
        Self(names.to_vec())
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|chosen| chosen == name)
    }

    pub fn has_function(&self, run: PassRun<'_>) -> bool {
        self.has(name_of(run.decls, run.func))
    }
}

pub(crate) fn name_of<'a>(decls: &'a Declarations, func: &Function) -> &'a str {
    decls.symbol(func.symbol()).name()
}

/// A location, and then each call that it was inlined at. Those in scopes that a broken pass has
/// made up are left out.
pub(crate) fn call_chain(
    decls: &Declarations,
    location: Option<Location>,
) -> impl Iterator<Item = Location> {
    let known = location.filter(|at| (at.scope().as_u32() as usize) < decls.scopes().len());
    successors(known, |at| decls.scope(at.scope()).inlined_at)
}

/// `text` on one line, with nothing in it that a terminal would obey.
fn harmless(text: &str) -> String {
    let mut line = String::new();
    for c in text.chars() {
        if c.is_control() { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line
}

/// `@main after gvn`.
fn title(run: PassRun<'_>, moment: Moment) -> String {
    harmless(&format!("@{} {moment} {}", name_of(run.decls, run.func), run.pass))
}

/// The row of a table that has one for each pass, in order of their first runs.
fn row<'a, T: Default>(rows: &'a mut Vec<(String, T)>, pass: &str) -> &'a mut T {
    match rows.iter().position(|row| row.0 == pass) {
        Some(index) => &mut rows[index].1,
        None => &mut rows.push_mut((pass.to_owned(), T::default())).1,
    }
}

/// The width of such a table's first column.
fn name_width<T>(rows: &[(String, T)]) -> usize {
    rows.iter().map(|row| row.0.chars().count()).fold(14, usize::max)
}
