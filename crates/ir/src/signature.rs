//! What a function or foreign operation takes, gives and does.

use crate::{Align, Builtin, Effects, Inlining, Notes, Type};

/// How the calling convention treats a parameter or result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Passing {
    /// As its type suggests.
    #[default]
    Plain,
    /// Widened to a register with zeros.
    ZeroExtended,
    /// Widened to a register with copies of the sign.
    SignExtended,
    /// A pointer to so many bytes, of which the callee gets a copy of its own.
    ByValue(u64, Align),
    /// A pointer to the place for a result that is too large for registers.
    StructReturn,
}

/// A parameter or a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Param {
    /// Its type.
    pub ty: Type,
    /// How it is passed.
    pub passing: Passing,
    /// Memory that is written during the call, and reached through this pointer, is reached
    /// through no other.
    pub no_alias: bool,
    /// What a bridge wants to remember about it.
    pub notes: Notes,
}

impl Param {
    /// Whether two lists have the same types, however those are passed.
    pub fn same_types(a: &[Self], b: &[Self]) -> bool {
        a.iter().map(|param| param.ty).eq(b.iter().map(|param| param.ty))
    }
}

impl From<Type> for Param {
    fn from(ty: Type) -> Self {
        Self { ty, passing: Passing::Plain, no_alias: false, notes: Notes::NONE }
    }
}

/// The parameters, results and effects of a function, a call or a foreign operation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Signature {
    /// The parameters. The signature of a variadic call lists every argument.
    pub params: Vec<Param>,
    /// The results.
    pub results: Vec<Param>,
    /// For a variadic function or call, how many of the parameters are fixed.
    pub variadic_from: Option<usize>,
    /// What a call may do.
    pub effects: Effects,
    /// What is wished for a call with this signature. It counts for more than the callee's wish.
    pub inlining: Inlining,
    /// No constant takes the place of a parameter or result, and the effects are not narrowed to
    /// those of the body. A bridge's notes may count on that.
    pub fixed: bool,
    /// What a call with this signature is promised to do. The signature must [fit](Builtin::fits) it.
    pub builtin: Option<Builtin>,
    /// What a bridge wants to remember about it, such as a calling convention.
    pub notes: Notes,
}

impl Signature {
    /// A signature with plain parameters and unknown effects.
    pub fn new(params: &[Type], results: &[Type]) -> Self {
        Self {
            params: params.iter().map(|&ty| ty.into()).collect(),
            results: results.iter().map(|&ty| ty.into()).collect(),
            variadic_from: None,
            effects: Effects::UNKNOWN,
            inlining: Inlining::ByCost,
            fixed: false,
            builtin: None,
            notes: Notes::NONE,
        }
    }

    /// The same signature with other effects.
    #[must_use]
    pub fn with_effects(self, effects: Effects) -> Self {
        Self { effects, ..self }
    }

    /// The same signature, for a function that does what `builtin` does.
    #[must_use]
    pub fn with_builtin(self, builtin: Builtin) -> Self {
        Self { builtin: Some(builtin), ..self }
    }
}
