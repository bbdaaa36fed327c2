//! Value range analysis: what is known of the integers of a function in SSA form, at one point.
//!
//! Every question about values is asked here, of [`Ranges`], which puts together:
//!
//! - the [known bits](KnownBits) of a value;
//! - its interval, a [`Range`], from its definition;
//! - the conditions of the branches that dominate the point, and what has been promised;
//! - relations between values, such as `i < n` and `n <= len`;
//! - induction: what holds of a phi on the way into its loop, and again each time round.
//!
//! Every answer holds *unless the value is poison*. Nothing is worked out until it is asked for.
//!
//! **Source.** Bodík, Gupta and Sarkar, *ABCD: Eliminating Array Bounds Checks on Demand* (2000),
//! with the wrapped intervals of Navas, Schachte, Søndergaard and Stuckey (2012). LLVM divides this
//! work among lazy value info, constraint elimination and scalar evolution.
//!
//! **Cost.** One look at each branch for the index, and a bounded number of steps for each question.

mod conditions;
mod floats;
mod intervals;
mod known_bits;
mod null;
mod order;
mod range;
mod relations;

use std::cell::{Cell, RefCell};

use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Function, HashMap, Inst, Op, Opcode, Shape, Type, Value};
use smallvec::SmallVec;

use conditions::Index;
pub use known_bits::KnownBits;
pub use null::null_test;
pub use order::{Bounds, Order};
pub use range::Range;
use relations::{Claim, Number};

/// The values that one question may look at.
const STEPS: u32 = 160;
/// The same for a relation that is not worth much. It is enough for a chain of two or three conditions.
const FEW_STEPS: u32 = 14;
/// How many assumptions of one block are handed down to the next.
const MOST_ASSUMPTIONS: usize = 8;

/// What is kept from question to question about one function: the conditions of its branches by
/// value, and the intervals of its phis. It holds until the function is edited.
#[derive(Debug, Default)]
#[doc(alias = "LazyValueInfo", alias = "value range propagation")]
pub struct RangeAnalysis {
    index: Index,
    /// The intervals of loops' phis.
    phis: RefCell<HashMap<Value, Range>>,
    /// Those of other phis, each with how many definitions up it was followed.
    joins: RefCell<HashMap<Inst, (Range, u32)>>,
}

impl RangeAnalysis {
    /// The analysis of a whole function.
    pub fn new(func: &Function, cfg: &Cfg, tree: &DominatorTree) -> Self {
        let mut analysis = Self::default();
        let mut assumed = HashMap::<_, Vec<_>>::default();
        for inst in func.promises(Opcode::Assume) {
            assumed.entry(func.block_of(inst)).or_default().push(func.args(inst)[0]);
        }
        for &block in tree.preorder() {
            analysis.enter(func, cfg, tree, block);
            // What a block assumes somewhere holds throughout those that it dominates strictly.
            for &truth in
                assumed.get(&tree.parent(block)).into_iter().flatten().take(MOST_ASSUMPTIONS)
            {
                analysis.assume(func, tree, block, truth);
            }
        }
        analysis
    }

    /// What is known throughout `block`.
    pub fn at<'a>(
        &'a self,
        func: &'a Function,
        cfg: &'a Cfg,
        tree: &'a DominatorTree,
        block: Block,
    ) -> Ranges<'a> {
        Ranges { analysis: Some(self), ..Ranges::near(func, cfg, tree, block) }
    }
}

/// For a pass that edits the function in the preorder of its dominator tree, and asks as it goes.
#[doc(hidden)]
impl RangeAnalysis {
    /// Starts again, with no block entered.
    pub fn clear(&mut self) {
        self.index.clear();
        self.forget_promises();
    }

    /// Learns what holds on the way into `block`, whose dominators are as they will stay.
    #[inline]
    pub fn enter(&mut self, func: &Function, cfg: &Cfg, tree: &DominatorTree, block: Block) {
        self.index.enter(func, cfg, tree, block);
    }

    /// Learns of an `assume` in the block that was entered last. Nothing in front of it is asked about again.
    pub fn assume(&mut self, func: &Function, tree: &DominatorTree, block: Block, truth: Value) {
        self.index.assume(func, tree, block, truth);
    }

    /// To be called when an instruction has lost a promise.
    pub fn forget_promises(&mut self) {
        if !self.phis.get_mut().is_empty() {
            self.phis.take();
        }
        if !self.joins.get_mut().is_empty() {
            self.joins.take();
        }
    }

    /// Has the result of a select count as fixed somewhere, as a later branch may show which arm it is.
    pub fn note_select(&mut self, result: Value) {
        self.index.fixed.insert(result);
    }

    /// Whether a branch somewhere may show an integer to be one number.
    #[inline]
    pub fn is_fixed_somewhere(&self, value: Value) -> bool {
        self.index.fixed.contains(value)
    }

    /// A number that is likely to change when the innermost condition on a value does.
    #[inline]
    pub fn fingerprint(&self, tree: &DominatorTree, value: Value, block: Block) -> u32 {
        self.index.innermost(tree, value, block).map_or(0, |condition| {
            condition.right.map_or(0, Value::as_u32) << 8 | (condition.comparison as u32 + 1)
        })
    }

    /// Whether a branch somewhere says anything of a value.
    #[inline]
    pub fn is_tested_somewhere(&self, value: Value) -> bool {
        self.index.has(value)
    }
}

/// A block, or the edge from it to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Point {
    block: Block,
    next: Option<Block>,
}

impl Point {
    fn edge(from: Block, to: Block) -> Self {
        Self { block: from, next: Some(to) }
    }
}

/// What is known at one point of a function. The values asked about must be defined there, and be
/// integers or pointers; [`Ranges::decide`] compares floats too.
#[derive(Debug)]
pub struct Ranges<'a> {
    func: &'a Function,
    cfg: &'a Cfg,
    tree: &'a DominatorTree,
    analysis: Option<&'a RangeAnalysis>,
    point: Point,
    steps_left: Cell<u32>,
    /// What a comparison of two variables may take.
    proof_steps: u32,
    /// The outcome of a comparison that is worth only a brief search.
    unlikely_outcome: Option<bool>,
    /// The intervals that phis are assumed to have had so far, while their next values are worked out.
    assumed: RefCell<SmallVec<[(Value, Range); 2]>>,
    /// The same for relations.
    hypotheses: RefCell<SmallVec<[Claim; 4]>>,
    /// How many loops' phis are being worked out, each for the sake of the one before.
    nesting: Cell<u32>,
}

impl<'a> Ranges<'a> {
    /// What is known throughout `block` from the nearest branches alone. It needs no
    /// [`RangeAnalysis`], and so is quicker for a few questions.
    #[inline]
    pub fn near(func: &'a Function, cfg: &'a Cfg, tree: &'a DominatorTree, block: Block) -> Self {
        Self {
            func,
            cfg,
            tree,
            analysis: None,
            point: Point { block, next: None },
            steps_left: Cell::new(0),
            proof_steps: STEPS,
            unlikely_outcome: None,
            assumed: RefCell::default(),
            hypotheses: RefCell::default(),
            nesting: Cell::new(0),
        }
    }

    /// What is known when the block goes on to its successor `next`.
    #[must_use]
    pub fn on_edge_to(self, next: Block) -> Self {
        Self { point: Point::edge(self.point.block, next), ..self }
    }

    /// The same, but giving up early on a relation. Most have no proof, and the search for one is dear.
    #[must_use]
    pub fn briefly(self) -> Self {
        Self { proof_steps: FEW_STEPS, ..self }
    }

    /// The same, but giving up early on a proof that a comparison has this outcome, such as the one
    /// with which a check fails.
    #[doc(hidden)]
    #[must_use]
    pub fn doubting(self, outcome: bool) -> Self {
        Self { unlikely_outcome: Some(outcome), ..self }
    }

    /// The values that `value` can have.
    pub fn range(&self, value: Value) -> Range {
        self.steps_left.set(STEPS);
        self.range_at(value, self.point, intervals::DEPTH)
    }

    /// The least and the greatest that a value of up to 64 bits can be.
    pub fn bounds(&self, value: Value, order: Order) -> Bounds {
        self.range(value).bounds(order)
    }

    /// Whether a value's sign bit is known to be clear.
    pub fn is_non_negative(&self, value: Value) -> bool {
        self.range(value).is_non_negative()
    }

    /// Whether `low + margin <= high` is known, as numbers: nothing wraps in that sum.
    pub fn is_at_most(&self, low: Value, margin: i64, high: Value, order: Order) -> bool {
        self.steps_left.set(self.proof_steps);
        let [low, high] = [low, high].map(|value| Number::new(self.func.resolve(value), order));
        self.is_narrow(low.value)
            && self.is_narrow(high.value)
            && self.proves(Claim { low, margin: margin.into(), high })
    }

    /// The outcome of `left comparison right`, if it is always the same.
    pub fn decide(&self, comparison: Opcode, left: Value, right: Value) -> Option<bool> {
        let (left, right) = (self.func.resolve(left), self.func.resolve(right));
        self.steps_left.set(STEPS);
        match comparison.shape() {
            Shape::IntCompare => self.decide_resolved(comparison, left, right),
            Shape::FloatCompare => self.decide_floats(comparison, left, right),
            _ => None,
        }
    }

    /// The number that an integer is, if it is always the same.
    pub fn number(&self, value: Value) -> Option<u128> {
        let (func, value) = (self.func, self.func.resolve(value));
        func.bits(value).or_else(|| self.range(value).only()).or_else(|| {
            match func.op(func.defining_inst(value)?) {
                Op::Compute(opcode, _, &[left, right]) => {
                    Some(self.decide(opcode, left, right)?.into())
                }
                _ => None,
            }
        })
    }

    /// The number that a branch has found an integer to be. This is quicker than [`Self::number`].
    #[doc(hidden)]
    pub fn number_by_branches(&self, value: Value) -> Option<u128> {
        let conditions = self.conditions_on(value, self.point);
        conditions.iter().filter(|condition| condition.left == value).find_map(|condition| {
            let bits = condition.right.map_or(Some(0), |right| self.func.bits(right))?;
            match condition.comparison {
                Opcode::Eq => Some(bits),
                Opcode::Ne if self.func.type_of(value) == Type::I1 => Some(1 - bits),
                _ => None,
            }
        })
    }

    /// Whether a value cannot be poison: it is a number, or a branch has depended on it.
    pub fn is_defined(&self, value: Value) -> bool {
        let (func, value) = (self.func, self.func.resolve(value));
        let was_tested = |value| !self.conditions_on(value, self.point).is_empty();
        func.bits(value).is_some()
            || was_tested(value)
            || match func.defining_inst(value).map(|inst| func.op(inst)) {
                Some(Op::Compute(Opcode::Freeze, ..)) => true,
                Some(Op::Compute(Opcode::SExt | Opcode::ZExt, flags, &[narrow])) => {
                    flags.is_empty() && was_tested(func.resolve(narrow))
                }
                _ => false,
            }
    }

    /// Takes one step of the question's budget, if there is one left.
    #[inline]
    fn step(&self) -> bool {
        let left = self.steps_left.get();
        self.steps_left.set(left.saturating_sub(1));
        left > 0
    }

    /// Whether a value's [`Bounds`] can be worked with.
    fn is_narrow(&self, value: Value) -> bool {
        let ty = self.func.width(self.func.type_of(value));
        ty.is_int() && ty.bits() <= Some(64)
    }
}
