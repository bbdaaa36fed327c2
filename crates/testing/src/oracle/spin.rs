//! Looking at memory while native code runs for ever.
//!
//! Nothing can be added to the loop to stop it, as that would change what the back end makes of it.
//! So the code runs in a child process, where a timer interrupts it. The child ends by itself, and
//! this process gets no thread, timer or signal handler.
#![expect(unsafe_code, reason = "it forks, and calls compiled code")]

/// What became of code that should go on for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(unix), expect(dead_code))]
pub(super) enum Spin {
    /// It does, and memory is right.
    Settled,
    /// It does, and this is what the inspection last objected to.
    Wrong([usize; 3]),
    /// It returned or trapped.
    Ended,
    /// It died of this signal.
    Killed(i32),
}

/// Finds what is wrong in memory. It is called in a signal handler, so must not allocate.
pub(super) type Inspection<'a> = &'a dyn Fn() -> Option<[usize; 3]>;

#[cfg(unix)]
pub(super) use system::observe;

/// Without `fork`, nothing can be seen.
#[cfg(not(unix))]
pub(super) unsafe fn observe(_: &dyn Fn(), _: Inspection<'_>, _: u32) -> Option<Spin> {
    None
}

#[cfg(unix)]
mod system {
    use std::ffi::c_int;
    use std::io::{self, Read};
    use std::os::fd::AsRawFd;
    use std::ptr::null_mut;
    use std::sync::atomic::{AtomicPtr, AtomicU32, Ordering::SeqCst};

    use super::{Inspection, Spin};

    /// How long the code runs between two inspections.
    const TICK: libc::timeval = libc::timeval { tv_sec: 0, tv_usec: 200 };

    // The child's exit statuses.
    const SETTLED: c_int = 0;
    const WRONG: c_int = 1;
    const ENDED: c_int = 2;
    const FAILED: c_int = 3;

    struct Watch<'a> {
        inspect: Inspection<'a>,
        pipe: c_int,
        ticks: AtomicU32,
        most_ticks: u32,
    }

    /// Only a child sets it.
    static WATCH: AtomicPtr<Watch<'static>> = AtomicPtr::new(null_mut());

    /// Runs `code` until `inspect` is content, or has been asked `most_ticks` times. Returns `None`
    /// if the system will not have it.
    ///
    /// # Safety
    ///
    /// `code` takes no lock but those of `malloc`, since another thread may hold any other.
    pub unsafe fn observe(
        code: &dyn Fn(),
        inspect: Inspection<'_>,
        most_ticks: u32,
    ) -> Option<Spin> {
        let (mut reader, writer) = io::pipe().ok()?;
        let watch = Watch { inspect, pipe: writer.as_raw_fd(), ticks: 0.into(), most_ticks };
        // SAFETY: the child runs only `code` and system calls, and never returns from here.
        let child = match unsafe { libc::fork() } {
            0 => unsafe { spin(code, &watch) },
            -1 => return None,
            child => child,
        };
        let mut status = 0;
        // SAFETY: the child is this call's own.
        while unsafe { libc::waitpid(child, &mut status, 0) } < 0 {
            if io::Error::last_os_error().kind() != io::ErrorKind::Interrupted {
                return None;
            }
        }
        if libc::WIFSIGNALED(status) {
            return Some(Spin::Killed(libc::WTERMSIG(status)));
        }
        match libc::WEXITSTATUS(status) {
            SETTLED => Some(Spin::Settled),
            ENDED => Some(Spin::Ended),
            WRONG => {
                let mut message = [[0; size_of::<usize>()]; 3];
                reader.read_exact(message.as_flattened_mut()).ok()?;
                Some(Spin::Wrong(message.map(usize::from_ne_bytes)))
            }
            _ => None,
        }
    }

    /// # Safety
    ///
    /// This process is the child.
    unsafe fn spin(code: &dyn Fn(), watch: &Watch<'_>) -> ! {
        WATCH.store(std::ptr::from_ref(watch).cast_mut().cast(), SeqCst);
        // SAFETY: all zeros is a valid action and a valid set, and `tick` is a handler.
        unsafe {
            // The parent's handlers would take a fault here for one of its own.
            for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE] {
                libc::signal(fault, libc::SIG_DFL);
            }
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = tick as *const () as usize;
            libc::sigemptyset(&mut action.sa_mask);
            if libc::sigaction(libc::SIGALRM, &action, null_mut()) < 0
                || libc::sigprocmask(libc::SIG_SETMASK, &action.sa_mask, null_mut()) < 0
            {
                libc::_exit(FAILED);
            }
            start_timer();
            code();
            libc::_exit(ENDED)
        }
    }

    /// The timer fires once, so that the code gets its time however long an inspection takes.
    fn start_timer() {
        let never = libc::timeval { tv_sec: 0, tv_usec: 0 };
        let timer = libc::itimerval { it_interval: never, it_value: TICK };
        // SAFETY: only the child comes here, and it has a handler.
        unsafe {
            if libc::setitimer(libc::ITIMER_REAL, &timer, null_mut()) < 0 {
                libc::_exit(FAILED);
            }
        }
    }

    extern "C" fn tick(_: c_int) {
        // SAFETY: `spin` has set it, and does not return.
        let watch = unsafe { &*WATCH.load(SeqCst) };
        let ticks = watch.ticks.fetch_add(1, SeqCst) + 1;
        let status = match (watch.inspect)() {
            // At the first tick the code may not have started.
            None if ticks > 1 => SETTLED,
            Some(message) if ticks >= watch.most_ticks => {
                let size = size_of_val(&message);
                // SAFETY: these are the bytes of the message.
                let written = unsafe { libc::write(watch.pipe, message.as_ptr().cast(), size) };
                if written == size as isize { WRONG } else { FAILED }
            }
            _ => return start_timer(),
        };
        // SAFETY: it only ends the child.
        unsafe { libc::_exit(status) }
    }
}
