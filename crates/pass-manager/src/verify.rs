//! When the verifier runs, and how it stops a pipeline.

use std::fmt;

use planish_verifier::Violation;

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
    pub(crate) fn check(
        violations: Vec<Violation>,
        stage: impl FnOnce() -> Stage,
    ) -> Result<(), Self> {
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
