//! Vectors at run time.
//!
//! One of up to 128 bits, none of them poison, is a plain [`Datum`] with its first lane lowest. Any other
//! stays in a table for the rest of the run, and its datum is its key there.

use std::hash::BuildHasher;

use planish_ir::eval::Bits;
use planish_ir::{HashMap, Type};

use crate::datum::Tag;
use crate::{Datum, Memory, Stop};

pub(crate) type Table = HashMap<u128, Vec<Bits>>;

impl Memory {
    /// The lanes of a vector. A scalar has one.
    pub fn lanes(&self, datum: Datum, ty: Type) -> Vec<Bits> {
        let width = ty.lane().bits().unwrap_or(0);
        let lane = |index| Some(ty.lane().wrap(datum.bits()?.unbounded_shr(index * width)));
        match self.vectors.get(&datum.bits).filter(|_| datum.tag == Tag::LANES) {
            Some(lanes) => lanes.clone(),
            None => (0..ty.lanes()).map(lane).collect(),
        }
    }

    /// The vector, or the scalar, that has these lanes.
    pub fn from_lanes(&mut self, lanes: Vec<Bits>, ty: Type) -> Result<Datum, Stop> {
        let width = ty.lane().bits().unwrap_or(0);
        let packed = |bits: u128, &lane: &Bits| Some(bits.unbounded_shl(width) | lane?);
        if lanes.iter().all(Option::is_none) {
            return Ok(Datum::POISON);
        } else if let Some(bits) = lanes.iter().try_rfold(0, packed)
            && (ty.total_bits() <= Some(128) || lanes.iter().all(|&lane| lane == Some(0)))
        {
            return Ok(Datum::new(bits));
        }
        // Equal vectors get equal keys, in any run.
        let mut key = u128::from(self.vectors.hasher().hash_one(&lanes));
        while self.vectors.get(&key).is_some_and(|other| *other != lanes) {
            key += 1;
        }
        if !self.vectors.contains_key(&key) {
            self.charge(size_of_val(&*lanes) as u64)?;
            self.vectors.insert(key, lanes);
        }
        Ok(Datum { bits: key, tag: Tag::LANES })
    }
}
