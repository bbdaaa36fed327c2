//! Passes that look beyond one function.

mod constants;
mod effects;
mod global_dce;
mod inline;
mod no_throw;
mod tail_recursion;

pub use constants::ModuleConstants;
pub use effects::InferEffects;
pub use global_dce::GlobalDce;
pub use inline::{AlwaysInline, Inline};
pub use no_throw::InferNoThrow;
pub use tail_recursion::TailRecursion;
