//! Sets of consecutive integers. They may wrap round, so one kind serves signed and unsigned alike.

use planish_ir::{Opcode, Type};

use crate::KnownBits;

/// The values `start`, `start + 1`, … `start + span`, modulo the width. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    start: u128,
    span: u128,
    /// All ones, at the width.
    mask: u128,
}

impl Range {
    /// The values of an integer type that have the known bits.
    pub fn with_bits(ty: Type, known: KnownBits) -> Self {
        let mask = ty.wrap(u128::MAX);
        Self { start: known.ones, span: mask & !(known.zeros | known.ones), mask }
    }

    /// The values `x` for which `x comparison bound` holds, if there are any.
    pub fn satisfying(comparison: Opcode, ty: Type, bound: u128) -> Option<Self> {
        use Opcode::*;
        let mask = ty.wrap(u128::MAX);
        let least =
            if matches!(comparison, Slt | Sle | Sgt | Sge) { mask ^ (mask >> 1) } else { 0 };
        let (below, after) = (bound ^ least, bound.wrapping_add(1) & mask);
        let (start, span) = match comparison {
            Eq => (bound, 0),
            Ne => (after, mask - 1),
            Slt | Ult => (least, below.checked_sub(1)?),
            Sle | Ule => (least, below),
            Sgt | Ugt => (after, (mask - below).checked_sub(1)?),
            _ => (bound, mask - below),
        };
        Some(Self { start, span, mask })
    }

    /// The one value, if there is no other.
    pub fn only(self) -> Option<u128> {
        (self.span == 0).then_some(self.start)
    }

    /// How far past the start a value lies.
    fn distance(self, value: u128) -> u128 {
        value.wrapping_sub(self.start) & self.mask
    }

    fn is_within(self, other: Self) -> bool {
        other.span == other.mask
            || other
                .span
                .checked_sub(other.distance(self.start))
                .is_some_and(|room| self.span <= room)
    }

    /// The same values, each plus `amount`.
    #[must_use]
    pub fn shifted(self, amount: u128) -> Self {
        Self { start: self.start.wrapping_add(amount) & self.mask, ..self }
    }

    /// A range that holds every value that is in both.
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        let from_start = |a: Self, b: Self| {
            Some(Self { span: a.span.min(b.span.checked_sub(b.distance(a.start))?), ..a })
        };
        match (from_start(self, other), from_start(other, self)) {
            (Some(piece), None) | (None, Some(piece)) => piece,
            _ if self.span <= other.span => self,
            _ => other,
        }
    }

    /// Whether `x comparison bound` holds for every `x` here, or for none.
    pub fn decides(self, comparison: Opcode, ty: Type, bound: u128) -> Option<bool> {
        let always = |comparison| {
            Self::satisfying(comparison, ty, bound).is_some_and(|all| self.is_within(all))
        };
        let opposite = comparison.negated()?;
        always(comparison).then_some(true).or_else(|| always(opposite).then_some(false))
    }
}

#[cfg(test)]
mod tests {
    use planish_ir::eval::evaluate;
    use planish_ir::{Flags, Shape};

    use super::*;

    #[test]
    fn agrees_with_sets_of_three_bit_numbers() {
        let ty = Type::int(3).unwrap();
        let members =
            |range: Range| (0..8).filter(|&x| range.distance(x) <= range.span).collect::<Vec<_>>();
        let ranges = || (0..64).map(|code| Range { start: code / 8, span: code % 8, mask: 7 });
        for (a, b) in ranges().flat_map(|a| ranges().map(move |b| (a, b))) {
            assert!(
                members(a)
                    .iter()
                    .filter(|x| members(b).contains(x))
                    .all(|x| members(a.intersection(b)).contains(x))
            );
        }
        for (&comparison, bound) in Opcode::ALL
            .iter()
            .filter(|opcode| opcode.shape() == Shape::IntCompare)
            .flat_map(|c| (0..8).map(move |bound| (c, bound)))
        {
            let holds = |&x: &u128| {
                evaluate(comparison, Flags::empty(), ty, Type::I1, &[Some(x), Some(bound)])
                    == Ok(Some(1))
            };
            assert_eq!(
                Range::satisfying(comparison, ty, bound).map_or(Vec::new(), members),
                (0..8).filter(holds).collect::<Vec<_>>()
            );
            for range in ranges() {
                let expected = [true, false]
                    .into_iter()
                    .find(|&answer| members(range).iter().all(|x| holds(x) == answer));
                assert_eq!(range.decides(comparison, ty, bound), expected);
            }
        }
    }
}
