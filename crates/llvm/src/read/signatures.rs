//! The signatures of functions, calls and foreign operations.

use planish_ir::{Align, Builtin, Effects, Inlining, Interval, Param, Passing, Signature, Type};

use super::Reader;
use super::constants::starts_constant;
use super::lexer::{Kind, Result, Token};
use super::types::Ty;
use crate::attributes::{self, Rule, argument, each, name};
use crate::spelling::key;

/// A parameter, an argument or a result, as LLVM has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Formal<'a> {
    pub ty: Ty,
    pub attributes: &'a str,
}

/// All that a [`Signature`] is made from. Being cheap to gather, it serves to find one again.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Prototype<'a> {
    pub tail: &'a str,
    /// Its attributes start with the calling convention.
    pub result: Formal<'a>,
    pub params: smallvec::SmallVec<[Formal<'a>; 6]>,
    pub variadic_from: Option<usize>,
    pub suffix: &'a str,
    pub effects: Effects,
    pub no_throw: bool,
    pub cold: bool,
    pub inlining: Inlining,
    pub fixed: bool,
    /// It is left out if the types turn out not to fit.
    pub builtin: Option<Builtin>,
}

/// What a formal's attributes depend on, besides their text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Role {
    is_result: bool,
    /// The call may come to be made with values that it would never have had.
    is_speculated: bool,
}

impl<'a> Prototype<'a> {
    pub fn new(result: Formal<'a>, effects: Effects) -> Self {
        Self {
            tail: "",
            result,
            params: Default::default(),
            variadic_from: None,
            suffix: "",
            effects,
            no_throw: false,
            cold: false,
            inlining: Inlining::ByCost,
            fixed: false,
            builtin: None,
        }
    }
}

/// The interval of `range(i8 0, 2)` in a list of attributes. Without `noundef`, a value outside would only be poison.
pub(super) fn promised_range(text: &str) -> Option<Interval> {
    if !text.contains("range(") || !each(text).any(|attribute| attribute == "noundef") {
        return None;
    }
    let (ty, ends) = argument(each(text).find(|&it| name(it) == "range")?).split_once(' ')?;
    let (first, end) = ends.split_once(',')?;
    half_open(ty, first.trim(), end.trim())
}

/// The interval of a type that LLVM writes with its first number and the one after its last.
pub(super) fn half_open(ty: &str, first: &str, end: &str) -> Option<Interval> {
    let [first, end] = [first, end].map(|number| number.parse::<i128>().ok());
    Interval::new(Type::from_name(ty)?, first?, end?.checked_sub(1)?)
}

/// The value of `align` in a list of attributes.
pub(super) fn alignment(text: &str) -> Option<Align> {
    Align::new(argument(each(text).find(|&attribute| name(attribute) == "align")?).parse().ok()?)
}

impl<'a> Reader<'a> {
    /// The calling convention and attributes in front of a result type, and that type.
    pub(super) fn result_formal(&mut self) -> Result<Formal<'a>> {
        let start = self.lex.token.start;
        while !self.at_type() && matches!(self.lex.token.kind, Kind::Word | Kind::Quoted) {
            self.lex.skip_attribute()?;
        }
        Ok(Formal { attributes: self.lex.since(start), ty: self.ty()? })
    }

    /// A type and the attributes that follow it.
    #[inline]
    pub(super) fn formal(&mut self) -> Result<Formal<'a>> {
        let ty = self.ty()?;
        self.refuse_function_pointer()?;
        let start = self.lex.token.start;
        while matches!(self.lex.token.kind, Kind::Word | Kind::Quoted)
            && !starts_constant(self.lex.token.text)
        {
            self.lex.skip_attribute()?;
        }
        Ok(Formal { ty, attributes: self.lex.since(start) })
    }

    /// `template` is the text of the instruction, for a foreign operation.
    pub(super) fn signature(
        &mut self,
        prototype: &Prototype<'a>,
        template: &str,
        at: Token<'_>,
    ) -> Result<Signature> {
        let mut signature = Signature::new(&[], &[]).with_effects(prototype.effects);
        (signature.inlining, signature.fixed) = (prototype.inlining, prototype.fixed);
        signature.no_throw = prototype.no_throw && signature.may_throw();
        signature.cold = prototype.cold;
        let is_speculated = !prototype.effects.contains(Effects::MAY_FAULT);
        let role = |is_result| Role { is_result, is_speculated };
        let mut prefix = prototype.result.attributes.to_owned();
        if prototype.result.ty != Ty::Void {
            prefix = self.add_params(prototype.result, role(true), &mut signature.results, at)?;
        }
        for (index, &formal) in prototype.params.iter().enumerate() {
            if prototype.variadic_from == Some(index) {
                signature.variadic_from = Some(signature.params.len());
            }
            self.add_params(formal, role(false), &mut signature.params, at)?;
        }
        if prototype.variadic_from.is_some() {
            signature.variadic_from.get_or_insert(signature.params.len());
        }
        signature.builtin = prototype.builtin.filter(|builtin| builtin.fits(&signature));
        let notes = [
            (key::TEXT, template),
            (key::TAIL, prototype.tail),
            (key::PREFIX, &prefix),
            (key::SUFFIX, prototype.suffix),
        ];
        signature.notes = self.notes(&notes);
        Ok(signature)
    }

    /// Adds a parameter for each part of `formal`. Returns the attributes that Planish has no field
    /// for, which a parameter also has in a note.
    fn add_params(
        &mut self,
        formal: Formal<'a>,
        role: Role,
        params: &mut Vec<Param>,
        at: Token<'_>,
    ) -> Result<String> {
        let key = (formal, role);
        if !self.known_params.contains_key(&key) {
            let made = self.make_params(formal, role, at)?;
            self.known_params.insert(key, made);
        }
        let (parts, rest) = &self.known_params[&key];
        params.extend(parts);
        Ok(rest.clone())
    }

    fn make_params(
        &mut self,
        formal: Formal<'a>,
        role: Role,
        at: Token<'_>,
    ) -> Result<(Vec<Param>, String)> {
        let mut params = Vec::new();
        let (mut passing, mut no_alias, mut rest) = (Passing::Plain, false, Vec::new());
        for attribute in each(formal.attributes) {
            match attribute {
                "zeroext" => passing = Passing::ZeroExtended,
                "signext" => passing = Passing::SignExtended,
                "noalias" => no_alias = true,
                _ if role.is_speculated && attributes::rule(attribute).contains(Rule::FAULTS) => {}
                // The writer could not put it last, where it has to be.
                "addrspace(0)" => {}
                _ => rest.push(attribute),
            }
            if attribute.starts_with("sret") {
                passing = Passing::StructReturn;
            } else if attribute.starts_with("byval") {
                let copied = argument(attribute);
                let ty = self.elsewhere(
                    copied.as_ptr().addr() - self.lex.source.as_ptr().addr(),
                    Self::ty,
                )?;
                let Some(extent) = self.types.extent(ty) else {
                    return at.error("`byval` needs a type with a size");
                };
                passing = Passing::ByValue(
                    extent.stride(),
                    alignment(formal.attributes).or(Align::new(extent.align)).unwrap_or_default(),
                );
            }
        }
        // Without `noundef`, null would only be poison.
        let non_null = formal.ty == Ty::Native(Type::PTR)
            && rest.contains(&"nonnull")
            && rest.contains(&"noundef");
        let keeps_no_access = |&it: &&str| {
            it == "nocapture" || (name(it) == "captures" && !it.contains("provenance"))
        };
        let no_capture = formal.ty == Ty::Native(Type::PTR) && rest.iter().any(keeps_no_access);
        let is_pointer_param = formal.ty == Ty::Native(Type::PTR) && !role.is_result;
        let read_only = is_pointer_param && rest.contains(&"readonly");
        // Without `noalias`, C++ says this even of a `this` that the call deletes.
        let size = rest.iter().find(|&&it| name(it) == "dereferenceable").filter(|_| no_alias);
        let size = size.filter(|_| is_pointer_param).and_then(|it| argument(it).parse().ok());
        let rest = rest.join(" ");
        let range = promised_range(&rest).filter(|_| !role.is_result);
        let (leaves, aggregate) =
            (self.types.leaves(formal.ty), self.types.spelling(formal.ty).into_owned());
        let parts = match &leaves {
            Some(leaves) => leaves.iter().map(|leaf| (leaf.ty, leaf.indices.as_str())).collect(),
            None => vec![(formal.ty, "")],
        };
        for (index, (ty, indices)) in parts.into_iter().enumerate() {
            let mut param = Param::from(self.ir_type(ty, at)?);
            (param.passing, param.no_alias) = (passing, no_alias);
            (param.no_capture, param.non_null) = (no_capture, non_null);
            (param.read_only, param.dereferenceable) = (read_only, size.unwrap_or(0));
            param.range = range.filter(|range| range.suits(param.ty));
            param.notes = self.notes(&[
                (key::AGGREGATE, if index == 0 && leaves.is_some() { &aggregate } else { "" }),
                (key::INDICES, indices),
                (key::ATTRIBUTES, if index == 0 && !role.is_result { &rest } else { "" }),
            ]);
            params.push(param);
        }
        Ok((params, rest))
    }
}
