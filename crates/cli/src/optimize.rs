//! `planish opt`, and running a pipeline as the flags say.

use std::io::{IsTerminal, stderr};
use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use planish::ir::{Form, Module};
use planish::{Changed, Costs, Observer, OptLevel, PassManager, PassRun, Pipeline, Stage};

use crate::args::{Format, OptArgs, PipelineArgs};
use crate::clif::Clif;
use crate::diagnostics::{Usage, tell};
use crate::input::{Input, Untranslated, report_untranslated};
use crate::output;

pub fn command(args: &OptArgs) -> Result<()> {
    let pipeline = args.pipeline.choice.pipeline(OptLevel::O2);
    let only_converts = pipeline.passes().is_empty();
    let load = if only_converts { Input::load_as_written } else { Input::load };
    let mut input = load(&args.input, args.pipeline.threads())?;
    let format = args.output.format(input.format);
    let costs = if format == Format::Ll { Costs::LLC } else { Costs::CRANELIFT };
    apply_for(&mut input, &args.pipeline, pipeline, costs)?;
    let outcome = output::write_with(&args.output.path, |sink| {
        let (clif, threads) = (input.clif.as_ref(), args.pipeline.threads());
        let left =
            render_to(&mut input.module, format, clif, threads, |piece| sink(piece.as_bytes()))?;
        report_untranslated(&input.source.name, &left, args.input.strict)
    });
    // The process is about to end, which frees it all at once.
    std::mem::forget(input);
    outcome
}

/// The text of a module, or `None` if it is to be `.clif` and not all of it can be.
pub fn render(module: &mut Module, format: Format, clif: Option<&Clif>) -> Result<Option<String>> {
    let mut text = String::new();
    let left = render_to(module, format, clif, NonZeroUsize::MIN, |piece| text += piece)?;
    Ok(left.is_empty().then_some(text))
}

/// Returns the functions that have been written as they were read, since they could not be translated back.
fn render_to(
    module: &mut Module,
    format: Format,
    clif: Option<&Clif>,
    threads: NonZeroUsize,
    mut sink: impl FnMut(&str),
) -> Result<Vec<Untranslated>> {
    match format {
        Format::Pir => {
            sink(&planish::text::print(module));
            return Ok(Vec::new());
        }
        Format::Clif => {
            let refusal = || Usage("only what was read from .clif can be written as .clif".into());
            let (text, left) = clif.ok_or_else(refusal)?.write(module);
            sink(&text);
            return Ok(left);
        }
        Format::Ll if clif.is_some() => {
            bail!(Usage("what was read from .clif can be written as .clif or .pir".into()))
        }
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
    planish::llvm::write_in_pieces(module, threads, sink)?;
    Ok(Vec::new())
}

pub fn apply(input: &mut Input, args: &PipelineArgs, default: OptLevel) -> Result<()> {
    apply_for(input, args, args.choice.pipeline(default), Costs::CRANELIFT)
}

fn apply_for(
    input: &mut Input,
    args: &PipelineArgs,
    pipeline: Pipeline,
    mut costs: Costs,
) -> Result<()> {
    costs.vector_bits = args.vector_bits.unwrap_or(costs.vector_bits);
    let threads = args.threads();
    let pipeline = input.adapt(pipeline);
    let manager = || {
        let manager =
            PassManager::new(pipeline.clone()).verify(args.verify).costs(costs).threads(threads);
        let manager = if stderr().is_terminal() && args.inspect.is_silent() {
            manager.on_progress(progress_bar())
        } else {
            manager
        };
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

/// A bar that appears once a run has proved to be long, and goes when it is dropped.
fn progress_bar() -> impl Fn(usize, usize) + Send + Sync {
    let (started, bar) = (Instant::now(), OnceLock::new());
    move |done, total| {
        if started.elapsed() > Duration::from_secs(1) {
            let style = || {
                ProgressStyle::with_template("optimizing {bar:40} {percent}%")
                    .expect("the template is well formed")
            };
            bar.get_or_init(|| {
                ProgressBar::new(total as u64)
                    .with_style(style())
                    .with_finish(ProgressFinish::AndClear)
            })
            .set_position(done as u64);
        }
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
