//! Sequences of passes, and making them from names.

use std::fmt;
use std::sync::Arc;

use planish_ir::Form;

use crate::Pass;

/// The passes that are known by name.
#[derive(Clone)]
pub struct Registry {
    /// The first two convert to SSA form and from it.
    passes: Vec<Arc<dyn Pass>>,
}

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
        Self { passes: vec![Arc::new(to_ssa), Arc::new(to_variables)] }
    }

    /// Adds a pass, in place of any that has its name.
    #[must_use]
    pub fn with(mut self, pass: impl Pass + 'static) -> Self {
        match self.passes.iter_mut().find(|known| known.name() == pass.name()) {
            Some(known) => *known = Arc::new(pass),
            None => self.passes.push(Arc::new(pass)),
        }
        self
    }

    /// Every pass, in order of registration.
    pub fn passes(&self) -> impl Iterator<Item = &dyn Pass> {
        self.passes.iter().map(|pass| &**pass)
    }

    /// The pipeline for a list of names such as `"ssa,gvn,dce"`, which may be empty.
    pub fn pipeline(&self, names: &str) -> Result<Pipeline, UnknownPass> {
        let find = |name: &str| {
            self.passes.iter().find(|pass| pass.name() == name).cloned().ok_or_else(|| {
                let known = self.passes().map(Pass::name).collect::<Vec<_>>().join(", ");
                UnknownPass { name: name.to_owned(), known }
            })
        };
        let names = names.split(',').map(str::trim).filter(|name| !name.is_empty());
        Ok(Pipeline {
            passes: names.map(find).collect::<Result<_, _>>()?,
            to_ssa: Arc::clone(&self.passes[0]),
            to_variables: Arc::clone(&self.passes[1]),
        })
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.passes().map(Pass::name)).finish()
    }
}

/// Passes to run in order. Any order is legal: the form that a pass needs is supplied.
#[derive(Clone)]
pub struct Pipeline {
    passes: Vec<Arc<dyn Pass>>,
    to_ssa: Arc<dyn Pass>,
    to_variables: Arc<dyn Pass>,
}

impl Pipeline {
    /// Adds a pass at the end.
    #[must_use]
    pub fn then(mut self, pass: impl Pass + 'static) -> Self {
        self.passes.push(Arc::new(pass));
        self
    }

    /// The passes, in order.
    pub fn passes(&self) -> impl Iterator<Item = &dyn Pass> {
        self.passes.iter().map(|pass| &**pass)
    }

    /// A pipeline of this one's passes at the given positions. Those out of range are left out.
    #[must_use]
    pub fn select(&self, positions: impl IntoIterator<Item = usize>) -> Self {
        let passes =
            positions.into_iter().filter_map(|position| self.passes.get(position).cloned());
        Self { passes: passes.collect(), ..self.clone() }
    }

    /// A pipeline of just the pass with this name, which may be one that changes the form.
    pub fn only(&self, name: &str) -> Option<Self> {
        let pass = self
            .passes
            .iter()
            .chain([&self.to_ssa, &self.to_variables])
            .find(|pass| pass.name() == name)?;
        Some(Self { passes: vec![Arc::clone(pass)], ..self.clone() })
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
        f.write_str(&self.passes().map(Pass::name).collect::<Vec<_>>().join(","))
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Pipeline({self})")
    }
}
