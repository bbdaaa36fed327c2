//! `planish fuzz --jit`: native code against the interpreter.

use std::path::Path;
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use planish::cranelift::Backend;
use planish::ir::Module;
use planish::testing::{Mismatch, Oracle, generate_from_seed, reduce};
use planish::{OptLevel, PassManager};

use super::signals;
use crate::args::FuzzArgs;
use crate::fuzz::{SECONDS, seed_of};
use crate::output;

/// A seed, and the program that is being tried for it.
type Case = (u64, Module);

pub fn fuzz(args: &FuzzArgs) -> Result<ExitCode> {
    let current = Mutex::new(None::<Case>);
    let lock = || current.lock().unwrap_or_else(PoisonError::into_inner);
    let work = || match &args.replay {
        Some(path) => replay(args, path),
        None => hunt(args, |case| *lock() = Some(case)),
    };
    signals::watch(work, |signal| {
        let saved = lock().take().map(|case| save(&args.out, &case, &signal));
        saved.and_then(Result::err).unwrap_or_else(|| anyhow!("in native code only: {signal}"))
    })?
}

fn check(oracle: &Oracle, module: &Module) -> Result<usize, Mismatch> {
    // SAFETY: this holds for generated programs. For any other it is the user's to judge, and a
    // fault is caught.
    unsafe { oracle.check_native(module) }
}

fn hunt(args: &FuzzArgs, announce: impl Fn(Case)) -> Result<ExitCode> {
    let (first, started) = (seed_of(args), Instant::now());
    let time = Duration::from_secs(args.seconds.unwrap_or(SECONDS));
    // Unless the flags choose, the levels take turns: each leaves other shapes to compile.
    let mut managers: Vec<_> = OptLevel::ALL
        .iter()
        .map(|&level| {
            PassManager::new(args.choice.pipeline(level)).costs(planish::Costs::CRANELIFT)
        })
        .collect();
    let (mut cases, mut runs, mut next) = (0, 0, first);
    while args.cases.map_or_else(|| started.elapsed() < time, |most| cases < most) {
        let seed = next;
        next = next.wrapping_add(1);
        let (mut module, oracle) = (generate_from_seed(seed), Oracle::quick(seed));
        // A program for another machine is no case here.
        if module.decls().target() != Backend::target() {
            continue;
        }
        let turn = (seed % managers.len() as u64) as usize;
        managers[turn].run(&mut module).with_context(|| format!("seed {seed}"))?;
        let attempt = |module: &Module| {
            announce((seed, module.clone()));
            check(&oracle, module)
        };
        match attempt(&module) {
            Ok(compared) => (cases, runs) = (cases + 1, runs + compared),
            Err(mut mismatch) => {
                let module = reduce(&module, |it| attempt(it).map_err(|it| mismatch = it).is_err());
                return save(&args.out, &(seed, module), &mismatch).map(|()| ExitCode::FAILURE);
            }
        }
    }
    let seconds = started.elapsed().as_secs_f64();
    let summary =
        format!("{cases} cases from seed {first} in {seconds:.1} s, with {runs} runs compared");
    output::to_stdout(format!("nothing found in {summary}\n").as_bytes())
        .map(|()| ExitCode::SUCCESS)
}

fn save(folder: &Path, (seed, module): &Case, problem: &dyn std::fmt::Display) -> Result<()> {
    let program = planish::text::print(module);
    output::to_stdout(format!("seed {seed}: {problem}\n\n{program}\n").as_bytes())?;
    let path = output::create(folder, &format!("finding-{seed}"), "pir", program.as_bytes())?;
    let advice = format!("reproduce it with: planish fuzz --jit --replay {}\n", path.display());
    output::to_stdout(advice.as_bytes())
}

fn replay(args: &FuzzArgs, path: &Path) -> Result<ExitCode> {
    let mut input = crate::fuzz::load(path)?;
    if input.module.decls().target() != Backend::target() {
        bail!("{}: the module is not meant for this machine", input.source.name);
    }
    PassManager::new(args.choice.pipeline(OptLevel::O0)).run(&mut input.module)?;
    let (text, status) = match check(&Oracle::default(), &input.module) {
        Ok(runs) => (format!("nothing found in {runs} runs\n"), ExitCode::SUCCESS),
        Err(mismatch) => (format!("{mismatch}\n"), ExitCode::FAILURE),
    };
    output::to_stdout(text.as_bytes()).map(|()| status)
}
