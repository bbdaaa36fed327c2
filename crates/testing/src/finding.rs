//! Running a pipeline on one program, and finding out which pass is to blame if that goes wrong.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use planish_ir::Module;
use planish_pass_manager::{Observer, PassManager, PassRun, Pipeline};
use planish_verifier::{Violation, verify};

use crate::{Mismatch, Oracle, reduce};

/// What a pass did wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// The program behaves differently.
    Miscompile(Mismatch),
    /// The verifier refused the IR.
    InvalidIr(Vec<Violation>),
    /// It panicked, with this message.
    Panic(String),
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Miscompile(mismatch) => write!(f, "miscompiles {mismatch}"),
            Self::InvalidIr(violations) => {
                f.write_str("leaves invalid IR:")?;
                violations.iter().try_for_each(|violation| write!(f, "\n  {violation}"))
            }
            Self::Panic(message) => write!(f, "panics: {message}"),
        }
    }
}

/// A program on which a pass goes wrong. Its `Debug` form is its report, so that a test can
/// simply `unwrap`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Finding {
    /// The name of the first pass after which something is wrong.
    pub pass: String,
    /// What is wrong.
    pub problem: Problem,
    /// The program.
    pub module: Module,
    /// The passes that go wrong on it.
    pub pipeline: Pipeline,
    /// The seed of the case that it came from, if a [`Fuzzer`](crate::Fuzzer) made it.
    pub seed: Option<u64>,
    /// How many runs of a pass come before the guilty one.
    innocent_runs: u64,
    oracle: Oracle,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pass `{}` {}", self.pass, self.problem)
    }
}

impl fmt::Debug for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}\n\n; passes: {}", self.pipeline)?;
        self.seed.into_iter().try_for_each(|seed| write!(f, "; seed: {seed}"))?;
        write!(f, "\n{}", planish_text::print(&self.module))
    }
}

impl std::error::Error for Finding {}

/// Runs `pipeline` on a valid module, with the verifier between passes, and has `oracle` judge the
/// result. The finding is not yet [reduced](Finding::reduced).
pub fn check(module: &Module, pipeline: &Pipeline, oracle: &Oracle) -> Result<(), Box<Finding>> {
    let outcome = attempt(module, &mut manager(pipeline.clone()), &mut (), oracle);
    outcome.map(drop).map_err(|problem| Box::new(blame(problem, module, pipeline, oracle)))
}

/// Finds the first run of a pass after which there is a problem. If it cannot be made to happen
/// again, the last is named.
pub(crate) fn blame(
    mut problem: Problem,
    module: &Module,
    pipeline: &Pipeline,
    oracle: &Oracle,
) -> Finding {
    // A later pass can hide what an earlier one did, so every prefix is tried rather than bisected.
    let mut names = Names::default();
    for limit in 1.. {
        names.0.clear();
        if let Err(first) =
            attempt(module, &mut manager(pipeline.clone()).stop_after(limit), &mut names, oracle)
        {
            problem = first;
            break;
        } else if names.0.len() < limit as usize {
            break;
        }
    }
    let (pass, innocent_runs) = (names.0.pop().unwrap_or_default(), names.0.len() as u64);
    let (module, pipeline, oracle) = (module.clone(), pipeline.clone(), oracle.with_all_inputs());
    Finding { pass, problem, module, pipeline, seed: None, innocent_runs, oracle }
}

/// Returns whether any run was compared to its end.
pub(crate) fn attempt(
    module: &Module,
    manager: &mut PassManager,
    observer: &mut dyn Observer,
    oracle: &Oracle,
) -> Result<bool, Problem> {
    let mut optimized = module.clone();
    match catch_unwind(AssertUnwindSafe(|| manager.run_observed(&mut optimized, observer))) {
        Ok(Ok(())) => {}
        Ok(Err(invalid)) => return Err(Problem::InvalidIr(invalid.violations)),
        Err(panic) => {
            let message = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            return Err(Problem::Panic(message.unwrap_or("no message").to_owned()));
        }
    }
    // The manager trusts a pass that says it changed nothing.
    if let violations @ [_, ..] = &verify(&optimized)[..] {
        return Err(Problem::InvalidIr(violations.to_vec()));
    }
    oracle.judge(module, &optimized).map_err(Problem::Miscompile)
}

/// The names of the passes that have started.
#[derive(Default)]
struct Names(Vec<String>);

impl Observer for Names {
    fn before(&mut self, run: PassRun<'_>) {
        self.0.truncate(run.number as usize);
        self.0.push(run.pass.to_owned());
    }
}

impl Finding {
    /// The same problem on as small a program as can be found, and if possible with the guilty
    /// pass alone.
    #[must_use]
    pub fn reduced(self) -> Self {
        let mut best = self.isolated().unwrap_or_else(|| self.clone());
        let (module, pipeline) = (best.module.clone(), best.pipeline.clone());
        reduce(&module, |candidate| {
            self.again(candidate, &pipeline).map(|smaller| best = smaller).is_some()
        });
        best
    }

    /// The finding of the guilty pass alone, on what it was given.
    fn isolated(&self) -> Option<Self> {
        let mut given = self.module.clone();
        manager(self.pipeline.clone()).stop_after(self.innocent_runs).run(&mut given).ok()?;
        self.again(&given, &self.pipeline.only(&self.pass)?)
    }

    /// The finding on another program, if it is of the same kind and the same pass.
    fn again(&self, module: &Module, pipeline: &Pipeline) -> Option<Self> {
        let other = check(module, pipeline, &self.oracle).err()?;
        let is_alike = other.pass == self.pass
            && std::mem::discriminant(&other.problem) == std::mem::discriminant(&self.problem);
        is_alike.then_some(Self { seed: self.seed, ..*other })
    }
}

/// A manager that lets the passes make vectors.
pub(crate) fn manager(pipeline: Pipeline) -> PassManager {
    PassManager::new(pipeline).costs(planish_pass_manager::Costs::CRANELIFT)
}
