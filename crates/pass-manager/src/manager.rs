//! Running a pipeline. Each function goes through all of it while its tables are in the cache.

use std::fmt;

use planish_cfg::{isolate_entry, remove_unreachable};
use planish_ir::{Declarations, Function, Module};
use planish_verifier::{Verifier, Violation, verify_analyses, verify_declarations};

use crate::context::Workspace;
use crate::{Changed, Context, Observer, Pass, PassRun, Pipeline};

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
            let mut violations = verify_declarations(module.decls());
            for func in module.functions() {
                violations.extend(self.runner.verifier.verify(module.decls(), func));
            }
            InvalidIr::check(violations, || Stage::Input)?;
        }
        let (decls, mut functions) = module.functions_mut();
        functions
            .try_for_each(|func| self.runner.run_pipeline(&self.pipeline, decls, func, observer))
    }

    /// Runs the pipeline on one function, which need not be part of a module yet.
    pub fn run_function(
        &mut self,
        decls: &Declarations,
        func: &mut Function,
    ) -> Result<(), InvalidIr> {
        if self.runner.verify != Verify::None {
            InvalidIr::check(self.runner.verifier.verify(decls, func), || Stage::Input)?;
        }
        self.runner.run_pipeline(&self.pipeline, decls, func, &mut ())
    }
}

impl Runner {
    fn run_pipeline(
        &mut self,
        pipeline: &Pipeline,
        decls: &Declarations,
        func: &mut Function,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        self.workspace.invalidate();
        let runs_before = self.runs;
        for pass in pipeline.passes() {
            let converter = pass
                .form()
                .filter(|&form| form != func.form())
                .map(|form| pipeline.converter(form));
            for pass in converter.into_iter().chain([pass]) {
                if self.limit.is_none_or(|limit| self.runs < limit) {
                    self.run_pass(pass, decls, func, observer)?;
                }
            }
        }
        if self.verify == Verify::Ends && self.runs > runs_before {
            InvalidIr::check(self.verifier.verify(decls, func), || Stage::Output)?;
        }
        Ok(())
    }

    fn run_pass(
        &mut self,
        pass: &dyn Pass,
        decls: &Declarations,
        func: &mut Function,
        observer: &mut dyn Observer,
    ) -> Result<(), InvalidIr> {
        let (name, number) = (pass.name(), self.runs);
        self.runs += 1;
        observer.before(PassRun { pass: name, number, decls, func });
        let mut cx = Context { decls, workspace: &mut self.workspace };
        let tidied = tidy(func, &mut cx);
        let changed = pass.run(func, &mut cx);
        func.apply_forwards();
        if changed == Changed::ControlFlow {
            cx.invalidate();
        }
        let changed = changed.max(tidied);
        observer.after(PassRun { pass: name, number, decls, func }, changed);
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
    let mut cx = Context { decls, workspace: &mut Workspace::default() };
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
