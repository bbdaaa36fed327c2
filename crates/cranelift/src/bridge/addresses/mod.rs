//! `clif-addresses`: turns arithmetic on integers that are addresses into arithmetic on pointers.
//!
//! ```text
//! %sum = add i64 %base, %scaled             %start = inttoptr i64 %base to ptr
//! %p = inttoptr i64 %sum to ptr       =>    %p = ptradd %start, %scaled
//! ```
//!
//! That is the shape which alias analysis and the loop passes read. Which operand is the base is only a
//! guess, and a wrong one does no harm: what comes from `inttoptr` reaches any object whose address has been an
//! integer. The slot itself takes the place of such a pointer only where that is certain to be right:
//!
//! - for an access at a constant offset within the slot;
//! - for any other, if the slot's address is used for nothing else. Then no offset can be the way from
//!   there to another object.
//!
//! **Needs** SSA form. **Preserves** the graph. **Cost.** Linear.

mod objects;
mod retype;

use std::sync::Arc;

use planish_ir::Opcode::{Add, IntToPtr, PtrAdd, PtrToInt};
use planish_ir::{Flags, Function, Inst, Op, Opcode, Type, Value};
use planish_pass_manager::{Changed, Context, Pass};
use planish_simplify::Inserter;

use super::tables::Tables;

pub(super) struct Addresses(pub Arc<Tables>);

impl Pass for Addresses {
    fn name(&self) -> &str {
        "clif-addresses"
    }

    fn summary(&self) -> &str {
        "find the pointers and slots behind Cranelift's integer addresses"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let conversions: Vec<_> = func.insts_where(|inst| func.opcode(inst) == IntToPtr).collect();
        if conversions.is_empty() {
            return Changed::Nothing;
        }
        let loops = cx.loops(func);
        let mut changed = retype::conversions(func, &loops, &conversions);
        if changed {
            func.apply_forwards();
            remove_unused_arithmetic(func);
        }
        if objects::attach(func, cx, &self.0) {
            changed = true;
            remove_unused_arithmetic(func);
        }
        Changed::Instructions.when(changed)
    }
}

fn insert(func: &mut Function, before: Inst, opcode: Opcode, args: &[Value]) -> Value {
    let ty = if opcode == PtrToInt { Type::I64 } else { Type::PTR };
    Inserter::before(func, before).push_value(Op::Compute(opcode, Flags::empty(), args), ty)
}

/// Removes the address arithmetic that is no longer used. Left there, it would make slots escape.
fn remove_unused_arithmetic(func: &mut Function) {
    let mut uses = func.use_counts();
    let is_candidate =
        |func: &Function, inst| matches!(func.opcode(inst), Add | PtrAdd | IntToPtr | PtrToInt);
    let is_unused = |inst| is_candidate(func, inst) && uses[func.results(inst)[0]] == 0;
    let mut pending: Vec<_> = func.insts_where(is_unused).collect();
    while let Some(inst) = pending.pop() {
        for &arg in func.args(inst) {
            uses[arg] -= 1;
            pending.extend(
                func.defining_inst(arg).filter(|&it| uses[arg] == 0 && is_candidate(func, it)),
            );
        }
        func.remove_inst(inst);
    }
}
