//! What `-g` gives. In the programs of `tests/debugger`, gdb has to show the optimized variables
//! that their comments name. In those and in the C and C++ of `tests/programs`, `-g` must change no
//! instruction.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::tools::{self, CLANG, FRONT_END, Planish, for_each_file};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    planish: Planish,
}

pub fn run(args: &Args) -> Result<()> {
    let planish = args.planish.path()?;
    for_each_file("tests/debugger", |source, scratch| {
        // The older one binds variables by calls, and the newer by records.
        for clang in ["clang-15", CLANG] {
            let module = optimize(&planish, clang, source, "-g", scratch)?;
            shows_variables(source, &tools::link(&module, "-O2")?)
                .with_context(|| format!("with {clang}"))?;
        }
        keeps_instructions(&planish, source, scratch)
    })?;
    for_each_file("tests/programs", |source, scratch| {
        match source.extension().is_some_and(|extension| extension == "c" || extension == "cpp") {
            true => keeps_instructions(&planish, source, scratch),
            false => Ok(()),
        }
    })
}

fn optimize(
    planish: &Path,
    clang: &str,
    source: &Path,
    debug_flag: &str,
    scratch: &Path,
) -> Result<PathBuf> {
    let [input, output] = ["in.ll", "out.ll"].map(|name| scratch.join(name));
    let text = fs::read_to_string(source)?;
    let flags = crate::bridge::clang_flags(&text).chain([debug_flag]);
    tools::run(Command::new(clang).args(FRONT_END).args(flags).arg(source).arg("-o").arg(&input))?;
    tools::run(Command::new(planish).args(["opt", "-O2"]).arg(input).arg("-o").arg(&output))?;
    Ok(output)
}

fn shows_variables(source: &Path, program: &Path) -> Result<()> {
    let text = fs::read_to_string(source)?;
    let stops = (1..).zip(text.lines()).filter_map(|(number, line)| {
        Some((number, line.split_once("// stop: ")?.1.split("; ").collect::<Vec<_>>()))
    });
    let mut count = 0;
    for (line, claims) in stops {
        let mut gdb = Command::new("gdb");
        gdb.args(["--batch", "--nx", "-ex", "set debuginfod enabled off"]);
        gdb.args(["-ex", &format!("break {}:{line}", source.display()), "-ex", "run"]);
        for claim in &claims {
            let (expression, _) = claim.split_once(" = ").context("a claim has no ` = `")?;
            gdb.args([
                "-ex",
                &format!("echo {expression} = "),
                "-ex",
                &format!("output {expression}"),
            ]);
            gdb.args(["-ex", "echo \\n"]);
        }
        let shown = tools::run(gdb.arg(program))?;
        let without_spaces = |text: &str| text.replace(' ', "");
        for claim in claims {
            let is_shown = shown.lines().any(|it| without_spaces(it) == without_spaces(claim));
            ensure!(is_shown, "at line {line}, gdb does not show `{claim}`:\n{shown}");
            count += 1;
        }
    }
    ensure!(count > 0, "it has no `stop` comment");
    Ok(())
}

fn keeps_instructions(planish: &Path, source: &Path, scratch: &Path) -> Result<()> {
    let instructions = |debug_flag| {
        let module = optimize(planish, CLANG, source, debug_flag, scratch)?;
        let object = tools::compile(&module, "-O2")?;
        tools::run(Command::new("llvm-objdump-22").arg("--disassemble").arg(object))
    };
    ensure!(instructions("-g")? == instructions("-g0")?, "`-g` changes its instructions");
    Ok(())
}
