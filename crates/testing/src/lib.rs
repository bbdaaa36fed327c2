//! Hunts for miscompiles in any pass, Planish's or yours.
//!
//! A [`Fuzzer`] [generates](generate()) programs, runs a pipeline on them, and has the [`Oracle`]
//! compare what they do before and after. A [`Finding`] names the first guilty pass and holds the
//! program, [reduced](reduce()) to a few instructions. The programs may also be
//! [mutants of your own](Fuzzer::from_program).

mod finding;
mod fuzzer;
mod generate;
mod mutate;
mod oracle;
mod reduce;
mod symbols;

pub use arbitrary;
pub use finding::{Finding, Problem, check};
pub use fuzzer::{Fuzzer, Report};
pub use generate::{generate, generate_from_seed};
pub use mutate::UnfitProgram;
pub use oracle::{Mismatch, Oracle, Trace};
pub use reduce::reduce;
