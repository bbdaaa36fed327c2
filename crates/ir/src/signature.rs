//! What a function or foreign operation takes, gives and does.

use crate::{Align, Builtin, Effects, Inlining, Interval, Notes, Type};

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
    /// Once the call has ended, no pointer that it derived from this parameter is used: it neither
    /// keeps, returns nor throws one.
    pub no_capture: bool,
    /// The call faults if this pointer is null.
    pub non_null: bool,
    /// The call writes nothing through this parameter, or through a pointer derived from it.
    #[doc(alias = "readonly")]
    pub read_only: bool,
    /// So many bytes can be read through this parameter for as long as the call runs. For
    /// [`no_alias`](Self::no_alias), they count as being read.
    pub dereferenceable: u32,
    /// The call faults if this parameter is outside. For a result, see
    /// [`Function::promise_range`](crate::Function::promise_range).
    pub range: Option<Interval>,
    /// What a bridge wants to remember about it.
    pub notes: Notes,
}

impl Param {
    /// Whether two lists have the same types, however those are passed.
    pub fn same_types(a: &[Self], b: &[Self]) -> bool {
        a.iter().map(|param| param.ty).eq(b.iter().map(|param| param.ty))
    }

    /// Whether two lists have the same types, passed in the same way.
    pub fn passed_alike(a: &[Self], b: &[Self]) -> bool {
        let manner = |param: &Self| (param.ty, param.passing);
        a.iter().map(manner).eq(b.iter().map(manner))
    }
}

impl From<Type> for Param {
    fn from(ty: Type) -> Self {
        Self {
            ty,
            passing: Passing::Plain,
            no_alias: false,
            no_capture: false,
            non_null: false,
            read_only: false,
            dereferenceable: 0,
            range: None,
            notes: Notes::NONE,
        }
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
    /// No exception comes out of a call, or else it faults. Effects without
    /// [`MAY_NOT_RETURN`](Effects::MAY_NOT_RETURN) say so too.
    #[doc(alias = "nounwind")]
    pub no_throw: bool,
    /// A hint that calls are seldom made, so that the code round them is kept small and out of the way.
    pub cold: bool,
    /// What is wished for a call with this signature. It counts for more than the callee's wish.
    pub inlining: Inlining,
    /// No constant takes the place of a parameter or result, and the effects are not narrowed to
    /// those of the body. A bridge's notes may count on that.
    pub fixed: bool,
    /// What a call with this signature is promised to do. The signature must [fit](Builtin::fits) it.
    pub builtin: Option<Builtin>,
    /// How it departs from C's calling convention, in words for an error message. Only the module's
    /// [`Bridge`](crate::Bridge) can then compile it.
    #[doc(hidden)]
    pub unportable: Option<Box<str>>,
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
            no_throw: false,
            cold: false,
            inlining: Inlining::ByCost,
            fixed: false,
            builtin: None,
            unportable: None,
            notes: Notes::NONE,
        }
    }

    /// The same signature with other effects.
    #[must_use]
    pub fn with_effects(self, effects: Effects) -> Self {
        Self { effects, ..self }
    }

    /// Whether this signature allows a call to throw.
    #[inline]
    pub fn may_throw(&self) -> bool {
        self.effects.contains(Effects::MAY_NOT_RETURN) && !self.no_throw
    }

    /// The same signature, for a function that does what `builtin` does.
    #[must_use]
    pub fn with_builtin(self, builtin: Builtin) -> Self {
        Self { builtin: Some(builtin), ..self }
    }
}
