//! How time and memory grow when a shape is made ten times as large. Linear growth is ten.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::shapes::SHAPES;
use crate::tools;

const SIZE: usize = 3000;
const LIMIT: f64 = 20.0;

pub(super) fn run(planish: &Path, flags: &str) -> Result<()> {
    let (scratch, mut worst) = (tempfile::tempdir()?, 0.0_f64);
    let [module, out] = ["shape.pir", "out.ll"].map(|name| scratch.path().join(name));
    println!("{:20}{:>10}{:>10}{:>10}", "", "seconds", "time", "memory");
    for (name, shape) in SHAPES {
        let [small, large] = [SIZE, 10 * SIZE].map(|size| {
            std::fs::write(&module, shape(size))?;
            let mut command = Command::new("timeout");
            command
                .arg("20")
                .arg(planish)
                .args(["opt", "-j1"])
                .args(flags.split_whitespace())
                .arg(&module)
                .arg("-o")
                .arg(&out);
            tools::least_cost(&mut command, 2).with_context(|| format!("on `{name}` at {size}"))
        });
        let (small, large) = (small?, large?);
        let (time, memory) = (large.cpu / small.cpu, large.memory / small.memory);
        println!("{name:20}{:10.2}{time:10.1}{memory:10.1}", large.cpu);
        worst = worst.max(time).max(memory);
    }
    ensure!(worst <= LIMIT, "the worst growth is {worst:.1}");
    Ok(())
}
