//! `.pir`, the text form of Planish IR. Printing and then parsing gives back the same module.
//!
//! ```
//! let source = "pir 1
//!
//! func @double(%x: i32) -> i32 ssa {
//! entry:
//!   %sum = add nsw i32 %x, %x
//!   ret %sum
//! }
//! ";
//! let module = planish_text::parse(source)?;
//! assert_eq!(planish_text::print(&module), source);
//! # Ok::<(), planish_text::SyntaxError>(())
//! ```

mod lexer;
mod parse;
mod print;
mod source;

pub use parse::{Positions, parse, parse_with_positions};
pub use print::{FunctionPrinter, literal, print};
pub use source::{MOST_BYTES, SyntaxError, check_length, decode};

/// The version of the format that [`print()`] writes, and the newest that [`parse()`] reads.
const VERSION: u32 = 1;
