//! Slots and symbols in place of the pointers that have been made from their addresses.

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_ir::Opcode::{IntToPtr, PtrAdd, PtrToInt};
use planish_ir::{Constant, Declarations, Function, Inst, Op, Opcode, Type, Value};
use planish_pass_manager::Context;

use super::insert;
use crate::bridge::tables::Tables;

/// What a value has been made from by way of an integer.
#[derive(Clone, Copy)]
struct Origin {
    /// A slot or a symbol.
    object: Value,
    /// How far from that it is, if that is constant.
    offset: Option<i64>,
}

/// How many bytes an instruction accesses through an operand, if it does nothing else with that. An unknown
/// number is `u64::MAX`.
fn accessed(
    func: &Function,
    decls: &Declarations,
    tables: &Tables,
    inst: Inst,
    operand: usize,
) -> Option<u64> {
    let is_address = operand == 0
        || matches!((func.opcode(inst), operand), (Opcode::MemCpy | Opcode::MemMove, 1));
    let region = is_address.then(|| planish_alias::Region::of(func, decls, inst, operand))?;
    region.map(|it| it.size).or_else(|| tables.probe(func, inst).map(|it| it.0.size.into()))
}

/// Has accesses and calls use slots and symbols themselves where they can. Returns whether any does.
pub(super) fn attach(func: &mut Function, cx: &mut Context<'_>, tables: &Tables) -> bool {
    let is_of_object = |inst| func.opcode(inst) == PtrToInt && func.is_constant(func.args(inst)[0]);
    if func.insts_where(is_of_object).next().is_none() {
        return false;
    }
    let (cfg, decls) = (cx.cfg(func), cx.decls());
    let insts: Vec<_> = cfg.reverse_postorder().flat_map(|block| func.insts(block)).collect();
    let mut origins = SecondaryMap::<Value, Option<Origin>>::new();
    for &inst in &insts {
        let origin = match func.op(inst) {
            Op::Compute(PtrToInt, _, &[object]) if func.is_constant(object) => {
                Some(Origin { object, offset: Some(0) })
            }
            Op::Compute(IntToPtr, _, &[address]) => origins[address],
            Op::Compute(PtrAdd, _, &[base, amount]) => {
                origins[base].map(|Origin { object, offset }| {
                    let sum = offset.zip(func.bits(amount)).map(|(a, b)| a.wrapping_add(b as i64));
                    Origin { object, offset: sum }
                })
            }
            _ => None,
        };
        if origin.is_some() {
            origins[func.results(inst)[0]] = origin;
        }
    }

    let (mut exposed, mut direct) = (EntitySet::<Value>::new(), Vec::new());
    for &inst in &insts {
        for (index, &arg) in func.args(inst).iter().enumerate() {
            let Some(Origin { object, offset }) = origins[arg] else { continue };
            let size = accessed(func, decls, tables, inst, index);
            let room = func.as_slot(object).and_then(|slot| func.slot(slot)).map(|slot| slot.size);
            let is_within = |offset: i64, size: u64| {
                room.is_none_or(|room| {
                    u64::try_from(offset).is_ok_and(|it| it.saturating_add(size) <= room)
                })
            };
            match (offset, size) {
                _ if index == 0 && matches!(func.opcode(inst), IntToPtr | PtrAdd) => {}
                (Some(offset), Some(size)) if is_within(offset, size) => {
                    direct.push((inst, index, object, offset))
                }
                (Some(0), _) if index == 0 && func.as_call(inst).is_some() => {
                    direct.push((inst, 0, object, 0))
                }
                (None, Some(_)) | (_, Some(u64::MAX)) => {}
                _ => _ = exposed.insert(object),
            }
        }
    }

    let mut changed = !direct.is_empty();
    for (inst, index, object, offset) in direct {
        if func.as_slot(object).is_some() && tables.probe(func, inst).is_some() {
            func.remove_inst(inst);
            continue;
        }
        let amount = func.int(Type::I64, offset.into());
        func.args_mut(inst)[index] = match func.as_constant(object) {
            Some(Constant::Symbol(symbol, start)) => {
                func.constant(Type::PTR, Constant::Symbol(symbol, start.wrapping_add(offset)))
            }
            _ if offset == 0 => object,
            _ => insert(func, inst, PtrAdd, &[object, amount]),
        };
    }
    for inst in insts {
        if func.opcode(inst) == IntToPtr
            && let Some(Origin { object, .. }) = origins[func.args(inst)[0]]
            && func.as_slot(object).is_some()
            && !exposed.contains(object)
        {
            func.replace_with_value(inst, object);
            changed = true;
        }
    }
    func.apply_forwards();
    changed
}
