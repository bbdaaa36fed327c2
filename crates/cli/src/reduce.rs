//! `planish reduce`.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use indicatif::ProgressBar;
use planish::ir::Module;
use planish::testing::{Oracle, check, reduce};
use planish::{OptLevel, Pipeline};

use crate::args::{Format, ReduceArgs};
use crate::clif::Clif;
use crate::diagnostics::tell;
use crate::input::Input;
use crate::{optimize, output, panics};

pub fn command(args: &ReduceArgs) -> Result<()> {
    let Input { module, format, source, clif } = Input::load_verified(&args.input)?;
    let clif = clif.as_ref();
    let mut smallest = match &args.test {
        Some(test) => by_command(&module, args.output.format(format), clif, test)?,
        None => {
            let pipeline = args.choice.pipeline(OptLevel::O2);
            panics::hunting(|| by_oracle(&module, &pipeline, &source.name))?
        }
    };
    tell(format_args!("reduced from {} to {} instructions\n", size(&module), size(&smallest)));
    let text = optimize::render(&mut smallest, args.output.format(format), clif)?
        .context("what is left is no longer Cranelift's IR; write it as .pir")?;
    output::write(&args.output.path, text.as_bytes())
}

/// The smallest module that the passes still do something wrong to.
fn by_oracle(module: &Module, pipeline: &Pipeline, name: &str) -> Result<Module> {
    let Err(finding) = check(module, pipeline, &Oracle::default()) else {
        bail!(
            "the passes {pipeline} do nothing wrong to {name} that the interpreter can see; try --test"
        );
    };
    let finding = finding.reduced();
    tell(format_args!("{finding}\nit takes: --passes {}\n", finding.pipeline));
    Ok(finding.module)
}

fn size(module: &Module) -> usize {
    module.functions().iter().map(|func| func.all_insts().count()).sum()
}

fn by_command(module: &Module, format: Format, clif: Option<&Clif>, test: &str) -> Result<Module> {
    let folder = tempfile::tempdir()?;
    let path = folder
        .path()
        .join("candidate")
        .with_extension(format.to_possible_value().context("no extension")?.get_name());
    let passes_test = |module: &Module| -> Result<bool> {
        let Some(text) = optimize::render(&mut module.clone(), format, clif)? else {
            return Ok(false);
        };
        std::fs::write(&path, text)?;
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{test} \"$1\""), "sh"]).arg(&path);
        Ok(shell
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()
            .context("cannot run `sh`")?
            .success())
    };
    if !passes_test(module)? {
        bail!(
            "`{test}` does not exit with 0 on the input, which is how it says that the failure is there"
        );
    }
    let (progress, mut failure) = (ProgressBar::new_spinner(), None);
    let smallest = reduce(module, |candidate| {
        progress.tick();
        let is_interesting = failure.is_none()
            && passes_test(candidate).map_err(|error| failure = Some(error)) == Ok(true);
        if is_interesting {
            progress.set_message(format!("{} instructions", size(candidate)));
        }
        is_interesting
    });
    progress.finish_and_clear();
    failure.map_or(Ok(smallest), Err)
}
