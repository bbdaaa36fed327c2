//! Decisions, drawn from a fuzzer's bytes. Once those run out, each takes its first option.

use arbitrary::Unstructured;
use planish_ir::{Flags, Opcode, Type};

pub(super) struct Choices<'u, 'b>(pub &'u mut Unstructured<'b>);

impl Choices<'_, '_> {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0.choose_index(limit).unwrap_or(0)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    pub fn weighted<'o, T: Copy + 'o>(
        &mut self,
        options: impl Iterator<Item = &'o (usize, T)> + Clone,
    ) -> T {
        let mut ticket = self.below(options.clone().map(|option| option.0).sum());
        let mut options = options.skip_while(|option| {
            ticket.checked_sub(option.0).inspect(|&rest| ticket = rest).is_some()
        });
        options.next().expect("the ticket is below the sum of the weights").1
    }

    /// Mostly small, often at a boundary of the type.
    pub fn number(&mut self, ty: Type) -> i128 {
        let bits = ty.bits().unwrap_or(64);
        let min = i128::MIN >> (128 - bits);
        match self.below(8) {
            0..=4 => self.pick(&[1, 0, 2, 3, 4, 5, 7, 8, -1, -2]),
            5 | 6 => self.pick(&[
                min,
                !min,
                min + 1,
                !min - 1,
                min / -2,
                -1,
                bits.into(),
                i128::from(bits) - 1,
            ]),
            _ => self.0.arbitrary::<i16>().map_or(0, i128::from),
        }
    }

    pub fn float(&mut self) -> f64 {
        self.pick(&[0.0, -0.0, 1.0, -1.0, 0.1, 2.5, 1e30, -1e300, f64::INFINITY, f64::NAN])
    }

    /// Some of the promises that `opcode` can carry, or more often none.
    pub fn flags(&mut self, opcode: Opcode) -> Flags {
        if self.one_in(4) {
            Flags::from_bits_truncate(self.below(256) as u16) & opcode.allowed_flags()
        } else {
            Flags::empty()
        }
    }
}
