//! Parts that are accessed by several types, as a union is. One scalar holds such a part, and each
//! other access converts it, or takes out or puts in some of its bits.
//!
//! In memory, poison belongs to a byte. In a scalar it would spread to the rest, so a store that
//! leaves some bytes as they were freezes both sides. A vector holds a part that is accessed whole or
//! by its lanes, each of which keeps its own poison.

use planish_ir::Opcode::{
    And, Bitcast, Freeze, IntToPtr, LShr, Load, Or, PtrToInt, Shl, Store, ZExt,
};
use planish_ir::{Access, Flags, Function, Inst, Op, Type, Value, VectorOp};
use planish_simplify::Inserter;

use super::plan::Part;

/// A wider one would not fit a register.
const MOST_BYTES: u64 = 8;

/// The type that can hold what all of `members` access, which is `whole`'s bytes. That is a pointer
/// if any is one, since an integer would forget which object it points to.
pub(super) fn holder(whole: &Part, members: &[Part]) -> Option<Type> {
    let covers = |member: &Part| member.bytes == whole.bytes;
    let is_convertible = |member: &Part| match member.scalar {
        Some(Type::PTR) => covers(member),
        ty => ty.and_then(Type::bits).map(u64::from) == Some(8 * member.size()),
    };
    // Of the vectors, the one with the narrowest lanes spreads no poison.
    let vectors = members.iter().filter(|it| covers(it)).filter_map(|it| it.scalar);
    if let Some(vector) = vectors.filter(|ty| ty.is_vector()).max_by_key(|ty| ty.lanes()) {
        let is_lane = |member: &Part| {
            member.scalar == Some(vector.lane())
                && (member.bytes.start - whole.bytes.start).is_multiple_of(member.size())
        };
        let is_whole = |member: &Part| {
            covers(member) && member.scalar.and_then(Type::total_bits) == vector.total_bits()
        };
        members.iter().all(|member| is_lane(member) || is_whole(member)).then_some(vector)
    } else if whole.size() > MOST_BYTES
        || !members.iter().any(covers)
        || !members.iter().all(is_convertible)
    {
        None
    } else if members.iter().any(|member| member.scalar == Some(Type::PTR)) {
        Some(Type::PTR)
    } else {
        Type::int(8 * whole.size() as u32)
    }
}

/// Where a member lies: in the scalar of type `holder` at `address`, from bit `shift` up.
pub(super) struct Member {
    pub address: Value,
    pub holder: Type,
    pub shift: i128,
    /// Its first byte, for a holder that is a vector.
    pub offset: u64,
}

impl Member {
    /// Replaces a load or a store of the member by accesses of its holder.
    pub fn rewrite(&self, func: &mut Function, inst: Inst) {
        let (loaded, stored) =
            (func.results(inst).first().copied(), func.args(inst).get(1).copied());
        let at = &mut Inserter::before(func, inst);
        if let Some(loaded) = loaded {
            let value = self.read(at, at.func.type_of(loaded));
            func.replace_with_value(inst, value);
        } else if let Some(stored) = stored {
            self.write(at, stored);
            func.remove_inst(inst);
        }
    }

    fn whole_bits(&self, at: &mut Inserter<'_>) -> Value {
        let whole =
            at.push_value(Op::Memory(Load, Access::default(), &[self.address]), self.holder);
        convert(at, whole, integer_like(at.func, self.holder))
    }

    /// The vector that holds it, and the number of its lane there.
    fn vector_and_lane(&self, at: &mut Inserter<'_>) -> [Value; 2] {
        let lane = 8 * self.offset / self.holder.lane().bits().map_or(1, u64::from);
        let vector =
            at.push_value(Op::Memory(Load, Access::default(), &[self.address]), self.holder);
        [vector, at.func.int(Type::I32, lane.into())]
    }

    fn read(&self, at: &mut Inserter<'_>, ty: Type) -> Value {
        if self.holder.is_vector() {
            let operands = self.vector_and_lane(at);
            return match ty == self.holder.lane() {
                true => at.vector(VectorOp::Extract, Flags::empty(), ty, &operands),
                false => at.vector(VectorOp::Reinterpret, Flags::empty(), ty, &operands[..1]),
            };
        }
        let whole = self.whole_bits(at);
        let shifted = at.with_number(LShr, whole, self.shift);
        let bits = at.resize(shifted, ZExt, integer_like(at.func, ty));
        convert(at, bits, ty)
    }

    fn write(&self, at: &mut Inserter<'_>, value: Value) {
        let whole = if !self.holder.is_vector() {
            self.with_bits(at, value)
        } else if at.func.type_of(value) == self.holder.lane() {
            let [vector, lane] = self.vector_and_lane(at);
            at.vector(VectorOp::Insert, Flags::empty(), self.holder, &[vector, lane, value])
        } else {
            at.vector(VectorOp::Reinterpret, Flags::empty(), self.holder, &[value])
        };
        at.push(Op::Memory(Store, Access::default(), &[self.address, whole]), &[]);
    }

    /// What a scalar holds once the member has been set.
    fn with_bits(&self, at: &mut Inserter<'_>, value: Value) -> Value {
        let [narrow, wide] =
            [at.func.type_of(value), self.holder].map(|ty| integer_like(at.func, ty));
        let mut bits = convert(at, value, narrow);
        if narrow != wide {
            let old = self.whole_bits(at);
            let old = at.compute(Freeze, Flags::empty(), wide, &[old]);
            let kept = at.with_number(And, old, !(narrow.wrap(u128::MAX) << self.shift) as i128);
            let new = at.compute(Freeze, Flags::empty(), narrow, &[bits]);
            let new = at.resize(new, ZExt, wide);
            let new = at.with_number(Shl, new, self.shift);
            bits = at.binary(Or, kept, new);
        }
        convert(at, bits, self.holder)
    }
}

fn integer_like(func: &Function, ty: Type) -> Type {
    func.width(ty).bits().and_then(Type::int).expect("a member is a number or a pointer")
}

/// The same bits as another type, where one of the two is an integer.
fn convert(at: &mut Inserter<'_>, value: Value, to: Type) -> Value {
    let opcode = match (at.func.type_of(value), to) {
        (from, to) if from == to => return value,
        (Type::PTR, _) => PtrToInt,
        (_, Type::PTR) => IntToPtr,
        _ => Bitcast,
    };
    at.compute(opcode, Flags::empty(), to, &[value])
}
