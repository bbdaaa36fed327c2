//! Withdrawing the promises that an edit could break without the interpreter's noticing.
//!
//! - Alias classes become dynamic ones, which it checks.
//! - `noalias` goes, and its kin: the host that stands in for the C library does not keep them.
//! - A function with a body may have any effects, and is no builtin. The passes work out which it does have.
//!
//! `terminates` stays: a run that breaks it runs out of fuel, and binds only as far as it got.

use planish_cfg::CallGraph;
use planish_ir::{
    AliasClass, Declarations, Effects, Function, Global, Module, Op, Sig, Signature, SymbolKind,
};

/// The interpreter checks no classes in a larger object.
const LARGEST_CHECKED: u64 = 1 << 20;

pub(super) fn withdraw_unchecked(module: &mut Module) {
    make_classes_dynamic(module);
    // The mock keeps to the effects of a function without a body, if it is called by name.
    let graph = CallGraph::new(module);
    let is_mocked: Vec<_> = (module.decls().symbols())
        .map(|symbol| module.function(symbol).is_none() && !graph.is_address_taken(symbol))
        .collect();
    let (decls, functions) = module.all_mut();
    for (symbol, &is_mocked) in decls.symbols().zip(&is_mocked) {
        if let SymbolKind::Function(own) = decls.symbol(symbol).kind {
            let more = if is_mocked { Effects::empty() } else { Effects::UNKNOWN };
            let own = weakened(decls, own, decls.signature(own).effects | more, is_mocked);
            decls.symbol_mut(symbol).kind = SymbolKind::Function(own);
        }
    }
    for func in functions {
        for call in func.calls().collect::<Vec<_>>() {
            let Some((signature, callee, _)) = func.as_call(call) else { continue };
            let mocked = func.direct_callee(callee).filter(|it| is_mocked[it.as_u32() as usize]);
            let here = decls.signature(signature).effects;
            let effects = match mocked.and_then(|callee| decls.function_signature(callee)) {
                Some(declared) => here.refine(declared.effects),
                None => here | Effects::UNKNOWN,
            };
            func.set_signature(call, weakened(decls, signature, effects, mocked.is_some()));
        }
    }
}

/// A signature with other effects, and without the promises about what pointers lead to.
fn weakened(decls: &mut Declarations, signature: Sig, effects: Effects, is_mocked: bool) -> Sig {
    let mut signature = Signature::with_effects(decls.signature(signature).clone(), effects);
    signature.params.iter_mut().chain(&mut signature.results).for_each(|it| {
        (it.no_alias, it.no_capture, it.read_only, it.dereferenceable) = Default::default()
    });
    signature.no_throw &= is_mocked;
    signature.builtin = signature.builtin.filter(|_| is_mocked);
    decls.add_signature(signature)
}

fn make_classes_dynamic(module: &mut Module) {
    let can_check = largest_object(module) <= LARGEST_CHECKED;
    let (decls, functions) = module.all_mut();
    let mut twins: Vec<Option<AliasClass>> = Vec::new();
    for (index, class) in decls.alias_classes().to_vec().into_iter().enumerate() {
        twins.push(match class.parent.map(|parent| twins[parent.index()]) {
            _ if !can_check => None,
            _ if class.dynamic => AliasClass::new(index),
            None => decls.add_dynamic_alias_class(&class.name, class.notes),
            Some(None) => None,
            Some(parent) => decls.add_alias_class(&class.name, parent, class.synonym, class.notes),
        });
    }
    for func in functions {
        let mut cursor = func.cursor();
        while let Some((_, inst)) = cursor.next(func) {
            if let Op::Memory(_, access, _) = func.op(inst) {
                func.set_alias_class(inst, access.class.and_then(|class| twins[class.index()]));
            }
        }
    }
}

fn largest_object(module: &Module) -> u64 {
    let decls = module.decls();
    let globals = decls.symbols().map(|symbol| match &decls.symbol(symbol).kind {
        SymbolKind::Global(Global { contents: Some(pieces), .. }) => {
            pieces.iter().map(|piece| piece.size(decls.target())).fold(0, u64::saturating_add)
        }
        _ => 0,
    });
    let slots = module.functions().iter().flat_map(Function::slots).map(|slot| slot.1.size);
    globals.chain(slots).max().unwrap_or(0)
}
