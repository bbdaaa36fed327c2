//! Data-flow analysis: one trait, one solver, and the classic analyses on top, for both forms.
//!
//! Implement [`Analysis`], or for a problem on bit sets fill in a [`GenKill`], and [`solve`] it.
//! Here is a whole analysis: the fewest calls that a run has made on reaching each point.
//!
//! ```
//! use planish_cfg::Cfg;
//! use planish_dataflow::{Analysis, Direction, solve};
//! use planish_ir::{Function, Inst, Opcode};
//!
//! struct FewestCalls;
//!
//! impl Analysis for FewestCalls {
//!     type Fact = u32;
//!
//!     fn direction(&self) -> Direction { Direction::Forward }
//!     fn boundary(&self) -> u32 { 0 }
//!     fn initial(&self) -> u32 { u32::MAX }
//!     fn join(&self, fact: &mut u32, other: &u32) { *fact = (*fact).min(*other) }
//!     fn transfer(&self, func: &Function, inst: Inst, fact: &mut u32) {
//!         *fact = fact.saturating_add((func.opcode(inst) == Opcode::Call).into());
//!     }
//! }
//!
//! let module = planish_text::parse(
//!     "func @f(%again: i1) {
//!      loop:
//!        call @f(false)
//!        br %again, loop, done
//!      done:
//!        ret
//!      }",
//! )?;
//! let func = &module.functions()[0];
//! let solution = solve(func, &Cfg::new(func), FewestCalls);
//! assert_eq!(solution.before(func, func.all_insts().last().unwrap()), 1);
//! # Ok::<(), planish_text::SyntaxError>(())
//! ```
//!
//! These are dense analyses, with a fact for every block: for a back end, a pass of one's own, or
//! for study. Their cost grows with blocks times variables, so Planish's passes work sparsely.

mod constants;
mod dag;
mod definitions;
mod expressions;
mod gen_kill;
mod liveness;
mod morel_renvoise;
mod solver;

pub use constants::{Constants, KnownConstants};
pub use dag::{Dag, DagNode, NodeKind};
pub use definitions::{Chains, Definition, Definitions};
pub use expressions::{Copies, Expression, Expressions};
pub use gen_kill::{BitSet, Effect, GenKill, Paths};
pub use liveness::live_variables;
pub use morel_renvoise::MorelRenvoise;
pub use solver::{Analysis, Direction, Solution, solve, solve_in_steps};
