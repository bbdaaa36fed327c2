//! The `planish` command.

mod analyze;
mod args;
mod clif;
mod diagnostics;
mod fuzz;
mod heap;
mod input;
mod inspect;
mod libc;
mod native;
mod optimize;
mod output;
mod panics;
mod reduce;
mod run;

use std::fmt::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use planish::OptLevel;

use args::{Cli, Command};
use input::Input;

fn main() -> ExitCode {
    heap::tune();
    let outcome = match Cli::parse().command {
        Command::Opt(args) => optimize::command(&args).map(|()| ExitCode::SUCCESS),
        Command::Run(args) => run::command(&args),
        Command::Build(args) => native::build(&args).map(|()| ExitCode::SUCCESS),
        Command::Verify(args) => Input::load_verified(&args).map(|_| ExitCode::SUCCESS),
        Command::Analyze(args) => analyze::command(&args).map(|()| ExitCode::SUCCESS),
        Command::Fuzz(args) if args.clif => panics::hunting(|| clif::fuzz(&args)),
        Command::Fuzz(args) if args.jit => native::fuzz(&args),
        Command::Fuzz(args) => panics::hunting(|| fuzz::command(&args)),
        Command::Reduce(args) => reduce::command(&args).map(|()| ExitCode::SUCCESS),
        Command::Passes => list_passes().map(|()| ExitCode::SUCCESS),
    };
    outcome.unwrap_or_else(|error| diagnostics::report(&error))
}

fn list_passes() -> Result<()> {
    let mut text = String::from("Passes, for --passes:\n");
    for pass in planish::registry().all().passes() {
        writeln!(text, "  {:18}{}", pass.name(), pass.summary())?;
    }
    text += "\nPipelines:\n";
    for level in OptLevel::ALL {
        let passes = level.pipeline().to_string();
        writeln!(
            text,
            "  {:18}{}",
            format!("-{level:?}"),
            if passes.is_empty() { "no passes" } else { &passes }
        )?;
    }
    output::to_stdout(text.as_bytes())
}
