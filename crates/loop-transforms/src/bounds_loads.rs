//! `bounds-loads`: takes the loads of arrays' lengths and addresses out of loops with checks.
//!
//! `licm` has to leave such a load if a check comes before it, or if a store might change it. Here the first
//! iteration is peeled, and so makes each load in its proper place. The checks tell what the stores can reach. If that is
//! none of the loaded cells, a version of the loop runs that uses the first iteration's values. If it is, the loop goes on
//! as it was.
//!
//! ```text
//! for i in 0..n {                      let (len, data) = (a.len, a.data), in iteration 0
//!     if i >= a.len { trap }           if a lies outside data[..len] {
//!     a.data[i] = 0              =>        for i in 1..n { if i >= len { trap }; data[i] = 0 }
//! }                                    } else { the loop as it was, from 1 }
//! ```
//!
//! That is right by induction over the stores: as long as the cells have their first values, the next store stays
//! within what the test has looked at, and so changes none of them.
//!
//! **Source.** Nicolau, *Run-Time Disambiguation: Coping with Statically Unpredictable Dependencies* (1989).
//!
//! **Needs** SSA form. **Preserves** no analysis.
//!
//! **Cost.** Linear. Only small innermost loops are copied, within a budget for the function.

use planish_alias::{Address, Aliases, Base, Region};
use planish_ir::Opcode::{
    Add, And, Load, Mul, PtrAdd, SExt, Shl, Slt, Store, Sub, Uge, Ule, Ult, ZExt,
};
use planish_ir::{
    Block, Effects, Flags, Function, HashMap, Inst, Op, Opcode, Position, Type, Value,
};
use planish_loops::SimpleLoop;
use planish_pass_manager::{Changed, Context, Pass};
use planish_scalar::simplify;
use planish_simplify::Inserter;
use planish_ssa_construction::Clones;

use crate::copies::Copier;
use crate::emit::{self, at_end};
use crate::loops::{COLD_ODDS, Loops, budget, is_cold, is_short, location, loop_pass, size};
use crate::versions::add_version;
use crate::{Licm, RangeChecks};

/// The most instructions in a loop, cells that are kept in registers, and tests for overlap in front.
const LARGEST: u32 = 100;
const MOST_CELLS: usize = 8;
const MOST_TESTS: usize = 8;
/// Cells that are up to so many bytes apart are tested as one.
const NEAR: i64 = 32;
/// The largest element. With the limit on a length, no range goes round the address space.
const LARGEST_ELEMENT: u128 = 1 << 8;

loop_pass!(
    BoundsLoads,
    "bounds-loads",
    "load arrays' lengths and addresses once for a loop",
    hoist
);

fn hoist(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (mut plans, mut affords, aliases) = (Vec::new(), budget(func), std::cell::OnceCell::new());
    for this in loops.innermost().filter(|this| !is_cold(func, this) && !is_short(func, this)) {
        let Some(mut plan) = Plan::new(func, cx, this) else { continue };
        let aliases = aliases.get_or_init(|| Aliases::new(func, cx.decls()));
        let verdict = match size(func, cx.decls(), &this) {
            Some(size @ ..=LARGEST) if affords(2 * size) => plan.find_tests(func, cx, aliases),
            _ => Err("the loop is too large to copy, or must not be copied"),
        };
        match verdict {
            Ok(()) => plans.push(plan),
            Err(reason) => cx.missed(location(func, &this), || {
                format!("a length is loaded again and again: {reason}")
            }),
        }
    }
    if plans.is_empty() {
        return Changed::Nothing;
    }
    let mut clones = Clones::undoable(func);
    let replacements: Vec<_> =
        plans.iter().flat_map(|plan| plan.carry_out(func, &mut clones)).collect();
    if !clones.repair_or_undo(func, cx) {
        return Changed::Nothing;
    }
    for (load, first) in replacements {
        cx.did(func.location(load), || "the load is made in the first iteration only".to_owned());
        func.replace_with_value(load, first);
    }
    func.apply_forwards();
    simplify(func, cx);
    Licm.run(func, cx);
    RangeChecks.run(func, cx);
    Changed::ControlFlow
}

/// What a store can reach: `size` bytes at `base`, or at any of so many elements from there.
struct Reach {
    base: Value,
    size: u64,
    /// The number of elements, and their size.
    elements: Option<(Value, u128)>,
}

/// The bytes from `start` to `end`, counted from the address of a cell.
#[derive(Clone, Copy)]
struct Stretch {
    address: Value,
    start: i64,
    end: i64,
}

struct Plan<'a> {
    this: SimpleLoop<'a>,
    /// The loads that every iteration makes, from addresses that are *steady*: the same in each, unless a cell changes.
    cells: Vec<Inst>,
    /// Each load of a cell, with the index of that.
    loads: Vec<(Inst, usize)>,
    /// The steady values of the loop, each with one that is equal to it and comes first.
    steady: HashMap<Value, Value>,
    stores: Vec<Inst>,
    tests: Vec<(Reach, Vec<Stretch>)>,
}

impl<'a> Plan<'a> {
    /// Finds the cells of a loop with checks, which writes only by plain stores.
    fn new(func: &Function, cx: &Context<'_>, this: SimpleLoop<'a>) -> Option<Self> {
        this.exits().find(|exit| func.is_failure(exit.1))?;
        let (cells, loads, steady, stores, tests) = Default::default();
        let mut plan = Self { this, cells, loads, steady, stores, tests };
        let mut known = HashMap::<(Opcode, Flags, Type, [Option<Value>; 3]), Value>::default();
        for inst in this.insts(func) {
            let effects = func.effects(inst, cx.decls());
            let can_be_steady = match func.op(inst) {
                Op::Memory(Store, access, _) if access.is_plain() => {
                    plan.stores.push(inst);
                    continue;
                }
                _ if effects.contains(Effects::WRITES) => return None,
                Op::Memory(Load, access, _) => !access.bytewise,
                Op::Compute(opcode, ..) => effects.is_empty() && opcode != Opcode::Freeze,
                _ => false,
            };
            let (opcode, args) = (func.opcode(inst), func.args(inst));
            if !can_be_steady || !args.iter().all(|&arg| plan.is_steady(func, arg)) {
                continue;
            }
            let (result, args) = (
                func.results(inst)[0],
                [0, 1, 2].map(|index| args.get(index).map(|&it| plan.leader(it))),
            );
            let key = (opcode, func.flags(inst), func.type_of(result), args);
            let block = func.block_of(inst)?;
            match known.get(&key) {
                _ if opcode != Load => {}
                Some(&first) if this.tree.dominates(func.defining_block(first)?, block) => {}
                None if this.always_runs(block) && plan.cells.len() < MOST_CELLS => {
                    plan.cells.push(inst)
                }
                _ => continue,
            }
            let leader = *known.entry(key).or_insert(result);
            plan.steady.insert(result, leader);
            plan.loads.extend(
                plan.cells
                    .iter()
                    .position(|&cell| func.results(cell)[0] == leader)
                    .map(|cell| (inst, cell)),
            );
        }
        // One load that nothing can change holds no check back, and is not worth the copy.
        (plan.cells.len() > usize::from(plan.stores.is_empty())).then_some(plan)
    }

    fn is_steady(&self, func: &Function, value: Value) -> bool {
        self.this.is_invariant(func, value) || self.steady.contains_key(&value)
    }

    fn leader(&self, value: Value) -> Value {
        self.steady.get(&value).copied().unwrap_or(value)
    }

    /// Finds out which cells each store has to be shown to miss. An error says why that cannot be done.
    fn find_tests(
        &mut self,
        func: &Function,
        cx: &Context<'_>,
        aliases: &Aliases<'_>,
    ) -> Result<(), &'static str> {
        let region = |inst| Region::of(func, cx.decls(), inst, 0).expect("it is a plain access");
        for &store in &self.stores {
            let (written, mut stretches) = (region(store), Vec::<(Base, i64, Stretch)>::new());
            for &(load, cell) in &self.loads {
                if !aliases.may_read_from(func, &region(load).anywhere(), &written.anywhere()) {
                    continue;
                }
                let Region { address: Address { base, offset, .. }, size, .. } =
                    region(self.cells[cell]);
                let is_near = |it: &&mut (Base, i64, Stretch)| {
                    it.0 == base && it.1.abs_diff(offset) <= NEAR as u64
                };
                match stretches.iter_mut().find(is_near) {
                    Some((_, origin, stretch)) => {
                        stretch.start = stretch.start.min(offset - *origin);
                        stretch.end = stretch.end.max(offset - *origin + size as i64);
                    }
                    None => {
                        let address = func.args(self.cells[cell])[0];
                        stretches.push((
                            base,
                            offset,
                            Stretch { address, start: 0, end: size as i64 },
                        ));
                    }
                }
            }
            if !stretches.is_empty() {
                let reach = self
                    .reach(func, store, written.size)
                    .ok_or("no check bounds a store in its loop")?;
                self.tests.push((reach, stretches.into_iter().map(|it| it.2).collect()));
            }
        }
        let address = |inst| self.leader(func.args(inst)[0]);
        if self
            .stores
            .iter()
            .any(|&store| self.cells.iter().any(|&cell| address(cell) == address(store)))
        {
            return Err("the loop changes it, or another cell that it loads");
        }
        let count: usize = self.tests.iter().map(|test| test.1.len()).sum();
        if count <= MOST_TESTS { Ok(()) } else { Err("it would take too many tests for overlap") }
    }

    fn reach(&self, func: &Function, store: Inst, size: u64) -> Option<Reach> {
        let address = func.args(store)[0];
        if self.is_steady(func, address) {
            return Some(Reach { base: address, size, elements: None });
        }
        let computation = |value| match func.op(func.defining_inst(value)?) {
            Op::Compute(opcode, _, args) => Some((opcode, args)),
            _ => None,
        };
        // A field of an element, or an element behind a header.
        let (address, size) = match computation(address)? {
            (PtrAdd, &[inner, bytes]) if let Some(bytes @ ..LARGEST_ELEMENT) = func.bits(bytes) => {
                (inner, size + bytes as u64)
            }
            _ => (address, size),
        };
        let (PtrAdd, &[base, offset]) = computation(address)? else { return None };
        let (index, scale) = match computation(offset) {
            Some((Shl, &[index, count])) if let Some(count @ ..=8) = func.bits(count) => {
                (index, 1 << count)
            }
            Some((Mul, &[index, factor]))
                if let Some(factor @ ..=LARGEST_ELEMENT) = func.bits(factor) =>
            {
                (index, factor)
            }
            _ => (offset, 1),
        };
        // A length that passes the test in front leaves its sign bit clear, so the two extensions agree.
        let narrow = computation(index).filter(|it| matches!(it.0, ZExt | SExt)).map(|it| it.1[0]);
        let block = func.block_of(store)?;
        let length =
            [index].into_iter().chain(narrow).find_map(|index| self.length(func, index, block))?;
        self.is_steady(func, base).then_some(Reach { base, size, elements: Some((length, scale)) })
    }

    /// A steady value that `index` is below in `block`, without their signs, if the loop comes round at all.
    fn length(&self, func: &Function, index: Value, block: Block) -> Option<Value> {
        let this = &self.this;
        let limit = |at: Block, lesser: Value, is_signed_too: bool| {
            let (_, comparison, [a, b]) = this.comparison_to_stay(func, at)?;
            let (comparison, limit) = if a == lesser {
                (comparison, b)
            } else {
                (comparison.swapped().filter(|_| b == lesser)?, a)
            };
            let is_below = comparison == Ult || (comparison == Slt && is_signed_too);
            (is_below && self.is_steady(func, limit)).then_some(limit)
        };
        let above = std::iter::successors(this.tree.parent(block), |&it| this.tree.parent(it));
        above
            .take_while(|&it| this.contains(it))
            .find_map(|check| limit(check, index, false))
            .or_else(|| {
                // A counter that starts small, and goes round only while its next value is below the limit.
                let counter =
                    this.counter(func, index).filter(|it| it.constant_step(func) == Some(1))?;
                let ty = func.type_of(index);
                func.bits(counter.start).filter(|&start| start < ty.wrap(u128::MAX) / 4)?;
                limit(this.latch, counter.next, true)
            })
    }

    /// Peels and versions the loop. Returns each load that is to go, with the value that takes its place.
    fn carry_out(&self, func: &mut Function, clones: &mut Clones) -> Vec<(Inst, Value)> {
        let cells: Vec<_> = self.cells.iter().map(|&cell| func.results(cell)[0]).collect();
        let mut copier = Copier::new(func, clones, &self.this);
        let phis = copier.also_carry(&cells);
        let entry = copier.detach(self.this.preheader);
        let mut second = copier.append(&entry, None);
        let firsts = second.values.split_off(phis);
        let guard = copier.func.add_block_before(Some(self.this.header));
        copier.func.insert(Position::End(guard), Op::Jump(self.this.header), &[]);
        let edges =
            copier.func.targets_mut(second.from).iter_mut().filter(|it| **it == self.this.header);
        edges.for_each(|target| *target = guard);
        second.from = guard;
        copier.attach(&second);

        if !self.tests.is_empty() {
            let values = cells.into_iter().zip(firsts.iter().copied()).collect();
            let condition = Guard { plan: self, at: at_end(func, guard), values }.all_miss();
            let mut this = self.this;
            this.preheader = guard;
            add_version(func, clones, &this, condition);
            func.set_weights(guard, &[COLD_ODDS, 1]);
        }
        self.loads.iter().map(|&(load, cell)| (load, firsts[cell])).collect()
    }
}

/// The test in front of the two versions.
struct Guard<'p, 'a, 'f> {
    plan: &'p Plan<'a>,
    at: Inserter<'f>,
    /// What steady values have been in the first iteration.
    values: HashMap<Value, Value>,
}

impl Guard<'_, '_, '_> {
    fn first(&mut self, value: Value) -> Value {
        let Some(&leader) = self.plan.steady.get(&value) else { return value };
        if let Some(&known) = self.values.get(&leader) {
            return known;
        }
        let inst = self.at.func.defining_inst(leader).expect("it is defined in the loop");
        let args: Vec<_> =
            self.at.func.args(inst).to_vec().into_iter().map(|arg| self.first(arg)).collect();
        let (opcode, ty) = (self.at.func.opcode(inst), self.at.func.type_of(leader));
        let copy = self.at.compute(opcode, Flags::empty(), ty, &args);
        *self.values.entry(leader).or_insert(copy)
    }

    /// A steady value, as an integer as wide as a pointer.
    fn word(&mut self, value: Value) -> Value {
        let first = self.first(value);
        self.at.resize(first, ZExt, self.at.func.pointer_int())
    }

    fn all_miss(mut self) -> Value {
        let (word, mut all) = (self.at.func.pointer_int(), Vec::new());
        for (reach, stretches) in &self.plan.tests {
            let (base, mut bytes) =
                (self.word(reach.base), self.at.func.int(word, reach.size.into()));
            if let Some((length, scale)) = reach.elements {
                let (length, most) =
                    (self.first(length), word.wrap(u128::MAX) / (4 * LARGEST_ELEMENT));
                let most = most.min(self.at.func.type_of(length).wrap(u128::MAX) / 2);
                all.push(self.at.with_number(Ule, length, most as i128));
                let length = self.at.resize(length, ZExt, word);
                let elements = emit::scale(&mut self.at, length, scale as i64);
                // The last element starts one short of the length. If there is none, nothing is stored.
                bytes = self.at.with_number(Add, elements, i128::from(reach.size) - scale as i128);
            }
            for &Stretch { address, start, end } in stretches {
                let address = self.word(address);
                let distance = self.at.binary(Sub, address, base);
                let last = self.at.with_number(Add, distance, (end - 1).into());
                let limit = self.at.with_number(Add, bytes, (end - start - 1).into());
                all.push(self.at.binary(Uge, last, limit));
            }
        }
        // A store that is never made may have poison for its address, and must not spoil the other tests.
        let frozen: Vec<_> = all.into_iter().map(|test| emit::freeze(&mut self.at, test)).collect();
        frozen
            .into_iter()
            .reduce(|all, next| self.at.binary(And, all, next))
            .expect("there is a test")
    }
}
