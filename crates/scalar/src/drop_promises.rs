//! `drop-assumptions` and `drop-borrows`: remove the promises that are instructions, once the passes
//! that can use them have run. From then on they would only stand in the way: an `assume` keeps its
//! condition alive, and no access moves past a `borrow`.
//!
//! `drop-assumptions` also gives `is_constant` and `object_size` the answers that are always right.
//!
//! **Source.** LLVM's DropUnnecessaryAssumes and LowerConstantIntrinsics play these parts.
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** One look at each promise and call.

use planish_ir::{Builtin, Function, Opcode};
use planish_pass_manager::{Changed, Context, Pass};

use crate::simplifier::promises::withdraw;
use crate::uses::remove_unused;

/// The passes `drop-assumptions` and `drop-borrows`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DropPromises {
    /// `drop-assumptions`.
    Assumptions,
    /// `drop-borrows`.
    Borrows,
}

impl Pass for DropPromises {
    fn name(&self) -> &str {
        match self {
            Self::Assumptions => "drop-assumptions",
            Self::Borrows => "drop-borrows",
        }
    }

    fn summary(&self) -> &str {
        match self {
            Self::Assumptions => {
                "remove each `assume`, and answer the questions that are still open"
            }
            Self::Borrows => "remove each `borrow` and `release`",
        }
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let opcodes: &[_] = match self {
            Self::Assumptions => &[Opcode::Assume],
            Self::Borrows => &[Opcode::Borrow, Opcode::Release],
        };
        let promises: Vec<_> = opcodes.iter().flat_map(|&opcode| func.promises(opcode)).collect();
        promises.iter().for_each(|&inst| withdraw(func, inst));
        let changed =
            (*self == Self::Assumptions && give_up_on_questions(func, cx)) | !promises.is_empty();
        if changed {
            remove_unused(func, cx);
        }
        Changed::Instructions.when(changed)
    }
}

/// Returns whether there were any.
fn give_up_on_questions(func: &mut Function, cx: &Context<'_>) -> bool {
    let answer = |call| match func.builtin(call, cx.decls())? {
        Builtin::IsConstant => Some((call, 0)),
        Builtin::ObjectSize => Some((call, -1)),
        _ => None,
    };
    let answers: Vec<_> = func.calls().filter_map(answer).collect();
    for &(call, answer) in &answers {
        let answer = func.int(func.type_of(func.results(call)[0]), answer);
        func.replace_with_value(call, answer);
    }
    !answers.is_empty()
}
