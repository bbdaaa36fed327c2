//! Planish and Cranelift beside `opt -O2` and `llc -O2`: from LLVM text to an object file.
//!
//! Time is the CPU time of the whole processes, ours the best of three runs. The last column is what
//! Cranelift executes with its own optimizer in place of Planish's passes.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::llvm::{RUNS, print_table};
use crate::programs::Program;
use crate::tools;

const COLUMNS: [&str; 6] =
    ["seconds", "O2 seconds", "times faster", "executed/O2", "run time/O2", "alone/O2"];

/// `flags` are those for Planish and for `opt`.
pub(super) fn run(planish: &Path, flags: [&str; 2], programs: &[&Program]) -> Result<()> {
    print_table(COLUMNS, programs, |program| measure(planish, flags, program))
}

fn measure(
    planish: &Path,
    [flags, their_flags]: [&str; 2],
    program: &Program,
) -> Result<[f64; COLUMNS.len()]> {
    let (module, libraries, scratch) =
        (program.module(false)?, program.libraries()?, tempfile::tempdir()?);
    let step = |tool: &Path, flags: &str, input: &Path, name: &str| {
        let mut command = Command::new(tool);
        command.args(flags.split_whitespace()).arg(input).arg("-o").arg(scratch.path().join(name));
        tools::cost(&mut command)
    };
    let flags = format!("build --strict --verify ends -j1 {flags}");
    let [our_cost] = tools::least_costs(3, [()], |()| step(planish, &flags, &module, "ours.o"))?;
    step(planish, "build --passes ssa --setting opt_level=speed", &module, "alone.o")?;
    let (middle, code) =
        (scratch.path().join("theirs.ll"), "-O2 -relocation-model=pic -filetype=obj");
    let their_time = step(Path::new("opt-22"), their_flags, &module, "theirs.ll")?.cpu
        + step(Path::new("llc-22"), code, &middle, "theirs.o")?.cpu;

    let [ours, theirs, alone] = ["ours", "theirs", "alone"].map(|name| scratch.path().join(name));
    let count = |program: &Path| {
        tools::link_objects(&[&program.with_extension("o")], &libraries, program)?;
        tools::count_instructions(&Command::new(program))
    };
    let [(output, executed), (expected, reference), (_, unaided)] =
        [count(&ours)?, count(&theirs)?, count(&alone)?];
    ensure!(output == expected, "the program prints\n{output}\ninstead of\n{expected}");
    let [our_run, their_run] =
        tools::least_costs(RUNS, [&ours, &theirs], |side| tools::cost(&mut Command::new(side)))?;
    Ok([
        our_cost.cpu,
        their_time,
        their_time / our_cost.cpu,
        executed / reference,
        our_run.cpu / their_run.cpu,
        unaided / reference,
    ])
}
