//! How many lanes a loop gets, and whether that pays. Costs are instructions of the plainest
//! vector units, such as SSE2.

use planish_ir::Opcode::*;
use planish_ir::{Flags, Function, Opcode, Shape, Type};
use planish_loops::SimpleLoop;

use super::Refusal;
use super::accesses::Accesses;
use super::recipe::{Id, Kind, Recipe};

/// The registers that the widest vector takes.
const REGISTERS: u32 = 2;
/// The step, the comparison and the branch of either loop.
const LOOP: u32 = 3;
/// What it takes to do an operation on one lane by itself: to take it out, and to put it back.
const BY_LANE: u32 = 5;

pub(super) fn choose_lanes(
    func: &Function,
    this: &SimpleLoop<'_>,
    recipe: &Recipe,
    accesses: &Accesses,
    register_bits: u32,
    most_lanes: u32,
) -> Result<u32, Refusal> {
    let has_work =
        !recipe.totals.is_empty() || accesses.streams.iter().any(|it| it.reference.writes);
    let widest = recipe
        .nodes
        .iter()
        .map(|node| bits(node.ty))
        .max()
        .filter(|_| has_work)
        .ok_or("it neither stores nor reduces")?;
    let fitting = (REGISTERS * register_bits).min(Type::MOST_VECTOR_BITS) / widest;
    let lanes = 1 << fitting.min(most_lanes).clamp(1, 64).ilog2();
    if lanes < 2 || lanes * widest < register_bits {
        return Err("it would not fill a vector".into());
    }
    let unit = Unit { recipe, accesses, lanes, register_bits };
    let vector = LOOP + (0..recipe.nodes.len()).map(|id| unit.cost(id)).sum::<u32>();
    // The scalar loop is likely to be unrolled, and most of its branches are to be taken or not for long.
    let is_work =
        |&inst: &_| !matches!(func.opcode(inst), Phi | Jump | PtrAdd | Trunc | ZExt | SExt);
    let is_scaling = |inst| {
        func.opcode(inst) == Shl && func.type_of(func.results(inst)[0]) == func.pointer_int()
    };
    let scalar = this.insts(func).filter(is_work).filter(|&inst| !is_scaling(inst)).count() as u32;
    match vector < lanes * scalar.saturating_sub(LOOP - 1) {
        true => Ok(lanes),
        false => Err("vectors would be no quicker".into()),
    }
}

/// The width of a lane. A mask has at least a byte.
fn bits(ty: Type) -> u32 {
    ty.bits().unwrap_or(64).max(8)
}

struct Unit<'u> {
    recipe: &'u Recipe,
    accesses: &'u Accesses,
    lanes: u32,
    register_bits: u32,
}

impl Unit<'_> {
    fn registers(&self, ty: Type) -> u32 {
        (self.lanes * bits(ty)).div_ceil(self.register_bits)
    }

    fn cost(&self, id: Id) -> u32 {
        let node = &self.recipe.nodes[id];
        match node.kind {
            Kind::Invariant(_) | Kind::Number(_) | Kind::Total(_) => 0,
            Kind::Induction(_) => self.registers(node.ty),
            Kind::Load(stream) | Kind::Store(stream, _) => {
                match self.accesses.streams[stream].stride {
                    0 => 0,
                    1.. => self.registers(node.ty),
                    _ => self.registers(node.ty) * if bits(node.ty) >= 32 { 2 } else { 6 },
                }
            }
            Kind::Each(opcode, flags, ref args) => {
                let [first, last] =
                    [args[0], args[args.len() - 1]].map(|arg| &self.recipe.nodes[arg]);
                let is_uniform = matches!(last.kind, Kind::Invariant(_) | Kind::Number(_));
                let registers = self.registers(first.ty).max(self.registers(node.ty));
                per_register(opcode, flags, [first.ty, node.ty], is_uniform)
                    .map_or(BY_LANE * self.lanes, |cost| cost * registers)
            }
        }
    }
}

/// The instructions for one register, unless the operation has to be done lane by lane.
fn per_register(
    opcode: Opcode,
    flags: Flags,
    [from, to]: [Type; 2],
    is_uniform: bool,
) -> Option<u32> {
    let width = bits(from);
    Some(match opcode {
        Add | Sub | And | Or | Xor | ZExt | SExt | Bitcast => 1,
        FAdd | FSub | FMul | FDiv | FNeg | FAbs | Sqrt | FpExt | FpTrunc => 1,
        Trunc | Select => 2,
        Mul => match width {
            16 => 1,
            64 => 7,
            _ => 5,
        },
        AShr if is_uniform && (width == 8 || width == 64) => 4,
        Shl | LShr | AShr if is_uniform => 1 + u32::from(width == 8),
        SMin | SMax | UMin | UMax | Abs if width < 64 => 3,
        SAddSat | UAddSat | SSubSat | USubSat if width <= 16 => 1,
        SiToFp if from == Type::I32 => 1,
        UiToFp if (from, to) == (Type::I32, Type::F32) => 6,
        FpToSi if (from, to) == (Type::F32, Type::I32) && flags.contains(Flags::INRANGE) => 2,
        FOeq | FUne | FOlt | FOle | FOgt | FOge | FUlt | FUle | FUgt | FUge => 1,
        _ if opcode.shape() == Shape::IntCompare => {
            if width == 64 {
                6
            } else {
                2
            }
        }
        _ => return None,
    })
}
