//! The lines of the transforms and analyses that generated programs never reach.
//!
//! A clean fuzz run says nothing about those. No test runs here, only the generator.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::tools::{in_parallel, root, run as run_tool, work_folder};

const TRANSFORMS: [&str; 10] = [
    "ssa-construction",
    "simplify",
    "gvn",
    "scalar",
    "memory",
    "lazy-code-motion",
    "loop-transforms",
    "interprocedural",
    "dce",
    "ssa-destruction",
];
const ANALYSES: [&str; 5] = ["cfg", "dominators", "dataflow", "loops", "alias"];
/// The cases are shared among processes, since threads would fight over the counters.
const PROCESSES: u64 = 8;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many programs to generate
    #[arg(long, default_value_t = 40_000)]
    cases: u64,
    /// Fail if less than this percentage of the transforms' lines is reached
    #[arg(long, default_value_t = 95.0)]
    at_least: f64,
}

/// For each file, whether each of its lines with code was reached.
type Lines = BTreeMap<PathBuf, BTreeMap<usize, bool>>;

pub fn run(args: &Args) -> Result<()> {
    let lines = parse(&measure(args.cases)?)?;
    let files_of = |name: &str| {
        let folder = Path::new("crates").join(name);
        lines.iter().filter(move |(file, _)| file.starts_with(&folder))
    };
    for (file, reached) in ANALYSES.into_iter().chain(TRANSFORMS).flat_map(files_of) {
        let source = std::fs::read_to_string(root().join(file))?;
        for (number, text) in (1..).zip(source.lines()) {
            if reached.get(&number) == Some(&false) {
                println!("{}:{number}: {}", file.display(), text.trim());
            }
        }
    }
    let share = |label: &str, names: &[&str]| {
        let all = names.iter().flat_map(|name| files_of(name)).flat_map(|file| file.1.values());
        let (total, reached) = (all.clone().count(), all.filter(|&&reached| reached).count());
        let percentage = 100.0 * reached as f64 / total as f64;
        println!("{label:18}{reached:6} of{total:6}{percentage:7.1}%");
        percentage
    };
    println!();
    for name in ANALYSES.into_iter().chain(TRANSFORMS) {
        share(name, &[name]);
    }
    share("all analyses", &ANALYSES);
    let percentage = share("all transforms", &TRANSFORMS);
    ensure!(percentage >= args.at_least, "that is less than {}%", args.at_least);
    Ok(())
}

/// Builds and runs the example `exercise` with counters. Returns them in lcov's format.
fn measure(cases: u64) -> Result<String> {
    let folder = work_folder("coverage")?;
    run_tool(
        Command::new(env!("CARGO"))
            .args([
                "build",
                "--profile=test",
                "--package",
                "planish-tests",
                "--example",
                "exercise",
            ])
            .current_dir(root())
            .env("CARGO_TARGET_DIR", &folder)
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("RUSTFLAGS", "-C instrument-coverage")
            // Build scripts and macros are counted too.
            .env("LLVM_PROFILE_FILE", folder.join("build.profraw")),
    )?;
    let (program, share) = (folder.join("debug/examples/exercise"), cases / PROCESSES);
    let counters = |process| folder.join(format!("{process}.profraw"));
    in_parallel(0..PROCESSES, |process| {
        let args = [process * share, share].map(|number| number.to_string());
        run_tool(Command::new(&program).args(args).env("LLVM_PROFILE_FILE", counters(process)))?;
        Ok(())
    })?;
    let merged = folder.join("all.profdata");
    let mut merge = Command::new("llvm-profdata-22");
    run_tool(merge.args(["merge", "-o"]).arg(&merged).args((0..PROCESSES).map(counters)))?;
    let mut export = Command::new("llvm-cov-22");
    run_tool(export.args(["export", "-format=lcov", "-instr-profile"]).arg(merged).arg(program))
}

fn parse(lcov: &str) -> Result<Lines> {
    let (mut lines, mut file) = (Lines::new(), Path::new(""));
    for record in lcov.lines() {
        if let Some(path) = record.strip_prefix("SF:").map(Path::new) {
            file = path.strip_prefix(root()).unwrap_or(path);
        } else if let Some(line) = record.strip_prefix("DA:") {
            let (number, count) = line.split_once(',').context("a line without a count")?;
            lines.entry(file.to_owned()).or_default().insert(number.parse()?, count != "0");
        }
    }
    Ok(lines)
}
