//! Passes that take loads and stores out of a function.

mod allocations;
mod copies;
mod dead_stores;
mod loads;
mod small_copies;
mod sroa;

pub use allocations::Allocations;
pub use copies::Copies;
pub use dead_stores::DeadStores;
pub use loads::Loads;
pub use small_copies::SmallCopies;
pub use sroa::Sroa;
