//! `planish fuzz`.

use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Result, anyhow};
use indicatif::{ProgressBar, ProgressStyle};
use planish::OptLevel;
use planish::testing::{Finding, Fuzzer, Oracle, check};

use crate::args::{FuzzArgs, InputArgs};
use crate::input::Input;
use crate::output;

/// How long a hunt lasts unless the flags say.
pub const SECONDS: u64 = 10;

pub fn command(args: &FuzzArgs) -> Result<ExitCode> {
    if let Some(path) = &args.replay {
        return replay(args, path);
    }
    let seed = seed_of(args);
    let mut fuzzer = fuzzer(args)?.seed(seed).cases(args.cases.unwrap_or(u64::MAX));
    if args.cases.is_none() {
        fuzzer = fuzzer.time_limit(Duration::from_secs(args.seconds.unwrap_or(SECONDS)));
    }
    if let Some(threads) = args.jobs {
        fuzzer = fuzzer.threads(threads);
    }
    let (progress, started) = (progress_bar(args.cases)?, Instant::now());
    let outcome = fuzzer.run_with_progress(|| progress.inc(1));
    progress.finish_and_clear();
    match outcome {
        Ok(report) => {
            let (cases, seconds) = (report.cases, started.elapsed().as_secs_f64());
            let summary = format!(
                "{cases} cases from seed {seed} in {seconds:.1} s, {:.0} a second",
                cases as f64 / seconds
            );
            // A program's functions may need more of a world than the oracle can make up.
            let reach = match args.from_program {
                Some(_) => format!("{} of the mutants ran to their end\n", report.complete),
                None => String::new(),
            };
            output::to_stdout(format!("{report}\n{reach}nothing found in {summary}\n").as_bytes())
                .map(|()| ExitCode::SUCCESS)
        }
        Err(finding) => save(&finding, &args.out).map(|()| ExitCode::FAILURE),
    }
}

/// The seed of the first case.
pub fn seed_of(args: &FuzzArgs) -> u64 {
    let clock = || SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_micros() as u64);
    args.seed.unwrap_or_else(clock)
}

pub fn load(path: &Path) -> Result<Input> {
    Input::load_verified(&InputArgs { path: path.to_owned(), from: None, strict: false })
}

fn fuzzer(args: &FuzzArgs) -> Result<Fuzzer> {
    let pipeline = args.choice.pipeline(OptLevel::O2);
    let fuzzer = match args.from_program.as_deref().map(load).transpose()? {
        Some(input) => Fuzzer::from_program(pipeline, &input.module)
            .map_err(|error| anyhow!("{}: {error}", input.source.name))?,
        None => Fuzzer::new(pipeline),
    };
    if args.choice.level.is_some() || args.choice.passes.is_some() {
        return Ok(fuzzer);
    }
    let every_pass = planish::registry().all().clone();
    Ok(fuzzer
        .also(OptLevel::O1.pipeline())
        .also_shuffled(every_pass.clone())
        .also_shuffled(every_pass))
}

/// It shows on a terminal only.
pub fn progress_bar(cases: Option<u64>) -> Result<ProgressBar> {
    let (bar, template) = match cases {
        Some(cases) => (
            ProgressBar::new(cases),
            "{bar:30} {human_pos} of {human_len} cases, {per_sec:0}, {eta} left",
        ),
        None => (ProgressBar::no_length(), "{spinner} {human_pos} cases, {per_sec:0}, {elapsed}"),
    };
    Ok(bar.with_style(ProgressStyle::with_template(template)?))
}

fn save(finding: &Finding, folder: &Path) -> Result<()> {
    let (seed, program) = (finding.seed.unwrap_or_default(), planish::text::print(&finding.module));
    output::to_stdout(format!("seed {seed}: {finding}\n\n{program}\n").as_bytes())?;
    let path = output::create(folder, &format!("finding-{seed}"), "pir", program.as_bytes())?;
    let (path, passes) = (path.display(), &finding.pipeline);
    let advice = format!(
        "reproduce it with:  planish fuzz --passes {passes} --replay {path}\n\
         see the change with: planish opt --passes {passes} --dump-changed {path}\n"
    );
    output::to_stdout(advice.as_bytes())
}

fn replay(args: &FuzzArgs, path: &Path) -> Result<ExitCode> {
    let input = load(path)?;
    let (text, status) =
        match check(&input.module, &args.choice.pipeline(OptLevel::O2), &Oracle::default()) {
            Ok(()) => ("nothing found\n".to_owned(), ExitCode::SUCCESS),
            Err(finding) => (format!("{finding}\n"), ExitCode::FAILURE),
        };
    output::to_stdout(text.as_bytes()).map(|()| status)
}
