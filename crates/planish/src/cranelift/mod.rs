//! Native code through Cranelift, and better code for those who use Cranelift already.
//!
//! | you have | use |
//! | --- | --- |
//! | a Planish module | a [`Backend`], for a [`Jit`], an object file, or [your own `Module`](Backend::define_in) |
//! | a `cranelift_module::Module` | an [`OptimizingModule`] round it |
//! | one of Cranelift's functions | [`optimize`] |
//!
//! The documentation of [`planish_cranelift`] says what becomes of traps and faults in a [`Jit`].

mod module;
mod optimizer;

pub use module::OptimizingModule;
pub use optimizer::{Optimizer, Skipped, optimize};
pub use planish_cranelift::*;
