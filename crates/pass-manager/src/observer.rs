//! Watching a pipeline run.

use planish_ir::{Declarations, Function};

use crate::Changed;

/// One run of one pass on one function.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PassRun<'a> {
    /// The name of the pass.
    pub pass: &'a str,
    /// How many runs the manager has made before this one, on any function.
    pub number: u64,
    /// The declarations of the module.
    pub decls: &'a Declarations,
    /// The function, as it is now.
    pub func: &'a Function,
}

/// Sees each function before and after each pass: for dumps, timers and checks of one's own.
pub trait Observer {
    /// Called just before a pass runs.
    fn before(&mut self, run: PassRun<'_>) {
        let _ = run;
    }

    /// Called just after a pass has run, before the verifier, so the function may be invalid.
    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        let _ = (run, changed);
    }
}

/// Watches nothing.
impl Observer for () {}

/// Watches if it is there.
impl<O: Observer> Observer for Option<O> {
    fn before(&mut self, run: PassRun<'_>) {
        self.iter_mut().for_each(|observer| observer.before(run));
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        self.iter_mut().for_each(|observer| observer.after(run, changed));
    }
}

/// Both watch, the second closer to the pass: the place for a timer.
impl<A: Observer, B: Observer> Observer for (A, B) {
    fn before(&mut self, run: PassRun<'_>) {
        self.0.before(run);
        self.1.before(run);
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        self.1.after(run, changed);
        self.0.after(run, changed);
    }
}
