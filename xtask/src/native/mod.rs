//! Programs through Cranelift, against the same programs through `llc -O0`.

mod structs;
mod targets;

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::bridge;
use crate::programs::{self, Program};
use crate::tools::{self, CLANG, FRONT_END, Planish, for_each_file, in_parallel, link_with, root};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The real programs to try; `lua`, `sqlite` and `quickjs` work too, but take longer
    #[arg(default_values = PROGRAMS)]
    programs: Vec<String>,
    #[command(flatten)]
    planish: Planish,
}

const PROGRAMS: [&str; 4] = ["bzip2", "kernels", "lz4", "zlib"];
const SIDES: [&str; 2] = ["--passes=ssa", "-O2"];

pub fn run(args: &Args) -> Result<()> {
    let (planish, programs) = (args.planish.path()?, programs::select(&args.programs)?);
    calling_convention(&planish)?;
    structs::run()?;
    targets::run(&planish)?;
    for_each_file("tests/programs", |source, scratch| {
        if fs::read_to_string(source)?.contains("Only LLVM can compile this.") {
            return Ok(());
        }
        bridge::check_program(source, scratch, |module, level, object| {
            build(&planish, &[level], module, object).map(drop)
        })
    })?;
    in_parallel(programs.iter(), |program| {
        check(&planish, program).with_context(|| format!("in {}", program.name))?;
        println!("{}: ok", program.name);
        Ok(())
    })
}

fn output(command: &Path, args: &[&str]) -> Result<String> {
    tools::run(Command::new("timeout").arg("120").arg(command).args(args))
}

fn build(planish: &Path, flags: &[&str], module: &Path, object: &Path) -> Result<tools::Cost> {
    let mut command = Command::new(planish);
    command.args(["build", "-j1"]).args(flags).arg(module).arg("-o").arg(object);
    tools::cost(&mut command)
}

fn check(planish: &Path, original: &Program) -> Result<()> {
    let (scratch, libraries) = (tempfile::tempdir()?, original.libraries()?);
    let [module, object, program] =
        ["module.ll", "ours.o", "ours"].map(|name| scratch.path().join(name));
    fs::copy(original.module(false)?, &module)?;
    let expected = output(&link_with(&module, "-O0", &libraries)?, &[])?;
    for side in SIDES {
        build(planish, &[side], &module, &object)?;
        tools::link_objects(&[&object], &libraries, &program)?;
        let mut ways = vec![("build", output(&program, &[])?)];
        // The JIT has no libraries but C's.
        if libraries.is_empty() {
            let args = ["run", "--jit", side, &module.to_string_lossy()];
            ways.push(("run --jit", output(planish, &args)?));
        }
        for (way, actual) in ways {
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
        tools::link_objects(&[&objects[0], &objects[1]], &[], &file("program"))?;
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
