//! Keeping what `noalias` says when its function is inlined: the argument is borrowed for the length of the copy.
//!
//! No access moves past the ends of a borrow, so one is made only where a loop stands to gain.

use cranelift_entity::EntitySet;
use planish_alias::{Address, Aliases};
use planish_ir::{Declarations, Effects, Function, Opcode, Passing, Type, Value, ValueDef};
use smallvec::SmallVec;

/// The numbers of the arguments that are worth borrowing.
pub(super) fn worth_borrowing(
    caller: &Function,
    args: &[Value],
    callee: &Function,
    decls: &Declarations,
) -> SmallVec<[usize; 2]> {
    let params =
        |func: &Function| decls.function_signature(func.symbol()).map_or(&[][..], |it| &it.params);
    let is_known_apart = |arg| {
        Address::of(caller, arg).root_value().is_some_and(|root| match caller.def(root) {
            ValueDef::Param(index) => params(caller)[index].no_alias,
            _ => caller.is_constant(root),
        })
    };
    let mut chosen: SmallVec<_> = (0..args.len().min(params(callee).len()))
        .filter(|&index| {
            let param = params(callee)[index];
            param.no_alias
                && (param.ty, param.passing) == (Type::PTR, Passing::Plain)
                && !is_known_apart(args[index])
        })
        .collect();
    if chosen.is_empty() || !may_write_in_a_loop(callee, decls) {
        return SmallVec::new();
    }
    let aliases = Aliases::new(callee, decls);
    chosen.retain(|&mut index| aliases.is_uncaptured(callee.params()[index]));
    chosen
}

/// A guess from the order of the blocks. A body with a tail call has no end for the release.
fn may_write_in_a_loop(func: &Function, decls: &Declarations) -> bool {
    let mut seen = EntitySet::new();
    let goes_back = |block| {
        seen.insert(block);
        func.targets(block).iter().any(|&to| seen.contains(to) && func.phis(to).next().is_some())
    };
    func.blocks().any(goes_back)
        && func.insts_by_age().any(|inst| func.effects(inst, decls).contains(Effects::WRITES))
        && func.calls().all(|call| func.opcode(call) != Opcode::TailCall)
}
