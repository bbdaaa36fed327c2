//! Getting from a trap back to the host, by a long jump to the innermost call.

use std::cell::Cell;
use std::ffi::c_int;
use std::ops::ControlFlow;
use std::{fmt, ptr};

use sjlj2::{JumpPoint, catch_long_jump};

use super::{source_map, unwinder};
use crate::Site;
use crate::unwind::PAYLOAD_OFFSET;

/// A call ended without returning.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Trap {
    /// The code that the front end or the host gave it, or zero if the cause has none.
    pub code: u32,
    /// Where it is.
    pub site: Site,
    /// What happened there.
    pub cause: Cause,
}

/// What has ended a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A `trap`, or one that a [lowering](crate::Backend::lowering) made.
    Instruction,
    /// A host function, by [`raise_trap`].
    Host,
    /// The [stack limit](crate::Backend::stack_limit).
    StackOverflow,
    /// An exception that nothing caught, with the address that was thrown.
    Exception(usize),
}

impl fmt::Display for Trap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cause {
            Cause::Instruction | Cause::Host => write!(f, "trap {}, {}", self.code, self.site),
            Cause::StackOverflow => write!(f, "stack overflow, {}", self.site),
            Cause::Exception(_) => write!(f, "uncaught exception, {}", self.site),
        }
    }
}

/// The calls of compiled code that are running on one thread.
#[derive(Clone, Copy)]
struct Calls {
    /// The jump point of the innermost [`catch`], or null.
    point: *mut (),
    /// An address in its frame.
    innermost: usize,
    /// An address in the frame of the outermost, or zero.
    outermost: usize,
}

thread_local! {
    static CALLS: Cell<Calls> =
        const { Cell::new(Calls { point: ptr::null_mut(), innermost: 0, outermost: 0 }) };
}

/// An address in the frame of the caller.
#[inline(always)]
fn here() -> usize {
    let place = std::mem::MaybeUninit::<u8>::uninit();
    place.as_ptr().addr()
}

/// Runs compiled code, up to its first trap.
///
/// # Safety
///
/// No frame between here and a trap may have a destructor to run.
#[inline]
pub(super) unsafe fn catch<R>(code: impl FnOnce() -> R + Copy) -> Result<R, Trap> {
    let outer = CALLS.get();
    let outcome = catch_long_jump(move |point| {
        let innermost = here();
        let outermost = if outer.point.is_null() { innermost } else { outer.outermost };
        CALLS.set(Calls { point: point.as_raw(), innermost, outermost });
        code()
    });
    CALLS.set(outer);
    match outcome {
        ControlFlow::Continue(result) => Ok(result),
        // SAFETY: only `end_call` jumps here, with a box that it has given up.
        ControlFlow::Break(trap) => {
            Err(*unsafe { Box::from_raw(ptr::with_exposed_provenance_mut::<Trap>(trap)) })
        }
    }
}

/// Goes to the innermost [`catch`]. It returns only if there is none.
unsafe fn end_call(trap: impl FnOnce() -> Trap + Copy) {
    let point = CALLS.get().point;
    if !point.is_null() {
        let trap = Box::into_raw(Box::new(trap())).expose_provenance();
        // SAFETY: `catch` withdraws its point before it returns, and answers for the frames between.
        unsafe { JumpPoint::from_raw(point).long_jump(trap) }
    }
}

/// Ends the innermost [call](super::JitFunction) from within a host function, with a [`Trap`] that
/// has this code and names the place that called the host. It returns only if there is no such call.
///
/// # Safety
///
/// The frames on the way, the caller's among them, are left without running any code. So none may hold
/// anything with a destructor.
pub unsafe fn raise_trap(code: u32) {
    let site = || source_map::innermost_call().unwrap_or_else(Site::host);
    // SAFETY: as required.
    unsafe { end_call(|| Trap { code, site: site(), cause: Cause::Host }) }
}

/// What a `trap` calls.
pub(super) unsafe extern "C" fn raise(record: &Trap) {
    // SAFETY: whoever made the call has answered for the frames.
    unsafe { end_call(|| record.clone()) }
}

/// What a function calls on entry, if there is a stack limit.
pub(super) unsafe extern "C" fn check_stack(record: &Trap, limit: usize) {
    if CALLS.get().outermost.saturating_sub(here()) > limit {
        // SAFETY: the same.
        unsafe { raise(record) }
    }
}

/// What the unwinder asks before each frame that an exception reaches. It lets none go beyond the
/// innermost call.
pub(super) unsafe extern "C" fn stop_unwinding(
    _version: c_int,
    actions: c_int,
    _class: u64,
    exception: *mut u8,
    context: unwinder::Context,
    record: &Trap,
) -> c_int {
    const END_OF_STACK: c_int = 16;
    let calls = CALLS.get();
    // SAFETY: the context is the unwinder's, and the exception is what a `throw` got from `malloc`.
    unsafe {
        let is_beyond = || unwinder::stack_pointer(context) > calls.innermost;
        if !calls.point.is_null() && (actions & END_OF_STACK != 0 || is_beyond()) {
            let thrown = exception.offset(PAYLOAD_OFFSET as isize).cast::<usize>().read();
            libc::free(exception.cast());
            end_call(|| Trap { cause: Cause::Exception(thrown), ..record.clone() });
        }
    }
    0
}
