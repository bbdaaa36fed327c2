//! What the LLVM bridge keeps in notes, as far as native code must not ignore it.

use planish_ir::{
    Declarations, ForeignTypeData, Notes, Signature, Symbol, SymbolData, SymbolKind, Type,
};

use crate::error::OrRefusal;

/// The intrinsics that do what the function of that name in C's mathematics library does.
const LIBRARY_FUNCTIONS: &str = "acos asin atan atan2 cos cosh exp exp2 fma fmax fmin frexp ldexp \
    log log10 log2 modf nearbyint pow rint round sin sinh tan tanh trunc";

/// Whether an intrinsic may become a call of this function, or of its `f32` twin.
pub(crate) fn is_library_function(name: &str) -> bool {
    LIBRARY_FUNCTIONS.split(' ').any(|stem| matches!(name.strip_prefix(stem), Some("" | "f")))
}

fn words<'a>(decls: &'a Declarations, notes: Notes, key: &str) -> impl Iterator<Item = &'a str> {
    decls.note(notes, key).unwrap_or_default().split_whitespace()
}

/// Who may see a symbol outside the library or program that it is linked into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Visibility {
    Default,
    /// Others see it, but cannot take its place.
    Protected,
    Hidden,
}

/// The words in front of a symbol's type. A global that is defined elsewhere is kept as text.
fn qualifiers<'a>(decls: &'a Declarations, data: &SymbolData) -> impl Iterator<Item = &'a str> {
    let text = decls.note(data.notes, "llvm.text").unwrap_or_default();
    let declared = text.rsplit_once(" = ").map_or(text, |(_, rest)| rest).split_whitespace();
    words(decls, data.notes, "llvm.prefix").chain(declared.take(3))
}

pub(crate) fn visibility(decls: &Declarations, data: &SymbolData) -> Visibility {
    let stated = qualifiers(decls, data).find_map(|word| match word {
        "hidden" => Some(Visibility::Hidden),
        "protected" => Some(Visibility::Protected),
        _ => None,
    });
    stated.unwrap_or(Visibility::Default)
}

/// Whether a symbol is known to end up in the same library or program as the code that names it.
pub(crate) fn is_local(decls: &Declarations, data: &SymbolData) -> bool {
    qualifiers(decls, data).any(|word| matches!(word, "dso_local" | "hidden"))
}

pub(crate) fn function_alignment(decls: &Declarations, data: &SymbolData) -> u64 {
    let suffix = || words(decls, data.notes, "llvm.suffix");
    let stated = suffix().zip(suffix().skip(1)).filter(|pair| pair.0 == "align");
    stated.filter_map(|pair| pair.1.parse().ok()).find(|it: &u64| it.is_power_of_two()).unwrap_or(1)
}

pub(crate) fn check_module(decls: &Declarations, architecture: &str) -> OrRefusal<()> {
    let lines = decls.notes(decls.module_notes()).flat_map(|(_, text)| text.lines());
    for line in lines {
        if line.starts_with("module asm") {
            return Err("the module holds assembly code, which only LLVM can compile".into());
        }
        if let Some(triple) = line.strip_prefix("target triple = \"")
            && !triple.replace("arm64", "aarch64").starts_with(architecture)
        {
            let triple = triple.trim_end_matches('"');
            return Err(format!("the module is meant for {triple}, not for {architecture}"));
        }
    }
    Ok(())
}

pub(crate) fn check_symbol(decls: &Declarations, data: &SymbolData) -> OrRefusal<()> {
    // Declarations are kept as text too, and the lists of what is used mean nothing here.
    let is_known = |word| {
        matches!(word, "declare" | "external" | "extern_weak" | "available_externally")
            || matches!(word, "@llvm.used" | "@llvm.compiler.used")
            || matches!(word, "@llvm.global_ctors" | "@llvm.global_dtors")
    };
    if decls.note(data.notes, "llvm.text").is_some()
        && !words(decls, data.notes, "llvm.text").take(3).any(is_known)
        && aliasee(decls, data).is_none()
    {
        return Err("this definition is LLVM text, which only LLVM can compile".into());
    }
    if words(decls, data.notes, "llvm.suffix").any(|word| word == "prologue") {
        return Err("only LLVM can compile a definition with a `prologue`".into());
    }
    // A linker puts all of these together anyway.
    let is_text = |name: &str| name == ".text" || name.starts_with(".text.");
    match (&data.kind, section(decls, data)) {
        (SymbolKind::Function(_), Some(name)) if !is_text(name) => {
            Err(format!("only LLVM can put a function into the `section` {name}"))
        }
        _ => Ok(()),
    }
}

pub(crate) fn section<'a>(decls: &'a Declarations, data: &SymbolData) -> Option<&'a str> {
    let (_, rest) = decls.note(data.notes, "llvm.suffix")?.split_once("section \"")?;
    rest.split('"').next()
}

/// The symbol that a text such as `ptr @name, …` starts with, and the rest of the text.
fn leading_symbol<'a>(decls: &Declarations, text: &'a str) -> Option<(Symbol, &'a str)> {
    let text = text.strip_prefix("ptr @")?;
    let (name, rest) = match text.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"')?,
        None => text.split_at(text.find([',', ' ', ')']).unwrap_or(text.len())),
    };
    Some((decls.find_symbol(name)?, rest))
}

/// What an alias is another name for.
pub(crate) fn aliasee(decls: &Declarations, data: &SymbolData) -> Option<Symbol> {
    let (_, rest) = decls.note(data.notes, "llvm.text")?.split_once(" = ")?;
    let (prefix, rest) = rest.split_once("alias ")?;
    let is_plain = prefix.bytes().all(|byte| byte.is_ascii_lowercase() || b" _".contains(&byte));
    let (symbol, rest) = leading_symbol(decls, &rest[rest.find("ptr @")?..])?;
    (is_plain && rest.is_empty() && !prefix.contains("thread_local")).then_some(symbol)
}

/// The functions that a list of constructors or destructors names, each with its ELF section.
pub(crate) fn constructors(
    decls: &Declarations,
    data: &SymbolData,
) -> OrRefusal<Vec<(String, Symbol)>> {
    let section = match data.name() {
        "llvm.global_ctors" => ".init_array",
        "llvm.global_dtors" => ".fini_array",
        _ => return Ok(Vec::new()),
    };
    let entry = |text: &str| {
        let (priority, rest) = text.split_once(", ")?;
        let section = match priority.parse().ok()? {
            u16::MAX => section.to_owned(),
            priority => format!("{section}.{priority:05}"),
        };
        Some((section, leading_symbol(decls, rest)?.0))
    };
    let entries = decls.note(data.notes, "llvm.text").unwrap_or_default().split("{ i32 ").skip(1);
    Ok(entries.map(entry).collect::<Option<_>>().ok_or("only LLVM can read this list")?)
}

/// The routine that the module's handlers are written for.
pub(crate) fn personality(decls: &Declarations) -> Option<Symbol> {
    Some(leading_symbol(decls, decls.note(decls.module_notes(), "llvm.personality")?)?.0)
}

/// Whether a foreign constant is the clause that lets no exception pass.
pub(crate) fn is_empty_filter(decls: &Declarations, constant: Notes) -> bool {
    decls.note(constant, "llvm.text").is_some_and(|text| text.starts_with("filter [0 x"))
}

/// The last argument of an intrinsic, which is kept in its text as it has to be a constant.
fn last_argument<'a>(decls: &'a Declarations, signature: &Signature) -> Option<&'a str> {
    let (call, _) = decls.note(signature.notes, "llvm.text")?.rsplit_once(')')?;
    Some(call.rsplit(['(', ',']).next()?.trim())
}

pub(crate) fn last_number(decls: &Declarations, signature: &Signature) -> Option<u32> {
    last_argument(decls, signature)?.rsplit(' ').next()?.parse().ok()
}

/// The symbol that is an intrinsic's last argument, or within `Some` nothing for null.
pub(crate) fn last_pointer(decls: &Declarations, signature: &Signature) -> Option<Option<Symbol>> {
    match last_argument(decls, signature)?.replace("nonnull ", "").as_str() {
        "ptr null" => Some(None),
        text => Some(Some(leading_symbol(decls, text)?.0)),
    }
}

/// The constraints of inline assembly that holds no instruction.
pub(crate) fn empty_assembly<'a>(decls: &'a Declarations, op: &Signature) -> Option<&'a str> {
    let (before, rest) = decls.note(op.notes, "llvm.text")?.split_once('"')?;
    before.contains(" asm ").then_some(rest.strip_prefix("\", \"")?.split('"').next()?)
}

pub(crate) fn check_signature(decls: &Declarations, signature: &Signature) -> OrRefusal<()> {
    let notes = ["llvm.prefix", "llvm.tail"].map(|key| words(decls, signature.notes, key));
    // `fastcc` is for calls within a module, so any one convention can stand for it.
    let is_special = |word: &&str| {
        *word == "musttail" || (word.ends_with("cc") && !matches!(*word, "ccc" | "fastcc"))
    };
    match notes.into_iter().flatten().find(is_special) {
        Some(word) => Err(format!("only LLVM can compile `{word}`")),
        None => Ok(()),
    }
}

/// What stands for one of LLVM's types, or `None` if the type is the embedder's.
pub(crate) fn stand_in(decls: &Declarations, ty: &ForeignTypeData) -> Option<OrRefusal<Type>> {
    Some(match decls.note(ty.notes, "llvm.text")? {
        // This is how clang passes a pair of floats: in the register that a double would take.
        "<2 x float>" => Ok(Type::F64),
        text => Err(format!("only LLVM can compile the type `{text}`")),
    })
}
