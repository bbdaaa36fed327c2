//! Partial-redundancy elimination, and the edge splitting that it needs.

mod lcm;
mod split_edges;

pub use lcm::{Finding, Lcm, Set, trace};
pub use split_edges::SplitEdges;
