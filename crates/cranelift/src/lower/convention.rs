//! Signatures in Cranelift's terms, put right where its idea of the C convention is not C's.

use std::ops::RangeInclusive;

use cranelift_codegen::ir::{AbiParam, ArgumentPurpose, Signature, types};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_codegen::settings::Value;
use planish_ir::{self as ir, Declarations, Param, Passing};

use super::types::passed_as;
use crate::error::{OrRefusal, portable};

/// How C calls on the target, and what else sets that apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Convention {
    pub call_conv: CallConv,
    pub is_x86: bool,
    pub lacks_ssse3: bool,
    /// It is the System V convention for x86-64, as on Linux and macOS.
    pub is_system_v: bool,
}

impl Convention {
    pub fn of(isa: &dyn TargetIsa) -> Self {
        let (call_conv, is_x86) = (isa.default_call_conv(), isa.name() == "x64");
        let is_off = |flag: &Value| flag.name == "has_ssse3" && flag.as_bool() == Some(false);
        let lacks_ssse3 = isa.isa_flags().iter().any(is_off);
        Self {
            call_conv,
            is_x86,
            lacks_ssse3,
            is_system_v: is_x86 && call_conv == CallConv::SystemV,
        }
    }
}

/// How many registers System V has for integer arguments.
pub(super) const INT_REGISTERS: u32 = 6;
/// The same for floats.
pub(super) const FLOAT_REGISTERS: u32 = 8;
/// The most that a `byval` may copy.
const LARGEST_COPY: u64 = 1 << 24;

/// What a list of parameters takes up, by the System V convention.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Usage {
    pub ints: u32,
    pub floats: u32,
    pub stack: u32,
}

impl Usage {
    pub fn of(params: &[AbiParam]) -> Self {
        params.iter().fold(Self::default(), Self::and)
    }

    fn and(mut self, param: &AbiParam) -> Self {
        let (ty, words) = (param.value_type, param.value_type.bytes().div_ceil(8));
        match param.purpose {
            ArgumentPurpose::StructArgument(size) => self.stack += size,
            _ if !ty.is_int() && self.floats < FLOAT_REGISTERS => self.floats += 1,
            _ if ty.is_int() && self.ints + words <= INT_REGISTERS => self.ints += words,
            _ => self.stack = self.stack.next_multiple_of(8 * words) + 8 * words,
        }
        self
    }
}

/// Whether there are too many results for registers, so that Cranelift adds a parameter for them.
pub(super) fn has_hidden_result_pointer(signature: &Signature) -> bool {
    let results = Usage::of(&signature.returns);
    results.ints > 2 || results.floats > 2
}

pub(crate) fn signature(
    decls: &Declarations,
    signature: &ir::Signature,
    convention: Convention,
) -> OrRefusal<Signature> {
    portable(decls, signature.unportable.as_deref())?;
    let (mut lowered, mut usage) = (Signature::new(convention.call_conv), Usage::default());
    for (index, param) in signature.params.iter().enumerate() {
        let mut abi = scalar(decls, param)?;
        match param.passing {
            Passing::StructReturn
                if index == 0 && param.ty == ir::Type::PTR && signature.results.is_empty() =>
            {
                abi.purpose = ArgumentPurpose::StructReturn
            }
            Passing::ByValue(size, align) => {
                let is_aligned = align.bytes() <= 16;
                let fits = size.saturating_add(usage.stack.into()) <= LARGEST_COPY;
                if !(convention.is_system_v && param.ty == ir::Type::PTR && is_aligned && fits) {
                    return Err(format!("Cranelift cannot pass argument {} `byval`", index + 1));
                }
                // Cranelift aligns a copy to 8 bytes, so it is given the padding in front as well.
                let padding = usage.stack.next_multiple_of(align.bytes() as u32) - usage.stack;
                let size = padding + size.next_multiple_of(8) as u32;
                abi.purpose = ArgumentPurpose::StructArgument(size);
            }
            _ => {}
        }
        usage = usage.and(lowered.params.push_mut(abi));
    }
    lowered.returns =
        signature.results.iter().map(|it| scalar(decls, it)).collect::<Result<_, _>>()?;
    Ok(lowered)
}

/// The bytes in front of a `byval` argument, within what Cranelift copies for it.
pub(super) fn padding(param: &Param, lowered: &AbiParam) -> u64 {
    match (param.passing, lowered.purpose) {
        (Passing::ByValue(size, _), ArgumentPurpose::StructArgument(whole)) => {
            u64::from(whole) - size.next_multiple_of(8)
        }
        _ => 0,
    }
}

fn scalar(decls: &Declarations, param: &Param) -> OrRefusal<AbiParam> {
    let abi = AbiParam::new(passed_as(decls, param.ty)?);
    Ok(match param.passing {
        _ if abi.value_type.bits() >= 64 || abi.value_type.is_float() => abi,
        Passing::SignExtended => abi.sext(),
        // C code may count on a narrow integer being extended, even if the signature is silent.
        _ if abi.value_type.bits() < 32 => abi.uext(),
        Passing::ZeroExtended => abi.uext(),
        _ => abi,
    })
}

/// When an `i128` finds just one register left and goes on the stack, C gives that register to the
/// next integer, but Cranelift does not. Then this is the range from the one to the other: rotating
/// it right lets the integer overtake.
pub(super) fn overtaking(
    params: &[AbiParam],
    convention: Convention,
) -> Option<RangeInclusive<usize>> {
    let (mut usage, mut wide) = (Usage::default(), None);
    for (index, param) in params.iter().enumerate().filter(|_| convention.is_system_v) {
        if param.value_type == types::I128 && usage.ints == INT_REGISTERS - 1 {
            wide.get_or_insert(index);
        }
        usage = usage.and(param);
        if usage.ints == INT_REGISTERS {
            return wide.map(|wide| wide..=index);
        }
    }
    None
}
