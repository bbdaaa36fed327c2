//! Runs [`Pass`]es over functions, with cached analyses, [`Observer`]s, and the verifier in between.

mod context;
mod costs;
mod manager;
mod observer;
mod pass;
mod pipeline;
mod remark;
mod runner;
mod summaries;
#[doc(hidden)]
pub mod threads;
mod turns;
mod verify;

pub use context::{Context, Flow, Revision};
pub use costs::Costs;
pub use manager::PassManager;
pub use observer::{Observer, PassRun};
pub use pass::{Changed, ModulePass, Pass, Step};
pub use pipeline::{Pipeline, Registry, UnknownPass};
pub use remark::{Remark, RemarkKind, mention};
pub use runner::with_context;
pub use verify::{InvalidIr, Stage, Verify};
