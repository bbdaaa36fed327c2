//! Counting uses, and removing what has none.

use cranelift_entity::SecondaryMap;
use planish_ir::{Declarations, Function, Inst, Value};

pub(crate) type UseCounts = SecondaryMap<Value, u32>;

pub(crate) fn count_uses(func: &Function) -> UseCounts {
    let mut counts = SecondaryMap::with_capacity(func.value_count());
    counts.resize(func.value_count());
    for inst in func.insts_by_age() {
        func.args(inst).iter().for_each(|&arg| counts[arg] += 1);
    }
    counts
}

/// Removes the instructions whose results are unused, and then those that only they used. Unlike
/// `dce` it needs no analysis, and leaves cycles and branches. Returns whether there were any.
pub(crate) fn remove_unused(func: &mut Function, decls: &Declarations) -> bool {
    let (mut counts, mut dead) = (SecondaryMap::with_capacity(func.value_count()), Vec::new());
    counts.resize(func.value_count());
    func.apply_forwards_and(|arg| counts[arg] += 1);
    let is_dead = |func: &Function, counts: &UseCounts, inst: Inst| {
        matches!(func.results(inst), results @ [_, ..] if results.iter().all(|&result| counts[result] == 0))
            && !func.effects(inst, decls).is_required()
    };
    dead.extend(func.insts_by_age().filter(|&inst| is_dead(func, &counts, inst)));
    let any = !dead.is_empty();
    while let Some(inst) = dead.pop() {
        func.remove_inst(inst);
        for &arg in func.args(inst) {
            counts[arg] -= 1;
            dead.extend(func.defining_inst(arg).filter(|&def| is_dead(func, &counts, def)));
        }
    }
    any
}
