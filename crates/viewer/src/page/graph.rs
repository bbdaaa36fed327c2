//! The shape of a stage: its edges, dominators, frontiers and loops.

use planish_cfg::Cfg;
use planish_dominators::{DominatorTree, Frontiers};
use planish_ir::{Block, Function, HashMap};
use planish_loops::LoopForest;
use planish_text::FunctionPrinter;
use serde::Serialize;

use super::NUMBER_BYTES;

/// Frontiers can hold the square of the number of blocks, so each is cut off here.
const LONGEST_FRONTIER: usize = 64;

/// The blocks in preorder of the dominator tree, and then the unreachable ones.
#[derive(Debug, PartialEq, Eq, Hash, Serialize)]
pub(super) struct Graph(Vec<Node>);

/// A block. It refers to others by their positions in the graph.
#[derive(Debug, PartialEq, Eq, Hash, Serialize)]
struct Node {
    name: String,
    idom: Option<usize>,
    to: Vec<usize>,
    /// Those of `to` whose edges are critical.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    critical: Vec<usize>,
    /// The one of `to` that an exception edge leads to.
    #[serde(skip_serializing_if = "Option::is_none")]
    handler: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    frontier: Vec<usize>,
    /// The size of the frontier, if it has been cut off.
    #[serde(skip_serializing_if = "Option::is_none")]
    full: Option<usize>,
    /// The number of loops around it.
    depth: u32,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    header: bool,
}

impl Graph {
    pub fn new(func: &Function, printer: &FunctionPrinter<'_>) -> Self {
        Self::with_positions(func, printer).0
    }

    /// The graph of a valid function, and the position of each block in it.
    pub fn with_positions(
        func: &Function,
        printer: &FunctionPrinter<'_>,
    ) -> (Self, HashMap<Block, usize>) {
        let cfg = Cfg::new(func);
        let (tree, forest) = (DominatorTree::new(&cfg), LoopForest::new(&cfg));
        let frontiers = Frontiers::new(&cfg, &tree);
        let unreachable = func.blocks().filter(|&block| !cfg.is_reachable(block));
        let order: Vec<_> = tree.preorder().iter().copied().chain(unreachable).collect();
        let positions: HashMap<_, _> = order.iter().copied().zip(0..).collect();
        let node = |&block: &Block| {
            let (successors, position) =
                (cfg.successors(block).iter(), |block: &Block| positions[block]);
            let frontier =
                if tree.contains(block) { frontiers.of(&tree, block) } else { Vec::new() };
            Node {
                name: printer.block(block).to_string(),
                idom: tree.parent(block).as_ref().map(position),
                to: successors.clone().map(position).collect(),
                critical: successors
                    .filter(|&&to| cfg.is_critical(block, to))
                    .map(position)
                    .collect(),
                handler: func.exception_edge(block).map(|edge| position(&edge.handler)),
                frontier: frontier.iter().take(LONGEST_FRONTIER).map(position).collect(),
                full: Some(frontier.len()).filter(|&size| size > LONGEST_FRONTIER),
                depth: forest.block_depth(block),
                header: forest.innermost(block).is_some_and(|this| forest.header(this) == block),
            }
        };
        (Self(order.iter().map(node).collect()), positions)
    }

    pub fn bytes(&self) -> usize {
        let numbers = |node: &Node| node.to.len() + node.critical.len() + node.frontier.len();
        self.0.iter().map(|node| 60 + node.name.len() + NUMBER_BYTES * numbers(node)).sum()
    }
}
