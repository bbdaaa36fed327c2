//! Partial-redundancy elimination, and the edge splitting that it needs.

mod lcm;
mod split_edges;

pub use lcm::Lcm;
pub use split_edges::SplitEdges;
