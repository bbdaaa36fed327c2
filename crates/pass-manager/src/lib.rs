//! Runs [`Pass`]es over functions, with cached analyses, [`Observer`]s, and the verifier in between.

mod context;
mod costs;
mod manager;
mod observer;
mod pass;
mod pipeline;
mod remark;

pub use context::{Context, Flow};
pub use costs::Costs;
pub use manager::{InvalidIr, PassManager, Stage, Verify, with_context};
pub use observer::{Observer, PassRun};
pub use pass::{Changed, ModulePass, Pass, Step};
pub use pipeline::{Pipeline, Registry, UnknownPass};
pub use remark::{Remark, RemarkKind, mention};
