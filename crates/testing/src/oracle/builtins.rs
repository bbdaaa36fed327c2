//! A rule that no run shows: passes give a `no_builtins` function no operation that a back end may
//! turn into a call of the C library.

use planish_ir::{Declarations, Function, Inlining, Module, Opcode, Passing};

/// The name of a function that breaks the rule. Passes copy, inline and rewrite such operations, so
/// it is broken for sure only where the module had none.
pub(super) fn offender<'a>(before: &Module, after: &'a Module) -> Option<&'a str> {
    let symbol = |func: &Function| after.decls().symbol(func.symbol());
    let suspect =
        after.functions().iter().find(|func| symbol(func).no_builtins && moves_blocks(func))?;
    let functions = || before.functions().iter();
    let decls = before.decls();
    let is_excused = functions().any(moves_blocks)
        || (functions().any(|func| has_order(func, decls))
            && functions().any(|func| may_bring_one(func, decls)));
    (!is_excused).then(|| symbol(suspect).name())
}

/// Whether a function, or a call in it, is ordered to be inlined.
fn has_order(func: &Function, decls: &Declarations) -> bool {
    let mut signatures = func.calls().filter_map(|call| Some(func.as_call(call)?.0));
    decls.symbol(func.symbol()).inlining == Inlining::Always
        || signatures.any(|signature| decls.signature(signature).inlining == Inlining::Always)
}

/// Whether such an operation may come of an order that joins this function to another: it is free to
/// have gained one by then, or inlining it copies an argument.
fn may_bring_one(func: &Function, decls: &Declarations) -> bool {
    let signature = decls.function_signature(func.symbol());
    let mut params = signature.iter().flat_map(|signature| &signature.params);
    !decls.symbol(func.symbol()).no_builtins
        || params.any(|param| matches!(param.passing, Passing::ByValue(..)))
}

fn moves_blocks(func: &Function) -> bool {
    let mut opcodes =
        func.blocks().flat_map(|block| func.insts(block)).map(|inst| func.opcode(inst));
    opcodes.any(|opcode| matches!(opcode, Opcode::MemCpy | Opcode::MemMove | Opcode::MemSet))
}
