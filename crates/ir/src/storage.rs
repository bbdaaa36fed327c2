//! Instructions as they are stored: 16 bytes each, with longer operand lists in pools.

use crate::pool::{List, Pool};
use crate::{Access, Block, Flags, ForeignOp, Op, Opcode, Sig, Value};

/// The fields lie in the order given. So the opcode is read without a look at the variant, and the
/// last eight bytes of a computation, a load or a store are always two values.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Packed {
    /// The operands are the last in the array. Any place before them repeats one.
    Compute(Opcode, Header, [Value; 3]),
    Load(Opcode, Access, [Value; 2]),
    Store(Opcode, Access, [Value; 2]),
    Memory(Opcode, Access, List<Value>),
    /// A computation with a number of operands that no opcode takes, kept for the verifier to report.
    Malformed(Opcode, List<Value>),
    Phi(Opcode, List<Value>, List<Block>),
    /// The callee comes first in the list.
    Call(Opcode, List<Value>, Sig),
    Foreign(Opcode, List<Value>, ForeignOp),
    /// The value comes first in the list, then the cases.
    Switch(Opcode, List<Value>, List<Block>),
    Return(Opcode, List<Value>),
    /// The flags mark the edges that promise termination.
    Branch(Opcode, [bool; 2], [Block; 2], Value),
    Jump(Opcode, [bool; 1], Block),
    Trap(Opcode, u32),
    Unreachable(Opcode),
}

const _: () = assert!(size_of::<Packed>() == 16);

/// The least [`Header`] that counts three.
const THREE_OPERANDS: u16 = 3 << 14;

/// A computation's promises in the low 14 bits and its operand count in the top two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header(u16);

impl Header {
    #[inline]
    pub fn new(flags: Flags, count: usize) -> Self {
        Self(flags.bits() | (count as u16) << 14)
    }

    #[inline]
    pub fn flags(self) -> Flags {
        Flags::from_bits_truncate(self.0)
    }

    #[inline]
    pub fn count(self) -> usize {
        usize::from(self.0 >> 14)
    }
}

/// What an instruction defines. Nearly always one value or none, which need no pool.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Results {
    /// Whether there is one, and if so, which.
    AtMostOne(bool, [Value; 1]),
    Several(List<Value>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pools {
    pub values: Pool<Value>,
    pub blocks: Pool<Block>,
}

impl Pools {
    #[inline(always)]
    pub fn pack(&mut self, op: Op<'_>) -> Packed {
        let Self { values: pool, blocks: block_pool } = self;
        match op {
            Op::Compute(opcode, flags, args) => {
                let inline = match *args {
                    [a] => [a, a, a],
                    [a, b] => [a, a, b],
                    [a, b, c] => [a, b, c],
                    _ => return Packed::Malformed(opcode, pool.add(&[], args)),
                };
                Packed::Compute(opcode, Header::new(flags, args.len()), inline)
            }
            Op::Memory(Opcode::Load, access, &[from]) => {
                Packed::Load(Opcode::Load, access, [from; 2])
            }
            Op::Memory(Opcode::Store, access, &[to, value]) => {
                Packed::Store(Opcode::Store, access, [to, value])
            }
            Op::Memory(opcode, access, args) => Packed::Memory(opcode, access, pool.add(&[], args)),
            Op::Phi { blocks, values } => {
                Packed::Phi(Opcode::Phi, pool.add(&[], values), block_pool.add(&[], blocks))
            }
            Op::Call { signature, callee, args } => {
                Packed::Call(Opcode::Call, pool.add(&[callee], args), signature)
            }
            Op::Foreign(op, args) => Packed::Foreign(Opcode::Foreign, pool.add(&[], args), op),
            Op::Jump(target) => Packed::Jump(Opcode::Jump, [false], target),
            Op::Branch(condition, targets) => {
                Packed::Branch(Opcode::Branch, [false; 2], targets, condition)
            }
            Op::Switch { value, cases, targets } => Packed::Switch(
                Opcode::Switch,
                pool.add(&[value], cases),
                block_pool.add(&[], targets),
            ),
            Op::Return(values) => Packed::Return(Opcode::Return, pool.add(&[], values)),
            Op::Trap(code) => Packed::Trap(Opcode::Trap, code),
            Op::Unreachable => Packed::Unreachable(Opcode::Unreachable),
        }
    }

    /// Nothing in here can panic, so that what a caller does not look at costs nothing.
    #[inline(always)]
    pub fn unpack<'a>(&'a self, packed: &'a Packed) -> Op<'a> {
        let split = |list| {
            self.values
                .get(list)
                .split_first()
                .map_or((Value::FILLER, &[][..]), |(&first, rest)| (first, rest))
        };
        match *packed {
            Packed::Compute(opcode, header, _) => {
                Op::Compute(opcode, header.flags(), self.args(packed))
            }
            Packed::Malformed(opcode, list) => {
                Op::Compute(opcode, Flags::empty(), self.values.get(list))
            }
            Packed::Load(_, access, _) => Op::Memory(Opcode::Load, access, self.args(packed)),
            Packed::Store(_, access, _) => Op::Memory(Opcode::Store, access, self.args(packed)),
            Packed::Memory(opcode, access, list) => {
                Op::Memory(opcode, access, self.values.get(list))
            }
            Packed::Phi(_, values, blocks) => {
                Op::Phi { blocks: self.blocks.get(blocks), values: self.values.get(values) }
            }
            Packed::Call(_, list, signature) => {
                let (callee, args) = split(list);
                Op::Call { signature, callee, args }
            }
            Packed::Foreign(_, list, op) => Op::Foreign(op, self.values.get(list)),
            Packed::Jump(.., target) => Op::Jump(target),
            Packed::Branch(.., targets, condition) => Op::Branch(condition, targets),
            Packed::Switch(_, list, targets) => {
                let (value, cases) = split(list);
                Op::Switch { value, cases, targets: self.blocks.get(targets) }
            }
            Packed::Return(_, list) => Op::Return(self.values.get(list)),
            Packed::Trap(_, code) => Op::Trap(code),
            Packed::Unreachable(_) => Op::Unreachable,
        }
    }

    #[inline(always)]
    pub fn args<'a>(&'a self, packed: &'a Packed) -> &'a [Value] {
        use Packed::*;
        match packed {
            Compute(_, header, args) => &args[3 - header.count()..],
            Load(.., [_, arg]) | Branch(.., arg) => std::slice::from_ref(arg),
            Store(.., args) => args,
            Memory(.., list)
            | Malformed(_, list)
            | Phi(_, list, _)
            | Call(_, list, _)
            | Foreign(_, list, _)
            | Switch(_, list, _)
            | Return(_, list) => self.values.get(*list),
            Jump(..) | Trap(..) | Unreachable(_) => &[],
        }
    }

    #[inline]
    pub fn args_mut<'a>(&'a mut self, packed: &'a mut Packed) -> &'a mut [Value] {
        use Packed::*;
        match packed {
            Compute(_, header, args) => &mut args[3 - header.count()..],
            Load(.., [_, arg]) | Branch(.., arg) => std::slice::from_mut(arg),
            Store(.., args) => args,
            Memory(.., list)
            | Malformed(_, list)
            | Phi(_, list, _)
            | Call(_, list, _)
            | Foreign(_, list, _)
            | Switch(_, list, _)
            | Return(_, list) => self.values.get_mut(*list),
            Jump(..) | Trap(..) | Unreachable(_) => &mut [],
        }
    }

    /// Replaces each operand. `replace` may also be asked about values that are no operands: doing
    /// two without counting is quicker than a loop whose length the processor cannot guess.
    #[inline(always)]
    pub fn map_args(&mut self, packed: &mut Packed, replace: impl Fn(Value) -> Value) {
        use Packed::*;
        match packed {
            Compute(_, Header(..THREE_OPERANDS), [_, a, b])
            | Load(.., [a, b])
            | Store(.., [a, b]) => (*a, *b) = (replace(*a), replace(*b)),
            _ => self.args_mut(packed).iter_mut().for_each(|arg| *arg = replace(*arg)),
        }
    }

    #[inline]
    pub fn targets<'a>(&'a self, packed: &'a Packed) -> &'a [Block] {
        match packed {
            Packed::Jump(.., target) => std::slice::from_ref(target),
            Packed::Branch(.., targets, _) => targets,
            Packed::Switch(.., list) => self.blocks.get(*list),
            _ => &[],
        }
    }

    pub fn targets_mut<'a>(&'a mut self, packed: &'a mut Packed) -> &'a mut [Block] {
        match packed {
            Packed::Jump(.., target) => std::slice::from_mut(target),
            Packed::Branch(.., targets, _) => targets,
            Packed::Switch(.., list) => self.blocks.get_mut(*list),
            _ => &mut [],
        }
    }

    /// A copy that shares no list with the original, which is in `source` or else in these pools.
    #[inline]
    pub fn duplicate(&mut self, source: Option<&Self>, mut packed: Packed) -> Packed {
        use Packed::*;
        if let Phi(.., list) | Switch(.., list) = &mut packed {
            *list = match source {
                Some(source) => self.blocks.add(&[], source.blocks.get(*list)),
                None => self.blocks.copy(*list, 0),
            };
        }
        if let Memory(.., list)
        | Malformed(_, list)
        | Phi(_, list, _)
        | Call(_, list, _)
        | Foreign(_, list, _)
        | Switch(_, list, _)
        | Return(_, list) = &mut packed
        {
            *list = match source {
                Some(source) => self.values.add(&[], source.values.get(*list)),
                None => self.values.copy(*list, 0),
            };
        }
        packed
    }

    #[inline]
    pub fn pack_results(&mut self, values: &[Value]) -> Results {
        match *values {
            [] => Results::AtMostOne(false, [Value::FILLER]),
            [value] => Results::AtMostOne(true, [value]),
            _ => Results::Several(self.values.add(&[], values)),
        }
    }

    #[inline]
    pub fn results<'a>(&'a self, results: &'a Results) -> &'a [Value] {
        match results {
            Results::AtMostOne(is_there, value) => &value[..usize::from(*is_there)],
            Results::Several(list) => self.values.get(*list),
        }
    }

    #[inline]
    pub fn results_mut<'a>(&'a mut self, results: &'a mut Results) -> &'a mut [Value] {
        match results {
            Results::AtMostOne(is_there, value) => &mut value[..usize::from(*is_there)],
            Results::Several(list) => self.values.get_mut(*list),
        }
    }
}

impl Packed {
    #[inline]
    pub fn is_call(&self) -> bool {
        matches!(self, Self::Call(..) | Self::Foreign(..))
    }

    #[inline]
    pub fn opcode(&self) -> Opcode {
        use Packed::*;
        let (Compute(opcode, ..)
        | Load(opcode, ..)
        | Store(opcode, ..)
        | Memory(opcode, ..)
        | Malformed(opcode, ..)
        | Phi(opcode, ..)
        | Call(opcode, ..)
        | Foreign(opcode, ..)
        | Switch(opcode, ..)
        | Return(opcode, ..)
        | Branch(opcode, ..)
        | Jump(opcode, ..)
        | Trap(opcode, ..)
        | Unreachable(opcode)) = *self;
        opcode
    }
}
