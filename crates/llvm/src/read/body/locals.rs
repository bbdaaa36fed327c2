//! The local names of a function. Values and blocks share them, and may be used before they are defined.

use planish_ir::{Block, HashMap, Value};

use super::Parts;

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Meaning {
    #[default]
    Unknown,
    Block(Block),
    Value(Value),
    /// An index into [`Locals::aggregates`].
    Aggregate(u32),
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Local {
    pub meaning: Meaning,
    pub defined: bool,
}

/// A local name without its sigil.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Name<'a> {
    Number(u32),
    Text(&'a str),
}

impl<'a> Name<'a> {
    #[inline]
    pub fn new(text: &'a str) -> Self {
        let mut number = 0_u32;
        for byte in text.bytes() {
            if !byte.is_ascii_digit() || text.len() > 9 {
                return Self::Text(if byte == b'"' { text.trim_matches('"') } else { text });
            }
            number = number * 10 + u32::from(byte - b'0');
        }
        Self::Number(number)
    }
}

#[derive(Debug, Default)]
pub(super) struct Locals<'a> {
    numbered: Vec<Local>,
    /// Numbers from here on go in the map, so that a huge one costs nothing.
    dense_limit: usize,
    named: HashMap<Name<'a>, Local>,
    aggregates: Vec<Parts>,
    /// The number that the next unnamed value or block gets.
    next_number: u32,
}

impl<'a> Locals<'a> {
    pub(super) fn reset(&mut self, dense_limit: usize) {
        self.numbered.clear();
        self.aggregates.clear();
        // Clearing costs as much as the table is large, and one large function may have made it so.
        if self.named.capacity() > dense_limit {
            self.named = HashMap::default();
        }
        self.named.clear();
        (self.dense_limit, self.next_number) = (dense_limit, 0);
    }

    #[inline]
    pub(super) fn get(&mut self, name: Name<'a>) -> &mut Local {
        match name {
            Name::Number(number) if (number as usize) < self.dense_limit => {
                if self.numbered.len() <= number as usize {
                    self.numbered.resize(number as usize + 32, Local::default());
                }
                &mut self.numbered[number as usize]
            }
            _ => self.named.entry(name).or_default(),
        }
    }

    #[inline]
    pub(super) fn meaning(&self, name: Name<'a>) -> Meaning {
        let local = match name {
            Name::Number(number) if (number as usize) < self.dense_limit => {
                self.numbered.get(number as usize)
            }
            _ => self.named.get(&name),
        };
        local.map_or(Meaning::Unknown, |local| local.meaning)
    }

    /// The name that a definition has, whether it spells one out or not.
    #[inline]
    pub(super) fn claim(&mut self, spelling: Option<&'a str>) -> Name<'a> {
        let name = spelling.map_or(Name::Number(self.next_number), Name::new);
        if let Name::Number(number) = name {
            self.next_number = number.saturating_add(1);
        }
        name
    }

    #[inline]
    pub(super) fn meaning_of(&mut self, parts: &[Value]) -> Meaning {
        if let [value] = *parts {
            return Meaning::Value(value);
        }
        self.aggregates.push(parts.into());
        Meaning::Aggregate(self.aggregates.len() as u32 - 1)
    }

    /// The values that a name stands for; none if it is a block.
    #[inline]
    pub(super) fn parts(&self, meaning: Meaning) -> Parts {
        match meaning {
            Meaning::Value(value) => super::one(value),
            Meaning::Aggregate(index) => self.aggregates[index as usize].clone(),
            Meaning::Unknown | Meaning::Block(_) => Parts::new(),
        }
    }
}
