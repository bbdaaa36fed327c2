//! `infer-effects`: narrows a function's declared effects to those that its body has, and finds the
//! pointers among its parameters that it does not capture, or write through.
//!
//! Callees are taken first, so their effects are known by then. Round a cycle they are not, and a
//! recursive function keeps all of its own: it may not return.
//!
//! **Source.** Banning, *An Efficient Way to Find the Side Effects of Procedure Calls and the
//! Aliases of Variables* (1979), with all of memory as one variable.
//!
//! **Needs** SSA form, and leaves other functions alone. **Preserves** every body. **Cost.** Linear.

use std::cell::LazyCell;

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_alias::{Address, captures, escaping_pointers, origin, promises};
use planish_cfg::{Cfg, bottom_up};
use planish_dominators::DominatorTree;
use planish_ir::{
    Declarations, Effects, Form, Function, Inst, Linkage, Module, Op, Opcode, Passing, Signature,
    SymbolKind, Type, Value,
};
use planish_loops::{LoopForest, is_known_to_end};
use planish_pass_manager::ModulePass;

/// The pass `infer-effects`.
#[derive(Clone, Copy, Debug, Default)]
pub struct InferEffects;

impl ModulePass for InferEffects {
    fn name(&self) -> &str {
        "infer-effects"
    }

    fn summary(&self) -> &str {
        "find out which functions only read, always return, or keep no pointer"
    }

    fn run(&self, module: &mut Module) -> bool {
        let mut changed = false;
        for symbol in bottom_up(module) {
            if let Some(signature) =
                module.function(symbol).and_then(|func| narrowed(func, module.decls()))
            {
                let decls = module.decls_mut();
                decls.symbol_mut(symbol).kind =
                    SymbolKind::Function(decls.add_signature(signature));
                changed = true;
            }
        }
        changed
    }
}

/// A function's signature with all that its body shows, if that is more than it says.
fn narrowed(func: &Function, decls: &Declarations) -> Option<Signature> {
    let is_final =
        matches!(decls.symbol(func.symbol()).linkage, Linkage::Internal | Linkage::External);
    let signature = decls
        .function_signature(func.symbol())
        .filter(|own| is_final && !own.fixed && func.form() == Form::Ssa)?;
    let mut narrowed = signature.clone();
    narrowed.effects = effects_of(func, decls, signature)
        .map_or(signature.effects, |it| signature.effects.refine(it));
    let (uncaptured, written) = uses_of_params(func, decls);
    for (param, &value) in narrowed.params.iter_mut().zip(func.params()) {
        param.no_capture |= uncaptured.contains(value);
        param.read_only |= uncaptured.contains(value) && !written.contains(value);
    }
    (narrowed != *signature).then_some(narrowed)
}

/// The pointers among the parameters that are not captured, and those of them that may be written through.
fn uses_of_params(func: &Function, decls: &Declarations) -> (EntitySet<Value>, EntitySet<Value>) {
    let (mut left, mut written, mut roots) =
        (EntitySet::new(), EntitySet::new(), SecondaryMap::new());
    left.extend(func.params().iter().copied().filter(|&param| func.type_of(param) == Type::PTR));
    for inst in func.calls().chain(func.insts_by_age()) {
        if left.is_empty() {
            break;
        }
        let writes = func.effects(inst, decls).contains(Effects::WRITES);
        if let Op::Memory(_, _, &[address, ..]) = func.op(inst) {
            written.extend(writes.then(|| origin(func, address, &mut roots)));
        }
        for (index, arg) in escaping_pointers(func, inst) {
            let root = origin(func, arg, &mut roots);
            if captures(func, decls, inst, index, &mut roots) {
                left.remove(root);
            } else if writes && !promises(func, decls, inst, index, |it| it.read_only) {
                written.insert(root);
            }
        }
    }
    (left, written)
}

/// What a body may do, unless that is anything.
fn effects_of(func: &Function, decls: &Declarations, signature: &Signature) -> Option<Effects> {
    let mut effects = Effects::MAY_FAULT;
    effects.set(
        Effects::READS,
        signature.params.iter().any(|param| matches!(param.passing, Passing::ByValue(..))),
    );
    // One call is usually enough to show that there is nothing to gain.
    for inst in
        func.calls().chain(func.insts_by_age()).filter(|&inst| !keeps_to_own_slots(func, inst))
    {
        effects |= func.effects(inst, decls);
        if effects.contains(Effects::UNKNOWN) {
            return None;
        }
    }
    let cfg = Cfg::new(func);
    let (forest, tree) = (LoopForest::new(&cfg), LazyCell::new(|| DominatorTree::new(&cfg)));
    // A loop that is promised to end may still go on for as long as it has effects.
    let can_end = |this| {
        !effects.contains(Effects::WRITES) && is_known_to_end(func, &cfg, &tree, &forest, this)
    };
    if !forest.loops().all(can_end) {
        effects |= Effects::MAY_NOT_RETURN;
    }
    Some(effects - Effects::RETURNS_TWICE)
}

fn keeps_to_own_slots(func: &Function, inst: Inst) -> bool {
    let Op::Memory(opcode, access, args) = func.op(inst) else { return false };
    let pointers = if matches!(opcode, Opcode::MemCpy | Opcode::MemMove) { 2 } else { 1 };
    let is_own = |&pointer| {
        Address::of(func, pointer).root_value().is_some_and(|root| func.as_slot(root).is_some())
    };
    access.is_plain() && args.iter().take(pointers).all(is_own)
}
