//! Running a pipeline on a module.
//!
//! The passes are taken in *stretches*. Each function goes through a whole stretch while its tables
//! are in the cache. One that starts with a pass that looks across functions lasts until the next
//! module pass, and takes callees before their callers. In either kind the functions may go to
//! several threads. What each can see of the others follows from the pipeline and the calls alone,
//! so the output does not depend on the threads.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use planish_cfg::CallGraph;
use planish_ir::{Declarations, Function, Module};
use planish_verifier::verify_declarations;

use crate::context::Neighbours;
use crate::runner::{Decls, Home, Runner, Settings};
use crate::threads::{share_out, stream, worthwhile};
use crate::turns::Turns;
use crate::{
    Changed, Costs, InvalidIr, ModulePass, Observer, PassRun, Pipeline, Stage, Step, Verify,
};

type Report = Box<dyn Fn(usize, usize) + Send + Sync>;

/// Runs a pipeline. Keep one for many functions or modules: it reuses its memory.
pub struct PassManager {
    pipeline: Pipeline,
    settings: Settings,
    threads: NonZeroUsize,
    /// One for each thread that has been used.
    runners: Vec<Runner>,
    report: Option<Report>,
}

impl fmt::Debug for PassManager {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PassManager")
            .field("pipeline", &self.pipeline)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}

impl PassManager {
    /// A manager that verifies after each pass, and uses one thread.
    pub fn new(pipeline: Pipeline) -> Self {
        Self {
            pipeline,
            settings: Settings::default(),
            threads: NonZeroUsize::MIN,
            runners: vec![Runner::default()],
            report: None,
        }
    }

    /// Sets when the verifier runs.
    #[must_use]
    pub fn verify(mut self, when: Verify) -> Self {
        self.settings.verify = when;
        self
    }

    /// Describes the back end.
    #[must_use]
    pub fn costs(mut self, costs: Costs) -> Self {
        self.settings.costs = costs;
        self
    }

    /// Lets [`PassManager::run`] use up to so many threads. The result is the same with any number.
    #[must_use]
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads, ..self }
    }

    /// Has `report(done, total)` called as a module's functions are finished with, from any thread.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { report: Some(Box::new(report)), ..self }
    }

    /// Skips every pass run after the first `limit`, for finding by bisection the one at fault.
    /// Only one thread is used then.
    #[must_use]
    pub fn stop_after(mut self, limit: u64) -> Self {
        self.settings.limit = Some(limit);
        self
    }

    /// Changes the pipeline, keeping the memory for reuse.
    pub fn set_pipeline(&mut self, pipeline: Pipeline) {
        self.pipeline = pipeline;
    }

    /// Like [`verify`](Self::verify), for a manager that is in use.
    pub fn set_verify(&mut self, when: Verify) {
        self.settings.verify = when;
    }

    /// Runs the pipeline on every function. If the input is invalid, nothing is changed.
    pub fn run(&mut self, module: &mut Module) -> Result<(), InvalidIr> {
        self.run_observed(module, &mut ())
    }

    /// Like [`PassManager::run`], showing each step to `observer`. Unless that [is idle](Observer::is_idle),
    /// only one thread is used.
    pub fn run_observed(
        &mut self,
        module: &mut Module,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        let Self { pipeline, settings, threads, runners, report } = self;
        let size: usize = module.functions().iter().map(Function::inst_count).sum();
        let may_share = observer.is_idle() && settings.limit.is_none();
        let threads = worthwhile(if may_share { threads.get() } else { 1 }, size);
        runners.resize_with(runners.len().max(threads), Runner::default);
        let progress = Progress { report, done: 0.into(), total: pipeline.passes().len() * SHARES };
        Run { pipeline, settings: *settings, runners: &mut runners[..threads], observer, progress }
            .all(module)
    }

    /// Runs the pipeline on one function, which need not be part of a module yet. Module passes are
    /// left out, and nothing is inlined.
    pub fn run_function(
        &mut self,
        decls: &Declarations,
        func: &mut Function,
    ) -> Result<(), InvalidIr> {
        let (pipeline, settings, runner) = (&self.pipeline, self.settings, &mut self.runners[0]);
        if settings.verify != Verify::None {
            InvalidIr::check(runner.verifier.verify(decls, func), || Stage::Input)?;
        }
        runner.workspace.forget_declarations();
        runner.run_passes(
            pipeline,
            pipeline.passes(),
            settings,
            &mut Home::alone(decls),
            func,
            &mut (),
        )?;
        if settings.verify == Verify::Ends {
            InvalidIr::check(runner.verifier.verify(decls, func), || Stage::Output)?;
        }
        Ok(())
    }
}

/// The parts that one pass on a whole module counts for.
const SHARES: usize = 1 << 16;

struct Progress<'p> {
    report: &'p Option<Report>,
    done: AtomicUsize,
    total: usize,
}

impl Progress<'_> {
    fn add(&self, passes: usize, of_functions: usize) {
        let gain = passes * SHARES / of_functions;
        self.report
            .iter()
            .for_each(|report| report(self.done.fetch_add(gain, Relaxed) + gain, self.total));
    }
}

/// One run on one module.
struct Run<'r> {
    pipeline: &'r Pipeline,
    settings: Settings,
    runners: &'r mut [Runner],
    observer: &'r mut dyn Observer,
    progress: Progress<'r>,
}

impl Run<'_> {
    fn all(&mut self, module: &mut Module) -> Result<(), InvalidIr> {
        if self.settings.verify != Verify::None {
            self.verify(module, || Stage::Input)?;
        }
        if self.settings.verify == Verify::Each {
            module.functions_mut().1.for_each(|func| func.set_verified(true));
        }
        let passes = self.pipeline.passes();
        for steps in
            passes.chunk_by(|a, b| matches!((a, b), (Step::Function(_), Step::Function(_))))
        {
            if let [Step::Module(pass)] = steps {
                self.on_module(&**pass, module)?;
                continue;
            }
            self.runners.iter_mut().for_each(|runner| runner.workspace.forget_declarations());
            let crosses =
                |step: &Step| matches!(step, Step::Function(pass) if pass.crosses_functions());
            let first = steps.iter().position(crosses).unwrap_or(steps.len());
            self.independently(&steps[..first], module)?;
            self.bottom_up(&steps[first..], module)?;
        }
        if self.settings.verify == Verify::Ends && !passes.is_empty() {
            self.verify(module, || Stage::Output)?;
        }
        Ok(())
    }

    fn verify(&mut self, module: &Module, stage: impl FnOnce() -> Stage) -> Result<(), InvalidIr> {
        let bodies = share_out(
            self.runners,
            module.functions().iter().collect(),
            |func| func.inst_count(),
            |runner, func| runner.verifier.verify(module.decls(), func),
        );
        InvalidIr::check(
            verify_declarations(module.decls())
                .into_iter()
                .chain(bodies.into_iter().flatten())
                .collect(),
            stage,
        )
    }

    fn on_module(&mut self, pass: &dyn ModulePass, module: &mut Module) -> Result<(), InvalidIr> {
        let Some(number) = self.runners[0].next_run(self.settings) else { return Ok(()) };
        let name = pass.name();
        module.functions().iter().for_each(|func| {
            self.observer.before(PassRun { pass: name, number, decls: module.decls(), func })
        });
        let changed = Changed::ControlFlow.when(pass.run(module));
        module.functions_mut().1.for_each(Function::apply_forwards);
        module.functions().iter().for_each(|func| {
            self.observer
                .after(PassRun { pass: name, number, decls: module.decls(), func }, changed)
        });
        self.progress.add(1, 1);
        match (self.settings.verify, changed) {
            (Verify::Each, Changed::ControlFlow) => {
                self.verify(module, || Stage::After(name.to_owned()))
            }
            _ => Ok(()),
        }
    }

    fn independently(&mut self, steps: &[Step], module: &mut Module) -> Result<(), InvalidIr> {
        let (Self { pipeline, settings, runners, observer, progress }, count) =
            (self, module.functions().len());
        let (decls, functions) = module.functions_mut();
        let mut functions = functions.take_while(|_| !steps.is_empty());
        let work = |runner: &mut Runner, func: &mut Function, observer: &mut dyn Observer| {
            progress.add(steps.len(), count);
            runner.run_passes(pipeline, steps, *settings, &mut Home::alone(decls), func, observer)
        };
        match runners {
            [only] => functions.try_for_each(|func| work(only, func, *observer)),
            _ => share_out(
                runners,
                functions.collect(),
                |func| func.inst_count(),
                |runner, func| work(runner, func, &mut ()),
            )
            .into_iter()
            .collect(),
        }
    }

    fn bottom_up(&mut self, steps: &[Step], module: &mut Module) -> Result<(), InvalidIr> {
        if steps.is_empty() {
            return Ok(());
        }
        let (Self { pipeline, settings, runners, observer, progress }, calls) =
            (self, CallGraph::new(module));
        for Runner { workspace, .. } in runners.iter_mut() {
            workspace.of_functions.get_mut().clear();
            // A run that panicked may have left some.
            workspace.postponed.0.clear();
        }
        let turns = Turns::new(&calls.by_height(module));
        let (decls, functions) = module.all_mut();
        let mut functions: Vec<_> = functions.collect();
        functions.sort_by_key(|func| turns.of(func.symbol()));
        let count = functions.len();
        let work = |runner: &mut Runner, decls: Decls<'_>, func, observer: &mut dyn Observer| {
            progress.add(steps.len(), count);
            turns.take(func, |func, finished| {
                let home =
                    &mut Home { decls, neighbours: Some(Neighbours { calls: &calls, finished }) };
                runner.run_passes(pipeline, steps, *settings, home, func, observer)
            })
        };
        let edits =
            |step: &Step| matches!(step, Step::Function(pass) if pass.edits_declarations(decls));
        if runners.len() == 1 || steps.iter().any(edits) {
            return functions.into_iter().try_for_each(|func| {
                work(&mut runners[0], Decls::Exclusive(decls), func, *observer)
            });
        }
        let mut outcomes = Vec::new();
        stream(
            runners,
            functions,
            |runner, func| work(runner, Decls::Shared(decls), func, &mut ()),
            |outcome| outcomes.push(outcome),
        );
        let mut postponed = Vec::new();
        runners.iter_mut().for_each(|runner| postponed.append(&mut runner.workspace.postponed.0));
        postponed.sort_by_key(|entry| turns.of(entry.0));
        postponed.into_iter().for_each(|(_, edit)| edit(decls));
        outcomes.into_iter().collect()
    }
}
