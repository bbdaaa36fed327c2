//! Keeping Cranelift's alias analysis away from what has to happen.
//!
//! That analysis cannot be turned off without the rest of Cranelift's optimizer, and is too bold
//! for this IR. It drops a store if every path *that returns* overwrites it, whatever the other
//! paths call or wait for; and it merges an atomic access with the access before it. But it looks
//! back no further than the last `sequence_point`, which makes no code.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, InstBuilder, Opcode};

/// Puts a barrier behind every store and in front of every atomic access. All that Cranelift can
/// still do is reuse one plain load for another, and with `before_loads` not even that.
pub(crate) fn insert(func: &mut Function, before_loads: bool) {
    let mut cursor = FuncCursor::new(func);
    while cursor.next_block().is_some() {
        let mut follows_store = false;
        while let Some(inst) = cursor.next_inst() {
            let opcode = cursor.func.dfg.insts[inst].opcode();
            let is_atomic = matches!(opcode, Opcode::AtomicLoad | Opcode::AtomicStore);
            if follows_store || is_atomic || (before_loads && opcode.can_load()) {
                cursor.ins().sequence_point();
            }
            follows_store = opcode.can_store();
        }
    }
}
