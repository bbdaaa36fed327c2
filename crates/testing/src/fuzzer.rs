//! The hunt: many cases, on several threads, with a result that depends on the seed alone.

use std::collections::BTreeMap;
use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use planish_ir::Module;
use planish_pass_manager::{Changed, Observer, PassRun, Pipeline};

use crate::finding::{attempt, blame};
use crate::mutate::Stock;
use crate::{Finding, Oracle, UnfitProgram, generate_from_seed};

/// The most passes in a random order.
const LONGEST_SHUFFLE: usize = 8;

/// Hunts for programs on which a pipeline goes wrong.
#[derive(Clone, Debug)]
pub struct Fuzzer {
    /// Each case takes one, either as it is or as a stock of passes for a random order.
    pipelines: Vec<(Pipeline, bool)>,
    /// The program whose mutants are the cases, unless they are generated.
    stock: Option<Arc<Stock>>,
    seed: u64,
    cases: u64,
    time: Option<Duration>,
    threads: Option<NonZeroUsize>,
}

/// What a hunt that found nothing covered.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The number of cases.
    pub cases: u64,
    /// The number in which a run was compared to its end. In the others, each faulted or ran long.
    pub complete: u64,
    /// For each pass, the number of cases that it ran on, and the number that it changed.
    pub passes: BTreeMap<String, (u64, u64)>,
}

impl Report {
    /// The share of all cases that a pass changed. If it is small, the hunt says little about it.
    pub fn firing_rate(&self, pass: &str) -> f64 {
        self.passes.get(pass).map_or(0.0, |&(_, fired)| fired as f64 / self.cases as f64)
    }

    fn add(&mut self, pass: &str, (ran, fired): (u64, u64)) {
        match self.passes.get_mut(pass) {
            Some(counts) => *counts = (counts.0 + ran, counts.1 + fired),
            None => _ = self.passes.insert(pass.to_owned(), (ran, fired)),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:18}{:>10}{:>10}{:>14}", "pass", "ran on", "fired on", "of all cases")?;
        self.passes.iter().try_for_each(|(pass, (ran, fired))| {
            writeln!(f, "{pass:18}{ran:10}{fired:10}{:13.1}%", 100.0 * self.firing_rate(pass))
        })
    }
}

impl Fuzzer {
    /// A hunt of 10,000 cases from seed 0, on all cores.
    pub fn new(pipeline: Pipeline) -> Self {
        Self {
            pipelines: vec![(pipeline, false)],
            stock: None,
            seed: 0,
            cases: 10_000,
            time: None,
            threads: None,
        }
    }

    /// Like [`Fuzzer::new`], but the cases are mutants of `program`: one of its functions and what
    /// that calls, with a few constants, predicates, promises, operands or edges changed.
    ///
    /// A mutant makes only promises that the interpreter checks. So its alias classes are dynamic,
    /// no parameter is `noalias`, and a function with a body is declared to have any effects.
    pub fn from_program(pipeline: Pipeline, program: &Module) -> Result<Self, UnfitProgram> {
        Ok(Self { stock: Some(Arc::new(Stock::new(program)?)), ..Self::new(pipeline) })
    }

    /// Gives an equal share of the cases to another pipeline.
    #[must_use]
    pub fn also(mut self, pipeline: Pipeline) -> Self {
        self.pipelines.push((pipeline, false));
        self
    }

    /// Gives an equal share of the cases to random sequences of the passes in `pipeline`.
    #[must_use]
    pub fn also_shuffled(mut self, pipeline: Pipeline) -> Self {
        self.pipelines.push((pipeline, true));
        self
    }

    /// Sets the seed of the first case. The others count up from it.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the most cases to try.
    #[must_use]
    pub fn cases(self, cases: u64) -> Self {
        Self { cases, ..self }
    }

    /// Starts no case after this much time.
    #[must_use]
    pub fn time_limit(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Sets the number of threads.
    #[must_use]
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Hunts. A finding is that of the earliest failing case, reduced.
    pub fn run(&self) -> Result<Report, Box<Finding>> {
        self.run_with_progress(|| {})
    }

    /// Like [`Fuzzer::run`], calling `progress` after each case, from any thread.
    pub fn run_with_progress(&self, progress: impl Fn() + Sync) -> Result<Report, Box<Finding>> {
        let hunt =
            Hunt { fuzzer: self, started: Instant::now(), next: 0.into(), end: self.cases.into() };
        let threads =
            self.threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let outcomes: Vec<_> = std::thread::scope(|scope| {
            let workers: Vec<_> =
                (0..threads).map(|_| scope.spawn(|| hunt.work(&progress))).collect();
            workers
                .into_iter()
                .map(|worker| {
                    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })
                .collect()
        });
        let (mut total, mut findings) = (Report::default(), Vec::new());
        for (report, finding) in outcomes {
            total.cases += report.cases;
            total.complete += report.complete;
            report.passes.iter().for_each(|(pass, &counts)| total.add(pass, counts));
            findings.extend(finding);
        }
        findings
            .into_iter()
            .min_by_key(|finding| finding.0)
            .map_or(Ok(total), |(_, finding)| Err(Box::new(finding.reduced())))
    }

    fn case(&self, seed: u64) -> (Module, Oracle) {
        let Some(stock) = &self.stock else {
            return (generate_from_seed(seed), Oracle::quick(seed));
        };
        let oracle = Oracle::for_mutant(seed);
        (stock.mutant(seed, &oracle), oracle)
    }

    fn pipeline_for(&self, seed: u64) -> Pipeline {
        let mut random = fastrand::Rng::with_seed(!seed);
        match &self.pipelines[random.usize(..self.pipelines.len())] {
            (pipeline, false) => pipeline.clone(),
            (stock, true) => stock.select(
                (0..random.usize(1..=LONGEST_SHUFFLE))
                    .map(|_| random.usize(..stock.passes().len().max(1))),
            ),
        }
    }
}

/// What the threads share.
struct Hunt<'a> {
    fuzzer: &'a Fuzzer,
    started: Instant,
    next: AtomicU64,
    /// A finding lowers it. The cases before that one are still tried.
    end: AtomicU64,
}

impl Hunt<'_> {
    fn work(&self, progress: &impl Fn()) -> (Report, Option<(u64, Finding)>) {
        let (mut report, mut manager) =
            (Report::default(), crate::finding::manager(self.fuzzer.pipeline_for(0)));
        while self.fuzzer.time.is_none_or(|time| self.started.elapsed() < time)
            && let case = self.next.fetch_add(1, Relaxed)
            && case < self.end.load(Relaxed)
        {
            let seed = self.fuzzer.seed.wrapping_add(case);
            let ((module, oracle), pipeline) =
                (self.fuzzer.case(seed), self.fuzzer.pipeline_for(seed));
            let mut firings = Firings::default();
            manager.set_pipeline(pipeline.clone());
            match attempt(&module, &mut manager, &mut firings, &oracle) {
                Ok(is_complete) => report.complete += u64::from(is_complete),
                Err(problem) => {
                    self.end.fetch_min(case, Relaxed);
                    let mut finding = blame(problem, &module, &pipeline, &oracle);
                    finding.seed = Some(seed);
                    return (report, Some((case, finding)));
                }
            }
            report.cases += 1;
            firings.0.iter().for_each(|(pass, fired)| report.add(pass, (1, (*fired).into())));
            progress();
        }
        (report, None)
    }
}

/// The passes that ran on one case, and whether each changed it.
#[derive(Default)]
struct Firings(Vec<(String, bool)>);

impl Observer for Firings {
    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        let fired = changed != Changed::Nothing;
        match self.0.iter_mut().find(|entry| entry.0 == run.pass) {
            Some(entry) => entry.1 |= fired,
            None => self.0.push((run.pass.to_owned(), fired)),
        }
    }
}
