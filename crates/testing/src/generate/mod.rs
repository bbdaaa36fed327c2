//! Random programs that make passes fire.
//!
//! Noise rarely does: it has no redundancy, and it faults early. So a function here has few
//! variables and a small stock of expressions that it evaluates again and again, and its
//! statements are the shapes that optimizers are known to get wrong.
//!
//! Programs may fault, give poison or run for ever. They never break a promise that the interpreter
//! does not check, and never show where a stack slot lies or what it held at first.

mod aggregates;
mod arrays;
mod borrows;
mod checked;
mod choices;
mod control;
mod counters;
mod exceptions;
mod expressions;
mod floats;
mod hazards;
mod kernels;
mod library;
mod loops;
mod memory;
mod naive_ssa;
mod promises;
mod recursion;
mod scalars;
mod variadic;
mod vectors;
mod world;

use arbitrary::Unstructured;
use planish_ir::{
    Block, Flags, Function, FunctionBuilder, Inlining, Linkage, Location, Module, Op, Opcode,
    Signature, Symbol, Type, Value,
};

use choices::Choices;
use expressions::Recipe;
use world::World;

/// How deeply statements nest.
const DEEPEST: u32 = 4;

/// A valid module, in either form, whose `main` takes and returns integers. Any bytes will do;
/// about a thousand are used.
pub fn generate(bytes: &mut Unstructured<'_>) -> Module {
    let mut choose = Choices(bytes);
    let mut module = Module::new(world::target(&mut choose));
    let mut world = World::declare(&mut module, &mut choose);
    let theme = choose.pick(&[
        Theme::Plain,
        Theme::Arrays,
        Theme::Scalars,
        Theme::Calls,
        Theme::Arrays,
        Theme::Plain,
        Theme::Kernel,
        Theme::Counters,
        Theme::Arrays,
    ]);
    match theme {
        Theme::Calls => {
            world.declare_tables(&mut module);
            aggregates::define_record_functions(&mut module, &mut choose, &mut world);
            borrows::define_borrower(&mut module, &mut choose, &mut world);
            variadic::define_reporter(&mut module, &mut choose, &mut world);
        }
        Theme::Kernel => kernels::define_kernel(&mut module, &mut choose, &mut world),
        _ => {}
    }
    if choose.one_in(5) {
        recursion::define_descent(&mut module, &mut choose, &mut world);
    }
    if choose.one_in(4) {
        promises::define_accumulator(&mut module, &mut choose, &mut world);
    }
    if choose.one_in(3) {
        vectors::declare_buffer(&mut module, &mut choose, &mut world);
    }
    let mut functions = Vec::new();
    if theme == Theme::Calls || world.exceptions.is_some() || choose.one_in(4) {
        functions.push(("helper", 3));
    }
    let length = match theme {
        Theme::Plain => 10 + choose.below(16),
        Theme::Arrays => 7 + choose.below(6),
        Theme::Kernel | Theme::Counters => 1 + choose.below(3),
        Theme::Scalars | Theme::Calls => 5 + choose.below(6),
    };
    functions.push(("main", length));
    for (name, statements) in functions {
        let signature = Signature::new(&[world.int; 3], &[world.int; 2]);
        let symbol = declare(&mut module, &mut choose, name, signature);
        let b = FunctionBuilder::new(module.decls(), symbol);
        let mut func = Generator::new(b, &mut choose, &world, theme, statements).function(symbol);
        if choose.one_in(4) {
            naive_ssa::convert(&mut func, choose.one_in(2));
        }
        module.define(func);
        world.helper = Some(symbol);
    }
    module
}

fn declare(
    module: &mut Module,
    choose: &mut Choices<'_, '_>,
    name: &str,
    signature: Signature,
) -> Symbol {
    let symbol =
        module.decls_mut().declare_function(name, signature).expect("the names are distinct");
    let data = module.decls_mut().symbol_mut(symbol);
    data.no_builtins = choose.one_in(8);
    if name != "main" {
        data.linkage = choose.pick(&[
            Linkage::Internal,
            Linkage::Internal,
            Linkage::External,
            Linkage::Replaceable,
        ]);
        data.discardable = data.linkage != Linkage::Internal && choose.one_in(3);
        data.inlining =
            choose.pick(&[Inlining::ByCost, Inlining::Hint, Inlining::Always, Inlining::Never]);
    }
    symbol
}

/// What much of a program is about. Were every program to have something of everything, none would have enough.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Theme {
    Plain,
    Arrays,
    Scalars,
    Calls,
    /// A function over arrays that it knows only as parameters.
    Kernel,
    Counters,
}

/// The module for a seed. It stays the same within one release.
pub fn generate_from_seed(seed: u64) -> Module {
    let mut bytes = [0; 2048];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    generate(&mut Unstructured::new(&bytes))
}

struct Generator<'g, 'u, 'b> {
    b: FunctionBuilder<'g>,
    choose: &'g mut Choices<'u, 'b>,
    world: &'g World,
    theme: Theme,
    /// The current statement on arrays makes no near misses.
    is_careful: bool,
    /// The variables that statements assign. Loop counters are not among them.
    ints: Vec<Value>,
    floats: [Value; 2],
    pointers: [Value; 2],
    slots: Option<memory::Slots>,
    /// In the kernel, the arrays that it is given.
    arrays: Option<[Value; 2]>,
    /// The counters of the loops around the current statement.
    counters: Vec<Value>,
    recipes: Vec<Recipe>,
    /// Where `break` and `continue` go, for each loop around the current statement.
    escapes: Vec<[Block; 2]>,
    /// Where an exception goes, innermost last.
    handlers: Vec<exceptions::Handler>,
    /// The targets of gotos: those placed already, and those still to be.
    labels: Vec<Block>,
    labels_ahead: Vec<Block>,
    statements_left: usize,
    depth: u32,
}

impl<'g, 'u, 'b> Generator<'g, 'u, 'b> {
    fn new(
        mut b: FunctionBuilder<'g>,
        choose: &'g mut Choices<'u, 'b>,
        world: &'g World,
        theme: Theme,
        statements: usize,
    ) -> Self {
        let mut ints = b.params().to_vec();
        ints.retain(|&param| b.func().type_of(param) == world.int);
        ints.iter()
            .zip(["a", "b", "c"])
            .for_each(|(&param, name)| b.func().set_value_name(param, name));
        ints.extend(["x", "y"].map(|name| b.variable(name, world.int)));
        let floats = ["f", "g"].map(|name| b.variable(name, world.float));
        let pointers = ["p", "q"].map(|name| b.variable(name, Type::PTR));
        let (counters, recipes, escapes, labels, labels_ahead) = Default::default();
        Self {
            b,
            choose,
            world,
            theme,
            ints,
            floats,
            pointers,
            slots: None,
            arrays: None,
            is_careful: false,
            counters,
            recipes,
            escapes,
            handlers: Vec::new(),
            labels,
            labels_ahead,
            statements_left: statements,
            depth: 0,
        }
    }

    fn function(mut self, symbol: Symbol) -> Function {
        if self.b.decls().symbol(symbol).name() == "main" {
            self.vector_loop();
        }
        self.initialize_memory();
        if self.choose.one_in(8) {
            self.recurse(symbol);
        }
        match (self.world.helper, self.world.exceptions) {
            (Some(_), Some(_)) => self.try_statement_with(Self::call_helper),
            (Some(_), None) => self.call(),
            (None, _) => {}
        }
        self.call_kernel();
        if matches!(self.theme, Theme::Kernel | Theme::Arrays | Theme::Counters)
            && !self.choose.one_in(3)
        {
            self.array_behind_a_header();
        }
        self.call_descent();
        self.lend_cells();
        if self.choose.one_in(12) {
            self.copy_word();
        }
        self.body()
    }

    fn body(mut self) -> Function {
        while self.statements_left > 0 {
            self.statement();
        }
        while !self.labels_ahead.is_empty() {
            self.place_label();
        }
        self.ret();
        self.b.finish()
    }

    fn statements(&mut self) {
        self.depth += 1;
        for _ in 0..=self.choose.below(3) {
            self.statement();
        }
        self.depth -= 1;
    }

    fn statement(&mut self) {
        type Statement<'g, 'u, 'b> = (usize, fn(&mut Generator<'g, 'u, 'b>));
        let simple: [Statement<'g, 'u, 'b>; 10] = [
            (22, Self::assignment),
            (14, Self::observation),
            (4, Self::copy),
            (5, Self::call),
            (9, Self::memory_statement),
            (3, Self::float_statement),
            (5, Self::jump),
            (2, Self::place_label),
            (10, Self::hazard),
            (5, Self::promise_and_test),
        ];
        let nested: [Statement<'g, 'u, 'b>; 4] = [
            (15, Self::conditional),
            (11, Self::counted_loop),
            (2, Self::free_loop),
            (3, Self::switch),
        ];
        self.statements_left = self.statements_left.saturating_sub(1);
        let line = self.statements_left as u32 + 1;
        self.b.set_location(self.world.scope.map(|scope| Location::new(scope, line, self.depth)));
        let may_nest = self.statements_left > 0 && self.depth < DEEPEST;
        let themed: &[Statement<'g, 'u, 'b>] = match self.theme {
            _ if self.depth > 1 => &[],
            Theme::Plain => &[(20, Self::partial_redundancy)],
            Theme::Arrays => &[(200, Self::array_statement), (15, Self::mixed_sum)],
            Theme::Kernel => &[
                (150, Self::array_statement),
                (150, Self::array_loop),
                (200, Self::cells_of_classes),
            ],
            Theme::Counters => &[(500, Self::counter_statement)],
            Theme::Scalars => &[
                (200, Self::scalar_statement),
                (60, Self::aggregate_statement),
                (80, Self::hazard),
                (80, Self::float_algebra),
                (70, Self::checked_statement),
                (40, Self::bytes_put_together),
                (60, Self::promise_and_test),
                (20, Self::impossible_arm),
                (30, Self::select_and_branch),
                (90, Self::vector_statement),
            ],
            Theme::Calls => &[
                (100, Self::aggregate_statement),
                (50, Self::call),
                (50, Self::lend_record),
                (25, Self::immutable_field),
                (20, Self::look_up),
                (15, Self::read_directory),
                (20, Self::call_reporter),
            ],
        };
        let of_library: Option<Statement<'g, 'u, 'b>> =
            self.world.library.as_ref().map(|_| (80, Self::library_statement as _));
        let of_exceptions: &[Statement<'g, 'u, 'b>] = match self.world.exceptions {
            Some(_) if may_nest => {
                &[(25, Self::throwing_call), (12, Self::throw_statement), (25, Self::try_statement)]
            }
            Some(_) => &[(25, Self::throwing_call), (12, Self::throw_statement)],
            None => &[],
        };
        let nested = nested.iter().filter(|_| may_nest);
        let all = simple.iter().chain(themed).chain(&of_library).chain(of_exceptions).chain(nested);
        self.choose.weighted(all)(self);
    }

    fn variable(&mut self) -> Value {
        self.choose.pick(&self.ints)
    }

    fn constant(&mut self) -> Value {
        let number = self.choose.number(self.world.int);
        self.b.int(self.world.int, number)
    }

    fn int(&mut self, number: i128) -> Value {
        self.b.int(self.world.int, number)
    }

    /// Assigns the result of a computation straight to a variable.
    fn update(&mut self, variable: Value, opcode: Opcode, flags: Flags, args: &[Value]) {
        self.b.push(Op::Compute(opcode, flags, args), &[variable]);
    }

    fn assignment(&mut self) {
        // The parameters are assigned less often, so that some expressions stay invariant.
        let (value, first) = (self.expression(), if self.choose.one_in(3) { 0 } else { 3 });
        let variable = self.choose.pick(&self.ints[first..]);
        self.b.assign(variable, value);
    }

    fn copy(&mut self) {
        let (variable, value) = (self.variable(), self.atom());
        self.b.assign(variable, value);
    }

    fn observation(&mut self) {
        let value = if self.choose.one_in(4) { self.atom() } else { self.expression() };
        self.observe(value);
    }

    fn observe(&mut self, value: Value) {
        self.b.call(self.world.observe, &[value]);
    }

    fn call(&mut self) {
        let args = [(); 3].map(|()| self.atom());
        let results = match (self.choose.below(6), self.world.helper) {
            (0 | 1, Some(helper)) => self.call_by_name(helper, &args),
            (5, Some(helper)) => {
                let mut callee = self.b.address(helper);
                if self.choose.one_in(3) {
                    callee = self.b.compute(Opcode::Copy, &[callee]);
                }
                Some(self.call_or_try(self.world.wishful_call, callee, &args))
            }
            (0..=2, _) => self.call_by_name(self.world.unknown, &args[..1]),
            (3, _) => self.call_by_name(self.world.may_not_return, &args[..1]),
            (4, _) => Some(self.b.foreign(self.world.unique, &args[..1])),
            _ => Some(self.b.foreign(self.world.pair, &args[..2])),
        };
        self.keep_some(results.unwrap_or_default());
    }

    fn keep_some(&mut self, results: Vec<Value>) {
        for result in results {
            if self.choose.one_in(2) {
                let variable = self.variable();
                self.b.assign(variable, result);
            }
        }
    }

    fn ret(&mut self) {
        let results = [
            self.variable(),
            if self.choose.one_in(2) { self.expression() } else { self.variable() },
        ];
        self.b.ret(&results);
    }
}
