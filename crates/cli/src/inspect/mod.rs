//! The flags that show a pipeline at work. The observers behind them are the library's.

mod folder;
mod reports;

use std::io::{IsTerminal, stderr};
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use planish::ir::Module;
use planish::viewer::{Diffs, Dump, Dumps, Moment, Stats, Timings};
use planish::{InvalidIr, Observer, PassManager, Pipeline, Stage};

use crate::diagnostics::tell;
use crate::input::Input;
use folder::Folder;

#[derive(Debug, Args)]
#[command(next_help_heading = "Watching the passes (on standard error, unless a file is named)")]
pub struct InspectArgs {
    /// Show the IR before these passes, or `all`
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = pass_or_all)]
    dump_before: Vec<String>,
    /// Show the IR after these passes, or `all`
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = pass_or_all)]
    dump_after: Vec<String>,
    /// Write the dumps to numbered files there, each with the whole module [default: after all passes]
    #[arg(long, value_name = "DIR")]
    dump_dir: Option<PathBuf>,
    /// Show what each pass changed, as a diff
    #[arg(long)]
    dump_changed: bool,
    /// Write a page that shows every stage, with graphs and remarks
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Say what the passes did and why they did not, by source line
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    remarks: Option<RemarkFormat>,
    /// Keep to the remarks of these passes
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = pass)]
    remarks_of: Vec<String>,
    /// Write the remarks there, as JSON if the name ends in .json
    #[arg(long, value_name = "FILE")]
    remarks_file: Option<PathBuf>,
    /// Keep the dumps, the page, the remarks and the statistics to these functions
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    function: Vec<String>,
    /// Show what each pass added and removed
    #[arg(long)]
    stats: bool,
    /// Show the time that each pass took
    #[arg(long)]
    time: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum RemarkFormat {
    Text,
    Json,
}

fn pass(name: &str) -> Result<String, planish::UnknownPass> {
    planish::pipeline(name).map(|_| name.trim().to_owned())
}

fn pass_or_all(name: &str) -> Result<String, planish::UnknownPass> {
    if name == "all" { Ok(name.to_owned()) } else { pass(name) }
}

impl InspectArgs {
    /// Runs `pipeline` with a manager from `manager`, shows what the flags ask for, and lets `guest`
    /// watch too. All is shown even if a pass breaks the IR, as that is when it helps most.
    pub fn run<O: Observer>(
        &self,
        input: &mut Input,
        pipeline: &Pipeline,
        manager: impl Fn() -> PassManager,
        guest: O,
    ) -> Result<(O, Result<(), InvalidIr>)> {
        let functions = input.functions_named(&self.function)?;
        self.warn_of_absent_passes(pipeline);
        let all = ["all".to_owned()];
        let is_unsaid =
            self.dump_dir.is_some() && self.dump_before.is_empty() && self.dump_after.is_empty();
        let (before, after) =
            (&self.dump_before[..], if is_unsaid { &all } else { &self.dump_after[..] });
        self.spare_input(&input.source)?;
        let located = self.located_copy(input);
        let mut reports = self.reports(located.as_ref().unwrap_or(&input.module), &functions)?;
        let mut folder = (self.dump_dir.as_ref())
            .map(|path| Folder::open(path, &input.module, &functions, pipeline, [before, after]))
            .transpose()?;

        let sink = |dump: Dump| match &mut folder {
            Some(folder) => folder.add(&dump),
            None => tell(dump.text + "\n"),
        };
        let mut dumps = Dumps::new(sink)
            .at(Moment::Before, before)
            .at(Moment::After, after)
            .functions(&functions);
        if self.dump_dir.is_some() {
            dumps = dumps.whole_module(&input.module);
        }
        let dumps = (!before.is_empty() || !after.is_empty()).then_some(dumps);
        let diffs = self
            .dump_changed
            .then(|| Diffs::new(|diff| tell(diff)).functions(&functions).coloured(wants_colour()));
        let tables = (
            self.stats.then(|| Stats::default().functions(&functions)),
            self.time.then(Timings::default),
        );
        let live = if located.is_none() { std::mem::take(&mut reports) } else { (None, None) };
        let observers = (((dumps, diffs), (live, guest)), tables);
        let (((streams, (live, guest)), (stats, timings)), outcome) =
            observe(manager(), &mut input.module, observers);
        drop(streams);

        if outcome.as_ref().is_err_and(|invalid| invalid.stage == Stage::Input) {
            return Ok((guest, outcome));
        }
        let reports = located.map_or(live, |mut copy| observe(manager(), &mut copy, reports).0);
        self.write_reports(reports, input)?;
        stats.into_iter().for_each(tell);
        timings.into_iter().for_each(tell);
        folder.map(Folder::close).transpose()?;
        Ok((guest, outcome))
    }

    /// Whether nothing is shown while the passes run.
    pub fn is_silent(&self) -> bool {
        self.dump_before.is_empty() && self.dump_after.is_empty() && !self.dump_changed
    }

    fn warn_of_absent_passes(&self, pipeline: &Pipeline) {
        let named = self.dump_before.iter().chain(&self.dump_after).chain(&self.remarks_of);
        for pass in named.filter(|&pass| pass != "all" && pipeline.only(pass).is_none()) {
            tell(format_args!("warning: `{pass}` is not in the pipeline; see `planish passes`\n"));
        }
    }
}

fn observe<O: Observer>(
    mut manager: PassManager,
    module: &mut Module,
    mut observer: O,
) -> (O, Result<(), InvalidIr>) {
    let outcome = manager.run_observed(module, &mut observer);
    (observer, outcome)
}

fn wants_colour() -> bool {
    stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
