//! Running a pipeline on Cranelift's functions.

use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::TargetIsa;
use planish_cranelift::bridge::{
    self, Assumptions, Role, Source, Summary, Surroundings, Translation,
};

use crate::{Costs, OptLevel, PassManager, Pipeline, Verify};

/// Optimizes one of Cranelift's functions in place, at `-O2`. It is [`Optimizer::optimize`] with the defaults.
pub fn optimize(func: &mut Function, isa: &dyn TargetIsa) -> Result<(), Skipped> {
    Optimizer::new().optimize(func, isa)
}

/// Says why a function has been left exactly as it was. Cranelift can compile it as before.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the function is left as it is: {reason}")]
#[non_exhaustive]
pub struct Skipped {
    /// A phrase such as "it has debug tags".
    pub reason: String,
}

/// Optimizes Cranelift's functions. Keep one for many: it reuses its memory.
///
/// With Cranelift's setting `enable_verifier`, the input, each pass and the output are verified.
#[derive(Debug)]
pub struct Optimizer {
    pipeline: Pipeline,
    assumptions: Assumptions,
    manager: PassManager,
}

/// What a function has become.
pub(super) struct Optimized {
    pub func: Function,
    pub summary: Option<Summary>,
}

impl Default for Optimizer {
    fn default() -> Self {
        let pipeline = OptLevel::O2.pipeline();
        let manager = PassManager::new(pipeline.clone()).costs(Costs::CRANELIFT);
        Self { pipeline, assumptions: Assumptions::default(), manager }
    }
}

impl Optimizer {
    /// One that runs `-O2`, and assumes nothing beyond what the functions say.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs other passes, such as those of [`OptLevel::O1`].
    #[must_use]
    pub fn pipeline(self, pipeline: Pipeline) -> Self {
        Self { pipeline, ..self }
    }

    /// Promises that no load or store traps, as if each had `notrap`. One that may trap has to keep its
    /// place among the others, so its loop is not vectorized.
    #[must_use]
    pub fn accesses_never_trap(mut self, promised: bool) -> Self {
        self.assumptions.accesses_never_trap = promised;
        self
    }

    /// Promises that the `user_id` of an alias region means the same in all functions. Otherwise, code
    /// loses its regions where it is inlined.
    #[must_use]
    pub fn regions_are_global(mut self, promised: bool) -> Self {
        self.assumptions.regions_are_global = promised;
        self
    }

    /// Optimizes a function in place, for the target that it is going to be compiled for.
    pub fn optimize(&mut self, func: &mut Function, isa: &dyn TargetIsa) -> Result<(), Skipped> {
        bridge::verify(func, isa).map_err(|reason| Skipped { reason })?;
        let source = Source { func, name: None, role: Role::Replaceable, text: None };
        let optimized = self.run(&[source], isa, &()).remove(0)?;
        let prepared = bridge::prepare_for_codegen(optimized.func, isa);
        bridge::verify(&prepared, isa).map_err(|reason| Skipped { reason })?;
        *func = prepared;
        Ok(())
    }

    /// Optimizes valid functions together. There is an outcome for each but the copies, which come last.
    pub(super) fn run(
        &mut self,
        sources: &[Source<'_>],
        isa: &dyn TargetIsa,
        surroundings: &dyn Surroundings,
    ) -> Vec<Result<Optimized, Skipped>> {
        let (mut module, translation) =
            Translation::read(sources, isa, self.assumptions, surroundings);
        let when = if isa.flags().enable_verifier() { Verify::Each } else { Verify::None };
        self.manager.set_verify(when);
        self.manager.set_pipeline(translation.adapt(&self.pipeline));
        let ran = self.manager.run(&mut module).map_err(|invalid| invalid.to_string());
        let outcome = |(index, source): (usize, &Source<'_>)| {
            translation.symbol(index).and(ran.clone())?;
            let func = translation.write(&module, index, source.func, isa)?;
            Ok(Optimized { func, summary: translation.summary(&module, index) })
        };
        let wanted = sources.iter().take_while(|source| source.role != Role::Copy).enumerate();
        wanted.map(outcome).map(|it| it.map_err(|reason| Skipped { reason })).collect()
    }
}
