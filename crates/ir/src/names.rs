//! The names of values and blocks.
//!
//! A name is a hint: passes hand it on to the copies and versions that they make, and [`Labels`]
//! numbers those apart when the function is shown.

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
}

impl Names {
    fn add(&mut self, name: &str) -> PackedOption<Name> {
        let start = self.text.len();
        self.text.push_str(name);
        (!name.is_empty()).then(|| self.spans.push((start, self.text.len()))).into()
    }

    fn get(&self, name: PackedOption<Name>) -> Option<&str> {
        let (start, end) = self.spans[name.expand()?];
        Some(&self.text[start..end])
    }
}

/// Names.
impl Function {
    /// The name given to a value, or to the slot whose address it is.
    pub fn value_name(&self, value: Value) -> Option<&str> {
        self.names.get(self.names.values[value])
    }

    /// The name given to a block.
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
            self.names.values[value] = name;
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
/// The oldest holder of a name gets it as it is, later ones get `name.1`, `name.2` and so on, and
/// the unnamed get numbers. Removed entities are counted too, so labels survive passes unchanged.
#[derive(Debug)]
pub struct Labels {
    values: Vec<String>,
    blocks: Vec<String>,
}

impl Labels {
    /// Labels the entities of a function.
    pub fn new(func: &Function) -> Self {
        let mut values = vec![String::new(); func.value_count()];
        let variables: Vec<_> = func.values().filter(|&v| !func.is_constant(v)).collect();
        let slots: Vec<_> = func.values().filter(|&v| func.as_slot(v).is_some()).collect();
        for group in [variables, slots] {
            let names: Vec<_> = group.iter().map(|&value| func.value_name(value)).collect();
            for (value, label) in group.into_iter().zip(distinguish(&names, "")) {
                values[value.index()] = label;
            }
        }
        let names: Vec<_> =
            (0..func.block_count()).map(|i| func.block_name(Block::new(i))).collect();
        Self { values, blocks: distinguish(&names, "b") }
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

fn distinguish(names: &[Option<&str>], unnamed_prefix: &str) -> Vec<String> {
    let mut taken = HashSet::default();
    let first_holder: Vec<_> = names.iter().map(|name| name.filter(|&n| taken.insert(n))).collect();
    let mut counters = HashMap::<&str, u32>::default();
    let mut numbered = |stem| {
        let counter = counters.entry(stem).or_default();
        loop {
            *counter += 1;
            let label = match stem {
                "" => format!("{unnamed_prefix}{}", *counter - 1),
                _ => format!("{stem}.{counter}"),
            };
            if !taken.contains(label.as_str()) {
                return label;
            }
        }
    };
    (names.iter().zip(first_holder))
        .map(|(name, own)| own.map_or_else(|| numbered(name.map_or("", stem)), str::to_owned))
        .collect()
}

/// A name without the number that tells it from its namesakes.
fn stem(name: &str) -> &str {
    match name.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "" => "",
        rest => rest.strip_suffix('.').unwrap_or(name),
    }
}
