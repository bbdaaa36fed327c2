//! The editing API: every way to change a function.
//!
//! There are no use lists. To replace a value, [`Function::forward`] it; operands are rewritten in
//! one sweep by [`Function::apply_forwards`].

use smallvec::SmallVec;

use crate::bindings::Anchor;
use crate::storage::{Head, Packed};
use crate::values::Origin;
use crate::{
    AliasClass, Align, Block, Constant, Flags, Form, Function, Inst, Location, Op, Sig, Slot,
    SlotData, Type, Value,
};

/// A place for an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// First in a block: the place for a phi.
    Start(Block),
    /// Last in a block.
    End(Block),
    /// Last in a block but for its terminator.
    BeforeTerminator(Block),
    /// In front of an instruction, which must not have been removed.
    Before(Inst),
}

/// Editing values and slots.
impl Function {
    /// Declares the form that the function is in. It converts nothing; that is the work of passes.
    pub fn set_form(&mut self, form: Form) {
        self.form = form;
    }

    /// A value that nothing defines yet: a variable, or the result of an instruction to come.
    #[inline]
    pub fn add_value(&mut self, ty: Type) -> Value {
        self.values.add(ty, Origin::Unassigned, 0)
    }

    /// A new value with the type and name of another.
    #[inline]
    pub fn add_value_like(&mut self, model: Value) -> Value {
        let value = self.add_value(self.type_of(model));
        self.inherit_name(value, model);
        value
    }

    /// The value of a constant. Equal constants are one value, and this is the one place where bit
    /// patterns and offsets are cut to the width of their type.
    #[inline]
    pub fn constant(&mut self, ty: Type, constant: Constant) -> Value {
        let width = self.width(ty);
        let constant = match constant {
            Constant::Bits(bits) => Constant::Bits(width.wrap(bits)),
            Constant::Symbol(symbol, offset) => {
                Constant::Symbol(symbol, width.signed(offset as u128) as i64)
            }
            Constant::Slot(slot) if let Some(data) = self.slot(slot) => return data.address,
            other => other,
        };
        self.values.intern(ty, constant)
    }

    /// An integer constant, wrapped to the width of its type. Zero is a constant of every type.
    pub fn int(&mut self, ty: Type, value: i128) -> Value {
        self.constant(ty, Constant::Bits(value as u128))
    }

    /// Adds a stack slot and returns its address.
    pub fn add_slot(&mut self, size: u64, align: Align) -> Value {
        let address = self.values.add(Type::PTR, Origin::Slot, self.slots.next_key().as_u32());
        self.slots.push(Some(SlotData { size, align, address }));
        address
    }

    /// Removes a slot whose address is no longer used.
    pub fn remove_slot(&mut self, slot: Slot) {
        self.slots[slot] = None;
    }

    /// Makes every use of `old`, which is no constant, stand for `new`.
    ///
    /// The caller removes the definition of `old`. Until the next [`Self::apply_forwards`],
    /// operands are to be read through [`Self::resolve`].
    #[inline]
    pub fn forward(&mut self, old: Value, new: Value) {
        let type_of = |value| self.values.data.get(value).map(|data| data.ty);
        if type_of(old) != type_of(new) || self.is_constant(old) {
            self.set_verified(false);
        }
        self.values.forward(old, new);
    }

    /// Rewrites those of one instruction's operands that name forwarded values.
    #[inline]
    pub fn resolve_args(&mut self, inst: Inst) {
        self.pools.map_args(&mut self.insts[inst], |arg| self.values.resolve(arg));
    }

    /// Like [`Self::resolve`], and points every value on the way straight at the answer.
    #[inline]
    pub fn shorten_forwarding(&mut self, value: Value) -> Value {
        self.values.shorten_forwarding(value)
    }
}

/// Editing instructions.
impl Function {
    /// Makes room for so many more instructions, with a value each and their usual share of blocks and constants.
    pub fn reserve(&mut self, insts: usize) {
        self.values.reserve(insts, insts / 16);
        self.insts.reserve(insts);
        self.layout.reserve(insts, insts / 8);
    }

    /// Adds an instruction that defines, or in variable form assigns, `results`.
    #[inline]
    pub fn insert(&mut self, at: Position, op: Op<'_>, results: &[Value]) -> Inst {
        let packed = self.pools.pack(op);
        self.insert_packed(at, packed, results)
    }

    /// Adds an instruction with one new result of type `ty`, and returns that.
    #[inline]
    pub fn insert_value(&mut self, at: Position, op: Op<'_>, ty: Type) -> Value {
        let result = self.add_value(ty);
        self.insert(at, op, &[result]);
        result
    }

    /// Adds a copy of `model`, with the same operands, location and hints but new results.
    pub fn insert_copy(&mut self, at: Position, model: Inst) -> Inst {
        let mut results = SmallVec::<[Value; 2]>::from_slice(self.results(model));
        for result in &mut results {
            *result = self.add_value_like(*result);
        }
        let packed = self.pools.duplicate(None, self.insts[model]);
        let inst = self.insert_packed(at, packed, &results);
        self.set_location(inst, self.location(model));
        self.ranges.extend(self.promised_range(model).map(|range| (inst, range)));
        if let Some(weights) = self.weights.get(&model).cloned() {
            self.weights.insert(inst, weights);
        }
        inst
    }

    /// Adds a copy of an instruction of another function. Its operands and blocks are still that
    /// function's, and have to be replaced.
    pub fn import(
        &mut self,
        at: Position,
        source: &Function,
        model: Inst,
        results: &[Value],
    ) -> Inst {
        let packed = self.pools.duplicate(Some(&source.pools), source.insts[model]);
        let inst = self.insert_packed(at, packed, results);
        self.set_location(inst, source.location(model));
        if !source.opcode(model).is_computation()
            && let Some(range) = source.promised_range(model)
        {
            self.ranges.insert(inst, range);
        }
        if source.is_terminator(model)
            && let Some(weights) = source.weights.get(&model)
        {
            self.weights.insert(inst, weights.clone());
        }
        inst
    }

    /// The instruction is finished where it lies: copying what has just been written in small pieces is slow.
    #[inline(always)]
    fn insert_packed(&mut self, at: Position, packed: Packed, results: &[Value]) -> Inst {
        let inst = self.insts.push(packed);
        let packed = &mut self.insts[inst];
        self.pools.set_results(packed, results);
        if packed.is_call() {
            self.calls.push(inst);
        } else if matches!(packed.head, Head::Promise(_)) {
            self.promises.push(inst);
        }
        match at {
            Position::End(block) if !self.has_bindings() => {
                self.graph_edits += 1;
                self.layout.append_inst(block);
            }
            _ => {
                self.layout.add_inst();
                self.place(inst, at);
            }
        }
        for &result in results {
            self.values.record_definition(result, inst);
        }
        inst
    }

    #[inline]
    fn place(&mut self, inst: Inst, at: Position) {
        let (block, before) = match at {
            Position::Start(block) => (block, self.first_inst(block)),
            Position::End(block) => (block, None),
            Position::BeforeTerminator(block) => (block, self.last_inst(block)),
            Position::Before(next) => {
                (self.block_of(next).expect("the instruction has been removed"), Some(next))
            }
        };
        if before.is_none() {
            self.graph_edits += 1;
            self.bindings.shift(Anchor::End(block), Anchor::Before(inst));
        }
        self.layout.place_inst(inst, block, before);
    }

    /// Moves an instruction to a place that is not given in terms of itself.
    pub fn move_inst(&mut self, inst: Inst, to: Position) {
        self.withdraw_range(inst);
        self.remove_inst(inst);
        self.place(inst, to);
    }

    /// Removes an instruction.
    #[inline]
    pub fn remove_inst(&mut self, inst: Inst) {
        let next = self.next_inst(inst);
        self.graph_edits += u64::from(next.is_none());
        if self.has_bindings()
            && let Some(block) = self.block_of(inst)
        {
            let place = next.map_or(Anchor::End(block), Anchor::Before);
            self.bindings.shift(Anchor::Before(inst), place);
        }
        self.layout.remove_inst(inst);
    }

    /// Removes an instruction with one result, whose uses come to stand for `value`.
    #[inline]
    pub fn replace_with_value(&mut self, inst: Inst, value: Value) {
        self.forward(self.results(inst)[0], value);
        self.remove_inst(inst);
    }

    /// Changes what an instruction does. It keeps its results and location, but no branch hints.
    pub fn replace_op(&mut self, inst: Inst, op: Op<'_>) {
        self.graph_edits += u64::from(self.next_inst(inst).is_none());
        let mut packed = self.pools.pack(op);
        packed.keep_results(&self.insts[inst]);
        if !std::mem::replace(&mut self.insts[inst], packed).is_call()
            && packed.is_call()
            && !self.calls.contains(&inst)
        {
            self.calls.push(inst);
        }
        self.weights.remove(&inst);
        self.withdraw_range(inst);
    }

    /// An instruction's [operands](Self::args), to be changed in place.
    #[inline]
    pub fn args_mut(&mut self, inst: Inst) -> &mut [Value] {
        self.pools.args_mut(self.insts[inst].edit())
    }

    /// Makes an instruction define `value` as its result number `index`.
    #[inline]
    pub fn set_result(&mut self, inst: Inst, index: usize, value: Value) {
        self.pools.results_mut(self.insts[inst].edit())[index] = value;
        self.values.record_definition(value, inst);
    }

    /// Drops those of a computation's promises that are not in `keep`. Returns whether any went.
    pub fn restrict_flags(&mut self, inst: Inst, keep: Flags) -> bool {
        let (Head::Compute(_, flags) | Head::Vector(.., flags)) = &mut self.insts[inst].edit().head
        else {
            return false;
        };
        !keep.contains(std::mem::replace(flags, *flags & keep))
    }

    /// Gives a computation more promises, which have to be true.
    pub fn add_flags(&mut self, inst: Inst, more: Flags) {
        if let Head::Compute(_, flags) = &mut self.insts[inst].edit().head {
            *flags |= more;
        }
    }

    /// Changes the signature of a call.
    #[inline]
    pub fn set_signature(&mut self, call: Inst, signature: Sig) {
        if let Head::Call(_, old) | Head::TryCall(_, old, _) | Head::TailCall(_, old) =
            &mut self.insts[call].edit().head
        {
            *old = signature;
        }
    }

    /// Changes the alias class of a memory operation.
    #[inline]
    pub fn set_alias_class(&mut self, inst: Inst, class: Option<AliasClass>) {
        if let Head::Memory(_, access) = &mut self.insts[inst].edit().head {
            access.class = class;
        }
    }

    /// Withdraws a load's promises about what it reads, so that it can be speculated.
    pub fn drop_load_promises(&mut self, load: Inst) {
        self.withdraw_range(load);
        if let Head::Memory(_, access) = &mut self.insts[load].edit().head {
            (access.non_null, access.immutable) = (false, false);
        }
    }

    /// Records the place in the source that an instruction came from.
    #[inline]
    pub fn set_location(&mut self, inst: Inst, location: Option<Location>) {
        if self.locations[inst] != location {
            self.locations[inst] = location;
            self.insts[inst].edit();
        }
    }

    /// Gives a phi an input from one more predecessor.
    pub fn add_phi_input(&mut self, phi: Inst, from: Block, value: Value) {
        self.pools.add_phi_input(self.insts[phi].edit(), from, value);
    }

    /// Gives each input of a phi the predecessor that `edit` returns for it, or drops it.
    pub fn edit_phi_inputs(&mut self, phi: Inst, edit: impl FnMut(Block, Value) -> Option<Block>) {
        self.pools.edit_phi_inputs(self.insts[phi].edit(), edit);
    }
}

/// Editing blocks and edges. None of these touches a phi.
impl Function {
    /// Adds an empty block at the end. The first block is the entry.
    pub fn add_block(&mut self) -> Block {
        self.add_block_before(None)
    }

    /// Adds an empty block in front of `next`, or at the end.
    pub fn add_block_before(&mut self, next: Option<Block>) -> Block {
        self.graph_edits += 1;
        let block = self.layout.blocks.add(Default::default());
        self.layout.place_block(block, next);
        block
    }

    /// Moves the instructions after `inst` to a new block, and returns that. The old block is left
    /// without a terminator.
    pub fn split_block_after(&mut self, inst: Inst) -> Block {
        let block = self.block_of(inst).expect("the instruction has been removed");
        let rest = self.add_block_before(self.next_block(block));
        if let Some(next) = self.next_inst(inst) {
            self.move_rest_of_block(next, rest);
        }
        rest
    }

    /// Moves `first` and all that follows it to the end of another block.
    pub fn move_rest_of_block(&mut self, first: Inst, to: Block) {
        self.graph_edits += 1;
        self.bindings.shift(Anchor::End(to), Anchor::Before(first));
        self.layout.move_rest(first, to);
    }

    /// Moves a block in front of `next`, or to the end.
    pub fn move_block(&mut self, block: Block, next: Option<Block>) {
        self.graph_edits += 1;
        if next != Some(block) {
            self.layout.remove_block(block);
            self.layout.place_block(block, next);
        }
    }

    /// Removes a block and its instructions.
    pub fn remove_block(&mut self, block: Block) {
        self.graph_edits += 1;
        while let Some(inst) = self.first_inst(block) {
            self.remove_inst(inst);
        }
        self.bindings.discard(Anchor::End(block));
        self.layout.remove_block(block);
    }

    /// A block's [targets](Self::targets), to be changed in place.
    pub fn targets_mut(&mut self, block: Block) -> &mut [Block] {
        self.graph_edits += 1;
        match self.last_inst(block) {
            Some(inst) => self.pools.targets_mut(&mut self.insts[inst]),
            None => &mut [],
        }
    }

    /// Gives a block's terminator one [weight](Self::weights) for each target.
    pub fn set_weights(&mut self, block: Block, weights: &[u32]) {
        if let Some(inst) = self.last_inst(block) {
            self.weights.insert(inst, weights.into());
        }
    }

    /// Makes or withdraws the [promise of termination](Self::edge_terminates) on an edge. The edges
    /// of a switch cannot carry it.
    pub fn set_edge_terminates(&mut self, block: Block, index: usize, promised: bool) {
        if let Some(last) = self.last_inst(block).filter(|_| index < self.targets(block).len())
            && let Head::Jump(_, marks, _) | Head::Branch(_, marks, _) = &mut self.insts[last].head
        {
            *marks = *marks & !(1 << index) | u8::from(promised) << index;
        }
    }

    /// Makes or withdraws the promise of termination on every edge from `from` to `to`.
    pub fn set_edges_terminate(&mut self, from: Block, to: Block, promised: bool) {
        for index in 0..2 {
            if self.targets(from).get(index) == Some(&to) {
                self.set_edge_terminates(from, index, promised);
            }
        }
    }
}
