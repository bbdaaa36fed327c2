//! The control-flow graph of a function: its edges, its depth-first orders, and edits that keep
//! phis in step with the edges.

mod batch;
mod buckets;
mod call_graph;
mod depth_first;
mod edit;
mod graph;

pub use batch::EdgeBatch;
pub use buckets::Buckets;
pub use call_graph::{CallGraph, bottom_up};
pub use depth_first::DepthFirst;
pub use edit::{
    absorb_block, bypass_empty_blocks, distinct, edit_phis, isolate_entry, merge_edges,
    remove_single_input_phis, remove_unreachable, repeat_phi_inputs, replace_branch,
    split_critical_edges, split_edges,
};
pub use graph::Cfg;
