//! Turning a fault in native code into a message.
//!
//! The code runs on a thread of its own. The handler only tells the main thread, through a pipe,
//! and then waits; so the message is made on a stack and a heap that the program has not used.

use std::fmt;

use anyhow::Result;

/// The stack that a program gets.
const STACK_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Debug)]
pub struct Signal {
    meaning: &'static str,
    /// That of the instruction, or zero if it is not known.
    pub address: usize,
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.meaning)
    }
}

/// Does `work`. If that faults, reports what `explain` makes of it, and ends the process.
pub fn watch<T: Send>(
    work: impl FnOnce() -> T + Send,
    explain: impl FnOnce(Signal) -> anyhow::Error,
) -> Result<T> {
    let (mut reader, writer) = std::io::pipe()?;
    std::thread::scope(|scope| {
        let worker =
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                let _handlers = system::Handlers::install(writer);
                work()
            })?;
        if let Some(signal) = system::receive(&mut reader) {
            crate::diagnostics::report(&explain(signal));
            // SAFETY: it only ends the process. `exit` could wait for a lock that the program holds.
            unsafe { libc::_exit(1) }
        }
        Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

#[cfg(unix)]
pub(super) mod system {
    use std::ffi::{c_int, c_void};
    use std::io::{PipeReader, PipeWriter, Read};
    use std::os::fd::AsRawFd;
    use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};

    use super::Signal;

    const FAULTS: [(c_int, &str); 5] = [
        (libc::SIGSEGV, "fault: invalid access, or no more stack"),
        (libc::SIGBUS, "fault: invalid access"),
        (libc::SIGFPE, "fault: arithmetic error"),
        (libc::SIGILL, "fault: reached `unreachable`, or an illegal instruction"),
        (libc::SIGABRT, "the program aborted"),
    ];

    /// Where the handler writes to.
    static PIPE: AtomicI32 = AtomicI32::new(-1);
    /// The process that reads from there. A child that the program forks is another.
    static OWNER: AtomicU32 = AtomicU32::new(0);

    /// Dropping it restores the default actions, and closes the pipe.
    pub struct Handlers {
        _pipe: PipeWriter,
    }

    impl Handlers {
        pub fn install(pipe: PipeWriter) -> Self {
            PIPE.store(pipe.as_raw_fd(), Relaxed);
            OWNER.store(std::process::id(), Relaxed);
            // SAFETY: all zeros is a valid action, and `handle` has the signature that the flags say.
            // Rust has given this thread a stack for handlers, so they work when its own is full.
            unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                action.sa_sigaction = handle as *const () as usize;
                action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
                for (signal, _) in FAULTS {
                    libc::sigaction(signal, &action, std::ptr::null_mut());
                }
                // Rust ignores this one, but a C program expects a closed pipe to end it.
                libc::signal(libc::SIGPIPE, libc::SIG_DFL);
            }
            Self { _pipe: pipe }
        }
    }

    impl Drop for Handlers {
        fn drop(&mut self) {
            for (signal, _) in FAULTS {
                // SAFETY: the default action is always valid.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
            }
        }
    }

    /// Waits for a signal, or for the handlers to be dropped.
    pub fn receive(pipe: &mut PipeReader) -> Option<Signal> {
        let mut message = [[0; size_of::<usize>()]; 2];
        pipe.read_exact(message.as_flattened_mut()).ok()?;
        let [number, address] = message.map(usize::from_ne_bytes);
        let &(_, meaning) = FAULTS.iter().find(|fault| fault.0 as usize == number)?;
        Some(Signal { meaning, address })
    }

    extern "C" fn handle(number: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
        if std::process::id() != OWNER.load(Relaxed) {
            // SAFETY: both are safe to call in a handler. The signal arrives once this has returned.
            unsafe {
                libc::signal(number, libc::SIG_DFL);
                libc::raise(number);
            }
            return;
        }
        // What was printed before a fault is not to be lost. Only this thread can do it, as it may
        // hold the lock of a stream. POSIX does not promise that it works here, but C libraries'
        // locks are recursive, and the process is ending either way.
        super::super::host::flush();
        // SAFETY: the context is the one that the kernel passed, and `write` and `pause` are safe
        // to call in a handler.
        unsafe {
            let message = [number as usize, instruction_address(context)];
            if libc::write(PIPE.load(Relaxed), message.as_ptr().cast(), size_of_val(&message)) < 0 {
                libc::_exit(1);
            }
            loop {
                libc::pause();
            }
        }
    }

    /// # Safety
    ///
    /// `context` is the third argument of a signal handler.
    pub unsafe fn instruction_address(context: *mut c_void) -> usize {
        cfg_select! {
            all(target_os = "linux", target_arch = "x86_64") => {
                // SAFETY: the caller says so.
                let registers = unsafe { &(*context.cast::<libc::ucontext_t>()).uc_mcontext.gregs };
                registers[libc::REG_RIP as usize] as usize
            }
            _ => {
                _ = context;
                0
            }
        }
    }
}

/// Without signals, a fault ends the process in the system's own way.
#[cfg(not(unix))]
mod system {
    pub struct Handlers;

    impl Handlers {
        pub fn install(_: std::io::PipeWriter) -> Self {
            Self
        }
    }

    pub fn receive(_: &mut std::io::PipeReader) -> Option<super::Signal> {
        None
    }
}
