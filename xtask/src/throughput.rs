//! The speed of the parts that are no passes: the dense analyses, and the fuzzer.

use std::num::NonZeroUsize;
use std::time::Instant;

use anyhow::{Result, ensure};
use planish::analysis::Cfg;
use planish::dataflow::{Expressions, Paths, live_variables, solve};
use planish::ir::Function;
use planish::testing::Fuzzer;

use crate::programs;

const CASES: u64 = 20_000;

pub fn run() -> Result<()> {
    ensure!(
        !cfg!(debug_assertions),
        "this measures the library that it is built with: cargo run --release -p xtask -- throughput"
    );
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

fn best_of_three(mut work: impl FnMut()) -> f64 {
    let mut once = |()| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64()
    };
    [(); 3].map(&mut once).into_iter().fold(f64::INFINITY, f64::min)
}
