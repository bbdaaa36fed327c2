//! Calls of `@llvm.*`: an opcode where Planish has one, and otherwise a foreign operation.

use planish_ir::{Access, Effects, Flags, Inlining, Op, Opcode, Shape, Type, Value, VectorOp};

use super::operands::Operand;
use super::{Body, Parts, one};
use crate::attributes::Rule;
use crate::read::inlining::{FRAME_QUERIES, FRAME_USERS};
use crate::read::lexer::Result;
use crate::read::signatures::{Prototype, alignment};
use crate::read::types::Ty;
use crate::spelling::INTRINSICS;

/// The computation that an intrinsic is, by its name after `llvm.`.
fn opcode_of(name: &str) -> Option<Opcode> {
    let is_named = |own| name.strip_prefix(own).is_some_and(|types| types.starts_with('.'));
    INTRINSICS.into_iter().find(|row| is_named(row.1)).map(|row| row.0)
}

impl<'a> Body<'_, 'a> {
    pub(super) fn intrinsic(
        &mut self,
        mut prototype: Prototype<'a>,
        flags: Flags,
    ) -> Result<Parts> {
        let token = self.r.lex.advance();
        let full_name = token.text[1..].trim_matches('"');
        let name = &full_name["llvm.".len()..];
        if let Some(kind) = name.strip_prefix("dbg.") {
            return self.debug_call(kind).map(|()| Parts::new());
        }
        if matches!(name, "assume" | "experimental.noalias.scope.decl") {
            self.assumption(name)?;
            while self.at_function_attribute() {
                self.r.lex.skip_attribute()?;
            }
            if self.r.lex.sees(b'[') {
                self.r.lex.skip_group()?;
            }
            return Ok(Parts::new());
        }
        self.arguments(&mut prototype, |_, _| false)?;
        if let Some(result) = self.arithmetic_intrinsic(name, flags, prototype.result.ty) {
            return Ok(one(result));
        }
        let is_native = |ty| matches!(ty, Ty::Native(_) | Ty::Void);
        if prototype.params.iter().all(|param| is_native(param.ty)) {
            let args: Parts = self.operands.iter().map(|operand| operand.parts[0]).collect();
            let results = match is_native(prototype.result.ty) {
                true => self.native_intrinsic(name, &prototype, &args),
                false => self.checked_arithmetic(name, &args),
            };
            if let Some(results) = results {
                return Ok(results);
            }
        }
        // Read the arguments again, this time leaving the immediate ones in the text.
        let callee = self.r.find_symbol(token.text);
        self.r.lex.seek(token.end());
        self.operands.clear();
        prototype.params.clear();
        self.arguments(&mut prototype, |body, index| body.is_immediate(callee, index))?;
        // The text is kept whole, so nothing can be left out of it for the sake of speculation.
        if self.apply_attributes(&mut prototype, callee)?.contains(Rule::FAULTS) {
            prototype.effects |= Effects::MAY_FAULT;
        }
        // These speak of their own function's frame, which keeps it from being inlined.
        if FRAME_USERS.iter().chain(&FRAME_QUERIES).any(|stem| name.starts_with(stem)) {
            prototype.effects |= Effects::NO_DUPLICATE;
        }
        self.foreign_named(full_name, prototype.result.ty, prototype.effects)
    }

    /// The result of `llvm.fmuladd`, or of an intrinsic on vectors that Planish has operations for.
    fn arithmetic_intrinsic(&mut self, name: &str, flags: Flags, result: Ty) -> Option<Value> {
        let ty = self.r.types.native(result)?;
        let scalar = |operand: &Operand| self.r.types.native(operand.ty).map(|_| operand.parts[0]);
        let args: Parts = self.operands.iter().map(scalar).collect::<Option<_>>()?;
        if let Some(name) = name.strip_prefix("vector.reduce.") {
            return self.reduction(name, flags, &args);
        }
        if let (true, &[a, b, c]) =
            (name.starts_with("fmuladd.") && !self.may_flush(Opcode::Fma), &args[..])
        {
            let mut step = |opcode, args: [Value; 2]| match ty.is_vector() {
                true => self.vector(VectorOp::Each(opcode), flags | Flags::CONTRACT, &args, ty),
                false => self.compute(opcode, flags | Flags::CONTRACT, &args, ty),
            };
            let product = step(Opcode::FMul, [a, b]);
            return Some(step(Opcode::FAdd, [product, c]));
        }
        let (opcode, flags, args) = ty.is_vector().then(|| self.computation(name, &args))??;
        (opcode.arity() == Some(args.len())).then(|| self.lanewise(opcode, flags, &args, result))?
    }

    /// Reads the arguments of a hint. Only the condition of an `llvm.assume` is kept.
    fn assumption(&mut self, name: &str) -> Result<()> {
        if name != "assume" {
            return self.r.lex.skip_group();
        }
        self.r.lex.expect(b'(')?;
        let ty = self.r.formal()?.ty;
        let truth = self.operand(ty)?[0];
        if self.func.bits(truth) != Some(1) {
            self.emit(Op::Promise(Opcode::Assume, truth), &[]);
        }
        self.r.lex.expect(b')')
    }

    fn native_intrinsic(
        &mut self,
        name: &str,
        prototype: &Prototype<'a>,
        args: &[Value],
    ) -> Option<Parts> {
        let (stem, rest) = name.split_once('.')?;
        if let Ty::Native(ty) = prototype.result.ty {
            if let ("expect", &[value, likely, ..]) = (stem, args) {
                // With a probability, it may be a small one.
                self.expected.extend(
                    self.func
                        .bits(likely)
                        .filter(|_| args.len() == 2 && !self.func.is_constant(value))
                        .map(|likely| (value, likely)),
                );
                return Some(one(value));
            }
            // "No" is always a right answer. What is bound to be inlined may count on a better one,
            // which the passes give.
            let wish = self.r.module.decls().symbol(self.func.symbol()).inlining;
            if let (true, &[value]) = (name.starts_with("is.constant."), args)
                && wish != Inlining::Always
            {
                self.has_literal_text = true;
                return Some(one(self.func.int(ty, self.func.bits(value).is_some().into())));
            }
            // Likewise, 0 is always a lower bound.
            if let ("objectsize", &[_, is_lower, ..]) = (stem, args)
                && self.func.bits(is_lower) != Some(0)
            {
                self.has_literal_text = true;
                return Some(one(self.func.int(ty, 0)));
            }
            let (opcode, flags, args) =
                self.computation(name, args).filter(|it| !self.may_flush(it.0))?;
            let own = opcode.fixed_result().unwrap_or(ty);
            let result = self.compute(opcode, flags, &args, own);
            // LLVM's three-way comparisons come in any width.
            let resize = [Opcode::SExt, Opcode::Trunc].into_iter().find(|it| it.converts(own, ty));
            return Some(one(
                resize.map_or(result, |it| self.compute(it, Flags::empty(), &[result], ty))
            ));
        }
        match (stem, args) {
            ("lifetime", &[.., pointer]) if self.func.as_slot(pointer).is_none() => {
                self.stray_lifetime = true
            }
            ("lifetime", &[.., slot]) => {
                let opcode = if rest.starts_with("start") {
                    Opcode::LifetimeStart
                } else {
                    Opcode::LifetimeEnd
                };
                self.emit(Op::Memory(opcode, Access::default(), &[slot]), &[]);
            }
            // `memcpy.inline` and its kin mean more than this.
            ("memcpy" | "memmove" | "memset", &[to, from, length, volatile])
                if rest.starts_with("p0.") =>
            {
                let opcode = [Opcode::MemCpy, Opcode::MemMove, Opcode::MemSet]
                    .into_iter()
                    .find(|opcode| opcode.name() == stem)?;
                let pointers = &prototype.params[..if opcode == Opcode::MemSet { 1 } else { 2 }];
                let mut access = Access::aligned(
                    pointers
                        .iter()
                        .map(|param| alignment(param.attributes).unwrap_or_default())
                        .min()?,
                );
                access.volatile = self.func.bits(volatile)? != 0;
                self.emit(Op::Memory(opcode, access, &[to, from, length]), &[]);
            }
            _ => return None,
        }
        Some(Parts::new())
    }

    /// The wrapped result of `llvm.sadd.with.overflow` and its kin, and whether it has overflowed.
    fn checked_arithmetic(&mut self, name: &str, args: &[Value]) -> Option<Parts> {
        let test = opcode_of(name).filter(|it| it.shape() == Shape::Overflow && args.len() == 2)?;
        let wrapped =
            self.compute(test.wrapping()?.0, Flags::empty(), args, self.func.type_of(args[0]));
        Some(Parts::from_slice(&[wrapped, self.compute(test, Flags::empty(), args, Type::I1)]))
    }

    fn computation(&self, name: &str, args: &[Value]) -> Option<(Opcode, Flags, Parts)> {
        let (stem, rest) = name.split_once('.')?;
        let (opcode, args, promise) = match (stem, args) {
            ("fshl" | "fshr", [high, low, _]) if high == low => {
                (if stem == "fshl" { Opcode::RotL } else { Opcode::RotR }, &args[1..], false)
            }
            ("fptosi", [_]) if rest.starts_with("sat.") => (Opcode::FpToSi, args, false),
            ("fptoui", [_]) if rest.starts_with("sat.") => (Opcode::FpToUi, args, false),
            _ => match (opcode_of(name)?, args) {
                (opcode @ (Opcode::Abs | Opcode::Ctlz | Opcode::Cttz), &[_, promise]) => {
                    (opcode, &args[..1], self.func.bits(promise)? != 0)
                }
                (opcode, _) => (opcode, args, false),
            },
        };
        Some((
            opcode,
            if promise { opcode.allowed_flags() } else { Flags::empty() },
            Parts::from_slice(args),
        ))
    }
}
