//! `sroa`: cuts a slot into the parts that are accessed separately, for `ssa` to promote.
//!
//! The parts follow the bytes that loads and stores touch, not any declared type, so [unions] and
//! padding come out right. A `memcpy` or `memset` is cut along with the slot. Its piece becomes a
//! load and a store where the part is one scalar. If the part is copied out again the load is
//! `bytewise`, or else one poison byte would spread over all of it.
//!
//! Cutting a copy gives the slot at its other end loads or stores, so that one is looked at again.
//! In this way the cuts run along a chain of copies. When they have ended, what is only ever copied
//! is cut into words, if it is small.
//!
//! **Source.** Section 12.2 of Muchnick, *Advanced Compiler Design and Implementation* (1997).
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** Linear: a slot has a bounded number of parts,
//! and a function has a budget for looking again.

mod bindings;
mod piece;
mod plan;
mod unions;

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use planish_alias::{Aliases, true_root};
use planish_ir::{Function, Inst, Op, Opcode, Slot, SlotData, Target, Value};
use planish_pass_manager::{Changed, Context, Pass};
use smallvec::SmallVec;

use plan::{Gaps, MOST_PARTS, Plan, is_block_operation};

/// How many uses may be looked at, for each instruction that the function has at first.
const STEPS: usize = 4 * MOST_PARTS;

/// The pass `sroa`.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "scalar replacement of aggregates")]
pub struct Sroa;

impl Pass for Sroa {
    fn name(&self) -> &str {
        "sroa"
    }

    fn summary(&self) -> &str {
        "cut aggregates on the stack into scalars, for `ssa` to promote"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        if func.slots().next().is_none() {
            return Changed::Nothing;
        }
        let aliases = Aliases::new(func, cx.decls());
        if !aliases.has_private_slot() {
            return Changed::Nothing;
        }
        let (mut work, mut cut) = (Worklist::default(), Vec::new());
        let private = func.slots().filter(|slot| aliases.is_private_slot(slot.1.address));
        work.private.extend(private.map(|slot| slot.0));
        work.uses.resize(work.private.iter().last().map_or(0, |last| last.index() + 1));
        let accesses = func.insts_where(|inst| matches!(func.op(inst), Op::Memory(..)));
        accesses.for_each(|inst| work.note_uses(func, inst));
        let mut steps_left = STEPS * func.inst_count();
        for gaps in [Gaps::Kept, Gaps::IntoWords] {
            work.queue_all_with_copies(func);
            while let Some((slot, data)) = work.next(func) {
                let Some(rest) = steps_left.checked_sub(work.uses[slot].len()) else {
                    cx.missed(None, || {
                        "some slots stay whole: the pass has used up its budget".into()
                    });
                    break;
                };
                steps_left = rest;
                if let Some(plan) = Plan::new(func, cx.decls(), data, &work.uses[slot], gaps) {
                    work.cut(func, cx.decls().target(), plan, (slot, data));
                    cut.push(slot);
                }
            }
        }
        bindings::split(func, &work.cuts);
        remove_slots(func, &cut);
        Changed::Instructions.when(!cut.is_empty())
    }
}

/// An instruction, and which of its operands points into the slot.
type Use = (Inst, usize);

/// The slots that are to be looked at, and their uses.
#[derive(Default)]
struct Worklist {
    private: EntitySet<Slot>,
    uses: SecondaryMap<Slot, SmallVec<[Use; 6]>>,
    queue: VecDeque<Slot>,
    queued: EntitySet<Slot>,
    roots: SecondaryMap<Value, Option<Value>>,
    /// Kept only for a function with bindings.
    cuts: bindings::Cuts,
}

impl Worklist {
    #[inline]
    fn note_uses(&mut self, func: &Function, inst: Inst) {
        let pointers = match func.op(inst) {
            _ if func.block_of(inst).is_none() => 0,
            Op::Memory(Opcode::MemCpy | Opcode::MemMove, ..) => 2,
            Op::Memory(_, _, [_, ..]) => 1,
            _ => 0,
        };
        for index in 0..pointers {
            let slot = func.as_slot(true_root(func, func.args(inst)[index], &mut self.roots));
            if let Some(slot) = slot.filter(|&slot| self.private.contains(slot)) {
                self.uses[slot].push((inst, index));
                if self.queued.insert(slot) {
                    self.queue.push_back(slot);
                }
            }
        }
    }

    fn queue_all_with_copies(&mut self, func: &Function) {
        let is_copy = |used: &Use| is_block_operation(func.opcode(used.0));
        for slot in self.private.iter() {
            if self.uses[slot].iter().any(is_copy) && self.queued.insert(slot) {
                self.queue.push_back(slot);
            }
        }
    }

    fn cut(
        &mut self,
        func: &mut Function,
        target: Target,
        plan: Plan,
        (slot, data): (Slot, SlotData),
    ) {
        let (first_new, users) = (func.inst_count(), std::mem::take(&mut self.uses[slot]));
        self.private.remove(slot);
        let parts = plan.carry_out(func, target, data);
        self.private.extend(parts.iter().filter_map(|part| func.as_slot(part.1)));
        self.cuts.extend(func.has_bindings().then_some((data.address, parts)));
        let new = (first_new..func.inst_count()).map(Inst::new);
        for inst in users.into_iter().map(|used| used.0).chain(new) {
            self.note_uses(func, inst);
        }
    }

    /// The next slot. Its uses are then up to date.
    fn next(&mut self, func: &Function) -> Option<(Slot, SlotData)> {
        let slot = self.queue.pop_front()?;
        self.queued.remove(slot);
        self.uses[slot].retain(|used| func.block_of(used.0).is_some());
        Some((slot, func.slot(slot)?))
    }
}

/// Removes slots that have been cut, and what is left of the addresses in them.
fn remove_slots(func: &mut Function, slots: &[Slot]) {
    if slots.is_empty() {
        return;
    }
    let (mut cut, mut roots) = (EntitySet::new(), SecondaryMap::new());
    cut.extend(slots.iter().copied());
    let is_leftover = |&inst: &Inst| {
        let root = true_root(func, func.args(inst)[0], &mut roots);
        func.as_slot(root).is_some_and(|slot| cut.contains(slot))
    };
    let addresses = func.insts_where(|inst| func.opcode(inst) == Opcode::PtrAdd);
    let leftovers: Vec<_> = addresses.filter(is_leftover).collect();
    leftovers.into_iter().for_each(|inst| func.remove_inst(inst));
    slots.iter().for_each(|&slot| func.remove_slot(slot));
}
