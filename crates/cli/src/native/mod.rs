//! The commands that make native code: `build`, `run --jit` and `fuzz --jit`.
#![expect(unsafe_code, reason = "this is the boundary of the JIT")]

mod fuzz;
mod host;
mod signals;

use std::io::{IsTerminal, stdout};
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use planish::OptLevel;
use planish::cranelift::{Backend, Error, Site};

use crate::args::{BuildArgs, Format};
use crate::diagnostics::Usage;
use crate::input::Input;
use crate::{optimize, output};
pub use fuzz::fuzz;
pub use host::c_arguments;
#[cfg(unix)]
pub use signals::system::instruction_address;

pub fn build(args: &BuildArgs) -> Result<()> {
    if Format::of(&args.output).is_some() {
        let path = args.output.display();
        bail!(Usage(format!("{path} is no name for an object file; `planish opt` writes IR")));
    }
    if args.output == Path::new("-") && stdout().is_terminal() {
        bail!(Usage("an object file is not for a terminal; name a file with -o".into()));
    }
    let mut input = Input::load(&args.input, args.pipeline.threads())?;
    if input.format == Format::Clif {
        bail!(Usage(
            "`build` takes no .clif; `planish opt` optimizes one for Cranelift to compile".into()
        ));
    }
    optimize::apply(&mut input, &args.pipeline, OptLevel::O2)?;
    let backend = args.settings.iter().fold(Backend::new(), |backend, setting| {
        let (name, value) = setting.split_once('=').unwrap_or((setting, "true"));
        backend.setting(name, value)
    });
    let backend = args.target.iter().fold(backend, |backend, triple| backend.triple(triple));
    let object = backend.object(&input.module).map_err(|error| explain(&input, error))?;
    output::write(&args.output, &object)
}

/// Calls `main`, and returns its results. After a fault it ends the process.
pub fn run(mut input: Input, args: &[u128]) -> Result<Vec<u128>> {
    let backend = host::backend(&mut input.module)?;
    // The program's threads and its `atexit` functions may outlive `main`.
    let jit = &*Box::leak(Box::new(backend.jit(&input.module).map_err(|it| explain(&input, it))?));
    let call = || {
        // SAFETY: there is none. The user has asked for this program to be run, as with any C
        // program, and this process does nothing else.
        let outcome = unsafe { jit.call("main", args) };
        host::flush();
        outcome
    };
    let outcome = signals::watch(call, |signal| match jit.locate(signal.address) {
        // Which signal a division raises depends on the machine and the operands.
        Some(site) if is_division(&input, &site) => located(
            &input,
            &site,
            &format!("fault: division by zero, or one that overflows, {site}"),
        ),
        Some(site) => located(&input, &site, &format!("{signal}, {site}")),
        None => anyhow!("{}: {signal}, outside the program's own code", input.source.name),
    })?;
    outcome.map_err(|error| explain(&input, error))
}

fn is_division(input: &Input, site: &Site) -> bool {
    let place = input.module.function(site.symbol).zip(site.inst);
    place.is_some_and(|(func, inst)| func.opcode(inst).is_division())
}

fn explain(input: &Input, error: Error) -> anyhow::Error {
    match &error {
        Error::Invalid(violations) => input.source.violations(violations),
        Error::Unsupported { site, .. } => located(input, site, &error.to_string()),
        Error::Trap(trap) => located(input, &trap.site, &error.to_string()),
        _ => anyhow!("{}: {error}", input.source.name),
    }
}

/// An error that quotes the input, if that has a line for the site.
fn located(Input { format, source, .. }: &Input, site: &Site, message: &str) -> anyhow::Error {
    match (site.location, site.inst) {
        (Some(at), _) if *format == Format::Tac => source.error_in_statement(at, message),
        (_, Some(inst)) => source.error_at(site.symbol, inst, message),
        (_, None) => anyhow!("{}: {message}", source.name),
    }
}
