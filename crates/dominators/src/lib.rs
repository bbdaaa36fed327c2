//! Dominators, post-dominators and their frontiers, for any graph, irreducible or endless.

mod frontiers;
mod nearest;
mod semi_nca;
mod tree;

pub use frontiers::{FrontierWalk, Frontiers};
pub use nearest::NearestDominator;
pub use tree::DominatorTree;
