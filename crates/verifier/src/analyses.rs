//! The check that cached analyses still describe the function.

use planish_cfg::Cfg;
use planish_dominators::{DominatorTree, Frontiers};
use planish_ir::{Declarations, Function};
use planish_loops::LoopForest;

use crate::report::Report;
use crate::{Invariant, Violation};

/// The analyses of a function that are believed to be up to date.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CachedAnalyses<'a> {
    /// The control-flow graph.
    pub cfg: Option<&'a Cfg>,
    /// The dominator tree.
    pub dominators: Option<&'a DominatorTree>,
    /// The dominance frontiers.
    pub frontiers: Option<&'a Frontiers>,
    /// The post-dominator tree.
    pub post_dominators: Option<&'a DominatorTree>,
    /// The loop forest.
    pub loops: Option<&'a LoopForest>,
}

/// Recomputes the cached analyses of a valid function, and reports those that come out differently.
#[must_use]
pub fn verify_analyses(
    decls: &Declarations,
    func: &Function,
    cached: CachedAnalyses<'_>,
) -> Vec<Violation> {
    let cfg = Cfg::new(func);
    let tree = DominatorTree::new(&cfg);
    let stale = [
        ("control-flow graph", cached.cfg.is_some_and(|old| *old != cfg)),
        ("dominator tree", cached.dominators.is_some_and(|old| *old != tree)),
        ("frontier index", cached.frontiers.is_some_and(|old| *old != Frontiers::new(&cfg, &tree))),
        (
            "post-dominator tree",
            cached.post_dominators.is_some_and(|old| *old != DominatorTree::new_post(&cfg)),
        ),
        ("loop forest", cached.loops.is_some_and(|old| *old != LoopForest::new(&cfg))),
    ];
    let mut report = Report::new(decls, func);
    for (analysis, _) in stale.into_iter().filter(|entry| entry.1) {
        let message =
            format!("the cached {analysis} is out of date: control flow changed unreported");
        report.in_function(Invariant::CachedAnalyses, message);
    }
    report.finish()
}
