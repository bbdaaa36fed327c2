//! `cargo xtask bench`: every figure in `docs/performance.md`.

mod clif;
mod cranelift;
mod growth;
mod library;
mod llvm;
mod shapes;

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::programs;
use crate::tools::{self, Planish, root};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// For `llvm`, `cranelift` and `clif`: the programs to measure [default: the six that the passes were tuned on]
    #[arg(long, value_delimiter = ',')]
    programs: Vec<String>,
    /// For `llvm` and `cranelift`: let `opt -O2` vectorize
    #[arg(long)]
    vectorized: bool,
    /// For `llvm` and `growth`: the flags for `planish opt`
    #[arg(long, default_value = "-O2", allow_hyphen_values = true)]
    flags: String,
    #[command(flatten)]
    planish: Planish,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Part {
    /// Time, memory and code quality beside `opt -O2`
    Llvm,
    /// Planish and Cranelift beside `opt -O2` and `llc`
    Cranelift,
    /// Cranelift with and without the optimizing `Module`
    Clif,
    /// On SQLite: the time of each pass, of verifying, of line tables, and with two threads
    Passes,
    /// The cost of awkward shapes at ten times the size
    Growth,
    /// One small function in the library, the dense analyses, and the fuzzer
    Library,
}

pub fn run(args: &Args) -> Result<()> {
    for part in if args.parts.is_empty() { Part::value_variants() } else { &args.parts } {
        match part {
            Part::Llvm | Part::Cranelift => {
                let theirs = if args.vectorized { llvm::VECTORIZED_O2 } else { llvm::SCALAR_O2 };
                let run = if matches!(part, Part::Llvm) { llvm::run } else { cranelift::run };
                run(
                    &args.planish.path()?,
                    [&args.flags, theirs],
                    &programs::select(&args.programs)?,
                )?
            }
            Part::Passes => passes(&args.planish.path()?)?,
            Part::Growth => growth::run(&args.planish.path()?, &args.flags)?,
            // They measure the library that this program is built with.
            Part::Library | Part::Clif if cfg!(debug_assertions) => {
                let mut again = Command::new(env!("CARGO"));
                again.args(["run", "--quiet", "--release", "--package", "xtask", "--", "bench"]);
                again.arg(format!("{part:?}").to_lowercase());
                again.args(args.programs.iter().map(|name| format!("--programs={name}")));
                ensure!(again.current_dir(root()).status()?.success(), "the release build failed");
            }
            Part::Clif => clif::run(&programs::select(&args.programs)?)?,
            Part::Library => library::run()?,
        }
        println!();
    }
    Ok(())
}

const RUNS: usize = 15;

fn passes(planish: &Path) -> Result<()> {
    let (sqlite, scratch) = (programs::select(&["sqlite".to_owned()])?[0], tempfile::tempdir()?);
    let [with_lines, out] = ["lines.ll", "out.ll"].map(|name| scratch.path().join(name));
    let plain = sqlite.module(false)?;
    let mut strip = Command::new("opt-22");
    strip.args(["-S", "-passes=strip-nonlinetable-debuginfo", "-o"]).arg(&with_lines);
    tools::run(strip.arg(sqlite.module(true)?))?;
    let command = |flags: &str, module: &Path| {
        let mut command = Command::new(planish);
        command.arg("opt").args(flags.split(' ')).arg(module).arg("-o").arg(&out);
        command
    };
    tools::cost(&mut command("--verify ends --time", &plain))?;
    let sides = [
        ("--verify ends -j1", &plain),
        ("--verify each -j1", &plain),
        ("--verify ends -j1", &with_lines),
        ("--verify ends -j2", &plain),
    ];
    let [ends, each, lines, two] = tools::least_costs(RUNS, sides, |(flags, module)| {
        // Replacing a file makes some file systems write it out at once.
        std::fs::remove_file(&out)?;
        tools::cost(&mut command(flags, module))
    })?;
    println!("--verify each takes {:.2} times as long as --verify ends", each.cpu / ends.cpu);
    println!("line tables take {:.2} times as long as none", lines.cpu / ends.cpu);
    println!("-j2 is {:.2} times as fast as -j1 by the clock", ends.clock / two.clock);
    Ok(())
}
