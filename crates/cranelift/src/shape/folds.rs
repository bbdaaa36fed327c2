//! Doing early what the code generator is going to fold, so that live ranges are seen as they will be.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    Block, Function, Inst, InstBuilder, InstructionData, Opcode, Value, types,
};
use cranelift_entity::SecondaryMap;

use super::graph::{Graph, made_by};

pub(super) fn fold(func: &mut Function, graph: &Graph) {
    let insts: Vec<_> =
        graph.order.iter().flat_map(|&block| func.layout.block_insts(block)).collect();
    insts.iter().for_each(|&inst| widen_load(func, inst));
    // An extension that has been taken out has left one.
    let has_aliases = insts.iter().any(|&inst| func.layout.inst_block(inst).is_none());
    if has_aliases {
        func.dfg.resolve_all_aliases();
    }
    for inst in insts {
        fold_offset(func, inst);
        narrow_in_place(func, inst);
        compare_in_place(func, inst);
    }
    remove_unused(func, &graph.order);
}

/// A narrow load clears the rest of its register, but the code generator extends the value again if that
/// has a second use. So where `inst` is such an extension, the load becomes a wide one.
fn widen_load(func: &mut Function, inst: Inst) {
    let InstructionData::Unary { opcode: Opcode::Uextend, arg: narrow } = func.dfg.insts[inst]
    else {
        return;
    };
    let (Some(source), to) = (func.dfg.value_def(narrow).inst(), func.dfg.ctrl_typevar(inst))
    else {
        return;
    };
    let from = func.dfg.value_type(narrow);
    let wide = match func.dfg.insts[source] {
        _ if to.bits() > 64 => return,
        InstructionData::Load { opcode: Opcode::Load, arg, flags, offset } => {
            let opcode = match from {
                types::I8 => Opcode::Uload8,
                types::I16 => Opcode::Uload16,
                _ => Opcode::Uload32,
            };
            let mut cursor = FuncCursor::new(func).at_inst(source);
            cursor.use_srcloc(source);
            let (load, dfg) = cursor.ins().Load(opcode, types::I64, flags, offset, arg);
            let wide = dfg.first_result(load);
            func.replace(source).ireduce(from, wide);
            wide
        }
        // That has been done for an earlier extension.
        InstructionData::Unary { opcode: Opcode::Ireduce, arg } => {
            match (made_by(func, arg).map(|it| it.opcode()), from) {
                (Some(Opcode::Uload8), _)
                | (Some(Opcode::Uload16), types::I16 | types::I32)
                | (Some(Opcode::Uload32), types::I32)
                    if func.dfg.value_type(arg) == types::I64 =>
                {
                    arg
                }
                _ => return,
            }
        }
        _ => return,
    };
    if to == types::I64 {
        let result = func.dfg.first_result(inst);
        func.dfg.clear_results(inst);
        func.dfg.change_to_alias(result, wide);
        func.layout.remove_inst(inst);
    } else {
        func.replace(inst).ireduce(to, wide);
    }
}

/// Moves a constant that is added to an address into the access.
fn fold_offset(func: &mut Function, inst: Inst) {
    let mut data = func.dfg.insts[inst];
    if let InstructionData::Load { arg: address, offset, .. }
    | InstructionData::Store { args: [_, address], offset, .. } = &mut data
        && let Some(InstructionData::Binary { opcode: Opcode::Iadd, args: [base, added] }) =
            made_by(func, *address)
        && let Some(InstructionData::UnaryImm { imm, .. }) = made_by(func, added)
        && let Some(sum) = offset.try_add_i64(imm.bits())
    {
        (*address, *offset) = (base, sum);
        func.dfg.insts[inst] = data;
    }
}

/// Has a branch, a check or a selection make its own comparison, unless that has been moved out of its block.
fn compare_in_place(func: &mut Function, inst: Inst) {
    if matches!(
        func.dfg.insts[inst].opcode(),
        Opcode::Brif | Opcode::Select | Opcode::Trapz | Opcode::Trapnz
    ) && let Some(test) = func.dfg.value_def(func.dfg.inst_args(inst)[0]).inst()
        && let InstructionData::IntCompare { args: [a, b], cond, .. } = func.dfg.insts[test]
        && func.layout.inst_block(test) == func.layout.inst_block(inst)
        && func.layout.prev_inst(inst) != Some(test)
    {
        let mut cursor = FuncCursor::new(func).at_inst(inst);
        cursor.use_srcloc(test);
        func.dfg.inst_args_mut(inst)[0] = cursor.ins().icmp(cond, a, b);
    }
}

/// An `ireduce` is only another name for its operand's register, so each user gets one of its own.
fn narrow_in_place(func: &mut Function, inst: Inst) {
    for index in 0..func.dfg.inst_args(inst).len() {
        let narrow = func.dfg.inst_args(inst)[index];
        if let Some(InstructionData::Unary { opcode: Opcode::Ireduce, arg }) = made_by(func, narrow)
            && func.layout.inst_block(inst).is_some()
        {
            let ty = func.dfg.value_type(narrow);
            let own = FuncCursor::new(func).at_inst(inst).ins().ireduce(ty, arg);
            func.dfg.inst_args_mut(inst)[index] = own;
        }
    }
}

/// Removes the unused instructions that have no effect. In `order`, definitions come before their uses.
pub(crate) fn remove_unused(func: &mut Function, order: &[Block]) {
    let mut is_used = SecondaryMap::<Value, bool>::with_capacity(func.dfg.num_values());
    for &block in order.iter().rev() {
        let mut next = func.layout.last_inst(block);
        while let Some(inst) = next {
            next = func.layout.prev_inst(inst);
            let opcode = func.dfg.insts[inst].opcode();
            let has_effect = || {
                opcode.can_load()
                    || opcode.can_store()
                    || opcode.can_trap()
                    || opcode.is_call()
                    || opcode.other_side_effects()
            };
            match func.dfg.inst_results(inst) {
                &[result] if !is_used[result] && !has_effect() => func.layout.remove_inst(inst),
                _ if opcode.is_branch() => {
                    func.dfg.inst_values(inst).for_each(|value| is_used[value] = true)
                }
                _ => func.dfg.inst_args(inst).iter().for_each(|&value| is_used[value] = true),
            }
        }
    }
}
