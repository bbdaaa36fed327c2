//! Operations on vectors: those on constants, and those that only move lanes about.

use planish_ir::eval::{Bits, evaluate_lanes};
use planish_ir::{Constant, Flags, Function, Inst, Op, Opcode, Target, Type, Value, VectorOp};
use planish_simplify::Inserter;

/// How many operations up a lane is followed.
const DEPTH: usize = 64;

pub(super) fn rewrite(func: &mut Function, target: Target, inst: Inst) -> Option<Value> {
    let Op::Vector(op, _, args) = func.op(inst) else { return None };
    let (first, to) = (args[0], func.type_of(func.results(inst)[0]));
    let lane_of = |index: usize| Some(func.bits(args[index]).filter(|&it| it < 128)? as usize);
    let (op, operands) = match op {
        VectorOp::Splat => return (func.bits(first) == Some(0)).then(|| func.int(to, 0)),
        VectorOp::Build => {
            (VectorOp::Splat, args.iter().all(|&arg| arg == first).then(|| vec![first])?)
        }
        _ if let Some(lanes) = fold(func, target, inst) => {
            return Some(constant(func, inst, to, &lanes));
        }
        VectorOp::Each(opcode) => return sign_bits(func, inst, opcode),
        VectorOp::Extract => return scalar_in(func, first, lane_of(1)?),
        // The last of a row of insertions.
        VectorOp::Insert | VectorOp::Shuffle
            if let Some(all) = (0..to.lanes() as usize)
                .map(|lane| scalar_in(func, func.results(inst)[0], lane))
                .collect() =>
        {
            (VectorOp::Build, all)
        }
        VectorOp::Shuffle => {
            let is_same = func.type_of(first) == to
                && (2..args.len()).all(|at| lane_of(at).is_none_or(|it| it == at - 2));
            return is_same.then_some(first);
        }
        VectorOp::Reinterpret => {
            let Op::Vector(VectorOp::Reinterpret, _, &[source]) =
                func.op(func.defining_inst(first)?)
            else {
                return None;
            };
            let source = func.resolve(source);
            return (func.type_of(source) == to).then_some(source);
        }
        _ => return None,
    };
    Some(Inserter::before(func, inst).vector(op, Flags::empty(), to, &operands))
}

/// The sign bits of a mask that has been extended are that mask. Libraries pass masks about as bytes.
fn sign_bits(func: &Function, inst: Inst, opcode: Opcode) -> Option<Value> {
    let operands_of = |wanted, value| match func.op(func.defining_inst(func.resolve(value))?) {
        Op::Vector(VectorOp::Each(opcode), _, args) if opcode == wanted => Some(args),
        _ => None,
    };
    let is_all = |value, bits| {
        func.constant_lanes(func.resolve(value))
            .is_some_and(|all| all.iter().all(|&it| it == Some(bits)))
    };
    let signed = match (opcode, func.args(inst)) {
        (Opcode::Slt, &[signed, zero]) if is_all(zero, 0) => signed,
        (Opcode::Trunc, &[shifted])
            if let Some(&[signed, count]) = operands_of(Opcode::LShr, shifted) =>
        {
            let top = func.type_of(signed).lane().bits()? - 1;
            is_all(count, top.into()).then_some(signed)?
        }
        _ => return None,
    };
    let mask = func.resolve(operands_of(Opcode::SExt, signed)?[0]);
    let is_mask = func.type_of(mask).lane() == Type::I1;
    (is_mask && func.type_of(mask) == func.type_of(func.results(inst)[0])).then_some(mask)
}

/// The lanes of an operation on constants. One that faults is left to do so.
fn fold(func: &Function, target: Target, inst: Inst) -> Option<Vec<Bits>> {
    let Op::Vector(op, _, args) = func.op(inst) else { return None };
    let operands: Vec<_> =
        args.iter().map(|&arg| func.constant_lanes(arg)).collect::<Option<_>>()?;
    let types = [args[0], func.results(inst)[0]].map(|value| func.type_of(value));
    let operands: Vec<_> = operands.iter().map(Vec::as_slice).collect();
    evaluate_lanes(op, Flags::empty(), types, &operands, target).ok()
}

fn constant(func: &mut Function, inst: Inst, ty: Type, lanes: &[Bits]) -> Value {
    let scalar =
        |lane: &Bits| func.constant(ty.lane(), lane.map_or(Constant::Poison, Constant::Bits));
    match Vec::from_iter(lanes.iter().map(scalar))[..] {
        [only] => only,
        ref all => Inserter::before(func, inst).vector(VectorOp::Build, Flags::empty(), ty, all),
    }
}

/// The scalar that was put into a lane of a vector.
fn scalar_in(func: &Function, mut vector: Value, mut lane: usize) -> Option<Value> {
    for _ in 0..DEPTH {
        let Op::Vector(op, _, args) = func.op(func.defining_inst(func.resolve(vector))?) else {
            return None;
        };
        let number =
            |index: usize| usize::try_from(func.bits(func.resolve(*args.get(index)?))?).ok();
        let count = func.type_of(args[0]).lanes() as usize;
        (vector, lane) = match op {
            VectorOp::Splat => return Some(func.resolve(args[0])),
            VectorOp::Build => return Some(func.resolve(*args.get(lane)?)),
            VectorOp::Insert if number(1)? == lane => return Some(func.resolve(args[2])),
            VectorOp::Insert => (args[0], lane),
            VectorOp::Shuffle => number(2 + lane).map(|from| (args[from / count], from % count))?,
            _ => return None,
        };
    }
    None
}
