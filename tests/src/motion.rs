//! The oracles for the quality of code motion.

use std::collections::BTreeMap;

use planish::interpreter::Datum;
use planish::ir::{Form, Module, Opcode};
use planish::testing::{Oracle, Trace, reduce};
use planish::text::print;

use crate::{case, optimized, textbook_lcm};

type Check = fn(&Module, &Oracle) -> Result<(), String>;

/// `lcm` never adds an evaluation, leaves nothing for a second run, and is no worse than the textbook's.
pub fn motion_is_optimal(bytes: &[u8]) {
    let (module, oracle, _) = case(bytes);
    for check in [adds_no_evaluation as Check, is_idempotent, matches_the_textbook] {
        if check(&module, &oracle).is_err() {
            let small = reduce(&module, |candidate| check(candidate, &oracle).is_err());
            panic!("{}\n{}", check(&small, &oracle).unwrap_err(), print(&small));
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
fn tally(trace: &Trace, by_operands: bool) -> BTreeMap<(&'static str, Vec<Option<u128>>), u64> {
    let mut counts = BTreeMap::new();
    for (opcode, args) in
        trace.computations().iter().filter(|computation| computation.0 != Opcode::Copy)
    {
        let mut operands: Vec<_> =
            args.iter().filter(|_| by_operands).map(|arg| arg.bits()).collect();
        operands.sort_unstable();
        *counts.entry((opcode.name(), operands)).or_default() += 1;
    }
    counts
}

fn no_more_than(bound: &Trace, actual: &Trace, by_operands: bool) -> Result<(), String> {
    let allowed = tally(bound, by_operands);
    match tally(actual, by_operands)
        .into_iter()
        .find(|(key, count)| count > allowed.get(key).unwrap_or(&0))
    {
        Some((key, count)) => Err(format!(
            "{}: {key:?} runs {count} times, not {:?}",
            actual.call(),
            allowed.get(&key)
        )),
        None => Ok(()),
    }
}

fn adds_no_evaluation(module: &Module, oracle: &Oracle) -> Result<(), String> {
    ["ssa", "ssa,landing-pads,gvn"].into_iter().try_for_each(|first| {
        let before = optimized(module, first);
        complete_runs(oracle, &before, &optimized(&before, "lcm")).try_for_each(
            |(before, after)| {
                // Dropping a promise turns poison into a value, and then operands cannot be compared.
                let has_poison = before
                    .computations()
                    .iter()
                    .any(|computation| computation.1.contains(&Datum::POISON));
                no_more_than(&before, &after, !has_poison)
                    .map_err(|what| format!("after {first}, under lcm, {what}"))
            },
        )
    })
}

fn is_idempotent(module: &Module, _: &Oracle) -> Result<(), String> {
    ["ssa,lcm", "ssa,landing-pads,gvn,lcm"].into_iter().try_for_each(|passes| {
        let once = optimized(module, passes);
        let (once, twice) = (print(&once), print(&optimized(&once, "lcm")));
        if once == twice {
            Ok(())
        } else {
            Err(format!("after {passes}, a second lcm changes\n{once}\nto\n{twice}"))
        }
    })
}

fn matches_the_textbook(module: &Module, oracle: &Oracle) -> Result<(), String> {
    beside_the_textbook(module, oracle, "ssa,gvn,lcm,dce")
}

fn beside_the_textbook(module: &Module, oracle: &Oracle, passes: &str) -> Result<(), String> {
    let mut reference = module.clone();
    let (decls, functions) = reference.functions_mut();
    functions
        .filter(|func| func.form() == Form::Variables)
        .for_each(|func| textbook_lcm::run(func, decls));
    oracle
        .check(module, &reference)
        .map_err(|mismatch| format!("the reference is wrong: {mismatch}"))?;
    complete_runs(oracle, &reference, &optimized(module, passes)).try_for_each(|(theirs, ours)| {
        no_more_than(&theirs, &ours, false).map_err(|what| format!("against the textbook, {what}"))
    })
}

#[test]
fn the_textbook_beats_a_pipeline_without_code_motion() {
    let loses = |&seed: &u64| {
        beside_the_textbook(
            &planish::testing::generate_from_seed(seed),
            &Oracle::quick(seed),
            "ssa,gvn,dce",
        )
        .is_err()
    };
    assert!((0..300).filter(loses).count() >= 10);
}
