//! A function body and the ways to read it. The ways to change it are in `edit`.

use std::iter::successors;

use cranelift_entity::{Keys, PrimaryMap, SecondaryMap};

use crate::bindings::Bindings;
use crate::layout::Layout;
use crate::names::Names;
use crate::storage::{Head, Packed, Pools};
use crate::values::{Origin, Values};
use crate::{
    Align, Block, Constant, Declarations, Flags, HashMap, Inst, Interval, Location, Op, Opcode,
    Shape, Sig, Slot, Symbol, Type, Value, ValueDef,
};

/// Which of the two forms a function is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A value may be assigned many times and starts at zero. There are no phis.
    Variables,
    /// Each value has one definition, which dominates its uses.
    Ssa,
}

/// A piece of the stack frame. It holds arbitrary bytes at first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SlotData {
    /// The size in bytes.
    pub size: u64,
    /// The alignment.
    pub align: Align,
    /// The constant that holds the slot's address.
    pub address: Value,
}

/// The body of a function.
///
/// Ids are never reused, so a side table sized by one of the `*_count` methods covers them all.
/// Like indexing a slice, passing an id from another function may panic.
#[derive(Clone, Debug)]
pub struct Function {
    pub(crate) symbol: Symbol,
    pub(crate) form: Form,
    pub(crate) pointer_int: Type,
    pub(crate) params: Vec<Value>,
    pub(crate) values: Values,
    pub(crate) slots: PrimaryMap<Slot, Option<SlotData>>,
    pub(crate) insts: PrimaryMap<Inst, Packed>,
    pub(crate) pools: Pools,
    pub(crate) layout: Layout,
    pub(crate) locations: SecondaryMap<Inst, Option<Location>>,
    pub(crate) weights: HashMap<Inst, Box<[u32]>>,
    pub(crate) ranges: HashMap<Inst, Interval>,
    /// Those of its signature, or nothing if that has none.
    pub(crate) param_ranges: Vec<Option<Interval>>,
    /// Every instruction that was made as an [`Op::Promise`].
    pub(crate) promises: Vec<Inst>,
    pub(crate) names: Names,
    pub(crate) bindings: Bindings,
    pub(crate) graph_edits: u64,
    /// Every instruction that is, or has been, a call or a foreign operation.
    pub(crate) calls: Vec<Inst>,
    fingerprints: SecondaryMap<Inst, u32>,
}

impl Function {
    /// A body without blocks for the function `symbol`, with the parameters of its signature.
    pub fn new(decls: &Declarations, symbol: Symbol, form: Form) -> Self {
        let mut values = Values::default();
        let params = decls.function_signature(symbol).map_or(&[][..], |s| &s.params);
        let ranges = params.iter().map(|param| param.range);
        let param_ranges =
            if ranges.clone().any(|it| it.is_some()) { ranges.collect() } else { Vec::new() };
        let params = (0..)
            .zip(params)
            .map(|(index, param)| values.add(param.ty, Origin::Param, index))
            .collect();
        Self {
            symbol,
            form,
            pointer_int: decls.target().pointer_int(),
            params,
            values,
            slots: PrimaryMap::new(),
            insts: PrimaryMap::new(),
            pools: Pools::default(),
            layout: Layout::new(),
            locations: SecondaryMap::new(),
            weights: HashMap::default(),
            ranges: HashMap::default(),
            param_ranges,
            promises: Vec::new(),
            names: Names::default(),
            bindings: Bindings::default(),
            graph_edits: 0,
            calls: Vec::new(),
            fingerprints: SecondaryMap::new(),
        }
    }

    /// The symbol that this body defines.
    #[inline]
    pub fn symbol(&self) -> Symbol {
        self.symbol
    }

    /// The form that the function is in.
    #[inline]
    pub fn form(&self) -> Form {
        self.form
    }

    /// The integer type that is as wide as a pointer.
    #[inline]
    pub fn pointer_int(&self) -> Type {
        self.pointer_int
    }

    /// `ty`, or for a pointer the integer type of its width: what [`eval`](crate::eval) works on.
    #[inline]
    pub fn width(&self, ty: Type) -> Type {
        if ty == Type::PTR { self.pointer_int } else { ty }
    }

    /// The parameters.
    pub fn params(&self) -> &[Value] {
        &self.params
    }

    /// The slots that have not been removed.
    pub fn slots(&self) -> impl Iterator<Item = (Slot, SlotData)> + '_ {
        self.slots.iter().filter_map(|(slot, data)| Some((slot, (*data)?)))
    }

    /// A slot, unless it has been removed.
    #[inline]
    pub fn slot(&self, slot: Slot) -> Option<SlotData> {
        *self.slots.get(slot)?
    }
}

/// Blocks.
impl Function {
    /// The number of block ids, those of removed blocks included.
    #[inline]
    pub fn block_count(&self) -> usize {
        self.layout.blocks.0.len()
    }

    /// A number that grows whenever a block or an edge may have changed.
    #[inline]
    pub fn graph_version(&self) -> u64 {
        self.graph_edits
    }

    /// The first block, where execution starts.
    #[inline]
    pub fn entry(&self) -> Option<Block> {
        self.layout.order.first.expand()
    }

    /// The blocks, in the order in which they are printed.
    #[inline]
    pub fn blocks(&self) -> impl Iterator<Item = Block> + '_ {
        successors(self.entry(), |&block| self.next_block(block))
    }

    /// The block printed after this one.
    #[inline]
    pub fn next_block(&self, block: Block) -> Option<Block> {
        self.layout.blocks.0[block].next.expand()
    }

    /// Whether `block` is part of the function.
    #[inline]
    pub fn has_block(&self, block: Block) -> bool {
        self.layout.blocks.0.get(block).is_some_and(|node| !node.data.removed)
    }

    /// The instructions of a block, in order.
    #[inline]
    pub fn insts(&self, block: Block) -> impl Iterator<Item = Inst> + '_ {
        let mut next = self.first_inst(block);
        std::iter::from_fn(move || next.inspect(|&inst| next = self.next_inst(inst)))
    }

    /// The phis at the head of a block.
    #[inline]
    pub fn phis(&self, block: Block) -> impl Iterator<Item = Inst> + '_ {
        self.insts(block).take_while(|&inst| self.is_phi(inst))
    }

    /// The first instruction of a block.
    #[inline]
    pub fn first_inst(&self, block: Block) -> Option<Inst> {
        self.layout.blocks.0[block].data.insts.first.expand()
    }

    /// The last instruction of a block: in a valid function, its terminator.
    #[inline]
    pub fn last_inst(&self, block: Block) -> Option<Inst> {
        self.layout.blocks.0[block].data.insts.last.expand()
    }

    /// The targets of a block's terminator. A block appears once for each edge to it.
    #[inline]
    pub fn targets(&self, block: Block) -> &[Block] {
        self.last_inst(block).map_or(&[], |inst| self.pools.targets(&self.insts[inst]))
    }

    /// Whether a block is like one that a failed check goes to: it traps, faults or throws.
    #[inline]
    pub fn is_failure(&self, block: Block) -> bool {
        let faults =
            |block| self.first_inst(block).is_some_and(|it| self.op(it) == Op::Unreachable);
        match self.last_inst(block).map(|last| self.opcode(last)) {
            Some(Opcode::Trap | Opcode::Unreachable | Opcode::Throw | Opcode::Resume) => true,
            Some(Opcode::Branch) => self.exception_edge(block).is_some_and(|it| faults(it.normal)),
            _ => false,
        }
    }

    /// Where a block goes when the integer that it branches on is `bits`.
    pub fn target_for(&self, block: Block, bits: u128) -> Option<Block> {
        match self.op(self.last_inst(block)?) {
            Op::Branch(_, [yes, no]) => Some(if bits == 0 { no } else { yes }),
            Op::Switch { value, cases, targets } if self.type_of(value).is_int() => {
                let case = cases.iter().position(|&case| self.bits(case) == Some(bits));
                targets.get(case.map_or(0, |case| case + 1)).copied()
            }
            _ => None,
        }
    }

    /// How often each of a block's [targets](Self::targets) is expected to be taken, relatively.
    #[inline]
    pub fn weights(&self, block: Block) -> Option<&[u32]> {
        self.weights.get(&self.last_inst(block)?).map(|weights| &**weights)
    }

    /// Whether the edge to a block's target number `index` carries the promise of termination.
    ///
    /// A loop whose back edges all carry it does not run for ever without having effects.
    pub fn edge_terminates(&self, block: Block, index: usize) -> bool {
        match self.last_inst(block).map(|inst| self.insts[inst].head) {
            Some(Head::Jump(_, marks, _) | Head::Branch(_, marks, _)) => {
                index < 2 && marks >> index & 1 == 1
            }
            _ => false,
        }
    }

    /// Whether every edge from `from` to `to` carries the promise of termination.
    pub fn edges_terminate(&self, from: Block, to: Block) -> bool {
        let targets = self.targets(from);
        // A switch carries no promise, and may be long.
        targets.len() <= 2
            && (0..targets.len()).all(|i| targets[i] != to || self.edge_terminates(from, i))
    }
}

/// Instructions.
impl Function {
    /// The number of instruction ids, those of removed instructions included.
    #[inline]
    pub fn inst_count(&self) -> usize {
        self.insts.len()
    }

    /// Every instruction of every block, in order.
    #[inline]
    pub fn all_insts(&self) -> impl Iterator<Item = Inst> + '_ {
        let mut cursor = self.cursor();
        std::iter::from_fn(move || cursor.next(self).map(|next| next.1))
    }

    /// The next instruction of the same block. For one just removed, the one that followed it.
    #[inline]
    pub fn next_inst(&self, inst: Inst) -> Option<Inst> {
        self.layout.insts.0[inst].next.expand()
    }

    /// The previous instruction of the same block.
    #[inline]
    pub fn prev_inst(&self, inst: Inst) -> Option<Inst> {
        self.layout.insts.0[inst].prev.expand()
    }

    /// The block that holds an instruction, unless it has been removed.
    #[inline]
    pub fn block_of(&self, inst: Inst) -> Option<Block> {
        self.layout.insts.0[inst].data.expand()
    }

    /// What an instruction does.
    #[inline(always)]
    pub fn op(&self, inst: Inst) -> Op<'_> {
        self.pools.unpack(&self.insts[inst])
    }

    /// An instruction's opcode.
    #[inline]
    pub fn opcode(&self, inst: Inst) -> Opcode {
        self.insts[inst].opcode()
    }

    /// The promises of a computation, on vectors too. Other instructions have none.
    #[inline]
    pub fn flags(&self, inst: Inst) -> Flags {
        match self.insts[inst].head {
            Head::Compute(_, flags) | Head::Vector(.., flags) => flags,
            _ => Flags::empty(),
        }
    }

    /// Whether an instruction is a [bytewise](crate::Access::bytewise) load.
    #[inline]
    pub fn is_bytewise(&self, inst: Inst) -> bool {
        matches!(self.insts[inst].head, Head::Memory(_, access) if access.bytewise)
    }

    /// Whether an instruction is a phi.
    #[inline]
    pub fn is_phi(&self, inst: Inst) -> bool {
        matches!(self.insts[inst].head, Head::Phi(..))
    }

    /// Whether an instruction ends a block.
    #[inline]
    pub fn is_terminator(&self, inst: Inst) -> bool {
        self.opcode(inst).shape() == Shape::Terminator
    }

    /// Every operand, a callee and a switch's cases included.
    #[inline(always)]
    pub fn args(&self, inst: Inst) -> &[Value] {
        self.pools.args(&self.insts[inst])
    }

    /// The values that an instruction defines or assigns.
    #[inline]
    pub fn results(&self, inst: Inst) -> &[Value] {
        self.pools.results(&self.insts[inst])
    }

    /// A phi's inputs, each with its predecessor. Other instructions have none.
    #[inline]
    pub fn phi_inputs(&self, inst: Inst) -> impl Iterator<Item = (Block, Value)> + '_ {
        let (blocks, values) = match self.op(inst) {
            Op::Phi { blocks, values } => (blocks, values),
            _ => (&[][..], &[][..]),
        };
        blocks.iter().copied().zip(values.iter().copied())
    }

    /// A phi's input from one predecessor. This searches the inputs.
    #[inline]
    pub fn phi_input(&self, phi: Inst, from: Block) -> Option<Value> {
        self.phi_inputs(phi).find(|input| input.0 == from).map(|input| input.1)
    }

    /// The test for overflow that directly follows an `add`, `sub` or `mul`, on the same operands. A machine
    /// does both at once.
    #[inline]
    pub fn overflow_test_after(&self, inst: Inst) -> Option<Inst> {
        let test = self.next_inst(inst).filter(|&it| self.opcode(it).shape() == Shape::Overflow)?;
        let (wrapping, _) = self.opcode(test).wrapping()?;
        (wrapping == self.opcode(inst) && self.args(test) == self.args(inst)).then_some(test)
    }

    /// The arithmetic that an instruction is the [test for overflow](Self::overflow_test_after) of.
    #[doc(hidden)]
    #[inline]
    pub fn arithmetic_before(&self, test: Inst) -> Option<Inst> {
        self.prev_inst(test).filter(|&previous| self.overflow_test_after(previous).is_some())
    }

    /// The signature, callee and arguments of any kind of call.
    #[inline(always)]
    pub fn as_call(&self, inst: Inst) -> Option<(Sig, Value, &[Value])> {
        match self.op(inst) {
            Op::Call { signature, callee, args }
            | Op::TryCall { signature, callee, args, .. }
            | Op::TailCall { signature, callee, args } => Some((signature, callee, args)),
            _ => None,
        }
    }

    /// The place in the source that an instruction came from.
    #[inline]
    pub fn location(&self, inst: Inst) -> Option<Location> {
        self.locations[inst]
    }

    /// Whether an instruction is as the verifier last saw it, but for its targets, and for operands that
    /// have been forwarded to others of their type.
    #[doc(hidden)]
    #[inline]
    pub fn is_verified(&self, inst: Inst) -> bool {
        self.insts[inst].is_verified()
    }

    /// What the simplifier remembers of each instruction from run to run. It means nothing.
    #[doc(hidden)]
    pub fn fingerprints_mut(&mut self) -> &mut SecondaryMap<Inst, u32> {
        &mut self.fingerprints
    }

    /// The calls and foreign operations, in no particular order.
    #[inline]
    pub fn calls(&self) -> impl Iterator<Item = Inst> + '_ {
        self.calls
            .iter()
            .copied()
            .filter(|&inst| self.block_of(inst).is_some() && self.insts[inst].is_call())
    }
}

/// Values.
impl Function {
    /// The number of value ids, those of unused values included.
    #[inline]
    pub fn value_count(&self) -> usize {
        self.values.data.len()
    }

    /// Every value id, in order of creation.
    pub fn values(&self) -> Keys<Value> {
        self.values.all()
    }

    /// The values that are constants other than slots, used or not, in no particular order.
    pub fn constants(&self) -> impl Iterator<Item = Value> + '_ {
        self.values.constants()
    }

    /// A value's type.
    #[inline]
    pub fn type_of(&self, value: Value) -> Type {
        self.values.data[value].ty
    }

    /// Where a value comes from.
    #[inline]
    pub fn def(&self, value: Value) -> ValueDef {
        let data = self.values.data[value];
        match data.origin {
            Origin::Param => ValueDef::Param(data.number as usize),
            Origin::Inst if self.form == Form::Ssa => ValueDef::Inst(Inst::from_u32(data.number)),
            Origin::Forwarded => ValueDef::Forwarded(Value::from_u32(data.number)),
            _ => self.values.as_constant(data).map_or(ValueDef::Variable, ValueDef::Constant),
        }
    }

    /// In SSA form, the instruction that defines a value.
    #[inline]
    pub fn defining_inst(&self, value: Value) -> Option<Inst> {
        let inst = self.values.data[value].number_of(Origin::Inst).map(Inst::from_u32);
        inst.filter(|_| self.form == Form::Ssa)
    }

    /// In SSA form, the block of the instruction that defines a value.
    #[inline]
    pub fn defining_block(&self, value: Value) -> Option<Block> {
        self.block_of(self.defining_inst(value)?)
    }

    /// Whether a value is a constant.
    #[inline]
    pub fn is_constant(&self, value: Value) -> bool {
        self.values.data[value].origin >= Origin::Slot
    }

    /// The constant that a value is, if it is one.
    #[inline]
    pub fn as_constant(&self, value: Value) -> Option<Constant> {
        self.values.as_constant(self.values.data[value])
    }

    /// The bit pattern of a numeric constant.
    #[inline]
    pub fn bits(&self, value: Value) -> Option<u128> {
        let data = self.values.data[value];
        match data.origin {
            Origin::Bits => Some(data.number.into()),
            Origin::Large if let Some(Constant::Bits(bits)) = self.values.as_constant(data) => {
                Some(bits)
            }
            _ => None,
        }
    }

    /// The slot whose address a value is.
    #[inline]
    pub fn as_slot(&self, value: Value) -> Option<Slot> {
        self.values.data[value].number_of(Origin::Slot).map(Slot::from_u32)
    }

    /// The symbol that a value is the address of, or an address in.
    #[inline]
    pub fn as_symbol(&self, value: Value) -> Option<Symbol> {
        if let Constant::Symbol(symbol, _) = self.as_constant(value)? { Some(symbol) } else { None }
    }

    /// The symbol whose address a value is.
    #[inline]
    pub fn direct_callee(&self, value: Value) -> Option<Symbol> {
        self.values.data[value].number_of(Origin::Symbol).map(Symbol::from_u32)
    }

    /// The value that this one stands for, after every [forwarding](Self::forward).
    #[inline]
    pub fn resolve(&self, value: Value) -> Value {
        self.values.resolve(value)
    }
}
