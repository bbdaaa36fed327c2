//! Runs IR of either form, exactly as its semantics say: with poison, faults and pointer
//! provenance. It is the judge of whether a pass is right, and is built for that, not for speed.
//!
//! ```
//! use planish_interpreter::{Datum, Interpreter};
//!
//! let module = planish_text::parse(
//!     "func @square(%x: i64) -> i64 {
//!      entry:
//!        %x = mul i64 %x, %x
//!        ret %x
//!      }",
//! )?;
//! let mut interpreter = Interpreter::new(&module, ())?;
//! assert_eq!(interpreter.call("square", &[Datum::new(7)])?, [Datum::new(49)]);
//! assert_eq!(interpreter.counts().get("mul"), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod access;
mod builtins;
mod counts;
mod cycle;
mod datum;
mod host;
mod image;
mod loans;
mod machine;
mod memory;
mod stop;
mod vectors;

pub use counts::Counts;
pub use datum::Datum;
pub use host::Host;
pub use machine::{Interpreter, Limits};
pub use memory::Memory;
pub use stop::{Fault, Place, RunError, Stop};
