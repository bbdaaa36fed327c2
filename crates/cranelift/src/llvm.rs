//! What the LLVM bridge keeps in notes, as far as native code must not ignore it.

use planish_ir::{Declarations, ForeignTypeData, Notes, Signature, SymbolData, Type};

use crate::error::OrRefusal;

/// The intrinsics that do what the function of that name in C's mathematics library does.
const LIBRARY_FUNCTIONS: &str = "acos asin atan atan2 cos cosh exp exp2 fma fmax fmin ldexp log \
    log10 log2 nearbyint pow rint round sin sinh tan tanh trunc";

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

pub(crate) fn check_module(decls: &Declarations) -> OrRefusal<()> {
    let lines = decls.notes(decls.module_notes()).flat_map(|(_, text)| text.lines());
    for line in lines {
        if line.starts_with("module asm") {
            return Err("the module holds assembly code, which only LLVM can compile".into());
        }
        if let Some(triple) = line.strip_prefix("target triple = \"")
            && !triple.replace("arm64", "aarch64").starts_with(std::env::consts::ARCH)
        {
            let triple = triple.trim_end_matches('"');
            return Err(format!("the module is meant for {triple}, not for this machine"));
        }
    }
    Ok(())
}

pub(crate) fn check_symbol(decls: &Declarations, data: &SymbolData) -> OrRefusal<()> {
    // Declarations are kept as text too, and the lists of what is used mean nothing here.
    let is_harmless = |word| {
        matches!(
            word,
            "declare" | "external" | "extern_weak" | "@llvm.used" | "@llvm.compiler.used"
        )
    };
    if decls.note(data.notes, "llvm.text").is_some()
        && !words(decls, data.notes, "llvm.text").take(3).any(is_harmless)
    {
        return Err("this definition is LLVM text, which only LLVM can compile".into());
    }
    match words(decls, data.notes, "llvm.suffix").find(|&it| matches!(it, "section" | "prologue")) {
        Some(word) => Err(format!("only LLVM can compile a definition with a `{word}`")),
        None => Ok(()),
    }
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
