//! How time and memory grow when a shape is made ten times as large. Linear growth is ten.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::shapes::SHAPES;
use crate::tools;

const SIZES: [usize; 2] = [3000, 30_000];
const ROUNDS: usize = 5;
const LIMIT: f64 = 20.0;

pub(super) fn run(planish: &Path, flags: &str) -> Result<()> {
    let (scratch, mut worst) = (tempfile::tempdir()?, 0.0_f64);
    let module = |size| scratch.path().join(format!("{size}.pir"));
    println!("{:20}{:>10}{:>10}{:>10}", "", "seconds", "time", "memory");
    for &(name, shape) in SHAPES {
        SIZES.into_iter().try_for_each(|size| std::fs::write(module(size), shape(size)))?;
        let [small, large] = tools::least_costs(ROUNDS, SIZES, |&size| {
            let mut command = Command::new("timeout");
            command.arg("20").arg(planish).args(["opt", "-j1"]).args(flags.split_whitespace());
            command.arg(module(size)).arg("-o").arg(scratch.path().join("out.ll"));
            tools::cost(&mut command).with_context(|| format!("on `{name}` at {size}"))
        })?;
        let (time, memory) = (large.cpu / small.cpu, large.memory / small.memory);
        println!("{name:20}{:10.2}{time:10.1}{memory:10.1}", large.cpu);
        worst = worst.max(time).max(memory);
    }
    ensure!(worst <= LIMIT, "the worst growth is {worst:.1}");
    Ok(())
}
