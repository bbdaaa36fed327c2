//! Loops: tested first or last, counted or not, ending or not.

use planish_ir::Opcode::*;
use planish_ir::{Flags, Opcode, Value};

use super::Generator;

/// `for (i = start; i comparison bound; i += step)`.
struct Counting {
    start: Value,
    comparison: Opcode,
    bound: Value,
    step: Value,
    flags: Flags,
    /// Whatever the body does, it cannot go round for ever.
    is_finite: bool,
}

impl Generator<'_, '_, '_> {
    fn counting(&mut self) -> Counting {
        let (trips, bits) = (self.choose.below(4) as i128, self.world.int.bits().unwrap_or(64));
        let max = i128::MAX >> (128 - bits);
        let (start, comparison, bound, step) = match self.choose.below(12) {
            0..=3 => (0, self.choose.pick(&[Slt, Ult]), None, 1),
            4..=6 => (0, self.choose.pick(&[Slt, Ult, Sle]), Some(trips), 1),
            7 => (trips, Sgt, Some(0), -1),
            8 => (0, self.choose.pick(&[Ne, Slt]), None, self.choose.pick(&[1, 2])),
            // At the end of the range, where an inclusive test never fails and the counter wraps.
            9 => (
                max - trips,
                self.choose.pick(&[Sle, Slt]),
                Some(max - self.choose.below(2) as i128),
                self.choose.pick(&[1, 2]),
            ),
            10 => (!max + trips, Sge, Some(!max + self.choose.below(2) as i128), -1),
            _ => (-trips, self.choose.pick(&[Ule, Ne]), Some(-1), 1),
        };
        let bound = bound.map(|bound| self.int(bound)).unwrap_or_else(|| {
            let (number, mask) = (self.variable(), self.int(3));
            self.b.compute(And, &[number, mask])
        });
        let is_finite = step == 1 && matches!(comparison, Slt | Ult);
        Counting {
            start: self.int(start),
            comparison,
            bound,
            step: self.int(step),
            flags: self.choose.flags(Add),
            is_finite,
        }
    }

    pub(super) fn counted_loop(&mut self) {
        let is_empty = self.choose.one_in(8);
        self.counted_loop_with(|g| {
            if !is_empty {
                g.statements();
            }
        });
    }

    pub(super) fn counted_loop_with(&mut self, body: impl FnOnce(&mut Self)) {
        let Counting { start, comparison, bound, step, flags, is_finite } = self.counting();
        // A second counter in step with the first is the same value.
        let counters: Vec<_> = ["i", "j"][..=self.choose.one_in(4).into()]
            .iter()
            .map(|name| self.b.variable(name, self.world.int))
            .collect();
        counters.iter().for_each(|&counter| self.b.assign(counter, start));
        let ([head, next, exit], is_pre_tested) =
            (["head", "next", "exit"].map(|name| self.b.block(name)), !self.choose.one_in(3));
        self.enter(head);
        if is_pre_tested {
            let (go_on, inside) =
                (self.b.compute(comparison, &[counters[0], bound]), self.b.block("body"));
            self.b.branch(go_on, inside, exit);
            self.b.switch_to(inside);
        }
        self.counters.extend(&counters);
        self.escapes.push([exit, next]);
        body(self);
        self.escapes.pop();
        self.counters.truncate(self.counters.len() - counters.len());
        self.enter(next);
        // Testing the old value keeps it alive beside the new one: the lost-copy problem.
        let early =
            (!is_pre_tested && self.choose.one_in(3)).then(|| self.b.compute(Copy, &counters[..1]));
        counters.iter().for_each(|&counter| self.update(counter, Add, flags, &[counter, step]));
        if is_pre_tested {
            self.b.jump(head);
        } else {
            let go_on = self.b.compute(comparison, &[early.unwrap_or(counters[0]), bound]);
            self.b.branch(go_on, head, exit);
        }
        let promised = is_finite && self.choose.one_in(3);
        self.b.func().set_edge_terminates(next, 0, promised);
        self.b.switch_to(exit);
        if self.choose.one_in(4) {
            self.observe(early.unwrap_or(counters[counters.len() - 1]));
        }
    }

    /// `while (a && b)` on any conditions. It often runs not at all, or for ever.
    pub(super) fn free_loop(&mut self) {
        let [head, exit] = ["head", "exit"].map(|name| self.b.block(name));
        self.enter(head);
        for _ in 0..=self.choose.below(2) {
            let stop = self.condition();
            self.leave_if(stop, exit);
        }
        if !self.choose.one_in(3) {
            self.escapes.push([exit, head]);
            self.statements();
            self.escapes.pop();
        }
        self.b.jump(head);
        self.b.switch_to(exit);
    }
}
