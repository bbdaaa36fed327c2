//! Operations as keys.

use std::hash::{Hash, Hasher};
use std::ops::{Deref, DerefMut};

use planish_ir::{
    Declarations, Effects, Flags, ForeignOp, Function, Inst, Op, Opcode, Sig, Type, Value, VectorOp,
};

/// The operation of a [`Term`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Head {
    /// A computation.
    Compute(Opcode),
    /// A foreign operation.
    Foreign(ForeignOp),
    /// A call, whose first operand is the callee.
    Call(Sig),
    /// An operation on vectors.
    Vector(VectorOp),
}

/// An operation whose results depend on its operands alone.
///
/// Promises are no part of it: two instructions with one term compute the same wherever neither
/// gives poison, and one can stand for both if it keeps only the promises that they share.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    /// The operation.
    pub head: Head,
    /// The type of the first result.
    pub ty: Type,
    /// The operands.
    pub args: Operands,
}

/// A term's operands. An operation with more than fit here is no term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operands {
    count: u32,
    values: [Value; 6],
}

impl Operands {
    /// These values, if they fit.
    #[inline]
    pub fn new(operands: &[Value]) -> Option<Self> {
        let values =
            std::array::from_fn(|index| operands.get(index).copied().unwrap_or(Value::from_u32(0)));
        Some(Self { count: operands.len() as u32, values })
            .filter(|all| operands.len() <= all.values.len())
    }
}

impl Deref for Operands {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        &self.values[..self.count as usize]
    }
}

impl DerefMut for Operands {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Value] {
        &mut self.values[..self.count as usize]
    }
}

impl Hash for Term {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let head = if let Head::Compute(opcode) = self.head { opcode as u32 } else { 255 };
        let [a, b, c, d, e, f] = self.args.values.map(|value| u64::from(value.as_u32()));
        state.write_u64(a << 32 | b);
        state.write_u64((c ^ d << 8 ^ e << 16 ^ f << 24) << 8 | u64::from(head));
    }
}

impl Term {
    /// The term of an instruction that has one.
    #[inline]
    pub fn of(func: &Function, decls: &Declarations, inst: Inst) -> Option<Self> {
        let (head, args) = match func.op(inst) {
            Op::Compute(opcode, _, args) => (Head::Compute(opcode), args),
            Op::Vector(op, _, args) => (Head::Vector(op), args),
            Op::Foreign(op, args) => (Head::Foreign(op), args),
            Op::Call { signature, .. } => (Head::Call(signature), func.args(inst)),
            _ => return None,
        };
        let ty = func.type_of(*func.results(inst).first()?);
        let repeatable =
            matches!(head, Head::Compute(_)) || func.effects(inst, decls).is_repeatable();
        repeatable.then_some(Self { head, ty, args: Operands::new(args)? })
    }

    /// The term of a computation.
    #[inline]
    pub fn computation(opcode: Opcode, ty: Type, args: &[Value]) -> Self {
        Self {
            head: Head::Compute(opcode),
            ty,
            args: Operands::new(args).expect("a computation has few operands"),
        }
    }

    /// Replaces each operand, and puts the term in canonical form: where two operands can be
    /// exchanged, a constant comes last, or else the older value first.
    #[inline]
    pub fn substitute(&mut self, func: &Function, mut replace: impl FnMut(Value) -> Value) {
        self.args.iter_mut().for_each(|arg| *arg = replace(*arg));
        if let (Head::Compute(opcode), [a, b]) = (&mut self.head, &mut self.args[..])
            && let Some(swapped) = opcode.swapped()
            && (func.is_constant(*a), *a, *opcode) > (func.is_constant(*b), *b, swapped)
        {
            std::mem::swap(a, b);
            *opcode = swapped;
        }
    }

    /// Whether evaluating the term could fault.
    pub fn may_fault(&self, func: &Function, decls: &Declarations) -> bool {
        let signature = match self.head {
            Head::Compute(opcode) => return func.may_fault(opcode, &self.args),
            Head::Vector(op) => return op.may_fault(),
            Head::Foreign(op) => decls.foreign_op(op).signature,
            Head::Call(signature) => signature,
        };
        decls.signature(signature).effects.contains(Effects::MAY_FAULT)
    }

    /// An operation that evaluates the term, with those of `flags` that it can carry.
    pub fn op(&self, flags: Flags) -> Op<'_> {
        match self.head {
            Head::Compute(opcode) => {
                Op::Compute(opcode, flags & opcode.allowed_flags(), &self.args)
            }
            Head::Vector(op) => Op::Vector(op, flags & op.allowed_flags(), &self.args),
            Head::Foreign(op) => Op::Foreign(op, &self.args),
            Head::Call(signature) => {
                Op::Call { signature, callee: self.args[0], args: &self.args[1..] }
            }
        }
    }
}
