//! What the LLVM bridge writes, as LLVM judges it. The files in `tests/ll` have to stay valid, and
//! the programs in `tests/programs`, which need not work unoptimized, have to print what they say.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::programs::rust;
use crate::tools::{self, CLANG, FRONT_END, Planish, for_each_file};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    planish: Planish,
}

pub fn run(args: &Args) -> Result<()> {
    let planish = args.planish.path()?;
    for_each_file("tests/ll", |file, scratch| stays_valid(&planish, file, scratch))?;
    for_each_file("tests/programs", |file, scratch| prints_right(&planish, file, scratch))
}

fn optimize(planish: &Path, module: &Path, flags: &str, scratch: &Path) -> Result<PathBuf> {
    let output = scratch.join("out.ll");
    tools::run(Command::new(planish).args(["opt", flags]).arg(module).arg("-o").arg(&output))?;
    Ok(output)
}

fn stays_valid(planish: &Path, module: &Path, scratch: &Path) -> Result<()> {
    for flags in ["-O0", "-O1", "-O2", "--passes=ssa,module-constants,inline"] {
        let output = optimize(planish, module, flags, scratch)?;
        tools::run(Command::new("opt-22").args(["-passes=verify", "-disable-output"]).arg(output))
            .with_context(|| format!("with {flags}"))?;
    }
    Ok(())
}

fn prints_right(planish: &Path, source: &Path, scratch: &Path) -> Result<()> {
    check_program(source, scratch, |module, level, object| {
        let output = optimize(planish, module, level, scratch)?;
        let code = ["-O2", "-relocation-model=pic", "-filetype=obj"];
        tools::run(Command::new("llc-22").args(code).arg(output).arg("-o").arg(object)).map(drop)
    })
}

fn directive<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.lines().find_map(|line| Some(line.split_once(name)?.1))
}

/// The flags that a program says it needs.
pub fn clang_flags(text: &str) -> impl Iterator<Item = &str> {
    directive(text, " flags: ").unwrap_or_default().split_whitespace()
}

/// Checks that a program prints what it says, with `compile` making an object of its module at a level.
pub fn check_program(
    source: &Path,
    scratch: &Path,
    compile: impl Fn(&Path, &str, &Path) -> Result<()>,
) -> Result<()> {
    let text = fs::read_to_string(source)?;
    let expected = directive(&text, " prints: ").context("it does not say what it prints")?;
    let [mut module, object, program] =
        ["in.ll", "out.o", "program"].map(|name| scratch.join(name));
    let mut libraries = Vec::new();
    match source.extension().and_then(|extension| extension.to_str()) {
        Some("ll" | "pir") => module = source.to_owned(),
        Some("rs") => {
            tools::run(
                Command::new("rustc")
                    .arg("--edition=2024")
                    .args(rust::FRONT_END)
                    .arg(source)
                    .arg("-o")
                    .arg(&module),
            )?;
            libraries = rust::libraries()?;
        }
        _ => {
            let flags = clang_flags(&text);
            tools::run(
                Command::new(CLANG).args(FRONT_END).args(flags).arg(source).arg("-o").arg(&module),
            )?;
        }
    }
    for level in ["-O1", "-O2"] {
        compile(&module, level, &object)?;
        tools::run(
            Command::new("clang++-22").arg(&object).args(&libraries).arg("-o").arg(&program),
        )?;
        let actual = tools::run(Command::new("timeout").arg("60").arg(&program))?;
        ensure!(actual.trim() == expected, "with {level}, it prints `{actual}` for `{expected}`");
    }
    Ok(())
}
