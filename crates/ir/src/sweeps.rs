//! Sweeps over all operands. They do the work of use lists, and have next to no branches.

use cranelift_entity::SecondaryMap;

use crate::{Function, Inst, Value};

/// Sweeps.
impl Function {
    /// Every instruction, in order of creation. Where the order does not matter, this is the quickest walk.
    #[inline]
    pub fn insts_by_age(&self) -> impl Iterator<Item = Inst> + '_ {
        self.layout.placed()
    }

    /// Those of them that pass a test. This beats a filter if the test is cheap and its outcome hard to guess.
    #[inline]
    pub fn insts_where(&self, test: impl Fn(Inst) -> bool) -> impl Iterator<Item = Inst> {
        self.layout.placed_where(test)
    }

    /// Those with an operand that passes a test, which may be put to any value.
    #[inline]
    pub fn users(&self, test: impl Fn(Value) -> bool) -> impl Iterator<Item = Inst> {
        self.insts_where(move |inst| {
            let mut any = false;
            self.visit_args(inst, |arg, is_real| any |= is_real & test(arg));
            any
        })
    }

    /// For each value, how many operands name it. It is not [resolved](Self::resolve).
    pub fn use_counts(&self) -> SecondaryMap<Value, u32> {
        let mut counts = SecondaryMap::with_capacity(self.value_count());
        counts.resize(self.value_count());
        for inst in self.insts_by_age() {
            self.visit_args(inst, |arg, is_real| counts[arg] += u32::from(is_real));
        }
        counts
    }

    #[inline(always)]
    fn visit_args(&self, inst: Inst, visit: impl FnMut(Value, bool)) {
        // Otherwise what fills a spare cell is no value.
        if self.value_count() > 0 {
            self.pools.visit_args(&self.insts[inst], visit);
        }
    }

    /// Says of every instruction whether it has been [verified](Self::is_verified).
    #[doc(hidden)]
    pub fn set_verified(&mut self, is_verified: bool) {
        for inst in self.layout.placed() {
            self.insts[inst].set_verified(is_verified);
        }
    }

    /// Says of one instruction that it has been verified.
    #[doc(hidden)]
    #[inline]
    pub fn mark_verified(&mut self, inst: Inst) {
        self.insts[inst].set_verified(true);
    }

    /// Rewrites the operands that name forwarded values. The pass manager does this after each pass.
    pub fn apply_forwards(&mut self) {
        let Some(replace) = self.values.take_forwards() else { return };
        for inst in self.layout.placed() {
            self.pools.map_args(&mut self.insts[inst], replace);
        }
    }
}
