//! The last changes to a function, in front of Cranelift's code generator.
//!
//! Cranelift's register allocator knows how hot a block is only from its place in the order. It gives all
//! values that jumps pass on to each other one register, and after its second conflict it leaves them in
//! the frame, in inner loops too. So blocks are put into an order that keeps loops together, and values
//! are spilled here, by estimated frequencies, until the allocator has few conflicts left.
//!
//! Only the integer registers are looked after.

mod constants;
mod folds;
mod graph;
mod liveness;
mod rewrite;
mod slots;
mod spill;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{ExceptionTableItem, Function};
use cranelift_codegen::isa::TargetIsa;

pub(crate) use folds::remove_unused;
use graph::Graph;
pub(crate) use graph::made_by;
use liveness::Liveness;
use slots::Slots;
use spill::Registers;

/// Reshapes the function in `context`, which has no aliases.
pub(crate) fn shape(context: &mut Context, isa: &dyn TargetIsa) {
    // The context of a handler is a use that the spiller does not see.
    let is_context = |item| matches!(item, ExceptionTableItem::Context(_));
    if context.func.dfg.exception_tables.values().any(|table| table.items().any(is_context)) {
        return;
    }
    if let Some(mut graph) = Graph::new(context, isa) {
        let func = &mut context.func;
        graph.put_likely_blocks_next(func);
        folds::fold(func, &graph);
        constants::hoist(func, &graph, &context.loop_analysis, &context.domtree);
        graph.list_arguments(func);
        spill(func, &graph, isa);
    }
    context.cfg.clear();
    context.domtree.clear();
}

fn spill(func: &mut Function, graph: &Graph, isa: &dyn TargetIsa) {
    let (all, preserved) = if isa.name() == "x64" { (13, 5) } else { (24, 10) };
    let pinned = usize::from(isa.flags().enable_pinned_reg());
    let registers = Registers { all: all - pinned, preserved: preserved - pinned };
    let Some(liveness) = Liveness::new(func, graph) else { return };
    let slots = Slots::new(func, graph, &liveness);
    let plan = spill::plan(func, graph, &liveness, &slots, registers);
    if !plan.is_empty() {
        let frame = slots.lay_out(func, graph, &liveness, &plan);
        rewrite::carry_out(func, graph, &liveness, &slots, &plan, frame);
    }
}
