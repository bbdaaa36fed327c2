//! Native code as a second oracle: it has to do what the interpreter does.
#![expect(unsafe_code, reason = "it calls compiled code")]

use std::fmt;

use planish_cranelift::{Backend, Cause, Error, Jit, Trap};
use planish_interpreter::{Datum, Host, Interpreter, Limits, Stop};
use planish_ir::eval::to_float;
use planish_ir::{
    Function, FunctionBuilder, Global, Module, Opcode, Param, Signature, SymbolKind, Type,
};

use super::closed::closed;
use super::compare::same_values;
use super::spin::{self, Spin};
use super::trace::{Seen, Snapshot, list};
use super::{Mismatch, Oracle, inputs};
use crate::symbols::declare;

/// How many times longer a run may be for the logging that has been added to it.
const LOGGING: u64 = 10;
/// An endless run gets so many of the timer's ticks to make its stores. It seldom needs one.
const TICKS: u32 = 100;
/// It gets another for every so many instructions that it took in the interpreter.
const INSTS_PER_TICK: u64 = 100;

impl Oracle {
    /// Checks that a valid module does the same in the JIT as in the interpreter: that it gives the
    /// same results or the same trap, makes the same calls with effects, and leaves the same
    /// globals. Returns how many runs were compared.
    ///
    /// A run that ends up in an endless loop without effects is made in a child process, where the
    /// globals are compared while it spins. That takes a Unix.
    ///
    /// A run is left out if it faults, goes on too long or freezes poison in the interpreter. So is
    /// a function that takes or returns an address, and all of a module that is meant for another
    /// [target](Backend::target) or that has clauses, or a tail call of a kind that only LLVM
    /// makes. Any other module that cannot be compiled is a mismatch.
    ///
    /// # Safety
    ///
    /// The module is run in this process. What it does must not depend on the number that an
    /// address is. A [generated](crate::generate()) program never does, nor what a sound pass makes
    /// of it.
    pub unsafe fn check_native(&self, module: &Module) -> Result<usize, Mismatch> {
        let has_clauses = |func: &Function| {
            let is_foreign = |inst| func.catch(inst).is_some_and(|catch| !catch.clauses.is_empty());
            func.all_insts().any(|inst| func.opcode(inst) == Opcode::Resume || is_foreign(inst))
        };
        if module.decls().target() != Backend::target()
            || module.functions().iter().any(has_clauses)
        {
            return Ok(0);
        }
        let closed = closed(module);
        let interpret = |(name, input)| Run::interpret(&closed, name, input, LOGGING * self.fuel);
        let runs: Vec<_> = self.runs(module).filter_map(interpret).collect();
        let mut program = closed.clone();
        let starters: Vec<_> = runs.iter().map(|run| run.add_starter(&mut program)).collect();
        let backend = Backend::new().setting("enable_verifier", "true");
        let jit = match backend.jit(&program) {
            Ok(jit) => jit,
            Err(Error::Unsupported { reason, .. }) if reason.contains("a tail call") => {
                return Ok(0);
            }
            Err(error) => {
                let difference = format!("cannot be compiled: {error}");
                return Err(Mismatch { call: "the module".to_owned(), difference });
            }
        };
        let mut compared = 0;
        for (run, starter) in runs.iter().zip(starters) {
            // SAFETY: the run does not fault in the interpreter, and the caller vouches that it
            // depends on nothing that is different here.
            let outcome = match starter {
                Some(starter) => unsafe { run.watch(&jit, &starter) },
                None => unsafe { run.repeat(&jit) }.map(|()| true),
            };
            let is_compared = outcome.map_err(|difference| {
                let args = see(run.params, run.args.iter().copied().map(Some));
                Mismatch { call: format!("@{}({})", run.name, list(&args)), difference }
            })?;
            compared += usize::from(is_compared);
        }
        Ok(compared)
    }
}

/// A run in the interpreter that native code is bound by.
struct Run<'m> {
    name: &'m str,
    params: &'m [Param],
    results: &'m [Param],
    args: Vec<u128>,
    ending: Ending,
    /// How many instructions it took.
    length: u64,
    /// The name of each writable global, and what it holds afterwards.
    globals: Vec<(&'m str, Snapshot)>,
}

#[derive(PartialEq, Eq)]
enum Ending {
    Returns(Vec<Seen>),
    Traps(u32),
    Throws,
    Spins,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Returns(results) => write!(f, "returns ({})", list(results)),
            Self::Traps(code) => write!(f, "ends in trap {code}"),
            Self::Throws => f.write_str("throws"),
            Self::Spins => f.write_str("goes on for ever"),
        }
    }
}

/// Notices when a run takes a value that the IR leaves open.
#[derive(Default)]
struct Watcher {
    froze_poison: bool,
}

impl Host for Watcher {
    fn observe_computation(&mut self, opcode: Opcode, args: &[Datum]) {
        self.froze_poison |= opcode == Opcode::Freeze && args == [Datum::POISON];
    }
}

impl<'m> Run<'m> {
    fn interpret(module: &'m Module, name: &'m str, input: usize, fuel: u64) -> Option<Self> {
        let decls = module.decls();
        let signature = decls.function_signature(decls.find_symbol(name)?)?;
        let (params, results) = (&signature.params[..], &signature.results[..]);
        if params.iter().chain(results).any(|param| param.ty.bits().is_none()) {
            return None;
        }
        let mut interpreter =
            Interpreter::with_limits(module, Watcher::default(), Limits::with_fuel(fuel)).ok()?;
        let argument = |(at, param): (_, &Param)| {
            inputs::argument(input, at, param.ty, interpreter.memory()).ok()
        };
        let args: Vec<_> = params.iter().enumerate().map(argument).collect::<Option<_>>()?;

        let ending = match interpreter.call(name, &args).map_err(|error| error.stop) {
            _ if interpreter.host().froze_poison => return None,
            Ok(data) => Ending::Returns(see(results, data.into_iter().map(Datum::bits))),
            Err(Stop::Trap(code)) => Ending::Traps(code),
            Err(Stop::Exception(_)) => Ending::Throws,
            Err(Stop::Endless) => Ending::Spins,
            Err(_) => return None,
        };
        let mut globals = Vec::new();
        for (symbol, data) in decls.symbols().map(|symbol| (symbol, decls.symbol(symbol))) {
            if let SymbolKind::Global(Global { contents: Some(_), read_only: false, .. }) =
                data.kind
            {
                let address = interpreter.address(symbol);
                globals.push((data.name(), interpreter.memory().contents(address).ok()?.collect()));
            }
        }
        let args = args.into_iter().map(Datum::bits).collect::<Option<_>>()?;
        let length = interpreter.counts().total();
        Some(Self { name, params, results, args, ending, length, globals })
    }

    /// If the run is endless, defines a function without parameters that makes it, and gives its
    /// name. To call that, a child process need not compile anything.
    fn add_starter(&self, module: &mut Module) -> Option<String> {
        let decls = module.decls_mut();
        let callee = decls.find_symbol(self.name).filter(|_| self.ending == Ending::Spins)?;
        let kind = SymbolKind::Function(decls.add_signature(Signature::new(&[], &[])));
        let starter = declare(decls, "start", &kind);
        let mut b = FunctionBuilder::new(module.decls(), starter);
        let args = self.params.iter().zip(&self.args);
        let args: Vec<_> = args.map(|(param, &bits)| b.int(param.ty, bits as i128)).collect();
        b.call(callee, &args);
        b.ret(&[]);
        module.define(b.finish());
        Some(module.decls().symbol(starter).name().to_owned())
    }

    /// The bytes of each of the [globals](Self::globals) in native code.
    fn places(&self, jit: &Jit) -> Vec<*mut [u8]> {
        let place = |(name, after): &(&str, Snapshot)| {
            let address = jit.address(name).expect("every global is exported");
            std::ptr::slice_from_raw_parts_mut(address, after.len())
        };
        self.globals.iter().map(place).collect()
    }

    /// The first byte that is not as the interpreter left it: its global, its offset and its value.
    ///
    /// # Safety
    ///
    /// These are the [places](Self::places) in a live `Jit`, whose code is not running just now.
    unsafe fn wrong_byte(&self, places: &[*mut [u8]]) -> Option<[usize; 3]> {
        self.globals.iter().zip(places).enumerate().find_map(|(global, ((_, after), &place))| {
            // SAFETY: the caller says so.
            let bytes = unsafe { &*place };
            let differs = |&at: &usize| after[at].is_some_and(|expected| expected != bytes[at]);
            (0..bytes.len()).find(differs).map(|at| [global, at, bytes[at].into()])
        })
    }

    fn describe(&self, [global, at, actual]: [usize; 3]) -> String {
        let (name, after) = &self.globals[global];
        let expected = after[at].unwrap_or_default();
        format!(
            "byte {at} of @{name} is {expected:#04x} in the interpreter, but {actual:#04x} in native code"
        )
    }

    /// Makes an endless run in native code, and says how that differs if it does. Returns whether
    /// it could be watched.
    ///
    /// # Safety
    ///
    /// As for [`Run::repeat`].
    unsafe fn watch(&self, jit: &Jit, starter: &str) -> Result<bool, String> {
        let starter = jit.function::<extern "C" fn()>(starter).map_err(|it| it.to_string())?;
        let places = self.places(jit);
        let ticks = TICKS + (self.length / INSTS_PER_TICK) as u32;
        // SAFETY: the call is safe to make, takes no lock, and is suspended during an inspection.
        let spin =
            unsafe { spin::observe(&|| _ = starter.call(), &|| self.wrong_byte(&places), ticks) };
        let ending = &self.ending;
        Err(match spin {
            None | Some(Spin::Settled) => return Ok(spin.is_some()),
            Some(Spin::Wrong(byte)) => format!("it {ending}, and {}", self.describe(byte)),
            Some(Spin::Ended) => format!("it {ending} in the interpreter, but not in native code"),
            Some(Spin::Killed(signal)) => {
                format!("it {ending} in the interpreter, but gets signal {signal} in native code")
            }
        })
    }

    /// Makes the run in native code, and says how that differs if it does. If it does not, the
    /// globals are left as they were.
    ///
    /// # Safety
    ///
    /// `jit` is that of the module, nothing else is using it, and the call is safe to make.
    unsafe fn repeat(&self, jit: &Jit) -> Result<(), String> {
        let places = self.places(jit);
        // SAFETY: these are the extents of globals in `jit`, and no code is running.
        let initial: Vec<_> = places.iter().map(|&bytes| unsafe { &*bytes }.to_vec()).collect();
        // SAFETY: the caller says so.
        let actual = match unsafe { jit.call(self.name, &self.args) } {
            Ok(results) => Ending::Returns(see(self.results, results.into_iter().map(Some))),
            Err(Error::Trap(Trap { cause: Cause::Exception(_), .. })) => Ending::Throws,
            Err(Error::Trap(trap)) => Ending::Traps(trap.code),
            Err(error) => return Err(error.to_string()),
        };
        let is_alike = match (&self.ending, &actual) {
            (Ending::Returns(expected), Ending::Returns(actual)) => same_values(expected, actual),
            (expected, actual) => expected == actual,
        };
        if !is_alike {
            let expected = &self.ending;
            return Err(format!("it {expected} in the interpreter, but {actual} in native code"));
        }
        // SAFETY: as above.
        if let Some(byte) = unsafe { self.wrong_byte(&places) } {
            return Err(self.describe(byte));
        }
        for (bytes, initial) in places.into_iter().zip(initial) {
            // SAFETY: as above.
            unsafe { &mut *bytes }.copy_from_slice(&initial);
        }
        Ok(())
    }
}

fn see(params: &[Param], values: impl Iterator<Item = Option<u128>>) -> Vec<Seen> {
    let see = |(ty, bits): (Type, _)| match bits {
        None => Seen::Poison,
        Some(bits) if ty.is_float() && to_float(ty, bits).is_nan() => Seen::NotANumber,
        Some(bits) => Seen::Bits(ty, bits),
    };
    params.iter().map(|param| param.ty).zip(values).map(see).collect()
}
