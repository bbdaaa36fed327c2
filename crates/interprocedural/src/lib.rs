//! Passes that look beyond one function.

mod constants;
mod effects;
mod global_dce;
mod inline;

pub use constants::ModuleConstants;
pub use effects::InferEffects;
pub use global_dce::GlobalDce;
pub use inline::Inline;
