//! The intrinsics of LLVM's that ordinary C programs use, and that Planish has no opcode for.

use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use planish_ir::Value;
use smallvec::smallvec;

use super::control::ANY_TRAP;
use super::convention::IS_SYSTEM_V;
use super::types::{container, slack};
use super::variadic::VA_LIST_SIZE;
use super::{Lowering, Values};
use crate::error::OrRefusal;
use crate::llvm;

impl Lowering<'_, '_> {
    /// The results of `llvm.NAME`, or `None` if it is not known here.
    pub(super) fn intrinsic(
        &mut self,
        name: &str,
        operands: &[Value],
    ) -> OrRefusal<Option<Values>> {
        if operands.iter().any(|&operand| !self.func.type_of(operand).is_scalar()) {
            return Ok(None);
        }
        let (stem, rest) = name.split_once('.').unwrap_or((name, ""));
        let args = self.operands(operands)?;
        match (stem, &args[..]) {
            ("va_start", &[list]) => self.start_va_list(list)?,
            ("va_copy", &[to, from]) if IS_SYSTEM_V => self.copy(to, from, VA_LIST_SIZE),
            ("va_end" | "prefetch", _) => {}
            ("stacksave", []) => return Ok(Some(smallvec![self.newest_block()])),
            ("stackrestore", &[kept]) => self.free_blocks(Some(kept))?,
            ("threadlocal", &[address]) => return Ok(Some(smallvec![address])),
            ("is", _) if rest.starts_with("constant") => {
                return Ok(Some(smallvec![self.b.ins().iconst(types::I8, 0)]));
            }
            ("objectsize", [_]) if rest.starts_with("i64") => {
                return Ok(Some(smallvec![self.b.ins().iconst(types::I64, -1)]));
            }
            ("trap" | "debugtrap", []) => {
                let rest = self.b.create_block();
                self.b.ins().trap(ANY_TRAP);
                self.b.switch_to_block(rest);
            }
            (_, [_, ..]) => {
                let ty = self.type_of(operands[0])?;
                let is_uniform = operands.iter().all(|&it| self.type_of(it) == Ok(ty));
                return Ok(match ty.is_float() {
                    true => self
                        .float_intrinsic(stem, container(ty), is_uniform, &args)?
                        .map(|it| smallvec![it]),
                    false if is_uniform && slack(ty) == 0 => {
                        self.int_intrinsic(stem, rest, container(ty), &args)
                    }
                    false => None,
                });
            }
            _ => return Ok(None),
        }
        Ok(Some(Values::new()))
    }

    fn float_intrinsic(
        &mut self,
        stem: &str,
        ty: clif::Type,
        is_uniform: bool,
        args: &[clif::Value],
    ) -> OrRefusal<Option<clif::Value>> {
        Ok(Some(match (stem, args) {
            ("fmuladd", &[a, b, c]) if is_uniform => {
                let product = self.b.ins().fmul(a, b);
                self.b.ins().fadd(product, c)
            }
            ("copysign", &[a, b]) if is_uniform => self.b.ins().fcopysign(a, b),
            ("minnum", _) => self.mathematics("fmin", ty, args)?,
            ("maxnum", _) => self.mathematics("fmax", ty, args)?,
            _ if llvm::is_library_function(stem) => self.mathematics(stem, ty, args)?,
            _ => return Ok(None),
        }))
    }

    fn int_intrinsic(
        &mut self,
        stem: &str,
        rest: &str,
        ty: clif::Type,
        args: &[clif::Value],
    ) -> Option<Values> {
        match (stem, args) {
            ("bitreverse", &[a]) => Some(smallvec![self.b.ins().bitrev(a)]),
            ("fshl" | "fshr", &[high, low, count]) if ty != types::I128 => {
                // Shifting by one and then by the complement copes with a count of zero.
                let complement = self.b.ins().bnot(count);
                let (high, up, low, down) = match stem {
                    "fshl" => (high, count, self.b.ins().ushr_imm_u(low, 1), complement),
                    _ => (self.b.ins().ishl_imm_u(high, 1), complement, low, count),
                };
                let (high, low) = (self.b.ins().ishl(high, up), self.b.ins().ushr(low, down));
                Some(smallvec![self.b.ins().bor(high, low)])
            }
            (_, &[a, b]) if rest.starts_with("with.overflow") => {
                let (result, overflows) = match stem {
                    "sadd" => self.b.ins().sadd_overflow(a, b),
                    "uadd" => self.b.ins().uadd_overflow(a, b),
                    "ssub" => self.b.ins().ssub_overflow(a, b),
                    "usub" => self.b.ins().usub_overflow(a, b),
                    "smul" if ty != types::I128 => self.b.ins().smul_overflow(a, b),
                    "umul" if ty != types::I128 => self.b.ins().umul_overflow(a, b),
                    _ => return None,
                };
                Some(smallvec![result, overflows])
            }
            _ => None,
        }
    }
}
