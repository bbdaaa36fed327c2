//! The intrinsics of LLVM's that ordinary C programs use, and that Planish has no opcode for.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use planish_ir::{Constant, ForeignOpData, Param, Type, Value};
use smallvec::smallvec;

use super::control::ANY_TRAP;
use super::memory::as_int;
use super::types::{container, plain, slack, width};
use super::variadic::VA_LIST_SIZE;
use super::{Lowering, Values};
use crate::error::OrRefusal;

/// The intrinsics that do what the function of that name in C's mathematics library does.
const LIBRARY_FUNCTIONS: &str = "acos asin atan atan2 cos cosh exp exp2 fma fmax fmin frexp ldexp \
    log log10 log2 modf nearbyint pow rint round sin sinh tan tanh trunc";

/// Whether an intrinsic may become a call of this function, or of its `f32` twin.
pub(crate) fn is_library_function(name: &str) -> bool {
    LIBRARY_FUNCTIONS.split(' ').any(|stem| matches!(name.strip_prefix(stem), Some("" | "f")))
}

/// A use of `llvm.STEM.REST`, whose operands are scalars.
#[derive(Clone, Copy)]
struct Intrinsic<'i> {
    stem: &'i str,
    rest: &'i str,
    operands: &'i [Value],
    /// The operands, lowered.
    args: &'i [clif::Value],
    immediate: Option<Constant>,
    results: &'i [Param],
}

/// Those that give an `Option` give `None` for an intrinsic that they do not know.
impl Lowering<'_, '_> {
    /// The results of `llvm.NAME`.
    pub(super) fn intrinsic(
        &mut self,
        name: &str,
        op: &ForeignOpData,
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
        let (args, results) =
            (&self.operands(operands)?, &self.decls.signature(op.signature).results);
        let call = Intrinsic { stem, rest, operands, args, immediate: op.immediate, results };
        if self.statement(call)?.is_some() {
            return Ok(Some(Values::new()));
        } else if let Some(answer) = self.query(call) {
            return Ok(Some(smallvec![answer]));
        }
        let Some(&first) = operands.first() else { return Ok(None) };
        let ty = self.type_of(first)?;
        let is_uniform = operands.iter().all(|&it| self.type_of(it) == Ok(ty));
        match ty.is_float() {
            true => self.float_intrinsic(call, ty, is_uniform),
            false if is_uniform && slack(ty) == 0 => Ok(self.int_intrinsic(call, container(ty))),
            false => Ok(None),
        }
    }

    /// An intrinsic without results.
    fn statement(&mut self, call: Intrinsic<'_>) -> OrRefusal<Option<()>> {
        match (call.stem, call.args) {
            ("va_start", &[list]) => self.start_va_list(list)?,
            ("va_copy", &[to, from]) if self.convention.is_system_v => {
                self.copy(to, from, VA_LIST_SIZE)
            }
            ("stackrestore", &[kept]) => self.free_blocks(Some(kept))?,
            ("trap" | "debugtrap", []) => {
                let rest = self.b.create_block();
                self.b.ins().trap(ANY_TRAP);
                self.b.switch_to_block(rest);
            }
            ("va_end" | "prefetch", _) => {}
            ("x86", []) if call.rest == "sse2.pause" => {}
            ("invariant", _) if call.rest.starts_with("end") => {}
            _ => return Ok(None),
        }
        Ok(Some(()))
    }

    /// An intrinsic that asks about the frame, or about what the compiler knows.
    fn query(&mut self, call: Intrinsic<'_>) -> Option<clif::Value> {
        let Intrinsic { rest, immediate, .. } = call;
        Some(match (call.stem, call.args) {
            ("frameaddress", []) if immediate == Some(Constant::Bits(0)) => {
                self.b.ins().get_frame_pointer(self.pointer)
            }
            ("stacksave", []) => self.newest_block(),
            ("threadlocal", &[address]) => address,
            ("invariant", _) => self.word(0),
            ("is", _) if rest.starts_with("constant") => self.b.ins().iconst(types::I8, 0),
            ("objectsize", [_]) if rest.starts_with("i64") => self.b.ins().iconst(types::I64, -1),
            ("eh", _) if rest.starts_with("typeid") => {
                let ty = call.operands.first().map_or(immediate, |&ty| self.func.as_constant(ty));
                let selector = match ty? {
                    Constant::Symbol(ty, 0) => self.handlers.selector(Some(ty)),
                    Constant::Bits(0) => self.handlers.selector(None),
                    _ => return None,
                };
                self.b.ins().iconst(types::I32, selector)
            }
            _ => return None,
        })
    }

    /// An intrinsic whose first operand is a float of type `ty`.
    fn float_intrinsic(
        &mut self,
        call: Intrinsic<'_>,
        ty: Type,
        is_uniform: bool,
    ) -> OrRefusal<Option<Values>> {
        let (Intrinsic { stem, args, .. }, held) = (call, container(ty));
        let result = match (stem, args, call.immediate) {
            ("is", &[x], Some(Constant::Bits(classes))) if call.rest.starts_with("fpclass") => {
                self.is_in_class(ty, x, classes)
            }
            ("modf" | "frexp", &[x], _) if let [_, second] = call.results => {
                return self.with_second_result(stem, x, second.ty).map(Some);
            }
            ("fmuladd", &[a, b, c], _) if is_uniform => {
                let product = self.b.ins().fmul(a, b);
                self.b.ins().fadd(product, c)
            }
            ("copysign", &[a, b], _) if is_uniform => self.b.ins().fcopysign(a, b),
            ("minnum", ..) => self.mathematics("fmin", held, args)?,
            ("maxnum", ..) => self.mathematics("fmax", held, args)?,
            _ if is_library_function(stem) => self.mathematics(stem, held, args)?,
            _ => return Ok(None),
        };
        Ok(Some(smallvec![result]))
    }

    /// Calls a function of C's that gives its second result through a pointer.
    fn with_second_result(
        &mut self,
        name: &str,
        x: clif::Value,
        second: Type,
    ) -> OrRefusal<Values> {
        let (ty, place) = (self.b.func.dfg.value_type(x), self.reserve(8, 8)?);
        let address = self.b.ins().stack_addr(self.pointer, place, 0);
        let first = self.mathematics(name, ty, &[x, address])?;
        let second = container(plain(self.decls, second)?);
        Ok(smallvec![first, self.b.ins().stack_load(self.pointer, second, place, 0)])
    }

    /// Whether a float is in one of LLVM's ten classes, each of which is a range of its bits.
    fn is_in_class(&mut self, ty: Type, x: clif::Value, classes: u128) -> clif::Value {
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

    /// An intrinsic whose operands are all integers that fill the type `ty`.
    fn int_intrinsic(&mut self, call: Intrinsic<'_>, ty: clif::Type) -> Option<Values> {
        let Intrinsic { stem, rest, args, .. } = call;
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
