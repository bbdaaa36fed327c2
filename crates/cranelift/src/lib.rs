//! Native code through Cranelift: a [`Jit`] to call into, or an object file to link.
//!
//! ```
//! # use planish_cranelift::Backend;
//! extern "C" fn twice(x: i64) -> i64 {
//!     2 * x
//! }
//!
//! # use planish_text::parse;
//! let module = parse(
//!     "func @twice(i64) -> i64
//!      func @f(%x: i64, %y: i64) -> i64 {
//!      entry:
//!        %sum = add i64 %x, %y
//!        %result = call @twice(%sum)
//!        ret %result
//!      }",
//! )?;
//! let jit = Backend::new().function("twice", twice as extern "C" fn(_) -> _).jit(&module)?;
//! let f = jit.function::<extern "C" fn(i64, i64) -> i64>("f")?;
//! // SAFETY: `f` touches no memory and cannot fault.
//! assert_eq!(unsafe { f.call(20, 1) }?, 42);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Traps and faults in a host process
//!
//! A `trap` ends the [call](JitFunction) that it happens in, which returns a [`Trap`]. No signal is
//! involved. Outside such a call, as in an object file, a trap is an illegal instruction.
//!
//! A *fault* is not caught. Division by zero and `unreachable` raise `SIGILL` or `SIGFPE`, and
//! running out of stack raises `SIGSEGV`; an invalid access may do anything. Planish installs no
//! signal handler, so these end the process unless the host has one, and [`Jit::locate`] tells it
//! where the fault was. A safe language checks first and traps, and sets a
//! [stack limit](Backend::stack_limit).

mod backend;
#[doc(hidden)]
pub mod bridge;
mod compile;
mod data;
mod error;
mod guest;
mod jit;
mod link;
mod lower;
mod object;
mod settings;
mod shape;
mod unwind;

pub use backend::Backend;
pub use error::{Error, Site};
pub use jit::{
    Cause, FunctionPointer, Jit, JitFunction, Scalar, Trap, raise_trap, visit_references,
};

/// What a [lowering](Backend::lowering) of a foreign operation needs of Cranelift's own IR.
pub mod clif {
    pub use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
    pub use cranelift_codegen::ir::{InstBuilder, MemFlagsData, TrapCode, Type, Value, types};
    pub use cranelift_frontend::FunctionBuilder;
}
