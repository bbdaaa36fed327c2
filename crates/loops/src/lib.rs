//! Loops: how they nest, and which of them are known to end.

mod forest;
mod termination;

pub use forest::{Loop, LoopForest};
pub use termination::{is_known_to_end, is_promised_to_end};
