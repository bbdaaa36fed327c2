//! Terminators.

use planish_ir::{Block, Constant, Op, Position, Type, Value};

use super::{Body, Parts};
use crate::read::lexer::Result;
use crate::read::types::Ty;

/// The weights that LLVM gives the edge that `llvm.expect` favours, and each other edge.
const LIKELY: u32 = 2000;
const UNLIKELY: u32 = 1;

impl Body<'_, '_> {
    pub(super) fn ret(&mut self) -> Result<()> {
        let ty = self.r.ty()?;
        let values = if ty == Ty::Void { Parts::new() } else { self.operand(ty)? };
        self.emit(Op::Return(&values), &[]);
        Ok(())
    }

    pub(super) fn branch(&mut self) -> Result<()> {
        if self.r.lex.token.text == "label" {
            let target = self.label_operand()?;
            self.emit(Op::Jump(target), &[]);
            return self.add_hints(None);
        }
        let (_, condition) = self.scalar_operand()?;
        let targets = [self.next_label()?, self.next_label()?];
        self.emit(Op::Branch(condition, targets), &[]);
        self.add_hints(self.expected.get(&condition).map(|&likely| usize::from(likely == 0)))
    }

    fn next_label(&mut self) -> Result<Block> {
        self.r.lex.expect(b',')?;
        self.label_operand()
    }

    pub(super) fn switch(&mut self) -> Result<()> {
        let (Ty::Native(_), value) = self.scalar_operand()? else {
            return self.opcode.unsupported("a `switch` on more than 128 bits");
        };
        let (mut cases, mut targets) = (Vec::new(), vec![self.next_label()?]);
        self.r.lex.expect(b'[')?;
        while !self.r.lex.eat(b']') {
            cases.push(self.scalar_operand()?.1);
            targets.push(self.next_label()?);
        }
        self.emit(Op::Switch { value, cases: &cases, targets: &targets }, &[]);
        let position =
            |&likely| cases.iter().position(|&case| self.func.bits(case) == Some(likely));
        self.add_hints(
            self.expected.get(&value).map(|likely| position(likely).map_or(0, |case| case + 1)),
        )
    }

    /// A computed goto is a switch on labels, so its edges can be split like any others.
    pub(super) fn indirect_branch(&mut self) -> Result<()> {
        let (Ty::Native(Type::PTR), value) = self.scalar_operand()? else {
            return self.opcode.unsupported("`indirectbr` in another address space");
        };
        self.r.lex.expect(b',')?;
        self.r.lex.expect(b'[')?;
        let mut edges: Vec<(Value, Block)> = Vec::new();
        while !self.r.lex.eat(b']') {
            let (name, target) = (self.r.lex.peek().text, self.label_operand()?);
            let label = self.r.label(self.header.symbol, name);
            edges.push((self.func.constant(Type::PTR, Constant::Symbol(label, 0)), target));
            self.r.lex.eat(b',');
        }
        edges.sort_unstable();
        edges.dedup();
        let nowhere = self.func.add_block();
        self.func.insert(Position::End(nowhere), Op::Unreachable, &[]);
        let (cases, mut targets): (Vec<_>, Vec<_>) = edges.into_iter().unzip();
        targets.insert(0, nowhere);
        self.emit(Op::Switch { value, cases: &cases, targets: &targets }, &[]);
        Ok(())
    }

    /// Gives the terminator just made its weights, and its back edges their promise.
    fn add_hints(&mut self, likely_target: Option<usize>) -> Result<()> {
        self.attachments()?;
        let (block, count) = (self.block, self.func.targets(self.block).len());
        let given = self.attached.weights.and_then(|node| self.r.metadata.branch_weights(node));
        let expected = || {
            likely_target.map(|likely| {
                (0..count).map(|i| if i == likely { LIKELY } else { UNLIKELY }).collect()
            })
        };
        if let Some(weights) =
            given.filter(|weights| weights.len() == count && count > 1).or_else(expected)
        {
            self.func.set_weights(block, &weights);
        }
        let is_promised = |node| self.r.metadata.must_progress(node);
        self.promise_termination(
            self.header.traits.must_progress
                || self.attached.loop_properties.is_some_and(is_promised),
        );
        Ok(())
    }

    /// The promise counts only on back edges, and those lead to blocks that have been read.
    #[inline]
    pub(super) fn promise_termination(&mut self, is_promised: bool) {
        if !is_promised {
            return;
        }
        for index in 0..self.func.targets(self.block).len() {
            let leads_back = self.func.has_block(self.func.targets(self.block)[index]);
            self.func.set_edge_terminates(self.block, index, leads_back);
        }
    }
}
