//! The oracles for the quality of code motion.

use std::collections::BTreeMap;

use planish::analysis::{Cfg, DominatorTree, LoopForest, is_known_to_end};
use planish::interpreter::Datum;
use planish::ir::{Form, Function, Module, Opcode};
use planish::testing::{Oracle, Trace, reduce};
use planish::text::print;

use crate::{case, optimized, textbook_lcm};

type Check = fn(Passes, &Module, &Oracle) -> Result<(), String>;

/// A value numbering, and the code motion that follows it.
#[derive(Clone, Copy)]
struct Passes {
    gvn: &'static str,
    lcm: &'static str,
    /// Whether `lcm` follows up what it puts on a critical edge, and a loop that it shows to end.
    follows_up: bool,
    /// The operations that `lcm` may leave where they are.
    is_exempt: fn(Opcode) -> bool,
}

const COMPLETE: Passes = Passes { gvn: "gvn", lcm: "lcm", follows_up: true, is_exempt: |_| false };

/// The quick ones. `-O2` has this `lcm`, and its simplifier numbers values in this way.
const THRIFTY: Passes = Passes {
    gvn: "quick-gvn",
    lcm: "thrifty-lcm",
    follows_up: false,
    is_exempt: |opcode| {
        opcode.is_comparison()
            || matches!(
                opcode,
                Opcode::PtrAdd | Opcode::Trunc | Opcode::PtrToInt | Opcode::IntToPtr
            )
    },
};

/// `gvn` and `lcm` never add an evaluation, `lcm` leaves nothing for a second run, and together
/// they are no worse than the textbook's. The same goes for `quick-gvn` and `thrifty-lcm`, but for
/// the cheap operations that the latter leaves in place.
pub fn motion_is_optimal(bytes: &[u8]) {
    let (module, oracle, _) = case(bytes);
    for passes in [COMPLETE, THRIFTY] {
        for check in [adds_no_evaluation as Check, is_idempotent, matches_the_textbook] {
            let check = |module: &Module| check(passes, module, &oracle);
            if check(&module).is_err() {
                let small = reduce(&module, |candidate| check(candidate).is_err());
                panic!("{}\n{}", check(&small).unwrap_err(), print(&small));
            }
        }
    }
}

/// The pairs of runs that return. One that is cut short may have evaluated something in advance.
fn complete_runs<'a>(
    oracle: &'a Oracle,
    a: &'a Module,
    b: &'a Module,
) -> impl Iterator<Item = (Trace, Trace)> + 'a {
    oracle.traces(a).zip(oracle.traces(b)).filter(|(a, b)| a.returned() && b.returned())
}

/// How often each computation was made, with `by_operands` on each list of operands.
fn tally(trace: &Trace, by_operands: bool) -> BTreeMap<(Opcode, Vec<Option<u128>>), u64> {
    let mut counts = BTreeMap::new();
    for (opcode, args) in
        trace.computations().iter().filter(|computation| computation.0 != Opcode::Copy)
    {
        let mut operands: Vec<_> =
            args.iter().filter(|_| by_operands).map(|arg| arg.bits()).collect();
        operands.sort_unstable();
        // `a < b` may come back as `b > a`.
        let opcode = opcode.swapped().map_or(*opcode, |mirrored| mirrored.min(*opcode));
        *counts.entry((opcode, operands)).or_default() += 1;
    }
    counts
}

fn no_more_than(
    bound: &Trace,
    actual: &Trace,
    by_operands: bool,
    is_exempt: fn(Opcode) -> bool,
) -> Result<(), String> {
    let allowed = tally(bound, by_operands);
    match tally(actual, by_operands)
        .into_iter()
        .find(|(key, count)| !is_exempt(key.0) && count > allowed.get(key).unwrap_or(&0))
    {
        Some((key, count)) => Err(format!(
            "{}: {key:?} runs {count} times, not {:?}",
            actual.call(),
            allowed.get(&key)
        )),
        None => Ok(()),
    }
}

fn adds_no_evaluation(passes: Passes, module: &Module, oracle: &Oracle) -> Result<(), String> {
    let Passes { gvn, lcm, .. } = passes;
    let numbered = format!("ssa,landing-pads,{gvn}");
    [("ssa", gvn), ("ssa", lcm), (&numbered, lcm)].into_iter().try_for_each(|(first, pass)| {
        let before = optimized(module, first);
        complete_runs(oracle, &before, &optimized(&before, pass)).try_for_each(|(before, after)| {
            // Dropping a promise turns poison into a value, and then operands cannot be compared.
            let has_poison = before
                .computations()
                .iter()
                .any(|computation| computation.1.contains(&Datum::POISON));
            no_more_than(&before, &after, !has_poison, |_| false)
                .map_err(|what| format!("after {first}, under {pass}, {what}"))
        })
    })
}

fn is_idempotent(passes: Passes, module: &Module, _: &Oracle) -> Result<(), String> {
    let Passes { gvn, lcm, follows_up, .. } = passes;
    let split = if follows_up { "" } else { "split-edges" };
    ["ssa", &format!("ssa,landing-pads,{gvn}")].into_iter().try_for_each(|first| {
        let before = optimized(module, &format!("{first},{split}"));
        let once = optimized(&before, lcm);
        let is_excused = !follows_up && loops_known_to_end(&once) > loops_known_to_end(&before);
        let (once, twice) = (print(&once), print(&optimized(&once, lcm)));
        if once == twice || is_excused {
            Ok(())
        } else {
            Err(format!("after {first}, a second {lcm} changes\n{once}\nto\n{twice}"))
        }
    })
}

fn loops_known_to_end(module: &Module) -> usize {
    let count = |func: &Function| {
        let cfg = Cfg::new(func);
        let (tree, forest) = (DominatorTree::new(&cfg), LoopForest::new(&cfg));
        forest.loops().filter(|&this| is_known_to_end(func, &cfg, &tree, &forest, this)).count()
    };
    module.functions().iter().map(count).sum()
}

fn matches_the_textbook(passes: Passes, module: &Module, oracle: &Oracle) -> Result<(), String> {
    let Passes { gvn, lcm, is_exempt, .. } = passes;
    let mut reference = module.clone();
    let (decls, functions) = reference.functions_mut();
    functions
        .filter(|func| func.form() == Form::Variables)
        .for_each(|func| textbook_lcm::run(func, decls));
    oracle
        .check(module, &reference)
        .map_err(|mismatch| format!("the reference is wrong: {mismatch}"))?;
    let ours = optimized(module, &format!("ssa,{gvn},{lcm},dce"));
    complete_runs(oracle, &reference, &ours).try_for_each(|(theirs, ours)| {
        no_more_than(&theirs, &ours, false, is_exempt)
            .map_err(|what| format!("{gvn},{lcm} against the textbook, {what}"))
    })
}

#[test]
fn the_textbook_beats_a_pipeline_without_code_motion() {
    for passes in [COMPLETE, THRIFTY] {
        let loses = |&seed: &u64| {
            let module = planish::testing::generate_from_seed(seed);
            matches_the_textbook(Passes { lcm: "", ..passes }, &module, &Oracle::quick(seed))
                .is_err()
        };
        assert!((0..300).filter(loses).count() >= 10);
    }
}
