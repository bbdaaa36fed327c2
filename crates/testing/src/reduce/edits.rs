//! The ways to make a function simpler at one instruction. Each returns `None` where it does not
//! apply, and may leave the function invalid. Each makes something strictly smaller (the number
//! of instructions, edges, promises or variable operands), so reduction ends.

use planish_cfg::{Cfg, absorb_block, edit_phis, repeat_phi_inputs, replace_branch};
use planish_ir::{Block, Flags, Form, Function, Inst, Op, Opcode, Value};

pub(super) type Edit = fn(&mut Function, Inst) -> Option<()>;

pub(super) const EDITS: [Edit; 17] = [
    remove,
    |func, inst| take_edge(func, inst, 0),
    |func, inst| take_edge(func, inst, 1),
    |func, inst| take_edge(func, inst, 2),
    return_early,
    |func, inst| replace_by_operand(func, inst, 0),
    |func, inst| replace_by_operand(func, inst, 1),
    |func, inst| replace_by_param(func, inst, 0),
    |func, inst| replace_by_param(func, inst, 1),
    |func, inst| replace_by_param(func, inst, 2),
    |func, inst| replace(func, inst, |func, result| Some(func.int(func.type_of(result), 1))),
    merge_blocks,
    bypass_block,
    drop_promises,
    |func, inst| zero_operand(func, inst, 0),
    |func, inst| zero_operand(func, inst, 1),
    propagate_copy,
];

/// Removes an instruction, whose results become zero.
fn remove(func: &mut Function, inst: Inst) -> Option<()> {
    if func.is_terminator(inst) {
        return None;
    }
    if func.form() == Form::Ssa {
        for result in func.results(inst).to_vec() {
            let zero = func.int(func.type_of(result), 0);
            func.forward(result, zero);
        }
    }
    func.remove_inst(inst);
    Some(())
}

/// Removes an instruction with one result, whose every use becomes another value.
fn replace(
    func: &mut Function,
    inst: Inst,
    by: impl FnOnce(&mut Function, Value) -> Option<Value>,
) -> Option<()> {
    let &[result] = func.results(inst) else { return None };
    let value = by(func, result)
        .filter(|&value| value != result && func.type_of(value) == func.type_of(result))?;
    func.remove_inst(inst);
    // A variable may be assigned elsewhere too, so it cannot be forwarded.
    let mut cursor = func.cursor();
    while let Some((_, user)) = cursor.next(func) {
        func.args_mut(user).iter_mut().filter(|arg| **arg == result).for_each(|arg| *arg = value);
    }
    Some(())
}

fn replace_by_operand(func: &mut Function, inst: Inst, index: usize) -> Option<()> {
    replace(func, inst, |func, _| func.args(inst).get(index).copied())
}

fn replace_by_param(func: &mut Function, inst: Inst, index: usize) -> Option<()> {
    replace(func, inst, |func, _| func.params().get(index).copied())
}

/// In variable form, turns `t = op; x = copy t` into `x = op`.
fn propagate_copy(func: &mut Function, inst: Inst) -> Option<()> {
    let (previous, Op::Compute(Opcode::Copy, _, args)) = (func.prev_inst(inst)?, func.op(inst))
    else {
        return None;
    };
    (func.form() == Form::Variables && func.results(previous) == args).then(|| {
        func.set_result(previous, 0, func.results(inst)[0]);
        func.remove_inst(inst);
    })
}

/// The block that `inst` ends, and its targets.
fn edges(func: &Function, inst: Inst) -> Option<(Block, Vec<Block>)> {
    func.block_of(inst)
        .filter(|_| func.is_terminator(inst))
        .map(|block| (block, func.targets(block).to_vec()))
}

fn cut_edges(func: &mut Function, block: Block, targets: impl IntoIterator<Item = Block>) {
    targets
        .into_iter()
        .for_each(|target| edit_phis(func, target, |from| (from != block).then_some(from)));
}

fn take_edge(func: &mut Function, inst: Inst, index: usize) -> Option<()> {
    let (block, targets) = edges(func, inst).filter(|_| !matches!(func.op(inst), Op::Jump(_)))?;
    let taken = *targets.get(index)?;
    replace_branch(func, block, taken);
    cut_edges(func, block, targets.into_iter().filter(|&target| target != taken));
    Some(())
}

/// Returns zeros instead of going on, or traps if the function never returns.
fn return_early(func: &mut Function, inst: Inst) -> Option<()> {
    let (block, targets) = edges(func, inst).filter(|edges| !edges.1.is_empty())?;
    let model = func.all_insts().find(|&other| matches!(func.op(other), Op::Return(_)));
    let mut zeros = model.map(|model| func.args(model).to_vec());
    zeros.iter_mut().flatten().for_each(|value| *value = func.int(func.type_of(*value), 0));
    func.replace_op(inst, zeros.as_deref().map_or(Op::Trap(0), Op::Return));
    cut_edges(func, block, targets);
    Some(())
}

fn merge_blocks(func: &mut Function, inst: Inst) -> Option<()> {
    let (block, Op::Jump(next)) = (func.block_of(inst)?, func.op(inst)) else { return None };
    let is_private =
        next != block && Some(next) != func.entry() && Cfg::new(func).predecessors(next) == [block];
    (is_private && func.phis(next).next().is_none()).then(|| absorb_block(func, block, next))
}

/// Leads the edges into a block that only jumps straight on.
fn bypass_block(func: &mut Function, inst: Inst) -> Option<()> {
    let (block, Op::Jump(next)) = (func.block_of(inst)?, func.op(inst)) else { return None };
    if func.first_inst(block) != Some(inst) || next == block || Some(block) == func.entry() {
        return None;
    }
    for &from in Cfg::new(func).predecessors(block) {
        func.set_edges_terminate(from, block, false);
        func.targets_mut(from)
            .iter_mut()
            .filter(|target| **target == block)
            .for_each(|target| *target = next);
        repeat_phi_inputs(func, next, block, from);
    }
    Some(())
}

fn drop_promises(func: &mut Function, inst: Inst) -> Option<()> {
    if let Some((block, _)) = edges(func, inst) {
        let index = (0..2).find(|&index| func.edge_terminates(block, index))?;
        func.set_edge_terminates(block, index, false);
        return Some(());
    }
    func.restrict_flags(inst, Flags::empty()).then_some(())
}

fn zero_operand(func: &mut Function, inst: Inst, index: usize) -> Option<()> {
    let operand =
        func.args(inst).get(index).copied().filter(|&operand| !func.is_constant(operand))?;
    func.args_mut(inst)[index] = func.int(func.type_of(operand), 0);
    Some(())
}
