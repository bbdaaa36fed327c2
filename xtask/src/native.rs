//! C programs through Cranelift, against the same programs through `llc -O0`.
//!
//! The measurements compare `-O2` with `--passes ssa`, with Cranelift's `opt_level` at `speed` behind
//! both: the instructions that the program executes, counted by valgrind, and the CPU time of the
//! whole `planish build`, text in and object out, the best of three runs. The last column is
//! the instructions executed after `-O2` with `opt_level` at `none`.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::programs;
use crate::tools::{self, CLANG, FRONT_END, Planish, in_parallel, link, root};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The real programs to try; `lua` and `sqlite` work too, but take longer
    #[arg(default_values = PROGRAMS)]
    programs: Vec<String>,
    #[command(flatten)]
    planish: Planish,
}

const PROGRAMS: [&str; 4] = ["bzip2", "kernels", "lz4", "zlib"];
const SIDES: [&str; 2] = ["--passes=ssa", "-O2"];
const COLUMNS: [&str; 6] =
    ["ssa millions", "O2 millions", "O2/ssa", "ssa seconds", "O2 seconds", "none millions"];

pub fn run(args: &Args) -> Result<()> {
    let (planish, programs) = (args.planish.path()?, programs::select(&args.programs)?);
    calling_convention(&planish)?;
    in_parallel(programs.iter(), |program| {
        check(&planish, &program.module(false)?).with_context(|| format!("in {}", program.name))?;
        println!("{}: ok", program.name);
        Ok(())
    })?;
    Ok(())
}

pub fn bench(planish: &Path) -> Result<()> {
    let programs = programs::select(&PROGRAMS.map(String::from))?;
    println!("{:10}{}", "", COLUMNS.map(|column| format!("{column:>14}")).concat());
    let mut logarithms = [0.0; COLUMNS.len()];
    let print = |name: &str, row: [f64; COLUMNS.len()]| {
        println!("{name:10}{}", row.map(|figure| format!("{figure:14.3}")).concat())
    };
    for program in &programs {
        let row = measure(planish, &program.module(false)?)?;
        logarithms.iter_mut().zip(row).for_each(|(sum, figure)| *sum += figure.ln());
        print(program.name, row);
    }
    print("geomean", logarithms.map(|sum| (sum / programs.len() as f64).exp()));
    Ok(())
}

fn output(command: &Path, args: &[&str]) -> Result<String> {
    tools::run(Command::new("timeout").arg("120").arg(command).args(args))
}

fn build(planish: &Path, flags: &[&str], module: &Path, object: &Path) -> Result<tools::Cost> {
    let mut command = Command::new(planish);
    command.args(["build", "--strict", "-j1"]).args(flags).arg(module).arg("-o").arg(object);
    tools::cost(&mut command)
}

fn link_objects(objects: &[&Path], program: &Path) -> Result<()> {
    let flags = ["-Wl,-z,text", "-lm", "-o"];
    tools::run(Command::new("cc").args(objects).args(flags).arg(program)).map(drop)
}

fn check(planish: &Path, original: &Path) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let [module, object, program] =
        ["module.ll", "ours.o", "ours"].map(|name| scratch.path().join(name));
    std::fs::copy(original, &module)?;
    let expected = output(&link(&module, "-O0")?, &[])?;
    for side in SIDES {
        build(planish, &[side], &module, &object)?;
        link_objects(&[&object], &program)?;
        let by_jit = output(planish, &["run", "--jit", side, &module.to_string_lossy()])?;
        for (way, actual) in [("build", output(&program, &[])?), ("run --jit", by_jit)] {
            ensure!(
                actual == expected,
                "by `{way} {side}`, it prints\n{actual}\ninstead of\n{expected}"
            );
        }
    }
    Ok(())
}

/// The two halves of a program call each other, with either compiled by clang alone.
fn calling_convention(planish: &Path) -> Result<()> {
    let (scratch, source) = (tempfile::tempdir()?, root().join("xtask/drivers/convention.c"));
    let file = |name: &str| scratch.path().join(name);
    for half in ["CALLER", "CALLEE"] {
        let [module, ours, theirs] =
            [".ll", "-ours.o", "-theirs.o"].map(|end| file(&format!("{half}{end}")));
        for (flags, out) in [(&FRONT_END[..], &module), (&["-O2", "-c"], &theirs)] {
            tools::run(
                Command::new(CLANG)
                    .args(flags)
                    .arg(format!("-D{half}"))
                    .arg(&source)
                    .arg("-o")
                    .arg(out),
            )?;
        }
        build(planish, &["-O2"], &module, &ours)?;
    }
    let run = |caller, callee| {
        let objects =
            [format!("CALLER-{caller}.o"), format!("CALLEE-{callee}.o")].map(|it| file(&it));
        link_objects(&[&objects[0], &objects[1]], &file("program"))?;
        output(&file("program"), &[])
    };
    let expected = run("theirs", "theirs")?;
    for (caller, callee) in [("ours", "theirs"), ("theirs", "ours")] {
        let actual = run(caller, callee)?;
        ensure!(
            actual == expected,
            "with the caller {caller}, it prints\n{actual}\ninstead of\n{expected}"
        );
    }
    println!("convention: ok");
    Ok(())
}

/// A program's row of the table.
fn measure(planish: &Path, module: &Path) -> Result<[f64; COLUMNS.len()]> {
    let scratch = tempfile::tempdir()?;
    let object = |side: &str| scratch.path().join(format!("ours{side}.o"));
    let [ssa_cost, o2_cost] = tools::least_costs(3, SIDES, |side| {
        build(planish, &["--verify=ends", side], module, &object(side))
    })?;
    let executed = |side| -> Result<f64> {
        let program = scratch.path().join("ours");
        link_objects(&[&object(side)], &program)?;
        Ok(tools::count_instructions(&program)?.1)
    };
    let (ssa, o2) = (executed(SIDES[0])?, executed(SIDES[1])?);
    build(planish, &["-O2", "--setting=opt_level=none"], module, &object("none"))?;
    Ok([ssa / 1e6, o2 / 1e6, o2 / ssa, ssa_cost.cpu, o2_cost.cpu, executed("none")? / 1e6])
}
