//! Takes out of loops the constants that need an instruction or more: the IR has no place for a constant,
//! so each is made at its use. Where registers are short, [spilling](super::spill) puts an integer back.

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::ir::{Function, Inst, InstBuilder, InstructionData, Opcode};
use cranelift_codegen::loop_analysis::LoopAnalysis;
use planish_ir::HashMap;

use super::graph::{Graph, made_by, terminator};

fn is_costly(func: &Function, inst: Inst) -> bool {
    match func.dfg.insts[inst] {
        InstructionData::UnaryImm { imm, .. } => i32::try_from(imm.bits()).is_err(),
        data => matches!(
            data.opcode(),
            Opcode::F32const | Opcode::F64const | Opcode::Vconst | Opcode::SymbolValue
        ),
    }
}

/// Makes one vector constant of a `splat` of an integer constant.
fn spell_out_splat(func: &mut Function, inst: Inst) {
    if let InstructionData::Unary { opcode: Opcode::Splat, arg } = func.dfg.insts[inst]
        && let Some(InstructionData::UnaryImm { imm, .. }) = made_by(func, arg)
    {
        let (ty, lane) = (func.dfg.ctrl_typevar(inst), imm.bits().to_le_bytes());
        if ty.bytes() == 16 {
            let bytes = lane[..ty.lane_type().bytes() as usize].repeat(ty.lane_count() as usize);
            let constant = func.dfg.constants.insert(bytes.into());
            func.replace(inst).vconst(ty, constant);
        }
    }
}

pub(super) fn hoist(
    func: &mut Function,
    graph: &Graph,
    loops: &LoopAnalysis,
    tree: &DominatorTree,
) {
    let (mut made, mut has_aliases) = (HashMap::default(), false);
    for &block in &graph.order {
        let Some(top) =
            loops.innermost_loop(block).and_then(|own| tree.idom(loops.loop_header(own)))
        else {
            continue;
        };
        if graph.nodes[block].frequency <= graph.nodes[top].frequency {
            continue;
        }
        let mut next = func.layout.first_inst(block);
        while let Some(inst) = next {
            next = func.layout.next_inst(inst);
            spell_out_splat(func, inst);
            if !is_costly(func, inst) {
                continue;
            }
            let (result, last) = (func.dfg.first_result(inst), terminator(func, top));
            func.layout.remove_inst(inst);
            match made.try_insert((top, func.dfg.insts[inst], func.dfg.value_type(result)), result)
            {
                Ok(_) => func.layout.insert_inst(inst, last),
                Err(earlier) => {
                    func.dfg.clear_results(inst);
                    func.dfg.change_to_alias(result, *earlier.entry.get());
                    has_aliases = true;
                }
            }
        }
    }
    if has_aliases {
        func.dfg.resolve_all_aliases();
    }
}
