//! The intrinsics of LLVM's that ordinary C programs use, and that Planish has no opcode for.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use planish_ir::{Constant, Signature, Type, Value};
use smallvec::smallvec;

use super::control::ANY_TRAP;
use super::memory::as_int;
use super::types::{container, plain, slack, width};
use super::variadic::VA_LIST_SIZE;
use super::{Lowering, Values};
use crate::error::OrRefusal;
use crate::llvm;

impl Lowering<'_, '_> {
    /// The results of `llvm.NAME`, or `None` if it is not known here.
    pub(super) fn intrinsic(
        &mut self,
        name: &str,
        signature: &Signature,
        operands: &[Value],
    ) -> OrRefusal<Option<Values>> {
        if let ("x86.sse2.pmovmskb.128", &[bytes]) = (name, operands) {
            let bytes = self.operand(bytes)?;
            return Ok(Some(smallvec![self.b.ins().vhigh_bits(types::I32, bytes)]));
        }
        if operands.iter().any(|&operand| !self.func.type_of(operand).is_scalar()) {
            return Ok(None);
        }
        let (stem, rest) = name.split_once('.').unwrap_or((name, ""));
        let args = self.operands(operands)?;
        match (stem, &args[..]) {
            ("va_start", &[list]) => self.start_va_list(list)?,
            ("va_copy", &[to, from]) if self.convention.is_system_v => {
                self.copy(to, from, VA_LIST_SIZE)
            }
            ("va_end" | "prefetch", _) => {}
            ("x86", []) if rest == "sse2.pause" => {}
            ("invariant", _) if rest.starts_with("end") => {}
            ("invariant", _) => return Ok(Some(smallvec![self.word(0)])),
            ("eh", _) if rest.starts_with("typeid") => {
                let ty = match operands.first().map(|&ty| self.func.as_constant(ty)) {
                    Some(Some(Constant::Symbol(ty, 0))) => Some(Some(ty)),
                    Some(Some(Constant::Bits(0))) => Some(None),
                    Some(_) => None,
                    None => llvm::last_pointer(self.decls, signature),
                };
                let selector = ty.map(|ty| self.handlers.selector(ty));
                return Ok(selector.map(|it| smallvec![self.b.ins().iconst(types::I32, it)]));
            }
            ("is", &[x])
                if let Some(classes) = llvm::last_number(self.decls, signature)
                    && rest.starts_with("fpclass") =>
            {
                return Ok(Some(smallvec![self.is_in_class(
                    self.type_of(operands[0])?,
                    x,
                    classes
                )]));
            }
            ("frameaddress", []) if llvm::last_number(self.decls, signature) == Some(0) => {
                return Ok(Some(smallvec![self.b.ins().get_frame_pointer(self.pointer)]));
            }
            // C gives the second result through a pointer.
            ("modf" | "frexp", &[x]) if let [_, second] = &signature.results[..] => {
                let (ty, place) = (self.b.func.dfg.value_type(x), self.reserve(8, 8)?);
                let address = self.b.ins().stack_addr(self.pointer, place, 0);
                let first = self.mathematics(stem, ty, &[x, address])?;
                let second = container(plain(self.decls, second.ty)?);
                return Ok(Some(smallvec![
                    first,
                    self.b.ins().stack_load(self.pointer, second, place, 0)
                ]));
            }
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

    /// Whether a float is in one of LLVM's ten classes, each of which is a range of its bits.
    fn is_in_class(&mut self, ty: Type, x: clif::Value, classes: u32) -> clif::Value {
        let (int, fraction) = (as_int(ty), if ty == Type::F32 { 23 } else { 52 });
        let (sign, normal) = (1_u128 << (width(ty) - 1), 1 << fraction);
        let (infinite, quiet) = (sign - normal, sign - normal / 2);
        let bits = self.reinterpret(x, container(int));
        let unsigned = self.constant(int, sign - 1);
        let magnitude = self.b.ins().band(bits, unsigned);

        let nans = [infinite + 1..quiet, quiet..sign].map(|range| (magnitude, range));
        let positive = [0..1, 1..normal, normal..infinite, infinite..infinite + 1];
        let negative = positive.iter().rev().map(|it| sign + it.start..sign + it.end);
        let numbers = negative.chain(positive.clone()).map(|range| (bits, range));
        let mut result = self.constant(Type::I1, 0);
        for (class, (value, range)) in nans.into_iter().chain(numbers).enumerate() {
            if classes >> class & 1 != 0 {
                let [start, length] =
                    [range.start, range.end - range.start].map(|it| self.constant(int, it));
                let offset = self.b.ins().isub(value, start);
                let is_within = self.b.ins().icmp(IntCC::UnsignedLessThan, offset, length);
                result = self.b.ins().bor(result, is_within);
            }
        }
        result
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
