//! The conditions that hold at a point because a branch has gone that way.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Function, Op, Opcode, Type, Value};
use smallvec::SmallVec;

use crate::{Point, RangeAnalysis, Ranges, floats};

/// How many dominators that the index has not entered are looked at.
const REACH: usize = 10;
/// How many entries for one value are looked at, and how many conditions on it are used.
const ENTRIES: usize = 32;
const MOST_CONDITIONS: usize = 8;
/// How many `and`s and `or`s a condition is taken apart through.
const DEPTH: u32 = 3;
/// Searching a longer switch for each of its targets would be quadratic.
const LONGEST_SWITCH: usize = 300;
/// The default of a switch with up to so many cases says that the value is none of them.
const FEW_CASES: usize = 4;

/// That `left comparison right` holds, where no `right` stands for zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Condition {
    pub left: Value,
    pub comparison: Opcode,
    pub right: Option<Value>,
}

/// Gives `learn` what holds on the edge from `from` to `to`. A relation comes both ways round.
#[inline]
fn on_edge(func: &Function, from: Block, to: Block, learn: &mut impl FnMut(Condition)) {
    match func.last_inst(from).map(|last| func.op(last)) {
        Some(Op::Branch(condition, [yes, no])) if yes != no => {
            from_truth(func, func.resolve(condition), to == yes, DEPTH, learn);
        }
        Some(Op::Switch { value, cases, targets })
            if cases.len() <= LONGEST_SWITCH && func.type_of(value).is_int() =>
        {
            let mut tell = |comparison, case| {
                learn(Condition { left: func.resolve(value), comparison, right: Some(case) });
            };
            let cases = cases.iter().copied().zip(&targets[1..]);
            if targets[0] != to {
                let mut leading_here = cases.filter(|case| *case.1 == to);
                if let (Some((case, _)), None) = (leading_here.next(), leading_here.next()) {
                    tell(Opcode::Eq, case);
                }
            } else if cases.len() <= FEW_CASES {
                cases.filter(|case| *case.1 != to).for_each(|(case, _)| tell(Opcode::Ne, case));
            }
        }
        _ => {}
    }
}

fn from_truth(
    func: &Function,
    value: Value,
    truth: bool,
    depth: u32,
    learn: &mut impl FnMut(Condition),
) {
    let comparison = if truth { Opcode::Ne } else { Opcode::Eq };
    learn(Condition { left: value, comparison, right: None });
    let Some(Op::Compute(opcode, _, args)) = func.defining_inst(value).map(|inst| func.op(inst))
    else {
        return;
    };
    let arg = |index: usize| func.resolve(args[index]);
    if let Some(opposite) = opcode.negated().or_else(|| floats::negated(opcode)) {
        let comparison = if truth { opcode } else { opposite };
        learn(Condition { left: arg(0), comparison, right: Some(arg(1)) });
        if let Some(comparison) = comparison.swapped() {
            learn(Condition { left: arg(1), comparison, right: Some(arg(0)) });
        }
        return;
    }
    let is = |index, truth: bool| func.bits(arg(index)) == Some(truth.into());
    let implied: &[(usize, bool)] = match opcode {
        _ if depth == 0 => &[],
        Opcode::And if truth => &[(0, true), (1, true)],
        Opcode::Or if !truth => &[(0, false), (1, false)],
        Opcode::Xor if is(1, true) => &[(0, !truth)],
        Opcode::Select if is(2, !truth) => &[(0, true), (1, truth)],
        Opcode::Select if is(1, !truth) => &[(0, false), (2, truth)],
        _ => &[],
    };
    for &(index, truth) in implied {
        debug_assert_eq!(func.type_of(arg(index)), Type::I1);
        from_truth(func, arg(index), truth, depth - 1, learn);
    }
}

/// The predecessor that control first comes to `block` from, if there is only one.
#[inline]
fn only_entry(cfg: &Cfg, tree: &DominatorTree, block: Block) -> Option<Block> {
    match *cfg.predecessors(block) {
        [from] => Some(from),
        [from, latch] | [latch, from] if tree.dominates(block, latch) => Some(from),
        _ => None,
    }
}

/// The value that `value` is an extension of, or differs from by a number. A condition on the one
/// says something of the other.
#[inline]
pub(crate) fn base_of(func: &Function, value: Value) -> Option<Value> {
    match func.op(func.defining_inst(value)?) {
        Op::Compute(Opcode::Add, _, &[base, amount]) if func.bits(amount).is_some() => Some(base),
        Op::Compute(Opcode::ZExt | Opcode::SExt, _, &[base]) => Some(base),
        _ => None,
    }
    .map(|base| func.resolve(base))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct EntryId(u32);
entity_impl!(EntryId);

#[derive(Debug)]
struct Entry {
    condition: Condition,
    /// It holds in all that this block dominates.
    block: Block,
    /// For the same value: the entry made before this one, and the nearest that dominates it.
    previous: PackedOption<EntryId>,
    parent: PackedOption<EntryId>,
}

/// The conditions on each value. Blocks are entered in the preorder of the dominator tree.
#[derive(Debug, Default)]
pub(crate) struct Index {
    entries: PrimaryMap<EntryId, Entry>,
    latest: SecondaryMap<Value, PackedOption<EntryId>>,
    /// The integers that are one number somewhere.
    pub fixed: EntitySet<Value>,
    /// The position in the preorder up to which blocks have been entered.
    entered: u32,
}

impl Index {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.latest.clear();
        self.fixed.clear();
        self.entered = 0;
    }

    #[inline]
    pub fn has(&self, value: Value) -> bool {
        self.latest[value].is_some()
    }

    #[inline]
    pub fn enter(&mut self, func: &Function, cfg: &Cfg, tree: &DominatorTree, block: Block) {
        debug_assert!(self.entered <= tree.subtree(block).start);
        self.entered = tree.subtree(block).start + 1;
        let Some(from) = only_entry(cfg, tree, block) else { return };
        on_edge(func, from, block, &mut |condition| self.add(func, tree, block, condition));
    }

    /// Learns that an `i1` is true in `block`, which is the one that was entered last.
    pub fn assume(&mut self, func: &Function, tree: &DominatorTree, block: Block, truth: Value) {
        let learn = &mut |condition| self.add(func, tree, block, condition);
        from_truth(func, func.resolve(truth), true, DEPTH, learn);
    }

    #[inline]
    fn add(&mut self, func: &Function, tree: &DominatorTree, block: Block, condition: Condition) {
        let Condition { left, comparison, right } = condition;
        if func.is_constant(left) {
            return;
        }
        let is_number = right.is_none_or(|right| func.bits(right).is_some());
        let ty = func.type_of(left);
        if is_number && (ty == Type::I1 || (comparison == Opcode::Eq && ty.is_int())) {
            self.fixed.insert(left);
        }
        for value in [left].into_iter().chain(base_of(func, left)) {
            let (previous, parent) = (self.latest[value], self.nearest(tree, value, block));
            let entry = Entry { condition, block, previous, parent: parent.into() };
            self.latest[value] = self.entries.push(entry).into();
        }
    }

    /// The innermost condition on `value` that holds in `block`.
    #[inline]
    pub fn innermost(&self, tree: &DominatorTree, value: Value, block: Block) -> Option<Condition> {
        Some(self.entries[self.nearest(tree, value, block)?].condition)
    }

    /// The last entry for `value` that holds in `block`.
    #[inline]
    fn nearest(&self, tree: &DominatorTree, value: Value, block: Block) -> Option<EntryId> {
        let mut id = self.latest[value].expand()?;
        let position = tree.subtree(block).start;
        for _ in 0..ENTRIES {
            let entry = &self.entries[id];
            let subtree = tree.subtree(entry.block);
            if subtree.contains(&position) {
                return Some(id);
            }
            id = if subtree.start > position { entry.previous } else { entry.parent }.expand()?;
        }
        None
    }
}

pub(crate) type Conditions = SmallVec<[Condition; MOST_CONDITIONS]>;

impl Ranges<'_> {
    /// A quick look, which tells for most values that no condition is on them.
    #[inline]
    pub(crate) fn is_surely_untested(&self, value: Value, at: Point) -> bool {
        self.analysis.is_some_and(|RangeAnalysis { index, .. }| {
            !index.has(value)
                && self.tree.subtree(at.block).start < index.entered
                && (at.next.is_none() || self.cfg.successors(at.block).len() == 1)
        })
    }

    /// What holds at a point of `value`, or of values that it is the [base](base_of) of.
    #[inline]
    pub(crate) fn conditions_on(&self, value: Value, at: Point) -> Conditions {
        let (func, mut found) = (self.func, Conditions::new());
        let index = self.analysis.map(|analysis| &analysis.index);
        let entered = index.map_or(0, |index| index.entered);
        let mut learn = |condition: Condition| {
            if condition.left == value || base_of(func, condition.left) == Some(value) {
                found.push(condition);
            }
        };
        if let Some(next) = at.next {
            on_edge(func, at.block, next, &mut learn);
        }
        let home = func.defining_block(value);
        let above = std::iter::successors(Some(at.block), |&block| self.tree.parent(block));
        for block in above.take(REACH) {
            if self.tree.subtree(block).start < entered || Some(block) == home {
                break;
            } else if let Some(from) = only_entry(self.cfg, self.tree, block) {
                on_edge(func, from, block, &mut learn);
            }
        }
        if let Some(index) = index {
            let mut next = index.nearest(self.tree, value, at.block);
            while let Some(id) = next.filter(|_| found.len() < MOST_CONDITIONS) {
                found.push(index.entries[id].condition);
                next = index.entries[id].parent.expand();
            }
        }
        found
    }
}
