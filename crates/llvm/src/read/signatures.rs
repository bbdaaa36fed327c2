//! Attributes, and the signatures of functions, calls and foreign operations.

use planish_ir::{Align, Effects, HashMap, Param, Passing, Signature};

use super::Reader;
use super::constants::starts_constant;
use super::lexer::{Kind, Lexer, Result, Token};
use super::types::Ty;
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
        }
    }
}

/// The separate attributes in a list of them.
pub(super) fn attributes(text: &str) -> impl Iterator<Item = &str> {
    let mut lex = Lexer::at(text, 0);
    std::iter::from_fn(move || {
        (lex.token.kind != Kind::End).then(|| lex.skip_attribute().ok()).flatten()
    })
}

/// The same, with each group such as `#0` spelled out.
pub(super) fn expand<'a>(
    text: &'a str,
    groups: &HashMap<&str, &'a str>,
) -> impl Iterator<Item = &'a str> {
    attributes(text).flat_map(|attribute| attributes(groups.get(attribute).unwrap_or(&attribute)))
}

/// The value of `align` in a list of attributes.
pub(super) fn alignment(text: &str) -> Option<Align> {
    let number = attributes(text).find_map(|attribute| attribute.strip_prefix("align"))?;
    Align::new(number.trim_matches(['(', ')', ' ', '\t']).parse().ok()?)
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

    /// What function attributes say of a call's effects.
    pub(super) fn effects(&mut self, text: &'a str) -> Effects {
        if text.is_empty() {
            return Effects::UNKNOWN;
        }
        let groups = &self.attribute_groups;
        *self
            .known_effects
            .entry(text)
            .or_insert_with(|| effects_of(&expand(text, groups).collect::<Vec<_>>()))
    }

    /// `template` is the text of the instruction, for a foreign operation.
    pub(super) fn signature(
        &mut self,
        prototype: &Prototype<'a>,
        template: &str,
        at: Token<'_>,
    ) -> Result<Signature> {
        let mut signature = Signature::new(&[], &[]).with_effects(prototype.effects);
        let mut prefix = prototype.result.attributes.to_owned();
        if prototype.result.ty != Ty::Void {
            prefix = self.add_params(prototype.result, false, &mut signature.results, at)?;
        }
        for (index, &formal) in prototype.params.iter().enumerate() {
            if prototype.variadic_from == Some(index) {
                signature.variadic_from = Some(signature.params.len());
            }
            self.add_params(formal, true, &mut signature.params, at)?;
        }
        if prototype.variadic_from.is_some() {
            signature.variadic_from.get_or_insert(signature.params.len());
        }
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
    /// for, and with `note_rest` puts them in a note too.
    fn add_params(
        &mut self,
        formal: Formal<'a>,
        note_rest: bool,
        params: &mut Vec<Param>,
        at: Token<'_>,
    ) -> Result<String> {
        let key = (formal, note_rest);
        if !self.known_params.contains_key(&key) {
            let made = self.make_params(formal, note_rest, at)?;
            self.known_params.insert(key, made);
        }
        let (parts, rest) = &self.known_params[&key];
        params.extend(parts);
        Ok(rest.clone())
    }

    fn make_params(
        &mut self,
        formal: Formal<'a>,
        note_rest: bool,
        at: Token<'_>,
    ) -> Result<(Vec<Param>, String)> {
        let mut params = Vec::new();
        let (mut passing, mut no_alias, mut rest) = (Passing::Plain, false, Vec::new());
        for attribute in attributes(formal.attributes) {
            match attribute {
                "zeroext" => passing = Passing::ZeroExtended,
                "signext" => passing = Passing::SignExtended,
                "noalias" => no_alias = true,
                _ => rest.push(attribute),
            }
            if attribute.starts_with("sret") {
                passing = Passing::StructReturn;
            } else if let Some(copied) = attribute.strip_prefix("byval(") {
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
        let rest = rest.join(" ");
        let (leaves, aggregate) =
            (self.types.leaves(formal.ty), self.types.spelling(formal.ty).into_owned());
        let parts = match &leaves {
            Some(leaves) => leaves.iter().map(|leaf| (leaf.ty, leaf.indices.as_str())).collect(),
            None => vec![(formal.ty, "")],
        };
        for (index, (ty, indices)) in parts.into_iter().enumerate() {
            let mut param = Param::from(self.ir_type(ty, at)?);
            (param.passing, param.no_alias) = (passing, no_alias);
            param.notes = self.notes(&[
                (key::AGGREGATE, if index == 0 && leaves.is_some() { &aggregate } else { "" }),
                (key::INDICES, indices),
                (key::ATTRIBUTES, if index == 0 && note_rest { &rest } else { "" }),
            ]);
            params.push(param);
        }
        Ok((params, rest))
    }
}

fn effects_of(attributes: &[&str]) -> Effects {
    let has = |name| attributes.contains(&name);
    let memory = attributes.iter().find_map(|attribute| attribute.strip_prefix("memory("));
    let may = |access, never| {
        !has("readnone") && !has(never) && memory.is_none_or(|memory| memory.contains(access))
    };
    // A strict call depends on the floating-point environment, which no operand shows.
    let is_unique = ["noduplicate", "convergent", "nomerge", "strictfp"].into_iter().any(has);
    [
        (Effects::READS, may("read", "writeonly")),
        (Effects::WRITES, may("write", "readonly")),
        (Effects::MAY_FAULT, !has("speculatable")),
        (Effects::MAY_NOT_RETURN, !(has("willreturn") && has("nounwind"))),
        (Effects::NO_DUPLICATE, is_unique),
        (Effects::RETURNS_TWICE, has("returns_twice")),
    ]
    .into_iter()
    .filter_map(|(effect, applies)| applies.then_some(effect))
    .collect()
}
