//! Passes that simplify computations and branches, each with the folding engine behind it.

mod budget;
mod constant_memory;
mod drop_promises;
mod edges;
mod reassociate;
mod sccp;
mod simplifier;
mod simplify_cfg;
mod sink;
mod thread_jumps;
mod uses;

pub use drop_promises::DropPromises;
pub use reassociate::Reassociate;
pub use sccp::Sccp;
pub use simplifier::{Simplify, simplify};
pub use simplify_cfg::SimplifyCfg;
pub use sink::Sink;
pub use thread_jumps::ThreadJumps;
