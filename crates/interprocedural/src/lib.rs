//! Passes that look beyond one function.

mod constants;
mod effects;
mod global_dce;
mod inline;
mod no_throw;
mod tail_recursion;

use planish_ir::Param;

pub use constants::ModuleConstants;
pub use effects::InferEffects;
pub use global_dce::GlobalDce;
pub use inline::{AlwaysInline, Inline};
pub use no_throw::InferNoThrow;
pub use tail_recursion::TailRecursion;

/// Whether two lists have the same types, passed in the same ways.
fn are_passed_alike(a: &[Param], b: &[Param]) -> bool {
    let manner = |param: &Param| (param.ty, param.passing);
    a.iter().map(manner).eq(b.iter().map(manner))
}
