//! `carry-loads`: replaces a load of an array's element by what this iteration or the last has stored
//! there, or loaded from there. It is known as predictive commoning, or loop load elimination.
//!
//! ```text
//! for i in 1..n { a[i] = a[i - 1] + b[i] }    =>    t = a[0]; for i in 1..n { t = t + b[i]; a[i] = t }
//! ```
//!
//! `loads` cannot do this, as it does not know that two addresses are the same but for a step.
//!
//! **Source.** Callahan, Carr and Kennedy, *Improving Register Allocation for Subscripted Variables* (1990).
//!
//! **Needs** SSA form, and loops tested at the bottom. **Preserves** control flow, but for preheaders.
//!
//! **Cost.** Linear, for loops with a bounded number of accesses.

use std::cell::LazyCell;

use planish_alias::Aliases;
use planish_ir::{Function, Inst, Op, Opcode, Position, Value};
use planish_loops::{Polynomial, SimpleLoop};
use planish_pass_manager::{Changed, Context};

use crate::dependence::{Reference, references};
use crate::emit::{self, at_end};
use crate::loops::{Loops, is_short, loop_pass};

/// The most values that one loop comes to carry. Each takes a register.
const MOST_CARRIED: usize = 4;

loop_pass!(
    CarryLoads,
    "carry-loads",
    "reuse the array elements of this iteration and the last",
    carry_loads
);

struct Reuse<'a> {
    this: SimpleLoop<'a>,
    load: Inst,
    source: Value,
    /// If the source is of the iteration before: where the first iteration loads from.
    first: Option<Polynomial>,
}

fn carry_loads(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (aliases, mut plans) = (LazyCell::new(|| Aliases::new(func, cx.decls())), Vec::new());
    for this in loops.innermost().filter(|this| !is_short(func, this)) {
        let (all, mut carried) = (references(func, cx.decls(), &this).unwrap_or_default(), 0);
        for (index, load) in all.iter().enumerate().filter(|(_, it)| !it.writes) {
            let Some((source, is_carried)) = source(func, &aliases, &all, index) else { continue };
            // Only a load in the header is sure to be made, and so can be made in front.
            let may_carry = carried < MOST_CARRIED && func.block_of(load.inst) == Some(this.header);
            let first = (is_carried && may_carry)
                .then(|| this.recurrence(func, func.args(load.inst)[0]))
                .flatten();
            if first.is_some() == is_carried {
                carried += usize::from(is_carried);
                plans.push(Reuse {
                    this,
                    load: load.inst,
                    source,
                    first: first.map(|it| it.start),
                });
            }
        }
    }
    drop(aliases);
    for plan in &plans {
        cx.did(func.location(plan.load), || {
            "the load goes, as the loop has just had its value".to_owned()
        });
        plan.carry_out(func);
    }
    Changed::Instructions.when(!plans.is_empty())
}

/// What the load `all[index]` would find, and whether that is a value of the iteration before.
fn source<'a>(
    func: &Function,
    aliases: &LazyCell<Aliases<'a>, impl FnOnce() -> Aliases<'a>>,
    all: &[Reference],
    index: usize,
) -> Option<(Value, bool)> {
    let (load, stride) = (&all[index], all[index].stride().filter(|&stride| stride != 0)?);
    let ty = func.type_of(func.results(load.inst)[0]);
    let earlier =
        all[..index].iter().rev().map(|it| (it, 0)).chain(all.iter().rev().map(|it| (it, stride)));
    let mut passed = Vec::new();
    for (other, lag) in earlier {
        // How far beyond the load's bytes it was.
        let Some(distance) = load.distance_to(other).and_then(|it| it.checked_sub(lag)) else {
            passed.push(other);
            continue;
        };
        let value = *func.results(other.inst).first().unwrap_or_else(|| &func.args(other.inst)[1]);
        // A plain load spreads poison that a bytewise one would not.
        let is_alike = other.writes || func.is_bytewise(other.inst) || !func.is_bytewise(load.inst);
        if distance == 0 && func.type_of(value) == ty && is_alike {
            // One that is conditional has no distance, and may come anywhere in between.
            let mut unknown =
                passed.into_iter().chain(all.iter().filter(|it| it.address.is_none()));
            return (!unknown.any(|it| it.writes && load.may_conflict(it, func, aliases)))
                .then_some((value, lag != 0));
        } else if other.writes && (1 - other.size..load.size).contains(&distance) {
            return None;
        }
    }
    None
}

impl Reuse<'_> {
    fn carry_out(&self, func: &mut Function) {
        let (Some(first), Op::Memory(_, access, _)) = (&self.first, func.op(self.load)) else {
            return func.replace_with_value(self.load, self.source);
        };
        let (this, result) = (&self.this, func.results(self.load)[0]);
        let mut at = at_end(func, this.preheader);
        let (address, ty) = (emit::polynomial(&mut at, first), at.func.type_of(result));
        let first = at.push_value(Op::Memory(Opcode::Load, access, &[address]), ty);
        func.remove_inst(self.load);
        let phi = Op::Phi { blocks: &[this.preheader, this.latch], values: &[first, self.source] };
        func.insert(Position::Start(this.header), phi, &[result]);
    }
}
