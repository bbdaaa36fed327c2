//! The properties of the fuzz targets, seeded and briefly.

use planish::testing::Fuzzer;
use planish_tests::*;

/// `PLANISH_CASES` makes every one of these longer.
fn try_seeds(default_cases: u64, property: Property) {
    let cases =
        std::env::var("PLANISH_CASES").map_or(default_cases, |cases| cases.parse().unwrap());
    for seed in 0..cases {
        let mut bytes = [0; 2048];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        property(&bytes);
    }
}

#[test]
fn each_pass_is_right() {
    try_seeds(2000, each_pass);
}

#[test]
fn any_order_is_right() {
    try_seeds(2000, pass_orders);
}

#[test]
fn the_pipelines_are_right() {
    try_seeds(1000, pipelines);
}

#[test]
fn out_of_ssa_and_back_is_right() {
    try_seeds(1000, out_of_ssa_and_back);
}

#[test]
fn ssa_is_right_far_down_the_dominator_tree() {
    try_seeds(500, deep_ssa);
}

#[test]
fn printing_and_parsing_loses_nothing() {
    try_seeds(1000, print_and_parse);
}

#[test]
fn code_motion_is_optimal() {
    try_seeds(1000, motion_is_optimal);
}

/// A pass fires if it changes what the others of its pipeline left. Those before a loop pass have
/// made the pads, which would count as a change.
#[test]
fn every_pass_fires_often() {
    let mut seldom = Vec::new();
    for name in planish::registry().all().passes().iter().map(|pass| pass.name()) {
        let before = match name {
            "widen" => "range-checks",
            "collapse" | "interchange" | "fuse" => "gvn,widen",
            "exit-values" | "idioms" | "peel" | "range-checks" | "merge-counters" | "unswitch" => {
                "gvn,landing-pads,simplify-cfg,dce,licm,widen"
            }
            "full-unroll" | "unroll" | "strength-reduce" | "licm" | "widen-phis" => {
                "gvn,landing-pads,simplify-cfg,widen"
            }
            "module-constants" | "global-dce" | "infer-effects" | "allocations" => "ssa",
            "vectorize" | "carry-loads" => "gvn,simplify,dce,licm",
            "bounds-loads" => "simplify,landing-pads,simplify,licm",
            "drop-borrows" => "ssa,inline",
            _ => "",
        };
        let report = Fuzzer::new(pipeline(&format!("{before},{name}"))).cases(500).run().unwrap();
        seldom.extend(Some((name.to_owned(), report.firing_rate(name))).filter(|it| it.1 < 0.1));
    }
    assert!(seldom.is_empty(), "{seldom:?}");
}

#[test]
fn a_hunt_does_not_depend_on_its_threads() {
    let hunt = |threads: usize| {
        Fuzzer::new(pipeline("gvn,lcm"))
            .seed(7)
            .cases(200)
            .threads(threads.try_into().unwrap())
            .run()
            .unwrap()
    };
    assert_eq!(hunt(1), hunt(3));
}
