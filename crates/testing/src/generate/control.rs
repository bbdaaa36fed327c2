//! Branches and gotos: the source of critical edges, irreducible loops and unreachable blocks.

use planish_ir::{Block, Flags, Op, Opcode, Value};

use super::Generator;

impl Generator<'_, '_, '_> {
    /// Ends the current block with a jump to `block`, and goes on there.
    pub(super) fn enter(&mut self, block: Block) {
        self.b.jump(block);
        self.b.switch_to(block);
    }

    /// Goes to `target` if `condition` holds, and otherwise on.
    pub(super) fn leave_if(&mut self, condition: Value, target: Block) {
        let next = self.b.block("");
        self.b.branch(condition, target, next);
        self.b.switch_to(next);
    }

    /// A block that traps, as a failed check does.
    pub(super) fn failure(&mut self) -> Block {
        let (failed, here) = (self.b.block("failed"), self.b.current_block());
        self.b.switch_to(failed);
        self.b.trap(1);
        self.b.switch_to(here);
        failed
    }

    /// An `if` without `else`, which has a critical edge.
    pub(super) fn when(&mut self, condition: Value, body: impl FnOnce(&mut Self)) {
        let (then, join) = (self.b.block("then"), self.b.block("join"));
        self.b.branch(condition, then, join);
        self.b.switch_to(then);
        body(self);
        self.enter(join);
    }

    pub(super) fn either(&mut self, condition: Value, mut arm: impl FnMut(&mut Self, usize)) {
        let (arms, join) = ([self.b.block("then"), self.b.block("else")], self.b.block("join"));
        self.b.branch(condition, arms[0], arms[1]);
        for (index, block) in arms.into_iter().enumerate() {
            self.b.switch_to(block);
            arm(self, index);
            self.b.jump(join);
        }
        self.b.switch_to(join);
    }

    pub(super) fn conditional(&mut self) {
        let condition = self.condition();
        if self.choose.one_in(2) {
            self.either(condition, |g, _| g.statements());
        } else {
            self.when(condition, Self::statements);
        }
    }

    /// Cases may share a block, go straight to the end, or fall through.
    pub(super) fn switch(&mut self) {
        let (value, arms) = (self.atom(), ["case", "case", "end"].map(|name| self.b.block(name)));
        let cases: Vec<_> = [0, 1, 2, -1]
            .into_iter()
            .take(self.choose.below(5))
            .map(|case| (case, self.choose.pick(&arms)))
            .collect();
        self.b.switch(value, &cases, self.choose.pick(&arms));
        for index in 0..2 {
            self.b.switch_to(arms[index]);
            self.statements();
            self.b.jump(self.choose.pick(&arms[index + 1..]));
        }
        self.b.switch_to(arms[2]);
    }

    pub(super) fn place_label(&mut self) {
        let label = self.labels_ahead.pop().unwrap_or_else(|| self.b.block("label"));
        self.labels.push(label);
        self.enter(label);
    }

    /// `break`, `continue`, `goto`, `return` or a trap, nearly always under a condition.
    pub(super) fn jump(&mut self) {
        let kind = self.choose.below(10);
        let target = match kind {
            0..=3 if !self.escapes.is_empty() => {
                self.choose.pick(&self.escapes)[self.choose.below(2)]
            }
            4 | 5 if !self.labels.is_empty() => return self.jump_back(),
            0..=7 => *self.labels_ahead.push_mut(self.b.block("label")),
            _ => self.b.block("leave"),
        };
        if self.choose.one_in(12) {
            // What follows is unreachable, and may be its own predecessor.
            let orphan = self.b.block("orphan");
            self.b.jump(target);
            self.b.switch_to(orphan);
            let condition = self.condition();
            self.leave_if(condition, orphan);
        } else {
            let condition = self.condition();
            self.leave_if(condition, target);
        }
        if kind >= 8 {
            let here = self.b.current_block();
            self.b.switch_to(target);
            match self.choose.below(8) {
                0..=3 => self.ret(),
                4..=6 => self.b.trap(kind as u32),
                _ => _ = self.b.push(Op::Unreachable, &[]),
            }
            self.b.switch_to(here);
        }
    }

    /// Goes back to a label the first few times only.
    fn jump_back(&mut self) {
        let (turns, one, limit) =
            (self.b.variable("turns", self.world.int), self.int(1), self.int(3));
        self.update(turns, Opcode::Add, Flags::empty(), &[turns, one]);
        let (condition, label) =
            (self.b.compute(Opcode::Ult, &[turns, limit]), self.choose.pick(&self.labels));
        self.leave_if(condition, label);
    }
}
