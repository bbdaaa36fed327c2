//! Chores that need outside tools: `cargo xtask --help`.

mod bench;
mod bridge;
mod corpus;
mod coverage;
mod csmith;
mod debugger;
mod fuzz;
mod native;
mod package;
mod programs;
mod prove;
mod semantics;
mod tools;

use clap::Parser;

/// Checks and measurements that need clang, llc and the like. `.ci/install` fetches them.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Chore {
    /// Check that C programs still print the same after going through Planish, in several ways
    Corpus(corpus::Args),
    /// Check what the LLVM bridge writes with LLVM's verifier, and by running small programs
    Bridge(bridge::Args),
    /// Check with gdb that optimized variables can be read, and that `-g` changes no instruction
    Debugger(debugger::Args),
    /// Measure the figures in docs/performance.md
    Bench(bench::Args),
    /// Check C programs through `run --jit` and `build`
    Native(native::Args),
    /// Check that the packages, and a clone, install and can be depended on
    Package,
    /// Check random C programs from Csmith against their unoptimized selves
    Csmith(csmith::Args),
    /// Run the libFuzzer targets in `fuzz/`
    Fuzz(fuzz::Args),
    /// List the lines of the transforms and analyses that generated programs never reach
    Coverage(coverage::Args),
    /// Check what each opcode computes against LLVM
    Semantics(semantics::Args),
    /// Prove the algebraic rules at 32 and 64 bits with Z3
    Prove(prove::Args),
}

fn main() -> anyhow::Result<()> {
    match Chore::parse() {
        Chore::Corpus(args) => corpus::run(&args),
        Chore::Bridge(args) => bridge::run(&args),
        Chore::Debugger(args) => debugger::run(&args),
        Chore::Bench(args) => bench::run(&args),
        Chore::Native(args) => native::run(&args),
        Chore::Package => package::run(),
        Chore::Csmith(args) => csmith::run(&args),
        Chore::Fuzz(args) => fuzz::run(&args),
        Chore::Coverage(args) => coverage::run(&args),
        Chore::Semantics(args) => semantics::run(&args),
        Chore::Prove(args) => prove::run(&args),
    }
}
