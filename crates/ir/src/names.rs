//! The names of values and blocks.
//!
//! A name is a hint: passes hand it on to the copies and versions that they make, and [`Labels`]
//! numbers those apart when the function is shown.

mod formula;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};

use crate::{Block, Function, HashMap, HashSet, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
struct Name(u32);
entity_impl!(Name, "name");

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    spans: PrimaryMap<Name, (usize, usize)>,
    values: SecondaryMap<Value, PackedOption<Name>>,
    blocks: SecondaryMap<Block, PackedOption<Name>>,
    /// The values that were unnamed at first, each with the number of values when it got a name.
    latecomers: Vec<(Value, u32)>,
}

impl Names {
    fn add(&mut self, name: &str) -> PackedOption<Name> {
        let start = self.text.len();
        self.text.push_str(name);
        (!name.is_empty()).then(|| self.spans.push((start, self.text.len()))).into()
    }

    #[inline]
    fn get(&self, name: PackedOption<Name>) -> Option<&str> {
        let (start, end) = self.spans[name.expand()?];
        Some(&self.text[start..end])
    }
}

/// Names.
impl Function {
    /// The name given to a value, or to the slot whose address it is.
    #[inline]
    pub fn value_name(&self, value: Value) -> Option<&str> {
        self.names.get(self.names.values[value])
    }

    /// The name given to a block.
    #[inline]
    pub fn block_name(&self, block: Block) -> Option<&str> {
        self.names.get(self.names.blocks[block])
    }

    /// Names a value, or the slot whose address it is. Several may share a name.
    pub fn set_value_name(&mut self, value: Value, name: &str) {
        self.names.values[value] = self.names.add(name);
    }

    /// Names a block. Several may share a name.
    pub fn set_block_name(&mut self, block: Block, name: &str) {
        self.names.blocks[block] = self.names.add(name);
    }

    /// Gives `value` the name of `model`, if that has one.
    #[inline]
    pub fn inherit_name(&mut self, value: Value, model: Value) {
        let name = self.names.values[model];
        if name.is_some() {
            let (old, now) =
                (std::mem::replace(&mut self.names.values[value], name), self.value_count());
            if old.is_none() && value.index() + 1 < now {
                self.names.latecomers.push((value, now as u32));
            }
        }
    }

    /// Names a block after another, if that has a name: `loop` and `pad` give `loop.pad`.
    pub fn derive_block_name(&mut self, block: Block, model: Block, suffix: &str) {
        if let Some(name) = self.block_name(model) {
            self.set_block_name(block, &format!("{name}.{suffix}"));
        }
    }
}

/// A distinct label for every value, slot and block of a function.
///
/// The first to be given a name has it as it is, later ones get `name.1`, `name.2` and so on, and
/// the unnamed get numbers. A label depends only on what came before, removed entities included, so
/// no pass changes one but by naming its holder.
#[derive(Debug)]
pub struct Labels {
    values: Vec<String>,
    blocks: Vec<String>,
}

impl Labels {
    /// Labels the entities of a function.
    pub fn new(func: &Function) -> Self {
        let mut values = vec![String::new(); func.value_count()];
        let (mut variables, mut slots) = (Dispenser::new(""), Dispenser::new(""));
        let mut label = |value: Value, name| {
            if func.as_slot(value).is_some() {
                values[value.index()] = slots.take(name);
            } else if !func.is_constant(value) {
                values[value.index()] = variables.take(name);
            }
        };
        let was_unnamed: HashSet<_> = func.names.latecomers.iter().map(|late| late.0).collect();
        let mut latecomers = func.names.latecomers.iter().peekable();
        for value in func.values() {
            label(value, func.value_name(value).filter(|_| !was_unnamed.contains(&value)));
            while let Some(&(late, _)) = latecomers.next_if(|late| late.1 == value.as_u32() + 1) {
                label(late, func.value_name(late));
            }
        }
        let mut blocks = Dispenser::new("b");
        let blocks = (0..func.block_count()).map(|i| blocks.take(func.block_name(Block::new(i))));
        Self { values, blocks: blocks.collect() }
    }

    /// The label of a value, or of the slot whose address it is. Other constants have none.
    pub fn value(&self, value: Value) -> &str {
        self.values.get(value.index()).map_or("?", String::as_str)
    }

    /// The label of a block.
    pub fn block(&self, block: Block) -> &str {
        self.blocks.get(block.index()).map_or("?", String::as_str)
    }
}

/// Hands out labels, none of them twice.
struct Dispenser<'a> {
    unnamed_prefix: &'static str,
    /// The names that went out as they are.
    verbatim: HashSet<&'a str>,
    /// For each stem, how many of its numbered labels are gone. That of the unnamed is empty.
    counts: HashMap<&'a str, u32>,
}

impl<'a> Dispenser<'a> {
    fn new(unnamed_prefix: &'static str) -> Self {
        Self { unnamed_prefix, verbatim: HashSet::default(), counts: HashMap::default() }
    }

    fn take(&mut self, name: Option<&'a str>) -> String {
        let (stem, position) = name.map_or(("", None), |name| self.split(name));
        let is_gone = position.is_some_and(|at| self.counts.get(stem).is_some_and(|&n| at < n));
        if let Some(name) = name.filter(|name| !is_gone && self.verbatim.insert(name)) {
            return name.to_owned();
        }
        let count = self.counts.entry(stem).or_default();
        loop {
            *count += 1;
            let label = match stem {
                "" => format!("{}{}", self.unnamed_prefix, *count - 1),
                _ => format!("{stem}.{count}"),
            };
            if !self.verbatim.contains(label.as_str()) {
                return label;
            }
        }
    }

    /// The stem of a name and, if it looks like a numbered label, its position among the stem's.
    fn split(&self, name: &'a str) -> (&'a str, Option<u32>) {
        let rest = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let number = name[rest.len()..].parse::<u32>().ok();
        match (rest.strip_suffix('.'), number) {
            (_, Some(_)) if rest == self.unnamed_prefix => ("", number),
            (Some(stem), Some(number)) if !stem.is_empty() => (stem, number.checked_sub(1)),
            _ => (name, None),
        }
    }
}
