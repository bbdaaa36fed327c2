//! `planish opt`, and running a pipeline as the flags say.

use anyhow::{Result, bail};
use planish::ir::{Form, Module};
use planish::{Changed, Observer, OptLevel, PassManager, PassRun, Stage};

use crate::args::{Format, OptArgs, PipelineArgs};
use crate::diagnostics::{Usage, tell};
use crate::input::Input;
use crate::output;

pub fn command(args: &OptArgs) -> Result<()> {
    let mut input = Input::load(&args.input)?;
    apply(&mut input, &args.pipeline, OptLevel::O2)?;
    let text = render(&mut input.module, args.output.format(input.format))?;
    // The process is about to end, which frees it all at once.
    std::mem::forget(input);
    output::write(&args.output.path, text.as_bytes())
}

pub fn render(module: &mut Module, format: Format) -> Result<String> {
    match format {
        Format::Pir => return Ok(planish::text::print(module)),
        Format::Tac => {
            bail!(Usage("three-address code can be read but not written; write .pir or .ll".into()))
        }
        Format::Ll => {}
    }
    let mut to_ssa = PassManager::new(planish::pipeline("ssa")?);
    let (decls, functions) = module.functions_mut();
    functions
        .filter(|func| func.form() != Form::Ssa)
        .try_for_each(|func| to_ssa.run_function(decls, func))?;
    Ok(planish::llvm::write(module)?)
}

pub fn apply(input: &mut Input, args: &PipelineArgs, default: OptLevel) -> Result<()> {
    let pipeline = args.choice.pipeline(default);
    let manager = || {
        let manager = PassManager::new(pipeline.clone()).verify(args.verify);
        if let Some(limit) = args.bisect { manager.stop_after(limit) } else { manager }
    };
    let last_run = args.bisect.map(|_| LastRun::default());
    let (last_run, outcome) = args.inspect.run(input, &pipeline, manager, last_run)?;
    last_run.into_iter().for_each(|last| {
        tell(format_args!("bisect: {}\n", last.0.as_deref().unwrap_or("no pass ran")))
    });
    match outcome {
        Err(invalid) if invalid.stage == Stage::Input => {
            Err(input.source.violations(&invalid.violations))
        }
        outcome => Ok(outcome?),
    }
}

/// Remembers the last run of a pass, for `--bisect`.
#[derive(Default)]
struct LastRun(Option<String>);

impl Observer for LastRun {
    fn after(&mut self, run: PassRun<'_>, _: Changed) {
        let function = run.decls.symbol(run.func.symbol()).name();
        self.0 = Some(format!(
            "the last run was number {}, `{}` on @{function}",
            run.number + 1,
            run.pass
        ));
    }
}
