//! Which calls are of [builtins](Builtin). LLVM goes by the name of a function that is only
//! declared, unless an attribute says otherwise.

use planish_ir::{Builtin, Symbol, Type};

use super::Reader;
use super::signatures::Prototype;
use super::traits::Traits;
use super::types::Ty;
use crate::attributes::{argument, name};

/// A declared function that is a builtin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Declared {
    builtin: Builtin,
    /// Only at calls that say `builtin`, as those of a `new` expression do.
    is_on_request: bool,
}

/// The builtin that an `allockind` attribute describes.
pub(super) fn of_attribute(attribute: &str) -> Option<Builtin> {
    if !attribute.starts_with("allockind") || name(attribute) != "allockind" {
        return None;
    }
    let has = |kind| argument(attribute).trim_matches('"').split(',').any(|word| word == kind);
    [
        (Builtin::Allocate, has("alloc") && has("uninitialized")),
        (Builtin::AllocateZeroed, has("alloc") && has("zeroed")),
        (Builtin::Free, has("free")),
    ]
    .into_iter()
    .find_map(|(builtin, applies)| applies.then_some(builtin))
}

/// The builtin that an intrinsic such as `llvm.pow.f64` is.
pub(super) fn of_intrinsic(name: &str) -> Option<Builtin> {
    let (stem, suffix) = name.strip_prefix("llvm.")?.split_once('.')?;
    match stem {
        "objectsize" => Some(Builtin::ObjectSize),
        "is" if suffix.starts_with("constant.") => Some(Builtin::IsConstant),
        _ => spelled(stem).filter(|_| suffix.starts_with('f')),
    }
}

/// The builtin that is spelled as the C library's function is.
fn spelled(name: &str) -> Option<Builtin> {
    let row = Builtin::NAMES.iter().find(|row| row.1 == name)?;
    Some(row.0)
        .filter(|it| !it.allocates() && !matches!(it, Builtin::IsConstant | Builtin::ObjectSize))
}

fn of_name(name: &str, result: Ty) -> Option<Builtin> {
    match name {
        "malloc" | "aligned_alloc" => Some(Builtin::Allocate),
        "calloc" => Some(Builtin::AllocateZeroed),
        "bcmp" => Some(Builtin::MemCmp),
        _ if result == Ty::Native(Type::F32) => spelled(name.strip_suffix('f')?),
        _ => spelled(name),
    }
}

/// The plain, array and sized forms of C++'s `new` and `delete`.
fn of_operator(name: &str) -> Option<Builtin> {
    match name {
        "_Znwm" | "_Znam" | "_Znwj" | "_Znaj" => Some(Builtin::Allocate),
        "_ZdlPv" | "_ZdaPv" | "_ZdlPvm" | "_ZdaPvm" | "_ZdlPvj" | "_ZdaPvj" => Some(Builtin::Free),
        _ => None,
    }
}

impl Reader<'_> {
    /// Notes a function without a body, if it is a builtin.
    pub(super) fn note_builtin(
        &mut self,
        symbol: Symbol,
        prototype: &Prototype<'_>,
        traits: Traits,
    ) {
        let name = self.module.decls().symbol(symbol).name();
        let operator = of_operator(name);
        let builtin = operator.or(traits.allocation).or_else(|| of_name(name, prototype.result.ty));
        let pointers = prototype.params.iter().filter(|param| param.ty == Ty::Native(Type::PTR));
        if let Some(builtin) = builtin.filter(|&it| it != Builtin::Free || pointers.count() == 1) {
            let is_on_request = operator.is_some() || traits.is_builtin == Some(false);
            self.builtins.insert(symbol, Declared { builtin, is_on_request });
        }
    }

    /// The builtin that a call with these traits is of. One function that has to do without them
    /// speaks for the module, since others may be inlined into it.
    pub(super) fn builtin_at_call(&self, callee: Symbol, traits: Traits) -> Option<Builtin> {
        let Declared { builtin, is_on_request } = *self.builtins.get(&callee)?;
        let is_allowed = !self.forbids_builtins && !traits.no_builtins;
        (is_allowed && traits.is_builtin.unwrap_or(!is_on_request)).then_some(builtin)
    }
}
