//! The table of passes, and the standard pipelines.

use planish_dce::Dce;
use planish_gvn::Gvn;
use planish_interprocedural::{
    AlwaysInline, GlobalDce, InferEffects, InferNoThrow, Inline, ModuleConstants, TailRecursion,
};
use planish_lazy_code_motion::{Lcm, SplitEdges};
use planish_loop_transforms::{
    BoundsLoads, CarryLoads, Collapse, ExitValues, FullUnroll, Fuse, Idioms, Interchange,
    LandingPads, Licm, MergeCounters, Peel, RangeChecks, StrengthReduce, Unroll, Unswitch,
    Vectorize, Widen, WidenPhis,
};
use planish_memory::{Allocations, Copies, DeadStores, Loads, SmallCopies, Sroa};
use planish_pass_manager::{Pipeline, Registry, UnknownPass};
use planish_scalar::{DropPromises, Reassociate, Sccp, Simplify, SimplifyCfg, Sink, ThreadJumps};
use planish_ssa_construction::ConstructSsa;
use planish_ssa_destruction::DestructSsa;

/// Planish's own passes. Add yours with [`Registry::with`].
pub fn registry() -> Registry {
    Registry::new(ConstructSsa, DestructSsa)
        .with(SplitEdges)
        .with(LandingPads)
        .with(Gvn::Optimistic)
        .with(Gvn::Quick)
        .with(Lcm::Complete)
        .with(Lcm::Thrifty)
        .with(Dce)
        .with(Simplify::Fully)
        .with(Simplify::Once)
        .with(Simplify::ByRules)
        .with(Sccp)
        .with(Simplify::ByRanges)
        .with(Reassociate)
        .with(Sink)
        .with(SimplifyCfg)
        .with(ThreadJumps)
        .with(DropPromises::Assumptions)
        .with(DropPromises::Borrows)
        .with(Sroa)
        .with(Allocations)
        .with(Copies)
        .with(SmallCopies)
        .with(Loads)
        .with(CarryLoads)
        .with(DeadStores)
        .with(Licm)
        .with(Widen)
        .with(WidenPhis)
        .with(RangeChecks)
        .with(BoundsLoads)
        .with(ExitValues)
        .with(Peel)
        .with(Unswitch)
        .with(Idioms)
        .with(Fuse)
        .with(Interchange)
        .with(Collapse)
        .with(StrengthReduce)
        .with(MergeCounters)
        .with(FullUnroll)
        .with(Unroll)
        .with(Vectorize)
        .with(TailRecursion)
        .with(Inline::First)
        .with(Inline::Again)
        .with_module_pass(AlwaysInline)
        .with_module_pass(InferEffects)
        .with_module_pass(InferNoThrow)
        .with_module_pass(ModuleConstants)
        .with_module_pass(GlobalDce)
}

/// The pipeline for a list of Planish's own passes, such as `"ssa,gvn,dce"`.
pub fn pipeline(names: &str) -> Result<Pipeline, UnknownPass> {
    registry().pipeline(names)
}

/// A standard pipeline. Which passes it runs may change from release to release.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptLevel {
    /// No passes.
    O0,
    /// The quickest pipeline worth having.
    O1,
    /// The best code.
    #[default]
    O2,
}

impl OptLevel {
    /// Every level, the lowest first.
    pub const ALL: &'static [Self] = &[Self::O0, Self::O1, Self::O2];

    /// The passes of this level.
    pub fn pipeline(self) -> Pipeline {
        let steps = match self {
            Self::O0 => &[],
            Self::O1 => O1,
            Self::O2 => O2,
        };
        pipeline(&steps.join(",")).expect("the standard pipelines name registered passes")
    }
}

const O1: &[&str] = &[
    // An order is obeyed at any level that runs passes.
    "always-inline",
    "ssa",
    // One sweep each, where `simplify` would go on until nothing changes.
    "combine",
    "simplify-cfg",
    // A load or a division can leave only a loop that is sure to run.
    "landing-pads",
    "licm",
];

const O2: &[&str] = &[
    // A call that cannot throw needs no handler, and nor do the calls in its copies.
    "infer-no-throw",
    // Up to the next module pass, callees come before their callers. So the inliner judges, and
    // copies, bodies that have been through all of these.
    "ssa",
    "inline",
    // With constructors and accessors inlined, an object may no longer escape. From the heap it goes
    // to a slot, from a slot to its parts, and from those to values.
    "allocations",
    "sroa",
    "ssa",
    // A round finds nearly everything. The next one takes up the rest, and the last step settles.
    "quick-simplify",
    // A call is seen to be in tail position once the graph is tidy. As a loop, it can be inlined.
    "tail-recursion",
    "copies",
    // Two tests of a field are tests of one value only after its second load has gone.
    "loads",
    "thread-jumps",
    // Orders round a cycle of calls. Then no more time is spent on what inlining has left unused.
    "always-inline",
    "global-dce",
    // Tables of methods have been read and closures taken apart, so more calls are direct.
    "inline-again",
    "global-dce",
    // The loop passes may move a call, or work past it, if they know its effects.
    "infer-effects",
    // With checks folded, more functions are seen not to throw.
    "infer-no-throw",
    // An address is a recurrence only when its counter is as wide as it is.
    "widen",
    // These recognize nests that are still tested at the top, with nothing between their loops.
    "interchange",
    "collapse",
    "fuse",
    // Loop rotation. Its guards are often decided, and they tell the ranges that a loop runs.
    "landing-pads",
    "quick-simplify",
    // A check or a branch can leave its loop once what it tests has.
    "licm",
    "range-checks",
    // It costs more code, so it gets only the loads that those two have had to leave.
    "bounds-loads",
    // What follows asks little of the ranges, and wants loops with nothing else in them.
    "drop-assumptions",
    "unswitch",
    // These need loops with one exit, so they follow the checks. A block operation beats unrolling,
    // and may leave a loop that only counts.
    "idioms",
    "exit-values",
    // Constant indices let a local array become values.
    "full-unroll",
    "sroa",
    "ssa",
    // No more slots are going to be cut, and no more loops to become copies.
    "small-copies",
    // Loads meet anew in unrolled code and round rotated loops.
    "loads",
    // Only optimism sees that two variables go round a loop in step.
    "gvn",
    // This deletes the loops that have been emptied, before anything is moved for their sake.
    "dce",
    // The loops that are left have no checks and no idle counters, and still have plain addresses.
    "vectorize",
    // What this carries round a loop would have kept it from being vectorized.
    "carry-loads",
    // The loops have had the good of them, and now accesses are to move past their ends.
    "drop-borrows",
    // Motion comes late, when there is least to move and no pass will look for what it moves.
    "thrifty-lcm",
    // From here on, counters take the shapes that suit a machine and that the passes above could not read.
    "strength-reduce",
    "merge-counters",
    "unroll",
    "widen-phis",
    // A store may be dead only since its last load has gone.
    "dead-stores",
    "simplify",
];
