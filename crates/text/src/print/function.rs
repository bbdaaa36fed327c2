//! Writing `.pir`: a function body.

use std::fmt::{self, Display, Formatter, Write, from_fn};

use cranelift_entity::EntityRef;
use planish_ir::eval::to_float;
use planish_ir::{
    Access, Align, Binding, Block, Constant, Declarations, Flags, Form, Function, Inst, Labels, Op,
    Opcode, Shape, Sig, SymbolKind, Type, Value, VectorOp, Whereabouts,
};

use super::common::{Phrases, Scale, list, location, name, range};
use super::excerpt::write_needs;

/// Shows a function, or parts of it, as `.pir`. The function need not be valid.
#[derive(Debug)]
pub struct FunctionPrinter<'a> {
    say: Phrases<'a>,
    func: &'a Function,
    labels: Labels,
}

impl Display for FunctionPrinter<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, Scale::Module)
    }
}

impl<'a> FunctionPrinter<'a> {
    /// Prepares to show `func`.
    pub fn new(decls: &'a Declarations, func: &'a Function) -> Self {
        Self { say: Phrases(decls), func, labels: Labels::new(func) }
    }

    /// The labels that it uses.
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// The function as a module of its own, after the declarations that it needs. Other functions
    /// have no bodies there, and internal symbols are `pinned`, as the rest may refer to them.
    pub fn excerpt(&self) -> impl Display {
        from_fn(move |f| {
            write_needs(f, self.say.0, self.func)?;
            self.write(f, Scale::Excerpt)
        })
    }

    /// The label of a block.
    pub fn block(&self, block: Block) -> impl Display {
        name(self.labels.block(block))
    }

    /// A value as an operand: `%x`, `42`, `@main`.
    pub fn value(&self, value: Value) -> impl Display {
        let value = self.func.resolve(value);
        from_fn(move |f| {
            let Some(ty) = self.type_of(Some(&value)) else { return f.write_char('?') };
            match self.func.as_constant(value) {
                Some(Constant::Bits(bits)) => literal(ty, bits).fmt(f),
                Some(Constant::Poison) => f.write_str("poison"),
                Some(Constant::Symbol(symbol, offset)) => self.say.address(symbol, offset).fmt(f),
                Some(Constant::Foreign(notes)) => self.say.note_list(notes).fmt(f),
                Some(_) => write!(f, "${}", name(self.labels.value(value))),
                None => write!(f, "%{}", name(self.labels.value(value))),
            }
        })
    }

    /// An instruction, on one line.
    pub fn inst(&self, inst: Inst) -> impl Display {
        from_fn(move |f| {
            let results = self.func.results(inst);
            if !results.is_empty() {
                write!(f, "{} = ", self.values(results))?;
            }
            f.write_str(match self.func.op(inst) {
                Op::Vector(op, ..) => op.mnemonic(),
                _ => self.func.opcode(inst).mnemonic(),
            })?;
            self.write_operands(f, inst)?;
            if let Some(promised) = self.func.promised_range(inst) {
                range(self.type_of(results.first()).unwrap_or(Type::I64), promised).fmt(f)?;
            }
            if let Some(weights) = self.ended_block(inst).and_then(|block| self.func.weights(block))
            {
                f.write_str(" weights ")?;
                list(f, weights, |f, weight| weight.fmt(f))?;
            }
            self.func.location(inst).map_or(Ok(()), |at| write!(f, " {}", location(at)))
        })
    }

    fn write(&self, f: &mut Formatter<'_>, scale: Scale) -> fmt::Result {
        let (func, symbol) = (self.func, self.func.symbol());
        write!(f, "func{}", self.say.symbol_head(symbol, scale))?;
        if let SymbolKind::Function(signature) = self.say.0.symbol(symbol).kind {
            let names: Vec<_> =
                func.params().iter().map(|&param| self.labels.value(param)).collect();
            self.say.signature(signature, &names).fmt(f)?;
        }
        f.write_str(if func.form() == Form::Ssa { " ssa {\n" } else { " {\n" })?;
        for (_, slot) in func.slots() {
            let (size, align) = (slot.size, slot.align.bytes());
            writeln!(f, "  slot {} size {size} align {align}", self.value(slot.address))?;
        }
        for block in func.blocks() {
            writeln!(f, "{}:", self.block(block))?;
            for inst in func.insts(block) {
                func.bindings(inst).try_for_each(|binding| self.write_binding(f, binding))?;
                writeln!(f, "  {}", self.inst(inst))?;
            }
        }
        f.write_str("}\n")
    }

    fn write_binding(&self, f: &mut Formatter<'_>, binding: Binding) -> fmt::Result {
        let (decls, Binding { variable, offset, size, .. }) = (self.say.0, binding);
        write!(f, "  bind {}", variable.as_u32())?;
        let is_known = variable.index() < decls.source_variables().len();
        if !is_known || (offset, size) != (0, decls.source_variable(variable).size) {
            write!(f, " bytes {offset}, {size}")?;
        }
        let plus =
            |number| from_fn(move |f| if number == 0 { Ok(()) } else { write!(f, " {number:+}") });
        match binding.whereabouts {
            Whereabouts::Value(value, addend) => {
                write!(f, " = {} {}{}", self.ty(Some(&value)), self.value(value), plus(addend))?
            }
            Whereabouts::Memory(pointer, offset) => {
                write!(f, " in {}{}", self.value(pointer), plus(offset))?
            }
            _ => {}
        }
        binding.location.map_or(Ok(()), |at| write!(f, " {}", location(at)))?;
        writeln!(f)
    }

    fn ended_block(&self, inst: Inst) -> Option<Block> {
        self.func.block_of(inst).filter(|&block| self.func.last_inst(block) == Some(inst))
    }

    fn type_of(&self, value: Option<&Value>) -> Option<Type> {
        value.filter(|v| v.index() < self.func.value_count()).map(|&v| self.func.type_of(v))
    }

    fn ty(&self, value: Option<&Value>) -> impl Display {
        let ty = self.type_of(value);
        from_fn(move |f| if let Some(ty) = ty { self.say.ty(ty).fmt(f) } else { f.write_char('?') })
    }

    fn values(&self, values: &[Value]) -> impl Display {
        from_fn(move |f| list(f, values, |f, &value| self.value(value).fmt(f)))
    }

    fn write_operands(&self, f: &mut Formatter<'_>, inst: Inst) -> fmt::Result {
        let result = self.func.results(inst).first();
        let edge = |index, target| {
            let block = self.ended_block(inst);
            let promised = block.is_some_and(|block| self.func.edge_terminates(block, index));
            from_fn(move |f| {
                write!(f, "{}{}", self.block(target), if promised { " terminates" } else { "" })
            })
        };
        match self.func.op(inst) {
            Op::Compute(opcode, flags, args) => {
                self.write_computation(f, opcode, flags, args, result)
            }
            Op::Vector(op, flags, args) => self.write_vector(f, op, flags, args, result),
            Op::Memory(opcode, access, args) => {
                if opcode == Opcode::Load {
                    write!(f, " {},", self.ty(result))?;
                }
                self.write_access(f, access, args)
            }
            Op::Phi { .. } => {
                write!(f, " {} ", self.ty(result))?;
                list(f, self.func.phi_inputs(inst), |f, (from, value)| {
                    write!(f, "[{}, {}]", self.value(value), self.block(from))
                })
            }
            Op::Call { signature, callee, args } | Op::TailCall { signature, callee, args } => {
                self.write_call(f, signature, callee, args)
            }
            Op::TryCall { signature, callee, args, clauses } => {
                self.write_call(f, signature, callee, args)?;
                f.write_str(if clauses.is_empty() { "" } else { " for" })?;
                self.write_typed(f, clauses)
            }
            Op::Throw(only) | Op::Promise(_, only) => write!(f, " {}", self.value(only)),
            Op::Resume(caught) => write!(f, " {}", self.values(&caught)),
            Op::Foreign(op, args) => {
                let known = op.index() < self.say.0.foreign_ops().len();
                let op = if known { &self.say.0.foreign_op(op).name } else { "?" };
                write!(f, " {}({})", name(op), self.values(args))
            }
            Op::Jump(target) => write!(f, " {}", edge(0, target)),
            Op::Branch(condition, [yes, no]) => {
                write!(f, " {}, {}, {}", self.value(condition), edge(0, yes), edge(1, no))
            }
            Op::Switch { value, cases, targets: [default, targets @ ..] } => {
                write!(
                    f,
                    " {} {}, {} [",
                    self.ty(Some(&value)),
                    self.value(value),
                    self.block(*default)
                )?;
                list(f, cases.iter().zip(targets), |f, (&case, &target)| {
                    write!(f, "{}: {}", self.value(case), self.block(target))
                })?;
                f.write_char(']')
            }
            Op::Return(values @ [_, ..]) => write!(f, " {}", self.values(values)),
            Op::Trap(code) => write!(f, " {code}"),
            _ => Ok(()),
        }
    }

    fn write_call(
        &self,
        f: &mut Formatter<'_>,
        signature: Sig,
        callee: Value,
        args: &[Value],
    ) -> fmt::Result {
        write!(f, " {}({})", self.value(callee), self.values(args))?;
        match self.is_own_signature(callee, signature) {
            true => Ok(()),
            false => write!(f, " as {}", self.say.signature(signature, &[])),
        }
    }

    fn is_own_signature(&self, callee: Value, signature: Sig) -> bool {
        let callee = self.func.resolve(callee);
        let symbol = self.type_of(Some(&callee)).and_then(|_| self.func.direct_callee(callee));
        let symbol = symbol.filter(|symbol| symbol.index() < self.say.0.symbols().len());
        symbol
            .is_some_and(|symbol| self.say.0.symbol(symbol).kind == SymbolKind::Function(signature))
    }

    fn write_computation(
        &self,
        f: &mut Formatter<'_>,
        opcode: Opcode,
        flags: Flags,
        args: &[Value],
        result: Option<&Value>,
    ) -> fmt::Result {
        flags.names().try_for_each(|flag| write!(f, " {flag}"))?;
        let (from, to, args) = (self.ty(args.first()), self.ty(result), self.values(args));
        match opcode.shape() {
            Shape::PtrAdd => write!(f, " {args}"),
            Shape::Convert => write!(f, " {from} {args} to {to}"),
            Shape::Select => write!(f, " {to} {args}"),
            _ => write!(f, " {from} {args}"),
        }
    }

    fn write_vector(
        &self,
        f: &mut Formatter<'_>,
        op: VectorOp,
        flags: Flags,
        args: &[Value],
        result: Option<&Value>,
    ) -> fmt::Result {
        // Each of the others reads like some computation.
        let like = match (op, args) {
            (VectorOp::Each(opcode), _) => opcode,
            (VectorOp::Reinterpret, _) => Opcode::Bitcast,
            (VectorOp::Splat | VectorOp::Build, _) => Opcode::Select,
            (VectorOp::Extract | VectorOp::Insert, [vector, rest @ ..]) => {
                write!(f, " {} {},", self.ty(Some(vector)), self.value(*vector))?;
                return self.write_typed(f, rest);
            }
            (VectorOp::Reduce(opcode), _) => {
                write!(f, " {}", opcode.mnemonic()).map(|()| Opcode::Add)?
            }
            _ => Opcode::Add,
        };
        self.write_computation(f, like, flags, args, result)
    }

    /// Writes values after a space, each with its type unless that is `ptr`.
    fn write_typed(&self, f: &mut Formatter<'_>, args: &[Value]) -> fmt::Result {
        f.write_str(if args.is_empty() { "" } else { " " })?;
        list(f, args, |f, arg| match self.type_of(Some(arg)) {
            Some(Type::PTR) => self.value(*arg).fmt(f),
            _ => write!(f, "{} {}", self.ty(Some(arg)), self.value(*arg)),
        })
    }

    fn write_access(&self, f: &mut Formatter<'_>, access: Access, args: &[Value]) -> fmt::Result {
        self.write_typed(f, args)?;
        if access.volatile {
            f.write_str(" volatile")?;
        }
        if access.bytewise {
            f.write_str(" bytewise")?;
        }
        if access.immutable {
            f.write_str(" immutable")?;
        }
        if access.non_null {
            f.write_str(" nonnull")?;
        }
        if let Some(ordering) = access.ordering {
            write!(f, " {}", ordering.name())?;
        }
        if access.align != Align::BYTE {
            write!(f, " align {}", access.align.bytes())?;
        }
        access.class.map_or(Ok(()), |class| write!(f, " class {}", self.say.class(class)))
    }
}

/// The spelling of a bit pattern of type `ty`.
pub fn literal(ty: Type, bits: u128) -> impl Display {
    from_fn(move |f| match ty {
        Type::I1 => write!(f, "{}", bits != 0),
        _ if ty.is_int() => write!(f, "{}", ty.signed(bits)),
        _ if ty.is_float() && to_float(ty, bits).is_nan() => write!(f, "{bits:#x}"),
        Type::F32 => write!(f, "{:?}", to_float(ty, bits) as f32),
        Type::F64 => write!(f, "{:?}", to_float(ty, bits)),
        Type::PTR if bits == 0 => f.write_str("null"),
        Type::PTR => write!(f, "{bits:#x}"),
        _ => f.write_str("zero"),
    })
}
