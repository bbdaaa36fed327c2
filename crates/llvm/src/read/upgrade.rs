//! Modules from older `.pir` files, which have as LLVM text alone what is now in fields too.

use planish_ir::{
    AliasClass, Bridge, Constant, Declarations, Effects, Function, Global, Inlining, Module, Notes,
    Op, Opcode, Signature, Symbol, SymbolKind, Type,
};

use super::linkage::interpose;
use super::traits::Traits;
use super::{inlining, native};
use crate::attributes::{self, Groups, Rule, Suffix};
use crate::spelling::key;

/// Prepares a module for the passes and for native code, if it came from LLVM by way of a `.pir` file
/// that an older Planish wrote. Such a file has the text of its attributes, type tags, sections and so on,
/// but not all that they mean. Any other module stays as it is.
pub fn upgrade(module: &mut Module) {
    module.set_migration(None);
    if has_uninterpreted_attributes(module.decls()) {
        interpret_attributes(module);
    }
    if module.decls().needs_llvm_upgrade() {
        native::describe(module);
        let (decls, functions) = module.all_mut();
        functions.for_each(|func| mark_filters(decls, func));
    }
}

fn interpret_attributes(module: &mut Module) {
    // All text is taken from this copy, while the module is edited.
    let old = module.decls().clone();
    let footer = || old.notes(old.module_notes()).filter(|note| note.0 == key::FOOTER);
    let groups: Groups<'_> = footer().filter_map(|note| attributes::group(note.1)).collect();
    let is_interposable =
        footer().any(|note| note.1.contains(r#"!"SemanticInterposition", i32 1"#));

    let mut headers = Vec::new();
    for symbol in old.symbols() {
        let notes = old.symbol(symbol).notes;
        let suffix = Suffix::split(old.note(notes, key::SUFFIX).unwrap_or_default());
        let is_defined = module.function(symbol).is_some()
            || matches!(
                old.symbol(symbol).kind,
                SymbolKind::Global(Global { contents: Some(_), .. })
            );
        let decls = module.decls_mut();
        if let Some(signature) = old.function_signature(symbol) {
            restrict_function(decls, symbol, signature, traits(suffix.attributes, &groups));
            headers.push((symbol, suffix));
        }
        let mut prefix = old.note(notes, key::PREFIX).unwrap_or_default();
        if is_interposable && is_defined {
            prefix = interpose(decls.symbol_mut(symbol), prefix);
        }
        let others =
            old.notes(notes).filter(|note| ![key::PREFIX, Inlining::GROUP].contains(&note.0));
        let prefix = (!prefix.is_empty()).then_some((key::PREFIX, prefix));
        decls.symbol_mut(symbol).notes = decls.add_notes(prefix.into_iter().chain(others));
    }
    restrict_calls(module, &old, &groups);
    let decls = module.decls();
    let has_vectors =
        decls.notes(decls.module_notes()).all(|note| inlining::allows_vectors(note.1));
    inlining::annotate(module, &headers, &groups, has_vectors);

    let decls = module.decls_mut();
    decls.make_alias_classes_dynamic(type_tags(&old));
    let marked = [(key::INTERPRETED, "yes")].into_iter().chain(old.notes(old.module_notes()));
    let notes = decls.add_notes(marked);
    decls.set_module_notes(notes);
}

fn has_uninterpreted_attributes(decls: &Declarations) -> bool {
    let has = |notes: Notes, key| decls.note(notes, key).is_some();
    !has(decls.module_notes(), key::INTERPRETED)
        && (has(decls.module_notes(), key::FOOTER)
            || decls.symbols().any(|symbol| has(decls.symbol(symbol).notes, key::SUFFIX)))
}

fn type_tags(decls: &Declarations) -> impl Iterator<Item = AliasClass> {
    let classes = decls.alias_classes().iter().enumerate();
    classes
        .filter(|(_, class)| decls.note(class.notes, key::NODE).is_some())
        .filter_map(|(index, _)| AliasClass::new(index))
}

fn traits<'a>(text: &'a str, groups: &Groups<'a>) -> Traits {
    Traits::of(&attributes::expand(text, groups).collect::<Vec<_>>())
}

fn restrict_function(decls: &mut Declarations, symbol: Symbol, own: &Signature, traits: Traits) {
    let mut signature = own.clone();
    signature.fixed |= traits.rules.contains(Rule::FIXED);
    let kind = SymbolKind::Function(decls.add_signature(signature));
    let data = decls.symbol_mut(symbol);
    data.kind = kind;
    data.no_builtins |= traits.no_builtins;
    if traits.inlining == Inlining::Never {
        data.inlining = Inlining::Never;
    }
}

fn restrict_calls<'a>(module: &mut Module, old: &'a Declarations, groups: &Groups<'a>) {
    let (decls, functions) = module.all_mut();
    for func in functions {
        for call in func.calls().collect::<Vec<_>>() {
            let Op::Call { signature, callee, .. } = func.op(call) else { continue };
            let signature = old.signature(signature);
            let Some(text) = old.note(signature.notes, key::SUFFIX) else { continue };
            let (mut signature, traits) = (signature.clone(), traits(text, groups));
            let own_wish = func.direct_callee(callee).map(|callee| decls.symbol(callee).inlining);
            signature.inlining = traits.wish_at_call(own_wish);
            signature.fixed |= traits.rules.contains(Rule::FIXED);
            if traits.has_unknown {
                signature.effects |= Effects::NO_DUPLICATE;
            }
            func.set_signature(call, decls.add_signature(signature));
        }
    }
}

/// Marks each clause that lets no exception pass.
fn mark_filters(decls: &mut Declarations, func: &mut Function) {
    let catching = func.calls().filter(|&call| func.opcode(call) == Opcode::TryCall);
    for call in catching.collect::<Vec<_>>() {
        for index in 0..func.args(call).len() {
            if let Some(Constant::Foreign(notes)) = func.as_constant(func.args(call)[index])
                && decls.note(notes, Bridge::EMPTY_FILTER).is_none()
                && decls.note(notes, key::TEXT).is_some_and(native::is_empty_filter)
            {
                let all = decls.notes(notes).chain([(Bridge::EMPTY_FILTER, "yes")]);
                let all: Vec<_> =
                    all.map(|(key, text)| (key.to_owned(), text.to_owned())).collect();
                let marked = func.constant(Type::PTR, Constant::Foreign(decls.add_notes(all)));
                func.args_mut(call)[index] = marked;
            }
        }
    }
}
