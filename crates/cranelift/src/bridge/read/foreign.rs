//! The instructions that Planish lacks, as foreign operations.

use cranelift_codegen::ir::{self as clif, GlobalValueData, InstructionData, Opcode as Clif};
use planish_ir::{Effects, Op, Type};
use smallvec::SmallVec;

use super::memory::TRAPPING;
use super::{Reader, Values};
use crate::bridge::tables::{Detail, Name, Operation, Template};
use crate::error::OrRefusal;

fn effects(opcode: Clif, detail: &Detail) -> Effects {
    match (opcode, detail) {
        // A call may change the register, or go on in another thread.
        (Clif::GetPinnedReg | Clif::TlsValue, _) => Effects::READS,
        _ if opcode.can_store() || opcode.other_side_effects() || opcode.is_call() => {
            Effects::UNKNOWN
        }
        (_, Detail::Flags(flags)) if opcode.can_load() && flags.notrap() => {
            Effects::READS | Effects::MAY_FAULT
        }
        _ if opcode.can_load() || opcode.can_trap() => TRAPPING,
        (Clif::GetFramePointer | Clif::GetStackPointer | Clif::GetReturnAddress, _) => {
            Effects::READS
        }
        _ => Effects::empty(),
    }
}

impl Reader<'_> {
    pub(super) fn foreign(&mut self, inst: clif::Inst) -> OrRefusal<Values> {
        let dfg = &self.source.dfg;
        let (template, mut args) = (self.template(inst)?, self.values(dfg.inst_args(inst))?);
        // The guard has to make its comparison even where a branch seems to have settled that.
        if template.data.opcode() == Clif::SelectSpectreGuard
            && let Some(test) = dfg.value_def(dfg.resolve_aliases(dfg.inst_args(inst)[0])).inst()
            && dfg.insts[test].opcode() == Clif::Icmp
        {
            args[0] = self.foreign(test)?[0];
        }
        let params: SmallVec<[Type; 4]> = args.iter().map(|&arg| self.func.type_of(arg)).collect();
        let types = dfg.inst_results(inst).iter().map(|&result| self.type_of(result));
        let types = types.collect::<OrRefusal<SmallVec<[Type; 2]>>>()?;
        let effects = effects(template.data.opcode(), &template.detail);
        let operation = Operation::Instruction(template);
        let op = self.tables.operation(self.decls, operation, [&params, &types], effects);
        let results: Values = types.iter().map(|&ty| self.func.add_value(ty)).collect();
        self.push(Op::Foreign(op, &args), &results);
        Ok(results)
    }

    fn template(&self, inst: clif::Inst) -> OrRefusal<Template> {
        use InstructionData::*;
        let (dfg, mut data) = (&self.source.dfg, self.source.dfg.insts[inst]);
        let detail = match &mut data {
            NullAry { .. } | Unary { .. } | Binary { .. } | Ternary { .. } => Detail::None,
            UnaryIeee16 { .. } | BinaryImm8 { .. } | TernaryImm8 { .. } => Detail::None,
            IntCompare { .. } | FloatCompare { .. } | IntAddTrap { .. } => Detail::None,
            AtomicCas { flags, .. }
            | AtomicRmw { flags, .. }
            | Load { flags, .. }
            | LoadNoOffset { flags, .. }
            | Store { flags, .. }
            | StoreNoOffset { flags, .. } => {
                let all = dfg.mem_flags[std::mem::replace(flags, clif::MemFlags::from_u32(0))];
                // The others may stop being true where the instruction is inlined.
                let mut kept = clif::MemFlagsData::new().with_trap_code(all.trap_code());
                all.aligned().then(|| kept.set_aligned());
                all.explicit_endianness().inspect(|&order| kept.set_endianness(order));
                Detail::Flags(kept)
            }
            UnaryConst { constant_handle, .. } => {
                let handle = std::mem::replace(constant_handle, clif::Constant::from_u32(0));
                Detail::Bytes(dfg.constants.get(handle).clone())
            }
            Shuffle { imm, .. } => Detail::Bytes(
                dfg.immediates[std::mem::replace(imm, clif::Immediate::from_u32(0))].clone(),
            ),
            UnaryGlobalValue { opcode: Clif::TlsValue, global_value }
                if let GlobalValueData::Symbol { name, offset, colocated, tls: true } =
                    &self.source.global_values[*global_value] =>
            {
                *global_value = clif::GlobalValue::from_u32(0);
                let name = Name::of(self.source, name);
                Detail::ThreadLocal { name, offset: offset.bits(), colocated: *colocated }
            }
            _ => return Err(format!("it uses `{}`", data.opcode())),
        };
        data.arguments_mut(&mut clif::ValueListPool::new()).fill(clif::Value::from_u32(0));
        Ok(Template { data, controlling_type: dfg.ctrl_typevar(inst), detail })
    }
}
