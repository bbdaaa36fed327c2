//! Loads and stores with Cranelift's flags, and the probes that make them trap.

use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};
use planish_alias::Address;
use planish_ir::{Access, Function, Inst, Op, Opcode, Type, Value};

use super::{Lowering, srcloc};
use crate::bridge::tables::{Operation, Probe, Tables};
use crate::error::OrRefusal;
use crate::lower::memory::PLAIN;

/// How far behind a probe its access is looked for.
const REACH: usize = 32;

/// The type that a load or store accesses, if that is one of Cranelift's.
fn accessed_type(func: &Function, inst: Inst) -> Option<Type> {
    let ty = match func.op(inst) {
        Op::Memory(Opcode::Load, access, _) if access.is_plain() => {
            func.type_of(func.results(inst)[0])
        }
        Op::Memory(Opcode::Store, access, args) if access.is_plain() => func.type_of(args[1]),
        _ => return None,
    };
    let is_whole = ty.bits().is_none_or(|bits| bits >= 8 && bits.is_power_of_two());
    (is_whole && !ty.is_vector()).then_some(ty)
}

/// Cranelift takes a load without a region not to see a store with one. So stores can keep their regions
/// only if every load has the one that it came with: if none is new, or has been inlined.
pub(super) fn all_reads_have_classes(func: &Function, tables: &Tables) -> bool {
    func.insts_by_age().all(|inst| match func.op(inst) {
        Op::Memory(Opcode::Load, access, _) => {
            access.class.is_some() && accessed_type(func, inst).is_some()
        }
        Op::Memory(Opcode::MemCpy | Opcode::MemMove, ..) => false,
        Op::Foreign(op, _) if let Operation::Instruction(template) = &tables.operations[op] => {
            !template.data.opcode().can_load()
        }
        _ => true,
    })
}

impl Lowering<'_, '_> {
    /// Leaves a probe to its access if that comes next, and otherwise makes an access for it.
    pub(super) fn probe(&mut self, inst: Inst, probe: Probe, pointer: Value) -> OrRefusal<()> {
        let (func, decls) = (self.func, self.decls);
        let place = |pointer| {
            let Address { base, offset, .. } = Address::of(func, pointer);
            (base, offset)
        };
        let is_its_access = |next: Inst| {
            accessed_type(func, next).is_some_and(|ty| decls.size_of(ty) == probe.size.into())
                && (func.opcode(next) == Opcode::Store) == probe.writes
                && place(func.args(next)[0]) == place(pointer)
        };
        let mut following =
            std::iter::successors(func.next_inst(inst), |&it| func.next_inst(it)).take(REACH);
        if following.find(|&it| !func.effects(it, decls).is_empty()).is_some_and(is_its_access) {
            self.bridged().pending = Some((probe, srcloc(func, inst)));
            return Ok(());
        }
        let ty = if probe.size == 16 {
            Some(types::I8X16)
        } else {
            clif::Type::int_with_byte_size(probe.size.into())
        };
        let (ty, address) = (ty.ok_or("a probe has an odd size")?, self.operand(pointer)?);
        let flags = MemFlagsData::new().with_trap_code(Some(probe.code));
        if !probe.writes {
            self.b.ins().load(ty, flags, address, 0);
            return Ok(());
        }
        // Without the barriers, Cranelift might take the value from elsewhere, or drop the store.
        self.b.ins().sequence_point();
        let present = self.b.ins().load(ty, flags, address, 0);
        self.b.ins().sequence_point();
        self.b.ins().store(flags, present, address, 0);
        self.b.ins().sequence_point();
        Ok(())
    }

    /// Lowers a load or store, unless a pass has made it of a type of its own. Returns whether it has.
    pub(super) fn bridged_access(&mut self, inst: Inst) -> OrRefusal<bool> {
        let (Some(ty), Op::Memory(opcode, access, args)) =
            (accessed_type(self.func, inst), self.func.op(inst))
        else {
            return Ok(false);
        };
        let (ty, args) = (self.held_as(ty)?, self.operands(args)?);
        let mut flags = self.flags(access, ty, opcode == Opcode::Store);
        if let Some((probe, location)) = self.bridged().pending.take() {
            flags = flags.with_trap_code(Some(probe.code));
            self.b.set_srcloc(location);
        }
        if let [address, value] = args[..] {
            self.b.ins().store(flags, value, address, 0);
        } else {
            let loaded = self.b.ins().load(ty, flags, args[0], 0);
            self.define(self.func.results(inst)[0], loaded)?;
        }
        Ok(true)
    }

    fn flags(&mut self, access: Access, ty: clif::Type, writes: bool) -> MemFlagsData {
        let (bridged, mut flags) = (self.bridged(), PLAIN);
        let (tables, has_region) = (bridged.tables, !writes || bridged.stores_keep_regions);
        if access.align.bytes() >= ty.bytes().into() {
            flags.set_aligned();
        }
        if access.immutable {
            flags.set_readonly();
        }
        let region = access
            .class
            .filter(|_| has_region)
            .and_then(|it| tables.regions.get(it.index())?.as_ref());
        let regions = &mut self.b.func.dfg.alias_regions;
        flags.with_alias_region(
            region.map(|it| regions.get(it.user_id).unwrap_or_else(|| regions.insert(it.clone()))),
        )
    }
}
