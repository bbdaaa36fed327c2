//! Proving that a run is endless, by finding it twice in the same state (Brent's method).

use planish_ir::Inst;

use crate::Datum;

/// Watches the edges that a run takes.
#[derive(Debug, Default)]
pub(crate) struct CycleDetector {
    /// An earlier place, with `registers` as they were then, if nothing else has changed since.
    place: Option<Inst>,
    registers: Vec<Datum>,
    edges: u64,
}

impl CycleDetector {
    /// Notes that something has happened which the registers of one call do not show.
    #[inline]
    pub fn forget(&mut self) {
        (self.place, self.edges) = (None, 0);
    }

    /// Whether the current call has stood at `place` with these registers before.
    #[inline]
    pub fn repeats(&mut self, place: Inst, registers: &[Datum]) -> bool {
        if self.place == Some(place) && self.registers == registers {
            return true;
        }
        self.edges += 1;
        if self.edges >= 16 && self.edges.is_power_of_two() {
            self.place = Some(place);
            registers.clone_into(&mut self.registers);
        }
        false
    }
}
