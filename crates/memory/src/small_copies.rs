//! `small-copies`: makes a load and a store of each copy of 1, 2, 4 or 8 bytes, for `loads` and the
//! vectorizer to see through. As an integer, a pointer forgets its object, so this runs after `sroa`
//! has had every chance.
//!
//! **Source.** LLVM's instcombine does the same.
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** One look at each instruction.

use planish_alias::Address;
use planish_ir::{Function, Inst, Op, Opcode, Type};
use planish_pass_manager::{Changed, Context, Pass};
use planish_simplify::Inserter;

/// The pass `small-copies`.
#[derive(Clone, Copy, Debug, Default)]
pub struct SmallCopies;

impl Pass for SmallCopies {
    fn name(&self) -> &str {
        "small-copies"
    }

    fn summary(&self) -> &str {
        "turn each copy of one word into a load and a store"
    }

    fn run(&self, func: &mut Function, _: &mut Context<'_>) -> Changed {
        let is_copy = |inst| matches!(func.opcode(inst), Opcode::MemCpy | Opcode::MemMove);
        let copies: Vec<_> = func.insts_where(is_copy).collect();
        Changed::Instructions
            .when(copies.into_iter().filter_map(|copy| split(func, copy)).count() > 0)
    }
}

fn split(func: &mut Function, copy: Inst) -> Option<()> {
    let Op::Memory(_, access, &[to, from, length]) = func.op(copy) else { return None };
    let size =
        func.bits(length).filter(|size| matches!(size, 1 | 2 | 4 | 8) && access.is_plain())?;
    let ty = Type::int(8 * size as u32).filter(|&ty| ty <= func.pointer_int())?;
    // Unrolling may yet let that be cut.
    let is_local = |pointer| {
        Address::of(func, pointer).root_value().is_some_and(|it| func.as_slot(it).is_some())
    };
    if ty == func.pointer_int() && (is_local(to) || is_local(from)) {
        return None;
    }
    let mut reading = access;
    reading.bytewise = size > 1;
    let word =
        Inserter::before(func, copy).push_value(Op::Memory(Opcode::Load, reading, &[from]), ty);
    func.replace_op(copy, Op::Memory(Opcode::Store, access, &[to, word]));
    Some(())
}
