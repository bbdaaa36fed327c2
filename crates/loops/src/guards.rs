//! What the branches on the way to a block say about integers there.

use std::ops::RangeInclusive;

use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Function, Op, Opcode, Type, Value};
use smallvec::SmallVec;

/// How many dominators are looked at.
const REACH: usize = 10;

/// A way to read bit patterns of up to 64 bits as numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// In two's complement.
    Signed,
    /// From zero up.
    Unsigned,
}

/// The least and the greatest that a number can be.
pub type Bounds = RangeInclusive<i128>;

impl Order {
    /// The order that a comparison goes by, whether it holds for a lesser left operand, and for an equal one.
    pub fn of(comparison: Opcode) -> Option<(Self, bool, bool)> {
        use Opcode::*;
        let order = match comparison {
            Slt | Sle | Sgt | Sge => Self::Signed,
            Ult | Ule | Ugt | Uge => Self::Unsigned,
            _ => return None,
        };
        Some((
            order,
            matches!(comparison, Slt | Sle | Ult | Ule),
            matches!(comparison, Sle | Sge | Ule | Uge),
        ))
    }

    /// The number that some bits stand for.
    pub fn read(self, ty: Type, bits: u128) -> i128 {
        if self == Self::Signed { ty.signed(bits) } else { ty.wrap(bits) as i128 }
    }

    /// All the numbers of a type.
    pub fn all(self, ty: Type) -> Bounds {
        let max = ty.wrap(u128::MAX) as i128;
        if self == Self::Signed { !(max / 2)..=max / 2 } else { 0..=max }
    }
}

/// The comparisons that have held on the way to one block.
#[derive(Debug)]
pub struct Guards<'f> {
    func: &'f Function,
    /// Each is there both ways round.
    known: SmallVec<[(Opcode, Value, Value); 8]>,
}

/// The integer comparison that holds when `from` goes to `to`, and its operands.
pub(crate) fn passed(func: &Function, from: Block, to: Block) -> Option<(Opcode, Value, Value)> {
    let Op::Branch(condition, [yes, no]) = func.op(func.last_inst(from)?) else { return None };
    let Op::Compute(comparison, _, &[a, b]) = func.op(func.defining_inst(condition)?) else {
        return None;
    };
    let opposite = comparison
        .negated()
        .filter(|_| yes != no && func.width(func.type_of(a)).bits() <= Some(64))?;
    Some((if to == yes { comparison } else { opposite }, a, b))
}

impl<'f> Guards<'f> {
    /// Gathers the nearest of them.
    pub fn at(func: &'f Function, cfg: &Cfg, tree: &DominatorTree, block: Block) -> Self {
        let mut known = SmallVec::new();
        for block in std::iter::successors(Some(block), |&block| tree.parent(block)).take(REACH) {
            if let &[from] = cfg.predecessors(block)
                && let Some((comparison, a, b)) = passed(func, from, block)
            {
                known.push((comparison, a, b));
                known.extend(comparison.swapped().map(|mirrored| (mirrored, b, a)));
            }
        }
        Self { func, known }
    }

    /// The narrower value that this one is an extension of, and the order in which the two are equal.
    fn extended(&self, value: Value) -> Option<(Value, Order)> {
        match self.func.op(self.func.defining_inst(value)?) {
            Op::Compute(Opcode::SExt, _, &[narrow]) => Some((narrow, Order::Signed)),
            Op::Compute(Opcode::ZExt, _, &[narrow]) => Some((narrow, Order::Unsigned)),
            _ => None,
        }
    }

    /// Whether a value cannot be poison: it is a number, or has been branched on.
    pub fn is_defined(&self, value: Value) -> bool {
        let was_tested = |value| self.known.iter().any(|known| known.1 == value);
        self.func.bits(value).is_some()
            || was_tested(value)
            || self
                .extended(value)
                .is_some_and(|(narrow, _)| was_tested(narrow) && self.has_no_promise(value))
    }

    fn has_no_promise(&self, value: Value) -> bool {
        self.func.defining_inst(value).is_none_or(|inst| self.func.flags(inst).is_empty())
    }

    /// What a value of up to 64 bits can be, unless it is poison.
    pub fn bounds(&self, value: Value, order: Order) -> Bounds {
        let (func, ty) = (self.func, self.func.width(self.func.type_of(value)));
        let number = |value| func.bits(value).map(|bits| order.read(ty, bits));
        let own = match func.defining_inst(value).map(|inst| func.op(inst)) {
            None => number(value).map(|number| number..=number),
            Some(Op::Compute(Opcode::And, _, &[_, mask])) => {
                number(mask).filter(|&mask| mask >= 0).map(|mask| 0..=mask)
            }
            _ => self.extended(value).map(|(narrow, same)| self.bounds(narrow, same)),
        };
        let all = order.all(ty);
        let (mut least, mut greatest) =
            own.filter(|own| all.contains(own.start())).unwrap_or(all).into_inner();
        for (comparison, limit) in self
            .known
            .iter()
            .filter(|known| known.1 == value)
            .filter_map(|known| Some((known.0, number(known.2)?)))
        {
            match Order::of(comparison).filter(|kind| kind.0 == order) {
                Some((_, true, or_equal)) => greatest = greatest.min(limit - i128::from(!or_equal)),
                Some((_, false, or_equal)) => least = least.max(limit + i128::from(!or_equal)),
                None => least += i128::from(comparison == Opcode::Ne && limit == least),
            }
        }
        least..=greatest
    }

    /// The least that `high - low` can be, as numbers, unless one is poison.
    pub fn gap(&self, low: Value, high: Value, order: Order) -> i128 {
        let narrow = |value| {
            self.extended(value).filter(|extended| extended.1 == order).map(|extended| extended.0)
        };
        let pairs = [Some((low, high)), narrow(low).zip(narrow(high))];
        let direct = self.known.iter().filter(|known| pairs.contains(&Some((known.1, known.2))));
        let gaps = direct
            .filter_map(|known| Order::of(known.0))
            .filter(|kind| kind.0 == order && kind.1)
            .map(|kind| i128::from(!kind.2));
        gaps.chain((low == high).then_some(0))
            .fold(self.bounds(high, order).start() - self.bounds(low, order).end(), i128::max)
    }
}
