//! Signatures in Cranelift's terms, put right where its idea of the C convention is not C's.

use std::ops::RangeInclusive;

use cranelift_codegen::ir::{AbiParam, ArgumentPurpose, Signature, types};
use cranelift_codegen::isa::CallConv;
use planish_ir::{self as ir, Declarations, Param, Passing};

use super::types::passed_as;
use crate::error::OrRefusal;
use crate::llvm;

/// Whether this machine follows the System V convention for x86-64, as Linux and macOS do.
pub(super) const IS_SYSTEM_V: bool = cfg!(all(target_arch = "x86_64", unix));
/// How many registers that has for integer arguments.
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

pub(super) fn signature(
    decls: &Declarations,
    signature: &ir::Signature,
    call_conv: CallConv,
) -> OrRefusal<Signature> {
    llvm::check_signature(decls, signature)?;
    let (mut lowered, mut usage) = (Signature::new(call_conv), Usage::default());
    for (index, param) in signature.params.iter().enumerate() {
        let mut abi = scalar(decls, param)?;
        match param.passing {
            Passing::StructReturn
                if index == 0 && param.ty == ir::Type::PTR && signature.results.is_empty() =>
            {
                abi.purpose = ArgumentPurpose::StructReturn
            }
            Passing::ByValue(size, align) => {
                let is_aligned = align.bytes() <= 16 && u64::from(usage.stack) % align.bytes() == 0;
                let fits = size.saturating_add(usage.stack.into()) <= LARGEST_COPY;
                if !(IS_SYSTEM_V && param.ty == ir::Type::PTR && is_aligned && fits) {
                    return Err(format!("Cranelift cannot pass argument {} `byval`", index + 1));
                }
                abi.purpose = ArgumentPurpose::StructArgument(size.next_multiple_of(8) as u32);
            }
            _ => {}
        }
        usage = usage.and(lowered.params.push_mut(abi));
    }
    lowered.returns =
        signature.results.iter().map(|it| scalar(decls, it)).collect::<Result<_, _>>()?;
    Ok(lowered)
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
pub(super) fn overtaking(params: &[AbiParam]) -> Option<RangeInclusive<usize>> {
    let (mut usage, mut wide) = (Usage::default(), None);
    for (index, param) in params.iter().enumerate().filter(|_| IS_SYSTEM_V) {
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
