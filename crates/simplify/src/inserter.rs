//! Making new computations, for what does not fold.

use planish_ir::{Flags, Function, Inst, Op, Opcode, Position, Type, Value, VectorOp};

use crate::Term;

/// Puts instructions in front of one that is there, with its location.
#[derive(Debug)]
pub struct Inserter<'f> {
    /// The function.
    pub func: &'f mut Function,
    before: Inst,
}

impl<'f> Inserter<'f> {
    /// An inserter in front of `inst`.
    pub fn before(func: &'f mut Function, inst: Inst) -> Self {
        Self { func, before: inst }
    }

    /// Adds any instruction.
    pub fn push(&mut self, op: Op<'_>, results: &[Value]) -> Inst {
        let inst = self.func.insert(Position::Before(self.before), op, results);
        self.func.set_location(inst, self.func.location(self.before));
        inst
    }

    /// Adds an instruction with one new result, and returns that.
    pub fn push_value(&mut self, op: Op<'_>, ty: Type) -> Value {
        let result = self.func.add_value(ty);
        self.push(op, &[result]);
        result
    }

    /// The value of a computation whose result has type `ty`.
    pub fn compute(&mut self, opcode: Opcode, flags: Flags, ty: Type, args: &[Value]) -> Value {
        let mut term = Term::computation(opcode, ty, args);
        term.substitute(self.func, |arg| self.func.resolve(arg));
        term.fold(self.func).unwrap_or_else(|| self.push_value(term.op(flags), ty))
    }

    /// Adds an operation on vectors whose result has type `ty`.
    pub fn vector(&mut self, op: VectorOp, flags: Flags, ty: Type, args: &[Value]) -> Value {
        self.push_value(Op::Vector(op, flags & op.allowed_flags(), args), ty)
    }

    /// The value of an operation on two operands that promises nothing.
    pub fn binary(&mut self, opcode: Opcode, a: Value, b: Value) -> Value {
        let ty = opcode.fixed_result().unwrap_or(self.func.type_of(a));
        self.compute(opcode, Flags::empty(), ty, &[a, b])
    }

    /// The same, where the second operand is a number.
    pub fn with_number(&mut self, opcode: Opcode, a: Value, number: i128) -> Value {
        let b = self.func.int(self.func.width(self.func.type_of(a)), number);
        self.binary(opcode, a, b)
    }

    /// An integer at another width, or a pointer's address. `widen` is `zext` or `sext`.
    pub fn resize(&mut self, value: Value, widen: Opcode, to: Type) -> Value {
        let conversion = [widen, Opcode::Trunc, Opcode::PtrToInt]
            .into_iter()
            .find(|opcode| opcode.converts(self.func.type_of(value), to));
        conversion.map_or(value, |opcode| self.compute(opcode, Flags::empty(), to, &[value]))
    }

    /// An integer or a pointer, plus an integer.
    pub fn offset(&mut self, base: Value, amount: Value) -> Value {
        self.binary(
            if self.func.type_of(base) == Type::PTR { Opcode::PtrAdd } else { Opcode::Add },
            base,
            amount,
        )
    }
}
