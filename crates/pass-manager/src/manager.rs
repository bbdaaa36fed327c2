//! Running a pipeline. From one module pass to the next, each function goes through all passes
//! while its tables are in the cache, callees before their callers.

use std::fmt;

use planish_cfg::{CallGraph, isolate_entry, remove_unreachable};
use planish_ir::{Declarations, Form, Function, HashSet, Module, Symbol};
use planish_verifier::{Verifier, Violation, verify_analyses, verify_declarations};

use crate::context::{Neighbours, Workspace};
use crate::{Changed, Context, Costs, ModulePass, Observer, Pass, PassRun, Pipeline, Step};

/// When the verifier runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verify {
    /// On the input, and after every pass that changed something.
    #[default]
    Each,
    /// On the input and on the output.
    Ends,
    /// Never. The input must be valid, or passes may panic.
    None,
}

/// Where in a pipeline the IR was found to be invalid.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Before any pass.
    Input,
    /// Right after the pass with this name, which is therefore to blame.
    After(String),
    /// After all passes, with no check in between.
    Output,
}

/// The verifier stopped a pipeline.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InvalidIr {
    /// When.
    pub stage: Stage,
    /// Why: at least one violation.
    pub violations: Vec<Violation>,
}

impl InvalidIr {
    fn check(violations: Vec<Violation>, stage: impl FnOnce() -> Stage) -> Result<(), Self> {
        if violations.is_empty() { Ok(()) } else { Err(Self { stage: stage(), violations }) }
    }
}

impl fmt::Display for InvalidIr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.stage {
            Stage::Input => f.write_str("the input is invalid:")?,
            Stage::After(pass) => write!(f, "the IR is invalid after pass `{pass}`:")?,
            Stage::Output => {
                f.write_str("the output is invalid (verify after each pass to see why):")?
            }
        }
        self.violations.iter().try_for_each(|violation| write!(f, "\n  {violation}"))
    }
}

impl std::error::Error for InvalidIr {}

/// Runs a pipeline. Keep one for many functions or modules: it reuses its memory.
#[derive(Debug)]
pub struct PassManager {
    pipeline: Pipeline,
    runner: Runner,
}

#[derive(Debug, Default)]
struct Runner {
    verify: Verify,
    costs: Costs,
    limit: Option<u64>,
    runs: u64,
    verifier: Verifier,
    workspace: Workspace,
}

impl PassManager {
    /// A manager that verifies after each pass.
    pub fn new(pipeline: Pipeline) -> Self {
        Self { pipeline, runner: Runner::default() }
    }

    /// Sets when the verifier runs.
    #[must_use]
    pub fn verify(mut self, when: Verify) -> Self {
        self.runner.verify = when;
        self
    }

    /// Describes the back end.
    #[must_use]
    pub fn costs(mut self, costs: Costs) -> Self {
        self.runner.costs = costs;
        self
    }

    /// Skips every pass run after the first `limit`, for finding by bisection the one at fault.
    #[must_use]
    pub fn stop_after(mut self, limit: u64) -> Self {
        self.runner.limit = Some(limit);
        self
    }

    /// Changes the pipeline, keeping the memory for reuse.
    pub fn set_pipeline(&mut self, pipeline: Pipeline) {
        self.pipeline = pipeline;
    }

    /// Runs the pipeline on every function. If the input is invalid, nothing is changed.
    pub fn run(&mut self, module: &mut Module) -> Result<(), InvalidIr> {
        self.run_observed(module, &mut ())
    }

    /// Like [`PassManager::run`], showing each step to `observer`.
    pub fn run_observed(
        &mut self,
        module: &mut Module,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        if self.runner.verify != Verify::None {
            InvalidIr::check(self.runner.violations(module), || Stage::Input)?;
        }
        let (runs_before, Self { pipeline, runner }) = (self.runner.runs, self);
        for stretch in pipeline
            .passes()
            .chunk_by(|a, b| matches!((a, b), (Step::Function(_), Step::Function(_))))
        {
            match stretch {
                [Step::Module(pass)] => runner.run_module_pass(&**pass, module, observer)?,
                _ => runner.run_on_each(pipeline, stretch, module, observer)?,
            }
        }
        if runner.verify == Verify::Ends && runner.runs > runs_before {
            InvalidIr::check(runner.violations(module), || Stage::Output)?;
        }
        Ok(())
    }

    /// Runs the pipeline on one function, which need not be part of a module yet. Module passes are
    /// left out, and nothing is inlined.
    pub fn run_function(
        &mut self,
        decls: &Declarations,
        func: &mut Function,
    ) -> Result<(), InvalidIr> {
        let Self { pipeline, runner } = self;
        if runner.verify != Verify::None {
            InvalidIr::check(runner.verifier.verify(decls, func), || Stage::Input)?;
        }
        runner.run_passes(pipeline, pipeline.passes(), &mut Home::Alone(decls), func, &mut ())?;
        if runner.verify == Verify::Ends {
            InvalidIr::check(runner.verifier.verify(decls, func), || Stage::Output)?;
        }
        Ok(())
    }
}

/// Where the function that is being worked on belongs.
enum Home<'a> {
    Alone(&'a Declarations),
    /// With the functions that have been finished.
    Module(&'a mut Module, &'a CallGraph, &'a HashSet<Symbol>),
}

impl Home<'_> {
    fn decls(&self) -> &Declarations {
        match self {
            Self::Alone(decls) => decls,
            Self::Module(module, ..) => module.decls(),
        }
    }

    fn neighbours(&self) -> Option<Neighbours<'_>> {
        if let Self::Module(module, calls, finished) = self {
            Some(Neighbours { module, calls, finished })
        } else {
            None
        }
    }
}

impl Runner {
    fn violations(&mut self, module: &Module) -> Vec<Violation> {
        let bodies =
            module.functions().iter().flat_map(|func| self.verifier.verify(module.decls(), func));
        verify_declarations(module.decls()).into_iter().chain(bodies).collect()
    }

    /// The number of the next run, unless there is to be none.
    fn next_run(&mut self) -> Option<u64> {
        Some(self.runs)
            .filter(|&number| self.limit.is_none_or(|limit| number < limit))
            .inspect(|_| self.runs += 1)
    }

    fn run_module_pass(
        &mut self,
        pass: &dyn ModulePass,
        module: &mut Module,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        let Some(number) = self.next_run() else { return Ok(()) };
        let name = pass.name();
        module.functions().iter().for_each(|func| {
            observer.before(PassRun { pass: name, number, decls: module.decls(), func })
        });
        let changed = Changed::ControlFlow.when(pass.run(module));
        module.functions_mut().1.for_each(Function::apply_forwards);
        module.functions().iter().for_each(|func| {
            observer.after(PassRun { pass: name, number, decls: module.decls(), func }, changed)
        });
        match (self.verify, changed) {
            (Verify::Each, Changed::ControlFlow) => {
                InvalidIr::check(self.violations(module), || Stage::After(name.to_owned()))
            }
            _ => Ok(()),
        }
    }

    fn run_on_each(
        &mut self,
        pipeline: &Pipeline,
        passes: &[Step],
        module: &mut Module,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        let (calls, mut finished) = (CallGraph::new(module), HashSet::default());
        for symbol in calls.bottom_up(module) {
            // It is taken out, so that its passes can read the rest.
            let Some((decls, place)) = module.function_mut(symbol) else { continue };
            let mut func = std::mem::replace(place, Function::new(decls, symbol, Form::Ssa));
            let outcome = self.run_passes(
                pipeline,
                passes,
                &mut Home::Module(module, &calls, &finished),
                &mut func,
                observer,
            );
            module.define(func);
            outcome?;
            finished.insert(symbol);
        }
        Ok(())
    }

    fn run_passes(
        &mut self,
        pipeline: &Pipeline,
        passes: &[Step],
        home: &mut Home<'_>,
        func: &mut Function,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        self.workspace.invalidate();
        self.workspace.returns_twice = None;
        for step in passes {
            let Step::Function(pass) = step else { continue };
            if let Some(form) = pass.form().filter(|&form| form != func.form()) {
                self.run_pass(pipeline.converter(form), home, func, observer)?;
            }
            self.run_pass(&**pass, home, func, observer)?;
        }
        Ok(())
    }

    fn run_pass(
        &mut self,
        pass: &dyn Pass,
        home: &mut Home<'_>,
        func: &mut Function,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        let Some(number) = self.next_run() else { return Ok(()) };
        let (name, decls) = (pass.name(), home.decls());
        observer.before(PassRun { pass: name, number, decls, func });
        let mut cx = Context {
            decls,
            workspace: &mut self.workspace,
            neighbours: home.neighbours(),
            costs: self.costs,
            deferred: Vec::new(),
            remarks: observer.wants_remarks().then(Default::default),
        };
        let tidied = tidy(func, &mut cx);
        let changed = pass.run(func, &mut cx);
        func.apply_forwards();
        if changed == Changed::ControlFlow {
            cx.invalidate();
        }
        let Context { deferred, remarks, .. } = cx;
        if let Home::Module(module, ..) = home {
            deferred.into_iter().for_each(|edit| edit(module.decls_mut(), func));
        }
        let (changed, decls) = (changed.max(tidied), home.decls());
        let run = PassRun { pass: name, number, decls, func };
        remarks
            .unwrap_or_default()
            .into_inner()
            .iter()
            .for_each(|remark| observer.remark(run, remark));
        observer.after(run, changed);
        if self.verify != Verify::Each || changed == Changed::Nothing {
            return Ok(());
        }
        let (mut violations, cached) = (self.verifier.verify(decls, func), self.workspace.cached());
        if violations.is_empty() && cached.cfg.is_some() {
            violations = verify_analyses(decls, func, cached);
        }
        InvalidIr::check(violations, || Stage::After(name.to_owned()))
    }
}

/// Lends `work` a context outside any pipeline, with `func` in the shape that a [`Pass`] may count on.
pub fn with_context<R>(
    decls: &Declarations,
    func: &mut Function,
    work: impl FnOnce(&mut Function, &mut Context<'_>) -> R,
) -> R {
    let mut cx = Context {
        decls,
        workspace: &mut Workspace::default(),
        neighbours: None,
        costs: Costs::default(),
        deferred: Vec::new(),
        remarks: None,
    };
    tidy(func, &mut cx);
    work(func, &mut cx)
}

/// Gives the graph the shape that every pass may count on.
fn tidy(func: &mut Function, cx: &mut Context<'_>) -> Changed {
    let mut changed = Changed::Nothing;
    for edit in [remove_unreachable, isolate_entry] {
        let cfg = cx.cfg(func);
        if edit(func, &cfg) {
            cx.invalidate();
            changed = Changed::ControlFlow;
        }
    }
    changed
}
