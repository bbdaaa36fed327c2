//! Carrying out a [`Plan`]: stores, loads, and parameters to keep SSA form.
//!
//! A value that has one register for long is also *isolated* from the instructions that need their operands
//! or results in particular registers, and from being taken apart again by the code generator.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    Block, BlockArg, Function, Inst, InstBuilder, InstructionData, MemFlagsData, Opcode, StackSlot,
    Value, types,
};
use cranelift_entity::SecondaryMap;
use planish_ir::HashMap;
use smallvec::SmallVec;

use super::graph::{Graph, home, made_by, terminator};
use super::liveness::Liveness;
use super::slots::{Place, Slots};
use super::spill::{Action, Plan, find, is_param_of};

/// A web is isolated if it is in a register at the heads of more blocks than this.
const WIDEST_WEB: u32 = 100;

struct Rewriter<'a> {
    func: &'a mut Function,
    graph: &'a Graph,
    liveness: &'a Liveness,
    plan: &'a Plan,
    slots: &'a Slots,
    frame: HashMap<Place, StackSlot>,
    /// For each place, at the heads of how many blocks it is in a register.
    widths: SecondaryMap<Place, u32>,
    /// For each value, how often the plan would store it.
    spills: SecondaryMap<Value, f32>,
    /// For each value, one more than the position of the last block that reloads it.
    last_reload: SecondaryMap<Value, usize>,
    /// What each value is called at the present point.
    names: SecondaryMap<Value, Option<Value>>,
    /// The same at the end of each block, for those that have another name there.
    exit_names: SecondaryMap<Block, SmallVec<[(Value, Value); 4]>>,
    /// The values that each block has been given parameters for.
    joined: SecondaryMap<Block, Vec<Value>>,
}

pub(super) fn carry_out(
    func: &mut Function,
    graph: &Graph,
    liveness: &Liveness,
    slots: &Slots,
    plan: &Plan,
    frame: HashMap<Place, StackSlot>,
) {
    let (widths, spills, last_reload, names, exit_names, joined) = Default::default();
    let mut rewriter = Rewriter {
        func,
        graph,
        liveness,
        plan,
        slots,
        frame,
        widths,
        spills,
        last_reload,
        names,
        exit_names,
        joined,
    };
    // The parameters that are in the frame from the start, by their indices.
    let mut dropped = SecondaryMap::<Block, Vec<usize>>::new();
    for &block in &graph.order {
        rewriter.survey(block);
        let is_in_frame = |it| liveness.is_tracked(it) && find(plan.entry(block), it).is_none();
        let params = rewriter.func.dfg.block_params(block).iter().enumerate();
        dropped[block] = params.filter(|it| is_in_frame(*it.1)).map(|it| it.0).collect();
    }
    graph.order.iter().for_each(|&block| rewriter.block(block));
    graph.order.iter().for_each(|&block| rewriter.pass_arguments(block, &dropped));
    for &block in &graph.order {
        for &index in dropped[block].iter().rev() {
            let param = func.dfg.block_params(block)[index];
            func.dfg.remove_block_param(param);
        }
    }
}

/// Whether an instruction's results come in particular registers.
fn has_fixed_results(opcode: Opcode) -> bool {
    use Opcode::*;
    opcode.is_call() || matches!(opcode, Udiv | Sdiv | Urem | Srem | Umulhi | Smulhi)
}

fn has_fixed_operand(opcode: Opcode, index: usize) -> bool {
    use Opcode::*;
    match opcode {
        Ishl | Ushr | Sshr | Rotl | Rotr => index == 1,
        _ => opcode.is_call() || opcode.is_return() || (has_fixed_results(opcode) && index == 0),
    }
}

/// Whether the code generator may do the work again at each use, and so keep the operands alive.
fn may_be_folded(opcode: Opcode) -> bool {
    use Opcode::*;
    matches!(opcode, Iadd | Isub | Ishl | Band | Icmp | Uextend | Sextend | Ireduce)
}

impl Rewriter<'_> {
    fn survey(&mut self, block: Block) {
        let node = &self.graph.nodes[block];
        for held in self.plan.entry(block) {
            self.widths[self.slots.place(held.value)] += 1;
        }
        for &(_, action) in self.plan.actions(block) {
            match action {
                Action::Spill(value) => self.spills[value] += node.frequency,
                Action::Reload(value) => self.last_reload[value] = node.position + 1,
                Action::Pass { .. } => {}
            }
        }
    }

    /// Whether a value is stored once, where it is defined, since that is less often.
    fn is_stored_early(&self, value: Value) -> bool {
        self.spills[value] > 0.0
            && self.graph.nodes[home(self.func, value)].frequency <= self.spills[value]
    }

    fn is_isolated(&self, value: Value) -> bool {
        let place = self.slots.place(value);
        self.plan.preserved.contains(place) || self.widths[place] > WIDEST_WEB
    }

    fn name(&self, value: Value) -> Value {
        self.names[value].unwrap_or(value)
    }

    fn name_at_end(&self, block: Block, value: Value) -> Value {
        self.exit_names[block].iter().find(|it| it.0 == value).map_or(value, |it| it.1)
    }

    fn before(&mut self, inst: Inst) -> FuncCursor<'_> {
        let mut cursor = FuncCursor::new(self.func).at_inst(inst);
        cursor.use_srcloc(inst);
        cursor
    }

    /// Cranelift has no copy, but makes one instruction of this.
    fn copy(&mut self, inst: Inst, value: Value) -> Value {
        self.before(inst).ins().iadd_imm_s(value, 0)
    }

    /// Stores `value` into the place of `owner`.
    fn store(&mut self, inst: Inst, owner: Value, value: Value) {
        let (slot, value) = (self.frame[&self.slots.place(owner)], self.name(value));
        self.before(inst).ins().stack_store(types::I64, value, slot, 0);
    }

    fn reload(&mut self, inst: Inst, value: Value) {
        let reloaded = match self.func.dfg.value_def(value).inst() {
            Some(original) if self.liveness.is_rematerialized(value) => {
                let copy = self.func.dfg.clone_inst(original);
                self.before(inst).insert_inst(copy);
                self.func.dfg.first_result(copy)
            }
            _ => {
                let (slot, ty) =
                    (self.frame[&self.slots.place(value)], self.func.dfg.value_type(value));
                self.before(inst).ins().stack_load(types::I64, ty, slot, 0)
            }
        };
        self.names[value] = Some(reloaded);
    }

    /// Names what is in registers at the head of a block.
    fn enter(&mut self, block: Block) {
        let (node, earlier) = (&self.graph.nodes[block], self.graph.predecessors(block).0);
        for value in self.plan.entry(block).iter().map(|held| held.value) {
            let mut names = earlier.iter().map(|&from| self.name_at_end(from, value));
            let first = names.next().filter(|_| !is_param_of(self.func, block, value));
            let needs_param = match first {
                None => false,
                Some(_) if node.is_irreducible => self.last_reload[value] > 0,
                Some(_) if node.is_header && self.last_reload[value] > node.position => true,
                Some(first) => names.any(|name| name != first),
            };
            self.names[value] = first;
            if needs_param {
                let ty = self.func.dfg.value_type(value);
                self.names[value] = Some(self.func.dfg.append_block_param(block, ty));
                self.joined[block].push(value);
            }
        }
    }

    /// Does what is due for a value that has just been defined, in front of `next`.
    fn define(&mut self, value: Value, next: Inst, is_fixed: bool) {
        let is_foldable = || made_by(self.func, value).is_some_and(|it| may_be_folded(it.opcode()));
        if self.is_isolated(value) && (is_fixed || is_foldable()) {
            let source = if is_fixed { self.copy(next, value) } else { value };
            // It makes no code, and no pattern looks through it.
            let ty = self.func.dfg.value_type(value);
            self.names[value] =
                Some(self.before(next).ins().bitcast(ty, MemFlagsData::new(), source));
        }
        if self.is_stored_early(value) {
            self.store(next, value, value);
        }
    }

    fn rename_operands(&mut self, inst: Inst, just_reloaded: &[Value]) {
        let opcode = self.func.dfg.insts[inst].opcode();
        for index in 0..self.func.dfg.inst_args(inst).len() {
            let arg = self.func.dfg.inst_args(inst)[index];
            let mut name = self.name(arg);
            if has_fixed_operand(opcode, index) && self.needs_copy(arg, just_reloaded) {
                name = self.copy(inst, name);
            }
            self.func.dfg.inst_args_mut(inst)[index] = name;
        }
    }

    /// Whether an operand has to be kept away from the particular register that its instruction takes it in.
    fn needs_copy(&self, arg: Value, just_reloaded: &[Value]) -> bool {
        let whole = match made_by(self.func, arg) {
            Some(InstructionData::Unary { opcode: Opcode::Ireduce, arg }) => arg,
            _ => arg,
        };
        let is_short =
            just_reloaded.contains(&arg) && !self.plan.preserved.contains(self.slots.place(arg));
        !is_short && (self.is_isolated(arg) || self.is_isolated(whole))
    }

    fn block(&mut self, block: Block) {
        let (mut actions, mut reloaded) =
            (self.plan.actions(block).peekable(), SmallVec::<[Value; 8]>::new());
        // Parameters that no jump gives are those of the function, or the results of a call.
        let (mut fresh, mut is_fixed) = (
            SmallVec::<[Value; 8]>::from_slice(self.func.dfg.block_params(block)),
            !self.graph.nodes[block].is_join,
        );
        self.enter(block);
        let mut next = self.func.layout.first_inst(block);
        while let Some(inst) = next {
            next = self.func.layout.next_inst(inst);
            fresh.drain(..).for_each(|value| self.define(value, inst, is_fixed));
            reloaded.clear();
            while let Some(&(_, action)) = actions.next_if(|action| action.0 == inst) {
                match action {
                    Action::Spill(value) if self.is_stored_early(value) => {}
                    Action::Spill(value) => self.store(inst, value, value),
                    Action::Pass { param, arg } => self.store(inst, param, arg),
                    Action::Reload(value) => {
                        self.reload(inst, value);
                        reloaded.push(value);
                    }
                }
            }
            self.rename_operands(inst, &reloaded);
            fresh.extend_from_slice(self.func.dfg.inst_results(inst));
            is_fixed = has_fixed_results(self.func.dfg.insts[inst].opcode());
        }
        let values = self.plan.exit(block).iter().map(|held| held.value).chain(reloaded);
        self.exit_names[block] =
            values.map(|value| (value, self.name(value))).filter(|it| it.0 != it.1).collect();
    }

    fn pass_arguments(&mut self, block: Block, dropped: &SecondaryMap<Block, Vec<usize>>) {
        let Some(to) = self.graph.nodes[block].jumps_to else { return };
        let old = self.graph.arguments(block);
        let kept = old
            .iter()
            .enumerate()
            .filter(|it| dropped[to].binary_search(&it.0).is_err())
            .map(|it| it.1);
        let new: SmallVec<[_; 8]> =
            kept.chain(&self.joined[to]).map(|&it| self.name_at_end(block, it)).collect();
        if new[..] != *old {
            let args: SmallVec<[_; 8]> = new.into_iter().map(BlockArg::Value).collect();
            let last = terminator(self.func, block);
            self.func.replace(last).jump(to, &args);
        }
    }
}
