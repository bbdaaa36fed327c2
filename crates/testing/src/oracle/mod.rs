//! Deciding whether one module *refines* another: whether it does nothing that the other could not.

mod builtins;
#[cfg(feature = "cranelift")]
mod closed;
mod compare;
mod host;
mod inputs;
#[cfg(feature = "cranelift")]
mod native;
mod trace;

use std::fmt;

use planish_ir::{Function, Linkage, Module};

pub use trace::Trace;

/// The instructions that the original may run on one input. Generated programs that end need fewer.
const FUEL: u64 = 500;
/// The same for any other program.
const GENEROUS_FUEL: u64 = 100_000;
/// How many inputs a quick check tries.
const QUICK_INPUTS: usize = 3;

/// Interprets two modules on the same inputs and compares their results, the globals that they
/// leave, the order of their effects, their traps and whether they end. The second may have any
/// value where the first has poison, and do anything once the first has faulted.
///
/// `main` is run, or if there is none, every function that other modules can call. Functions
/// without a body and foreign operations are played by a mock that goes by their effects.
#[derive(Clone, Debug)]
pub struct Oracle {
    inputs: Vec<usize>,
    fuel: u64,
}

/// An input on which a module does not refine another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    call: String,
    difference: String,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.call, self.difference)
    }
}

impl std::error::Error for Mismatch {}

impl Default for Oracle {
    /// An oracle that tries every one of its few dozen inputs, and lets each run long.
    fn default() -> Self {
        Self { inputs: (0..inputs::COUNT).collect(), fuel: GENEROUS_FUEL }
    }
}

impl Oracle {
    /// An oracle for generated programs, which tries a few inputs chosen by `seed`.
    pub fn quick(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        Self {
            inputs: (0..QUICK_INPUTS).map(|_| random.usize(..inputs::COUNT)).collect(),
            fuel: FUEL,
        }
    }

    /// The same oracle, with all inputs.
    pub(crate) fn with_all_inputs(&self) -> Self {
        Self { fuel: self.fuel, ..Self::default() }
    }

    /// Checks that `after` refines `before`. Both must be valid.
    pub fn check(&self, before: &Module, after: &Module) -> Result<(), Mismatch> {
        if let Some(name) = builtins::offender(before, after) {
            let difference = "it has `no_builtins`, but now copies or fills memory".to_owned();
            return Err(Mismatch { call: format!("@{name}"), difference });
        }
        self.runs(before).try_for_each(|(name, input)| {
            let expected = Trace::record(before, name, input, self.fuel, false);
            let compare = |fuel| {
                let actual = Trace::record(after, name, input, fuel, false);
                compare::refines(&expected, &actual)
                    .map_err(|difference| (difference, actual.ran_out_of_fuel()))
            };
            // A pass may well make a run somewhat longer; only a far longer one is taken for endless.
            let verdict = match compare(2 * expected.counts().total() + 50) {
                Err((_, true)) => compare(100 * self.fuel),
                verdict => verdict,
            };
            verdict.map_err(|(difference, _)| Mismatch { call: expected.call(), difference })
        })
    }

    /// The runs of a module on this oracle's inputs, with every computation that they make.
    pub fn traces<'a>(&'a self, module: &'a Module) -> impl Iterator<Item = Trace> + 'a {
        self.runs(module).map(|(name, input)| Trace::record(module, name, input, self.fuel, true))
    }

    fn runs<'a>(&'a self, module: &'a Module) -> impl Iterator<Item = (&'a str, usize)> {
        let main = module.find_function("main").map(Function::symbol);
        let symbols = module.functions().iter().map(Function::symbol);
        let is_entry = move |&symbol: &_| {
            main.map_or(module.decls().symbol(symbol).linkage != Linkage::Internal, |main| {
                main == symbol
            })
        };
        symbols.filter(is_entry).flat_map(move |symbol| {
            self.inputs.iter().map(move |&input| (module.decls().symbol(symbol).name(), input))
        })
    }
}
