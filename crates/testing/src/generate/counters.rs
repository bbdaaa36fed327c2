//! Loops that are hard to count: steps that wrap, pointers as counters, deep nests, and loops
//! that are promised to end.

use planish_ir::Opcode::*;
use planish_ir::{Flags, Opcode, Type, Value};

use super::Generator;
use super::arrays::Sweep;
use super::expressions::COMPARISONS;

impl Generator<'_, '_, '_> {
    pub(super) fn counter_statement(&mut self) {
        let shapes: [fn(&mut Self); 9] = [
            Self::whole_range,
            Self::wrapping_loop,
            Self::wrapping_loop,
            Self::wrapping_loop,
            Self::pointer_loop,
            Self::pointer_loop,
            Self::deep_nest,
            Self::long_loop,
            Self::promised_loop,
        ];
        self.choose.pick(&shapes)(self);
    }

    /// A number within a few steps of `centre`.
    fn near(&mut self, ty: Type, centre: i128) -> Value {
        let distance = self.choose.pick(&[0, 0, 1, -1, 2, -2, 4, -4]);
        self.b.int(ty, centre + distance)
    }

    /// A narrow counter that starts near an end of its range and is checked against a limit nearby.
    /// The loop may have another way out, so that its trips are not simply counted.
    fn wrapping_loop(&mut self) {
        let bits = self.choose.pick(&[4, 4, 8]);
        let ty = Type::int(bits).unwrap_or(Type::I8);
        let end = self.choose.pick(&[0, 1 << (bits - 1)]);
        let centre = end + self.choose.pick(&[-4, -2, 1, 3]);
        let start = if self.choose.one_in(6) { self.length(ty, 7) } else { self.near(ty, centre) };
        let step = self.choose.pick(&[1, -1, 2, -2, 3, -3, 5, -5, 7, -7]);
        let go_on = match (step > 0, end == 0) {
            _ if self.choose.one_in(5) => self.choose.pick(&COMPARISONS),
            (true, true) => self.choose.pick(&[Ult, Ule]),
            (true, false) => self.choose.pick(&[Slt, Sle]),
            (false, true) => self.choose.pick(&[Ugt, Uge]),
            (false, false) => self.choose.pick(&[Sgt, Sge]),
        };
        let [bound, limit] = [(); 2].map(|()| self.near(ty, centre));
        let (flags, is_pre_tested) = (self.choose.flags(Add), !self.choose.one_in(3));
        let (failed, done) = (self.failure(), self.b.block("done"));
        self.run(Sweep { ty, start, go_on, bound, step, flags, is_pre_tested }, |g, i| {
            let fails = g.b.compute(g.choose.pick(&COMPARISONS), &[i, limit]);
            if !g.choose.one_in(5) {
                g.leave_if(fails, failed);
            }
            let widen = g.choose.pick(&[ZExt, SExt]);
            let (wide, sum) = (g.resize(i, widen, g.world.int), g.ints[3]);
            g.update(sum, Add, Flags::empty(), &[sum, wide]);
            if g.choose.one_in(2) {
                let stop = g.condition();
                g.leave_if(stop, done);
            }
        });
        self.enter(done);
        self.observe(self.ints[3]);
    }

    /// A counter that would take every value of its type and then break its promise, but for a check.
    fn whole_range(&mut self) {
        let ty = Type::int(4).unwrap_or(Type::I8);
        let (go_on, first, step, promise) = self.choose.pick(&[
            (Ule, 0, 1, Flags::NUW),
            (Sle, -8, 1, Flags::NSW),
            (Sge, 7, -1, Flags::NSW),
        ]);
        let (slack, limit) = (self.length(ty, 1), self.length(ty, 7));
        let [last, first, step] = [first - step, first, step].map(|number| self.b.int(ty, number));
        let (bound, i) = (self.b.compute(Xor, &[last, slack]), self.b.variable("i", ty));
        let (failed, [head, exit]) = (self.failure(), ["head", "exit"].map(|it| self.b.block(it)));
        self.b.assign(i, first);
        self.enter(head);
        let passes = self.b.compute(go_on, &[i, limit]);
        let body = self.b.block("body");
        self.b.branch(passes, body, failed);
        self.b.switch_to(body);
        let more = self.b.compute(go_on, &[i, bound]);
        self.update(i, Add, promise, &[i, step]);
        self.b.branch(more, head, exit);
        self.b.switch_to(exit);
    }

    fn advance(&mut self, pointer: Value, flags: Flags, bytes: i128) {
        let bytes = self.b.int(self.world.size, bytes);
        self.update(pointer, PtrAdd, flags, &[pointer, bytes]);
    }

    /// `for (to = a, from = b; to != end; to++, from++) *to = …`, in either direction.
    fn pointer_loop(&mut self) {
        let [(target, cell), (source, _)] = [(); 2].map(|()| self.array());
        let width = i128::from(cell.bits().unwrap_or(8) / 8);
        let (count, factor) = (self.length(self.world.size, 7), self.b.int(self.world.size, width));
        let (bytes, flags) = (self.b.compute(Mul, &[count, factor]), self.choose.flags(PtrAdd));
        let ends = [target, source].map(|base| self.b.compute_with(PtrAdd, flags, &[base, bytes]));
        let is_forward = !self.choose.one_in(4);
        let (starts, bound, go_on) = if is_forward {
            ([target, source], ends[0], self.choose.pick(&[Ne, Ult, Ule]))
        } else {
            (ends, target, self.choose.pick(&[Ne, Ugt]))
        };
        let [to, from] = ["to", "from"].map(|name| self.b.variable(name, Type::PTR));
        self.b.assign(to, starts[0]);
        self.b.assign(from, starts[1]);
        let [head, body, exit] = ["head", "body", "exit"].map(|name| self.b.block(name));
        self.enter(head);
        let more = self.b.compute(go_on, &[to, bound]);
        self.b.branch(more, body, exit);
        self.b.switch_to(body);
        let (reading, writing) = (self.access_to(source), self.access_to(target));
        let value = match self.choose.below(3) {
            0 => self.b.int(cell, 0),
            _ => self.b.load(cell, from, reading),
        };
        self.b.store(to, value, writing);
        for pointer in [to, from] {
            self.advance(pointer, flags, if is_forward { width } else { -width });
        }
        self.b.jump(head);
        self.b.switch_to(exit);
        if self.choose.one_in(2) {
            let [last, first] =
                [to, target].map(|at| self.b.convert(PtrToInt, at, self.world.size));
            let distance = self.b.compute(Sub, &[last, first]);
            let distance = self.resize(distance, SExt, self.world.int);
            self.observe(distance);
        }
    }

    fn deep_nest(&mut self) {
        let (levels, index) = (3 + self.choose.below(6), self.b.int(self.world.size, 0));
        self.nest_of(levels, index);
    }

    /// Each level runs once or twice, or as often as the one around it has so far.
    fn nest_of(&mut self, levels: usize, outer: Value) {
        if levels == 0 {
            let invariant = self.expression();
            self.b.assign(self.ints[4], invariant);
            return self.array_body(outer);
        }
        let is_pre_tested = !self.choose.one_in(4);
        let cells = if levels > 3 { 1 } else { 2 };
        let mut sweep = self.sweep(self.world.size, cells, is_pre_tested);
        if self.choose.one_in(4) {
            (sweep.go_on, sweep.bound, sweep.step) = (Sle, outer, 1);
        }
        self.run(sweep, |g, i| {
            let index = g.b.compute_with(Add, sweep.flags, &[outer, i]);
            g.nest_of(levels - 1, index);
        });
    }

    /// Too many trips to be unrolled fully, over every byte of an array.
    fn long_loop(&mut self) {
        let (ty, is_pre_tested) =
            (self.choose.pick(&[Type::I32, Type::I64]), self.choose.one_in(2));
        let (sweep, array) = (self.sweep(ty, 22, is_pre_tested), (self.object(), Type::I8));
        self.run(sweep, |g, i| g.write(array, i));
    }

    /// It says that it ends, and does, or else has an effect in each iteration. No count shows that.
    fn promised_loop(&mut self) {
        let (n, start) = (self.b.variable("n", self.world.int), self.variable());
        let [zero, one, seven] = [0, 1, 7].map(|number| self.int(number));
        self.update(n, And, Flags::empty(), &[start, seven]);
        let [head, next, exit] = ["head", "next", "exit"].map(|name| self.b.block(name));
        self.enter(head);
        let is_zero = self.b.compute(Eq, &[n, zero]);
        self.leave_if(is_zero, exit);
        match self.choose.below(4) {
            0 => {}
            1 => self.assignment(),
            2 => self.counted_loop_with(Self::assignment),
            // An endless loop inside has made no promise.
            _ => self.free_loop(),
        }
        self.enter(next);
        let step: Opcode = self.choose.pick(&[LShr, Sub, Or]);
        if step == Or {
            self.observe(n);
        }
        self.update(n, step, Flags::empty(), &[n, one]);
        self.b.jump(head);
        self.b.func().set_edge_terminates(next, 0, true);
        self.b.switch_to(exit);
    }
}
