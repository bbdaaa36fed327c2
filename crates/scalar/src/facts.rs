//! `facts`: decides comparisons by the branches that dominate them, so a repeated check goes.
//!
//! An edge into a block with no other predecessor gives facts for all that the block dominates:
//! a range for a value compared with a number, or the possible orders of two values. An integer
//! whose range is one number is replaced by it. Pointers and floats never are, since two that
//! compare equal may still differ.
//!
//! **Source.** The dominator-scoped part of Bodík, Gupta and Sarkar, *ABCD: Eliminating Array
//! Bounds Checks on Demand* (2000).
//!
//! **Needs** SSA form. **Preserves** control flow; `simplify-cfg` folds the branches. **Cost.** Linear.

use std::hash::Hash;

use cranelift_entity::EntitySet;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Constant, Flags, Function, HashMap, Inst, Op, Opcode, Type, Value};
use planish_pass_manager::{Changed, Context, Pass};
use planish_simplify::{KnownBits, Range, reset_table};
use smallvec::SmallVec;

use crate::edges::{Relation, chosen_value, exactly};

/// The pass `facts`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts;

impl Pass for Facts {
    fn name(&self) -> &str {
        "facts"
    }

    fn summary(&self) -> &str {
        "decide comparisons by the branches that dominate them"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let (cfg, tree) = (cx.cfg(func), cx.dominators(func));
        cx.with_scratch(|_, tables: &mut Tables| {
            reset_table(&mut tables.ranges.0);
            reset_table(&mut tables.orders.0);
            tables.fixed.clear();
            let mut changed = false;
            for &block in tree.preorder() {
                let mut here = Knowledge { tables, tree: &tree, block };
                if let &[from] = cfg.predecessors(block)
                    && let Some((value, bits)) = chosen_value(func, from, block)
                {
                    here.learn(func, value, bits, 2);
                }
                let mut next = func.first_inst(block);
                while let Some(inst) = next {
                    next = func.next_inst(inst);
                    changed |= !func.is_phi(inst) && here.apply(func, inst);
                }
            }
            Changed::Instructions.when(changed)
        })
    }
}

/// How two integers can stand to each other, as a set of five cases: equal, or each pairing of
/// signed and unsigned order.
fn orders(comparison: Opcode) -> u8 {
    let [equal, signed_less, unsigned_less] = [0b00001, 0b00110, 0b01010];
    let [signed_greater, unsigned_greater] =
        [signed_less, unsigned_less].map(|less| 0b11110 ^ less);
    match comparison {
        Opcode::Eq => equal,
        Opcode::Slt => signed_less,
        Opcode::Ult => unsigned_less,
        Opcode::Sgt => signed_greater,
        Opcode::Ugt => unsigned_greater,
        _ => comparison.negated().map_or(ANY_ORDER, |opposite| ANY_ORDER ^ orders(opposite)),
    }
}

const ANY_ORDER: u8 = 0b11111;

/// For each key, facts that hold in ever smaller subtrees.
#[derive(Debug)]
struct Scoped<K, T>(HashMap<K, SmallVec<[(Block, T); 1]>>);

impl<K, T> Default for Scoped<K, T> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<K: Hash + Eq, T: Copy> Scoped<K, T> {
    fn get(&mut self, key: &K, tree: &DominatorTree, block: Block) -> Option<T> {
        let facts = self.0.get_mut(key)?;
        while !tree.dominates(facts.last()?.0, block) {
            facts.pop();
        }
        facts.last().map(|fact| fact.1)
    }

    fn narrow(
        &mut self,
        key: K,
        tree: &DominatorTree,
        block: Block,
        fact: T,
        both: impl FnOnce(T, T) -> T,
    ) -> T {
        let fact = self.get(&key, tree, block).map_or(fact, |earlier| both(fact, earlier));
        self.0.entry(key).or_default().push((block, fact));
        fact
    }
}

#[derive(Debug, Default)]
struct Tables {
    ranges: Scoped<Value, Range>,
    orders: Scoped<[Value; 2], u8>,
    /// The integers that are one number somewhere.
    fixed: EntitySet<Value>,
}

/// The tables as seen from one block.
struct Knowledge<'a> {
    tables: &'a mut Tables,
    tree: &'a DominatorTree,
    block: Block,
}

/// The key of a pair, and the orders that a relation allows it.
fn pair(Relation { comparison, left, right }: Relation) -> ([Value; 2], u8) {
    if left <= right {
        ([left, right], orders(comparison))
    } else {
        ([right, left], comparison.swapped().map_or(ANY_ORDER, orders))
    }
}

impl Knowledge<'_> {
    fn learn(&mut self, func: &Function, value: Value, bits: u128, depth: u32) {
        self.bound(func, value, exactly(func.type_of(value), bits));
        if let Some(relation) =
            Relation::computed_by(func, value).and_then(|relation| relation.being(bits != 0))
        {
            return self.relate(func, relation);
        }
        let both = if bits == 0 { Opcode::Or } else { Opcode::And };
        if let Some(inst) = func.defining_inst(value).filter(|&inst| {
            func.opcode(inst) == both && func.type_of(value) == Type::I1 && depth > 0
        }) {
            func.args(inst)
                .iter()
                .for_each(|&arg| self.learn(func, func.resolve(arg), bits, depth - 1));
        }
    }

    fn bound(&mut self, func: &Function, value: Value, range: Option<Range>) {
        let Some(range) = range.filter(|_| !func.is_constant(value)) else { return };
        if self
            .tables
            .ranges
            .narrow(value, self.tree, self.block, range, Range::intersection)
            .only()
            .is_some()
            && func.type_of(value).is_int()
        {
            self.tables.fixed.insert(value);
        }
    }

    fn relate(&mut self, func: &Function, relation: Relation) {
        if func.bits(relation.right).is_some() {
            return self.bound(func, relation.left, relation.range(func));
        }
        let (key, allowed) = pair(relation);
        self.tables.orders.narrow(key, self.tree, self.block, allowed, |a, b| a & b);
    }

    fn range(&mut self, func: &Function, value: Value) -> Range {
        let ty = func.width(func.type_of(value));
        let mut range = Range::with_bits(ty, KnownBits::of(func, value));
        let mut from_branches = |value| self.tables.ranges.get(&value, self.tree, self.block);
        let derived = match func.defining_inst(value).map(|inst| func.op(inst)) {
            Some(Op::Compute(Opcode::Add, _, &[base, amount])) => from_branches(func.resolve(base))
                .zip(func.bits(amount))
                .map(|(range, amount)| range.shifted(amount)),
            Some(Op::Phi { values: &[a, b], .. }) => {
                rising_counter(func, value, a, b).or_else(|| rising_counter(func, value, b, a))
            }
            _ => None,
        };
        for more in [from_branches(value), derived].into_iter().flatten() {
            range = range.intersection(more);
        }
        range
    }

    fn decide(&mut self, func: &Function, relation: Relation) -> Option<bool> {
        if func.bits(relation.right).is_some() {
            return relation.decided_by(func, self.range(func, relation.left));
        }
        let (key, wanted) = pair(relation);
        let mut possible = self.tables.orders.get(&key, self.tree, self.block)?;
        // What lies above a number that is not negative, lies above it however it is read.
        for (value, comparison) in
            [(key[0], [Opcode::Slt, Opcode::Ugt]), (key[1], [Opcode::Sgt, Opcode::Ult])]
        {
            if self.range(func, value).decides(Opcode::Sge, func.width(func.type_of(value)), 0)
                == Some(true)
            {
                possible &= !(orders(comparison[0]) & orders(comparison[1]));
            }
        }
        (possible & !wanted == 0).then_some(true).or((possible & wanted == 0).then_some(false))
    }

    /// Returns whether anything changed.
    #[inline]
    fn apply(&mut self, func: &mut Function, inst: Inst) -> bool {
        if let Some(relation) = func
            .opcode(inst)
            .is_comparison()
            .then(|| Relation::computed_by(func, func.results(inst)[0]))
            .flatten()
            && let Some(truth) = self.decide(func, relation)
        {
            let truth = func.int(Type::I1, truth.into());
            func.replace_with_value(inst, truth);
            return true;
        }
        let mut changed = false;
        for index in 0..func.args(inst).len() {
            let arg = func.args(inst)[index];
            if self.tables.fixed.contains(arg)
                && let Some(bits) =
                    self.tables.ranges.get(&arg, self.tree, self.block).and_then(Range::only)
            {
                func.args_mut(inst)[index] = func.constant(func.type_of(arg), Constant::Bits(bits));
                changed = true;
            }
        }
        changed
    }
}

/// The range of `counter = phi(start, next)`, if `next` is `counter` plus a positive number without signed wrap.
fn rising_counter(func: &Function, counter: Value, start: Value, next: Value) -> Option<Range> {
    let (ty, Op::Compute(Opcode::Add, flags, &[base, step])) =
        (func.type_of(counter), func.op(func.defining_inst(next)?))
    else {
        return None;
    };
    let rises = base == counter && flags.contains(Flags::NSW) && ty.signed(func.bits(step)?) > 0;
    Range::satisfying(Opcode::Sge, ty, func.bits(start).filter(|_| rises)?)
}
