//! How values are held.
//!
//! An integer lives in its *container*, the narrowest of Cranelift's types that holds it, with
//! zeros above its own width. Pointers and values of foreign types are integers.

use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use planish_ir::{Declarations, Heap, Signature, Type};

use super::Lowering;
use crate::error::{OrRefusal, portable};

/// The integer or float type that stands for `ty`.
pub(super) fn plain(decls: &Declarations, ty: Type) -> OrRefusal<Type> {
    let Some(foreign) = decls.foreign_type(ty) else {
        return Ok(if ty == Type::PTR { decls.target().pointer_int() } else { ty });
    };
    portable(decls, foreign.unportable.then(|| format!("the type `{}`", foreign.name)).as_deref())?;
    let integer = u8::try_from(foreign.size).ok().and_then(|it| Type::int(8 * u32::from(it)));
    let held_as = foreign.held_as.or(integer);
    held_as.ok_or_else(|| format!("the type `{}` does not have 1 to 16 bytes", foreign.name))
}

/// The type in which a value is handed to other code.
pub(super) fn passed_as(decls: &Declarations, ty: Type) -> OrRefusal<clif::Type> {
    if ty.is_vector() { super::vectors::passed_as(ty) } else { plain(decls, ty).map(container) }
}

/// A signature as native code sees it.
pub(crate) fn without_foreign_types(
    decls: &Declarations,
    signature: &Signature,
) -> OrRefusal<Signature> {
    let mut signature = signature.clone();
    for param in signature.params.iter_mut().chain(&mut signature.results) {
        if Heap::is_reference(decls, param.ty) {
            param.ty = Type::PTR;
        } else if param.ty.is_foreign() {
            param.ty = plain(decls, param.ty)?;
        }
    }
    Ok(signature)
}

/// The width of a [plain] type.
pub(super) fn width(ty: Type) -> u32 {
    ty.bits().unwrap_or(usize::BITS)
}

/// The container of a [plain] type.
pub(super) fn container(ty: Type) -> clif::Type {
    match (ty, width(ty)) {
        (Type::F32, _) => types::F32,
        (Type::F64, _) => types::F64,
        (_, ..=8) => types::I8,
        (_, ..=16) => types::I16,
        (_, ..=32) => types::I32,
        (_, ..=64) => types::I64,
        _ => types::I128,
    }
}

/// How many bits of its container a type leaves unused.
pub(super) fn slack(ty: Type) -> u32 {
    container(ty).bits() - width(ty)
}

impl Lowering<'_, '_> {
    /// Clears the unused bits of a container.
    pub(super) fn wrap(&mut self, ty: Type, value: clif::Value) -> clif::Value {
        if slack(ty) == 0 {
            return value;
        }
        let mask = self.constant(ty, ty.wrap(u128::MAX));
        self.b.ins().band(value, mask)
    }

    /// Fills the unused bits of a container with the sign.
    pub(super) fn spread_sign(&mut self, ty: Type, value: clif::Value) -> clif::Value {
        match i64::from(slack(ty)) {
            0 => value,
            _ if ty == Type::I1 => self.b.ins().ineg(value),
            slack => {
                let count = self.b.ins().iconst(types::I32, slack);
                let raised = self.b.ins().ishl(value, count);
                self.b.ins().sshr(raised, count)
            }
        }
    }

    /// Moves an integer to another container.
    pub(super) fn resize(
        &mut self,
        value: clif::Value,
        to: clif::Type,
        signed: bool,
    ) -> clif::Value {
        match self.b.func.dfg.value_type(value).bits().cmp(&to.bits()) {
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.b.ins().ireduce(to, value),
            std::cmp::Ordering::Less if signed => self.b.ins().sextend(to, value),
            std::cmp::Ordering::Less => self.b.ins().uextend(to, value),
        }
    }

    /// Reads the bits of a value as another type of the same size.
    pub(super) fn reinterpret(&mut self, value: clif::Value, to: clif::Type) -> clif::Value {
        match self.b.func.dfg.value_type(value) == to {
            true => value,
            false => self.b.ins().bitcast(to, clif::MemFlagsData::new(), value),
        }
    }
}
