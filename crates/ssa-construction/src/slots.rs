//! Promoting stack slots to values.

use cranelift_entity::SecondaryMap;
use planish_ir::{Binding, Declarations, Function, Op, Opcode, Slot, Type, Whereabouts};
use planish_pass_manager::Context;

use crate::cells::{Cells, adopt_name};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Usage {
    #[default]
    NeverAccessed,
    /// Only plain loads and stores of this one type, at its start.
    Holds(Type),
    StaysInMemory,
}

pub(crate) struct Promotion {
    /// A promoted slot held the address of another.
    pub freed_an_address: bool,
}

/// Promotes every slot that is used like a variable, if there is one.
pub(crate) fn promote(
    func: &mut Function,
    cx: &mut Context<'_>,
    cells: &mut Cells,
) -> Option<Promotion> {
    let usage = survey(func, cx.decls());
    let promoted: Vec<_> = func
        .slots()
        .map(|slot| slot.0)
        .filter(|&slot| usage[slot] != Usage::StaysInMemory)
        .collect();
    promoted.first()?;
    cells.watchers.gather(func, |func, binding| watcher(func, cx.decls(), &usage, binding));
    let mut freed_an_address = false;
    let mut cursor = func.cursor();
    while let Some((block, inst)) = cursor.next(func) {
        let Op::Memory(opcode, _, &[address, ref rest @ ..]) = func.op(inst) else { continue };
        match (func.as_slot(address).map_or(Usage::StaysInMemory, |slot| usage[slot]), opcode) {
            (Usage::StaysInMemory, _) => continue,
            (_, Opcode::Load) => {
                let loaded = func.results(inst)[0];
                func.forward(loaded, cells.read(address, block, || loaded));
            }
            (_, Opcode::Store) => {
                let value = rest[0];
                freed_an_address |= func.as_slot(value).is_some();
                adopt_name(func, value, address);
                cells.write(address, block, value);
                cells.watchers.assign(func, address, value, Some(inst));
            }
            // The contents become arbitrary, so no earlier value need be carried here.
            (Usage::Holds(ty), Opcode::LifetimeStart) => {
                cells.write(address, block, func.int(ty, 0))
            }
            _ => {}
        }
        func.remove_inst(inst);
    }
    cells.resolve(func, cx);
    promoted.into_iter().for_each(|slot| func.remove_slot(slot));
    Some(Promotion { freed_an_address })
}

/// For a variable that lives in a slot which is promoted: its binding to what that holds.
fn watcher(
    func: &Function,
    decls: &Declarations,
    usage: &SecondaryMap<Slot, Usage>,
    mut binding: Binding,
) -> Option<Binding> {
    let Whereabouts::Memory(address, 0) = binding.whereabouts else { return None };
    let Usage::Holds(ty) = usage[func.as_slot(address)?] else { return None };
    binding.size = binding.size.min(decls.size_of(ty).try_into().ok()?);
    Some(binding.to(Whereabouts::Value(address, 0)))
}

fn survey(func: &Function, decls: &Declarations) -> SecondaryMap<Slot, Usage> {
    let mut usage = SecondaryMap::new();
    for inst in func.insts_by_age() {
        let (access, escaping) = match func.op(inst) {
            Op::Memory(Opcode::LifetimeStart | Opcode::LifetimeEnd, ..) => continue,
            Op::Memory(Opcode::Load | Opcode::Store, access, [address, stored @ ..])
                if access.is_plain() =>
            {
                (Some((*address, stored.first().unwrap_or_else(|| &func.results(inst)[0]))), stored)
            }
            _ => (None, func.args(inst)),
        };
        if let Some((address, &value)) = access
            && let Some(slot) = func.as_slot(address)
        {
            let ty = func.type_of(value);
            usage[slot] = match usage[slot] {
                Usage::Holds(held) if held == ty => Usage::Holds(ty),
                Usage::NeverAccessed
                    if func.slot(slot).is_some_and(|slot| decls.size_of(ty) <= slot.size) =>
                {
                    Usage::Holds(ty)
                }
                _ => Usage::StaysInMemory,
            };
        }
        for slot in escaping.iter().filter_map(|&value| func.as_slot(value)) {
            usage[slot] = Usage::StaysInMemory;
        }
    }
    usage
}
