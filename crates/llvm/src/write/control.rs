//! Phis and terminators.

use planish_ir::{Block, Inst, Op, Type, Value};

use super::calls::Whole;
use super::emit::{BlockName, emit};
use super::function::Body;
use super::labels;
use super::nodes::Attachment;

impl Body<'_, '_> {
    fn is_indirect_branch(&self, value: Value) -> bool {
        self.func.type_of(value) == Type::PTR && !self.w.labels.are_numbers()
    }

    /// LLVM wants a phi input for each edge, where Planish has one for each predecessor.
    pub fn count_edges(&mut self) {
        for block in self.cfg.reverse_postorder() {
            let mut targets = self.func.targets(block);
            if let Some(Op::Switch { value, .. }) =
                self.func.last_inst(block).map(|inst| self.func.op(inst))
                && self.is_indirect_branch(value)
            {
                // It has no default, which holds no phi either.
                targets = &targets[1..];
            } else if targets.len() == self.cfg.successors(block).len() {
                continue;
            }
            targets
                .iter()
                .for_each(|&target| *self.edge_counts.entry((block, target)).or_default() += 1);
        }
    }

    pub fn phi(&mut self, block: Block, phi: Inst) {
        let (func, result, mut written) = (self.func, self.func.results(phi)[0], 0);
        self.begin(Some(result));
        emit!(*self.w, "phi ", func.type_of(result), " ");
        for (from, value) in func.phi_inputs(phi).filter(|input| self.cfg.is_reachable(input.0)) {
            for _ in 0..self.edge_counts.get(&(from, block)).copied().unwrap_or(1) {
                self.w.comma(written);
                emit!(*self.w, "[ ", self.operand(value), ", %", BlockName(func, from), " ]");
                written += 1;
            }
        }
        self.end();
    }

    pub fn terminator(&mut self, block: Block, op: Op<'_>) {
        let label = |target| BlockName(self.func, target);
        match op {
            Op::Jump(target) => emit!(*self.w, "  br label %", label(target)),
            Op::Branch(condition, [yes, no]) => {
                emit!(
                    *self.w,
                    "  br ",
                    self.typed(condition),
                    ", label %",
                    label(yes),
                    ", label %",
                    label(no)
                );
            }
            Op::Switch { value, targets, .. } if self.is_indirect_branch(value) => {
                emit!(*self.w, "  indirectbr ", self.typed(value), ", [");
                for (index, &target) in targets[1..].iter().enumerate() {
                    self.w.comma(index);
                    emit!(*self.w, "label %", label(target));
                }
                emit!(*self.w, "]");
                return self.end();
            }
            Op::Switch { value, cases, targets } => self.switch(value, cases, targets),
            Op::Return(values) => self.ret(values),
            Op::Throw(exception) => self.throw(exception),
            Op::Resume(caught) => self.resume(caught),
            Op::Trap(_) => {
                self.intrinsic("trap", None, &[], &[], "");
                self.end();
                emit!(*self.w, "  unreachable");
            }
            _ => emit!(*self.w, "  unreachable"),
        }
        self.hints(block);
        self.end();
    }

    fn switch(&mut self, value: Value, cases: &[Value], targets: &[Block]) {
        let (func, width) = (self.func, self.func.pointer_int());
        if func.type_of(value) == Type::PTR {
            let number = self.begin_temporary();
            emit!(
                *self.w,
                "ptrtoint ",
                self.typed(value),
                " to ",
                width,
                "\n  switch ",
                width,
                " ",
                number
            );
        } else {
            emit!(*self.w, "  switch ", self.typed(value));
        }
        emit!(*self.w, ", label %", BlockName(func, targets[0]), " [\n");
        for (&case, &target) in cases.iter().zip(&targets[1..]) {
            match func.direct_callee(case) {
                Some(label) => emit!(*self.w, "    ", width, " ", labels::number(label)),
                None => emit!(*self.w, "    ", self.typed(case)),
            }
            emit!(*self.w, ", label %", BlockName(func, target), "\n");
        }
        emit!(*self.w, "  ]");
    }

    fn ret(&mut self, values: &[Value]) {
        let signature = self.w.decls.function_signature(self.func.symbol());
        let Some(parts) =
            signature.map(|signature| &signature.results).filter(|parts| !parts.is_empty())
        else {
            return emit!(*self.w, "  ret void");
        };
        let whole = self
            .tail_result
            .take()
            .map_or_else(|| self.put_together(parts, values), Whole::Temporary);
        emit!(*self.w, "  ret ");
        self.w.group_type(parts);
        emit!(*self.w, " ", whole);
    }

    fn hints(&mut self, block: Block) {
        let (func, targets) = (self.func, self.func.targets(block));
        if let Some(weights) = func.weights(block).filter(|weights| weights.len() > 1) {
            emit!(*self.w, ", !prof !{!\"branch_weights\"");
            weights.iter().for_each(|&weight| emit!(*self.w, ", i32 ", weight));
            emit!(*self.w, "}");
        }
        // LLVM's promise is on the branch, not the edge, so it can be made for one loop only.
        if (0..2).any(|index| func.edge_terminates(block, index)) {
            let mut headers =
                targets.iter().copied().filter(|&target| self.cfg.is_back_edge(block, target));
            if let (Some(header), None) = (headers.next(), headers.next())
                && func.edges_terminate(block, header)
            {
                self.w.attach(Attachment::Loop(func.symbol(), header));
            }
        }
    }
}
