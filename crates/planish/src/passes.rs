//! The table of passes, and the standard pipelines.

use planish_dce::Dce;
use planish_gvn::Gvn;
use planish_interprocedural::{
    AlwaysInline, GlobalDce, InferEffects, Inline, ModuleConstants, TailRecursion,
};
use planish_lazy_code_motion::{Lcm, SplitEdges};
use planish_loop_transforms::{
    Collapse, ExitValues, FullUnroll, Fuse, Idioms, Interchange, LandingPads, Licm, MergeCounters,
    Peel, RangeChecks, StrengthReduce, Unroll, Unswitch, Widen,
};
use planish_memory::{Allocations, DeadStores, Loads, Sroa};
use planish_pass_manager::{Pipeline, Registry, UnknownPass};
use planish_scalar::{Reassociate, Sccp, Simplify, SimplifyCfg, Sink, ThreadJumps};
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
        .with(Simplify::ByRules)
        .with(Sccp)
        .with(Simplify::ByRanges)
        .with(Reassociate)
        .with(Sink)
        .with(SimplifyCfg)
        .with(ThreadJumps)
        .with(Sroa)
        .with(Allocations)
        .with(Loads)
        .with(DeadStores)
        .with(Licm)
        .with(Widen)
        .with(RangeChecks)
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
        .with(TailRecursion)
        .with(Inline)
        .with_module_pass(AlwaysInline)
        .with_module_pass(InferEffects)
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
        let names = match self {
            Self::O0 => "",
            Self::O1 => "always-inline,ssa,combine,simplify-cfg,landing-pads,licm",
            Self::O2 => concat!(
                "ssa,inline,allocations,sroa,ssa,simplify,tail-recursion,always-inline,global-dce,infer-effects,",
                "thread-jumps,simplify,",
                "widen,interchange,collapse,fuse,landing-pads,simplify,licm,range-checks,unswitch,",
                "idioms,exit-values,full-unroll,sroa,ssa,loads,simplify,dce,thrifty-lcm,",
                "strength-reduce,merge-counters,unroll,dead-stores,simplify",
            ),
        };
        pipeline(names).expect("the standard pipelines name registered passes")
    }
}
