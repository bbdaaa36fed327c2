//! Deciding whether one module *refines* another: whether it does nothing that the other could not.

mod builtins;
#[cfg(feature = "cranelift")]
mod closed;
mod compare;
mod host;
mod inputs;
#[cfg(feature = "cranelift")]
mod native;
mod open;
#[cfg(feature = "cranelift")]
mod spin;
mod stack;
mod trace;

use std::borrow::Cow;
use std::fmt;

use planish_interpreter::Stop;
use planish_ir::{Function, Module, SymbolKind};

pub(crate) use host::THROWS;
pub use trace::Trace;

/// The instructions that the original may run on one input. Generated programs that end need fewer.
const FUEL: u64 = 500;
/// The same for any other program.
const GENEROUS_FUEL: u64 = 100_000;
/// The same for a mutant.
const MUTANT_FUEL: u64 = 5000;
/// The most bytes of globals that earn a run more.
const MOST_DATA: u64 = 1200;
/// How many inputs a quick check tries.
const QUICK_INPUTS: usize = 3;

/// Interprets two modules on the same inputs and compares their results, the globals that they
/// leave, the order of their effects, their traps and exceptions, and whether they end. The second may have any
/// value where the first has poison, and do anything once the first has faulted.
///
/// `main` is run, or if there is none, every function that other modules can call. Functions
/// without a body and foreign operations are played by a mock that goes by their effects.
#[derive(Clone, Debug)]
pub struct Oracle {
    inputs: Vec<usize>,
    fuel: u64,
    /// The program may depend on what the IR leaves [open].
    is_wary: bool,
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
    /// An oracle that tries every one of its few dozen inputs, and lets each run long. It passes
    /// over a run that depends on where a slot lies, on what it holds at first, or on a NaN's bits.
    fn default() -> Self {
        Self { inputs: (0..inputs::COUNT).collect(), fuel: GENEROUS_FUEL, is_wary: true }
    }
}

impl Oracle {
    /// An oracle for generated programs, which tries a few inputs chosen by `seed`.
    pub fn quick(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        Self {
            inputs: (0..QUICK_INPUTS).map(|_| random.usize(..inputs::COUNT)).collect(),
            fuel: FUEL,
            is_wary: false,
        }
    }

    /// Like [`Oracle::quick`], for a program that may do anything.
    pub(crate) fn for_mutant(seed: u64) -> Self {
        Self { fuel: MUTANT_FUEL, is_wary: true, ..Self::quick(seed) }
    }

    /// The same oracle, with all inputs.
    pub(crate) fn with_all_inputs(&self) -> Self {
        Self { inputs: Self::default().inputs, ..*self }
    }

    /// Checks that `after` refines `before`. Both must be valid.
    pub fn check(&self, before: &Module, after: &Module) -> Result<(), Mismatch> {
        self.judge(before, after).map(drop)
    }

    /// Like [`Oracle::check`]. Returns whether any run was compared to its end.
    pub(crate) fn judge(&self, before: &Module, after: &Module) -> Result<bool, Mismatch> {
        if let Some(name) = builtins::offender(before, after) {
            let difference = "it has `no_builtins`, but now copies or fills memory".to_owned();
            return Err(Mismatch { call: format!("@{name}"), difference });
        }
        let after = match self.is_wary {
            true => open::with_same_addresses(before, after),
            false => Cow::Borrowed(after),
        };
        let (mut is_any_complete, fuel) = (false, self.fuel_for(before));
        for (name, input) in self.runs(before) {
            let expected = Trace::record(before, name, input, fuel, false);
            let run = |fuel| Trace::record(&after, name, input, fuel, false);
            // A pass may well make a run somewhat longer; only a far longer one is taken for endless.
            let mut actual = run(2 * expected.counts().total() + 50);
            if actual.ran_out_of_fuel() && compare::refines(&expected, &actual).is_err() {
                actual = run(100 * fuel);
            }
            let Err(difference) = compare::refines(&expected, &actual) else {
                is_any_complete |= expected.is_complete();
                continue;
            };
            // A pass may have moved forward what the interpreter cannot do.
            let is_beyond_us = after.find_function(name).is_some()
                && matches!(actual.ending, Err(Stop::Unsupported(_) | Stop::OutOfMemory));
            if !self.is_wary || (!is_beyond_us && self.is_settled(before, &expected, input)) {
                return Err(Mismatch { call: expected.call(), difference });
            }
        }
        Ok(is_any_complete)
    }

    /// A module with data may take longer, to walk through it.
    fn fuel_for(&self, module: &Module) -> u64 {
        let decls = module.decls();
        let pieces = decls.symbols().flat_map(|symbol| match &decls.symbol(symbol).kind {
            SymbolKind::Global(global) => global.contents.as_deref().unwrap_or_default(),
            _ => &[],
        });
        let bytes = pieces.map(|piece| piece.size(decls.target())).fold(0, u64::saturating_add);
        self.fuel + 2 * bytes.min(MOST_DATA)
    }

    /// Whether a run is the same however the things are settled that the IR leaves [open].
    fn is_settled(&self, module: &Module, run: &Trace, input: usize) -> bool {
        open::variants(module).all(|variant| {
            let fuel = open::SLOWDOWN * self.fuel_for(module);
            let again = Trace::record(&variant, &run.function, input, fuel, false);
            compare::refines(run, &again).is_ok()
                && (again.open_after == run.open_after || !run.is_complete())
        })
    }

    /// Whether any run of a module binds to its end.
    pub(crate) fn sees_an_end(&self, module: &Module) -> bool {
        self.runs(module).any(|(name, input)| {
            Trace::record(module, name, input, self.fuel_for(module), false).is_complete()
        })
    }

    /// The runs of a module on this oracle's inputs, with every computation that they make.
    pub fn traces<'a>(&'a self, module: &'a Module) -> impl Iterator<Item = Trace> + 'a {
        self.runs(module)
            .map(|(name, input)| Trace::record(module, name, input, self.fuel_for(module), true))
    }

    fn runs<'a>(&'a self, module: &'a Module) -> impl Iterator<Item = (&'a str, usize)> {
        let main = module.find_function("main").map(Function::symbol);
        let symbols = module.functions().iter().map(Function::symbol);
        let is_entry = move |&symbol: &_| {
            main.map_or(!module.decls().symbol(symbol).is_private(), |main| main == symbol)
        };
        symbols.filter(is_entry).flat_map(move |symbol| {
            self.inputs.iter().map(move |&input| (module.decls().symbol(symbol).name(), input))
        })
    }
}
