//! The type rules of the operations on vectors.

use planish_ir::{Constant, Function, Inst, Op, Shape, Type, VectorOp};
use smallvec::SmallVec;

use crate::types::{Rule, computation_rule};

pub(crate) fn rule(func: &Function, inst: Inst) -> Rule {
    let (Op::Vector(op, _, args @ [_, ..]), &[result]) = (func.op(inst), func.results(inst)) else {
        return (false, "operands and one result");
    };
    let types: SmallVec<[Type; 4]> = args.iter().map(|&arg| func.type_of(arg)).collect();
    let (first, to) = (types[0], func.type_of(result));
    match op {
        VectorOp::Each(opcode) => {
            let are_alike = types.iter().all(|ty| ty.is_vector() && ty.lanes() == to.lanes());
            if !(VectorOp::is_lanewise(opcode) && opcode.arity() == Some(args.len()) && are_alike) {
                return (false, "an opcode that has lanes, and vectors of one length throughout");
            }
            let lanes: SmallVec<[Type; 4]> = types.iter().map(|ty| ty.lane()).collect();
            computation_rule(opcode, &lanes, to.lane(), func.pointer_int())
        }
        VectorOp::Reduce(opcode) => {
            let suits = VectorOp::is_reduction(opcode)
                && to.is_float() == (opcode.shape() == Shape::FloatBinary);
            (
                suits && args.len() == 1 && first.is_vector() && to == first.lane(),
                "an associative opcode, and a vector of its result's type",
            )
        }
        VectorOp::Splat => {
            (to.is_vector() && types[..] == [to.lane()], "a scalar, giving a vector of it")
        }
        VectorOp::Build => (
            op.result(&types) == Some(to) && types.iter().all(|&ty| ty == first),
            "a scalar for each lane",
        ),
        VectorOp::Extract => (
            matches!(types[..], [vector, index] if vector.is_vector() && index.is_int() && to == vector.lane()),
            "a vector and an integer, giving a lane",
        ),
        VectorOp::Insert => (
            matches!(types[..], [vector, index, lane] if to.is_vector() && vector == to && index.is_int() && lane == to.lane()),
            "a vector, an integer and a lane, giving that vector",
        ),
        VectorOp::Shuffle => {
            let is_index =
                |&arg| match func.as_constant(arg).filter(|_| func.type_of(arg) == Type::I8) {
                    Some(Constant::Bits(lane)) => lane < u128::from(2 * first.lanes()),
                    constant => constant == Some(Constant::Poison),
                };
            let holds = first.is_vector() && op.result(&types) == Some(to) && types[1] == first;
            (
                holds && args[2..].iter().all(is_index),
                "two like vectors, and the number of one of their lanes for each of its own",
            )
        }
        VectorOp::Reinterpret => {
            let is_same_size =
                first.total_bits().is_some() && first.total_bits() == to.total_bits();
            (
                args.len() == 1
                    && is_same_size
                    && first != to
                    && (first.is_vector() || to.is_vector()),
                "a vector, and another type of its size",
            )
        }
        _ => (false, "an operation that is known"),
    }
}
