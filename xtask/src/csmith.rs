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

/// The back ends that a program has been compared through.
#[derive(Clone, Copy)]
enum Compared {
    Both,
    OnlyLlc,
    /// The unoptimized program did not end in time.
    Neither,
}

pub fn run(args: &Args) -> Result<()> {
    let (planish, counts) = (args.planish.path()?, <[AtomicU64; 3]>::default());
    in_parallel(args.first..args.first + args.seeds, |seed| {
        let folder = work_folder(&format!("csmith/{seed}"))?;
        let compared = try_seed(&planish, &args.flags, seed, &folder)
            .with_context(|| format!("seed {seed}; its files are in {}", folder.display()))?;
        counts[compared as usize].fetch_add(1, Relaxed);
        Ok(std::fs::remove_dir_all(folder)?)
    })?;
    let [both, only_llc, neither] = counts.map(AtomicU64::into_inner);
    ensure!(both > 0, "no program was compared through both back ends");
    println!(
        "csmith: {both} programs agree through both back ends, and {only_llc} with integers too wide \
         for Cranelift through llc; {neither} ran too long to compare"
    );
    Ok(())
}

fn try_seed(planish: &Path, flags: &str, seed: u64, folder: &Path) -> Result<Compared> {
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
    let compile = |subcommand, output: &Path| {
        let mut command = Command::new(planish);
        command.args([subcommand, "--strict"]).args(flags.split_whitespace());
        tools::run(command.arg(&before).arg("-o").arg(output))
    };
    compile("opt", &after)?;
    let text = std::fs::read_to_string(&before)?;
    let has_object = match compile("build", &object) {
        Err(error) if refuses_wide_integer(&error.to_string(), &text) => false,
        outcome => outcome.map(|_| true)?,
    };
    let Ok(expected) = tools::run(Command::new("timeout").arg(PATIENCE).arg(link(&before, "-O0")?))
    else {
        return Ok(Compared::Neither);
    };
    let compare = |back_end, program| {
        let actual = tools::run(Command::new("timeout").arg("30").arg(program))?;
        ensure!(actual == expected, "through {back_end}, it prints {actual:?}, not {expected:?}");
        Ok(())
    };
    compare("llc", link(&after, "-O2")?)?;
    if !has_object {
        return Ok(Compared::OnlyLlc);
    }
    compare("Cranelift", link_object(&object, &[])?)?;
    Ok(Compared::Both)
}

/// Whether `error` is the back end's refusal of an integer that clang has made of a long row of packed
/// bit fields. One that is not in clang's `text` would be the doing of a pass.
fn refuses_wide_integer(error: &str, text: &str) -> bool {
    let named = error.split_once("only LLVM can compile the type `i");
    let bits = named.and_then(|(_, rest)| rest.split('`').next()?.parse::<u32>().ok());
    bits.is_some_and(|bits| bits > 128 && text.contains(&format!("load i{bits},")))
}
