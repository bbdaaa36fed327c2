//! Planish is an SSA compiler middle end in pure Rust. This crate is all that an embedder needs.
//!
//! ```
//! use planish::interpreter::{Datum, Interpreter};
//! use planish::ir::{FunctionBuilder, Module, Opcode, Signature, Type};
//! use planish::{OptLevel, PassManager};
//!
//! // fn f(x, y) { return x * y + y * x }
//! let mut module = Module::default();
//! let signature = Signature::new(&[Type::I64, Type::I64], &[Type::I64]);
//! let f = module.decls_mut().declare_function("f", signature)?;
//! let mut b = FunctionBuilder::new(module.decls(), f);
//! let (x, y) = (b.params()[0], b.params()[1]);
//! let products = [b.compute(Opcode::Mul, &[x, y]), b.compute(Opcode::Mul, &[y, x])];
//! let sum = b.compute(Opcode::Add, &products);
//! b.ret(&[sum]);
//! module.define(b.finish());
//!
//! PassManager::new(OptLevel::O2.pipeline()).run(&mut module)?;
//!
//! let mut interpreter = Interpreter::new(&module, ())?;
//! assert_eq!(interpreter.call("f", &[Datum::new(3), Datum::new(7)])?, [Datum::new(42)]);
//! assert_eq!(interpreter.counts().get("mul"), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod passes;

pub use passes::{OptLevel, pipeline, registry};
pub use planish_dataflow as dataflow;
pub use planish_interpreter as interpreter;
pub use planish_ir as ir;
#[cfg(feature = "llvm")]
pub use planish_llvm as llvm;
pub use planish_pass_manager::{
    Changed, Context, Costs, InvalidIr, ModulePass, Observer, Pass, PassManager, PassRun, Pipeline,
    Registry, Remark, RemarkKind, Stage, Step, UnknownPass, Verify,
};
#[cfg(feature = "tac")]
pub use planish_tac as tac;
#[cfg(feature = "testing")]
pub use planish_testing as testing;
pub use planish_text as text;
pub use planish_verifier::{Invariant, Violation, verify};
#[cfg(feature = "viewer")]
pub use planish_viewer as viewer;

/// The analyses that a [`Context`] hands to a pass.
pub mod analysis {
    pub use planish_cfg::{CallGraph, Cfg, DepthFirst};
    pub use planish_dominators::{DominatorTree, FrontierWalk, Frontiers};
    pub use planish_loops::{Loop, LoopForest, invariant_statements, is_known_to_end};
    pub use planish_pass_manager::Flow;
}

/// Edits that keep phis right, for passes that change control flow or clone code.
pub mod edit {
    pub use planish_cfg::{edit_phis, merge_edges, replace_branch, split_edges};
    pub use planish_ssa_construction::SsaUpdater;
}
