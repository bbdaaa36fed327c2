//! Watching a pipeline run.

use planish_ir::{Declarations, Function};

use crate::{Changed, Remark};

/// One run of one pass on one function. A module pass is shown with each function in turn, all
/// before and then all after, under one number.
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

    /// Whether it would do nothing with what it is shown, so that several threads can be used.
    fn is_idle(&self) -> bool {
        false
    }

    /// Whether passes should make remarks. If no observer wants them, they cost nothing.
    fn wants_remarks(&self) -> bool {
        false
    }

    /// Called for each remark of a pass, just before [`Observer::after`].
    fn remark(&mut self, run: PassRun<'_>, remark: &Remark) {
        let _ = (run, remark);
    }
}

/// Watches nothing.
impl Observer for () {
    fn is_idle(&self) -> bool {
        true
    }
}

/// Watches if it is there.
impl<O: Observer> Observer for Option<O> {
    fn before(&mut self, run: PassRun<'_>) {
        self.iter_mut().for_each(|observer| observer.before(run));
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        self.iter_mut().for_each(|observer| observer.after(run, changed));
    }

    fn is_idle(&self) -> bool {
        self.as_ref().is_none_or(O::is_idle)
    }

    fn wants_remarks(&self) -> bool {
        self.as_ref().is_some_and(O::wants_remarks)
    }

    fn remark(&mut self, run: PassRun<'_>, remark: &Remark) {
        self.iter_mut().for_each(|observer| observer.remark(run, remark));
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

    fn is_idle(&self) -> bool {
        self.0.is_idle() && self.1.is_idle()
    }

    fn wants_remarks(&self) -> bool {
        self.0.wants_remarks() || self.1.wants_remarks()
    }

    fn remark(&mut self, run: PassRun<'_>, remark: &Remark) {
        self.0.remark(run, remark);
        self.1.remark(run, remark);
    }
}
