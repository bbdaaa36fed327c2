//! Copying blocks, and putting SSA form right afterwards.

use cranelift_entity::SecondaryMap;
use planish_cfg::{Buckets, EdgeBatch, remove_single_input_phis};
use planish_ir::{
    Binding, Block, Flags, Function, HashMap, HashSet, Inst, Op, Opcode, Position, Value,
};
use planish_pass_manager::Context;

use crate::SsaUpdater;

/// A function of fewer instructions is repaired whatever that costs, which saves copying it.
const SMALL_FUNCTION: usize = 500;
/// The [steps](SsaUpdater::cost) that any repair may take, and how many more for each instruction.
const FREE_STEPS: usize = 10_000;
const STEPS_PER_INST: usize = 16;

/// The values that have come to be defined more than once. Copy any number of regions, wire their
/// edges, and then [repair](Self::repair) all at once.
#[derive(Debug, Default)]
pub struct Clones {
    /// For wiring the edges. The repair finishes it.
    pub edges: EdgeBatch,
    /// Each original with one of its copies.
    values: Vec<(Value, Value)>,
    /// The `copy` instructions that stand for the phis of each region's first block.
    stand_ins: Vec<Inst>,
    /// In a function with bindings: for each block that has been copied, the first of its region.
    regions: HashMap<Block, Block>,
    /// The function before anything was copied.
    checkpoint: Option<Function>,
}

impl Clones {
    /// Keeps what it takes to [go back](Self::repair_or_undo) to `func` as it is now.
    ///
    /// Each value that comes to be defined twice may need a phi at each join after it, and how many
    /// it does need is known only once all edges are in place.
    pub fn undoable(func: &Function) -> Self {
        let checkpoint = (func.inst_count() >= SMALL_FUNCTION).then(|| func.clone());
        Self { checkpoint, ..Self::default() }
    }

    /// Appends the instructions of each block of `region`, given in dominator order, to its copy.
    ///
    /// The first block's copy must be a predecessor of it that ends in a jump, and loses that edge.
    /// The copied terminators keep their old targets, and the phis of those get no new inputs.
    /// Returns the copy of each value.
    pub fn copy_region(
        &mut self,
        func: &mut Function,
        region: &[Block],
        copy_of: impl Fn(Block) -> Option<Block>,
    ) -> HashMap<Value, Value> {
        let values = self.copy_closed_region(func, region, copy_of);
        self.values.extend(values.iter().map(|(&original, &copy)| (original, copy)));
        if func.has_bindings() {
            self.regions.extend(region.iter().map(|&block| (block, region[0])));
        }
        values
    }

    /// The same, where every use of an original is still to read the original.
    pub fn copy_closed_region(
        &mut self,
        func: &mut Function,
        region: &[Block],
        copy_of: impl Fn(Block) -> Option<Block>,
    ) -> HashMap<Value, Value> {
        let size = region.iter().map(|&block| func.insts(block).count()).sum();
        let mut values = HashMap::with_capacity_and_hasher(size, Default::default());
        for (index, (block, copy)) in
            region.iter().filter_map(|&block| Some((block, copy_of(block)?))).enumerate()
        {
            func.last_inst(copy).into_iter().for_each(|jump| func.remove_inst(jump));
            let mut next = func.first_inst(block);
            while let Some(inst) = next {
                next = func.next_inst(inst);
                if func.has_bindings() {
                    copy_bindings(func, inst, copy, &values);
                }
                let new = match func.phi_input(inst, copy).filter(|_| index == 0) {
                    Some(input) => self.stand_in(func, inst, copy, input),
                    None => {
                        let new = func.insert_copy(Position::End(copy), inst);
                        func.args_mut(new)
                            .iter_mut()
                            .for_each(|arg| *arg = values.get(arg).copied().unwrap_or(*arg));
                        func.edit_phi_inputs(new, |from, _| copy_of(from));
                        new
                    }
                };
                values.extend(
                    func.results(inst).iter().copied().zip(func.results(new).iter().copied()),
                );
            }
        }
        values
    }

    /// The input may itself be defined twice by now, so it stays an operand until the repair.
    fn stand_in(&mut self, func: &mut Function, phi: Inst, block: Block, input: Value) -> Inst {
        func.edit_phi_inputs(phi, |from, _| (from != block).then_some(from));
        let result = func.add_value(func.type_of(input));
        *self.stand_ins.push_mut(func.insert(
            Position::End(block),
            Op::Compute(Opcode::Copy, Flags::empty(), &[input]),
            &[result],
        ))
    }

    /// Makes each use of an original read whichever of its definitions ran last. The edges must be
    /// final. Blocks that cannot be reached any more are removed.
    pub fn repair(self, func: &mut Function, cx: &mut Context<'_>) {
        self.repair_within(func, cx, usize::MAX);
    }

    /// The same, unless these are [undoable](Self::undoable) and the work or the new phis are out
    /// of proportion to the function. Then it is put back as it was, and the answer is no.
    #[must_use]
    pub fn repair_or_undo(mut self, func: &mut Function, cx: &mut Context<'_>) -> bool {
        let Some(checkpoint) = self.checkpoint.take() else {
            return self.repair_within(func, cx, usize::MAX);
        };
        let budget = FREE_STEPS + STEPS_PER_INST * func.inst_count();
        let is_repaired = self.repair_within(func, cx, budget);
        if !is_repaired {
            *func = checkpoint;
            cx.refresh(func);
            cx.missed(None, || {
                "no block is copied after all: the phis for that would exceed the budget".to_owned()
            });
        }
        is_repaired
    }

    /// Returns whether the budget was enough. If not, the function is left broken.
    fn repair_within(mut self, func: &mut Function, cx: &mut Context<'_>, budget: usize) -> bool {
        std::mem::take(&mut self.edges).finish(func);
        cx.remove_unreachable(func);
        self.unbind_outside_regions(func);
        let (holders, mut steps) = (self.final_bindings(func), 0);
        let uses = if self.values.is_empty() { Buckets::default() } else { self.uses(func) };
        self.values.retain(|copied| !uses[copied.0].is_empty());
        self.values.sort_by_key(|copied| std::cmp::Reverse(copied.0));
        for copies in self.values.chunk_by(|a, b| a.0 == b.0) {
            let (flow, original) = (cx.flow(func), copies[0].0);
            let versions = copies.iter().map(|copied| copied.1).chain([original]);
            let definitions: Vec<_> =
                versions.filter_map(|value| Some((func.defining_block(value)?, value))).collect();
            // Every path to a use passes a definition, so nothing outside their common dominator matters.
            let top = flow
                .tree
                .common_dominator(definitions.iter().map(|definition| definition.0), usize::MAX);
            if let Some(top) = top {
                steps += (flow.tree.level(definitions[0].0) - flow.tree.level(top)) as usize;
            }
            let first_phi = func.inst_count();
            steps += cx.with_scratch(|_, updater: &mut SsaUpdater| {
                updater.begin(&flow, func.type_of(original), original, &definitions, top);
                for &(user, index, block) in &uses[original] {
                    func.args_mut(user)[index] = match func.is_phi(user) {
                        true => updater.value_at_end(func, &flow, block),
                        false => updater.value_at_start(func, &flow, block),
                    };
                }
                updater.finish(func, &flow);
                updater.cost(&flow)
            });
            if let Some((home, bindings)) = holders.get(&original) {
                bind_phis_after(func, *home, first_phi, bindings);
            }
            if steps > budget {
                return false;
            }
        }
        for stand_in in self
            .stand_ins
            .into_iter()
            .filter(|&inst| func.block_of(inst).is_some())
            .collect::<Vec<_>>()
        {
            func.replace_with_value(stand_in, func.args(stand_in)[0]);
        }
        remove_single_input_phis(func, &cx.cfg(func));
        true
    }

    /// Outside its region, an original may not be the definition that ran last. A binding gets no phi for that.
    fn unbind_outside_regions(&self, func: &mut Function) {
        if self.regions.is_empty() {
            return;
        }
        let region = |block: Option<Block>| self.regions.get(&block?);
        func.edit_bindings(|func, next, binding, new| {
            let here = region(func.block_of(next));
            let is_latest = |&value: &Value| {
                region(func.defining_block(value)).is_none_or(|home| Some(home) == here)
            };
            new.push(binding.to(binding.whereabouts.map(|value| Some(value).filter(is_latest))));
        });
    }

    /// For each original that variables hold at the end of its block: that block, and their bindings.
    fn final_bindings(&self, func: &Function) -> HashMap<Value, (Block, Vec<Binding>)> {
        let mut holders = HashMap::<_, (_, Vec<_>)>::default();
        for &block in self.regions.keys() {
            let all: Vec<_> = func.insts(block).flat_map(|inst| func.bindings(inst)).collect();
            let mut seen = HashSet::default();
            for binding in all.into_iter().rev().filter(|it| seen.insert((it.variable, it.offset)))
            {
                let value = binding.whereabouts.value();
                if let Some(value) = value.filter(|&it| func.defining_block(it) == Some(block)) {
                    holders.entry(value).or_insert((block, Vec::new())).1.push(binding);
                }
            }
        }
        holders
    }

    /// The uses of each original outside its own block: the user, the operand, and where it is read.
    fn uses(&self, func: &Function) -> Buckets<Value, (Inst, usize, Block)> {
        let mut homes = SecondaryMap::<Value, Option<Option<Block>>>::new();
        homes.resize(func.value_count());
        self.values
            .iter()
            .for_each(|&(original, _)| homes[original] = Some(func.defining_block(original)));
        let (homes, mut uses) = (homes, Vec::new());
        for inst in func.users(|arg| homes[arg].is_some()) {
            for (index, &arg) in func.args(inst).iter().enumerate() {
                let Some(home) = homes[arg] else { continue };
                let place = if let Op::Phi { blocks, .. } = func.op(inst) {
                    Some(blocks[index])
                } else {
                    func.block_of(inst)
                };
                uses.extend(
                    place.filter(|_| place != home).map(|place| (arg, (inst, index, place))),
                );
            }
        }
        let mut by_value = Buckets::default();
        by_value.fill(func.value_count(), uses.into_iter());
        by_value
    }
}

/// Repeats the bindings in front of `model` at the end of `block`, for the copies of their values.
fn copy_bindings(func: &mut Function, model: Inst, block: Block, copies: &HashMap<Value, Value>) {
    for binding in Vec::from_iter(func.bindings(model)) {
        let copied = binding.whereabouts.map(|value| Some(*copies.get(&value).unwrap_or(&value)));
        func.bind_at_end(block, binding.to(copied));
    }
}

/// Binds variables to those phis, from number `first` on, that come straight after `home` and its
/// copies. Rotation makes such phis at the top of a loop.
fn bind_phis_after(func: &mut Function, home: Block, first: usize, bindings: &[Binding]) {
    for phi in (first..func.inst_count()).map(|index| Inst::from_u32(index as u32)) {
        let is_fresh = |(from, value)| func.defining_block(func.resolve(value)) == Some(from);
        let follows = func.phi_input(phi, home).is_some() && func.phi_inputs(phi).all(is_fresh);
        if let Some(block) = func.block_of(phi).filter(|_| follows) {
            let result = func.results(phi)[0];
            let moved = bindings.iter().map(|it| it.to(it.whereabouts.map(|_| Some(result))));
            func.bind_at_start(block, &Vec::from_iter(moved));
        }
    }
}
