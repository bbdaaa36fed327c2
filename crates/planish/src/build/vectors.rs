//! The operations on vectors that a [`Builder`] adds. `compute` and `convert` work on each lane of a vector too.

use planish_ir::{Flags, Op, Opcode, Type, VectorOp};

use super::{Builder, Value};

/// Vectors.
impl Builder<'_> {
    /// A vector of type `ty` with `scalar` in each lane.
    #[track_caller]
    pub fn splat(&mut self, ty: Type, scalar: Value) -> Value {
        self.vector_op(VectorOp::Splat, Flags::empty(), &[scalar], Some(ty))
    }

    /// The vector that has these lanes.
    #[track_caller]
    pub fn vector(&mut self, lanes: &[Value]) -> Value {
        self.vector_op(VectorOp::Build, Flags::empty(), lanes, None)
    }

    /// One lane of a vector, or poison if there is none with this index.
    #[track_caller]
    pub fn extract(&mut self, vector: Value, index: Value) -> Value {
        self.vector_op(VectorOp::Extract, Flags::empty(), &[vector, index], None)
    }

    /// A vector with one lane replaced.
    #[track_caller]
    pub fn insert(&mut self, vector: Value, index: Value, scalar: Value) -> Value {
        self.vector_op(VectorOp::Insert, Flags::empty(), &[vector, index, scalar], None)
    }

    /// A vector of the lanes with these numbers, where those of `b` follow those of `a`.
    #[track_caller]
    pub fn shuffle(&mut self, a: Value, b: Value, lanes: &[u8]) -> Value {
        let mut args = vec![a, b];
        args.extend(lanes.iter().map(|&lane| self.int(Type::I8, lane.into())));
        self.vector_op(VectorOp::Shuffle, Flags::empty(), &args, None)
    }

    /// The lanes of a vector, combined in order by an [associative](VectorOp::is_reduction) operation.
    #[track_caller]
    pub fn reduce(&mut self, opcode: Opcode, vector: Value) -> Value {
        self.vector_op(VectorOp::Reduce(opcode), Flags::empty(), &[vector], None)
    }

    /// The same bits as another type, where one of the two is a vector.
    #[track_caller]
    pub fn reinterpret(&mut self, value: Value, to: Type) -> Value {
        self.vector_op(VectorOp::Reinterpret, Flags::empty(), &[value], Some(to))
    }

    /// Without `ty`, the operands give the type of the result.
    #[track_caller]
    pub(super) fn vector_op(
        &mut self,
        op: VectorOp,
        flags: Flags,
        args: &[Value],
        ty: Option<Type>,
    ) -> Value {
        let args = self.own_all(args);
        let types: Vec<_> = args.iter().map(|&arg| self.func.type_of(arg)).collect();
        match ty.or(op.result(&types)) {
            Some(ty) => self.push_new(Op::Vector(op, flags, &args), &[ty])[0],
            None => {
                self.stand_in(format!("these operands of `{}` make no vector type", op.mnemonic()))
            }
        }
    }
}
