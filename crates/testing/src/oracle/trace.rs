//! What one run of a function showed to the outside.

use std::fmt;

use planish_interpreter::{Counts, Datum, Interpreter, Limits, Stop};
use planish_ir::eval::to_float;
use planish_ir::{Global, Module, Opcode, SymbolKind, Type};

use super::host::Recorder;
use super::inputs;

/// The memory that a run may use.
const MEMORY: u64 = 64 << 20;

/// A value, as far as a program can be held to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Seen {
    Bits(Type, u128),
    /// Any NaN.
    NotANumber,
    /// An address on the stack or the heap, which passes may move.
    Elsewhere,
    Poison,
}

impl fmt::Display for Seen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bits(ty, bits) if ty.is_float() => write!(f, "{:?}", to_float(ty, bits)),
            Self::Bits(ty, bits) if ty.is_int() && ty != Type::I1 => ty.signed(bits).fmt(f),
            Self::Bits(_, bits) => bits.fmt(f),
            Self::NotANumber => f.write_str("NaN"),
            Self::Elsewhere => f.write_str("<pointer>"),
            Self::Poison => f.write_str("poison"),
        }
    }
}

pub(super) fn list(values: &[Seen]) -> String {
    values.iter().map(Seen::to_string).collect::<Vec<_>>().join(", ")
}

/// The bytes of the writable globals, one after another; `None` for poison.
pub(super) type Snapshot = Vec<Option<u8>>;

/// A call, a foreign operation or an access that is observable.
#[derive(Clone, Debug)]
pub(super) struct Effect {
    pub name: String,
    pub args: Vec<Seen>,
    /// What it could have read, if it reads memory.
    pub memory: Snapshot,
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.name, list(&self.args))
    }
}

/// One run of one function.
#[derive(Clone, Debug)]
pub struct Trace {
    pub(super) function: String,
    pub(super) args: Vec<Seen>,
    pub(super) effects: Vec<Effect>,
    /// After so many effects the run took a value that the IR leaves open, such as frozen poison.
    pub(super) open_after: Option<usize>,
    pub(super) ending: Result<Vec<Seen>, Stop>,
    pub(super) memory: Snapshot,
    counts: Counts,
    computations: Vec<(Opcode, Vec<Datum>)>,
}

impl Trace {
    pub(super) fn record(
        module: &Module,
        function: &str,
        input: usize,
        fuel: u64,
        log_computations: bool,
    ) -> Self {
        let mut trace = Self {
            function: function.to_owned(),
            args: Vec::new(),
            effects: Vec::new(),
            open_after: None,
            ending: Ok(Vec::new()),
            memory: Vec::new(),
            counts: Counts::default(),
            computations: Vec::new(),
        };
        trace.ending = trace.run(module, input, fuel, log_computations);
        trace
    }

    fn run(
        &mut self,
        module: &Module,
        input: usize,
        fuel: u64,
        log_computations: bool,
    ) -> Result<Vec<Seen>, Stop> {
        let (decls, mut limits) = (module.decls(), Limits::with_fuel(fuel));
        limits.memory = MEMORY;
        let mut interpreter = Interpreter::with_limits(module, Recorder::default(), limits)
            .map_err(|error| error.stop)?;
        let is_variable = |&symbol: &_| {
            !decls.symbol(symbol).is_private()
                && matches!(
                    decls.symbol(symbol).kind,
                    SymbolKind::Global(Global { contents: Some(_), read_only: false, .. })
                )
        };
        let globals =
            decls.symbols().filter(is_variable).map(|symbol| interpreter.address(symbol)).collect();
        let last = decls.symbols().next_back().map(|symbol| interpreter.address(symbol));
        let extent = last.and_then(|last| interpreter.memory().extent(last).ok()).unwrap_or(0);
        let end = last.and_then(Datum::bits).unwrap_or(0) + u128::from(extent);
        *interpreter.host() = Recorder::new(globals, end, log_computations);

        let signature =
            decls.find_symbol(&self.function).and_then(|symbol| decls.function_signature(symbol));
        let signature = signature
            .ok_or_else(|| Stop::Unsupported(format!("`@{}`, which is gone", self.function)))?;
        let params = signature.params.iter().enumerate();
        let args: Vec<_> = params
            .map(|(at, param)| inputs::argument(input, at, param.ty, interpreter.memory()))
            .collect::<Result<_, _>>()?;
        let outcome = interpreter.call(&self.function, &args);

        let recorder = std::mem::take(interpreter.host());
        let memory = interpreter.memory();
        self.args = recorder.see_all(&signature.params, &args, memory);
        self.memory = recorder.snapshot(memory);
        let ending = match outcome.map_err(|error| error.stop) {
            Ok(results) => Ok(recorder.see_all(&signature.results, &results, memory)),
            Err(Stop::Exception(thrown)) => Err(Stop::Exception(recorder.see_exception(thrown))),
            Err(stop) => Err(stop),
        };
        (self.effects, self.open_after, self.computations) =
            (recorder.effects, recorder.open_after, recorder.computations);
        self.counts = interpreter.counts().clone();
        ending
    }

    /// The call that was made, as in `@main(1, -3)`.
    pub fn call(&self) -> String {
        format!("@{}({})", self.function, list(&self.args))
    }

    /// Whether the function returned, without depending on anything that the IR leaves open.
    pub fn returned(&self) -> bool {
        self.ending.is_ok() && self.open_after.is_none()
    }

    /// Whether the run binds to its very end: it neither faulted nor had to be left.
    pub(super) fn is_complete(&self) -> bool {
        use Stop::{Endless, Exception, Exit, Trap};
        matches!(self.ending, Ok(_) | Err(Trap(_) | Exit(_) | Exception(_) | Endless))
            && self.open_after.is_none()
    }

    pub(super) fn ran_out_of_fuel(&self) -> bool {
        self.ending == Err(Stop::OutOfFuel)
    }

    /// How often each opcode ran.
    pub fn counts(&self) -> &Counts {
        &self.counts
    }

    /// Each computation that was made, with its operands.
    pub fn computations(&self) -> &[(Opcode, Vec<Datum>)] {
        &self.computations
    }
}
