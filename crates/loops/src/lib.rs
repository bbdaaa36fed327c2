//! Loops: how they nest, what does not change in them, and which of them are known to end.

mod forest;
mod invariants;
mod termination;

pub use forest::{Loop, LoopForest};
pub use invariants::invariant_statements;
pub use termination::{is_known_to_end, is_promised_to_end};
