//! How the cost grows when a shape is made ten times as large. Linear growth is ten.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::shapes::SHAPES;
use crate::tools;

const SIZES: [usize; 2] = [3000, 30_000];
const ROUNDS: usize = 5;
/// For instructions and memory.
const LIMIT: f64 = 14.0;
/// Time also grows as a function outgrows the caches.
const TIME_LIMIT: f64 = 20.0;

pub(super) fn run(planish: &Path, flags: &str) -> Result<()> {
    let (scratch, mut too_steep) = (tempfile::tempdir()?, Vec::new());
    let module = |size| scratch.path().join(format!("{size}.pir"));
    let optimize = |size| {
        let mut command = Command::new(planish);
        command.args(["opt", "-j1"]).args(flags.split_whitespace());
        command.arg(module(size)).arg("-o").arg(scratch.path().join("out.ll"));
        command
    };
    println!("{:20}{:>10}{:>10}{:>10}{:>14}", "", "seconds", "time", "memory", "instructions");
    for &(name, shape) in SHAPES {
        SIZES.into_iter().try_for_each(|size| std::fs::write(module(size), shape(size)))?;
        let [small, large] = tools::least_costs(ROUNDS, SIZES, |&size| {
            let mut command = Command::new("timeout");
            command.arg("20").arg(planish).args(optimize(size).get_args());
            tools::cost(&mut command).with_context(|| format!("on `{name}` at {size}"))
        })?;
        let [few, many] = SIZES.map(|size| tools::count_instructions(&optimize(size)));
        let instructions = many?.1 / few?.1;
        let (time, memory) = (large.cpu / small.cpu, large.memory / small.memory);
        println!("{name:20}{:10.2}{time:10.1}{memory:10.1}{instructions:14.1}", large.cpu);
        if time > TIME_LIMIT || memory.max(instructions) > LIMIT {
            too_steep.push(name);
        }
    }
    ensure!(too_steep.is_empty(), "these grow too fast: {}", too_steep.join(", "));
    Ok(())
}
