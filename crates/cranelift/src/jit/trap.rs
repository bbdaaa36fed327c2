//! Getting from a `trap` back to the host, by a long jump to the innermost call.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::ptr;

use sjlj2::{JumpPoint, catch_long_jump};

use crate::Site;

/// A call ended because the code ran a `trap`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("trap {code}, {site}")]
#[non_exhaustive]
pub struct Trap {
    /// The code that the front end gave it.
    pub code: u32,
    /// Where it is.
    pub site: Site,
}

thread_local! {
    /// The jump point of the innermost [`catch`] on this thread, or null.
    static INNERMOST: Cell<*mut ()> = const { Cell::new(ptr::null_mut()) };
}

/// Runs compiled code, up to its first trap.
///
/// # Safety
///
/// No frame between here and a trap may have a destructor to run, and the trap's `Jit` must outlive
/// this call.
#[inline]
pub(super) unsafe fn catch<R>(code: impl FnOnce() -> R + Copy) -> Result<R, Trap> {
    let outer = INNERMOST.get();
    let outcome = catch_long_jump(move |point| {
        INNERMOST.set(point.as_raw());
        code()
    });
    INNERMOST.set(outer);
    match outcome {
        ControlFlow::Continue(result) => Ok(result),
        // SAFETY: only `raise` jumps here, with the address of a `Trap` that a live `Jit` owns.
        ControlFlow::Break(trap) => {
            Err(unsafe { &*ptr::with_exposed_provenance::<Trap>(trap) }.clone())
        }
    }
}

/// What a `trap` calls. It returns only if there is no [`catch`] to go to.
pub(super) unsafe extern "C" fn raise(trap: usize) {
    let point = INNERMOST.get();
    if !point.is_null() {
        // SAFETY: `catch` withdraws its point before it returns, and answers for the frames between.
        unsafe { JumpPoint::from_raw(point).long_jump(trap) }
    }
}
