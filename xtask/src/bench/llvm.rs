//! Planish beside LLVM's -O2, on the real programs.
//!
//! Time is the CPU time of the whole process, text in and text out, and the best of three runs
//! made in turn. Quality is the instructions that the program then executes, counted by valgrind,
//! with `llc -O2` behind every optimizer alike.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::programs::Program;
use crate::tools::{self, Cost, link_with, number_after};

pub(super) const SCALAR_O2: &str = "-S -O2 -vectorize-loops=false -vectorize-slp=false";
pub(super) const VECTORIZED_O2: &str = "-S -O2";
const SSA_ONLY: &str = "-S -passes=always-inline,function(mem2reg)";
/// How often the compiled programs are timed. They are short.
pub(super) const RUNS: usize = 15;
const COLUMNS: [&str; 8] = [
    "seconds",
    "O2 seconds",
    "times faster",
    "memory/O2",
    "executed/O2",
    "ssa-only/O2",
    "size/O2",
    "run time/O2",
];

/// `flags` are those for Planish and for `opt`.
pub(super) fn run(planish: &Path, flags: [&str; 2], programs: &[&Program]) -> Result<()> {
    print_table(COLUMNS, programs, |program| measure(planish, flags, program))
}

/// Prints a row for each program, and the geometric means.
pub(super) fn print_table<const N: usize>(
    columns: [&str; N],
    programs: &[&Program],
    measure: impl Fn(&Program) -> Result<[f64; N]>,
) -> Result<()> {
    print_rows(columns, programs.iter().map(|program| (program.name, measure(program))))
}

/// Prints each row as it comes, and then the geometric mean of each column.
pub(super) fn print_rows<'a, const N: usize>(
    columns: [&str; N],
    measured: impl Iterator<Item = (&'a str, Result<[f64; N]>)>,
) -> Result<()> {
    let mut rows = Vec::new();
    println!("{:12}{}", "", columns.map(|column| format!("{column:>14}")).concat());
    let print = |name: &str, row: &[f64]| {
        println!(
            "{name:12}{}",
            row.iter().map(|figure| format!("{figure:14.3}")).collect::<String>()
        )
    };
    for (name, row) in measured {
        print(name, rows.push_mut(row.with_context(|| format!("in {name}"))?));
    }
    let geomean = |column: usize| {
        (rows.iter().map(|row| row[column].ln()).sum::<f64>() / rows.len() as f64).exp()
    };
    print("geomean", &(0..N).map(geomean).collect::<Vec<_>>());
    Ok(())
}

fn measure(
    planish: &Path,
    [flags, their_flags]: [&str; 2],
    program: &Program,
) -> Result<[f64; COLUMNS.len()]> {
    let (module, libraries) = (&program.module(false)?, program.libraries()?);
    let (scratch, opt) = (tempfile::tempdir()?, Path::new("opt-22"));
    let [ours, theirs, plain] =
        ["ours.ll", "theirs.ll", "plain.ll"].map(|name| scratch.path().join(name));
    cost(opt, SSA_ONLY, module, &plain)?;
    let flags = format!("opt --strict --verify ends -j1 {flags}");
    let sides = [(planish, &*flags, &ours), (opt, their_flags, &theirs)];
    let [our_cost, their_cost] = tools::least_costs(3, sides, |(optimizer, flags, out)| {
        cost(optimizer, flags, module, out)
    })?;
    let behaviour = |module| Behaviour::of(module, &libraries);
    let (ours, theirs, plain) = (behaviour(&ours)?, behaviour(&theirs)?, behaviour(&plain)?);
    ensure!(
        ours.output == plain.output,
        "the program prints\n{}\ninstead of\n{}",
        ours.output,
        plain.output
    );
    let [our_run, their_run] = tools::least_costs(RUNS, [&ours, &theirs], |side| {
        tools::cost(&mut Command::new(&side.program))
    })?;
    let (executed, ssa_only) = (ours.executed / theirs.executed, plain.executed / theirs.executed);
    Ok([
        our_cost.cpu,
        their_cost.cpu,
        their_cost.cpu / our_cost.cpu,
        our_cost.memory / their_cost.memory,
        executed,
        ssa_only,
        ours.size / theirs.size,
        our_run.cpu / their_run.cpu,
    ])
}

fn cost(optimizer: &Path, flags: &str, module: &Path, out: &Path) -> Result<Cost> {
    tools::cost(
        Command::new(optimizer).args(flags.split_whitespace()).arg(module).arg("-o").arg(out),
    )
}

struct Behaviour {
    program: PathBuf,
    output: String,
    executed: f64,
    /// The bytes of machine code.
    size: f64,
}

impl Behaviour {
    fn of(module: &Path, libraries: &[String]) -> Result<Self> {
        let program = link_with(module, "-O2", libraries)?;
        let (output, executed) = tools::count_instructions(&Command::new(&program))?;
        Ok(Self {
            output,
            executed,
            size: number_after(
                ".text",
                &tools::run(Command::new("size").arg("-A").arg(&program))?,
            )?,
            program,
        })
    }
}
