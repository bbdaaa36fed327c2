//! Functions that call something like `setjmp`.
//!
//! Cranelift does not know of the second return, so by then it may have reused the place of any
//! value that it was holding. Here it is given none to hold: each value has a *home* in the frame,
//! written where it is defined and read at each use. It must not optimize such a function either.

use cranelift_codegen::ir::{self as clif, InstBuilder};
use cranelift_entity::SecondaryMap;
use planish_ir::Value;

use super::Lowering;
use super::convention::has_hidden_result_pointer;
use crate::error::OrRefusal;

pub(super) type Homes = SecondaryMap<Value, Option<clif::StackSlot>>;

impl Lowering<'_, '_> {
    /// Records what an IR value is from here on.
    pub(super) fn define(&mut self, value: Value, lowered: clif::Value) -> OrRefusal<()> {
        self.values[value] = Some(lowered);
        self.mark_if_reference(value, lowered)?;
        if !self.may_return_twice {
            return Ok(());
        }
        let signature = &self.b.func.signature;
        if signature.uses_struct_return_param() || has_hidden_result_pointer(signature) {
            return Err(
                "a function with results in memory cannot call one that returns twice".into()
            );
        }
        let size = self.b.func.dfg.value_type(lowered).bytes().into();
        let home = self.reserve(size, size)?;
        self.b.ins().stack_store(self.pointer, lowered, home, 0);
        self.homes[value] = Some(home);
        Ok(())
    }

    /// What an IR value is, unless it is a constant.
    pub(super) fn defined(&mut self, value: Value) -> Option<clif::Value> {
        let lowered = self.values[value]?;
        let Some(home) = self.homes[value] else { return Some(lowered) };
        let ty = self.b.func.dfg.value_type(lowered);
        Some(self.b.ins().stack_load(self.pointer, ty, home, 0))
    }
}
