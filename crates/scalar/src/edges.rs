//! What taking an edge says about values.

use planish_ir::{Block, Function, Op, Opcode, Type, Value};
use planish_pass_manager::Context;
use planish_simplify::Range;

/// That `left comparison right` holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Relation {
    pub comparison: Opcode,
    pub left: Value,
    pub right: Value,
}

impl Relation {
    /// The comparison that `value` is the result of, with any constant on the right.
    pub fn computed_by(func: &Function, value: Value) -> Option<Self> {
        let Op::Compute(comparison, _, &[left, right]) = func.op(func.defining_inst(value)?) else {
            return None;
        };
        let (left, right, _) = (func.resolve(left), func.resolve(right), comparison.negated()?);
        Some(if func.is_constant(left) {
            Self { comparison: comparison.swapped()?, left: right, right: left }
        } else {
            Self { comparison, left, right }
        })
    }

    /// The relation itself, or its opposite.
    pub fn being(self, truth: bool) -> Option<Self> {
        Some(Self {
            comparison: if truth { self.comparison } else { self.comparison.negated()? },
            ..self
        })
    }

    /// The values that it leaves for `left`, if `right` is a number.
    pub fn range(self, func: &Function) -> Option<Range> {
        Range::satisfying(
            self.comparison,
            func.width(func.type_of(self.left)),
            func.bits(self.right)?,
        )
    }

    /// Whether it holds, given the values that `left` can have, if `right` is a number.
    pub fn decided_by(self, func: &Function, left: Range) -> Option<bool> {
        left.decides(self.comparison, func.width(func.type_of(self.left)), func.bits(self.right)?)
    }
}

/// A value that is branched on, and what it is on the way from `from` to `to`.
pub(crate) fn chosen_value(func: &Function, from: Block, to: Block) -> Option<(Value, u128)> {
    match func.op(func.last_inst(from)?) {
        Op::Branch(condition, [yes, no]) if (yes == to) != (no == to) => {
            Some((func.resolve(condition), (yes == to).into()))
        }
        // Searching a long switch for each of its targets would be quadratic.
        Op::Switch { value, cases, targets } if targets[0] != to && targets.len() <= 300 => {
            let mut leading_here = cases.iter().zip(&targets[1..]).filter(|case| *case.1 == to);
            let (&case, _) = leading_here.next().filter(|_| leading_here.next().is_none())?;
            Some((func.resolve(value), func.bits(case)?))
        }
        _ => None,
    }
}

/// The range of one value.
pub(crate) fn exactly(ty: Type, bits: u128) -> Option<Range> {
    Range::satisfying(Opcode::Eq, ty, bits)
}

/// The value that a block branches on.
pub(crate) fn tested_value(func: &Function, block: Block) -> Option<Value> {
    match func.op(func.last_inst(block)?) {
        Op::Branch(value, _) | Op::Switch { value, .. } => Some(func.resolve(value)),
        _ => None,
    }
}

/// Says that a pass has left alone the edges into a block, as there are over `budget` of them.
pub(crate) fn remark_on_wide_join(func: &Function, cx: &Context<'_>, join: Block, budget: usize) {
    let location = func.last_inst(join).and_then(|inst| func.location(inst));
    cx.missed(location, || {
        format!("the ways here stay as they are: there are more than the budget of {budget}")
    });
}
