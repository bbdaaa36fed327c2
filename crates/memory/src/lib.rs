//! Passes that take loads and stores out of a function.

mod dead_stores;
mod loads;
mod sroa;

pub use dead_stores::DeadStores;
pub use loads::Loads;
pub use sroa::Sroa;
