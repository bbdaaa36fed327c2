//! The analyses that can be shown.

macro_rules! kinds {
    ($(#[doc = $summary:literal] $kind:ident $($name:literal)+,)*) => {
        /// An analysis.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Kind {
            $(#[doc = $summary] $kind,)*
        }

        impl Kind {
            /// Every kind.
            pub const ALL: &'static [Self] = &[$(Self::$kind),*];

            /// Its name on the command line, and then any others that it goes by.
            pub fn names(self) -> &'static [&'static str] {
                match self {
                    $(Self::$kind => &[$($name),+],)*
                }
            }

            /// What it shows, in a line.
            pub fn summary(self) -> &'static str {
                match self {
                    $(Self::$kind => $summary.trim().trim_end_matches('.'),)*
                }
            }
        }
    };
}

kinds! {
    /// Basic blocks and the edges between them.
    Blocks "blocks" "cfg",
    /// The dominator tree.
    Dominators "dominators",
    /// The post-dominator tree.
    PostDominators "post-dominators",
    /// Dominance frontiers.
    Frontiers "frontiers",
    /// Where minimal and pruned SSA form put their phis.
    Phis "phis",
    /// The loop forest.
    Loops "loops",
    /// Which functions call which.
    CallGraph "call-graph",
    /// Each block's DAG, with its labels.
    Dag "dag",
    /// The assignments that may have given a variable its value.
    ReachingDefinitions "reaching-definitions" "reaching",
    /// The variables that may yet be read.
    LiveVariables "live-variables" "live" "liveness",
    /// The expressions that every path has evaluated.
    AvailableExpressions "available-expressions" "available",
    /// The expressions that some path has evaluated.
    PartiallyAvailableExpressions "partially-available-expressions" "partially-available",
    /// The expressions that every path will evaluate.
    AnticipableExpressions "anticipable-expressions" "anticipable" "very-busy",
    /// The copies that still hold on every path.
    AvailableCopies "available-copies" "copies",
    /// The variables that hold the same number on every path.
    Constants "constants",
    /// For each use, the definitions that reach it.
    UseDef "use-def",
    /// For each definition, the uses that it reaches.
    DefUse "def-use",
    /// The statements that compute the same each time round a loop.
    LoopInvariants "loop-invariants" "invariants",
    /// Morel and Renvoise's placement of expressions.
    MorelRenvoise "morel-renvoise",
    /// The sets behind the pass `lcm`, on SSA form.
    Lcm "lcm" "lazy-code-motion",
}
