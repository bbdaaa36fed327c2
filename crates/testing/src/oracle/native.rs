//! Native code as a second oracle: it has to do what the interpreter does.
#![expect(unsafe_code, reason = "it calls compiled code")]

use planish_cranelift::{Backend, Error, Jit};
use planish_interpreter::{Datum, Host, Interpreter, Limits, Stop};
use planish_ir::eval::to_float;
use planish_ir::{Global, Module, Opcode, Param, SymbolKind, Type};

use super::closed::closed;
use super::compare::same_values;
use super::trace::{Seen, Snapshot, list};
use super::{Mismatch, Oracle, inputs};

/// How many times longer a run may be for the logging that has been added to it.
const LOGGING: u64 = 10;

impl Oracle {
    /// Checks that a valid module does the same in the JIT as in the interpreter: that it gives the
    /// same results or the same trap, makes the same calls with effects, and leaves the same
    /// globals. Returns how many runs were compared.
    ///
    /// A run is left out if it faults, does not end or freezes poison in the interpreter, and so is
    /// a function that takes or returns an address. A module that cannot be compiled is a mismatch.
    ///
    /// # Safety
    ///
    /// The module is run in this process. What it does must depend neither on the number that an
    /// address is, nor on what the memory from an `alloca` holds at first. A
    /// [generated](crate::generate()) program never does, nor what a sound pass makes of it.
    pub unsafe fn check_native(&self, module: &Module) -> Result<usize, Mismatch> {
        let (closed, mut compared) = (closed(module), 0);
        let backend = Backend::new().setting("enable_verifier", "true");
        let jit = backend.jit(&closed).map_err(|error| Mismatch {
            call: "the module".to_owned(),
            difference: format!("cannot be compiled: {error}"),
        })?;
        for (name, input) in self.runs(module) {
            if let Some(run) = Run::interpret(&closed, name, input, LOGGING * self.fuel) {
                // SAFETY: the run does not fault in the interpreter, and the caller vouches that it
                // depends on nothing that is different here.
                unsafe { run.repeat(&jit) }.map_err(|difference| Mismatch {
                    call: format!(
                        "@{name}({})",
                        list(&see(run.params, run.args.iter().copied().map(Some)))
                    ),
                    difference,
                })?;
                compared += 1;
            }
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
    /// The results, or the code of a trap.
    ending: Result<Vec<Seen>, u32>,
    /// The name of each writable global, and what it holds afterwards.
    globals: Vec<(&'m str, Snapshot)>,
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
            Ok(data) => Ok(see(results, data.into_iter().map(Datum::bits))),
            Err(Stop::Trap(code)) => Err(code),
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
        Some(Self { name, params, results, args, ending, globals })
    }

    /// Makes the run in native code, and says how that differs if it does. If it does not, the
    /// globals are left as they were.
    ///
    /// # Safety
    ///
    /// `jit` is that of the module, nothing else is using it, and the call is safe to make.
    unsafe fn repeat(&self, jit: &Jit) -> Result<(), String> {
        let global = |name, size| {
            let address = jit.address(name).expect("every global is exported");
            std::ptr::slice_from_raw_parts_mut(address, size)
        };
        let globals = self.globals.iter().map(|(name, after)| global(name, after.len()));
        // SAFETY: these are the extents of globals in `jit`, and no code is running.
        let initial: Vec<_> = globals.clone().map(|bytes| unsafe { &*bytes }.to_vec()).collect();
        // SAFETY: the caller says so.
        let ending = match unsafe { jit.call(self.name, &self.args) } {
            Ok(results) => Ok(see(self.results, results.into_iter().map(Some))),
            Err(Error::Trap(trap)) => Err(trap.code),
            Err(error) => return Err(error.to_string()),
        };
        let is_alike = match (&self.ending, &ending) {
            (Ok(expected), Ok(actual)) => same_values(expected, actual),
            (expected, actual) => expected == actual,
        };
        if !is_alike {
            let [expected, actual] = [&self.ending, &ending].map(|ending| match ending {
                Ok(results) => format!("returns ({})", list(results)),
                Err(code) => format!("ends in trap {code}"),
            });
            return Err(format!("it {expected} in the interpreter, but {actual} in native code"));
        }
        for (((name, after), bytes), initial) in self.globals.iter().zip(globals).zip(initial) {
            // SAFETY: as above.
            let bytes = unsafe { &mut *bytes };
            let differs = |&at: &usize| after[at].is_some_and(|expected| expected != bytes[at]);
            if let Some(at) = (0..bytes.len()).find(differs) {
                let (expected, actual) = (after[at].unwrap_or_default(), bytes[at]);
                return Err(format!(
                    "byte {at} of @{name} is {expected:#04x} in the interpreter, but {actual:#04x} in native code"
                ));
            }
            bytes.copy_from_slice(&initial);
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
