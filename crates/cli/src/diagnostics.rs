//! Errors as the user sees them.

use std::fmt::{self, Display};
use std::io::{IsTerminal, Write, stderr};
use std::ops::Range;
use std::process::ExitCode;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use planish::Violation;
use planish::ir::{Inst, Location, Symbol};
use planish::text::Positions;

/// The command line was at fault, not the input.
#[derive(Debug)]
pub struct Usage(pub String);

/// An error that has been laid out already.
#[derive(Debug)]
struct Rendered(String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Display for Rendered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Usage {}
impl std::error::Error for Rendered {}

/// Writes to standard error. If that is closed, there is nobody to tell.
pub fn tell(text: impl Display) {
    _ = stderr().write_all(text.to_string().as_bytes());
}

/// Shows an error, and returns the exit status for it.
pub fn report(error: &anyhow::Error) -> ExitCode {
    tell(format_args!("{}{error:#}\n", if error.is::<Rendered>() { "" } else { "error: " }));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

/// The text that a module was read from.
#[derive(Debug, Default)]
pub struct Source {
    pub name: String,
    pub text: String,
    pub positions: Positions,
}

impl Source {
    /// An error that quotes the line of `span`.
    pub fn error(&self, span: Range<usize>, message: &str) -> anyhow::Error {
        Rendered(self.render(Some(span), message)).into()
    }

    /// An error that quotes a whole line. Lines are counted from 1.
    pub fn error_on_line(&self, number: usize, message: &str) -> anyhow::Error {
        let line = number.checked_sub(1).and_then(|index| self.text.lines().nth(index));
        let start = line.map(|line| line.trim_start().as_ptr().addr() - self.text.as_ptr().addr());
        Rendered(self.render(self.rest_of_line(start), message)).into()
    }

    /// An error that quotes an instruction, if it was read from the text.
    pub fn error_at(&self, function: Symbol, inst: Inst, message: &str) -> anyhow::Error {
        Rendered(self.render(self.rest_of_line(self.positions.inst(function, inst)), message))
            .into()
    }

    /// An error that quotes a statement of three-address code.
    pub fn error_in_statement(&self, location: Location, message: &str) -> anyhow::Error {
        let statement =
            planish::tac::statement_at(&self.text.lines().collect::<Vec<_>>(), location);
        let span =
            statement.map(|text| (text.as_ptr().addr() - self.text.as_ptr().addr(), text.len()));
        Rendered(self.render(span.map(|(start, length)| start..start + length), message)).into()
    }

    pub fn violations(&self, violations: &[Violation]) -> anyhow::Error {
        let render = |violation: &Violation| {
            let start = violation.symbol.as_ref().and_then(|&(symbol, _)| match violation.inst {
                Some((inst, _)) => self.positions.inst(symbol, inst),
                None => self.positions.symbol(symbol),
            });
            self.render(self.rest_of_line(start), &violation.to_string())
        };
        Rendered(violations.iter().map(render).collect::<Vec<_>>().join("\n")).into()
    }

    fn rest_of_line(&self, start: Option<usize>) -> Option<Range<usize>> {
        start
            .map(|start| start..start + self.text[start..].lines().next().unwrap_or_default().len())
    }

    fn render(&self, span: Option<Range<usize>>, message: &str) -> String {
        let Some(span) = span else { return format!("error: {}: {message}", self.name) };
        // The renderer indexes all that it is given, so it gets just the one line.
        let start = self.text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
        let line = self.text[start..].lines().next().unwrap_or_default();
        let within = |offset: usize| (offset - start).min(line.len());
        let snippet = Snippet::source(line)
            .path(&self.name)
            .line_start(self.text[..start].matches('\n').count() + 1)
            .annotation(AnnotationKind::Primary.span(within(span.start)..within(span.end)));
        let in_colour = stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let renderer = if in_colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[Level::ERROR.primary_title(message).element(snippet)])
    }
}
