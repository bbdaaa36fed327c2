//! `planish run --jit` on a `.clif` file: checks its `; run:` lines.

use std::process::ExitCode;

use anyhow::{Result, anyhow, bail};
use cranelift_codegen::data_value::DisplayDataValues;
use cranelift_reader::RunCommand;
use planish::OptLevel;
use planish::cranelift::bridge::prepare_for_codegen;

use super::machine::{self, Machine, Setup};
use crate::args::RunArgs;
use crate::diagnostics::{Usage, tell};
use crate::input::{Input, report_untranslated};
use crate::output;

pub fn run(args: &RunArgs, input: &Input, clif: &super::Clif) -> Result<ExitCode> {
    let name = &input.source.name;
    if !args.jit || !args.args.is_empty() {
        bail!(Usage(
            "a .clif file is run with --jit, and its `; run:` lines give the arguments".into()
        ));
    }
    let (file, isa) = (&clif.file, machine::host(clif.file.isa.flags(), &[])?);
    if isa.name() != file.isa.name() {
        bail!("{name}: none of its targets is this machine");
    }
    // Without passes, Cranelift gets the functions as they were written.
    let (has_passes, mut left) =
        (!args.pipeline.choice.pipeline(OptLevel::O0).passes().is_empty(), Vec::new());
    let function = |(index, parsed): (usize, &super::text::Parsed)| {
        let new =
            has_passes.then(|| clif.translated_back(&input.module, index, &mut left)).flatten();
        new.map_or_else(|| parsed.func.clone(), |func| prepare_for_codegen(func, &*isa))
    };
    let functions: Vec<_> = file.functions.iter().enumerate().map(function).collect();
    report_untranslated(name, &left, args.input.strict)?;
    let mut machine = crate::panics::quietly(|| Machine::new(functions, isa, Setup::default()))
        .map_err(|error| anyhow!("{name}: {error:#}"))?;

    let (mut passed, mut failed) = (0, 0);
    for (index, parsed) in file.functions.iter().enumerate() {
        for command in &parsed.commands {
            let mut call = |args: &[_]| {
                let called =
                    crate::panics::quietly(|| machine.call(index, &parsed.func.signature, args));
                called.map_err(|it| format!("{it:#}"))?.map_err(|stop| stop.to_string())
            };
            let verdict = match &command.parsed {
                RunCommand::Print(invocation) => match call(&invocation.args) {
                    Ok(results) => {
                        output::to_stdout(
                            format!("{invocation} -> {}\n", DisplayDataValues(&results)).as_bytes(),
                        )?;
                        continue;
                    }
                    Err(problem) => Err(problem),
                },
                RunCommand::Run(invocation, ..) => call(&invocation.args).and_then(|results| {
                    let verdict = command.parsed.run(|_, _| Ok(results.clone()));
                    verdict.map_err(|_| format!("the result is {}", DisplayDataValues(&results)))
                }),
            };
            match verdict {
                Ok(()) => passed += 1,
                Err(problem) => {
                    failed += 1;
                    tell(format_args!("{}\n", input.source.error_on_line(command.line, &problem)));
                }
            }
        }
    }
    output::to_stdout(format!("{passed} passed, {failed} failed\n").as_bytes())?;
    Ok(if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
