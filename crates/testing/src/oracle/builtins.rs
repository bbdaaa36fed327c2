//! A rule that no run shows: passes give a `no_builtins` function no operation that a back end may
//! turn into a call of the C library.

use planish_ir::{Builtin, Function, Module, Opcode, Passing};

/// The name of a function that breaks the rule. Passes copy, inline and rewrite such operations, so
/// it is broken for sure only where the module had none.
pub(super) fn offender<'a>(before: &Module, after: &'a Module) -> Option<&'a str> {
    let symbol = |func: &Function| after.decls().symbol(func.symbol());
    let suspect =
        after.functions().iter().find(|func| symbol(func).no_builtins && moves_blocks(func))?;
    // An order to inline a function with such a parameter is an order to copy.
    let takes_a_copy = |func: &Function| {
        let signature = before.decls().function_signature(func.symbol());
        let mut params = signature.iter().flat_map(|signature| &signature.params);
        params.any(|param| matches!(param.passing, Passing::ByValue(..)))
    };
    // A caller may have turned its own call into a copy before an order gave it `no_builtins`.
    let copies_a_string = |func: &Function| {
        let mut builtins = func.calls().filter_map(|call| func.builtin(call, before.decls()));
        !before.decls().symbol(func.symbol()).no_builtins
            && builtins.any(|builtin| matches!(builtin, Builtin::StrCpy | Builtin::StpCpy))
    };
    let excuses =
        |func: &Function| moves_blocks(func) || takes_a_copy(func) || copies_a_string(func);
    let is_excused = before.functions().iter().any(excuses);
    (!is_excused).then(|| symbol(suspect).name())
}

fn moves_blocks(func: &Function) -> bool {
    let mut opcodes =
        func.blocks().flat_map(|block| func.insts(block)).map(|inst| func.opcode(inst));
    opcodes.any(|opcode| matches!(opcode, Opcode::MemCpy | Opcode::MemMove | Opcode::MemSet))
}
