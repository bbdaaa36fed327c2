//! The instructions that a [`Builder`] adds.

use planish_ir::{
    Access, Flags, ForeignOp, Op, Opcode, Param, Shape, Sig, Signature, Symbol, SymbolKind, Type,
    VectorOp,
};

use super::{Block, Builder, Value, Variable};

/// Variables and computations.
impl Builder<'_> {
    /// What a variable holds now.
    #[track_caller]
    pub fn get(&mut self, variable: Variable) -> Value {
        let variable = self.own(variable.0);
        let copy = Op::Compute(Opcode::Copy, Flags::empty(), &[variable]);
        self.push_new(copy, &[self.func.type_of(variable)])[0]
    }

    /// Puts a value into a variable.
    #[track_caller]
    pub fn set(&mut self, variable: Variable, value: Value) {
        let (variable, value) = (self.own(variable.0), self.own(value.0));
        let (wanted, given) = (self.func.type_of(variable), self.func.type_of(value));
        if wanted != given {
            self.note_mistake(format!("the variable holds {wanted}, but the value is {given}"));
        }
        self.push(Op::Compute(Opcode::Copy, Flags::empty(), &[value]), &[variable]);
    }

    /// Arithmetic, a comparison, `ptradd`, `select` or `freeze`.
    #[track_caller]
    pub fn compute(&mut self, opcode: Opcode, args: &[Value]) -> Value {
        self.compute_with(opcode, Flags::empty(), args)
    }

    /// The same with promises, which give poison where they are broken.
    #[track_caller]
    pub fn compute_with(&mut self, opcode: Opcode, flags: Flags, args: &[Value]) -> Value {
        let is_vector =
            args.first().and_then(|&first| self.type_of(first)).is_some_and(Type::is_vector);
        if is_vector
            && opcode.is_computation()
            && !matches!(opcode.shape(), Shape::Identity | Shape::Convert)
        {
            return self.vector_op(VectorOp::Each(opcode), flags, args, None);
        }
        let args = self.own_all(args);
        let ty = match args.get(usize::from(opcode.shape() == Shape::Select)) {
            _ if opcode.shape() == Shape::Convert || !opcode.is_computation() => {
                return self.stand_in(format!("`{}` is not made by `compute`", opcode.mnemonic()));
            }
            _ if let Some(fixed) = opcode.fixed_result() => fixed,
            Some(&model) => self.func.type_of(model),
            None => Type::I1,
        };
        self.push_new(Op::Compute(opcode, flags, &args), &[ty])[0]
    }

    /// Checked arithmetic: the wrapped result, and whether it has overflowed. `test` is one of
    /// [`Opcode::SAddOverflows`] and its kin.
    #[track_caller]
    pub fn checked(&mut self, test: Opcode, a: Value, b: Value) -> (Value, Value) {
        let Some((wrapping, _)) = test.wrapping().filter(|_| test.shape() == Shape::Overflow)
        else {
            let nothing = self.stand_in(format!("`{}` is no test for overflow", test.mnemonic()));
            return (nothing, nothing);
        };
        (self.compute(wrapping, &[a, b]), self.compute(test, &[a, b]))
    }

    /// A division or remainder that ends in a `trap` with this code where the plain one would fault:
    /// for a divisor of zero, and for the least signed number over -1. It goes on in a new block.
    #[track_caller]
    pub fn divide(&mut self, opcode: Opcode, a: Value, b: Value, code: u32) -> Value {
        let bits = self.type_of(a).filter(|ty| ty.is_int()).and_then(|ty| Some((ty, ty.bits()?)));
        let Some((ty, bits)) = bits.filter(|_| opcode.is_division()) else {
            return self.stand_in("`divide` takes a division or remainder of integers");
        };
        let [zero, minus_one, least] = [0, -1, -1 << (bits - 1)].map(|number| self.int(ty, number));
        let mut fails = self.compute(Opcode::Eq, &[b, zero]);
        if matches!(opcode, Opcode::SDiv | Opcode::SRem) {
            let is_least = self.compute(Opcode::Eq, &[a, least]);
            let negates = self.compute(Opcode::Eq, &[b, minus_one]);
            let overflows = self.compute(Opcode::And, &[is_least, negates]);
            fails = self.compute(Opcode::Or, &[fails, overflows]);
        }
        let (bad, good) = (self.block("bad_divisor"), self.block("divide"));
        self.branch(fails, bad, good);
        self.switch_to(bad);
        self.trap(code);
        self.switch_to(good);
        self.compute(opcode, &[a, b])
    }

    /// A conversion to another type.
    #[track_caller]
    pub fn convert(&mut self, opcode: Opcode, value: Value, to: Type) -> Value {
        if opcode.shape() != Shape::Convert {
            return self.stand_in(format!("`{}` is no conversion", opcode.mnemonic()));
        }
        if to.is_vector() {
            return self.vector_op(VectorOp::Each(opcode), Flags::empty(), &[value], Some(to));
        }
        let value = self.own(value.0);
        self.push_new(Op::Compute(opcode, Flags::empty(), &[value]), &[to])[0]
    }
}

/// Memory.
impl Builder<'_> {
    /// Reads memory.
    #[track_caller]
    pub fn load(&mut self, ty: Type, address: Value, access: Access) -> Value {
        let address = self.own(address.0);
        self.push_new(Op::Memory(Opcode::Load, access, &[address]), &[ty])[0]
    }

    /// Writes memory.
    #[track_caller]
    pub fn store(&mut self, address: Value, value: Value, access: Access) {
        self.memory(Opcode::Store, &[address, value], access);
    }

    /// Any other memory operation, such as `memcpy`, `alloca` or an atomic update, with the
    /// operands and results that its [`Opcode`] lists.
    #[track_caller]
    pub fn memory(&mut self, opcode: Opcode, args: &[Value], access: Access) -> Vec<Value> {
        let args = self.own_all(args);
        let operand = args.get(1).map_or(Type::I64, |&operand| self.func.type_of(operand));
        let results: &[Type] = match (opcode, opcode.shape()) {
            (Opcode::Alloca, _) => &[Type::PTR],
            (Opcode::CmpXchg, _) => &[operand, Type::I1],
            (_, Shape::AtomicUpdate) => &[operand],
            (_, Shape::Store | Shape::Memory) => &[],
            _ => {
                return vec![
                    self.stand_in(format!("`{}` is not made by `memory`", opcode.mnemonic())),
                ];
            }
        };
        self.push_new(Op::Memory(opcode, access, &args), results)
    }
}

/// Calls. Each returns the callee's results.
impl Builder<'_> {
    /// Calls a function. A variadic one takes further arguments as they are: promoting them as C
    /// would is up to the caller.
    #[track_caller]
    pub fn call(&mut self, callee: Symbol, args: &[Value]) -> Vec<Value> {
        let decls = self.module.decls();
        match decls.function_signature(callee).map(|_| &decls.symbol(callee).kind) {
            Some(&SymbolKind::Function(signature)) => {
                let callee = self.address(callee);
                self.call_as(signature, callee, args)
            }
            _ => vec![self.stand_in("the callee is no function of this module")],
        }
    }

    /// Calls the function at an address.
    #[track_caller]
    pub fn call_indirect(
        &mut self,
        signature: Signature,
        callee: Value,
        args: &[Value],
    ) -> Vec<Value> {
        if signature.variadic_from > Some(signature.params.len()) {
            return vec![self.stand_in("the signature has more fixed parameters than parameters")];
        }
        let signature = self.decls_mut().add_signature(signature);
        self.call_as(signature, callee, args)
    }

    #[track_caller]
    fn call_as(&mut self, mut signature: Sig, callee: Value, args: &[Value]) -> Vec<Value> {
        let (callee, args) = (self.own(callee.0), &self.own_all(args));
        let declared = self.module.decls().signature(signature);
        if declared.variadic_from.is_some() {
            let (mut extended, further) =
                (declared.clone(), args.iter().skip(declared.params.len()));
            extended.params.extend(further.map(|&arg| Param::from(self.func.type_of(arg))));
            signature = self.decls_mut().add_signature(extended);
        }
        match self.handler.filter(|_| self.module.decls().signature(signature).may_throw()) {
            Some(handler) => self.try_call(handler, signature, callee, args),
            None => {
                self.push_new(Op::Call { signature, callee, args }, &self.result_types(signature))
            }
        }
    }

    /// Performs a foreign operation.
    #[track_caller]
    pub fn foreign(&mut self, op: ForeignOp, args: &[Value]) -> Vec<Value> {
        if op.as_u32() as usize >= self.module.decls().foreign_ops().len() {
            return vec![self.stand_in("the foreign operation is not of this module")];
        }
        let (args, signature) = (self.own_all(args), self.module.decls().foreign_op(op).signature);
        self.push_new(Op::Foreign(op, &args), &self.result_types(signature))
    }

    pub(super) fn result_types(&self, signature: Sig) -> Vec<Type> {
        self.module.decls().signature(signature).results.iter().map(|result| result.ty).collect()
    }
}

/// Terminators. Each ends the current block.
impl Builder<'_> {
    /// Goes to a block.
    #[track_caller]
    pub fn jump(&mut self, target: Block) {
        let target = self.own_block(target);
        self.push(Op::Jump(target), &[]);
    }

    /// Goes to one of two blocks, by an `i1`.
    #[track_caller]
    pub fn branch(&mut self, condition: Value, if_true: Block, if_false: Block) {
        let targets = [self.own_block(if_true), self.own_block(if_false)];
        let condition = self.own(condition.0);
        self.push(Op::Branch(condition, targets), &[]);
    }

    /// Goes to the block of the case that equals an integer, or else to `default`.
    #[track_caller]
    pub fn switch(&mut self, value: Value, cases: &[(i128, Block)], default: Block) {
        let value = self.own(value.0);
        let (mut numbers, mut targets) = (Vec::new(), vec![self.own_block(default)]);
        for &(number, target) in cases {
            numbers.push(self.int(self.func.type_of(value), number).0.id);
            targets.push(self.own_block(target));
        }
        self.push(Op::Switch { value, cases: &numbers, targets: &targets }, &[]);
    }

    /// Says how often the terminator just added takes each of its edges, relatively. The default of
    /// a switch comes first.
    #[track_caller]
    pub fn set_weights(&mut self, weights: &[u32]) {
        match self.is_terminated() && weights.len() == self.func.targets(self.block).len() {
            true => self.func.set_weights(self.block, weights),
            false => {
                self.note_mistake("there must be a terminator, and one weight for each target")
            }
        }
    }

    /// Returns these results.
    #[track_caller]
    pub fn ret(&mut self, results: &[Value]) {
        let results = self.own_all(results);
        self.push(Op::Return(&results), &[]);
    }

    /// Calls a function in place of this one, however long a chain of such calls grows. The slots of
    /// this one have gone by then, and no handler of it applies. The two must have the same results.
    #[track_caller]
    pub fn tail_call(&mut self, callee: Symbol, args: &[Value]) {
        match self.module.decls().function_signature(callee).cloned() {
            Some(signature) => {
                let callee = self.address(callee);
                self.tail_call_indirect(signature, callee, args)
            }
            None => self.note_mistake("the callee is no function of this module"),
        }
    }

    /// Makes a [tail call](Self::tail_call) of the function at an address.
    #[track_caller]
    pub fn tail_call_indirect(&mut self, signature: Signature, callee: Value, args: &[Value]) {
        if signature.variadic_from > Some(signature.params.len()) {
            return self.note_mistake("the signature has more fixed parameters than parameters");
        }
        let (callee, args) = (self.own(callee.0), &self.own_all(args));
        let signature = self.decls_mut().add_signature(signature);
        self.push(Op::TailCall { signature, callee, args }, &[]);
    }

    /// Stops the program with a code of your choosing, as for a failed check.
    #[track_caller]
    pub fn trap(&mut self, code: u32) {
        self.push(Op::Trap(code), &[]);
    }

    /// Promises that control never gets here. If it does, it faults.
    #[track_caller]
    pub fn unreachable(&mut self) {
        self.push(Op::Unreachable, &[]);
    }
}
