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
    /// Which of its operands is the address.
    pub operand: usize,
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
    references_of(func, decls, this, &[Opcode::Load, Opcode::Store])
}

/// The same for any accesses of constant size among `opcodes`. A copy counts as a write and a read.
pub(crate) fn references_of(
    func: &Function,
    decls: &Declarations,
    this: &SimpleLoop<'_>,
    opcodes: &[Opcode],
) -> Result<Vec<Reference>, Inst> {
    let mut all = Vec::new();
    let has_effect = |&inst: &Inst| !(func.effects(inst, decls) - Effects::MAY_FAULT).is_empty();
    for inst in this.insts(func).filter(has_effect) {
        let opcode = func.opcode(inst);
        if !opcodes.contains(&opcode) || all.len() >= MOST_ACCESSES {
            return Err(inst);
        }
        let always_runs = func.block_of(inst).is_some_and(|block| this.always_runs(block));
        let last_pointer = usize::from(matches!(opcode, Opcode::MemCpy | Opcode::MemMove));
        for operand in 0..=last_pointer {
            let region = Region::of(func, decls, inst, operand).ok_or(inst)?;
            let size = i64::try_from(region.size).or(Err(inst))?;
            let sum =
                always_runs.then(|| Polynomial::of(func, func.args(inst)[operand], &|_| true));
            let address = sum.flatten().and_then(|sum| this.evolution(func, &sum, &|_| true));
            let writes = operand == 0 && opcode != Opcode::Load;
            all.push(Reference { inst, operand, writes, size, address, region });
        }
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

    /// Makes it an access without an alias class.
    pub fn forget_class(&mut self) {
        self.region.class = None;
    }

    /// The bytes that it moves on in each iteration, if that is a modest number.
    pub fn stride(&self) -> Option<i64> {
        self.address
            .as_ref()?
            .stride
            .as_number()
            .filter(|stride| (-LONGEST_STRIDE..=LONGEST_STRIDE).contains(stride))
    }

    /// How many bytes further on `other` is than this one, if that is the same in every iteration.
    pub fn distance_to(&self, other: &Self) -> Option<i64> {
        let (a, b) = (self.address.as_ref()?, other.address.as_ref()?);
        b.start.clone().plus(&a.start, -1).as_number().filter(|_| a.stride == b.stride)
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
