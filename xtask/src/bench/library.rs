//! What is timed within the process: one small function, the dense analyses, and the fuzzer.

use std::num::NonZeroUsize;
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use planish::analysis::Cfg;
use planish::dataflow::{Expressions, Paths, live_variables, solve};
use planish::ir::Function;
use planish::testing::Fuzzer;
use planish::{OptLevel, PassManager, Verify};

use super::llvm::SCALAR_O2;
use crate::programs;
use crate::tools::{self, CLANG, FRONT_END, root};

const COPIES: usize = 500;
const CASES: u64 = 20_000;

pub(super) fn run() -> Result<()> {
    latency()?;
    let source =
        std::fs::read_to_string(programs::select(&["sqlite".to_owned()])?[0].module(false)?)?;
    let module = planish::llvm::read(&source)?.module;
    let over_sqlite = |name: &str, analysis: fn(&Function, &Cfg)| {
        let seconds = best_of_three(|| {
            module.functions().iter().for_each(|func| analysis(func, &Cfg::new(func)))
        });
        println!("{name} over all of SQLite: {seconds:.3} s");
    };
    over_sqlite("live variables", |func, cfg| {
        drop(std::hint::black_box(solve(func, cfg, live_variables(func))))
    });
    over_sqlite("available expressions", |func, cfg| {
        drop(std::hint::black_box(solve(
            func,
            cfg,
            Expressions::new(func).available(func, Paths::All),
        )))
    });

    let fuzzer = Fuzzer::new(planish::pipeline("ssa,landing-pads,gvn,lcm,dce,out-of-ssa")?)
        .cases(CASES)
        .threads(NonZeroUsize::MIN);
    let mut outcome = Ok(());
    let seconds = best_of_three(|| outcome = fuzzer.run().map(drop));
    println!("fuzzing the core passes on one core: {:.0} cases a second", CASES as f64 / seconds);
    Ok(outcome?)
}

/// LLVM's time for one function is what so many copies of it add to its time for one.
fn latency() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let kernel = std::fs::read_to_string(root().join("xtask/drivers/small.c"))?;
    let with_copies = |count: usize| -> Result<_> {
        let [source, module] =
            ["c", "ll"].map(|extension| scratch.path().join(format!("{count}.{extension}")));
        std::fs::write(
            &source,
            (0..count)
                .map(|copy| kernel.replace("small(", &format!("small{copy}(")))
                .collect::<String>(),
        )?;
        tools::run(Command::new(CLANG).args(FRONT_END).arg(&source).arg("-o").arg(&module))?;
        let [optimizing, reading] =
            tools::least_costs(3, [SCALAR_O2, "-passes=verify"], |flags| {
                tools::cost(
                    Command::new("opt-22")
                        .args(flags.split(' '))
                        .arg("-disable-output")
                        .arg(&module),
                )
            })?;
        Ok((optimizing.cpu - reading.cpu, module))
    };
    let ((base, one), (many, _)) = (with_copies(1)?, with_copies(1 + COPIES)?);
    let (module, theirs) = (
        planish::llvm::read(&std::fs::read_to_string(one)?)?.module,
        (many - base) / COPIES as f64,
    );
    let (mut manager, mut outcome) =
        (PassManager::new(OptLevel::O2.pipeline()).verify(Verify::Ends), Ok(()));
    let ours =
        best_of_three(|| outcome = (0..COPIES).try_for_each(|_| manager.run(&mut module.clone())))
            / COPIES as f64;
    let size = module.functions()[0].all_insts().count();
    println!(
        "a function of {size} instructions: {:.0} us, against LLVM's {:.0} us: {:.1} times faster",
        ours * 1e6,
        theirs * 1e6,
        theirs / ours
    );
    Ok(outcome?)
}

fn best_of_three(mut work: impl FnMut()) -> f64 {
    let mut once = |()| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64()
    };
    [(); 3].map(&mut once).into_iter().fold(f64::INFINITY, f64::min)
}
