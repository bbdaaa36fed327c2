//! Removing what has no uses.

use cranelift_entity::{EntityRef, SecondaryMap};
use planish_ir::{Declarations, Function, Inst, Opcode, Value};
use planish_pass_manager::{Changed, Context};

pub(crate) type UseCounts = SecondaryMap<Value, u32>;

/// Removes the instructions whose results lead to no effect and no branch, cycles of phis included.
/// Unlike `dce` it needs no analysis, and leaves the branches.
pub(crate) fn remove_unused(func: &mut Function, cx: &mut Context<'_>) -> Changed {
    let any = cx.with_scratch(|cx, marks: &mut Marks| marks.mark_and_sweep(func, cx.decls()));
    Changed::Instructions.when(any)
}

#[derive(Debug, Default)]
struct Marks {
    is_live: Vec<bool>,
    worklist: Vec<Inst>,
}

impl Marks {
    fn mark_and_sweep(&mut self, func: &mut Function, decls: &Declarations) -> bool {
        let Self { is_live, worklist } = self;
        is_live.clear();
        is_live.resize(func.inst_count(), false);
        worklist.extend(func.insts_where(|inst| is_root(func, decls, inst)));
        worklist.iter().for_each(|inst| is_live[inst.index()] = true);
        while let Some(inst) = worklist.pop() {
            for &arg in func.args(inst) {
                if let Some(source) = func.defining_inst(func.resolve(arg))
                    && !std::mem::replace(&mut is_live[source.index()], true)
                {
                    worklist.push(source);
                }
            }
        }
        worklist.extend(func.insts_where(|inst| !is_live[inst.index()]));
        let any = !worklist.is_empty();
        worklist.drain(..).for_each(|inst| func.remove_inst(inst));
        any
    }
}

#[inline]
fn is_root(func: &Function, decls: &Declarations, inst: Inst) -> bool {
    let is_pure = func.opcode(inst).is_computation() || func.opcode(inst) == Opcode::Phi;
    !is_pure && (func.results(inst).is_empty() || func.effects(inst, decls).is_required())
}
