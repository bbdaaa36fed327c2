//! Sets of consecutive integers. They may wrap round, so one kind serves signed and unsigned alike.

use planish_ir::{Opcode, Type};

use crate::{Bounds, KnownBits, Order};

/// The values `start`, `start + 1`, … `start + span`, modulo the width. It is never empty.
///
/// That of a type of over 64 bits is always full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(alias = "interval", alias = "ConstantRange")]
pub struct Range {
    start: u64,
    span: u64,
    /// All ones, at the width.
    mask: u64,
}

#[inline]
fn mask_of(ty: Type) -> u64 {
    u64::MAX >> 64_u32.saturating_sub(ty.bits().unwrap_or(64))
}

impl Range {
    /// Every value of an integer type.
    #[inline]
    pub fn full(ty: Type) -> Self {
        let mask = mask_of(ty);
        Self { start: 0, span: mask, mask }
    }

    /// One value.
    #[inline]
    pub fn exactly(ty: Type, bits: u128) -> Self {
        match ty.bits() {
            Some(..=64) => Self { start: bits as u64, span: 0, mask: mask_of(ty) },
            _ => Self::full(ty),
        }
    }

    /// What the numbers from `least` to `greatest` come to when they are cut to `ty`.
    pub(crate) fn between(ty: Type, least: i128, greatest: i128) -> Self {
        debug_assert!(least <= greatest);
        let (mask, span) = (mask_of(ty), greatest.abs_diff(least));
        Self { start: least as u64 & mask, span: span.min(mask.into()) as u64, mask }.normalized()
    }

    pub(crate) fn promised(ty: Type, interval: planish_ir::Interval) -> Self {
        let ([first, last], mask) = (interval.ends(), mask_of(ty));
        Self { start: first, span: last.wrapping_sub(first) & mask, mask }.normalized()
    }

    fn normalized(self) -> Self {
        if self.is_full() { self.everything() } else { self }
    }

    /// The values of an integer type that have the known bits.
    pub(crate) fn with_bits(ty: Type, known: KnownBits) -> Self {
        let mask = mask_of(ty);
        Self { start: known.ones as u64, span: mask & !(known.zeros | known.ones) as u64, mask }
    }

    /// The values `x` for which `x comparison bound` holds, if there are any.
    fn satisfying(comparison: Opcode, mask: u64, bound: u64) -> Option<Self> {
        use Opcode::*;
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

    /// The values `x` for which `x comparison y` holds for some `y` here. If there are none, any
    /// range will do.
    pub(crate) fn allowing(self, comparison: Opcode) -> Self {
        let bound = match Order::of(comparison) {
            Some((order, is_less, _)) => self.ends(order)[usize::from(is_less)],
            None if comparison == Opcode::Eq => return self,
            None if self.span == 0 => self.start,
            None => return self.everything(),
        };
        Self::satisfying(comparison, self.mask, bound).unwrap_or(self.everything())
    }

    fn everything(self) -> Self {
        Self { start: 0, span: self.mask, ..self }
    }

    /// Whether it holds every value of its type.
    #[inline]
    pub fn is_full(self) -> bool {
        self.span == self.mask
    }

    /// The one value, if there is no other.
    #[inline]
    pub fn only(self) -> Option<u128> {
        (self.span == 0).then_some(self.start.into())
    }

    /// Whether it holds a value.
    pub fn contains(self, bits: u128) -> bool {
        self.distance(bits as u64) <= self.span
    }

    /// Whether none of its values has the sign bit set.
    pub fn is_non_negative(self) -> bool {
        self.ends(Order::Unsigned)[1] <= self.mask >> 1
    }

    /// The bits of its least and its greatest value.
    pub(crate) fn ends(self, order: Order) -> [u64; 2] {
        let least = if order == Order::Signed { self.mask ^ (self.mask >> 1) } else { 0 };
        if self.span > self.mask - (self.start ^ least) {
            [least, self.mask ^ least]
        } else {
            [self.start, self.start.wrapping_add(self.span) & self.mask]
        }
    }

    /// Its least and its greatest number. The type must have at most 64 bits.
    #[inline]
    pub fn bounds(self, order: Order) -> Bounds {
        let [least, greatest] = self.ends(order).map(|bits| {
            let is_negative = order == Order::Signed && bits > self.mask >> 1;
            if is_negative { i128::from((bits | !self.mask) as i64) } else { i128::from(bits) }
        });
        least..=greatest
    }

    /// How far past the start a value lies.
    fn distance(self, value: u64) -> u64 {
        value.wrapping_sub(self.start) & self.mask
    }

    pub(crate) fn is_within(self, other: Self) -> bool {
        other.is_full()
            || other
                .span
                .checked_sub(other.distance(self.start))
                .is_some_and(|room| self.span <= room)
    }

    /// The sums of a value here and one of `other`.
    pub(crate) fn plus(self, other: Self) -> Self {
        match self.span.checked_add(other.span).filter(|&span| span < self.mask) {
            Some(span) => {
                Self { start: self.start.wrapping_add(other.start) & self.mask, span, ..self }
            }
            None => self.everything(),
        }
    }

    /// The same values, each negated.
    pub(crate) fn negated(self) -> Self {
        Self { start: self.start.wrapping_add(self.span).wrapping_neg() & self.mask, ..self }
    }

    /// The same values, each cut to a narrower type.
    pub(crate) fn truncated(self, ty: Type) -> Self {
        let mask = mask_of(ty);
        Self { start: self.start & mask, span: self.span.min(mask), mask }
    }

    /// A range that holds every value that is in both.
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        let from_start = |a: Self, b: Self| {
            Some(Self { span: a.span.min(b.span.checked_sub(b.distance(a.start))?), ..a })
        };
        let smaller = if self.span <= other.span { self } else { other };
        if self.is_full() || other.is_full() {
            return smaller;
        }
        match (from_start(self, other), from_start(other, self)) {
            (Some(piece), None) | (None, Some(piece)) => piece,
            _ => smaller,
        }
    }

    /// The smallest range that holds every value that is in either.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        let from_start = |a: Self, b: Self| {
            let end = a.distance(b.start).saturating_add(b.span);
            Self { span: a.span.max(end).min(a.mask), ..a }
        };
        let (one, another) = (from_start(self, other), from_start(other, self));
        if one.span <= another.span { one } else { another }
    }

    /// Whether `x comparison y` holds for every `x` here and `y` in `other`, or for none.
    pub fn decides(self, comparison: Opcode, other: Self) -> Option<bool> {
        let Some((order, is_less, or_equal)) = Order::of(comparison) else {
            let are_apart =
                self.distance(other.start) > self.span && other.distance(self.start) > other.span;
            let is_certain = are_apart || (self.span == 0 && other.span == 0);
            return is_certain.then_some(are_apart == (comparison == Opcode::Ne));
        };
        // With the sign bit turned over, signed numbers compare as unsigned ones.
        let sign = if order == Order::Signed { self.mask ^ (self.mask >> 1) } else { 0 };
        let [low, high] = if is_less { [self, other] } else { [other, self] }
            .map(|range| range.ends(order).map(|bits| bits ^ sign));
        let holds = |low: u64, high: u64| low < high || (or_equal && low == high);
        let at_worst = holds(low[1], high[0]);
        (at_worst == holds(low[0], high[1])).then_some(at_worst)
    }
}

#[cfg(test)]
mod tests {
    use planish_ir::eval::evaluate;
    use planish_ir::{Flags, Shape};

    use super::*;

    fn ranges() -> impl Iterator<Item = Range> {
        (0..64).map(|code| Range { start: code / 8, span: code % 8, mask: 7 })
    }

    fn members(range: Range) -> impl Iterator<Item = u128> + Clone {
        (0..8).filter(move |&x| range.contains(x))
    }

    #[test]
    fn set_operations_agree_with_sets_of_three_bit_numbers() {
        for (a, b) in ranges().flat_map(|a| ranges().map(move |b| (a, b))) {
            assert!(members(a).filter(|&x| b.contains(x)).all(|x| a.intersection(b).contains(x)));
            assert!(members(a).chain(members(b)).all(|x| a.union(b).contains(x)));
            assert_eq!(a.is_within(b), members(a).all(|x| b.contains(x)));
            let differences = a.plus(b.negated());
            assert!(members(a).all(|x| members(b).all(|y| differences.contains((8 + x - y) % 8))));
        }
        let ty = Type::int(3).unwrap();
        for (range, order) in ranges().flat_map(|r| [(r, Order::Signed), (r, Order::Unsigned)]) {
            let numbers = members(range).map(|x| order.read(ty, x));
            assert_eq!(
                range.bounds(order),
                numbers.clone().min().unwrap()..=numbers.max().unwrap()
            );
        }
    }

    #[test]
    fn comparisons_agree_with_sets_of_three_bit_numbers() {
        let ty = Type::int(3).unwrap();
        for &comparison in Opcode::ALL.iter().filter(|opcode| opcode.shape() == Shape::IntCompare) {
            let holds = |x, y| {
                evaluate(comparison, Flags::empty(), ty, Type::I1, &[Some(x), Some(y)])
                    == Ok(Some(1))
            };
            for (a, b) in ranges().flat_map(|a| ranges().map(move |b| (a, b))) {
                let is_always =
                    |&answer: &bool| members(a).all(|x| members(b).all(|y| holds(x, y) == answer));
                assert_eq!(a.decides(comparison, b), [true, false].into_iter().find(is_always));
                let allowed = b.allowing(comparison);
                assert!((0..8).all(|x| allowed.contains(x) || !members(b).any(|y| holds(x, y))));
            }
        }
    }
}
