//! Exceptions, by the system's unwinder. They cost nothing until one is thrown.
//!
//! A `try_call` with clauses is for the personality routine of its language. One without is for ours,
//! and needs no run-time library but the unwinder: `throw` starts a *forced* unwinding, which takes
//! one pass over the stack, and C's personality routine enters the first handler on the way. If that
//! finds the exception to be another language's, it lets the unwinding go on.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self as clif, BlockArg, ExceptionTableData, ExceptionTableItem, ExceptionTag, InstBuilder,
    types,
};
use planish_ir::{Block, Bridge, Constant, Inst, Op, Type, Value};
use smallvec::smallvec;

use super::calls::{Prepared, Target};
use super::control::ANY_TRAP;
use super::memory::PLAIN;
use super::{Lowering, Values, unknown};
use crate::Cause;
use crate::error::OrRefusal;
use crate::jit::routines::STOP_UNWINDING;
use crate::unwind::{Handlers, OWN_CLASS, PAYLOAD_OFFSET};

impl Lowering<'_, '_> {
    fn require_unwinder(&mut self) -> OrRefusal<()> {
        let refusal = "exceptions take Planish's own ELF object file, or its JIT on GNU/Linux";
        if self.linker()?.destination.can_unwind() { Ok(()) } else { Err(refusal.into()) }
    }

    /// Lowers an [isolated](planish_ssa_construction::isolate_exception_edges) call, with the branch behind it.
    pub(super) fn try_call(&mut self, block: Block, inst: Inst) -> OrRefusal<()> {
        let func = self.func;
        let Op::TryCall { signature, callee, args, clauses } = func.op(inst) else {
            return unknown(func.opcode(inst));
        };
        let signature = self.decls.signature(signature);
        let [returned, threw] = if self.bridged.is_some() {
            self.bridged_try_call(inst, clauses)?
        } else {
            let (tag, callee) = (self.tag(clauses)?, self.callee(callee)?);
            let call = self.prepare(signature, self.convention.call_conv, callee, args)?;
            self.emit_try_call(call, tag)
        };

        let (edge, catch) =
            func.exception_edge(block).zip(func.catch(inst)).ok_or("it has no edges")?;
        for (way, results, target) in
            [(returned, catch.returned, edge.normal), (threw, catch.caught, edge.handler)]
        {
            self.b.switch_to_block(way);
            let given = Values::from_slice(self.b.block_params(way));
            let values = match way == returned {
                true => self.receive(&signature.results, &given)?,
                false => self.caught(&given, clauses.is_empty())?,
            };
            for (&result, value) in results.iter().zip(values) {
                self.define_all(result, smallvec![value])?;
            }
            self.jump(block, target)?;
        }
        Ok(())
    }

    /// Records what a handler wants to catch, under a new tag.
    fn tag(&mut self, clauses: &[Value]) -> OrRefusal<ExceptionTag> {
        self.require_unwinder()?;
        let routine = self.decls.bridge.as_ref().and_then(|bridge| bridge.personality);
        let personality = match clauses {
            [] => None,
            _ => Some(routine.ok_or("clauses need a personality routine")?),
        };
        if *self.handlers.personality.get_or_insert(personality) != personality {
            return Err("a function cannot catch both with clauses and without".into());
        }
        let (mut selectors, mut cleans_up) = (Vec::new(), clauses.is_empty());
        for &clause in clauses {
            match self.func.as_constant(clause) {
                _ if self.func.type_of(clause) != Type::PTR => cleans_up = true,
                Some(Constant::Bits(0)) => selectors.push(self.handlers.selector(None)),
                Some(Constant::Symbol(ty, 0)) => selectors.push(self.handlers.selector(Some(ty))),
                Some(Constant::Foreign(notes))
                    if self.decls.note(notes, Bridge::EMPTY_FILTER).is_some() =>
                {
                    selectors.push(Handlers::EMPTY_FILTER);
                }
                _ => return Err("only LLVM can compile this clause".into()),
            }
        }
        selectors.extend(cleans_up.then_some(Handlers::CLEAN_UP));
        self.handlers.selectors.push(selectors);
        Ok(ExceptionTag::from_u32(self.handlers.selectors.len() as u32 - 1))
    }

    /// Returns the block that is given the results, and the one that is given the unwinder's two words.
    fn emit_try_call(&mut self, call: Prepared, tag: ExceptionTag) -> [clif::Block; 2] {
        let ((returned, normal), threw) =
            (self.normal_return(call.signature), self.b.create_block());
        self.b.set_cold_block(threw);
        let words = [0, 1].map(|index| {
            self.b.append_block_param(threw, self.pointer);
            BlockArg::TryCallExn(index)
        });
        let handler = ExceptionTableItem::Tag(tag, self.b.func.dfg.block_call(threw, &words));
        let table = ExceptionTableData::new(call.signature, normal, [handler]);
        self.end_with_try_call(call, table);
        [returned, threw]
    }

    /// A block that takes the results of a `try_call`, and the edge to it.
    pub(super) fn normal_return(
        &mut self,
        signature: clif::SigRef,
    ) -> (clif::Block, clif::BlockCall) {
        let (returned, mut results) = (self.b.create_block(), Vec::new());
        for (index, result) in (0..).zip(self.b.func.dfg.signatures[signature].returns.clone()) {
            self.b.append_block_param(returned, result.value_type);
            results.push(BlockArg::TryCallRet(index));
        }
        (returned, self.b.func.dfg.block_call(returned, &results))
    }

    pub(super) fn end_with_try_call(
        &mut self,
        call: Prepared,
        table: ExceptionTableData,
    ) -> clif::Inst {
        let table = self.b.func.dfg.exception_tables.push(table);
        match call.callee {
            Target::Direct(callee) => self.b.ins().try_call(callee, &call.args, table),
            Target::Indirect(callee) => self.b.ins().try_call_indirect(callee, &call.args, table),
        }
    }

    /// The results that speak of an exception, from the unwinder's words.
    fn caught(&mut self, words: &[clif::Value], is_own: bool) -> OrRefusal<Values> {
        let exception = words[0];
        if !is_own {
            return Ok(smallvec![exception, self.b.ins().ireduce(types::I32, words[1])]);
        }
        let [ours, foreign] = [(); 2].map(|()| self.b.create_block());
        [ours, foreign].into_iter().for_each(|block| self.b.set_cold_block(block));
        let class = self.b.ins().load(types::I64, PLAIN, exception, 0);
        let is_ours = self.b.ins().icmp_imm_u(IntCC::Equal, class, OWN_CLASS as i64);
        self.b.ins().brif(is_ours, ours, &[], foreign, &[]);

        self.b.switch_to_block(foreign);
        self.resume(exception)?;

        self.b.switch_to_block(ours);
        let thrown = self.b.ins().load(self.pointer, PLAIN, exception, PAYLOAD_OFFSET);
        self.procedure("free", &[exception])?;
        Ok(smallvec![thrown])
    }

    pub(super) fn throw(&mut self, inst: Inst, thrown: Value) -> OrRefusal<()> {
        self.require_unwinder()?;
        let (thrown, size) = (self.operand(thrown)?, self.word(PAYLOAD_OFFSET as u64 + 8));
        self.free_blocks(None)?;
        let exception = self.routine("malloc", &[size], self.pointer)?;
        // The second word would be a destructor.
        let (class, null) = (self.word(OWN_CLASS), self.word(0));
        for (offset, word) in [(0, class), (8, null), (PAYLOAD_OFFSET, thrown)] {
            self.b.ins().store(PLAIN, word, exception, offset);
        }
        let (stop, record) = match self.trap_record(Some(inst), Cause::Exception(0), 0) {
            Some(record) => (self.linker()?.destination.routine(STOP_UNWINDING)?, record),
            // Without a host, nothing stops it: xor eax, eax; ret; or mov w0, 0; ret
            None if self.convention.is_x86 => (self.linker()?.stub(vec![0x31, 0xc0, 0xc3])?, 0),
            None => (self.linker()?.stub(vec![0, 0, 0x80, 0x52, 0xc0, 3, 0x5f, 0xd6])?, 0),
        };
        let (stop, record) = (self.address(stop, false), self.word(record as u64));
        self.procedure("_Unwind_ForcedUnwind", &[exception, stop, record])?;
        self.b.ins().trap(ANY_TRAP);
        Ok(())
    }

    pub(super) fn resume(&mut self, exception: clif::Value) -> OrRefusal<()> {
        self.require_unwinder()?;
        self.free_blocks(None)?;
        self.procedure("_Unwind_Resume", &[exception])?;
        self.b.ins().trap(ANY_TRAP);
        Ok(())
    }
}
