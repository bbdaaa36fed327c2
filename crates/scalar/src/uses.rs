//! Removing what has no uses.

use cranelift_entity::SecondaryMap;
use planish_ir::{Declarations, Function, Inst, Value};

pub(crate) type UseCounts = SecondaryMap<Value, u32>;

/// Removes the instructions whose results are unused, and then those that only they used. Unlike
/// `dce` it needs no analysis, and leaves cycles and branches. Returns whether there were any.
pub(crate) fn remove_unused(func: &mut Function, decls: &Declarations) -> bool {
    func.apply_forwards();
    let (mut counts, mut dead) = (func.use_counts(), Vec::new());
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
