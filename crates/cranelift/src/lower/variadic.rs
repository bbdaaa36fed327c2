//! Variadic functions by the System V convention for x86-64, which Cranelift lacks.
//!
//! Their arguments are passed like any others, but the caller has to put a bound on the number of
//! float registers into `al`. So a call goes to a stub that sets `al` and jumps on to the callee,
//! whose address it finds as one more argument, the last on the stack.
//!
//! A function that reads its further arguments receives every argument register, and saves them
//! where a `va_list` can point.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, StackSlot, Value, types};
use cranelift_codegen::isa::CallConv;
use planish_ir::{self as ir, Op, Type};

use super::calls::Callee;
use super::convention::{
    Convention, FLOAT_REGISTERS, INT_REGISTERS, Usage, has_hidden_result_pointer,
};
use super::memory::PLAIN;
use super::types::{container, width};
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

fn usage(signature: &Signature, convention: Convention) -> OrRefusal<Usage> {
    if !convention.is_system_v {
        return Err("this variadic function needs x86-64 and the System V convention".into());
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
        // On AArch64 Linux such a call is like any other. On Windows it is if it has no floats.
        let has_floats = signature.params.iter().any(|param| !param.value_type.is_int());
        match self.convention.call_conv {
            CallConv::SystemV if !self.convention.is_x86 => return Ok(callee),
            CallConv::WindowsFastcall if !has_floats => return Ok(callee),
            _ => {}
        }
        let usage = usage(signature, self.convention)?;
        let (filler, callee) = (self.word(0), self.callee_address(callee));
        for arg in (usage.ints..INT_REGISTERS).map(|_| filler).chain([callee]) {
            signature.params.push(AbiParam::new(self.pointer));
            args.push(arg);
        }
        // mov al, 8; jmp [rsp + offset], where the offset counts the return address.
        let mut code = vec![0xb0, FLOAT_REGISTERS as u8, 0xff, 0xa4, 0x24];
        code.extend((8 + usage.stack).to_le_bytes());
        self.linker()?.stub(code).map(Callee::Known)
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
        let fixed = usage(signature, self.convention)?;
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

    /// Takes the next argument from a `va_list`.
    pub(super) fn va_arg(&mut self, list: Value, ty: Type) -> OrRefusal<Value> {
        if !self.convention.is_system_v || width(ty) > 64 {
            return Err(format!("only LLVM can compile a `va_arg` of {ty} for this target"));
        }
        let (field, step, end) = match ty.is_float() {
            true => (4, 16, float_offset(FLOAT_REGISTERS)),
            false => (0, 8, int_offset(INT_REGISTERS)),
        };
        let used = self.b.ins().uload32(PLAIN, list, field);
        let [stack, saved] = [8, 16].map(|at| self.b.ins().load(self.pointer, PLAIN, list, at));
        let is_saved = self.b.ins().icmp_imm_u(IntCC::UnsignedLessThan, used, i64::from(end));
        let (in_register, more_used, more_stack) =
            (self.b.ins().iadd(saved, used), self.offset(used, step), self.offset(stack, 8));
        let [address, used, stack] = [(in_register, stack), (more_used, used), (stack, more_stack)]
            .map(|(if_saved, if_not)| self.b.ins().select(is_saved, if_saved, if_not));
        self.b.ins().istore32(PLAIN, used, list, field);
        self.b.ins().store(PLAIN, stack, list, 8);
        Ok(self.b.ins().load(container(ty), PLAIN, address, 0))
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
