//! Addresses, loads and stores.

use cranelift_codegen::ir::{
    self as clif, Endianness, GlobalValueData, InstructionData, MemFlagsData, Opcode as Clif,
};
use planish_ir::{Access, Align, Constant, Effects, Global, Op, Opcode, SymbolKind, Type, Value};

use super::{Operand, Reader};
use crate::bridge::tables::{Name, Operation, Probe, Use};
use crate::error::OrRefusal;

/// What an instruction that may trap does: whoever handles the trap sees the memory.
pub(super) const TRAPPING: Effects = Effects::READS.union(Effects::MAY_NOT_RETURN);

/// The type in memory of an access that is narrower than its value, and how a load widens it.
fn narrowing(opcode: Clif) -> Option<(Type, Opcode)> {
    Some(match opcode {
        Clif::Uload8 | Clif::Istore8 => (Type::I8, Opcode::ZExt),
        Clif::Uload16 | Clif::Istore16 => (Type::I16, Opcode::ZExt),
        Clif::Uload32 | Clif::Istore32 => (Type::I32, Opcode::ZExt),
        Clif::Sload8 => (Type::I8, Opcode::SExt),
        Clif::Sload16 => (Type::I16, Opcode::SExt),
        Clif::Sload32 => (Type::I32, Opcode::SExt),
        _ => return None,
    })
}

impl Reader<'_> {
    /// Translates an instruction if it is one of these. Returns whether it is.
    pub(super) fn memory(&mut self, inst: clif::Inst) -> OrRefusal<bool> {
        let dfg = &self.source.dfg;
        let (opcode, flags) = (dfg.insts[inst].opcode(), dfg.insts[inst].memflags());
        let flags = flags.map(|flags| dfg.mem_flags[flags]).unwrap_or(MemFlagsData::new());
        let result = match dfg.insts[inst] {
            _ if flags.explicit_endianness() == Some(Endianness::Big) => return Ok(false),
            InstructionData::StackAddr { stack_slot, offset, .. } => {
                Operand::Address(self.slot(stack_slot)?, offset.into())
            }
            InstructionData::FuncAddr { func_ref, .. } => {
                Operand::Address(self.function_address(func_ref, Use::Function)?, 0)
            }
            InstructionData::UnaryGlobalValue { opcode: Clif::SymbolValue, global_value }
                if let GlobalValueData::Symbol { name, offset, colocated, tls: false } =
                    &self.source.global_values[global_value] =>
            {
                let name = Name::of(self.source, name);
                let data = |_: &mut Self| Ok(SymbolKind::Global(Global::default()));
                Operand::Address(self.symbol(&name, Use::Data, *colocated, data)?, offset.bits())
            }
            InstructionData::Load { arg, offset, .. }
                if opcode == Clif::Load || narrowing(opcode).is_some() =>
            {
                let to = self.type_of(dfg.first_result(inst))?;
                let ty = narrowing(opcode).map_or(to, |narrow| narrow.0);
                let (address, access) = self.access(arg, offset.into(), ty, flags, false)?;
                let loaded = self.push_value(Op::Memory(Opcode::Load, access, &[address]), ty);
                let widened = narrowing(opcode).map(|narrow| self.convert(narrow.1, loaded, to));
                Operand::Plain(widened.unwrap_or(loaded))
            }
            InstructionData::Store { args: [value, address], offset, .. } => {
                let value = self.value(value)?;
                let value = narrowing(opcode).map_or(value, |narrow| self.resize(value, narrow.0));
                let ty = self.func.type_of(value);
                let (address, access) = self.access(address, offset.into(), ty, flags, true)?;
                self.push(Op::Memory(Opcode::Store, access, &[address, value]), &[]);
                return Ok(true);
            }
            _ => return Ok(false),
        };
        let value = dfg.first_result(inst);
        if matches!(result, Operand::Address(..)) && dfg.value_type(value) != clif::types::I64 {
            return Err(format!("the address `{value}` does not have 64 bits"));
        }
        self.define(value, result);
        Ok(true)
    }

    pub(super) fn slot(&mut self, slot: clif::StackSlot) -> OrRefusal<Value> {
        if let Some(address) = self.slots[slot] {
            return Ok(address);
        }
        let data = &self.source.sized_stack_slots[slot];
        // Cranelift aligns every slot to a word, and code may count on that.
        let bytes = 1_u64.checked_shl(data.align_shift.max(3).into());
        let align =
            bytes.and_then(Align::new).ok_or_else(|| format!("`{slot}` is aligned too far"))?;
        let address = self.func.add_slot(u64::from(data.size).next_multiple_of(8), align);
        if self.lines.is_some() {
            self.func.set_value_name(address, &slot.to_string());
        }
        Ok(*self.slots[slot].insert(address))
    }

    /// The address of a symbol. `kind` is asked only if that is new.
    pub(super) fn symbol(
        &mut self,
        name: &Name,
        used_as: Use,
        is_colocated: bool,
        kind: impl FnOnce(&mut Self) -> OrRefusal<SymbolKind>,
    ) -> OrRefusal<Value> {
        let symbol = match self.tables.find_symbol(name, used_as) {
            Some(symbol) => symbol,
            None => {
                let kind = kind(self)?;
                self.tables.add_symbol(self.decls, Some((name, used_as)), kind)
            }
        };
        if let Some(import) = &mut self.tables.imports[symbol] {
            import.is_colocated &= is_colocated;
        }
        Ok(self.func.constant(Type::PTR, Constant::Symbol(symbol, 0)))
    }

    /// A pointer that reaches whatever is at an address.
    pub(super) fn pointer(&mut self, address: clif::Value) -> OrRefusal<Value> {
        let address = self.value(address)?;
        Ok(self.convert(Opcode::IntToPtr, address, Type::PTR))
    }

    /// The pointer and the manner of an access, after any probe that it needs.
    fn access(
        &mut self,
        address: clif::Value,
        offset: i64,
        ty: Type,
        flags: MemFlagsData,
        writes: bool,
    ) -> OrRefusal<(Value, Access)> {
        let (size, mut access) = (self.decls.size_of(ty), Access::default());
        access.align = Align::new(size).filter(|_| flags.aligned()).unwrap_or_default();
        access.immutable = flags.readonly() && !writes && self.keeps_readonly;
        let regions = &self.source.dfg.alias_regions;
        if regions.len() > 0 {
            access.class =
                self.tables.class(self.decls, flags.alias_region().map(|it| &regions[it]));
        }
        if let Operand::Address(base, start) = self.operand(address)?
            && let Some(slot) = self.func.as_slot(base).and_then(|slot| self.func.slot(slot))
            && u64::try_from(start + offset).is_ok_and(|start| start + size <= slot.size)
        {
            access.align = access.align.min(slot.align.at_offset((start + offset) as u64));
            return Ok((self.offset(base, start + offset), access));
        }
        let pointer = self.pointer(address)?;
        let pointer = self.offset(pointer, offset);
        if let Some(code) =
            flags.trap_code().filter(|_| !self.setting.assumptions.accesses_never_trap)
        {
            let probe = Operation::Probe(Probe { size: size as u8, writes, code });
            let probe = self.tables.operation(self.decls, probe, [&[Type::PTR], &[]], TRAPPING);
            self.push(Op::Foreign(probe, &[pointer]), &[]);
        }
        Ok((pointer, access))
    }
}
