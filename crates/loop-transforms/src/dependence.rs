//! Whether the accesses of loops can meet.
//!
//! Two accesses are apart if the alias analysis says so of their whole objects. Otherwise their
//! addresses have to be recurrences that differ by a constant: the *strong single-index* test of
//! Goff, Kennedy and Tseng, *Practical Dependence Testing* (1991).
//!
//! Only an access that every iteration makes gets a recurrence. As each of its addresses is valid
//! or the run faults, the recurrence cannot have wrapped round the address space.

use planish_alias::{Aliases, Region};
use planish_ir::{Declarations, Effects, Function, Inst, Opcode};
use planish_loops::{Polynomial, Recurrence, SimpleLoop};

/// Pairs of accesses are compared, so a loop with more than this is left alone.
const MOST_ACCESSES: usize = 32;
const LONGEST_STRIDE: i64 = 1 << 14;

pub(crate) struct Reference {
    pub inst: Inst,
    pub writes: bool,
    pub size: i64,
    /// Taken apart as far as can be, in and outside the loop.
    pub address: Option<Recurrence>,
    region: Region,
}

/// The loads and stores of a loop, or the first instruction that has some other effect.
pub(crate) fn references(
    func: &Function,
    decls: &Declarations,
    this: &SimpleLoop<'_>,
) -> Result<Vec<Reference>, Inst> {
    let mut all = Vec::new();
    for inst in this
        .insts(func)
        .filter(|&inst| !(func.effects(inst, decls) - Effects::MAY_FAULT).is_empty())
    {
        let is_simple =
            matches!(func.opcode(inst), Opcode::Load | Opcode::Store) && all.len() < MOST_ACCESSES;
        let region = Region::of(func, decls, inst, 0).filter(|_| is_simple).ok_or(inst)?;
        let sum = func
            .block_of(inst)
            .filter(|&block| this.always_runs(block))
            .and_then(|_| Polynomial::of(func, func.args(inst)[0], &|_| true));
        let address = sum.and_then(|sum| this.evolution(func, &sum, &|_| true));
        all.push(Reference {
            inst,
            writes: func.opcode(inst) == Opcode::Store,
            size: region.size as i64,
            address,
            region,
        });
    }
    Ok(all)
}

impl Reference {
    /// Whether the order of the two could matter, in any iterations.
    pub fn may_conflict(&self, other: &Self, func: &Function, aliases: &Aliases<'_>) -> bool {
        let [a, b] = [self.region, other.region].map(Region::anywhere);
        (self.writes || other.writes) && aliases.may_overlap(func, &a, &b)
    }

    /// Whether it could matter if this one were moved ahead of `earlier`, in any iterations.
    pub fn may_depend_on(&self, earlier: &Self, func: &Function, aliases: &Aliases<'_>) -> bool {
        if self.writes {
            return self.may_conflict(earlier, func, aliases);
        }
        let [read, write] = [self.region, earlier.region].map(Region::anywhere);
        earlier.writes && aliases.may_read_from(func, &read, &write)
    }

    /// The bytes that it moves on in each iteration, if that is a modest number.
    pub fn stride(&self) -> Option<i64> {
        self.address
            .as_ref()?
            .stride
            .as_number()
            .filter(|stride| (-LONGEST_STRIDE..=LONGEST_STRIDE).contains(stride))
    }

    /// Whether this one, in any iteration, stays clear of what `other` touches in later ones.
    pub fn keeps_behind(&self, other: &Self) -> bool {
        let distance = self
            .address
            .as_ref()
            .zip(other.address.as_ref())
            .and_then(|(a, b)| a.start.clone().plus(&b.start, -1).as_number());
        match (
            distance.map(i128::from),
            self.stride().filter(|&stride| other.stride() == Some(stride)).map(i128::from),
        ) {
            (Some(distance), Some(stride @ 1..)) => distance + i128::from(self.size) <= stride,
            (Some(distance), Some(stride @ ..=-1)) => distance >= stride + i128::from(other.size),
            _ => false,
        }
    }
}
