//! Calls of functions and of inline assembly.

use planish_ir::{Effects, Op, Opcode, Passing, Sig, Signature, Symbol, Type, Value};

use super::{Body, Parts, UNTRANSLATED, starts_instruction};
use crate::attributes::{Rule, argument, each, name};
use crate::read::lexer::{Kind, Lexer, Result};
use crate::read::signatures::{Prototype, promised_range};
use crate::read::types::Ty;
use crate::spelling::key;

const NO_RET: &str = "`musttail` without a `ret` of its result right after it";

/// A call that has been read, with new values for its results.
pub(super) struct Call {
    pub signature: Sig,
    pub callee: Value,
    pub args: Parts,
    pub results: Parts,
}

impl<'a> Body<'_, 'a> {
    pub(super) fn call(&mut self) -> Result<Parts> {
        let tail = if self.opcode.text == "call" {
            ""
        } else {
            self.r.lex.expect_word("call").map(|()| self.opcode.text)?
        };
        let (flags, mut prototype) = (self.flags(), self.call_head()?);
        // Inlining would make a mere hint untrue. The writer works out anew where it holds.
        prototype.tail = if tail == "tail" { "" } else { tail };
        if self.r.lex.eat_word("asm") {
            return self.assembly(prototype);
        }
        if self.at_intrinsic() {
            return self.intrinsic(prototype, flags);
        }
        let range = promised_range(prototype.result.attributes);
        let Call { signature, callee, args, results } = self.call_of_function(prototype)?;
        let call = self.emit(Op::Call { signature, callee, args: &args }, &results);
        self.promise(call, range, &results);
        Ok(results)
    }

    /// Reads what a call or an `invoke` has in front of its callee.
    pub(super) fn call_head(&mut self) -> Result<Prototype<'a>> {
        self.flags();
        let mut prototype = Prototype::new(self.r.result_formal()?, Effects::UNKNOWN);
        let is_elsewhere = |word| name(word) == "addrspace" && argument(word) != "0";
        if prototype.result.attributes.contains("addrspace")
            && each(prototype.result.attributes).any(is_elsewhere)
        {
            return self.opcode.unsupported("a call in another address space");
        }
        prototype.variadic_from = self.fixed_parameters()?;
        if matches!(prototype.result.ty, ty @ Ty::Other(_) if self.r.types.spelling(ty) == "token")
        {
            return self.opcode.unsupported("tokens, as coroutines use");
        }
        Ok(prototype)
    }

    pub(super) fn at_intrinsic(&self) -> bool {
        let callee = self.r.lex.token.text;
        callee.starts_with("@llvm.") || callee.starts_with("@\"llvm.")
    }

    /// Reads a callee, the arguments and the attributes after them.
    pub(super) fn call_of_function(&mut self, mut prototype: Prototype<'a>) -> Result<Call> {
        let first = self.r.lex.token;
        let callee = self.operand(Ty::Native(Type::PTR))?[0];
        self.arguments(&mut prototype, |_, _| false)?;
        if prototype.params.len() + 1 != self.operands.len() {
            return first.unsupported("metadata as an argument of a function");
        }
        if self.opcode.text == "tail" && self.is_guaranteed(prototype.result.attributes) {
            prototype.tail = "tail";
        }
        let own = || self.r.module.decls().function_signature(self.func.symbol());
        if prototype.tail == "musttail" && fits_tail_call(&prototype, own()) {
            (prototype.tail, self.has_literal_text) = ("", true);
            self.tail_calls.push((self.block, first));
        }
        self.apply_attributes(&mut prototype, self.func.direct_callee(callee))?;
        let args: Parts =
            self.operands[1..].iter().flat_map(|operand| operand.parts.iter().copied()).collect();
        let results = self.fresh(prototype.result.ty)?;
        let signature = self.r.interned_signature(prototype, first)?;
        Ok(Call { signature, callee, args, results })
    }

    /// Makes one `tail_call` of each `musttail call` and its `ret`.
    pub(super) fn join_tail_calls(&mut self) -> Result<()> {
        for (block, at) in std::mem::take(&mut self.tail_calls) {
            let func = &mut self.func;
            let ret = func.last_inst(block).filter(|&last| func.opcode(last) == Opcode::Return);
            let Some((ret, call)) = ret.and_then(|ret| Some((ret, func.prev_inst(ret)?))) else {
                return at.unsupported(NO_RET);
            };
            let Op::Call { signature, callee, args } = func.op(call) else {
                return at.unsupported(NO_RET);
            };
            if func.results(call) != func.args(ret) {
                return at.unsupported(NO_RET);
            }
            let args = Parts::from_slice(args);
            func.replace_op(ret, Op::TailCall { signature, callee, args: &args });
            func.set_location(ret, func.location(call));
            func.remove_inst(call);
        }
        Ok(())
    }

    /// Whether a front end may count on the `tail` of the call that has just been read, given the
    /// attributes among which its convention stands.
    fn is_guaranteed(&mut self, attributes: &str) -> bool {
        let convention =
            each(attributes).map(|word| word.strip_prefix("cc").unwrap_or(word).trim());
        for word in convention {
            match word {
                "tailcc" | "18" | "swifttailcc" | "20" | "ghccc" | "10" | "11" => return true,
                // Only with `llc -tailcallopt`. As LLVM's own passes mark any such call, it has to
                // stand where that would apply, so the same line may mean something else next time.
                "fastcc" | "8" => {
                    self.has_literal_text = true;
                    return returns_next(self.r.lex);
                }
                _ => {}
            }
        }
        false
    }

    /// Reads the parameter list that a call may spell out. Returns its length if it is variadic.
    fn fixed_parameters(&mut self) -> Result<Option<usize>> {
        let (mut count, mut is_variadic) = (0, false);
        if self.r.lex.eat(b'(') {
            while !self.r.lex.eat(b')') {
                is_variadic = self.r.lex.eat_word("...");
                count += if is_variadic { 0 } else { self.r.ty().map(|_| 1)? };
                self.r.lex.eat(b',');
            }
        }
        Ok(is_variadic.then_some(count))
    }

    /// Reads the arguments and the attributes after them. Those for which `is_immediate` holds,
    /// and metadata, are not entered among the operands.
    pub(super) fn arguments(
        &mut self,
        prototype: &mut Prototype<'a>,
        is_immediate: impl Fn(&Self, usize) -> bool,
    ) -> Result<()> {
        self.r.lex.expect(b'(')?;
        while !self.r.lex.eat(b')') {
            let (index, at) = (prototype.params.len(), self.r.lex.token);
            if index > 0 {
                self.r.lex.expect(b',')?;
            }
            if self.r.lex.token.text == "..." {
                return at.unsupported("forwarding of variadic arguments by `musttail`");
            }
            let (is_metadata, formal) = (self.r.lex.token.text == "metadata", self.r.formal()?);
            prototype.params.push(formal);
            match self.r.lex.token.kind {
                Kind::Metadata => self.r.lex.skip_metadata()?,
                _ if is_metadata => return at.unsupported("a value as metadata"),
                _ => {
                    self.operand(formal.ty)?;
                    if is_immediate(self, index) {
                        self.keep_literal();
                    }
                }
            }
        }
        let start = self.r.lex.token.start;
        while self.at_function_attribute() {
            self.r.lex.skip_attribute()?;
        }
        prototype.suffix = self.r.lex.since(start);
        if self.r.lex.sees(b'[') {
            self.r.lex.token.unsupported("an operand bundle")
        } else {
            Ok(())
        }
    }

    pub(super) fn at_function_attribute(&self) -> bool {
        let token = self.r.lex.token;
        match token.kind {
            Kind::Hash => !token.text.starts_with("#dbg"),
            Kind::Word => !starts_instruction(token.text),
            kind => kind == Kind::Quoted,
        }
    }

    /// Completes the prototype of a call from all its attributes. Returns their rules.
    pub(super) fn apply_attributes(
        &mut self,
        prototype: &mut Prototype<'a>,
        callee: Option<Symbol>,
    ) -> Result<Rule> {
        let traits = self.r.whole_traits(prototype.suffix, prototype);
        if traits.rules.contains(Rule::UNTRANSLATED) {
            return self.opcode.unsupported(UNTRANSLATED);
        }
        let declared = callee.and_then(|callee| self.r.module.decls().function_signature(callee));
        prototype.effects =
            declared.map_or(Effects::UNKNOWN, |it| it.effects).refine(traits.effects);
        if matches!(prototype.tail, "musttail" | "tail") {
            // It has to stay right in front of its `ret`.
            prototype.effects = Effects::UNKNOWN | Effects::NO_DUPLICATE;
        } else if traits.has_unknown {
            prototype.effects |= Effects::NO_DUPLICATE;
        }
        let own_wish = callee.map(|callee| self.r.module.decls().symbol(callee).inlining);
        prototype.inlining = traits.wish_at_call(own_wish);
        (prototype.no_throw, prototype.cold) = (traits.no_throw, traits.cold);
        prototype.fixed = traits.rules.contains(Rule::FIXED);
        prototype.builtin = callee.and_then(|callee| self.r.builtin_at_call(callee, traits));
        Ok(traits.rules)
    }

    /// Whether parameter number `index` of an intrinsic has to be a constant. Without a declaration
    /// to say otherwise, any may.
    pub(super) fn is_immediate(&self, callee: Option<Symbol>, index: usize) -> bool {
        let decls = self.r.module.decls();
        let Some(signature) = callee.and_then(|callee| decls.function_signature(callee)) else {
            return true;
        };
        let is_later_part = |notes| {
            decls.note(notes, key::INDICES).is_some() && decls.note(notes, key::AGGREGATE).is_none()
        };
        let param = signature.params.iter().filter(|param| !is_later_part(param.notes)).nth(index);
        param.is_none_or(|param| {
            decls.note(param.notes, key::ATTRIBUTES).is_some_and(|text| text.contains("immarg"))
        })
    }

    fn assembly(&mut self, mut prototype: Prototype<'a>) -> Result<Parts> {
        let has_side_effects = self.r.lex.token.text == "sideeffect";
        while matches!(self.r.lex.token.kind, Kind::Word | Kind::Quoted | Kind::Punctuation(b',')) {
            if self.r.lex.advance().text == "unwind" {
                return self.opcode.unsupported("assembly that unwinds");
            }
        }
        self.arguments(&mut prototype, |_, _| true)?;
        let effects = if has_side_effects {
            Effects::UNKNOWN
        } else {
            self.r.traits(prototype.suffix).effects
        };
        // It may define labels.
        self.foreign_named("asm", prototype.result.ty, effects | Effects::NO_DUPLICATE)
    }
}

/// Whether a `musttail` call can be a `tail_call`. Any other is kept in front of its `ret` by its effects.
fn fits_tail_call(prototype: &Prototype<'_>, own: Option<&Signature>) -> bool {
    let is_copied = |attributes| each(attributes).any(|word| name(word) == "byval");
    let is_extended = |word| matches!(word, "zeroext" | "signext");
    !prototype.params.iter().any(|param| is_copied(param.attributes))
        && !each(prototype.result.attributes).any(is_extended)
        && own.is_some_and(|own| own.results.iter().all(|it| it.passing == Passing::Plain))
}

/// Whether `ret` follows the attachments at which the lexer stands, and any debug records.
fn returns_next(mut lex: Lexer<'_>) -> bool {
    while matches!(
        lex.token.kind,
        Kind::Metadata | Kind::Hash | Kind::Punctuation(b',' | b'(' | b'{')
    ) && lex.skip_group().is_ok()
    {}
    lex.token.text == "ret"
}
