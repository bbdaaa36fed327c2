//! The libFuzzer targets, on the pinned stable toolchain. They hold no `unsafe`, so they need no sanitizer.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::tools::{self, in_parallel, root};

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
        tools::run(
            cargo_fuzz("run")
                .args(options)
                .arg(target)
                .arg(corpus)
                .args(samples)
                .arg("--")
                .args(limits),
        )?;
        println!("{target}: nothing found in {} s", args.seconds);
        Ok(())
    })
}
