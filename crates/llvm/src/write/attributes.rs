//! The attributes of functions, as the [table](crate::attributes) has them after the passes.

use planish_ir::{Declarations, HashMap, Inlining, Module, Symbol};

use super::exceptions::needed_personality;
use crate::attributes::{self, Groups, Rule, Suffix, VECTOR_WIDTH, argument, each, name};
use crate::spelling::key;

#[derive(Debug, Default)]
pub(super) struct Attributes {
    /// What follows the parameters of the definitions for which that is not as it was read.
    suffixes: HashMap<Symbol, String>,
    /// The groups that those need.
    pub new_groups: String,
}

impl Attributes {
    pub fn new(module: &Module) -> Self {
        let decls = module.decls();
        let footer = decls.notes(decls.module_notes()).filter(|note| note.0 == key::FOOTER);
        let groups: Groups<'_> = footer.filter_map(|note| attributes::group(note.1)).collect();
        let numbers = groups.keys().filter_map(|name| name[1..].parse::<u32>().ok());
        let mut next_number = numbers.max().map_or(0, |last| u64::from(last) + 1);
        let (mut all, mut known) = (Self::default(), HashMap::default());
        for func in module.functions() {
            let (symbol, data) = (func.symbol(), decls.symbol(func.symbol()));
            let suffix @ Suffix { before, attributes, after } =
                Suffix::split(decls.note(data.notes, key::SUFFIX).unwrap_or_default());
            let gained = inherited(decls, symbol);
            let changed =
                known.entry((attributes, gained, data.no_builtins)).or_insert_with_key(|key| {
                    let own: Vec<_> = attributes::expand(attributes, &groups).collect();
                    let new = merge(&own, &key.1, data.no_builtins);
                    let is_true_in_place = || !each(attributes).any(is_dropped);
                    if new.iter().eq(own.iter().filter(|it| !is_dropped(it))) && is_true_in_place()
                    {
                        return None;
                    }
                    // Some attributes are spelled in another way in a group, so each stays where it is.
                    let (mut in_place, grouped): (Vec<_>, Vec<_>) =
                        new.into_iter().partition(|&it| each(attributes).any(|other| other == it));
                    let group = format!("#{next_number}");
                    if !grouped.is_empty() {
                        all.new_groups +=
                            &format!("attributes {group} = {{ {} }}\n", grouped.join(" "));
                        in_place.insert(0, &group);
                        next_number += 1;
                    }
                    Some(in_place.join(" "))
                });
            let personality =
                suffix.personality().is_none().then(|| needed_personality(func, decls));
            let after = match personality.flatten() {
                Some(personality) => {
                    let (properties, metadata) = suffix.split_metadata();
                    &format!("{properties} personality {personality}{metadata}")
                }
                None if changed.is_none() => continue,
                None => after,
            };
            let attributes = changed.as_deref().unwrap_or(attributes);
            all.suffixes.insert(symbol, format!("{before} {attributes}{after}").trim().into());
        }
        all
    }

    /// What follows the parameters of a function.
    pub fn suffix<'s>(&'s self, decls: &'s Declarations, symbol: Symbol) -> Option<&'s str> {
        let as_read = || decls.note(decls.symbol(symbol).notes, key::SUFFIX);
        self.suffixes
            .get(&symbol)
            .map(String::as_str)
            .or_else(as_read)
            .filter(|text| !text.is_empty())
    }
}

fn inherited(decls: &Declarations, symbol: Symbol) -> Vec<&str> {
    let notes = decls.notes(decls.symbol(symbol).notes);
    notes.filter(|note| note.0 == Inlining::INHERITED).map(|note| note.1).collect()
}

fn is_dropped(attribute: &str) -> bool {
    attributes::rule(attribute).contains(Rule::DROPPED)
}

/// A function's attributes, once it has `gained` those of what was inlined into it.
fn merge<'a>(own: &[&'a str], gained: &[&'a str], no_builtins: bool) -> Vec<&'a str> {
    let mut all: Vec<_> = own.iter().copied().filter(|attribute| !is_dropped(attribute)).collect();
    for &attribute in gained.iter().filter(|it| attributes::rule(it).contains(Rule::MERGED)) {
        let number = |attribute| argument(attribute).parse::<u64>().ok();
        match (name(attribute), all.iter().position(|&other| name(other) == name(attribute))) {
            // Without this attribute, any width is allowed for.
            (VECTOR_WIDTH, None) => {}
            (VECTOR_WIDTH, Some(at)) if number(attribute).is_none() => drop(all.remove(at)),
            (VECTOR_WIDTH, Some(at)) if number(attribute) > number(all[at]) => all[at] = attribute,
            ("stack-probe-size", Some(at)) if number(attribute) < number(all[at]) => {
                all[at] = attribute
            }
            (_, Some(at)) if argument(all[at]) == "false" => all[at] = attribute,
            (_, Some(_)) => {}
            (_, None) => all.push(attribute),
        }
    }
    if no_builtins && !all.iter().any(|attribute| attributes::forbids_builtins(attribute)) {
        all.push("\"no-builtins\"");
    }
    all
}

/// An item of the footer anew, if it is a group with attributes that have to go.
pub(super) fn without_dropped(item: &str) -> Option<String> {
    let (name, text) = attributes::group(item).filter(|group| each(group.1).any(is_dropped))?;
    let kept: Vec<_> = each(text).filter(|attribute| !is_dropped(attribute)).collect();
    // LLVM refuses an empty group.
    let kept = if kept.is_empty() { FILLER.to_owned() } else { kept.join(" ") };
    Some(format!("attributes {name} = {{ {kept} }}"))
}

/// An attribute that says what holds anyway.
const FILLER: &str = r#""less-precise-fpmad"="false""#;
