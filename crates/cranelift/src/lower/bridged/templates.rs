//! Foreign operations, as the instructions that they were.

use cranelift_codegen::ir::{self as clif, InstBuilderBase, InstructionData};

use super::Lowering;
use crate::bridge::tables::{Detail, Template};
use crate::error::OrRefusal;
use crate::lower::Values;

impl Lowering<'_, '_> {
    pub(super) fn instantiate(
        &mut self,
        template: &Template,
        args: &[clif::Value],
    ) -> OrRefusal<Values> {
        let (func, mut data) = (&mut *self.b.func, template.data);
        data.arguments_mut(&mut func.dfg.value_lists).copy_from_slice(args);
        match (&mut data, &template.detail) {
            (
                InstructionData::AtomicCas { flags, .. }
                | InstructionData::AtomicRmw { flags, .. }
                | InstructionData::Load { flags, .. }
                | InstructionData::LoadNoOffset { flags, .. }
                | InstructionData::Store { flags, .. }
                | InstructionData::StoreNoOffset { flags, .. },
                &Detail::Flags(own),
            ) => *flags = func.dfg.mem_flags.insert(own).map_err(|_| "it has too many flags")?,
            (InstructionData::UnaryConst { constant_handle, .. }, Detail::Bytes(bytes)) => {
                *constant_handle = func.dfg.constants.insert(bytes.clone());
            }
            (InstructionData::Shuffle { imm, .. }, Detail::Bytes(bytes)) => {
                *imm = func.dfg.immediates.push(bytes.clone());
            }
            (
                InstructionData::UnaryGlobalValue { global_value, .. },
                &Detail::ThreadLocal { ref name, offset, colocated },
            ) => {
                let (name, offset) = (name.within(func), offset.into());
                let symbol = clif::GlobalValueData::Symbol { name, offset, colocated, tls: true };
                *global_value = func.create_global_value(symbol);
            }
            _ => {}
        }
        let (inst, dfg) = self.b.ins().build(data, template.controlling_type);
        Ok(Values::from_slice(dfg.inst_results(inst)))
    }
}
