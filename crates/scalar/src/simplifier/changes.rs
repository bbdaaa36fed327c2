//! Finding what has changed since the simplifier last looked.
//!
//! Passes edit a function without telling anyone, so the simplifier leaves in it a fingerprint of each
//! instruction instead. A stale or colliding one can only cost a simplification, never make one wrong.

use cranelift_entity::SecondaryMap;
use planish_ir::{Block, Function, Inst, Value};

/// How many instructions down a change is felt. The deepest patterns look so far up.
const REACH: u8 = 3;

#[derive(Debug, Default)]
pub(super) struct Changes {
    fingerprints: SecondaryMap<Inst, u32>,
    /// For each block, a fingerprint of the conditions that hold there.
    conditions: SecondaryMap<Block, u32>,
    /// For each value in this sweep, how much further down a change is felt.
    ripples: SecondaryMap<Value, u8>,
}

#[inline]
fn mix(hash: u32, word: u32) -> u32 {
    (hash.rotate_left(13) ^ word).wrapping_mul(0x9e37_79b1)
}

impl Changes {
    /// Begins a sweep. Unless it `remembers`, everything counts as changed.
    pub fn begin(&mut self, func: &mut Function, remembers: bool) {
        self.fingerprints.clear();
        if remembers {
            std::mem::swap(&mut self.fingerprints, func.fingerprints_mut());
        }
        self.fingerprints.resize(func.inst_count());
        self.conditions.resize(func.block_count());
        self.ripples.clear();
        self.ripples.resize(func.value_count());
    }

    /// Ends a sweep that remembers.
    pub fn end(&mut self, func: &mut Function) {
        std::mem::swap(&mut self.fingerprints, func.fingerprints_mut());
    }

    /// Notes the conditions in `block`: those in its parent, and any on the way from there.
    #[inline]
    pub fn enter(&mut self, block: Block, parent: Option<Block>, tested: Option<Value>) {
        let above = parent.map_or(0, |parent| self.conditions[parent]);
        self.conditions[block] = tested.map_or(above, |tested| mix(above, tested.as_u32() + 1));
    }

    /// A fingerprint of all the conditions in a block.
    #[inline]
    pub fn conditions_in(&self, block: Block) -> u32 {
        self.conditions[block]
    }

    /// Whether an instruction, what it is made from, or the `conditions` on it are not as they last were.
    #[inline(always)]
    pub fn is_touched(&mut self, func: &Function, inst: Inst, conditions: u32) -> bool {
        let own = (func.opcode(inst) as u32 + 1) << 16 | u32::from(func.flags(inst).bits());
        let mut hash = mix(conditions, own);
        let mut ripple = 0;
        for &arg in func.args(inst) {
            hash = mix(hash, arg.as_u32());
            ripple = ripple.max(self.ripples[arg]);
        }
        if std::mem::replace(&mut self.fingerprints[inst], hash) != hash {
            ripple = REACH + 1;
        }
        if let Some(&result) = func.results(inst).first() {
            self.ripples[result] = ripple.saturating_sub(1);
        }
        ripple > 0
    }
}
