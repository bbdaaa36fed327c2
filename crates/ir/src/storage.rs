//! Instructions as they are stored: 16 bytes each, with longer operand lists in pools.

use cranelift_entity::{EntityList, ListPool};

use crate::{Access, Block, Flags, ForeignOp, Op, Opcode, Sig, Value};

type Values = EntityList<Value>;
type Blocks = EntityList<Block>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Packed {
    /// `Flags` and the operand count share two bytes; see [`Header`].
    Compute(Opcode, Header, [Value; 3]),
    Load(Access, Value),
    Store(Access, [Value; 2]),
    Memory(Opcode, Access, Values),
    /// A computation with a number of operands that no opcode takes, kept for the verifier to report.
    Malformed(Opcode, Values),
    Phi(Blocks, Values),
    /// The callee comes first in the list.
    Call(Sig, Values),
    Foreign(ForeignOp, Values),
    /// The flags mark the edges that promise termination.
    Jump([bool; 1], Block),
    Branch([bool; 2], Value, [Block; 2]),
    /// The value comes first in the list, then the cases.
    Switch(Values, Blocks),
    Return(Values),
    Trap(u32),
    Unreachable,
}

const _: () = assert!(size_of::<Packed>() == 16);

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
    One(Value),
    Other(Values),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pools {
    pub values: ListPool<Value>,
    pub blocks: ListPool<Block>,
}

impl Pools {
    #[inline]
    pub fn pack(&mut self, op: Op<'_>) -> Packed {
        match op {
            Op::Compute(opcode, flags, args) => {
                let inline = match *args {
                    [a] => [a, a, a],
                    [a, b] => [a, b, b],
                    [a, b, c] => [a, b, c],
                    _ => return Packed::Malformed(opcode, self.list(args)),
                };
                Packed::Compute(opcode, Header::new(flags, args.len()), inline)
            }
            Op::Memory(Opcode::Load, access, &[address]) => Packed::Load(access, address),
            Op::Memory(Opcode::Store, access, &[to, value]) => Packed::Store(access, [to, value]),
            Op::Memory(opcode, access, args) => Packed::Memory(opcode, access, self.list(args)),
            Op::Phi { blocks, values } => {
                Packed::Phi(Blocks::from_slice(blocks, &mut self.blocks), self.list(values))
            }
            Op::Call { signature, callee, args } => {
                Packed::Call(signature, self.list_after(callee, args))
            }
            Op::Foreign(op, args) => Packed::Foreign(op, self.list(args)),
            Op::Jump(target) => Packed::Jump([false], target),
            Op::Branch(condition, targets) => Packed::Branch([false; 2], condition, targets),
            Op::Switch { value, cases, targets } => Packed::Switch(
                self.list_after(value, cases),
                Blocks::from_slice(targets, &mut self.blocks),
            ),
            Op::Return(values) => Packed::Return(self.list(values)),
            Op::Trap(code) => Packed::Trap(code),
            Op::Unreachable => Packed::Unreachable,
        }
    }

    #[inline(always)]
    pub fn unpack<'a>(&'a self, packed: &'a Packed) -> Op<'a> {
        let args = self.args(packed);
        match *packed {
            Packed::Compute(opcode, header, _) => Op::Compute(opcode, header.flags(), args),
            Packed::Malformed(opcode, _) => Op::Compute(opcode, Flags::empty(), args),
            Packed::Load(access, _) => Op::Memory(Opcode::Load, access, args),
            Packed::Store(access, _) => Op::Memory(Opcode::Store, access, args),
            Packed::Memory(opcode, access, _) => Op::Memory(opcode, access, args),
            Packed::Phi(blocks, _) => {
                Op::Phi { blocks: blocks.as_slice(&self.blocks), values: args }
            }
            Packed::Call(signature, _) => Op::Call { signature, callee: args[0], args: &args[1..] },
            Packed::Foreign(op, _) => Op::Foreign(op, args),
            Packed::Jump(_, target) => Op::Jump(target),
            Packed::Branch(_, condition, targets) => Op::Branch(condition, targets),
            Packed::Switch(..) => {
                Op::Switch { value: args[0], cases: &args[1..], targets: self.targets(packed) }
            }
            Packed::Return(_) => Op::Return(args),
            Packed::Trap(code) => Op::Trap(code),
            Packed::Unreachable => Op::Unreachable,
        }
    }

    #[inline(always)]
    pub fn args<'a>(&'a self, packed: &'a Packed) -> &'a [Value] {
        use Packed::*;
        match packed {
            Compute(_, header, args) => &args[..header.count()],
            Load(_, arg) | Branch(_, arg, _) => std::slice::from_ref(arg),
            Store(_, args) => args,
            Memory(.., list)
            | Malformed(_, list)
            | Phi(_, list)
            | Call(_, list)
            | Foreign(_, list)
            | Switch(list, _)
            | Return(list) => list.as_slice(&self.values),
            Jump(..) | Trap(_) | Unreachable => &[],
        }
    }

    #[inline]
    pub fn args_mut<'a>(&'a mut self, packed: &'a mut Packed) -> &'a mut [Value] {
        use Packed::*;
        match packed {
            Compute(_, header, args) => &mut args[..header.count()],
            Load(_, arg) | Branch(_, arg, _) => std::slice::from_mut(arg),
            Store(_, args) => args,
            Memory(.., list)
            | Malformed(_, list)
            | Phi(_, list)
            | Call(_, list)
            | Foreign(_, list)
            | Switch(list, _)
            | Return(list) => list.as_mut_slice(&mut self.values),
            Jump(..) | Trap(_) | Unreachable => &mut [],
        }
    }

    #[inline]
    pub fn targets<'a>(&'a self, packed: &'a Packed) -> &'a [Block] {
        match packed {
            Packed::Jump(_, target) => std::slice::from_ref(target),
            Packed::Branch(.., targets) => targets,
            Packed::Switch(_, list) => list.as_slice(&self.blocks),
            _ => &[],
        }
    }

    pub fn targets_mut<'a>(&'a mut self, packed: &'a mut Packed) -> &'a mut [Block] {
        match packed {
            Packed::Jump(_, target) => std::slice::from_mut(target),
            Packed::Branch(.., targets) => targets,
            Packed::Switch(_, list) => list.as_mut_slice(&mut self.blocks),
            _ => &mut [],
        }
    }

    /// A copy that shares no list with the original.
    pub fn duplicate(&mut self, mut packed: Packed) -> Packed {
        use Packed::*;
        if let Phi(list, _) | Switch(_, list) = &mut packed {
            *list = list.deep_clone(&mut self.blocks);
        }
        if let Memory(.., list)
        | Malformed(_, list)
        | Phi(_, list)
        | Call(_, list)
        | Foreign(_, list)
        | Switch(list, _)
        | Return(list) = &mut packed
        {
            *list = list.deep_clone(&mut self.values);
        }
        packed
    }

    #[inline]
    pub fn pack_results(&mut self, values: &[Value]) -> Results {
        match *values {
            [value] => Results::One(value),
            [] => Results::Other(Values::new()),
            _ => Results::Other(self.list(values)),
        }
    }

    fn list(&mut self, values: &[Value]) -> Values {
        Values::from_slice(values, &mut self.values)
    }

    fn list_after(&mut self, first: Value, rest: &[Value]) -> Values {
        Values::from_iter(std::iter::once(first).chain(rest.iter().copied()), &mut self.values)
    }
}

impl Packed {
    #[inline]
    pub fn is_call(&self) -> bool {
        matches!(self, Self::Call(..) | Self::Foreign(..))
    }

    #[inline]
    pub fn opcode(&self) -> Opcode {
        match *self {
            Self::Compute(opcode, ..) | Self::Memory(opcode, ..) | Self::Malformed(opcode, _) => {
                opcode
            }
            Self::Load(..) => Opcode::Load,
            Self::Store(..) => Opcode::Store,
            Self::Phi(..) => Opcode::Phi,
            Self::Call(..) => Opcode::Call,
            Self::Foreign(..) => Opcode::Foreign,
            Self::Jump(..) => Opcode::Jump,
            Self::Branch(..) => Opcode::Branch,
            Self::Switch(..) => Opcode::Switch,
            Self::Return(_) => Opcode::Return,
            Self::Trap(_) => Opcode::Trap,
            Self::Unreachable => Opcode::Unreachable,
        }
    }
}
