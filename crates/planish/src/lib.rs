//! Planish is an SSA compiler middle end in pure Rust. This crate is all that an embedder needs.
//!
//! This builds a function, optimizes it, and calls it as native code:
//!
#![cfg_attr(feature = "cranelift", doc = "```")]
#![cfg_attr(not(feature = "cranelift"), doc = "```ignore")]
//! use planish::build::Builder;
//! use planish::cranelift::Backend;
//! use planish::ir::{Module, Opcode, Signature, Type};
//! use planish::{OptLevel, PassManager};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     // fn f(x, y) { return x * y + y * x }
//!     let mut module = Module::default();
//!     let signature = Signature::new(&[Type::I64, Type::I64], &[Type::I64]);
//!     let f = module.decls_mut().declare_function("f", signature)?;
//!     let mut b = Builder::new(&mut module, f);
//!     let (x, y) = (b.param(0), b.param(1));
//!     let products = [b.compute(Opcode::Mul, &[x, y]), b.compute(Opcode::Mul, &[y, x])];
//!     let sum = b.compute(Opcode::Add, &products);
//!     b.ret(&[sum]);
//!     b.finish()?;
//!
//!     PassManager::new(OptLevel::O2.pipeline()).run(&mut module)?;
//!
//!     let jit = Backend::new().jit(&module)?;
//!     let f = jit.function::<extern "C" fn(i64, i64) -> i64>("f")?;
//!     // SAFETY: `f` touches no memory and cannot fault.
//!     assert_eq!(unsafe { f.call(3, 7) }?, 42);
//!     Ok(())
//! }
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | make IR | [`build::Builder`], or [`text::parse`] |
//! | optimize it | [`PassManager`], with an [`OptLevel`] or a [`pipeline`] |
//! | run it | `cranelift::Backend`, or the [`interpreter`] |
//! | optimize Cranelift's own IR | `cranelift::OptimizingModule`, or `cranelift::optimize` |
//! | write a back end | [`Listing`] |
//! | write a pass | [`Pass`], [`analysis`] and [`edit`]; `testing` fuzzes it |
//!
//! The feature `cranelift` is on by default. The others are `cross`, `llvm`, `tac`, `testing` and `viewer`.

pub mod build;
#[cfg(feature = "cranelift")]
pub mod cranelift;
mod listing;
mod passes;
pub mod text;

pub use listing::{Line, Listing, NotInVariableForm};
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
pub use planish_verifier::{Invariant, Violation, verify};
#[cfg(feature = "viewer")]
pub use planish_viewer as viewer;

/// The analyses that a [`Context`] hands to a pass, and those that a pass makes from them.
pub mod analysis {
    pub use planish_alias::{Address, Aliases, Base, Region};
    pub use planish_cfg::{CallGraph, Cfg, DepthFirst};
    pub use planish_dominators::{DominatorTree, FrontierWalk, Frontiers};
    pub use planish_loops::{
        Atom, Counter, ExitTest, Loop, LoopForest, Polynomial, Recurrence, SimpleLoop, Trips,
        invariant_statements, is_known_to_end,
    };
    pub use planish_pass_manager::Flow;
    pub use planish_ranges::{Bounds, KnownBits, Order, Range, RangeAnalysis, Ranges};
}

/// Edits that keep phis right, for passes that change control flow or clone code, and the
/// simplifier, which tidies up after them.
pub mod edit {
    pub use planish_cfg::{edit_phis, merge_edges, replace_branch, split_edges};
    pub use planish_scalar::simplify;
    pub use planish_ssa_construction::SsaUpdater;
}

#[cfg(all(doctest, feature = "cranelift", feature = "testing"))]
#[doc = include_str!("../../../docs/embedding.md")]
struct EmbeddingGuide;

#[cfg(all(doctest, feature = "cranelift"))]
#[doc = include_str!("../../../README.md")]
struct Readme;

#[cfg(all(doctest, feature = "cranelift"))]
#[doc = include_str!("../../../docs/cranelift.md")]
struct CraneliftGuide;

#[cfg(all(doctest, feature = "viewer"))]
#[doc = include_str!("../../../docs/inspecting.md")]
struct InspectingGuide;
