//! Assumptions, ranges, and pointers that are exclusive for a while. Most of the promises are kept.

use planish_ir::Opcode::*;
use planish_ir::{
    Access, Align, FunctionBuilder, Inlining, Interval, Module, Op, Signature, Type, Value,
};

use super::choices::Choices;
use super::expressions::COMPARISONS;
use super::world::World;
use super::{Generator, Theme, declare};

const CELLS: u64 = 12;

/// Defines a loop that adds one cell to another, with promises about both pointers. It may leave early or throw.
pub(super) fn define_accumulator(
    module: &mut Module,
    choose: &mut Choices<'_, '_>,
    world: &mut World,
) {
    let mut signature = Signature::new(&[world.int, Type::PTR, Type::PTR], &[]);
    for param in &mut signature.params[1..] {
        param.no_alias = !choose.one_in(3);
        param.dereferenceable = choose.pick(&[0, 1, 4]);
    }
    signature.params[2].read_only = choose.one_in(2);
    let symbol = declare(module, choose, "accumulate", signature);
    module.decls_mut().symbol_mut(symbol).inlining =
        choose.pick(&[Inlining::Always, Inlining::Always, Inlining::Never]);
    let mut g = Generator::new(
        FunctionBuilder::new(module.decls(), symbol),
        choose,
        world,
        Theme::Calls,
        0,
    );
    let [total, term] = [1, 2].map(|index| g.b.params()[index]);
    g.add_in_a_loop(total, term);
    g.b.ret(&[]);
    module.define(g.b.finish());
    world.accumulator = Some(symbol);
}

impl Generator<'_, '_, '_> {
    fn add_in_a_loop(&mut self, total: Value, term: Value) {
        let (head, body, exit) = (self.b.block("head"), self.b.block("body"), self.b.block("exit"));
        let (counter, limit) = (self.b.variable("k", Type::I8), self.choose.pick(&[3, 0, 1, 9]));
        let [zero, one, limit] = [0, 1, limit].map(|number| self.b.int(Type::I8, number));
        self.b.assign(counter, zero);
        self.b.jump(head);
        self.b.switch_to(head);
        let goes_on = self.b.compute(Ult, &[counter, limit]);
        self.b.branch(goes_on, body, exit);
        self.b.switch_to(body);
        match self.choose.below(4) {
            0 if self.world.exceptions.is_some() => self.throwing_call(),
            0 | 1 => self.observe(self.ints[0]),
            _ => {}
        }
        let cells = [total, term].map(|cell| self.b.load(Type::I8, cell, Access::default()));
        let sum = self.b.compute(Add, &cells);
        self.b.store(total, sum, Access::default());
        self.update(counter, Add, Default::default(), &[counter, one]);
        self.b.jump(head);
        self.b.switch_to(exit);
    }

    /// Two cells are lent to that loop, by a call or by borrows, and used in other ways before and after.
    pub(super) fn lend_cells(&mut self) {
        let Some(accumulator) = self.world.accumulator else { return };
        // The host reaches every global, and keeps no promise. A `select` hides that these are slots.
        let objects = ["near", "far"].map(|name| self.b.slot(name, CELLS, Align::BYTE));
        let byte = self.b.int(Type::I8, 5);
        objects.into_iter().for_each(|object| self.block_operation(MemSet, object, byte, CELLS));
        let cell = |g: &mut Self, offset| {
            let condition = g.condition();
            let object = g.b.compute(Select, &[condition, objects[0], objects[1]]);
            g.offset(object, offset)
        };
        let total = cell(self, 0);
        let term =
            if self.choose.one_in(4) { self.b.slot("term", 4, Align::BYTE) } else { cell(self, 8) };
        let lend = |g: &mut Self| {
            let (other, seed) = (g.choose.pick(&objects), g.b.int(Type::I8, 3));
            g.b.store(term, seed, Access::default());
            g.b.store(other, seed, Access::default());
            if g.world.exceptions.is_none() && g.choose.one_in(3) {
                let (lent, token) = (g.b.variable("lent", Type::PTR), g.b.variable("", Type::I32));
                g.b.push(Op::Promise(Borrow, total), &[lent, token]);
                g.add_in_a_loop(lent, term);
                g.b.push(Op::Promise(Release, token), &[]);
            } else {
                g.call_by_name(accumulator, &[g.ints[0], total, term]);
            }
            let seen = g.load(other, Access::default());
            g.observe(seen);
        };
        if self.choose.one_in(3) { self.counted_loop_with(lend) } else { lend(self) }
    }

    /// An arm assumes false, as an unchecked unwrap does. Mostly no run goes there.
    pub(super) fn impossible_arm(&mut self) {
        let (source, mask) = (self.variable(), self.int(7));
        let (small, bound) =
            (self.b.compute(And, &[source, mask]), self.choose.pick(&[7, 7, 7, 6]));
        // Only the run knows that what comes back is small.
        let (cell, bound) = (self.global(), self.int(bound));
        self.b.store(cell, small, Access::default());
        self.observe(small);
        let value = self.b.load(self.world.int, cell, Access::default());
        let is_large = self.b.compute(Ugt, &[value, bound]);
        self.when(is_large, |g| {
            g.statements();
            let never = g.b.int(Type::I1, 0);
            g.b.push(Op::Promise(Assume, never), &[]);
            g.statements();
        });
    }

    /// A select is used on each side of a branch on its condition, and an iterator is compared with its end.
    pub(super) fn select_and_branch(&mut self) {
        let (condition, arms) = (self.condition(), [self.variable(), self.variable()]);
        let chosen = self.b.compute(Select, &[condition, arms[0], arms[1]]);
        self.either(condition, |g, _| g.observe(chosen));
        let (start, length) = (self.global(), self.length(self.world.size, 3));
        let end = self.b.compute(PtrAdd, &[start, length]);
        let (steps, test) = (self.choose.pick(&[0, 1]), self.choose.pick(&[Eq, Ne]));
        let position = self.offset(start, steps);
        let is_done = self.b.compute(test, &[position, end]);
        self.when(is_done, |g| g.observe(chosen));
    }

    /// Something is promised of a value, which is then tested, just within or just beyond the promise.
    pub(super) fn promise_and_test(&mut self) {
        let (ty, bound) = (self.world.int, self.choose.pick(&[7, 15, 1]));
        let (source, limit) = (self.variable(), self.int(bound));
        let (small, cell, value) =
            (self.b.compute(And, &[source, limit]), self.global(), self.b.variable("", ty));
        self.b.store(cell, small, Access::default());
        self.observe(small);
        let promise = |g: &mut Self| {
            let load = g.b.push(Op::Memory(Load, Access::default(), &[cell]), &[value]);
            match Interval::new(ty, g.choose.pick(&[0, -2]), bound).filter(|_| g.choose.one_in(2)) {
                Some(range) => g.b.func().promise_range(load, range),
                None => {
                    let holds = g.b.compute(Ule, &[value, limit]);
                    g.b.push(Op::Promise(Assume, holds), &[]);
                }
            }
        };
        if self.choose.one_in(3) {
            // The promise holds only where it is made.
            let is_small = self.b.compute(Eq, &[small, source]);
            self.b.store(cell, source, Access::default());
            self.b.assign(value, source);
            self.counted_loop_with(|g| g.when(is_small, promise));
        } else {
            promise(self);
        }
        let (comparison, near) =
            (self.choose.pick(&COMPARISONS), bound + self.choose.pick(&[1, 0, -1]));
        let near = self.int(near);
        let outcome = self.b.compute(comparison, &[value, near]);
        let outcome = self.resize(outcome, ZExt, ty);
        self.observe(outcome);
    }
}
