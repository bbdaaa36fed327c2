//! The operations that only vectors have. Those on each lane are written as computations are.

use planish_ir::eval::from_float;
use planish_ir::{Flags, Opcode, Type, Value, VectorOp};

use super::emit::{Lanes, Temporary, emit};
use super::function::Body;
use super::instructions::Argument;

impl Body<'_, '_> {
    pub fn vector(&mut self, op: VectorOp, flags: Flags, args: &[Value], result: Value) {
        let (first, to) = (self.typed(args[0]), self.func.type_of(result));
        match op {
            VectorOp::Each(opcode) => return self.computation(opcode, flags, args, result),
            // It is spelled out at each use.
            VectorOp::Splat | VectorOp::Build if self.func.constant_lanes(result).is_some() => {
                return;
            }
            VectorOp::Splat => {
                let single = self.insertions(to, args);
                self.begin(Some(result));
                emit!(
                    *self.w,
                    "shufflevector ",
                    to,
                    " ",
                    single,
                    ", ",
                    to,
                    " poison, <",
                    to.lanes(),
                    " x i32> zeroinitializer"
                );
            }
            VectorOp::Build => {
                let last = args.len() - 1;
                let others = self.insertions(to, &args[..last]);
                self.begin(Some(result));
                emit!(
                    *self.w,
                    "insertelement ",
                    to,
                    " ",
                    others,
                    ", ",
                    self.typed(args[last]),
                    ", i32 ",
                    last as u32
                );
            }
            VectorOp::Reduce(opcode) => self.reduction(opcode, flags, args[0], result),
            _ => {
                self.begin(Some(result));
                match op {
                    VectorOp::Extract => {
                        emit!(*self.w, "extractelement ", first, ", ", self.typed(args[1]))
                    }
                    VectorOp::Insert => {
                        emit!(
                            *self.w,
                            "insertelement ",
                            first,
                            ", ",
                            self.typed(args[2]),
                            ", ",
                            self.typed(args[1])
                        )
                    }
                    VectorOp::Shuffle => {
                        let mask: Vec<_> =
                            args[2..].iter().map(|&index| self.func.bits(index)).collect();
                        emit!(*self.w, "shufflevector ", first, ", ", self.typed(args[1]));
                        emit!(*self.w, ", <", to.lanes(), " x i32> ", Lanes(Type::I32, &mask));
                    }
                    VectorOp::Reinterpret => emit!(*self.w, "bitcast ", first, " to ", to),
                    _ => self.w.fail(format!("`{}`", op.mnemonic())),
                }
            }
        }
        self.end();
    }

    /// A vector with these scalars in its first lanes, of which there is at least one.
    fn insertions(&mut self, ty: Type, scalars: &[Value]) -> Temporary {
        let mut vector = self.begin_temporary();
        emit!(*self.w, "insertelement ", ty, " poison, ", self.typed(scalars[0]), ", i32 0\n");
        for (lane, &scalar) in (1_u32..).zip(&scalars[1..]) {
            let earlier = std::mem::replace(&mut vector, self.begin_temporary());
            emit!(
                *self.w,
                "insertelement ",
                ty,
                " ",
                earlier,
                ", ",
                self.typed(scalar),
                ", i32 ",
                lane,
                "\n"
            );
        }
        vector
    }

    fn reduction(&mut self, opcode: Opcode, flags: Flags, vector: Value, result: Value) {
        let (stem, ty) = (format!("vector.reduce.{}", opcode.name()), self.func.type_of(vector));
        let identity = if opcode == Opcode::FAdd { -0.0 } else { 1.0 };
        let args =
            [Argument::Number(ty.lane(), from_float(ty.lane(), identity)), Argument::Value(vector)];
        self.begin(Some(result));
        emit!(*self.w, if flags.is_empty() { "call " } else { "call reassoc " });
        self.intrinsic_and_arguments(
            &stem,
            Some(result),
            &args[usize::from(!ty.lane().is_float())..],
            &[ty],
            "",
        );
    }
}
