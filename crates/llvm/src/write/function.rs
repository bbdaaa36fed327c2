//! A function body: its slots and blocks, and what is common to all instructions.

use std::cell::LazyCell;

use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{
    Block, Declarations, Flags, Function, HashMap, HashSet, Inst, Location, Op, Opcode, Passing,
    Shape, Signature, Value,
};

use super::bindings::Debugging;
use super::emit::{BlockName, Operand, Temporary, Typed, emit};
use super::instructions::Argument;
use super::nodes::Attachment;
use super::symbols::groups;
use super::{Writer, handlers};

pub(super) struct Body<'w, 'm> {
    pub w: &'w mut Writer<'m>,
    pub func: &'w Function,
    pub cfg: &'w Cfg,
    /// For the pairs of blocks that are joined by other than one edge, by how many.
    pub edge_counts: HashMap<(Block, Block), usize>,
    /// No callee can reach into its frame, so every call may be marked `tail`.
    pub has_no_frame: bool,
    /// The aggregate that a `musttail` call has just given.
    pub tail_result: Option<Temporary>,
    temporaries: u32,
    /// That of the instruction being written.
    pub location: Option<Location>,
    /// Set if the function has bindings.
    pub debugging: Option<Debugging>,
}

/// Unreachable blocks are left out.
pub(super) fn write(w: &mut Writer<'_>, func: &Function, cfg: &mut Cfg) {
    let with_handlers = func.catches().then(|| handlers::with_landing_pads(func, cfg));
    let func = with_handlers.as_ref().unwrap_or(func);
    cfg.compute(func);
    let (edge_counts, has_no_frame) = (Default::default(), has_no_frame(func, w.decls));
    let mut body = Body {
        w,
        func,
        cfg,
        edge_counts,
        has_no_frame,
        tail_result: None,
        temporaries: func.params().len() as u32,
        location: None,
        debugging: func.has_bindings().then(|| Debugging::new(DominatorTree::new(cfg))),
    };
    body.count_edges();
    // A parameter that is an aggregate takes the temporary with the number of its first part.
    body.w.header(func.symbol(), true, |w, position, parts| match w.aggregate(parts) {
        Some(_) => emit!(*w, " ", Temporary(position as u32)),
        None => emit!(*w, " ", Operand(func, func.params()[position])),
    });
    emit!(*body.w, " {\n");
    for block in func.blocks().filter(|&block| cfg.is_reachable(block)) {
        body.start_block(block);
        body.block(block);
    }
    emit!(*body.w, "}\n");
}

fn has_no_frame(func: &Function, decls: &Declarations) -> bool {
    let has_copies = |signature: &Signature| {
        signature.params.iter().any(|param| matches!(param.passing, Passing::ByValue(..)))
    };
    let uses_frame = |inst| func.effects(inst, decls).is_unique();
    func.slots().next().is_none()
        && !decls.function_signature(func.symbol()).is_some_and(has_copies)
        && !func.calls().any(uses_frame)
        && !func.insts_by_age().any(|inst| func.opcode(inst) == Opcode::Alloca)
}

/// The slots that are given to `llvm.gcroot`, which looks at their type.
fn collector_roots(func: &Function, decls: &Declarations) -> HashSet<Value> {
    let root = |inst| match func.op(inst) {
        Op::Foreign(op, &[slot, ..]) if decls.foreign_op(op).name.starts_with("llvm.gcroot") => {
            Some(slot)
        }
        _ => None,
    };
    func.calls().filter_map(root).collect()
}

impl<'w> Body<'w, '_> {
    fn block(&mut self, block: Block) {
        let func = self.func;
        let arrival = self.arrival(block);
        for phi in func.phis(block).filter(|&phi| !arrival.is_some_and(|it| it.defines(func, phi)))
        {
            self.inst(block, phi);
        }
        arrival.into_iter().for_each(|arrival| self.arrive(block, arrival));
        for inst in func.insts(block).skip_while(|&inst| func.is_phi(inst)) {
            if self.debugging.is_some() {
                self.bindings(block, inst);
            }
            self.inst(block, inst);
            // An `invoke` stands for the branch too.
            if func.opcode(inst) == Opcode::TryCall {
                break;
            }
        }
    }

    fn start_block(&mut self, block: Block) {
        let name = || BlockName(self.func, block);
        match (Some(block) == self.func.entry(), self.cfg.predecessors(block)) {
            (false, _) => emit!(*self.w, name(), ":\n"),
            (true, []) => {
                emit!(*self.w, name(), ":\n");
                self.prologue();
            }
            // LLVM allows no edge to the entry.
            (true, _) => {
                emit!(*self.w, "start:\n");
                self.prologue();
                emit!(
                    *self.w,
                    "  br label %",
                    BlockName(self.func, block),
                    "\n",
                    BlockName(self.func, block),
                    ":\n"
                );
            }
        }
    }

    fn prologue(&mut self) {
        let (func, decls) = (self.func, self.w.decls);
        let (roots, pointer_bytes) = (collector_roots(func, decls), decls.target().pointer_bytes());
        for (_, slot) in func.slots() {
            emit!(*self.w, "  ", Operand(func, slot.address), " = alloca ");
            if slot.size == pointer_bytes && roots.contains(&slot.address) {
                emit!(*self.w, "ptr");
            } else {
                emit!(*self.w, "[", slot.size, " x i8]");
            }
            emit!(*self.w, ", align ", slot.align.bytes(), "\n");
        }
        let (mut position, uses) = (0, LazyCell::new(|| func.use_counts()));
        for parts in groups(
            decls,
            decls.function_signature(func.symbol()).map_or(&[], |signature| &signature.params),
        ) {
            let values = &func.params()[position..][..parts.len()];
            // A `naked` function must not touch its parameters.
            if self.w.aggregate(parts).is_some() && values.iter().any(|&value| uses[value] > 0) {
                self.take_apart(Temporary(position as u32), parts, values);
            }
            position += parts.len();
        }
    }

    fn inst(&mut self, block: Block, inst: Inst) {
        let (func, results) = (self.func, self.func.results(inst));
        self.location = func.location(inst);
        match func.op(inst) {
            // The two are written together.
            Op::Compute(..) if func.overflow_test_after(inst).is_some() => {}
            Op::Compute(opcode, ..) if opcode.shape() == Shape::Overflow => {
                self.checked_arithmetic(func.arithmetic_before(inst), inst)
            }
            Op::Compute(opcode, flags, args) => self.computation(opcode, flags, args, results[0]),
            Op::Memory(opcode, access, args) => self.memory(opcode, access, args, results),
            Op::Vector(op, flags, args) => self.vector(op, flags, args, results[0]),
            Op::Phi { .. } => self.phi(block, inst),
            Op::Call { signature, callee, args } => {
                self.call(self.w.decls.signature(signature), callee, args, results)
            }
            Op::TryCall { .. } => self.invoke(block),
            Op::TailCall { signature, callee, args } => {
                self.tail_call(self.w.decls.signature(signature), callee, args)
            }
            Op::Foreign(op, args) => self.foreign(op, args, results),
            Op::Promise(Opcode::Assume, truth) => {
                self.intrinsic("assume", None, &[Argument::Value(truth)], &[], "");
                self.end();
            }
            Op::Promise(Opcode::Borrow, pointer) => {
                self.computation(Opcode::Copy, Flags::empty(), &[pointer], results[0]);
                emit!(*self.w, "  ", self.operand(results[1]), " = add i32 0, 0\n");
            }
            Op::Promise(..) => {}
            terminator => self.terminator(block, terminator),
        }
    }

    #[inline]
    pub fn operand(&self, value: Value) -> Operand<'w> {
        Operand(self.func, value)
    }

    #[inline]
    pub fn typed(&self, value: Value) -> Typed<'w> {
        Typed(self.func, value)
    }

    /// Starts a line that defines `result`, if there is one.
    #[inline]
    pub fn begin(&mut self, result: Option<Value>) {
        match result {
            Some(result) => emit!(*self.w, "  ", self.operand(result), " = "),
            None => emit!(*self.w, "  "),
        }
    }

    /// Starts a line that defines a new temporary.
    pub fn begin_temporary(&mut self) -> Temporary {
        let temporary = Temporary(self.temporaries);
        self.temporaries += 1;
        emit!(*self.w, "  ", temporary, " = ");
        temporary
    }

    #[inline]
    pub fn end(&mut self) {
        if let Some(location) = self.location {
            self.w.attach(Attachment::Location(location));
        }
        emit!(*self.w, "\n");
    }
}
