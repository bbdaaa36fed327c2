//! How often each opcode ran.

use std::collections::BTreeMap;
use std::fmt;

use planish_ir::Opcode;

/// The instructions that have run, by the [name](Opcode::name) of their opcode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counts([u64; Opcode::ALL.len()]);

impl Default for Counts {
    fn default() -> Self {
        Self([0; Opcode::ALL.len()])
    }
}

impl Counts {
    #[inline]
    pub(crate) fn record(&mut self, opcode: Opcode) {
        self.0[opcode as usize] += 1;
    }

    /// The count for a name such as `mul` or `icmp`.
    pub fn get(&self, name: &str) -> u64 {
        self.by_name().get(name).copied().unwrap_or(0)
    }

    /// The count of all instructions, phis and terminators included.
    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// The counts that are not zero.
    pub fn by_name(&self) -> BTreeMap<&'static str, u64> {
        let mut counts = BTreeMap::new();
        for (opcode, &count) in Opcode::ALL.iter().zip(&self.0).filter(|entry| *entry.1 > 0) {
            *counts.entry(opcode.name()).or_default() += count;
        }
        counts
    }
}

/// A line `OPCODE N` for each opcode that ran, then `total N`.
impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.by_name().iter().try_for_each(|(name, count)| writeln!(f, "{name} {count}"))?;
        writeln!(f, "total {}", self.total())
    }
}
