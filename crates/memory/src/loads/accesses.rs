//! The regions that a function's memory instructions touch.

use cranelift_entity::SecondaryMap;
use planish_alias::{Base, Region};
use planish_ir::{Declarations, Function, HashMap, Inst, Op, Opcode};

pub(super) struct Accesses<'a> {
    decls: &'a Declarations,
    /// Each plain memory instruction, with the region that it reads, or else writes.
    regions: Vec<(Inst, Region)>,
    /// For each instruction, one more than its position there, or zero.
    positions: SecondaryMap<Inst, u32>,
    /// For each base, the offsets at which it is accessed, as a small filter: those seen once, and twice.
    offsets: HashMap<Base, [u64; 2]>,
}

/// A bit for each eight bytes that a region touches, modulo 512.
fn filter(region: &Region) -> u64 {
    let cells = (region.address.offset as u64 % 8).saturating_add(region.size).div_ceil(8).min(64);
    (!u64::MAX.unbounded_shl(cells as u32)).rotate_left((region.address.offset >> 3) as u32)
}

impl<'a> Accesses<'a> {
    pub fn new(func: &Function, decls: &'a Declarations) -> Self {
        let (regions, positions, offsets) = Default::default();
        let mut all = Self { decls, regions, positions, offsets };
        let mut insts = Vec::with_capacity(func.inst_count().min(256));
        insts.extend(func.insts_where(|inst| matches!(func.op(inst), Op::Memory(..))));
        if insts.iter().any(|&inst| func.opcode(inst) == Opcode::Load) {
            all.regions.reserve(insts.len() + 8);
            all.positions.resize(func.inst_count());
            all.offsets.reserve(insts.len() / 2);
            insts.into_iter().for_each(|inst| all.add(func, inst));
        }
        all
    }

    pub fn add(&mut self, func: &Function, inst: Inst) {
        if let Some(region) = Region::of(func, self.decls, inst, 0) {
            self.regions.push((inst, region));
            self.positions[inst] = self.regions.len() as u32;
            let [once, twice] = self.offsets.entry(region.address.base).or_default();
            *twice |= *once & filter(&region);
            *once |= filter(&region);
        }
    }

    pub fn loads(&self, func: &Function) -> impl Iterator<Item = (Inst, &Region)> {
        let all = self.regions.iter().map(|(inst, region)| (*inst, region));
        all.filter(|access| func.opcode(access.0) == Opcode::Load)
    }

    /// An instruction's region, which is worked out anew if its pointer came from a load that has gone.
    #[inline]
    pub fn refresh(&mut self, func: &Function, inst: Inst) -> Option<Region> {
        let address = self.region(inst)?.address;
        let is_stale = |base| matches!(base, Base::Value(value) if func.resolve(value) != value);
        if is_stale(address.base) || address.root.is_some_and(is_stale) {
            self.add(func, inst);
        }
        self.region(inst).copied()
    }

    #[inline]
    fn region(&self, inst: Inst) -> Option<&Region> {
        Some(&self.regions[self.positions[inst].checked_sub(1)? as usize].1)
    }

    /// Whether another instruction may access the same place through the same base.
    pub fn is_shared(&self, region: &Region) -> bool {
        self.offsets.get(&region.address.base).is_some_and(|[_, twice]| twice & filter(region) != 0)
    }
}
