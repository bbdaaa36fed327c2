//! `simplify`: applies the algebraic rules, value numbering, phi merging, value ranges and branch
//! folding together, until nothing changes.
//!
//! Each of them feeds the others, so one [sweep](sweep) gives every instruction all of them, with
//! its operands already as simple as they get. What is left unused goes, and [`simplify-cfg`](crate::SimplifyCfg)
//! tidies the graph. Only that, or a change to what goes round a loop, calls for another round.
//! Later rounds, and later runs, ask the rules and the ranges only about [what has changed](changes).
//!
//! `quick-simplify` is one round. `combine` is one sweep with the rules alone, like LLVM's instcombine. `facts` is one with the ranges
//! alone, which is known as correlated value propagation.
//!
//! **Source.** Click and Cooper, *Combining Analyses, Combining Optimizations* (1995), without the
//! optimism about loops, which [`gvn`](planish_gvn) has. The rules are checked in the manner of Lopes,
//! Menendez, Nagarakatte and Regehr's Alive (2015).
//!
//! **Needs** SSA form. **Preserves** no analysis; `combine` and `facts` preserve control flow.
//!
//! **Cost.** A bounded number of linear rounds, usually one or two.

mod by_ranges;
mod by_rules;
mod changes;
mod fields;
mod floats;
mod handlers;
mod mathematics;
mod pointers;
pub(crate) mod promises;
mod round_trips;
mod strings;
mod sweep;
mod three_way;
mod vectors;
mod wide_loads;

use planish_ir::Function;
use planish_pass_manager::{Changed, Context, Pass, Revision};

use crate::simplify_cfg::simplify_cfg;
use crate::uses::remove_unused;
use sweep::{Means, Tables};

const ROUNDS: usize = 8;

/// The passes `simplify`, `quick-simplify`, `combine` and `facts`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "correlated value propagation")]
pub enum Simplify {
    /// Everything, until nothing changes.
    Fully,
    /// One round of everything, for where another run follows.
    Once,
    /// One sweep of the algebraic rules.
    ByRules,
    /// One sweep of the range analysis.
    ByRanges,
}

/// The state in which `simplify` last left a function.
#[derive(Default)]
struct Settled(Option<Revision>);

impl Pass for Simplify {
    fn name(&self) -> &str {
        match self {
            Self::Fully => "simplify",
            Self::Once => "quick-simplify",
            Self::ByRules => "combine",
            Self::ByRanges => "facts",
        }
    }

    fn summary(&self) -> &str {
        match self {
            Self::Fully => "apply rules, value numbering, ranges and branch folding together",
            Self::Once => "the same, in one round",
            Self::ByRules => "simplify instructions by algebraic rules and known bits",
            Self::ByRanges => "decide comparisons by value ranges and dominating branches",
        }
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let once = |func: &mut Function, cx: &mut Context<'_>, means| {
            cx.with_scratch(|cx, tables: &mut Tables| sweep::run(func, cx, tables, means).changed)
        };
        match self {
            Self::ByRanges => once(func, cx, Means::Ranges),
            Self::ByRules => {
                let changed = once(func, cx, Means::Rules);
                changed.max(remove_unused(func, cx))
            }
            Self::Fully | Self::Once => cx.with_scratch(|cx, settled: &mut Settled| {
                let mut revision = cx.revision();
                if settled.0 == Some(revision) {
                    return Changed::Nothing;
                }
                let Progress { changed, is_unsettled } = match self {
                    Self::Once => round(func, cx),
                    _ => Progress { changed: simplify(func, cx), is_unsettled: false },
                };
                revision.changes += u64::from(changed != Changed::Nothing);
                settled.0 = (!is_unsettled).then_some(revision);
                changed
            }),
        }
    }
}

/// Simplifies a function in SSA form as the pass `simplify` does, and says how much that changed.
///
/// A pass may call this on what it has made, with values still forwarded and blocks cut off. What
/// the simplifier has seen before costs little. Analyses asked for afterwards are up to date.
#[doc(alias = "instcombine", alias = "instsimplify")]
pub fn simplify(func: &mut Function, cx: &mut Context<'_>) -> Changed {
    let version = func.graph_version();
    cx.remove_unreachable(func);
    let mut changed = Changed::ControlFlow.when(func.graph_version() != version);
    for _ in 0..ROUNDS {
        let progress = round(func, cx);
        changed = changed.max(progress.changed);
        if !progress.is_unsettled {
            return changed;
        }
    }
    cx.missed(None, || "the simplifier has used up its budget of rounds".to_owned());
    changed
}

fn round(func: &mut Function, cx: &mut Context<'_>) -> Progress {
    let swept = cx.with_scratch(|cx, tables: &mut Tables| sweep::run(func, cx, tables, Means::All));
    let cut = Changed::ControlFlow.when(promises::end_blocks_at_false_assumptions(func, cx));
    let removed = remove_unused(func, cx).max(cut);
    let tidied = simplify_cfg(func, cx);
    func.apply_forwards();
    cx.refresh(func);
    Progress {
        changed: swept.changed.max(removed).max(tidied.changed),
        is_unsettled: swept.is_unsettled || cut != Changed::Nothing || tidied.is_unsettled,
    }
}

/// What a round, or one stage of it, has done.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub changed: Changed,
    /// Another sweep may find something because of it.
    pub is_unsettled: bool,
}
