//! References into a collected [`Heap`]. Cranelift keeps each in the frame during a call, says where,
//! and loads it again afterwards.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use planish_ir::{Heap, Value};

use super::Lowering;
use crate::error::OrRefusal;

impl Lowering<'_, '_> {
    pub(super) fn is_reference(&self, value: Value) -> bool {
        Heap::is_reference(self.decls, self.func.type_of(value))
    }

    pub(super) fn mark_if_reference(
        &mut self,
        value: Value,
        lowered: clif::Value,
    ) -> OrRefusal<()> {
        if !self.is_reference(value) {
            return Ok(());
        } else if self.may_return_twice || !self.linker()?.destination.can_unwind() {
            let refusal =
                "a reference takes unwind tables, and a function with no call that returns twice";
            return Err(refusal.into());
        }
        self.b.declare_value_needs_stack_map(lowered);
        Ok(())
    }

    /// Whether a load is of the epoch, which only the passes have any use for.
    pub(super) fn is_epoch(&self, address: Value) -> bool {
        self.func
            .direct_callee(address)
            .is_some_and(|it| self.decls.symbol(it).name() == Heap::EPOCH)
    }

    /// The result of a foreign operation, if that is one of the heap's.
    pub(super) fn heap_operation(
        &mut self,
        name: &str,
        args: &[Value],
    ) -> OrRefusal<Option<clif::Value>> {
        Ok(Some(match (name, args) {
            (Heap::ADDRESS, &[reference, _]) if self.is_reference(reference) => {
                self.operand(reference)?
            }
            (Heap::SAME, &[a, b]) if self.is_reference(a) && self.is_reference(b) => {
                let (a, b) = (self.operand(a)?, self.operand(b)?);
                self.b.ins().icmp(IntCC::Equal, a, b)
            }
            _ => return Ok(None),
        }))
    }
}
