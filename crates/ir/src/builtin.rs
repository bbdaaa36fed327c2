//! Functions whose meaning the passes know: allocators, and a part of the C library.

use crate::{Effects, Param, Passing, Signature, Type};

/// What a call is promised to do. A name alone never makes a function one of these.
///
/// Those named after the C library do what C says. Of a comparison's result only the sign is fixed.
/// A mathematical function gives the exact result wherever its type can hold that, and `pow(x, 2)`
/// is `x * x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[doc(alias = "libcall", alias = "TargetLibraryInfo")]
pub enum Builtin {
    /// Gives null, or memory with arbitrary contents that no other pointer reaches. It may take any
    /// arguments. A call may be left out, whatever its effects, and then counts as having succeeded.
    #[doc(alias = "malloc")]
    Allocate,
    /// The same, but the memory holds zeros.
    #[doc(alias = "calloc")]
    AllocateZeroed,
    /// Gives back the memory that its last pointer argument leads to. It is left out with the
    /// allocation, or if that pointer is null.
    Free,
    /// `strlen`.
    StrLen,
    /// `strcmp`.
    StrCmp,
    /// `strncmp`.
    StrNCmp,
    /// `strchr`.
    StrChr,
    /// `strrchr`.
    StrRChr,
    /// `memchr`.
    MemChr,
    /// `memcmp`.
    MemCmp,
    /// `strcpy`.
    StrCpy,
    /// `stpcpy`.
    StpCpy,
    /// `pow`.
    Pow,
    /// `fmod`.
    FMod,
    /// `ldexp`.
    LdExp,
    /// `sqrt`.
    Sqrt,
    /// `exp`.
    Exp,
    /// `exp2`.
    Exp2,
    /// `log`.
    Log,
    /// `log2`.
    Log2,
    /// `log10`.
    Log10,
    /// `sin`.
    Sin,
    /// `cos`.
    Cos,
    /// Whether the passes have come to know its integer argument. "No" is always a right answer.
    #[doc(alias = "__builtin_constant_p")]
    IsConstant,
    /// No fewer than the bytes from its argument to the end of the object. -1 is always a right answer.
    #[doc(alias = "__builtin_object_size")]
    ObjectSize,
}

/// A kind of type in a builtin's signature.
#[derive(Clone, Copy)]
enum Kind {
    Pointer,
    Int,
    /// The type of the result, which is a float.
    Float,
}

impl Builtin {
    /// Each builtin with its spelling.
    pub const NAMES: &'static [(Self, &'static str)] = &[
        (Self::Allocate, "allocate"),
        (Self::AllocateZeroed, "allocate_zeroed"),
        (Self::Free, "free"),
        (Self::StrLen, "strlen"),
        (Self::StrCmp, "strcmp"),
        (Self::StrNCmp, "strncmp"),
        (Self::StrChr, "strchr"),
        (Self::StrRChr, "strrchr"),
        (Self::MemChr, "memchr"),
        (Self::MemCmp, "memcmp"),
        (Self::StrCpy, "strcpy"),
        (Self::StpCpy, "stpcpy"),
        (Self::Pow, "pow"),
        (Self::FMod, "fmod"),
        (Self::LdExp, "ldexp"),
        (Self::Sqrt, "sqrt"),
        (Self::Exp, "exp"),
        (Self::Exp2, "exp2"),
        (Self::Log, "log"),
        (Self::Log2, "log2"),
        (Self::Log10, "log10"),
        (Self::Sin, "sin"),
        (Self::Cos, "cos"),
        (Self::IsConstant, "is_constant"),
        (Self::ObjectSize, "object_size"),
    ];

    /// The spelling in text.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    /// Whether it gives fresh memory.
    #[inline]
    pub fn allocates(self) -> bool {
        matches!(self, Self::Allocate | Self::AllocateZeroed)
    }

    /// Whether a signature has the parameters and results that this builtin needs.
    pub fn fits(self, signature: &Signature) -> bool {
        use Builtin::*;
        use Kind::*;
        let Signature { params, results, variadic_from, .. } = signature;
        let is_copied = |param: &Param| matches!(param.passing, Passing::ByValue(..));
        if variadic_from.is_some() || params.iter().any(is_copied) {
            return false;
        }
        let Some((result, [])) = results.split_first() else {
            let takes_pointer = params.iter().any(|param| param.ty == Type::PTR);
            return self == Free && results.is_empty() && takes_pointer;
        };
        let (takes, gives): (&[Kind], _) = match self {
            Allocate | AllocateZeroed => return result.ty == Type::PTR,
            Free => return false,
            IsConstant => {
                return result.ty == Type::I1 && params.len() == 1 && params[0].ty.is_int();
            }
            StrLen | ObjectSize => (&[Pointer], Int),
            StrCmp => (&[Pointer, Pointer], Int),
            StrNCmp | MemCmp => (&[Pointer, Pointer, Int], Int),
            StrChr | StrRChr => (&[Pointer, Int], Pointer),
            MemChr => (&[Pointer, Int, Int], Pointer),
            StrCpy | StpCpy => (&[Pointer, Pointer], Pointer),
            Pow | FMod => (&[Float, Float], Float),
            LdExp => (&[Float, Int], Float),
            Sqrt | Exp | Exp2 | Log | Log2 | Log10 | Sin | Cos => (&[Float], Float),
        };
        let is_of = |param: &Param, kind| match kind {
            Pointer => param.ty == Type::PTR,
            Int => [Type::I16, Type::I32, Type::I64].contains(&param.ty),
            Float => param.ty.is_float() && param.ty == result.ty,
        };
        is_of(result, gives)
            && params.len() == takes.len()
            && params.iter().zip(takes).all(|(param, &kind)| is_of(param, kind))
    }

    /// What a call may do, if its signatures say `declared`.
    #[inline]
    pub(crate) fn effects(self, declared: Effects) -> Effects {
        use Builtin::*;
        match self {
            // Two calls never stand for each other, and one may run a collector.
            Allocate | AllocateZeroed | Free => declared | Effects::WRITES,
            StrLen | StrCmp | StrNCmp | StrChr | StrRChr | MemChr | MemCmp => {
                declared - Effects::WRITES - Effects::MAY_NOT_RETURN
            }
            IsConstant | ObjectSize => declared - Effects::UNKNOWN,
            StrCpy | StpCpy => declared - Effects::MAY_NOT_RETURN,
            // These may set `errno`.
            Pow | FMod | LdExp | Sqrt | Exp | Exp2 | Log | Log2 | Log10 | Sin | Cos => {
                declared - Effects::MAY_NOT_RETURN
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_are_in_the_order_of_the_variants() {
        assert!(Builtin::NAMES.iter().enumerate().all(|(index, row)| row.0 as usize == index));
    }
}
