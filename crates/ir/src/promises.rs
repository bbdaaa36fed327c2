//! The promises that a function keeps beside its instructions: the ranges of values.

use crate::{Function, Inst, Interval, Opcode, Value, ValueDef};

/// Promises.
impl Function {
    /// Promises that the first result of a load or a call is within an interval, or else that faults.
    /// The promise is copied with the instruction, and goes if that is moved or replaced.
    #[doc(alias = "!range")]
    pub fn promise_range(&mut self, inst: Inst, range: Interval) {
        self.ranges.insert(inst, range);
        self.insts[inst].edit();
    }

    /// What has been [promised](Self::promise_range) of an instruction's first result.
    #[inline]
    pub fn promised_range(&self, inst: Inst) -> Option<Interval> {
        if self.ranges.is_empty() { None } else { self.ranges.get(&inst).copied() }
    }

    /// In SSA form, the interval that a parameter or a result has been promised to be in.
    #[inline]
    pub fn range_of(&self, value: Value) -> Option<Interval> {
        match self.def(value) {
            ValueDef::Param(index) => self.param_ranges.get(index).copied().flatten(),
            ValueDef::Inst(inst) if self.results(inst)[0] == value => self.promised_range(inst),
            _ => None,
        }
    }

    /// The instructions that are promises with this opcode, oldest first.
    pub fn promises(&self, opcode: Opcode) -> impl Iterator<Item = Inst> + '_ {
        let is_wanted =
            move |&inst: &Inst| self.block_of(inst).is_some() && self.opcode(inst) == opcode;
        self.promises.iter().copied().filter(is_wanted)
    }

    #[inline]
    pub(crate) fn withdraw_range(&mut self, inst: Inst) {
        if !self.ranges.is_empty() {
            self.ranges.remove(&inst);
        }
    }
}
