//! What the text that is kept in notes means for native code, put into the IR's own fields. So another
//! back end can honour it, or knows to refuse it, without reading LLVM text.
//!
//! It goes by the notes alone, and so serves for older `.pir` files too.

use planish_ir::{
    Align, Bridge, Constant, Declarations, ForeignOp, HashMap, Module, Notes, Op, Sig, Symbol,
    SymbolKind, Type, Visibility,
};

use super::lexer::{Kind, Lexer};
use crate::spelling::{CONSTRUCTORS, DESTRUCTORS, key, unspell};

/// How the names start of the intrinsics whose last argument stays in their text, and says what they do.
const WITH_IMMEDIATE: [&str; 3] = ["llvm.eh.typeid", "llvm.frameaddress", "llvm.is.fpclass"];

pub(super) fn describe(module: &mut Module) {
    let decls = module.decls_mut();
    decls.bridge = Some(bridge(decls));
    decls.symbols().for_each(|symbol| describe_symbol(decls, symbol));
    list_functions(decls, CONSTRUCTORS, Declarations::add_constructor);
    list_functions(decls, DESTRUCTORS, Declarations::add_destructor);
    decls.foreign_ops().for_each(|op| describe_op(decls, op));
    describe_types(decls);
    describe_conventions(module);
}

/// Whether the text of a clause is that of a filter which lets no exception pass.
pub(super) fn is_empty_filter(text: &str) -> bool {
    text.starts_with("filter [0 x")
}

fn words<'d>(decls: &'d Declarations, notes: Notes, key: &str) -> impl Iterator<Item = &'d str> {
    decls.note(notes, key).unwrap_or_default().split_whitespace()
}

/// The symbol that a text such as `ptr @name, …` starts with, and the rest of the text.
fn leading_symbol<'t>(decls: &Declarations, text: &'t str) -> Option<(Symbol, &'t str)> {
    let text = text.strip_prefix("ptr @")?;
    let (name, rest) = match text.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"')?,
        None => text.split_at(text.find([',', ' ', ')']).unwrap_or(text.len())),
    };
    Some((decls.find_symbol(name)?, rest))
}

fn bridge(decls: &Declarations) -> Bridge {
    let mut bridge = Bridge::default();
    bridge.name = "LLVM".into();
    for (key, text) in decls.notes(decls.module_notes()) {
        match key {
            key::PERSONALITY => bridge.personality = leading_symbol(decls, text).map(|it| it.0),
            key::HEADER if text.starts_with("module asm") => {
                bridge.unportable = Some("the module's assembly code".into());
            }
            key::HEADER if let Some(rest) = text.strip_prefix("target triple = \"") => {
                bridge.triple = rest.split('"').next().map(Into::into);
            }
            _ => {}
        }
    }
    bridge
}

fn describe_symbol(decls: &mut Declarations, symbol: Symbol) {
    let data = decls.symbol(symbol);
    let [text, suffix] = [key::TEXT, key::SUFFIX].map(|key| decls.note(data.notes, key));
    // A global that is defined elsewhere is kept as text, and has no prefix.
    let declared = text.and_then(|text| text.rsplit_once(" = ")).map_or("", |parts| parts.1);
    let (mut visibility, mut dso_local) = (data.visibility, data.dso_local);
    for word in words(decls, data.notes, key::PREFIX).chain(declared.split_whitespace().take(3)) {
        match word {
            "hidden" => visibility = Visibility::Hidden,
            "protected" => visibility = Visibility::Protected,
            "dso_local" => dso_local = true,
            _ => {}
        }
    }

    let (mut section, mut code_align) = (data.section.clone(), data.code_align);
    let mut unportable = data.unportable.clone();
    let mut lex = Lexer::at(suffix.unwrap_or_default(), 0);
    while lex.token.kind != Kind::End {
        match (lex.advance().text, lex.token.text) {
            ("section", name) => section = Some(unspell(name).into()),
            ("align", bytes) => {
                code_align = bytes.parse().ok().and_then(Align::new).unwrap_or(code_align)
            }
            ("prologue", _) => unportable = Some("a definition with a `prologue`".into()),
            _ => {}
        }
    }
    let alias_of = text.and_then(|text| aliasee(decls, text));
    if alias_of.is_none() && text.is_some_and(|text| !defines_nothing(text)) {
        unportable = Some("this definition".into());
    }

    let data = decls.symbol_mut(symbol);
    (data.visibility, data.dso_local, data.section) = (visibility, dso_local, section);
    (data.code_align, data.unportable) = (code_align, unportable);
    if let SymbolKind::Global(global) = &mut data.kind {
        global.alias_of = alias_of.or(global.alias_of);
    }
}

/// Whether an item that is kept as text is only a declaration, or one of LLVM's lists of symbols.
fn defines_nothing(text: &str) -> bool {
    text.split_whitespace().take(3).any(|word| match word.strip_prefix('@') {
        Some(name) => {
            matches!(name, "llvm.used" | "llvm.compiler.used" | CONSTRUCTORS | DESTRUCTORS)
        }
        None => matches!(word, "declare" | "external" | "extern_weak" | "available_externally"),
    })
}

/// What an item is another name for, if it is a plain alias.
fn aliasee(decls: &Declarations, text: &str) -> Option<Symbol> {
    let (prefix, rest) = text.split_once(" = ")?.1.split_once("alias ")?;
    let is_plain = prefix.bytes().all(|byte| byte.is_ascii_lowercase() || b" _".contains(&byte));
    let (symbol, rest) = leading_symbol(decls, &rest[rest.find("ptr @")?..])?;
    (is_plain && rest.is_empty() && !prefix.contains("thread_local")).then_some(symbol)
}

/// Hands `add` each function of the list of constructors or destructors, with its priority.
fn list_functions(decls: &mut Declarations, name: &str, add: fn(&mut Declarations, Symbol, u16)) {
    let Some(list) = decls.find_symbol(name) else { return };
    let entry = |text: &str| {
        let (priority, rest) = text.split_once(", ")?;
        Some((leading_symbol(decls, rest)?.0, priority.parse().ok()?))
    };
    let text = decls.note(decls.symbol(list).notes, key::TEXT).unwrap_or_default();
    match text.split("{ i32 ").skip(1).map(entry).collect::<Option<Vec<_>>>() {
        Some(entries) => entries.into_iter().for_each(|it| add(decls, it.0, it.1)),
        None => decls.symbol_mut(list).unportable = Some("this list".into()),
    }
}

fn describe_op(decls: &mut Declarations, op: ForeignOp) {
    let data = decls.foreign_op(op);
    let signature = decls.signature(data.signature);
    let Some(text) = decls.note(signature.notes, key::TEXT) else { return };
    if WITH_IMMEDIATE.iter().any(|start| data.name.starts_with(start)) {
        decls.foreign_op_mut(op).immediate = last_argument(decls, text);
    } else if let Some(constraints) = empty_assembly(text) {
        // An output that is tied to the input hides only where that came from.
        let is_tied = constraints.split(',').nth(1) == Some("0");
        decls.foreign_op_mut(op).no_code = match (signature.params.len(), signature.results.len()) {
            (_, 0) => true,
            counts => counts == (1, 1) && is_tied,
        };
    }
}

/// The last argument in the text of a call, if it is a number, null or a symbol.
fn last_argument(decls: &Declarations, text: &str) -> Option<Constant> {
    let argument = text.rsplit_once(')')?.0.rsplit(['(', ',']).next()?.replace("nonnull ", "");
    match argument.trim() {
        "ptr null" => Some(Constant::Bits(0)),
        text if let Some((symbol, _)) = leading_symbol(decls, text) => {
            Some(Constant::Symbol(symbol, 0))
        }
        text => text.rsplit(' ').next()?.parse().ok().map(Constant::Bits),
    }
}

/// The constraints of inline assembly that holds no instruction.
fn empty_assembly(text: &str) -> Option<&str> {
    let (before, rest) = text.split_once('"')?;
    before.contains(" asm ").then_some(rest.strip_prefix("\", \"")?.split('"').next()?)
}

fn describe_types(decls: &mut Declarations) {
    for index in 0..decls.foreign_types().len() {
        let Some(text) = decls.note(decls.foreign_types()[index].notes, key::TEXT) else {
            continue;
        };
        // This is how clang passes a pair of floats: in the register that a double would take.
        let held_as = (text == "<2 x float>").then_some(Type::F64);
        let data = &mut decls.foreign_types_mut()[index];
        (data.held_as, data.unportable) = (held_as, held_as.is_none());
    }
}

/// Gives each function and call that departs from C's convention a signature that says so.
fn describe_conventions(module: &mut Module) {
    let (decls, functions) = module.all_mut();
    let marked: HashMap<Sig, Sig> =
        decls.signatures().filter_map(|old| Some((old, mark_convention(decls, old)?))).collect();
    if marked.is_empty() {
        return;
    }
    for symbol in decls.symbols() {
        if let SymbolKind::Function(signature) = &mut decls.symbol_mut(symbol).kind {
            *signature = *marked.get(signature).unwrap_or(signature);
        }
    }
    for func in functions {
        for call in func.calls().collect::<Vec<_>>() {
            if let Op::Call { signature, .. }
            | Op::TryCall { signature, .. }
            | Op::TailCall { signature, .. } = func.op(call)
                && let Some(&new) = marked.get(&signature)
            {
                func.set_signature(call, new);
            }
        }
    }
}

fn mark_convention(decls: &mut Declarations, old: Sig) -> Option<Sig> {
    // `fastcc` is for calls within a module, so any one convention can stand for it.
    let is_special = |word: &&str| {
        *word == "musttail" || (word.ends_with("cc") && !matches!(*word, "ccc" | "fastcc"))
    };
    let notes = decls.signature(old).notes;
    let word =
        words(decls, notes, key::PREFIX).chain(words(decls, notes, key::TAIL)).find(is_special)?;
    let mut signature = decls.signature(old).clone();
    signature.unportable = Some(format!("`{word}`").into());
    Some(decls.add_signature(signature))
}
