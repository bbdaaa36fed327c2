//! Cutting the variables of the source along with their slots.

use std::ops::Range;

use planish_alias::{Address, Base};
use planish_ir::{Binding, Function, HashMap, Value, Whereabouts};

/// For the address of each slot that has been cut: the bytes and the address of each part.
pub(super) type Cuts = HashMap<Value, Vec<(Range<u64>, Value)>>;

pub(super) fn split(func: &mut Function, cuts: &Cuts) {
    func.edit_bindings(|func, _, binding, new| {
        let Whereabouts::Memory(pointer, offset) = binding.whereabouts else {
            return new.push(binding);
        };
        let Address { base, offset: more, .. } = Address::of(func, pointer);
        let mut pending = match (base, u64::try_from(offset.saturating_add(more))) {
            (Base::Value(slot), Ok(start)) if cuts.contains_key(&slot) => {
                vec![(binding, slot, start)]
            }
            _ => return new.push(binding),
        };
        while let Some((binding, slot, start)) = pending.pop() {
            match cuts.get(&slot) {
                Some(parts) => pending.extend(parts.iter().rev().filter_map(|(bytes, part)| {
                    let (piece, start) = within(binding, start, bytes)?;
                    Some((piece, *part, start))
                })),
                None => new.push(binding.to(Whereabouts::Memory(slot, start as i64))),
            }
        }
    });
}

/// Of a variable that begins at `start` in a slot: what lies in these bytes, and how far into them.
fn within(mut binding: Binding, start: u64, bytes: &Range<u64>) -> Option<(Binding, u64)> {
    let shared = super::plan::overlap(&(start..start + u64::from(binding.size)), bytes);
    binding.size = shared.end.checked_sub(shared.start).filter(|&size| size > 0)? as u32;
    binding.offset = binding.offset.checked_add((shared.start - start) as u32)?;
    Some((binding, shared.start - bytes.start))
}
