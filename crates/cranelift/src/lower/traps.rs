//! What ends a call of the JIT: a `trap`, one that a hook has made, and the stack limit.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self as clif, AbiParam, InstBuilder, Opcode};
use cranelift_codegen::isa::TargetFrontendConfig;
use planish_ir::Inst;

use super::Lowering;
use super::control::ANY_TRAP;
use crate::error::OrRefusal;
use crate::jit::routines::{CHECK_STACK, RAISE};
use crate::link::Address;
use crate::{Cause, Site, Trap};

/// One of Cranelift's trapping instructions, which is to tell the host first.
pub(super) struct HookTrap {
    inst: clif::Inst,
    routine: usize,
    record: usize,
}

impl Lowering<'_, '_> {
    pub(super) fn trap_record(
        &mut self,
        at: Option<Inst>,
        cause: Cause,
        code: u32,
    ) -> Option<usize> {
        let (decls, func) = (self.decls, self.func);
        let site = || match at {
            Some(inst) => Site::inst(decls, func, inst),
            None => Site::of(decls, func.symbol()),
        };
        self.linker.as_mut()?.destination.trap_record(&|| Trap { code, site: site(), cause })
    }

    pub(super) fn trap(&mut self, inst: Inst, code: u32) -> OrRefusal<()> {
        if let Some(record) = self.trap_record(Some(inst), Cause::Instruction, code) {
            let record = self.word(record as u64);
            self.procedure(RAISE, &[record])?;
        }
        let own = u8::try_from(code).ok().and_then(clif::TrapCode::user);
        self.b.ins().trap(own.unwrap_or(ANY_TRAP));
        Ok(())
    }

    /// At the entry of a function that may be part of a recursion, checks the stack limit.
    pub(super) fn check_stack(&mut self) -> OrRefusal<()> {
        if let Some(limit) = self.backend.stack_limit
            && self.func.calls().next().is_some()
            && let Some(record) = self.trap_record(None, Cause::StackOverflow, 0)
        {
            let args = [record, limit].map(|word| self.word(word as u64));
            self.procedure(CHECK_STACK, &args)?;
        }
        Ok(())
    }

    /// Notes the traps with user codes that the hook for `at` has made: from instruction `first` on.
    pub(super) fn note_hook_traps(&mut self, at: Inst, first: usize) -> OrRefusal<()> {
        for inst in (first..self.b.func.dfg.num_insts()).map(|it| clif::Inst::from_u32(it as u32)) {
            let code = self.b.func.dfg.insts[inst].trap_code().map(|code| code.as_raw().get());
            let Some(code) = code.filter(|&code| clif::TrapCode::user(code).is_some()) else {
                continue;
            };
            if let Some(record) = self.trap_record(Some(at), Cause::Instruction, code.into())
                && let Address::Absolute(routine) = self.linker()?.destination.routine(RAISE)?
            {
                self.hook_traps.push(HookTrap { inst, routine, record });
            }
        }
        Ok(())
    }
}

impl HookTrap {
    pub fn report(self, func: &mut clif::Function, config: TargetFrontendConfig) {
        let (opcode, mut cursor) = (func.dfg.insts[self.inst].opcode(), FuncCursor::new(func));
        match opcode {
            Opcode::Trap => cursor.goto_inst(self.inst),
            Opcode::Trapz | Opcode::Trapnz => {
                let tested = cursor.func.dfg.inst_args(self.inst)[0];
                let [rest, fails] = [(); 2].map(|()| cursor.func.dfg.make_block());
                cursor.goto_after_inst(self.inst);
                cursor.insert_block(rest);
                let (yes, no) =
                    if opcode == Opcode::Trapnz { (fails, rest) } else { (rest, fails) };
                cursor.func.replace(self.inst).brif(tested, yes, &[], no, &[]);
                cursor.func.layout.append_block(fails);
                cursor.func.layout.set_cold(fails);
                cursor.goto_bottom(fails);
                let last = cursor.ins().trap(ANY_TRAP);
                cursor.goto_inst(last);
            }
            _ => return,
        }
        let mut signature = clif::Signature::new(config.default_call_conv);
        signature.params.push(AbiParam::new(config.pointer_type()));
        let signature = cursor.func.import_signature(signature);
        let [routine, record] = [self.routine, self.record]
            .map(|it| cursor.ins().iconst(config.pointer_type(), it as i64));
        cursor.ins().call_indirect(signature, routine, &[record]);
    }
}
