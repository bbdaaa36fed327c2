//! What each pass changed, as a unified diff.

use std::fmt::{self, Write};

use anstyle::{AnsiColor, Style};
use planish_ir::{HashMap, Symbol};
use planish_pass_manager::{Changed, Observer, PassRun};
use planish_text::FunctionPrinter;
use similar::{Algorithm, ChangeTag, TextDiff};

use super::{Choice, Moment, title};

/// The number of unchanged lines around a change.
const CONTEXT: usize = 2;

/// Hands a closure a diff for each run of a pass that changed a function's text.
pub struct Diffs<F> {
    sink: F,
    functions: Choice,
    coloured: bool,
    before: HashMap<Symbol, String>,
}

impl<F: FnMut(&str)> Diffs<F> {
    /// An observer of every function, without colour.
    pub fn new(sink: F) -> Self {
        Self { sink, functions: Choice::default(), coloured: false, before: HashMap::default() }
    }

    /// Keeps to the functions with these names, if any are given.
    #[must_use]
    pub fn functions(self, names: &[String]) -> Self {
        Self { functions: Choice::of(names), ..self }
    }

    /// Whether to colour the diffs for a terminal.
    #[must_use]
    pub fn coloured(self, coloured: bool) -> Self {
        Self { coloured, ..self }
    }

    fn diff(&self, run: PassRun<'_>, before: &str, after: &str) -> String {
        let mut text = String::new();
        let mut line = |style: Style, content: fmt::Arguments<'_>| {
            let style = if self.coloured { style } else { Style::new() };
            _ = writeln!(text, "{style}{content}{style:#}");
        };
        line(Style::new().bold(), format_args!("--- {}", title(run, Moment::Before)));
        line(Style::new().bold(), format_args!("+++ {}", title(run, Moment::After)));
        let old: Vec<_> = before.lines().collect();
        // Most lines define a value and so are unique, which is what patience diff builds on.
        let diff = TextDiff::configure().algorithm(Algorithm::Patience).diff_lines(before, after);
        for hunk in diff.unified_diff().context_radius(CONTEXT).iter_hunks() {
            let start = hunk.ops().first().map_or(0, |op| op.old_range().start);
            let block =
                old[..start].iter().rfind(|line| !line.starts_with(' ') && line.ends_with(':'));
            let block = block.map_or(String::new(), |label| format!(" {label}"));
            line(AnsiColor::Cyan.on_default(), format_args!("{}{block}", hunk.header()));
            for change in hunk.iter_changes() {
                let style = match change.tag() {
                    ChangeTag::Delete => AnsiColor::Red.on_default(),
                    ChangeTag::Insert => AnsiColor::Green.on_default(),
                    ChangeTag::Equal => Style::new(),
                };
                line(style, format_args!("{}{}", change.tag(), change.value().trim_end()));
            }
        }
        text
    }
}

impl<F: FnMut(&str)> Observer for Diffs<F> {
    fn before(&mut self, run: PassRun<'_>) {
        if self.functions.has_function(run) {
            self.before.insert(run.func.symbol(), print(run));
        }
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        let before = self.before.remove(&run.func.symbol()).filter(|_| changed != Changed::Nothing);
        let texts = before.map(|before| (before, print(run)));
        if let Some((before, after)) = texts.filter(|(before, after)| before != after) {
            let diff = self.diff(run, &before, &after);
            (self.sink)(&diff);
        }
    }
}

impl<F> fmt::Debug for Diffs<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diffs").field("coloured", &self.coloured).finish_non_exhaustive()
    }
}

fn print(run: PassRun<'_>) -> String {
    FunctionPrinter::new(run.decls, run.func).to_string()
}
