//! `infer-effects`: narrows a function's declared effects to those that its body has.
//!
//! The manager takes callees first, so their effects are known by then. Round a cycle they are not,
//! and a recursive function keeps all of its own: it may not return.
//!
//! **Source.** Banning, *An Efficient Way to Find the Side Effects of Procedure Calls and the
//! Aliases of Variables* (1979), with all of memory as one variable.
//!
//! **Needs** SSA form. **Preserves** the body as it is. **Cost.** Linear.

use planish_alias::Address;
use planish_ir::{Effects, Function, Inst, Linkage, Op, Opcode, Passing, SymbolKind};
use planish_loops::is_known_to_end;
use planish_pass_manager::{Changed, Context, Pass};

/// The pass `infer-effects`.
#[derive(Clone, Copy, Debug, Default)]
pub struct InferEffects;

impl Pass for InferEffects {
    fn name(&self) -> &str {
        "infer-effects"
    }

    fn summary(&self) -> &str {
        "find out which functions only read, or always return"
    }

    fn crosses_functions(&self) -> bool {
        true
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let (decls, symbol) = (cx.decls(), func.symbol());
        let is_final =
            matches!(decls.symbol(symbol).linkage, Linkage::Internal | Linkage::External);
        let Some(signature) = decls.function_signature(symbol).filter(|_| is_final) else {
            return Changed::Nothing;
        };
        let mut effects = Effects::MAY_FAULT;
        effects.set(
            Effects::READS,
            signature.params.iter().any(|param| matches!(param.passing, Passing::ByValue(..))),
        );
        for inst in func.insts_by_age().filter(|&inst| !keeps_to_own_slots(func, inst)) {
            effects |= func.effects(inst, decls);
            if effects.contains(Effects::UNKNOWN) {
                return Changed::Nothing;
            }
        }
        let (cfg, forest) = (cx.cfg(func), cx.loops(func));
        // A loop that is promised to end may still go on for as long as it has effects.
        let can_end = |this| {
            !effects.contains(Effects::WRITES)
                && is_known_to_end(func, &cfg, &cx.dominators(func), &forest, this)
        };
        if !forest.loops().all(can_end) {
            effects |= Effects::MAY_NOT_RETURN;
        }
        let narrowed = signature
            .clone()
            .with_effects(signature.effects.refine(effects - Effects::RETURNS_TWICE));
        let changed = Changed::Instructions.when(narrowed != *signature);
        cx.defer(move |decls, _| {
            decls.symbol_mut(symbol).kind = SymbolKind::Function(decls.add_signature(narrowed))
        });
        changed
    }
}

fn keeps_to_own_slots(func: &Function, inst: Inst) -> bool {
    let Op::Memory(opcode, access, args) = func.op(inst) else { return false };
    let pointers = if matches!(opcode, Opcode::MemCpy | Opcode::MemMove) { 2 } else { 1 };
    let is_own = |&pointer| {
        Address::of(func, pointer).root_value().is_some_and(|root| func.as_slot(root).is_some())
    };
    access.is_plain() && args.iter().take(pointers).all(is_own)
}
