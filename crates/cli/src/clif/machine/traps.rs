//! Ending a call into compiled code early, from a signal handler or from a function of the host's.

use std::cell::Cell;
use std::ops::ControlFlow;

use sjlj2::{JumpPoint, catch_long_jump};

use super::Stop;
use super::frames::Code;

/// The call that is under way on this thread.
#[derive(Clone, Copy)]
struct Call {
    exit: JumpPoint<'static>,
    code: *const Code,
}

thread_local! {
    static CALL: Cell<Option<Call>> = const { Cell::new(None) };
}

/// What the way out is given for an exception. For a signal, it is the address of the instruction.
const UNCAUGHT: usize = 1;

/// Makes a call into `code`. There is nothing to drop in the frames between.
pub(super) fn catch<T>(code: &Code, call: impl FnOnce() -> T) -> Result<T, Stop> {
    #[cfg(unix)]
    signals::install();
    let outcome = catch_long_jump(|exit| {
        // SAFETY: the point is forgotten below, before it goes out of scope for good.
        CALL.set(Some(Call { exit: unsafe { JumpPoint::from_raw(exit.as_raw()) }, code }));
        call()
    });
    CALL.set(None);
    match outcome {
        ControlFlow::Continue(result) => Ok(result),
        ControlFlow::Break(UNCAUGHT) => Err(Stop::Uncaught),
        ControlFlow::Break(address) => Err(code.stop_at(address)),
    }
}

/// Shows `work` the code that is being run.
pub(super) fn with_code<T>(work: impl FnOnce(&Code) -> T) -> Option<T> {
    // SAFETY: `catch` has borrowed it for as long as the call lasts.
    CALL.get().map(|call| work(unsafe { &*call.code }))
}

/// Ends the call, if one is under way.
fn leave(reason: usize) {
    if let Some(call) = CALL.take() {
        // SAFETY: `catch` is still running, and no frame since has anything to drop.
        unsafe { call.exit.long_jump(reason) }
    }
}

pub(super) fn leave_uncaught() {
    leave(UNCAUGHT);
}

#[cfg(unix)]
mod signals {
    use std::ffi::{c_int, c_void};

    pub fn install() {
        static ONCE: std::sync::Once = std::sync::Once::new();
        // SAFETY: all zeros is a valid action, and `handle` has the signature that the flags say. It is left by a
        // jump, so the signal must not be blocked meanwhile.
        ONCE.call_once(|| unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = handle as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_NODEFER;
            for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGTRAP] {
                libc::sigaction(signal, &action, std::ptr::null_mut());
            }
        });
    }

    extern "C" fn handle(number: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
        // SAFETY: the context is the one that the kernel passed.
        super::leave(unsafe { crate::native::instruction_address(context) });
        // SAFETY: the fault is our own. It happens again on return, and then ends the process.
        unsafe { libc::signal(number, libc::SIG_DFL) };
    }
}
