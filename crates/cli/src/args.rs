//! The command line.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use planish::viewer::Kind;
use planish::{OptLevel, Pipeline, Verify};

use crate::inspect::InspectArgs;

/// An SSA compiler middle end.
///
/// Exit status: 0 for success, 1 for bad input or a finding, 2 for bad usage.
#[derive(Debug, Parser)]
#[command(name = "planish", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Optimize a module
    Opt(OptArgs),
    /// Run a module's `main`, in the interpreter or as native code, or check a .clif file's `; run:` lines
    Run(RunArgs),
    /// Optimize a module, and compile it to an object file
    Build(BuildArgs),
    /// Check that a module is well formed
    Verify(InputArgs),
    /// Show an analysis
    Analyze(AnalyzeArgs),
    /// List the passes and pipelines
    Passes,
    /// Hunt for miscompiles with generated programs
    ///
    /// Without -O or --passes, the cases are shared among -O1, -O2 and random orders of all passes.
    Fuzz(FuzzArgs),
    /// Shrink an input on which something goes wrong
    Reduce(ReduceArgs),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Planish IR
    Pir,
    /// LLVM IR, as text
    Ll,
    /// Cranelift IR, as text, which can be written only if it was read
    Clif,
    /// Three-address code, which can only be read
    Tac,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum ViewFormat {
    Text,
    Json,
    Dot,
}

impl Format {
    pub fn of(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }
}

#[derive(Debug, Args)]
pub struct InputArgs {
    /// The file to read, or - for standard input
    #[arg(value_name = "IN")]
    pub path: PathBuf,
    /// The format of the input [default: by its extension]
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<Format>,
    /// Fail, rather than warn, where a function can only be copied through
    #[arg(long)]
    pub strict: bool,
}

#[derive(Debug, Args)]
pub struct OutputArgs {
    /// The file to write, or - for standard output
    #[arg(id = "output", short, long, value_name = "OUT", default_value = "-")]
    pub path: PathBuf,
    /// The format of the output [default: by its extension, or else that of the input, pir for tac]
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<Format>,
}

impl OutputArgs {
    pub fn format(&self, of_input: Format) -> Format {
        self.to.or_else(|| Format::of(&self.path)).unwrap_or(if of_input == Format::Tac {
            Format::Pir
        } else {
            of_input
        })
    }
}

#[derive(Debug, Args)]
pub struct OptArgs {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub pipeline: PipelineArgs,
}

#[derive(Debug, Args)]
pub struct BuildArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The object file to write, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Change one of Cranelift's settings, as in opt_level=none, or turn one on, as in haswell
    #[arg(long = "setting", value_name = "NAME[=VALUE]")]
    pub settings: Vec<String>,
    /// Compile for another target, as in aarch64-unknown-linux-gnu
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    #[command(flatten)]
    pub pipeline: PipelineArgs,
}

#[derive(Debug, Args)]
pub struct AnalyzeArgs {
    /// What to show
    #[arg(value_parser = kind())]
    pub kind: Kind,
    #[command(flatten)]
    pub input: InputArgs,
    /// Show the solver's table after each round too
    #[arg(long)]
    pub steps: bool,
    /// How to show it
    #[arg(long, default_value = "text")]
    pub format: ViewFormat,
    /// Show only these functions
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub function: Vec<String>,
    /// With `dag`: say whether two statements may change places
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub interchange: Vec<usize>,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    pub output: PathBuf,
    #[command(flatten)]
    pub choice: PassChoice,
}

#[derive(Debug, Args)]
pub struct FuzzArgs {
    #[command(flatten)]
    pub choice: PassChoice,
    /// The seed of the first case [default: from the clock]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// Try this many cases
    #[arg(long, value_name = "N", conflicts_with = "seconds")]
    pub cases: Option<u64>,
    /// Try cases for this long [default: 10]
    #[arg(long, value_name = "T")]
    pub seconds: Option<u64>,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// The folder to write a finding to
    #[arg(short, long, value_name = "DIR", default_value = ".")]
    pub out: PathBuf,
    /// Check this program instead of generated ones
    #[arg(long, value_name = "FILE", conflicts_with_all = ["seed", "cases", "seconds"])]
    pub replay: Option<PathBuf>,
    /// Check mutants of this program's functions instead of generated programs
    #[arg(long, value_name = "FILE", conflicts_with_all = ["replay", "jit"])]
    pub from_program: Option<PathBuf>,
    /// Check native code against the interpreter instead, on one thread
    #[arg(long, conflicts_with = "jobs")]
    pub jit: bool,
    /// Check generated Cranelift functions instead, as native code before and after
    #[arg(long, conflicts_with_all = ["jit", "from_program"])]
    pub clif: bool,
}

#[derive(Debug, Args)]
pub struct ReduceArgs {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub choice: PassChoice,
    /// Keep what makes this shell command, given the file as its last argument, exit with 0
    #[arg(long, value_name = "CMD", conflicts_with_all = ["level", "passes"])]
    pub test: Option<String>,
}

#[derive(Debug, Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Compile it and run it natively, with the C library of this machine
    #[arg(long, conflicts_with_all = ["count", "fuel"])]
    pub jit: bool,
    /// Write how often each opcode ran to standard error
    #[arg(long)]
    pub count: bool,
    /// Stop after this many instructions
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
    /// The arguments of `main`
    #[arg(last = true)]
    pub args: Vec<String>,
    #[command(flatten)]
    pub pipeline: PipelineArgs,
}

// Which passes to run. A doc comment would become the first line of each command's help.
#[derive(Debug, Args)]
pub struct PassChoice {
    /// A standard pipeline: 0, 1 or 2 [default: 0 for `run` and `analyze`, else 2]
    #[arg(short = 'O', value_name = "LEVEL", value_parser = level, overrides_with = "level")]
    pub level: Option<OptLevel>,
    /// The passes to run instead, as in ssa,gvn,dce
    #[arg(long, value_name = "LIST", value_parser = planish::pipeline, conflicts_with = "level")]
    pub passes: Option<Pipeline>,
}

impl PassChoice {
    pub fn pipeline(&self, default: OptLevel) -> Pipeline {
        self.passes.clone().unwrap_or_else(|| self.level.unwrap_or(default).pipeline())
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Pipeline")]
pub struct PipelineArgs {
    #[command(flatten)]
    pub choice: PassChoice,
    /// When to verify: after each pass that changed something, at the ends, or never
    #[arg(long, value_name = "each|ends|none", value_parser = verify, default_value = "each")]
    pub verify: Verify,
    /// The most threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// The width of the target's vector registers; 0 keeps loops scalar [default: 128]
    #[arg(long, value_name = "BITS", value_parser = vector_bits)]
    pub vector_bits: Option<u32>,
    /// Stop after this many runs of a pass on a function, and name the last
    #[arg(long, value_name = "N")]
    pub bisect: Option<u64>,
    #[command(flatten)]
    pub inspect: InspectArgs,
}

impl PipelineArgs {
    pub fn threads(&self) -> NonZeroUsize {
        // Finding out reads several files.
        static CORES: LazyLock<NonZeroUsize> =
            LazyLock::new(|| std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN));
        self.jobs.unwrap_or_else(|| *CORES)
    }
}

fn vector_bits(text: &str) -> Result<u32, &'static str> {
    text.parse()
        .ok()
        .filter(|bits| [0, 64, 128, 256, 512].contains(bits))
        .ok_or("give 0, 64, 128, 256 or 512")
}

fn kind() -> impl TypedValueParser<Value = Kind> {
    let choice = |kind: &Kind| {
        PossibleValue::new(kind.names()[0]).aliases(&kind.names()[1..]).help(kind.summary())
    };
    let find = |name: String| {
        Kind::ALL
            .iter()
            .copied()
            .find(|kind| kind.names().contains(&&*name))
            .ok_or("no such analysis")
    };
    PossibleValuesParser::new(Kind::ALL.iter().map(choice)).try_map(find)
}

fn level(text: &str) -> Result<OptLevel, &'static str> {
    text.parse()
        .ok()
        .and_then(|index: usize| OptLevel::ALL.get(index).copied())
        .ok_or("the levels are 0, 1 and 2")
}

fn verify(text: &str) -> Result<Verify, &'static str> {
    match text {
        "each" => Ok(Verify::Each),
        "ends" => Ok(Verify::Ends),
        "none" => Ok(Verify::None),
        _ => Err("the choices are each, ends and none"),
    }
}
