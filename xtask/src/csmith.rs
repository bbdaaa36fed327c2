//! Csmith's random C programs, through Planish and both `llc` and Cranelift, against their unoptimized selves.

use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};

use crate::tools::{self, CLANG, FRONT_END, Planish, in_parallel, link, link_object, work_folder};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// How many seeds to try
    #[arg(long, default_value_t = 100)]
    seeds: u64,
    /// The first of them
    #[arg(long, default_value_t = 1)]
    first: u64,
    /// The flags for `planish opt` and `planish build`
    #[arg(long, default_value = "-O2", allow_hyphen_values = true)]
    flags: String,
    #[command(flatten)]
    planish: Planish,
}

/// Csmith's programs take a few milliseconds, or else very long. Those are passed over.
const PATIENCE: &str = "1";

pub fn run(args: &Args) -> Result<()> {
    let (planish, compared) = (args.planish.path()?, AtomicU64::new(0));
    in_parallel(args.first..args.first + args.seeds, |seed| {
        let folder = work_folder(&format!("csmith/{seed}"))?;
        let was_compared = try_seed(&planish, &args.flags, seed, &folder)
            .with_context(|| format!("seed {seed}; its files are in {}", folder.display()))?;
        compared.fetch_add(was_compared.into(), Relaxed);
        Ok(std::fs::remove_dir_all(folder)?)
    })?;
    let compared = compared.into_inner();
    ensure!(compared > 0, "no program ended in time, so nothing was compared");
    println!(
        "csmith: {compared} programs agree; {} ran too long to compare",
        args.seeds - compared
    );
    Ok(())
}

/// Returns whether the unoptimized program ended in time.
fn try_seed(planish: &Path, flags: &str, seed: u64, folder: &Path) -> Result<bool> {
    let [source, before, after, object] =
        ["program.c", "before.ll", "after.ll", "native.o"].map(|name| folder.join(name));
    tools::run(
        Command::new("csmith")
            .args(["--seed", &seed.to_string(), "-o"])
            .arg(&source)
            .current_dir(folder),
    )?;
    tools::run(
        Command::new(CLANG)
            .args(FRONT_END)
            .arg("-I/usr/include/csmith")
            .arg(&source)
            .arg("-o")
            .arg(&before),
    )?;
    for (subcommand, output) in [("opt", &after), ("build", &object)] {
        let mut command = Command::new(planish);
        command.args([subcommand, "--strict"]).args(flags.split_whitespace());
        tools::run(command.arg(&before).arg("-o").arg(output))?;
    }
    let Ok(expected) = tools::run(Command::new("timeout").arg(PATIENCE).arg(link(&before, "-O0")?))
    else {
        return Ok(false);
    };
    for (back_end, program) in
        [("llc", link(&after, "-O2")?), ("Cranelift", link_object(&object, &[])?)]
    {
        let actual = tools::run(Command::new("timeout").arg("30").arg(program))?;
        ensure!(
            actual == expected,
            "through {back_end}, it prints {actual:?} instead of {expected:?}"
        );
    }
    Ok(true)
}
