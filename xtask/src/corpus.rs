//! C programs through Planish and `llc`, against their unoptimized selves: the real programs, and
//! those in `tests/c`, each of which uses a few of the things that the LLVM bridge has to carry.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::programs;
use crate::tools::{self, CLANG, FRONT_END, Planish, in_parallel, link, root};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The real programs to try [default: all]
    programs: Vec<String>,
    #[command(flatten)]
    planish: Planish,
}

/// The oldest clang whose output should read.
const OLDEST_CLANG: &str = "clang-15";

/// Ways through Planish: for each step, its flags and the format that it writes.
const ROUTES: [&[(&str, &str)]; 3] = [
    &[("-O2", "ll")],
    &[("--passes ssa,landing-pads,gvn,lcm,dce,out-of-ssa,ssa", "ll")],
    &[("-O0", "pir"), ("--passes lcm,gvn,out-of-ssa", "pir"), ("-O0", "ll")],
];

pub fn run(args: &Args) -> Result<()> {
    let planish = args.planish.path()?;
    let mut tests = fs::read_dir(root().join("tests/c"))?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    tests.sort();
    in_parallel(tests.iter(), |source| {
        small_program(&planish, source).with_context(|| format!("in {}", source.display()))
    })?;
    in_parallel(programs::select(&args.programs)?.into_iter(), |program| {
        let (plain, with_lines) = (program.module(false)?, program.module(true)?);
        let expected = output(&plain, "-O0")?;
        for route in ROUTES {
            compare(&planish, &plain, route, true, "-O0", &expected)?;
        }
        compare(&planish, &with_lines, ROUTES[0], true, "-O0", &expected)?;
        println!("{}: ok", program.name);
        Ok(())
    })
}

fn small_program(planish: &Path, source: &Path) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let module = scratch.path().join("module.ll");
    // A program that has functions to be copied through says so.
    let strict = !fs::read_to_string(source)?.contains("copied through");
    for (clang, flags) in [
        (CLANG, &FRONT_END[..]),
        (OLDEST_CLANG, &FRONT_END),
        (CLANG, &["-O2", "-w", "-S", "-emit-llvm"]),
    ] {
        for debug_info in ["-g0", "-g"] {
            tools::run(
                Command::new(clang)
                    .args(flags)
                    .args([debug_info, "-fexceptions"].iter().take(if strict { 1 } else { 2 }))
                    .arg(source)
                    .arg("-o")
                    .arg(&module),
            )?;
            let expected = output(&module, "-O0")?;
            for route in ROUTES {
                compare(planish, &module, route, strict, "-O2", &expected)
                    .with_context(|| format!("with {clang} {flags:?} {debug_info}"))?;
            }
        }
    }
    println!("{}: ok", source.file_name().unwrap_or_default().display());
    Ok(())
}

fn output(module: &Path, level: &str) -> Result<String> {
    tools::run(Command::new("timeout").arg("60").arg(link(module, level)?))
}

fn compare(
    planish: &Path,
    module: &Path,
    route: &[(&str, &str)],
    strict: bool,
    level: &str,
    expected: &str,
) -> Result<()> {
    let (scratch, mut current) = (tempfile::tempdir()?, PathBuf::from(module));
    for (step, (flags, format)) in route.iter().enumerate() {
        let next = scratch.path().join(format!("{step}.{format}"));
        tools::run(
            Command::new(planish)
                .arg("opt")
                .args(flags.split(' '))
                .args(strict.then_some("--strict"))
                .arg(&current)
                .arg("-o")
                .arg(&next),
        )?;
        current = next;
    }
    // LLVM drops debug information that is invalid with no more than a warning.
    let verifier = Command::new("opt-22")
        .args(["-passes=verify", "-disable-output"])
        .arg(&current)
        .output()?;
    ensure!(
        verifier.status.success() && verifier.stderr.is_empty(),
        "by {route:?}: {}",
        String::from_utf8_lossy(&verifier.stderr)
    );
    let has_lines =
        |path: &Path| fs::read_to_string(path).map(|text| text.contains("!DILocation("));
    ensure!(
        has_lines(module)? == has_lines(&current)?,
        "by {route:?}, {} loses its line table",
        module.display()
    );
    let actual = output(&current, level)?;
    ensure!(
        actual == expected,
        "by {route:?}, {} prints\n{actual}\ninstead of\n{expected}",
        module.display()
    );
    Ok(())
}
