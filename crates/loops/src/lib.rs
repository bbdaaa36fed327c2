//! Loops: how they nest, what does not change in them, what counts in them, and how long they run.

mod forest;
mod induction;
mod invariants;
mod polynomial;
mod termination;
mod trips;

pub use forest::{Loop, LoopForest};
pub use induction::{Counter, Recurrence, SimpleLoop};
pub use invariants::invariant_statements;
pub use polynomial::{Atom, Monomial, Polynomial};
pub use termination::{is_known_to_end, is_promised_to_end};
pub use trips::{ExitTest, Trips};
