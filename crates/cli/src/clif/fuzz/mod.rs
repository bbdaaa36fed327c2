//! `planish fuzz --clif`: generated Cranelift functions as native code, with and without the optimizing `Module`.

mod expressions;
mod generate;
mod statements;
mod world;

use std::num::NonZeroUsize;
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings;
use planish::cranelift::Optimizer;
use planish::ir::HashSet;
use planish::{OptLevel, Pipeline};

use super::machine::{self, Machine, Setup, Stop};
use crate::args::FuzzArgs;
use crate::fuzz::{SECONDS, progress_bar, seed_of};
use crate::{output, panics};
use world::World;

/// The ways to use the wrapper: a number of three bits.
const WAYS: u64 = 8;
/// One case in so many has everything verified, which takes longer than all the rest.
const VERIFIED: u64 = 7;

struct Checker {
    pipeline: Pipeline,
    /// Without and with verification, at `opt_level` `none` and `speed`.
    targets: [[OwnedTargetIsa; 2]; 2],
}

#[derive(Default)]
struct Tally {
    cases: AtomicU64,
    runs: AtomicU64,
    traps: AtomicU64,
}

impl Checker {
    fn new(args: &FuzzArgs) -> Result<Self> {
        let target = |verifies, level| {
            let changes = [
                ("enable_verifier", verifies),
                ("opt_level", level),
                ("preserve_frame_pointers", "true"),
            ];
            machine::host(&settings::Flags::new(settings::builder()), &changes)
        };
        let targets = [
            [target("false", "none")?, target("false", "speed")?],
            [target("true", "none")?, target("true", "speed")?],
        ];
        Ok(Self { pipeline: args.choice.pipeline(OptLevel::O2), targets })
    }

    /// The entry is the last function. An error is a finding.
    fn check(
        &self,
        world: &World,
        functions: &[Function],
        way: u64,
        verifies: bool,
        tally: &Tally,
    ) -> Result<()> {
        let [is_reversed, may_wait, is_speed] = [1, 2, 4].map(|bit| way & bit != 0);
        let (hosts, targets, last) =
            (&world::hosts(), &self.targets[usize::from(verifies)], functions.len() - 1);
        let mut reordered = functions.to_vec();
        if is_reversed {
            reordered.reverse();
        }
        let (plain, optimized) = panics::catch(|| {
            let setup = |optimizer| Setup { hosts, optimizer, may_wait };
            let plain = Machine::new(functions.to_vec(), targets[0].clone(), setup(None))?;
            let optimizer = Some(Optimizer::new().pipeline(self.pipeline.clone()));
            Ok((
                plain,
                Machine::new(reordered, targets[usize::from(is_speed)].clone(), setup(optimizer))?,
            ))
        })?;
        if let Some(skipped) = optimized.skipped.first() {
            bail!("{skipped}");
        }
        for input in world::INPUTS {
            let mut before = world.run(&plain, last, input);
            let after = world.run(&optimized, if is_reversed { 0 } else { last }, input);
            // Cranelift does not keep a location where it folds a load into its user, or where its optimizer runs.
            if let (Err(Stop::Trap(code, own)), Err(Stop::Trap(_, other))) =
                (&mut before.end, after.end)
                && (is_speed || expressions::ACCESS_CODES.contains(&code.as_raw().get()))
            {
                *own = other;
            }
            if before != after || before.end == Err(Stop::Fault) {
                bail!("for the arguments {input:?}\n  before: {before}\n  after:  {after}");
            }
            tally.runs.fetch_add(1, Relaxed);
            tally.traps.fetch_add(before.end.is_err().into(), Relaxed);
        }
        Ok(())
    }

    /// Tries the program of a seed. If that finds something, it leaves out as many statements as it can.
    fn case(
        &self,
        world: &World,
        seed: u64,
        tally: &Tally,
    ) -> Option<(Vec<Function>, anyhow::Error)> {
        let attempt = |omitted: &HashSet<u64>| {
            let (functions, statements) =
                generate::program(seed, omitted, self.targets[0][0].frontend_config());
            let problem = self
                .check(world, &functions, seed % WAYS, seed.is_multiple_of(VERIFIED), tally)
                .err()?;
            Some((statements, (functions, problem)))
        };
        let mut omitted = HashSet::default();
        let (statements, mut finding) = attempt(&omitted)?;
        for statement in statements.iter().chain(&statements) {
            if omitted.insert(*statement) {
                match attempt(&omitted) {
                    Some((_, smaller)) => finding = smaller,
                    None => _ = omitted.remove(statement),
                }
            }
        }
        Some(finding)
    }
}

pub fn fuzz(args: &FuzzArgs) -> Result<ExitCode> {
    let checker = Checker::new(args)?;
    if let Some(path) = &args.replay {
        return replay(&checker, path);
    }
    let (first, started, progress) = (seed_of(args), Instant::now(), progress_bar(args.cases)?);
    let time = Duration::from_secs(args.seconds.unwrap_or(SECONDS));
    let (tally, next, is_over) = (Tally::default(), AtomicU64::new(0), AtomicBool::new(false));
    let hunt = || -> Result<Option<_>> {
        let world = World::new()?;
        loop {
            let number = next.fetch_add(1, Relaxed);
            let is_due = args.cases.map_or_else(|| started.elapsed() < time, |most| number < most);
            if !is_due || is_over.load(Relaxed) {
                return Ok(None);
            }
            let seed = first.wrapping_add(number);
            if let Some(finding) = checker.case(&world, seed, &tally) {
                is_over.store(true, Relaxed);
                return Ok(Some((seed, finding)));
            }
            tally.cases.fetch_add(1, Relaxed);
            progress.inc(1);
        }
    };
    let threads = args
        .jobs
        .or_else(|| std::thread::available_parallelism().ok())
        .map_or(1, NonZeroUsize::get);
    let findings: Vec<_> = std::thread::scope(|scope| {
        let hunters: Vec<_> = (0..threads).map(|_| scope.spawn(hunt)).collect();
        hunters
            .into_iter()
            .map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect::<Result<_>>()
    })?;
    progress.finish_and_clear();
    if let Some((seed, (functions, problem))) = findings.into_iter().flatten().min_by_key(|it| it.0)
    {
        return save(args, seed, &functions, &problem).map(|()| ExitCode::FAILURE);
    }
    let [cases, runs, traps] = [tally.cases, tally.runs, tally.traps].map(AtomicU64::into_inner);
    let seconds = started.elapsed().as_secs_f64();
    let summary = format!(
        "nothing found in {cases} cases from seed {first} in {seconds:.1} s, with {runs} runs compared, of which {traps} trap or throw\n"
    );
    output::to_stdout(summary.as_bytes()).map(|()| ExitCode::SUCCESS)
}

fn save(args: &FuzzArgs, seed: u64, functions: &[Function], problem: &anyhow::Error) -> Result<()> {
    let program: String = functions.iter().map(|func| format!("\n{}", func.display())).collect();
    let program = format!("set preserve_frame_pointers\n{program}");
    output::to_stdout(format!("seed {seed}: {problem:#}\n\n{program}\n").as_bytes())?;
    let path = output::create(&args.out, &format!("finding-{seed}"), "clif", program.as_bytes())?;
    output::to_stdout(
        format!("reproduce it with: planish fuzz --clif --replay {}\n", path.display()).as_bytes(),
    )
}

fn replay(checker: &Checker, path: &Path) -> Result<ExitCode> {
    let input = crate::fuzz::load(path)?;
    let functions: Vec<_> =
        input.clif.iter().flat_map(|it| &it.file.functions).map(|it| it.func.clone()).collect();
    let convention = checker.targets[0][0].default_call_conv();
    if functions.last().is_none_or(|entry| entry.signature != generate::signature(convention)) {
        bail!(
            "{}: the last function of a .clif file has to be `{}`",
            input.source.name,
            generate::signature(convention)
        );
    }
    let (world, tally) = (World::new()?, Tally::default());
    let (text, status) =
        match (0..WAYS).try_for_each(|way| checker.check(&world, &functions, way, true, &tally)) {
            Ok(()) => {
                (format!("nothing found in {} runs\n", tally.runs.into_inner()), ExitCode::SUCCESS)
            }
            Err(problem) => (format!("{problem:#}\n"), ExitCode::FAILURE),
        };
    output::to_stdout(text.as_bytes()).map(|()| status)
}
