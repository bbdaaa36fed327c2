//! The operations on vectors, and what they compute. That is defined lane by lane, from [`evaluate`].
//!
//! They are no [computations](Opcode::is_computation), so a pass that knows only scalars leaves them alone.

use crate::eval::{Bits, DivisionFault, evaluate};
use crate::{Constant, Flags, Function, Op, Opcode, Shape, Target, Type, Value};

/// An operation that takes or gives a vector. Each lane is poison, or not, by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[doc(alias = "SIMD")]
pub enum VectorOp {
    /// A computation on each lane. All operands are vectors of as many lanes, a `select`'s condition too.
    Each(Opcode),
    /// `vector`: combines its lanes from the first to the last, by an [associative](Self::is_reduction) computation.
    Reduce(Opcode),
    /// `scalar`: a vector with that in each lane.
    Splat,
    /// A vector of its operands, one for each lane. With constants, it is a constant and costs no instruction.
    Build,
    /// `vector, index`: one lane, or poison if there is no such lane.
    Extract,
    /// `vector, index, scalar`: the vector with one lane replaced, or poison if there is no such lane.
    Insert,
    /// `a, b, indices…`: for each constant `i8`, that lane of the two side by side. It may be poison.
    Shuffle,
    /// The same bits as another vector or number, as if they had gone through memory. There, the first
    /// lane comes first.
    Reinterpret,
}

impl VectorOp {
    /// Those that have no opcode, each with its spelling.
    pub const NAMES: &'static [(Self, &'static str)] = &[
        (Self::Splat, "splat"),
        (Self::Build, "vector"),
        (Self::Extract, "extract"),
        (Self::Insert, "insert"),
        (Self::Shuffle, "shuffle"),
        (Self::Reinterpret, "reinterpret"),
    ];

    /// The first word or words in text.
    pub fn mnemonic(self) -> &'static str {
        match self {
            Self::Each(Opcode::Select) => "vselect",
            Self::Each(opcode) => opcode.mnemonic(),
            Self::Reduce(_) => "reduce",
            _ => Self::NAMES.iter().find(|row| row.0 == self).map_or("?", |row| row.1),
        }
    }

    /// Whether a computation can be done on [each](Self::Each) lane.
    pub fn is_lanewise(opcode: Opcode) -> bool {
        opcode.is_computation()
            && !matches!(opcode.shape(), Shape::PtrAdd | Shape::Identity | Shape::Overflow)
            && !matches!(
                opcode,
                Opcode::SMulHigh | Opcode::UMulHigh | Opcode::PtrToInt | Opcode::IntToPtr
            )
    }

    /// Whether lanes can be [reduced](Self::Reduce) by a computation.
    pub fn is_reduction(opcode: Opcode) -> bool {
        use Opcode::*;
        matches!(opcode, Add | Mul | And | Or | Xor | SMin | SMax | UMin | UMax | FAdd | FMul)
    }

    /// The flags that make sense for it.
    pub fn allowed_flags(self) -> Flags {
        match self {
            Self::Each(opcode) => opcode.allowed_flags(),
            Self::Reduce(opcode) => opcode.allowed_flags() & Flags::REASSOC,
            _ => Flags::empty(),
        }
    }

    /// Whether some operands make it fault.
    pub fn may_fault(self) -> bool {
        matches!(self, Self::Each(opcode) if opcode.is_division())
    }

    /// The type of the result, where that follows from those of the operands.
    pub fn result(self, args: &[Type]) -> Option<Type> {
        let first = *args.first()?;
        match self {
            Self::Each(opcode) if opcode.shape() == Shape::Convert => None,
            Self::Each(opcode) => {
                Type::vector(opcode.fixed_result().unwrap_or(args.last()?.lane()), first.lanes())
            }
            Self::Reduce(_) | Self::Extract => Some(first.lane()),
            Self::Build => Type::vector(first, args.len() as u32),
            Self::Insert => Some(first),
            Self::Shuffle => Type::vector(first.lane(), args.len().checked_sub(2)? as u32),
            Self::Splat | Self::Reinterpret => None,
        }
    }
}

impl Function {
    /// The constant in each lane of a vector that is zero, poison, or in SSA form made of constants.
    pub fn constant_lanes(&self, vector: Value) -> Option<Vec<Bits>> {
        let scalar = |value| match self.as_constant(self.resolve(value))? {
            Constant::Bits(bits) => Some(Some(bits)),
            Constant::Poison => Some(None),
            _ => None,
        };
        let vector = self.resolve(vector);
        let lanes = self.type_of(vector).lanes() as usize;
        match self.defining_inst(vector).map(|inst| self.op(inst)) {
            None => Some(vec![scalar(vector)?; lanes]),
            Some(Op::Vector(VectorOp::Splat, _, &[each])) => Some(vec![scalar(each)?; lanes]),
            Some(Op::Vector(VectorOp::Build, _, all)) => all.iter().map(|&it| scalar(it)).collect(),
            _ => None,
        }
    }

    /// The scalar that a vector is a splat of.
    pub fn splatted(&self, vector: Value) -> Option<Value> {
        match self.op(self.defining_inst(self.resolve(vector))?) {
            Op::Vector(VectorOp::Splat, _, &[each]) => Some(self.resolve(each)),
            _ => None,
        }
    }
}

/// Evaluates a well-typed operation on vectors whose first operand has type `from`, and whose result
/// has type `to`. A scalar is given, and comes back, as one lane.
pub fn evaluate_lanes(
    op: VectorOp,
    flags: Flags,
    [from, to]: [Type; 2],
    args: &[&[Bits]],
    target: Target,
) -> Result<Vec<Bits>, DivisionFault> {
    let (first, count) = (args[0], to.lanes() as usize);
    let index = |arg: &[Bits]| usize::try_from(arg[0]?).ok();
    let scalar = |opcode, args: &[Bits]| evaluate(opcode, flags, from.lane(), to.lane(), args);
    Ok(match op {
        VectorOp::Each(opcode) => {
            let operands = |lane: usize| Vec::from_iter(args.iter().map(|arg| arg[lane]));
            (0..count).map(|lane| scalar(opcode, &operands(lane))).collect::<Result<_, _>>()?
        }
        VectorOp::Reduce(opcode) => {
            vec![first[1..].iter().try_fold(first[0], |sum, &next| scalar(opcode, &[sum, next]))?]
        }
        VectorOp::Splat => vec![first[0]; count],
        VectorOp::Build => args.iter().map(|arg| arg[0]).collect(),
        VectorOp::Extract => vec![index(args[1]).and_then(|lane| *first.get(lane)?)],
        VectorOp::Insert => match index(args[1]).filter(|&lane| lane < count) {
            Some(lane) => [&first[..lane], args[2], &first[lane + 1..]].concat(),
            None => vec![None; count],
        },
        VectorOp::Shuffle => {
            let both = [first, args[1]].concat();
            args[2..].iter().map(|arg| index(arg).and_then(|lane| *both.get(lane)?)).collect()
        }
        VectorOp::Reinterpret => regroup(first, [from, to], target.is_big_endian()),
    })
}

/// The same bits in lanes of another width. A lane is poison if any of its bits comes from one that is.
fn regroup(lanes: &[Bits], types: [Type; 2], is_big_endian: bool) -> Vec<Bits> {
    let [from, to] = types.map(|ty| ty.lane().bits().unwrap_or(1));
    let place = |position: u32, width: u32| {
        if is_big_endian { width - 1 - position % width } else { position % width }
    };
    let bit = |position: u32| Some(lanes[(position / from) as usize]? >> place(position, from) & 1);
    let lane =
        |index: u32| (index * to..(index + 1) * to).map(|at| Some(bit(at)? << place(at, to))).sum();
    (0..types[1].lanes()).map(lane).collect()
}
