//! The ways in which a run can end other than by returning.

use std::collections::TryReserveError;

use planish_ir::eval::DivisionFault;
use planish_ir::{Inst, Module, Symbol};
use planish_text::FunctionPrinter;

use crate::Datum;

/// A mistake of the program. Optimized code is not bound to reproduce it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A division had no result.
    #[error(transparent)]
    Division(#[from] DivisionFault),
    /// Poison was branched on, used as an address or length, or shown to the host.
    #[error("use of poison")]
    Poison,
    /// An access was not within the live object that its pointer belongs to.
    #[error("access outside any live object")]
    InvalidAccess,
    /// An address was not as aligned as its access promised.
    #[error("misaligned access")]
    Misaligned,
    /// A constant was written to.
    #[error("write to a constant")]
    ReadOnly,
    /// The ranges of a `memcpy` overlapped in part.
    #[error("memcpy between overlapping ranges")]
    Overlap,
    /// The callee was no function, or the arguments or results did not fit it.
    #[error("call of something that is not a function of this signature")]
    InvalidCall,
    /// An `unreachable` was reached.
    #[error("reached `unreachable`")]
    Unreachable,
    /// Memory was read with a dynamic alias class that is unrelated to the one it was written with.
    #[error("read of memory that was last written with an unrelated alias class")]
    WrongClass,
    /// An exception came out of a call that was promised not to throw.
    #[error("exception from a call that was promised not to throw")]
    Threw,
    /// A pointer was null that was promised not to be.
    #[error("null where `nonnull` was promised")]
    Null,
    /// Two `immutable` loads found different bytes in one place.
    #[error("a change where `immutable` was promised")]
    Mutated,
    /// An `assume` was false.
    #[error("a false `assume`")]
    Assumption,
    /// A value was outside the range that it was promised to be in.
    #[error("a value outside its promised `range`")]
    OutOfRange,
    /// Memory that is written was reached both through a `noalias` or borrowed pointer and in another way.
    #[error("two ways to memory where `noalias` was promised")]
    Aliased,
    /// A `nocapture` or borrowed pointer was used too late.
    #[error("access through a pointer whose call or borrow has ended")]
    Captured,
    /// Memory was written through a `readonly` parameter.
    #[error("write through a `readonly` parameter")]
    ReadOnlyParameter,
    /// A function returned in the middle of a borrow, or released one that it did not have.
    #[error("a `borrow` without its `release`, or the reverse")]
    Unreleased,
}

/// Why a run ended without returning.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The program ran a `trap`.
    #[error("trap {0}")]
    Trap(u32),
    /// The program faulted.
    #[error("fault: {0}")]
    Fault(#[from] Fault),
    /// A host function ended the program with this status.
    #[error("exit with status {0}")]
    Exit(i32),
    /// The program came back to an earlier state with no effect in between, so it would never end.
    #[error("this loop never ends")]
    Endless,
    /// The allowed number of instructions has been run.
    #[error("out of fuel")]
    OutOfFuel,
    /// The allowed amount of memory is in use, or the system has no more.
    #[error("out of memory")]
    OutOfMemory,
    /// The allowed number of calls are open.
    #[error("calls nested too deeply")]
    CallDepth,
    /// The program needs something that neither the module nor the host supplies.
    #[error("cannot interpret {0}")]
    Unsupported(String),
    /// A host function failed for a reason of its own.
    #[error("{0}")]
    Host(String),
    /// Nothing caught this exception. A host function throws by returning it.
    #[error("uncaught exception")]
    Exception(Datum),
}

impl From<TryReserveError> for Stop {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

/// The instruction at which a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// Its function.
    pub function: Symbol,
    /// The instruction.
    pub inst: Inst,
}

impl Place {
    /// Names the function, block and instruction, and the place in the source if that is known.
    pub fn describe(self, module: &Module) -> String {
        let (decls, Self { function, inst }) = (module.decls(), self);
        let mut description = format!("in @{}", decls.symbol(function).name());
        let Some(func) = module.function(function) else { return description };
        if let Some(block) = func.block_of(inst) {
            let show = FunctionPrinter::new(decls, func);
            description += &format!(", block {}, at `{}`", show.block(block), show.inst(inst));
        }
        if let Some(at) = func.location(inst) {
            description +=
                &format!(" ({}:{}:{})", decls.scope(at.scope()).file, at.line, at.column);
        }
        description
    }
}

/// Why and where a run stopped.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{stop}")]
#[non_exhaustive]
pub struct RunError {
    /// Why.
    pub stop: Stop,
    /// Where, unless no instruction had begun.
    pub place: Option<Place>,
}

impl From<Stop> for RunError {
    fn from(stop: Stop) -> Self {
        Self { stop, place: None }
    }
}
