//! Sequences of passes, and making them from names.

use std::fmt;
use std::sync::Arc;

use planish_ir::Form;

use crate::{ModulePass, Pass, Step};

/// The passes that are known by name.
#[derive(Clone, Debug)]
pub struct Registry(Pipeline);

/// A pipeline names a pass that does not exist.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no pass `{name}`; the passes are {known}")]
pub struct UnknownPass {
    name: String,
    known: String,
}

impl Registry {
    /// A registry of the two passes that change a function's form.
    pub fn new(to_ssa: impl Pass + 'static, to_variables: impl Pass + 'static) -> Self {
        let (to_ssa, to_variables): (Arc<dyn Pass>, Arc<dyn Pass>) =
            (Arc::new(to_ssa), Arc::new(to_variables));
        let passes = [&to_ssa, &to_variables].map(|pass| Step::Function(Arc::clone(pass))).into();
        Self(Pipeline { passes, to_ssa, to_variables })
    }

    /// Adds a pass, in place of any that has its name.
    #[must_use]
    pub fn with(self, pass: impl Pass + 'static) -> Self {
        self.with_step(Step::Function(Arc::new(pass)))
    }

    /// Adds a module pass, in place of any that has its name.
    #[must_use]
    pub fn with_module_pass(self, pass: impl ModulePass + 'static) -> Self {
        self.with_step(Step::Module(Arc::new(pass)))
    }

    fn with_step(mut self, step: Step) -> Self {
        self.0.passes.retain(|known| known.name() != step.name());
        self.0.passes.push(step);
        self
    }

    /// Every pass, in order of registration.
    pub fn all(&self) -> &Pipeline {
        &self.0
    }

    /// The pipeline for a list of names such as `"ssa,gvn,dce"`, which may be empty.
    pub fn pipeline(&self, names: &str) -> Result<Pipeline, UnknownPass> {
        let find = |name: &str| {
            let unknown = || UnknownPass {
                name: name.to_owned(),
                known: self.0.to_string().replace(',', ", "),
            };
            self.0.passes.iter().position(|pass| pass.name() == name).ok_or_else(unknown)
        };
        let names = names.split(',').map(str::trim).filter(|name| !name.is_empty());
        Ok(self.0.select(names.map(find).collect::<Result<Vec<_>, _>>()?))
    }
}

/// Passes to run in order. Any order is legal: the form that a pass needs is supplied.
#[derive(Clone)]
pub struct Pipeline {
    passes: Vec<Step>,
    to_ssa: Arc<dyn Pass>,
    to_variables: Arc<dyn Pass>,
}

impl Pipeline {
    /// Adds a pass at the end.
    #[must_use]
    pub fn then(mut self, pass: impl Pass + 'static) -> Self {
        self.passes.push(Step::Function(Arc::new(pass)));
        self
    }

    /// The passes, in order.
    pub fn passes(&self) -> &[Step] {
        &self.passes
    }

    /// A pipeline of this one's passes at the given positions. Those out of range are left out.
    #[must_use]
    pub fn select(&self, positions: impl IntoIterator<Item = usize>) -> Self {
        let passes =
            positions.into_iter().filter_map(|position| self.passes.get(position).cloned());
        self.with_steps(passes.collect())
    }

    /// A pipeline of other passes, that changes a function's form as this one does.
    #[doc(hidden)]
    #[must_use]
    pub fn with_steps(&self, passes: Vec<Step>) -> Self {
        Self {
            passes,
            to_ssa: Arc::clone(&self.to_ssa),
            to_variables: Arc::clone(&self.to_variables),
        }
    }

    /// A pipeline of just the pass with this name, which may be one that changes the form.
    pub fn only(&self, name: &str) -> Option<Self> {
        let converters =
            [&self.to_ssa, &self.to_variables].map(|pass| Step::Function(Arc::clone(pass)));
        let pass = self.passes.iter().chain(&converters).find(|pass| pass.name() == name)?;
        Some(self.with_steps(vec![pass.clone()]))
    }

    pub(crate) fn converter(&self, to: Form) -> &dyn Pass {
        match to {
            Form::Ssa => &*self.to_ssa,
            Form::Variables => &*self.to_variables,
        }
    }
}

/// The list of names that [`Registry::pipeline`] reads.
impl fmt::Display for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.passes.iter().map(Step::name).collect::<Vec<_>>().join(","))
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Pipeline({self})")
    }
}
