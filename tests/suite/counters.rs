//! All reasoning about counters, on every small loop, against the interpreter.
//!
//! A loop is a start, a step, a bound, a predicate, the promises of its increment, the place of its
//! test, and whether a guard stands in front. Start and bound are each tried as a constant and as
//! an argument. Every pass that counts trips or trusts a counter gets a body that makes it fire.
//!
//! The tests take all such loops at two bits and a seeded sample at four. `--ignored` takes all at four.

use std::fmt::Write;

use planish::interpreter::{Datum, Host, Interpreter, Limits, Memory, Stop};
use planish::ir::{Module, Signature, Type};
use planish::{Changed, Observer, PassManager, PassRun, Verify, text, verify};
use planish_tests::{optimized, pipeline};

const PREDICATES: [&str; 10] = ["eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge"];
const PROMISES: [&str; 4] = ["", "nsw", "nuw", "nuw nsw"];

#[derive(Clone, Copy, Debug)]
struct Loop {
    bits: u32,
    step: u128,
    predicate: &'static str,
    promises: &'static str,
    tests_at_top: bool,
    tests_after_step: bool,
    is_guarded: bool,
    /// Decides what is varied but not enumerated, such as the limits of a body's checks.
    seed: u64,
}

fn all_loops(bits: u32) -> Vec<Loop> {
    let mut all = Vec::new();
    for step in 0..1 << bits {
        for predicate in PREDICATES {
            for promises in PROMISES {
                for form in 0..8 {
                    all.push(Loop {
                        bits,
                        step,
                        predicate,
                        promises,
                        tests_at_top: form & 1 != 0,
                        tests_after_step: form & 2 != 0,
                        is_guarded: form & 4 != 0,
                        seed: all.len() as u64,
                    });
                }
            }
        }
    }
    all
}

/// What a loop does, and the passes that this is for.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Body {
    /// Compares its counter with the ends of its range, and with other limits.
    Checks,
    /// Traps unless its counter passes one such comparison.
    Traps,
    /// Extends and multiplies its counter.
    Indexes,
    /// Only counts its trips, and returns them.
    Idle,
    /// Shows another counter, and leaves its own to the test.
    SecondCounter,
    /// Fills memory.
    Fills,
    /// Is followed by another like it.
    Twice,
    /// Walks down the columns of an array, within an outer loop.
    Columns,
    /// Walks along its rows.
    Rows,
}

const SUBJECTS: [(&str, Body); 19] = [
    ("simplify", Body::Checks),
    ("landing-pads,simplify", Body::Checks),
    ("range-checks", Body::Traps),
    ("landing-pads,simplify-cfg,range-checks", Body::Traps),
    ("unroll", Body::Traps),
    ("-O2", Body::Traps),
    ("widen", Body::Indexes),
    ("strength-reduce", Body::Indexes),
    ("full-unroll", Body::Indexes),
    ("unroll", Body::Indexes),
    ("exit-values", Body::Idle),
    ("merge-counters", Body::SecondCounter),
    ("idioms", Body::Fills),
    ("dce", Body::Twice),
    ("fuse", Body::Twice),
    ("interchange", Body::Columns),
    ("collapse", Body::Rows),
    ("-O2", Body::Checks),
    ("-O2", Body::Idle),
];

impl Body {
    fn is_nest(self) -> bool {
        matches!(self, Self::Columns | Self::Rows)
    }
}

struct Program {
    this: Loop,
    body: Body,
}

impl Program {
    /// The passes on nests take only counters as wide as a pointer.
    fn ty(&self) -> Type {
        Type::int(if self.body.is_nest() { 16 } else { self.this.bits }).unwrap()
    }

    /// A wider counter takes the values around zero and around the ends of the signed range.
    fn number(&self, small: u128) -> u128 {
        let quarter = 1 << (self.this.bits - 2);
        let anchor = (small + quarter) / (2 * quarter);
        let distance = small.wrapping_sub(anchor * 2 * quarter);
        let half = 1_u128 << (self.ty().bits().unwrap() - 1);
        self.ty().wrap((anchor * half).wrapping_add(distance))
    }

    fn statements(&self) -> String {
        let (ty, mut random) = (self.ty(), fastrand::Rng::with_seed(self.this.seed));
        match self.body {
            Body::Checks => self.checks(&mut random),
            Body::Traps => {
                let (offset, predicate) = (random.i8(-1..=1), PREDICATES[random.usize(2..10)]);
                format!(
                    "foreign see(%i)
                     %index = add {ty} %i, {offset}
                     %passes = icmp {predicate} {ty} %index, {}
                     br %passes, passed, failed
                     failed:\n trap 1\n passed:",
                    self.limit(&mut random)
                )
            }
            Body::Indexes => format!(
                "%signed = sext {ty} %i to i16
                 %unsigned = zext {ty} %i to i16
                 %product = mul {ty} %i, 3
                 foreign see_indices(%signed, %unsigned, %product)"
            ),
            Body::Idle => "%trips = add i16 %trips, 1".into(),
            Body::SecondCounter => {
                let step = random.u128(1..1 << self.this.bits);
                format!("foreign see(%j)\n %j = add {ty} %j, {step}")
            }
            Body::Fills => "%cell = ptradd @table, %trips
                 store %cell, i8 7
                 %trips = add i16 %trips, 1"
                .into(),
            Body::Twice => String::new(),
            Body::Columns | Body::Rows => {
                let (per_row, per_cell) =
                    if self.body == Body::Rows { ("%length", "1") } else { ("1", "2") };
                format!(
                    "%along = sub i16 %i, %start
                     %along = mul i16 %along, {per_cell}
                     %across = mul i16 %row, {per_row}
                     %index = add i16 %along, %across
                     %cell = ptradd @table+64, %index
                     %old = load i8, %cell
                     %new = add i8 %old, 1
                     store %cell, i8 %new"
                )
            }
        }
    }

    fn limit(&self, random: &mut fastrand::Rng) -> String {
        let number = random.u128(..1 << self.this.bits).to_string();
        random.choice([&number, &number, "%start", "%bound"]).unwrap().to_owned()
    }

    fn checks(&self, random: &mut fastrand::Rng) -> String {
        let (ty, mut lines) = (self.ty(), String::new());
        let mut checks = Vec::new();
        for predicate in ["slt", "sgt", "ult", "ugt"] {
            checks.extend(["%start", "%bound"].map(|limit| (predicate, "%i", limit.to_owned())));
        }
        for index in ["%i", "%i", "%before", "%after"] {
            checks.push((PREDICATES[random.usize(2..10)], index, self.limit(random)));
        }
        writeln!(lines, "%before = add {ty} %i, -1\n %after = add {ty} %i, 1").unwrap();
        for (number, (predicate, index, limit)) in checks.iter().enumerate() {
            writeln!(lines, "%c{number} = icmp {predicate} {ty} {index}, {limit}").unwrap();
        }
        lines + "foreign see_checks(%c0, %c1, %c2, %c3, %c4, %c5, %c6, %c7, %c8, %c9, %c10, %c11)"
    }

    /// The loop, from the label `{name}pad` to `exit`.
    fn counting(&self, name: &str, statements: &str, exit: &str) -> String {
        let (ty, Loop { predicate, promises, .. }) = (self.ty(), self.this);
        let step = format!("%next = add {promises} {ty} %i, {}", self.number(self.this.step));
        let tested = if self.this.tests_after_step { "%next" } else { "%i" };
        let test = format!("%go = icmp {predicate} {ty} {tested}, %bound");
        let advance = format!("%i = copy {ty} %next");
        let inside = match (self.this.tests_at_top, self.this.tests_after_step) {
            (true, true) => format!(
                "{step}\n {test}\n br %go, {name}body, {exit}
                 {name}body:\n {statements}\n {advance}\n br {name}head"
            ),
            (true, false) => format!(
                "{test}\n br %go, {name}body, {exit}
                 {name}body:\n {statements}\n {step}\n {advance}\n br {name}head"
            ),
            (false, _) => {
                format!("{statements}\n {step}\n {test}\n {advance}\n br %go, {name}head, {exit}")
            }
        };
        format!("{name}pad:\n %i = copy {ty} %start\n br {name}head\n {name}head:\n {inside}\n")
    }

    fn module(&self) -> Module {
        let (ty, predicate, statements) = (self.ty(), self.this.predicate, self.statements());
        let loops = match self.body {
            Body::Twice => {
                self.counting("", "", "again.pad") + &self.counting("again.", "", "done")
            }
            Body::Columns | Body::Rows => self.nest(&statements),
            _ => self.counting("", &statements, "done"),
        };
        let enters = if self.this.is_guarded { "%enters, pad, skip" } else { "pad" };
        let results = if self.body == Body::Idle { "%i, %trips" } else { "0, 0" };
        let source = format!(
            "target ptr 16
             foreign see({ty}) effects(writes)
             foreign see_indices(i16, i16, {ty}) effects(writes)
             foreign see_checks(i1, i1, i1, i1, i1, i1, i1, i1, i1, i1, i1, i1) effects(writes)
             global @table = zeros 128
             func @f(%start: {ty}, %bound: {ty}) -> ({ty}, i16) {{
             entry:
               %trips = copy i16 0
               %j = copy {ty} 0
               %enters = icmp {predicate} {ty} %start, %bound
               br {enters}
             {loops}
             done:
               ret {results}
             skip:
               ret 0, -1
             }}"
        );
        let module = text::parse(&source).unwrap_or_else(|error| panic!("{error}, in\n{source}"));
        optimized(&module, "ssa")
    }

    /// Two rounds of the loop, in an outer one that is tested in the same place.
    fn nest(&self, statements: &str) -> String {
        let (test, step) = ("%more = icmp slt i16 %row, 2", "%row = add i16 %row, 1");
        let (top, bottom) = if self.this.tests_at_top {
            (format!("{test}\n br %more, inner.pad, done"), format!("{step}\n br outer"))
        } else {
            ("br inner.pad".to_owned(), format!("{step}\n {test}\n br %more, outer, done"))
        };
        let inner = self.counting("inner.", statements, "latch");
        format!(
            "pad:\n %length = sub i16 %bound, %start\n %row = copy i16 0\n br outer
             outer:\n {top}\n {inner}\n latch:\n {bottom}"
        )
    }
}

/// Records the operands of the foreign operations.
#[derive(Default)]
struct Log(Vec<Datum>);

impl Host for Log {
    fn foreign(
        &mut self,
        _: &str,
        _: &Signature,
        args: &[Datum],
        _: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        self.0.extend(args);
        Ok(Vec::new())
    }
}

#[derive(Debug)]
struct Run {
    log: Vec<Datum>,
    ending: Result<Vec<Datum>, Stop>,
    table: Vec<u8>,
}

impl Run {
    fn of(module: &Module, args: [u128; 2], fuel: u64) -> Self {
        let mut machine =
            Interpreter::with_limits(module, Log::default(), Limits::with_fuel(fuel)).unwrap();
        let ending = machine.call("f", &args.map(Datum::new)).map_err(|error| error.stop);
        let table = machine.address(module.decls().find_symbol("table").unwrap());
        let table = machine.memory().read(table, 128).unwrap().to_vec();
        Self { log: std::mem::take(&mut machine.host().0), ending, table }
    }

    /// `has_enough_fuel` says that a run which uses it up would never end.
    fn allows(&self, after: &Self, has_enough_fuel: bool) -> bool {
        let agree = |before: &[Datum], after: &[Datum]| {
            before.iter().zip(after).all(|(a, b)| *a == Datum::POISON || a == b)
        };
        let goes_on = matches!(after.ending, Err(Stop::OutOfFuel | Stop::Endless));
        let ends_alike = match &self.ending {
            Ok(results) => {
                after.ending.as_ref().is_ok_and(|own| agree(results, own))
                    && (self.log.len(), &self.table) == (after.log.len(), &after.table)
            }
            Err(Stop::Trap(_)) => after.ending == self.ending && after.log.len() == self.log.len(),
            Err(Stop::Fault(_)) => after.log.len() >= self.log.len(),
            // A loop that fills memory runs off its end, and then anything may happen.
            Err(_) => goes_on || !has_enough_fuel,
        };
        ends_alike && agree(&self.log, &after.log)
    }
}

/// Whether the last pass changed anything, and whether any did.
#[derive(Default)]
struct Firing {
    last: bool,
    any: bool,
}

impl Observer for Firing {
    fn after(&mut self, _: PassRun<'_>, changed: Changed) {
        self.last = changed != Changed::Nothing;
        self.any |= self.last;
    }
}

/// Tries one loop with every start and bound. Returns on how many programs the last pass fired.
fn check(program: &Program, manager: &mut PassManager, passes: &str) -> usize {
    let (module, bits) = (program.module(), program.this.bits);
    let numbers: Vec<_> = (0..1 << bits).map(|small| program.number(small)).collect();
    let size = module.functions()[0].all_insts().count() as u64;
    let rounds = if program.body.is_nest() { 2 } else { 1 };
    let fuel = rounds * size * ((1 << bits) + 1);
    let has_enough_fuel = !program.body.is_nest() && program.body != Body::Fills;
    let mut expected: Vec<Option<Run>> = (0..numbers.len().pow(2)).map(|_| None).collect();
    // `None` leaves an argument as it is.
    let choices = || (0..numbers.len()).map(Some).chain([None]);
    let mut fired = 0;
    for known in choices().flat_map(|start| choices().map(move |bound| [start, bound])) {
        let (mut after, mut firing) = (module.clone(), Firing::default());
        let func = after.functions_mut().1.next().unwrap();
        for (param, index) in func.params().to_vec().into_iter().zip(known) {
            if let Some(index) = index {
                let constant = func.int(program.ty(), numbers[index] as i128);
                func.forward(param, constant);
            }
        }
        func.apply_forwards();
        manager.run_observed(&mut after, &mut firing).unwrap();
        fired += usize::from(firing.last);
        if !firing.any {
            continue;
        }
        assert_eq!(verify(&after), [], "{passes} on {:?}", program.this);
        let [starts, bounds] = known.map(|index| index.map_or(0..numbers.len(), |it| it..it + 1));
        for (start, bound) in starts.flat_map(|start| bounds.clone().map(move |it| (start, it))) {
            let args = [numbers[start], numbers[bound]];
            let before = expected[start * numbers.len() + bound]
                .get_or_insert_with(|| Run::of(&module, args, fuel));
            let actual = Run::of(&after, args, fuel * if before.ending.is_ok() { 4 } else { 2 });
            assert!(
                before.allows(&actual, has_enough_fuel),
                "{passes} is wrong on {args:?}:\n{}\n{}\n{before:?}\n{actual:?}",
                text::print(&module),
                text::print(&after),
            );
        }
    }
    fired
}

/// Tries one loop in so many, with every subject.
fn check_all(bits: u32, one_in: u64) {
    let check_subject = |number: u64, (passes, body): (&str, Body)| {
        let mut manager = PassManager::new(pipeline(passes)).verify(Verify::None);
        let mut random = fastrand::Rng::with_seed(number);
        let mut loops = all_loops(bits);
        loops.retain(|_| random.u64(..one_in) == 0);
        let programs = loops.into_iter().map(|this| Program { this, body });
        let fired: usize = programs.map(|program| check(&program, &mut manager, passes)).sum();
        assert!(fired > 0 || bits < 4, "{passes} never fires");
    };
    std::thread::scope(|scope| {
        for (number, subject) in (0..).zip(SUBJECTS) {
            scope.spawn(move || check_subject(number, subject));
        }
    });
}

#[test]
fn all_loops_of_two_bits() {
    check_all(2, 1);
}

#[test]
fn some_loops_of_four_bits() {
    check_all(4, 64);
}

#[test]
#[ignore = "takes minutes"]
fn all_loops_of_four_bits() {
    check_all(4, 1);
}
