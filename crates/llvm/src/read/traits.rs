//! What a list of attributes comes to, by the [table](crate::attributes).

use planish_ir::{Builtin, Effects, Inlining};

use super::{Reader, builtins};
use crate::attributes::{self, Rule, argument, name};

#[derive(Clone, Copy, Debug)]
pub(super) struct Traits {
    /// The rules of all of them.
    pub rules: Rule,
    /// Some are not in the table.
    pub has_unknown: bool,
    pub effects: Effects,
    pub no_throw: bool,
    pub cold: bool,
    pub inlining: Inlining,
    /// It says `noinline`, rather than being kept from inlining by another attribute.
    has_noinline: bool,
    /// Every loop is promised to end.
    pub must_progress: bool,
    /// Operations may have to read a denormal as zero, which those of Planish never do.
    pub flushes_denormals: bool,
    pub no_builtins: bool,
    /// Whether it says `builtin` or `nobuiltin`.
    pub is_builtin: Option<bool>,
    /// What `allockind` says.
    pub allocation: Option<Builtin>,
}

impl Traits {
    pub fn of(list: &[&str]) -> Self {
        let rules: Rule = list.iter().map(|attribute| attributes::rule(attribute)).collect();
        let has = |name| list.contains(&name);
        let inlining = if has("alwaysinline") && !has("noinline") {
            Inlining::Always
        } else if rules.contains(Rule::NO_INLINE) {
            Inlining::Never
        } else if has("inlinehint") {
            Inlining::Hint
        } else {
            Inlining::ByCost
        };
        // Such code has already given up on exact results.
        let is_inexact = has(r#""unsafe-fp-math"="true""#);
        Self {
            rules,
            has_unknown: list.iter().any(|attribute| attributes::find(attribute).is_none()),
            effects: effects(list, rules),
            no_throw: has("nounwind"),
            cold: has("cold"),
            inlining,
            has_noinline: has("noinline"),
            must_progress: has("mustprogress"),
            flushes_denormals: !is_inexact && list.iter().any(|attribute| flushes(attribute)),
            no_builtins: list.iter().any(|attribute| attributes::forbids_builtins(attribute)),
            is_builtin: (has("builtin") || has("nobuiltin")).then(|| has("builtin")),
            allocation: list.iter().find_map(|attribute| builtins::of_attribute(attribute)),
        }
    }

    /// The wish of a call with these traits, given that of its callee.
    pub fn wish_at_call(self, callee: Option<Inlining>) -> Inlining {
        match self.inlining {
            // LLVM takes no hints at calls.
            Inlining::Hint => Inlining::ByCost,
            // Front ends repeat a function's attributes at its calls, which takes back no order.
            Inlining::Never if !self.has_noinline && callee == Some(Inlining::Always) => {
                Inlining::ByCost
            }
            wish => wish,
        }
    }

    /// Takes in the traits of a parameter or result.
    fn add_formal(&mut self, formal: Self) {
        self.rules |= formal.rules;
        self.has_unknown |= formal.has_unknown;
        if formal.inlining == Inlining::Never && self.inlining != Inlining::Always {
            self.inlining = Inlining::Never;
        }
    }
}

fn flushes(attribute: &str) -> bool {
    // The mode for results comes first. They need never be flushed.
    let mode_for_operands = || argument(attribute).rsplit(',').next().unwrap_or_default();
    match name(attribute) {
        "denormal-fp-math" | "denormal-fp-math-f32" => !matches!(mode_for_operands(), "ieee" | ""),
        other => other == "denormal_fpenv",
    }
}

fn effects(list: &[&str], rules: Rule) -> Effects {
    let has = |name| list.contains(&name);
    let memory = list
        .iter()
        .find(|attribute| attribute.starts_with("memory") && name(attribute) == "memory");
    let may = |access, never| {
        !has("readnone") && !has(never) && memory.is_none_or(|memory| memory.contains(access))
    };
    [
        (Effects::READS, may("read", "writeonly")),
        (Effects::WRITES, may("write", "readonly")),
        (Effects::MAY_FAULT, !has("speculatable")),
        (Effects::MAY_NOT_RETURN, !(has("willreturn") && has("nounwind"))),
        (Effects::NO_DUPLICATE, rules.contains(Rule::UNIQUE)),
        (Effects::RETURNS_TWICE, has("returns_twice")),
    ]
    .into_iter()
    .filter_map(|(effect, applies)| applies.then_some(effect))
    .collect()
}

impl<'a> Reader<'a> {
    pub(super) fn traits(&mut self, text: &'a str) -> Traits {
        let groups = &self.attribute_groups;
        *self
            .known_traits
            .entry(text)
            .or_insert_with(|| Traits::of(&attributes::expand(text, groups).collect::<Vec<_>>()))
    }

    /// The traits of a function or call that has these attributes, with those of its formals.
    pub(super) fn whole_traits(
        &mut self,
        attributes: &'a str,
        prototype: &super::Prototype<'a>,
    ) -> Traits {
        let mut traits = self.traits(attributes);
        let formals = prototype.params.iter().chain([&prototype.result]);
        for formal in formals.filter(|formal| !formal.attributes.is_empty()) {
            traits.add_formal(self.traits(formal.attributes));
        }
        traits
    }
}
