//! Three-address code, the notation of the compiler textbooks, as a front end for Planish.
//!
//! It uses only the public [`FunctionBuilder`](planish_ir::FunctionBuilder), so it is also a model
//! of how to write one: `syntax` parses, and `lower` builds the IR.
//!
//! ```
//! let module = planish_tac::read("square.tac", "in x\ny := x * x\nreturn y")?;
//! assert!(planish_text::print(&module).contains("%y = mul i64 %x, %x"));
//! # Ok::<(), planish_text::SyntaxError>(())
//! ```

mod lower;
mod syntax;
mod tokens;

use planish_ir::{Location, Module};
use planish_text::SyntaxError;

/// Translates a file, which is the body of `main`. `file` is its name, for source locations.
pub fn read(file: &str, source: &str) -> Result<Module, SyntaxError> {
    planish_text::check_length(source)?;
    let program = syntax::parse(source);
    program
        .and_then(|program| lower::lower(file, &program))
        .map_err(|(token, message)| SyntaxError::new(source, token.span(), message))
}

/// The text of the statement that starts at a location, given the lines of its file.
pub fn statement_at<'a>(lines: &[&'a str], location: Location) -> Option<&'a str> {
    let line = lines.get(location.line.checked_sub(1)? as usize)?;
    let (start, _) = line.char_indices().nth(location.column.checked_sub(1)? as usize)?;
    line[start..].split([';', '#']).next().map(str::trim_end)
}

/// The token at fault, and what is wrong.
type Error<'a> = (tokens::Token<'a>, String);
