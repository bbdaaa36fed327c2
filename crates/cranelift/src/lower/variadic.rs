//! Variadic functions by the System V convention for x86-64, which Cranelift lacks.
//!
//! Their arguments are passed like any others, but the caller has to put a bound on the number of
//! float registers into `al`. So a call goes to a stub that sets `al` and jumps on to the callee,
//! whose address it finds as one more argument, the last on the stack.
//!
//! A function that reads its further arguments receives every argument register, and saves them
//! where a `va_list` can point.

use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, StackSlot, Value, types};
use planish_ir::{self as ir, Op};

use super::calls::Callee;
use super::convention::{
    FLOAT_REGISTERS, INT_REGISTERS, IS_SYSTEM_V, Usage, has_hidden_result_pointer,
};
use super::memory::PLAIN;
use super::{Lowering, Values};
use crate::error::OrRefusal;

pub(super) const VA_LIST_SIZE: u32 = 24;

/// Where a function's further arguments are.
#[derive(Clone, Copy)]
pub(super) struct Rest {
    /// What the arguments before them take up.
    fixed: Usage,
    saved_registers: StackSlot,
}

/// Where the integer register of this number is saved.
const fn int_offset(number: u32) -> u32 {
    8 * number
}

/// The same for a float register.
const fn float_offset(number: u32) -> u32 {
    int_offset(INT_REGISTERS) + 16 * number
}

fn usage(signature: &Signature) -> OrRefusal<Usage> {
    if !IS_SYSTEM_V {
        return Err("variadic functions need x86-64 and the System V convention".into());
    }
    if has_hidden_result_pointer(signature) {
        return Err("a variadic function has too many results".into());
    }
    Ok(Usage::of(&signature.params))
}

impl Lowering<'_, '_> {
    /// Turns a variadic call into a plain one of a stub, which is returned.
    pub(super) fn redirect_variadic(
        &mut self,
        callee: Callee,
        signature: &mut Signature,
        args: &mut Values,
    ) -> OrRefusal<Callee> {
        let usage = usage(signature)?;
        let (filler, callee) = (self.word(0), self.callee_address(callee));
        for arg in (usage.ints..INT_REGISTERS).map(|_| filler).chain([callee]) {
            signature.params.push(AbiParam::new(self.pointer));
            args.push(arg);
        }
        // mov al, 8; jmp [rsp + offset], where the offset counts the return address.
        let mut code = vec![0xb0, FLOAT_REGISTERS as u8, 0xff, 0xa4, 0x24];
        code.extend((8 + usage.stack).to_le_bytes());
        self.linker.stub(code).map(Callee::Known)
    }

    /// If the function reads further arguments, gives it a parameter for each register that its own
    /// leave free, and returns what those take up.
    pub(super) fn add_remaining_registers(
        &self,
        own: &ir::Signature,
        signature: &mut Signature,
    ) -> OrRefusal<Option<Usage>> {
        let starts_list = |inst| {
            matches!(self.func.op(inst), Op::Foreign(op, _)
                if self.decls.foreign_op(op).name.starts_with("llvm.va_start"))
        };
        if own.variadic_from.is_none() || !self.func.all_insts().any(starts_list) {
            return Ok(None);
        }
        let fixed = usage(signature)?;
        let ints = (fixed.ints..INT_REGISTERS).map(|_| types::I64);
        let floats = (fixed.floats..FLOAT_REGISTERS).map(|_| types::F64);
        signature.params.extend(ints.chain(floats).map(AbiParam::new));
        Ok(Some(fixed))
    }

    pub(super) fn save_registers(&mut self, fixed: Usage, registers: &[Value]) -> OrRefusal<()> {
        let saved_registers = self.reserve(float_offset(FLOAT_REGISTERS).into(), 16)?;
        let ints = (fixed.ints..INT_REGISTERS).map(int_offset);
        let floats = (fixed.floats..FLOAT_REGISTERS).map(float_offset);
        for (offset, &register) in ints.chain(floats).zip(registers) {
            self.b.ins().stack_store(self.pointer, register, saved_registers, offset as i32);
        }
        self.frame.rest = Some(Rest { fixed, saved_registers });
        Ok(())
    }

    pub(super) fn start_va_list(&mut self, list: Value) -> OrRefusal<()> {
        let Rest { fixed, saved_registers } =
            self.frame.rest.ok_or("the function is not variadic")?;
        let frame = self.b.ins().get_frame_pointer(self.pointer);
        let fields = [
            (0, self.b.ins().iconst(types::I32, i64::from(int_offset(fixed.ints)))),
            (4, self.b.ins().iconst(types::I32, i64::from(float_offset(fixed.floats)))),
            // The arguments on the stack follow the saved frame pointer and the return address.
            (8, self.offset(frame, 16 + i64::from(fixed.stack))),
            (16, self.b.ins().stack_addr(self.pointer, saved_registers, 0)),
        ];
        for (offset, value) in fields {
            self.b.ins().store(PLAIN, value, list, offset);
        }
        Ok(())
    }
}
