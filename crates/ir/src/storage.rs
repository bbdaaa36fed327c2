//! Instructions as they are stored: 24 bytes each, with longer lists in pools.
//!
//! A processor cannot guess what kind of instruction comes next, and each wrong guess costs more than
//! most passes do with one. So the opcode, operands, results and blocks lie in the same place for all kinds.

use crate::pool::{Fill, POOLED, Pool};
use crate::{Access, Block, Flags, ForeignOp, Op, Opcode, Sig, Value, VectorOp};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Packed {
    pub head: Head,
    /// A callee comes first, and so does the value of a switch.
    args: [Value; 2],
    results: [Value; 1],
}

const _: () = assert!(size_of::<Packed>() == 24);

/// The fields lie in the order given, so those that the variants share are read without a branch.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Head {
    Compute(Common, Flags),
    Memory(Common, Access),
    Call(Common, Sig),
    /// The number is that of its clauses, which are its last operands.
    TryCall(Common, Sig, u32),
    TailCall(Common, Sig),
    Foreign(Common, ForeignOp),
    Promise(Common),
    Vector(Common, VectorOp, Flags),
    Throw(Common),
    Resume(Common),
    Return(Common),
    Trap(Common, u32),
    Unreachable(Common),
    Phi(Common, [Block; 2]),
    Switch(Common, [Block; 2]),
    /// A bit marks each edge that promises termination.
    Branch(Common, u8, [Block; 2]),
    Jump(Common, u8, [Block; 2]),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Common {
    opcode: Opcode,
    /// The [`Fill`] of each [`List`], and [`VERIFIED`].
    fills: u8,
}

/// The verifier has seen the instruction, and it has not been edited since.
const VERIFIED: u8 = 1 << 7;

/// The lists of an instruction, by the place of their two bits in [`Common::fills`].
#[derive(Clone, Copy)]
enum List {
    Args = 0,
    Results = 2,
    Blocks = 4,
}

/// The [`Common`] of a [`Head`], borrowed as that is.
macro_rules! common {
    ($head:expr) => {{
        use Head::*;
        let (Compute(common, ..)
        | Memory(common, ..)
        | Call(common, ..)
        | TryCall(common, ..)
        | TailCall(common, ..)
        | Foreign(common, ..)
        | Promise(common)
        | Vector(common, ..)
        | Throw(common)
        | Resume(common)
        | Return(common)
        | Trap(common, ..)
        | Unreachable(common)
        | Phi(common, ..)
        | Switch(common, ..)
        | Branch(common, ..)
        | Jump(common, ..)) = $head;
        common
    }};
}

/// The pattern of each [`Head`] that has no successors. A new one has to be listed, or given some.
macro_rules! without_successors {
    () => {
        Head::Compute(..)
            | Head::Memory(..)
            | Head::Call(..)
            | Head::TryCall(..)
            | Head::TailCall(..)
            | Head::Foreign(..)
            | Head::Promise(_)
            | Head::Vector(..)
            | Head::Throw(_)
            | Head::Resume(_)
            | Head::Phi(..)
            | Head::Return(_)
            | Head::Trap(..)
            | Head::Unreachable(_)
    };
}

impl Common {
    #[inline(always)]
    fn fill(self, list: List) -> Fill {
        self.fills >> list as u8 & 3
    }

    #[inline(always)]
    fn set_fill(&mut self, list: List, fill: Fill) {
        self.fills = self.fills & !(3 << list as u8) | fill << list as u8;
    }
}

impl Packed {
    #[inline]
    pub fn is_call(&self) -> bool {
        matches!(
            self.head,
            Head::Call(..) | Head::TryCall(..) | Head::TailCall(..) | Head::Foreign(..)
        )
    }

    #[inline]
    pub fn opcode(&self) -> Opcode {
        common!(&self.head).opcode
    }

    #[inline(always)]
    fn fill(&self, list: List) -> Fill {
        common!(&self.head).fill(list)
    }

    #[inline]
    pub fn is_verified(&self) -> bool {
        common!(&self.head).fills & VERIFIED != 0
    }

    #[inline]
    pub fn set_verified(&mut self, is_verified: bool) {
        let fills = &mut common!(&mut self.head).fills;
        *fills = *fills & !VERIFIED | if is_verified { VERIFIED } else { 0 };
    }

    /// Every edit in place goes through this, but for those of targets and forwarded operands.
    #[inline]
    pub fn edit(&mut self) -> &mut Self {
        self.set_verified(false);
        self
    }

    /// Takes over the results of the instruction that this one replaces.
    pub fn keep_results(&mut self, old: &Self) {
        self.results = old.results;
        common!(&mut self.head).set_fill(List::Results, old.fill(List::Results));
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pools {
    values: Pool<Value>,
    blocks: Pool<Block>,
}

impl Pools {
    /// An instruction without results.
    #[inline(always)]
    pub fn pack(&mut self, op: Op<'_>) -> Packed {
        let (args, fills) = match op {
            Op::Compute(.., args)
            | Op::Memory(.., args)
            | Op::Vector(.., args)
            | Op::Phi { values: args, .. }
            | Op::Foreign(_, args)
            | Op::Return(args) => self.values.add(&[], args),
            Op::Call { callee: first, args: rest, .. }
            | Op::TailCall { callee: first, args: rest, .. }
            | Op::Switch { value: first, cases: rest, .. } => self.values.add(&[first], rest),
            Op::TryCall { callee, args, clauses, .. } => {
                self.values.add(&[callee], &[args, clauses].concat())
            }
            Op::Branch(only, _) | Op::Throw(only) | Op::Promise(_, only) => {
                self.values.add(&[], &[only])
            }
            Op::Resume(pair) => self.values.add(&[], &pair),
            Op::Jump(_) | Op::Trap(_) | Op::Unreachable => self.values.add(&[], &[]),
        };
        let common = |opcode| Common { opcode, fills };
        let mut with_blocks = |opcode, blocks: &[Block]| {
            let (mut common, (blocks, fill)) = (common(opcode), self.blocks.add(&[], blocks));
            common.set_fill(List::Blocks, fill);
            (common, blocks)
        };
        let head = match op {
            Op::Compute(opcode, flags, _) => Head::Compute(common(opcode), flags),
            Op::Memory(opcode, access, _) => Head::Memory(common(opcode), access),
            Op::Call { signature, .. } => Head::Call(common(Opcode::Call), signature),
            Op::Foreign(op, _) => Head::Foreign(common(Opcode::Foreign), op),
            Op::TryCall { signature, clauses, .. } => {
                Head::TryCall(common(Opcode::TryCall), signature, clauses.len() as u32)
            }
            Op::TailCall { signature, .. } => Head::TailCall(common(Opcode::TailCall), signature),
            Op::Promise(opcode, _) => Head::Promise(common(opcode)),
            Op::Vector(op, flags, _) => Head::Vector(common(Opcode::Vector), op, flags),
            Op::Throw(_) => Head::Throw(common(Opcode::Throw)),
            Op::Resume(_) => Head::Resume(common(Opcode::Resume)),
            Op::Return(_) => Head::Return(common(Opcode::Return)),
            Op::Trap(code) => Head::Trap(common(Opcode::Trap), code),
            Op::Unreachable => Head::Unreachable(common(Opcode::Unreachable)),
            Op::Phi { blocks, .. } => {
                let (common, blocks) = with_blocks(Opcode::Phi, blocks);
                Head::Phi(common, blocks)
            }
            Op::Switch { targets, .. } => {
                let (common, targets) = with_blocks(Opcode::Switch, targets);
                Head::Switch(common, targets)
            }
            Op::Branch(_, targets) => {
                let (common, targets) = with_blocks(Opcode::Branch, &targets);
                Head::Branch(common, 0, targets)
            }
            Op::Jump(target) => {
                let (common, targets) = with_blocks(Opcode::Jump, &[target]);
                Head::Jump(common, 0, targets)
            }
        };
        Packed { head, args, results: [Value::FILLER] }
    }

    #[inline(always)]
    pub fn set_results(&mut self, packed: &mut Packed, results: &[Value]) {
        let fill;
        (packed.results, fill) = self.values.add(&[], results);
        common!(&mut packed.head).set_fill(List::Results, fill);
    }

    /// Nothing in here can panic, so that what a caller does not look at costs nothing.
    #[inline(always)]
    pub fn unpack<'a>(&'a self, packed: &'a Packed) -> Op<'a> {
        let args = || self.args(packed);
        let split = || {
            args().split_first().map_or((Value::FILLER, &[][..]), |(&first, rest)| (first, rest))
        };
        match packed.head {
            Head::Compute(common, flags) => Op::Compute(common.opcode, flags, args()),
            Head::Memory(common, access) => Op::Memory(common.opcode, access, args()),
            Head::Call(_, signature) => {
                let (callee, args) = split();
                Op::Call { signature, callee, args }
            }
            Head::Foreign(_, op) => Op::Foreign(op, args()),
            Head::TryCall(_, signature, count) => {
                let (callee, rest) = split();
                let (args, clauses) = rest.split_at(rest.len().saturating_sub(count as usize));
                Op::TryCall { signature, callee, args, clauses }
            }
            Head::TailCall(_, signature) => {
                let (callee, args) = split();
                Op::TailCall { signature, callee, args }
            }
            Head::Promise(common) => Op::Promise(common.opcode, packed.args[0]),
            Head::Vector(_, op, flags) => Op::Vector(op, flags, args()),
            Head::Throw(_) => Op::Throw(packed.args[0]),
            Head::Resume(_) => Op::Resume(packed.args),
            Head::Return(_) => Op::Return(args()),
            Head::Trap(_, code) => Op::Trap(code),
            Head::Unreachable(_) => Op::Unreachable,
            Head::Phi(common, ref blocks) => Op::Phi {
                blocks: self.blocks.get(blocks, common.fill(List::Blocks)),
                values: args(),
            },
            Head::Switch(..) => {
                let (value, cases) = split();
                Op::Switch { value, cases, targets: self.targets(packed) }
            }
            Head::Branch(.., targets) => Op::Branch(packed.args[0], targets),
            Head::Jump(.., [target, _]) => Op::Jump(target),
        }
    }

    #[inline(always)]
    pub fn args<'a>(&'a self, packed: &'a Packed) -> &'a [Value] {
        self.values.get(&packed.args, packed.fill(List::Args))
    }

    #[inline(always)]
    pub fn args_mut<'a>(&'a mut self, packed: &'a mut Packed) -> &'a mut [Value] {
        let fill = packed.fill(List::Args);
        self.values.get_mut(&mut packed.args, fill)
    }

    /// Replaces each operand. `replace` may also be asked about values that are no operands: doing
    /// two without counting is quicker than a loop whose length the processor cannot guess.
    #[inline(always)]
    pub fn map_args(&mut self, packed: &mut Packed, replace: impl Fn(Value) -> Value) {
        match packed.fill(List::Args) {
            POOLED => self.args_mut(packed).iter_mut().for_each(|arg| *arg = replace(*arg)),
            _ => packed.args = packed.args.map(replace),
        }
    }

    /// Shows `visit` the operands in the same way, and tells it which are real.
    #[inline(always)]
    pub fn visit_args(&self, packed: &Packed, mut visit: impl FnMut(Value, bool)) {
        match packed.fill(List::Args) {
            POOLED => self.args(packed).iter().for_each(|&arg| visit(arg, true)),
            fill => {
                visit(packed.args[0], fill > 0);
                visit(packed.args[1], fill > 1);
            }
        }
    }

    #[inline(always)]
    pub fn results<'a>(&'a self, packed: &'a Packed) -> &'a [Value] {
        self.values.get(&packed.results, packed.fill(List::Results))
    }

    #[inline]
    pub fn results_mut<'a>(&'a mut self, packed: &'a mut Packed) -> &'a mut [Value] {
        let fill = packed.fill(List::Results);
        self.values.get_mut(&mut packed.results, fill)
    }

    #[inline(always)]
    pub fn targets<'a>(&'a self, packed: &'a Packed) -> &'a [Block] {
        match &packed.head {
            Head::Switch(common, targets)
            | Head::Branch(common, _, targets)
            | Head::Jump(common, _, targets) => self.blocks.get(targets, common.fill(List::Blocks)),
            without_successors!() => &[],
        }
    }

    pub fn targets_mut<'a>(&'a mut self, packed: &'a mut Packed) -> &'a mut [Block] {
        match &mut packed.head {
            Head::Switch(common, targets)
            | Head::Branch(common, _, targets)
            | Head::Jump(common, _, targets) => {
                self.blocks.get_mut(targets, common.fill(List::Blocks))
            }
            without_successors!() => &mut [],
        }
    }

    pub fn add_phi_input(&mut self, phi: &mut Packed, from: Block, value: Value) {
        let Head::Phi(common, blocks) = &mut phi.head else { return };
        let fill = self.blocks.push(blocks, common.fill(List::Blocks), from);
        common.set_fill(List::Blocks, fill);
        let fill = self.values.push(&mut phi.args, common.fill(List::Args), value);
        common.set_fill(List::Args, fill);
    }

    #[inline]
    pub fn edit_phi_inputs(
        &mut self,
        phi: &mut Packed,
        mut edit: impl FnMut(Block, Value) -> Option<Block>,
    ) {
        let Head::Phi(common, cells) = &mut phi.head else { return };
        let (block_fill, value_fill) = (common.fill(List::Blocks), common.fill(List::Args));
        let blocks = self.blocks.get_mut(cells, block_fill);
        let values = self.values.get_mut(&mut phi.args, value_fill);
        let mut kept = 0;
        for index in 0..blocks.len().min(values.len()) {
            if let Some(block) = edit(blocks[index], values[index]) {
                (blocks[kept], values[kept]) = (block, values[index]);
                kept += 1;
            }
        }
        common.set_fill(List::Blocks, self.blocks.truncate(cells, block_fill, kept));
        common.set_fill(List::Args, self.values.truncate(&mut phi.args, value_fill, kept));
    }

    /// A copy that shares no operand or block with the original, which is in `source` or else in
    /// these pools. It still has to be given results.
    #[inline]
    pub fn duplicate(&mut self, source: Option<&Self>, mut packed: Packed) -> Packed {
        packed.set_verified(false);
        if let Head::Phi(common, [list, _]) | Head::Switch(common, [list, _]) = &mut packed.head
            && common.fill(List::Blocks) == POOLED
        {
            *list = self.blocks.import(source.map(|source| &source.blocks), *list);
        }
        match packed.fill(List::Args) {
            POOLED => {
                packed.args[0] =
                    self.values.import(source.map(|source| &source.values), packed.args[0])
            }
            // What is left in a spare cell may be no id of this function.
            fill => {
                packed.args = [0, 1].map(|cell| {
                    if cell < fill { packed.args[usize::from(cell)] } else { Value::FILLER }
                })
            }
        }
        packed
    }
}
