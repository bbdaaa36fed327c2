//! Values as they are stored: eight bytes each, which is enough for most constants too.

use std::hash::BuildHasher;
use std::hint::select_unpredictable;

use cranelift_entity::{Keys, PrimaryMap};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::{Constant, Inst, Slot, Symbol, Type, Value};

/// Where a value comes from, and so what its [`ValueData::number`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    Param,
    /// In variable form, this is merely the assignment that was made last.
    Inst,
    Unassigned,
    Forwarded,
    /// This and all that follow are constants.
    Slot,
    /// The start of one.
    Symbol,
    /// A bit pattern that fits in the number.
    Bits,
    /// One of [`Values::large`].
    Large,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ValueData {
    pub ty: Type,
    pub origin: Origin,
    pub number: u32,
}

impl ValueData {
    /// The number, if it is of this kind.
    #[inline]
    pub fn number_of(self, origin: Origin) -> Option<u32> {
        (self.origin == origin).then_some(self.number)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    pub data: PrimaryMap<Value, ValueData>,
    large: Vec<Constant>,
    /// The constants other than slots.
    interned: HashTable<(ValueData, Value)>,
    /// The values forwarded since the operands were last rewritten.
    forwarded: Vec<Value>,
}

impl Values {
    #[inline]
    pub fn add(&mut self, ty: Type, origin: Origin, number: u32) -> Value {
        self.data.push(ValueData { ty, origin, number })
    }

    pub fn reserve(&mut self, values: usize, constants: usize) {
        self.data.reserve(values);
        self.interned.reserve(constants, |entry| hash(entry.0, &self.large));
    }

    pub fn all(&self) -> Keys<Value> {
        self.data.keys()
    }

    pub fn constants(&self) -> impl Iterator<Item = Value> {
        self.interned.iter().map(|entry| entry.1)
    }

    #[inline]
    pub fn intern(&mut self, ty: Type, constant: Constant) -> Value {
        let (origin, number) = match constant {
            Constant::Bits(bits) if let Ok(bits) = bits.try_into() => (Origin::Bits, bits),
            Constant::Symbol(symbol, 0) => (Origin::Symbol, symbol.as_u32()),
            _ => return self.intern_large(ty, constant),
        };
        let data = ValueData { ty, origin, number };
        match self.interned.find(hash(data, &self.large), |entry| entry.0 == data) {
            Some(&(_, value)) => value,
            None => self.add_constant(data),
        }
    }

    fn intern_large(&mut self, ty: Type, constant: Constant) -> Value {
        let data = ValueData { ty, origin: Origin::Large, number: self.large.len() as u32 };
        self.large.push(constant);
        let is_it = |&(other, _): &(ValueData, _)| {
            other.ty == ty && self.as_constant(other) == Some(constant)
        };
        match self.interned.find(hash(data, &self.large), is_it) {
            Some(&(_, value)) => {
                self.large.pop();
                value
            }
            None => self.add_constant(data),
        }
    }

    fn add_constant(&mut self, data: ValueData) -> Value {
        let (value, hash) = (self.data.push(data), |data| hash(data, &self.large));
        self.interned.insert_unique(hash(data), (data, value), |entry| hash(entry.0));
        value
    }

    #[inline]
    pub fn as_constant(&self, data: ValueData) -> Option<Constant> {
        match data.origin {
            Origin::Bits => Some(Constant::Bits(data.number.into())),
            Origin::Symbol => Some(Constant::Symbol(Symbol::from_u32(data.number), 0)),
            Origin::Slot => Some(Constant::Slot(Slot::from_u32(data.number))),
            Origin::Large => self.large.get(data.number as usize).copied(),
            _ => None,
        }
    }

    #[inline]
    pub fn record_definition(&mut self, value: Value, inst: Inst) {
        // Anything else is a parameter, or a mistake for the verifier to report.
        if let Some(data @ ValueData { origin: Origin::Inst | Origin::Unassigned, .. }) =
            self.data.get_mut(value)
        {
            (data.origin, data.number) = (Origin::Inst, inst.as_u32());
        }
    }

    #[inline]
    pub fn forward(&mut self, old: Value, new: Value) {
        let new = self.shorten_forwarding(new);
        if old != new {
            let data = &mut self.data[old];
            (data.origin, data.number) = (Origin::Forwarded, new.as_u32());
            self.forwarded.push(old);
        }
    }

    #[inline]
    pub fn resolve(&self, mut value: Value) -> Value {
        while let Some(to) = self.data.get(value).and_then(|data| data.number_of(Origin::Forwarded))
        {
            value = Value::from_u32(to);
        }
        value
    }

    #[inline]
    pub fn shorten_forwarding(&mut self, mut value: Value) -> Value {
        let end = self.resolve(value);
        while value != end {
            value = Value::from_u32(std::mem::replace(&mut self.data[value].number, end.as_u32()));
        }
        end
    }

    /// If any value has been forwarded since the last call, a quick way to [resolve](Self::resolve).
    #[inline]
    pub fn take_forwards(&mut self) -> Option<impl Fn(Value) -> Value + Copy> {
        self.forwarded.first()?;
        while let Some(value) = self.forwarded.pop() {
            self.shorten_forwarding(value);
        }
        let all = self.data.as_values_slice();
        Some(move |value: Value| {
            all.get(value.as_u32() as usize).map_or(value, |data| {
                let is_forwarded = data.origin == Origin::Forwarded;
                Value::from_bits(select_unpredictable(is_forwarded, data.number, value.as_u32()))
            })
        })
    }
}

#[inline]
fn hash(ValueData { ty, origin, number }: ValueData, large: &[Constant]) -> u64 {
    match origin {
        Origin::Large => FxBuildHasher.hash_one((ty, large[number as usize])),
        _ => FxBuildHasher.hash_one((ty, number)),
    }
}
