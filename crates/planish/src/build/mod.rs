//! The checked way from a syntax tree to IR.
//!
//! A [`Builder`] takes instructions one after another and never fails on the way. Any misuse comes
//! back from [`Builder::finish`] as an [`Error`], which names the call that made the mistake.
//!
//! ```
//! use planish::build::Builder;
//! use planish::ir::{Module, Opcode, Signature, Type};
//!
//! let mut module = Module::default();
//! let f = module.decls_mut().declare_function("f", Signature::new(&[Type::I64], &[Type::I64]))?;
//! let mut b = Builder::new(&mut module, f);
//! let (x, half) = (b.param(0), b.f64(0.5));
//! let product = b.compute(Opcode::Mul, &[x, half]);
//! b.ret(&[product]);
//!
//! let error = b.finish().unwrap_err();
//! assert!(error.message.contains("`mul` needs one integer type throughout"));
//! assert_eq!(error.caller.file(), file!());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod c;
mod check;
mod exceptions;
mod instructions;
mod promises;
mod references;
mod vectors;

use std::panic::Location as Caller;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cranelift_entity::SecondaryMap;
use planish_ir::{
    self as ir, Align, Binding, Constant, Declarations, Form, Function, Inst, Location, Module, Op,
    Position, SourceVariable, Symbol, Type, Whereabouts,
};

pub use check::Error;

/// A number or address that has been worked out. It never changes, and can be used wherever it is
/// sure to have been worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(Handle<ir::Value>);

/// A place for values of one type, which starts at zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(Handle<ir::Value>);

/// A basic block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block(Handle<ir::Block>);

/// An id, with the number of the builder that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Handle<T> {
    id: T,
    owner: u32,
}

/// Builds the body of one function, with mutable variables. Leave SSA form to the passes.
#[derive(Debug)]
#[must_use = "the function is defined by `finish`"]
pub struct Builder<'m> {
    module: &'m mut Module,
    func: Function,
    number: u32,
    block: ir::Block,
    location: Option<Location>,
    handler: Option<exceptions::Handler>,
    start: Origin,
    inst_origins: SecondaryMap<Inst, Option<Origin>>,
    block_origins: SecondaryMap<ir::Block, Option<Origin>>,
    /// The block that makes each [`Value`], unless that is a parameter or a constant.
    homes: SecondaryMap<ir::Value, Option<ir::Block>>,
    first_mistake: Option<(Origin, String)>,
}

/// A call of the builder, and the place in the source that it was made for.
#[derive(Clone, Copy, Debug)]
struct Origin {
    caller: &'static Caller<'static>,
    location: Option<Location>,
}

impl<'m> Builder<'m> {
    /// Starts the body of a function that `module` declares, at its entry block.
    #[track_caller]
    pub fn new(module: &'m mut Module, function: Symbol) -> Self {
        static BUILDERS: AtomicU32 = AtomicU32::new(0);
        let mut func = Function::new(module.decls(), function, Form::Variables);
        let block = func.add_block();
        func.set_block_name(block, "entry");
        Self {
            module,
            func,
            number: BUILDERS.fetch_add(1, Relaxed),
            block,
            location: None,
            handler: None,
            start: Origin { caller: Caller::caller(), location: None },
            inst_origins: SecondaryMap::new(),
            block_origins: SecondaryMap::new(),
            homes: SecondaryMap::new(),
            first_mistake: None,
        }
    }

    /// Checks the body and adds it to the module. If there is a mistake, the function stays
    /// without a body, and the first is returned.
    ///
    /// A block that is empty and that nothing leads to is dropped. Any other needs a terminator.
    pub fn finish(mut self) -> Result<(), Error> {
        self.remove_unused_blocks();
        self.check()?;
        self.module.define(self.func);
        Ok(())
    }

    /// The module's declarations, for adding a callee, a string or a scope along the way.
    pub fn decls_mut(&mut self) -> &mut Declarations {
        self.module.decls_mut()
    }

    /// Gives the instructions that follow this place in the source.
    pub fn set_location(&mut self, location: Option<Location>) {
        self.location = location;
    }

    /// Adds a block. The name is for dumps, and may be empty.
    #[track_caller]
    pub fn block(&mut self, name: &str) -> Block {
        let block = self.func.add_block();
        self.func.set_block_name(block, name);
        self.block_origins[block] = Some(self.origin());
        Block(self.handle(block))
    }

    /// The block that instructions are being added to.
    pub fn current_block(&self) -> Block {
        Block(self.handle(self.block))
    }

    /// Adds the instructions that follow to the end of `block`.
    #[track_caller]
    pub fn switch_to(&mut self, block: Block) {
        self.block = self.own_block(block);
    }

    /// Whether the current block has its terminator, after which it takes nothing more.
    pub fn is_terminated(&self) -> bool {
        self.func.last_inst(self.block).is_some_and(|inst| self.func.is_terminator(inst))
    }

    /// The parameter with this index.
    #[track_caller]
    pub fn param(&mut self, index: usize) -> Value {
        match self.func.params().get(index) {
            Some(&param) => Value(self.handle(param)),
            None => self.stand_in(format!("the function has no parameter {index}")),
        }
    }

    /// The type of a value, or `None` if it is another builder's.
    pub fn type_of(&self, Value(handle): Value) -> Option<Type> {
        (handle.owner == self.number).then(|| self.func.type_of(handle.id))
    }

    /// Adds a variable. The name is for dumps, and may be empty.
    pub fn variable(&mut self, name: &str, ty: Type) -> Variable {
        let variable = self.func.add_value(ty);
        self.func.set_value_name(variable, name);
        Variable(self.handle(variable))
    }

    /// Says that a variable is one of the source, declared at the present location. The passes keep
    /// track of [where it is](ir::Binding).
    #[track_caller]
    pub fn describe(&mut self, variable: Variable, source: SourceVariable) {
        let variable = self.own(variable.0);
        self.bind(source, Whereabouts::Value(variable, 0));
    }

    /// The same for a variable of the source that lives at an address.
    #[track_caller]
    pub fn describe_memory(&mut self, address: Value, source: SourceVariable) {
        let address = self.own(address.0);
        if self.func.type_of(address) != Type::PTR {
            self.note_mistake("an address must be a ptr");
        }
        self.bind(source, Whereabouts::Memory(address, 0));
    }

    #[track_caller]
    fn bind(&mut self, source: SourceVariable, whereabouts: Whereabouts) {
        let decls = self.module.decls();
        if source.as_u32() as usize >= decls.source_variables().len() {
            return self.note_mistake("the source variable is not of this module");
        }
        let mut binding = Binding::new(source, decls.source_variable(source).size, whereabouts);
        binding.location = self.location;
        self.func.bind_at_end(self.block, binding);
    }

    /// The address of so many bytes in the stack frame. The name is for dumps, and may be empty.
    pub fn slot(&mut self, name: &str, size: u64, align: Align) -> Value {
        let address = self.func.add_slot(size, align);
        self.func.set_value_name(address, name);
        Value(self.handle(address))
    }

    /// An integer, which has to fit its type as signed or as unsigned. Zero is a constant of every
    /// type.
    #[track_caller]
    pub fn int(&mut self, ty: Type, number: i128) -> Value {
        let (width, bits) = (self.func.width(ty), number as u128);
        let fits = width.is_int() && (width.signed(bits) == number || width.wrap(bits) == bits);
        if !fits && number != 0 {
            self.note_mistake(format!("{number} is no constant of type {ty}"));
        }
        self.constant(ty, Constant::Bits(bits))
    }

    /// An `f32` constant.
    pub fn f32(&mut self, number: f32) -> Value {
        self.constant(Type::F32, Constant::Bits(number.to_bits().into()))
    }

    /// An `f64` constant.
    pub fn f64(&mut self, number: f64) -> Value {
        self.constant(Type::F64, Constant::Bits(number.to_bits().into()))
    }

    /// The address of a function or global.
    pub fn address(&mut self, symbol: Symbol) -> Value {
        self.constant(Type::PTR, Constant::Symbol(symbol, 0))
    }

    fn constant(&mut self, ty: Type, constant: Constant) -> Value {
        let id = self.func.constant(ty, constant);
        Value(self.handle(id))
    }

    fn handle<T>(&self, id: T) -> Handle<T> {
        Handle { id, owner: self.number }
    }

    #[track_caller]
    fn origin(&self) -> Origin {
        Origin { caller: Caller::caller(), location: self.location }
    }

    #[track_caller]
    fn note_mistake(&mut self, message: impl Into<String>) {
        let origin = self.origin();
        self.first_mistake.get_or_insert_with(|| (origin, message.into()));
    }

    /// Notes a mistake, and returns a value to carry on with.
    #[track_caller]
    fn stand_in(&mut self, message: impl Into<String>) -> Value {
        self.note_mistake(message);
        self.constant(Type::I64, Constant::Poison)
    }

    #[track_caller]
    fn own(&mut self, handle: Handle<ir::Value>) -> ir::Value {
        match handle.owner == self.number {
            true => handle.id,
            false => self.stand_in("this uses a value or variable of another function").0.id,
        }
    }

    #[track_caller]
    fn own_all(&mut self, values: &[Value]) -> Vec<ir::Value> {
        // A closure would hide the caller.
        let mut ids = Vec::with_capacity(values.len());
        for value in values {
            ids.push(self.own(value.0));
        }
        ids
    }

    #[track_caller]
    fn own_block(&mut self, Block(handle): Block) -> ir::Block {
        if handle.owner != self.number {
            self.note_mistake("this uses a block of another function");
            return self.block;
        }
        handle.id
    }

    /// Adds an instruction that assigns `results`.
    #[track_caller]
    fn push(&mut self, op: Op<'_>, results: &[ir::Value]) {
        if self.is_terminated() {
            self.note_mistake("the block already ends with a terminator");
        }
        let inst = self.func.insert(Position::End(self.block), op, results);
        self.func.set_location(inst, self.location);
        self.inst_origins[inst] = Some(self.origin());
    }

    /// Adds an instruction that makes new values.
    #[track_caller]
    fn push_new(&mut self, op: Op<'_>, types: &[Type]) -> Vec<Value> {
        let results: Vec<_> = types.iter().map(|&ty| self.func.add_value(ty)).collect();
        results.iter().for_each(|&result| self.homes[result] = Some(self.block));
        self.push(op, &results);
        results.into_iter().map(|result| Value(self.handle(result))).collect()
    }

    fn remove_unused_blocks(&mut self) {
        let (func, mut is_target) = (&mut self.func, SecondaryMap::<ir::Block, bool>::new());
        func.blocks().flat_map(|it| func.targets(it)).for_each(|&target| is_target[target] = true);
        let is_unused = |&block: &_| !is_target[block] && func.first_inst(block).is_none();
        for block in func.blocks().skip(1).filter(is_unused).collect::<Vec<_>>() {
            func.remove_block(block);
        }
    }
}
