//! The IR between passes, as `.pir` that can be read back.

use std::fmt;

use planish_ir::Module;
use planish_pass_manager::{Changed, Observer, PassRun};
use planish_text::FunctionPrinter;

use super::{Choice, name_of, title};

/// Which side of a pass a dump is from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// What the pass was given.
    Before,
    /// What it made of that.
    After,
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Before { "before" } else { "after" })
    }
}

/// The IR at one point of a pipeline.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dump {
    /// The name of the function that the pass ran on.
    pub function: String,
    /// The name of the pass.
    pub pass: String,
    /// Before it or after it.
    pub moment: Moment,
    /// A module in `.pir`, whose first line is a comment that says all of the above.
    pub text: String,
}

/// Hands each [`Dump`] to a closure. A dump holds one function and the declarations that it needs,
/// unless [`Dumps::whole_module`] is asked for.
pub struct Dumps<F: FnMut(Dump)> {
    sink: F,
    functions: Choice,
    before: Vec<String>,
    after: Vec<String>,
    mirror: Option<Mirror>,
}

/// A copy of the module that follows the real one, as observers see one function at a time.
struct Mirror {
    module: Module,
    /// The number of the current run, and how many functions it has been shown with.
    run: (u64, usize),
    last_dumped: Option<(u64, Moment)>,
    /// The dump after a module pass, which waits until every function has been seen again.
    waiting: Option<Dump>,
}

impl<F: FnMut(Dump)> Dumps<F> {
    /// An observer that dumps nothing yet.
    pub fn new(sink: F) -> Self {
        Self {
            sink,
            functions: Choice::default(),
            before: Vec::new(),
            after: Vec::new(),
            mirror: None,
        }
    }

    /// Dumps at this moment of the passes with these names, or of any if one name is `all`.
    #[must_use]
    pub fn at(mut self, moment: Moment, passes: &[String]) -> Self {
        match moment {
            Moment::Before => self.before.extend_from_slice(passes),
            Moment::After => self.after.extend_from_slice(passes),
        }
        self
    }

    /// Keeps to the functions with these names, if any are given.
    #[must_use]
    pub fn functions(mut self, names: &[String]) -> Self {
        self.functions = Choice::of(names);
        self
    }

    /// Makes each dump hold all of the module as it stands at that point, so that it can be run or
    /// compiled. `module` is the one about to be optimized. A module pass then gives one dump rather
    /// than one for each function, and the last may come only when the observer is dropped.
    #[must_use]
    pub fn whole_module(mut self, module: &Module) -> Self {
        self.mirror =
            Some(Mirror { module: module.clone(), run: (0, 0), last_dumped: None, waiting: None });
        self
    }

    fn dump(&mut self, run: PassRun<'_>, moment: Moment) {
        let passes = if moment == Moment::Before { &self.before } else { &self.after };
        if !passes.iter().any(|pass| pass == "all" || pass == run.pass)
            || !self.functions.has_function(run)
        {
            return;
        }
        let mut dump = Dump {
            function: name_of(run.decls, run.func).to_owned(),
            pass: run.pass.to_owned(),
            moment,
            text: format!("; {}\n", title(run, moment)),
        };
        let Some(mirror) = &mut self.mirror else {
            dump.text += &FunctionPrinter::new(run.decls, run.func).excerpt().to_string();
            return (self.sink)(dump);
        };
        if mirror.last_dumped.replace((run.number, moment)) != Some((run.number, moment)) {
            mirror.module.decls_mut().clone_from(run.decls);
            mirror.waiting = Some(dump);
            if moment == Moment::Before || mirror.run.1 == 1 {
                self.flush();
            }
        }
    }

    fn flush(&mut self) {
        if let Some(mirror) = &mut self.mirror
            && let Some(mut dump) = mirror.waiting.take()
        {
            dump.text += &planish_text::print(&mirror.module);
            (self.sink)(dump);
        }
    }
}

impl<F: FnMut(Dump)> Observer for Dumps<F> {
    fn before(&mut self, run: PassRun<'_>) {
        self.flush();
        if let Some(Mirror { run: (number, shown), .. }) = &mut self.mirror {
            (*number, *shown) = (run.number, if *number == run.number { *shown + 1 } else { 1 });
        }
        self.dump(run, Moment::Before);
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        if let Some(mirror) = self.mirror.as_mut().filter(|_| changed != Changed::Nothing) {
            mirror.module.define(run.func.clone());
        }
        self.dump(run, Moment::After);
    }
}

impl<F: FnMut(Dump)> Drop for Dumps<F> {
    fn drop(&mut self) {
        self.flush();
    }
}

impl<F: FnMut(Dump)> fmt::Debug for Dumps<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dumps")
            .field("before", &self.before)
            .field("after", &self.after)
            .finish_non_exhaustive()
    }
}
