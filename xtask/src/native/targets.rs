//! Objects for other targets, and line tables. AArch64 Linux is run under qemu. Mach-O and COFF are
//! only read back by LLVM's tools.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::{build, output};
use crate::programs;
use crate::tools::{self, CLANG, FRONT_END, root};

pub(super) const AARCH64: &str = "aarch64-unknown-linux-gnu";

/// Links a program for AArch64, and returns what it prints.
pub(super) fn run_on_aarch64(inputs: &[&Path], program: &Path) -> Result<String> {
    let flags = ["-O1", "-static", "-lm", "-o"];
    tools::run(Command::new("aarch64-linux-gnu-gcc").args(inputs).args(flags).arg(program))?;
    output(Path::new("qemu-aarch64"), &[&program.to_string_lossy()])
}

pub(super) fn run(planish: &Path) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let [module, object, program] = ["in.ll", "out.o", "program"].map(|it| scratch.path().join(it));
    let front_end = |source: &Path, flag: &str| {
        tools::run(Command::new(CLANG).args(FRONT_END).arg(flag).arg(source).arg("-o").arg(&module))
    };
    let (target, printed) =
        (format!("--target={AARCH64}"), || run_on_aarch64(&[&object], &program));
    for name in ["own-exceptions.pir", "own-tail-calls.pir", "ordinary.c"] {
        let source = root().join("tests/programs").join(name);
        let is_c = name.ends_with(".c") && front_end(&source, &target).map(|_| true)?;
        build(planish, &["-O2", &target], if is_c { &module } else { &source }, &object)?;
        let claim = format!(" prints: {}\n", printed()?.trim());
        ensure!(std::fs::read_to_string(source)?.contains(&claim), "on AArch64, {name}{claim}");
    }
    // These are vectorized.
    let kernels = programs::select(&["kernels".to_owned()])?[0].module(false)?;
    build(planish, &["-O2"], &kernels, &object)?;
    tools::link_objects(&[&object], &[], &program)?;
    let expected = output(&program, &[])?;
    front_end(&root().join("xtask/drivers/kernels.c"), &target)?;
    build(planish, &["-O2", &target], &module, &object)?;
    ensure!(printed()? == expected, "on AArch64, the kernels print something else");

    let source = root().join("tests/programs/own-tail-calls.pir");
    for (triple, format) in
        [("x86_64-apple-darwin", "mach-o 64-bit x86-64"), ("x86_64-pc-windows-msvc", "coff-x86-64")]
    {
        reads_back(planish, &source, triple, format, &object)?;
    }
    // Apple passes further arguments in a way of its own, so this one calls no `printf`.
    reads_back(
        planish,
        &root().join("examples/invariant.pir"),
        "aarch64-apple-darwin",
        "mach-o arm64",
        &object,
    )?;

    front_end(&root().join("tests/programs/ordinary.c"), "-g")?;
    build(planish, &["-O2"], &module, &object)?;
    tools::link_objects(&[&object], &[], &program)?;
    tools::run(Command::new("llvm-dwarfdump-22").arg("--verify").arg(&program))?;
    let commands = ["-batch", "-ex", "break classes", "-ex", "run", "-ex", "bt"];
    let backtrace = tools::run(Command::new("gdb").args(commands).arg(&program))?;
    let is_located = |line: &str| line.contains("in main () at") && line.contains("ordinary.c:");
    ensure!(backtrace.lines().any(is_located), "gdb finds no line in\n{backtrace}");
    println!("targets: ok");
    Ok(())
}

fn reads_back(
    planish: &Path,
    source: &Path,
    triple: &str,
    format: &str,
    object: &Path,
) -> Result<()> {
    build(planish, &["-O2", &format!("--target={triple}")], source, object)?;
    let listing = tools::run(Command::new("llvm-objdump-22").args(["-d", "-r"]).arg(object))?;
    let is_right =
        listing.contains(format) && listing.contains("ret") && !listing.contains("<unknown>");
    ensure!(is_right, "for {triple}, the object is\n{listing}");
    Ok(())
}
