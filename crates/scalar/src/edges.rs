//! What the passes on branches share.

use planish_ir::{Block, Function, Op, Value};
use planish_pass_manager::Context;

/// The value that a block branches on.
#[inline]
pub(crate) fn tested_value(func: &Function, block: Block) -> Option<Value> {
    match func.op(func.last_inst(block)?) {
        Op::Branch(value, _) | Op::Switch { value, .. } => Some(func.resolve(value)),
        _ => None,
    }
}

/// Says that a pass has left alone the edges into a block, as there are over `budget` of them.
pub(crate) fn remark_on_wide_join(func: &Function, cx: &Context<'_>, join: Block, budget: usize) {
    let location = func.last_inst(join).and_then(|inst| func.location(inst));
    cx.missed(location, || {
        format!("the ways here stay as they are: there are more than the budget of {budget}")
    });
}
