//! Running other programs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use wait4::Wait4;

pub const CLANG: &str = "clang-22";

/// Makes clang give what it hands its own optimizer at -O2: with alias tags and lifetimes, but
/// before any pass.
pub const FRONT_END: [&str; 6] =
    ["-O2", "-Xclang", "-disable-llvm-passes", "-w", "-S", "-emit-llvm"];

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is in the workspace")
}

/// A folder under `target/` that lasts from run to run.
pub fn work_folder(name: &str) -> Result<PathBuf> {
    let folder = root().join("target/xtask").join(name);
    std::fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// Runs a command that has to succeed, and returns its standard output.
pub fn run(command: &mut Command) -> Result<String> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {command:?}; `.ci/install` fetches the tools"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed ({}):\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// What a command took: seconds of CPU time and by the clock, and bytes at its peak.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub cpu: f64,
    pub clock: f64,
    pub memory: f64,
}

/// Runs a command that has to succeed, without showing its output.
pub fn cost(command: &mut Command) -> Result<Cost> {
    let started = Instant::now();
    let usage = command
        .stdout(Stdio::null())
        .spawn()
        .with_context(|| format!("cannot run {command:?}"))?
        .wait4()?;
    ensure!(usage.status.success(), "{command:?} failed");
    Ok(Cost {
        cpu: (usage.rusage.utime + usage.rusage.stime).as_secs_f64(),
        clock: started.elapsed().as_secs_f64(),
        memory: usage.rusage.maxrss as f64,
    })
}

/// For each side, the least of each cost over so many rounds. The sides take turns, and so meet
/// the same moods of the machine.
pub fn least_costs<Side, const N: usize>(
    rounds: usize,
    sides: [Side; N],
    mut measure: impl FnMut(&Side) -> Result<Cost>,
) -> Result<[Cost; N]> {
    let mut all = [Cost { cpu: f64::INFINITY, clock: f64::INFINITY, memory: f64::INFINITY }; N];
    for _ in 0..rounds {
        for (least, side) in all.iter_mut().zip(&sides) {
            let next = measure(side)?;
            *least = Cost {
                cpu: least.cpu.min(next.cpu),
                clock: least.clock.min(next.clock),
                memory: least.memory.min(next.memory),
            };
        }
    }
    Ok(all)
}

/// Runs a command under valgrind. Returns its standard output, and the instructions that it executed.
pub fn count_instructions(command: &Command) -> Result<(String, f64)> {
    let counts = tempfile::NamedTempFile::new()?;
    let out_file = format!("--cachegrind-out-file={}", counts.path().display());
    let output = run(Command::new("valgrind")
        .args(["--tool=cachegrind", "--cache-sim=no", &out_file])
        .arg(command.get_program())
        .args(command.get_args()))?;
    Ok((output, number_after("summary:", &std::fs::read_to_string(counts)?)?))
}

/// The `planish` command to try.
#[derive(Debug, clap::Args)]
pub struct Planish {
    /// Use this `planish` rather than building one
    #[arg(long, value_name = "PATH")]
    planish: Option<PathBuf>,
}

impl Planish {
    pub fn path(&self) -> Result<PathBuf> {
        if let Some(path) = &self.planish {
            return Ok(path.clone());
        }
        let build = ["build", "--release", "--package", "planish-cli", "--message-format=json"];
        let messages = run(Command::new(env!("CARGO")).args(build).current_dir(root()))?;
        let executable = |line| {
            Some(
                serde_json::from_str::<serde_json::Value>(line).ok()?["executable"]
                    .as_str()?
                    .into(),
            )
        };
        messages.lines().find_map(executable).context("cargo named no executable")
    }
}

/// Compiles LLVM text with `llc` at the given level, to an object beside `module`.
pub fn compile(module: &Path, level: &str) -> Result<PathBuf> {
    let (object, code) = (module.with_extension("o"), ["-relocation-model=pic", "-filetype=obj"]);
    run(Command::new("llc-22").arg(level).args(code).arg(module).arg("-o").arg(&object))?;
    Ok(object)
}

/// Compiles LLVM text in that way, and links it.
pub fn link(module: &Path, level: &str) -> Result<PathBuf> {
    link_with(module, level, &[])
}

/// The same, with further arguments for the linker.
pub fn link_with(module: &Path, level: &str, libraries: &[String]) -> Result<PathBuf> {
    link_object(&compile(module, level)?, libraries)
}

/// Links an object into a program beside it.
pub fn link_object(object: &Path, libraries: &[String]) -> Result<PathBuf> {
    let program = object.with_extension("exe");
    link_objects(&[object], libraries, &program)?;
    Ok(program)
}

/// Links objects, or C sources, into `program`. Code that needs relocating at load time is refused.
pub fn link_objects(objects: &[&Path], libraries: &[String], program: &Path) -> Result<()> {
    let flags = ["-Wl,-z,text", "-lm", "-o"];
    run(Command::new("cc").args(objects).args(libraries).args(flags).arg(program)).map(drop)
}

/// Does `work` for each item, on all cores, and stops at the first failure.
pub fn in_parallel<T>(
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(T) -> Result<()> + Sync,
) -> Result<()> {
    let state = Mutex::new((items, Ok(())));
    let lock = || state.lock().expect("no worker panics while it holds the lock");
    let next = || Some(lock()).filter(|state| state.1.is_ok()).and_then(|mut state| state.0.next());
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                if let Err(error) = std::iter::from_fn(next).try_for_each(&work) {
                    lock().1 = Err(error);
                }
            });
        }
    });
    std::mem::replace(&mut lock().1, Ok(()))
}

/// The number on the line of a tool's output that starts with `label`.
pub fn number_after(label: &str, text: &str) -> Result<f64> {
    let number = text
        .lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok());
    number.with_context(|| format!("no `{label}` line in the tool's output"))
}

/// Checks each file in a folder of the project, with a scratch folder for each.
pub fn for_each_file(
    folder: &str,
    check: impl Fn(&Path, &Path) -> Result<()> + Sync,
) -> Result<()> {
    let entries = std::fs::read_dir(root().join(folder))?;
    let files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    in_parallel(files.iter(), |file| {
        check(file, tempfile::tempdir()?.path()).with_context(|| format!("in {}", file.display()))
    })?;
    println!("{folder}: ok");
    Ok(())
}
