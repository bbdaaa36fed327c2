//! Building a function in variable form, one instruction after another.

use crate::{
    Access, Align, Block, Constant, Declarations, Flags, ForeignOp, Form, Function, Inst, Location,
    Op, Opcode, Position, Shape, Sig, Symbol, SymbolKind, Type, Value, VectorOp,
};

/// Builds a function with mutable variables, leaving SSA construction to the `ssa` pass.
///
/// It checks nothing: wrong types and missing terminators are for the verifier to report, and an
/// id from another function may panic. It is for readers and generators of IR; a front end is better
/// served by `planish::build::Builder`, which turns every misuse into an error.
///
/// ```
/// use planish_ir::{FunctionBuilder, Module, Opcode, Signature, Type};
///
/// let mut module = Module::default();
/// let signature = Signature::new(&[Type::I64], &[Type::I64]);
/// let square = module.decls_mut().declare_function("square", signature)?;
///
/// let mut b = FunctionBuilder::new(module.decls(), square);
/// let x = b.params()[0];
/// let product = b.compute(Opcode::Mul, &[x, x]);
/// b.assign(x, product);
/// b.ret(&[x]);
/// module.define(b.finish());
/// # assert_eq!(module.functions()[0].all_insts().count(), 3);
/// # Ok::<(), planish_ir::DuplicateSymbol>(())
/// ```
#[derive(Debug)]
pub struct FunctionBuilder<'a> {
    decls: &'a Declarations,
    func: Function,
    block: Block,
    location: Option<Location>,
}

impl<'a> FunctionBuilder<'a> {
    /// Starts the body of `symbol`, at the entry block.
    pub fn new(decls: &'a Declarations, symbol: Symbol) -> Self {
        let mut func = Function::new(decls, symbol, Form::Variables);
        let block = func.add_block();
        func.set_block_name(block, "entry");
        Self { decls, func, block, location: None }
    }

    /// The finished body, for [`Module::define`](crate::Module::define).
    pub fn finish(self) -> Function {
        self.func
    }

    /// The function so far, for what the builder has no method for.
    pub fn func(&mut self) -> &mut Function {
        &mut self.func
    }

    /// The declarations of its module.
    pub fn decls(&self) -> &'a Declarations {
        self.decls
    }

    /// The parameters, which may be assigned like any variable.
    pub fn params(&self) -> &[Value] {
        self.func.params()
    }

    /// Adds a block. The name may be empty.
    pub fn block(&mut self, name: &str) -> Block {
        let block = self.func.add_block();
        self.func.set_block_name(block, name);
        block
    }

    /// The block that instructions are being added to.
    pub fn current_block(&self) -> Block {
        self.block
    }

    /// Adds the instructions that follow to the end of `block`.
    pub fn switch_to(&mut self, block: Block) {
        self.block = block;
    }

    /// Gives the instructions that follow this place in the source.
    pub fn set_location(&mut self, location: Option<Location>) {
        self.location = location;
    }

    /// A variable that starts at zero. The name may be empty.
    pub fn variable(&mut self, name: &str, ty: Type) -> Value {
        let variable = self.func.add_value(ty);
        self.func.set_value_name(variable, name);
        variable
    }

    /// The address of a new stack slot. The name may be empty.
    pub fn slot(&mut self, name: &str, size: u64, align: Align) -> Value {
        let address = self.func.add_slot(size, align);
        self.func.set_value_name(address, name);
        address
    }

    /// An integer constant.
    pub fn int(&mut self, ty: Type, value: i128) -> Value {
        self.func.int(ty, value)
    }

    /// An `f32` constant.
    pub fn f32(&mut self, value: f32) -> Value {
        self.func.constant(Type::F32, Constant::Bits(value.to_bits().into()))
    }

    /// An `f64` constant.
    pub fn f64(&mut self, value: f64) -> Value {
        self.func.constant(Type::F64, Constant::Bits(value.to_bits().into()))
    }

    /// The address of a function, global or label.
    pub fn address(&mut self, symbol: Symbol) -> Value {
        self.func.constant(Type::PTR, Constant::Symbol(symbol, 0))
    }

    /// Adds any instruction, which assigns the variables `results`.
    pub fn push(&mut self, op: Op<'_>, results: &[Value]) -> Inst {
        let inst = self.func.insert(Position::End(self.block), op, results);
        self.func.set_location(inst, self.location);
        inst
    }

    fn push_value(&mut self, op: Op<'_>, ty: Type) -> Value {
        let result = self.func.add_value(ty);
        self.push(op, &[result]);
        result
    }

    fn push_with_signature(&mut self, op: Op<'_>, signature: Sig) -> Vec<Value> {
        let results = &self.decls.signature(signature).results;
        let results: Vec<_> = results.iter().map(|result| self.func.add_value(result.ty)).collect();
        self.push(op, &results);
        results
    }

    /// Copies `value` into `variable`.
    pub fn assign(&mut self, variable: Value, value: Value) {
        self.push(Op::Compute(Opcode::Copy, Flags::empty(), &[value]), &[variable]);
    }

    /// A computation other than a conversion.
    pub fn compute(&mut self, opcode: Opcode, args: &[Value]) -> Value {
        self.compute_with(opcode, Flags::empty(), args)
    }

    /// A computation other than a conversion, with promises.
    pub fn compute_with(&mut self, opcode: Opcode, flags: Flags, args: &[Value]) -> Value {
        let model = args.get(usize::from(opcode.shape() == Shape::Select));
        let ty = opcode.fixed_result().or(model.map(|&model| self.func.type_of(model)));
        self.push_value(Op::Compute(opcode, flags, args), ty.unwrap_or(Type::I1))
    }

    /// A conversion to another type.
    pub fn convert(&mut self, opcode: Opcode, value: Value, to: Type) -> Value {
        self.push_value(Op::Compute(opcode, Flags::empty(), &[value]), to)
    }

    /// An operation on vectors whose result has type `ty`.
    pub fn vector(&mut self, op: VectorOp, flags: Flags, args: &[Value], ty: Type) -> Value {
        self.push_value(Op::Vector(op, flags, args), ty)
    }

    /// Reads memory.
    pub fn load(&mut self, ty: Type, address: Value, access: Access) -> Value {
        self.push_value(Op::Memory(Opcode::Load, access, &[address]), ty)
    }

    /// Writes memory.
    pub fn store(&mut self, address: Value, value: Value, access: Access) {
        self.push(Op::Memory(Opcode::Store, access, &[address, value]), &[]);
    }

    /// Calls a function by its own signature. Returns `None` if the symbol is no function.
    pub fn call(&mut self, callee: Symbol, args: &[Value]) -> Option<Vec<Value>> {
        let SymbolKind::Function(signature) = self.decls.symbol(callee).kind else { return None };
        let callee = self.address(callee);
        Some(self.call_indirect(signature, callee, args))
    }

    /// Calls the function at an address. Variadic calls are made this way too.
    pub fn call_indirect(&mut self, signature: Sig, callee: Value, args: &[Value]) -> Vec<Value> {
        self.push_with_signature(Op::Call { signature, callee, args }, signature)
    }

    /// Performs a foreign operation.
    pub fn foreign(&mut self, op: ForeignOp, args: &[Value]) -> Vec<Value> {
        self.push_with_signature(Op::Foreign(op, args), self.decls.foreign_op(op).signature)
    }

    /// Ends the block with a jump.
    pub fn jump(&mut self, target: Block) {
        self.push(Op::Jump(target), &[]);
    }

    /// Ends the block with a two-way branch.
    pub fn branch(&mut self, condition: Value, if_true: Block, if_false: Block) {
        self.push(Op::Branch(condition, [if_true, if_false]), &[]);
    }

    /// Ends the block with a branch on an integer.
    pub fn switch(&mut self, value: Value, cases: &[(i128, Block)], default: Block) {
        let ty = self.func.type_of(value);
        let targets: Vec<_> =
            [default].into_iter().chain(cases.iter().map(|case| case.1)).collect();
        let cases: Vec<_> = cases.iter().map(|case| self.func.int(ty, case.0)).collect();
        self.push(Op::Switch { value, cases: &cases, targets: &targets }, &[]);
    }

    /// Ends the block by returning.
    pub fn ret(&mut self, values: &[Value]) {
        self.push(Op::Return(values), &[]);
    }

    /// Ends the block by stopping the program.
    pub fn trap(&mut self, code: u32) {
        self.push(Op::Trap(code), &[]);
    }
}
