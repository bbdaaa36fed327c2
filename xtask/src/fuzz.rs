//! The libFuzzer targets, on the pinned stable toolchain. They hold no `unsafe`, so they need no sanitizer.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::tools::{self, in_parallel, root, work_folder};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The targets to run [default: all]
    targets: Vec<String>,
    /// How long to run each
    #[arg(long, default_value_t = 600)]
    seconds: u64,
}

fn cargo_fuzz(subcommand: &str) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.args(["fuzz", subcommand]).current_dir(root());
    command
}

pub fn run(args: &Args) -> Result<()> {
    let all = tools::run(&mut cargo_fuzz("list"))?;
    let targets = if args.targets.is_empty() {
        all.lines().collect()
    } else {
        Vec::from_iter(args.targets.iter().map(String::as_str))
    };
    // One code unit each, the default, takes far longer to build.
    let options = ["--sanitizer=none", "--codegen-units=16"];
    tools::run(cargo_fuzz("build").args(options))?;
    in_parallel(targets.into_iter(), |target| {
        let corpus = root().join("fuzz/corpus").join(target);
        std::fs::create_dir_all(&corpus)?;
        // A reader starts from the test files in its format.
        let samples = target.strip_prefix("any_").map(|format| Path::new("tests").join(format));
        let limits = [
            format!("-max_total_time={}", args.seconds),
            "-timeout=20".into(),
            "-len_control=0".into(),
        ];
        let log = work_folder("fuzz")?.join(format!("{target}.log"));
        let mut command = cargo_fuzz("run");
        command
            .args(options)
            .arg(target)
            .arg(corpus)
            .args(samples)
            .arg("--")
            .args(limits)
            .stderr(File::create(&log)?);
        tools::run(&mut command)
            .with_context(|| format!("{target} has found something; see {}", log.display()))?;
        println!("{target}: nothing found in {} s", args.seconds);
        Ok(())
    })
}
