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
use cranelift_codegen::isa::TargetIsa;

use graph::Graph;
use liveness::Liveness;
use slots::Slots;
use spill::Registers;

/// Reshapes the function in `context`, which has no aliases and no unreachable blocks.
pub(crate) fn shape(context: &mut Context, isa: &dyn TargetIsa) {
    let registers = match isa.name() {
        "x64" => Registers { all: 13, preserved: 5 },
        _ => Registers { all: 24, preserved: 10 },
    };
    let Some(graph) = Graph::new(context) else { return };
    let func = &mut context.func;
    graph.put_likely_blocks_next(func);
    folds::fold(func, &graph);
    constants::hoist(func, &graph, &context.loop_analysis, &context.domtree);
    let Some(liveness) = Liveness::new(func, &graph) else { return };
    let slots = Slots::new(func, &graph, &liveness);
    let plan = spill::plan(func, &graph, &liveness, &slots, registers);
    if !plan.is_empty() {
        let frame = slots.lay_out(func, &graph, &liveness, &plan);
        rewrite::carry_out(func, &graph, &liveness, &slots, &plan, frame);
    }
}
