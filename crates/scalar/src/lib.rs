//! Passes that simplify computations and branches, each with the folding engine behind it.

mod budget;
mod combine;
mod constant_memory;
mod edges;
mod facts;
mod reassociate;
mod sccp;
mod simplify_cfg;
mod sink;
mod thread_jumps;
mod uses;

pub use combine::Combine;
pub use facts::Facts;
pub use reassociate::Reassociate;
pub use sccp::Sccp;
pub use simplify_cfg::SimplifyCfg;
pub use sink::Sink;
pub use thread_jumps::ThreadJumps;
