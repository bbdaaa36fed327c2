//! The tests that are IR files, in `pir/`, `tac/` and `ll/`. Comments in a file say what to expect:
//!
//! - `; passes: a,b` or `; passes: -O2` names the pipeline that all up to the next such line is
//!   about; in `a | b`, `a` only prepares the input;
//! - `; likewise: a,b` names another pipeline, which must meet the same expectations;
//! - `; costs: cranelift` lets the passes make vectors;
//! - `; check:`, `; not:`, `; nextln:` and `; sameln:` match the output, as `filecheck` defines;
//! - `; unchanged: @f` says that the passes leave a function alone;
//! - `; before: @f(1, 2) mul 3 add 0` and `; after: …` give exact counts for a run, and
//!   `; at most: …` upper bounds;
//! - `; remark: text` says that some remark contains the text.
//!
//! Every `.pir` and `.tac` file is also verified between passes, judged by the oracle, and round-tripped.

use std::fs;
use std::path::{Path, PathBuf};

use filecheck::{CheckerBuilder, NO_VARIABLES};
use planish::interpreter::{Datum, Host, Interpreter, Limits, Memory, Stop};
use planish::ir::{Align, Builtin, Module, Signature};
use planish::testing::Oracle;
use planish::text::{self, FunctionPrinter, SyntaxError};
use planish::{Costs, Observer, PassManager, PassRun, Remark, llvm};
use planish_tests::{assert_round_trip, optimized, pipeline};

pub fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

fn directives<'a>(source: &'a str, name: &'a str) -> impl Iterator<Item = &'a str> {
    source.lines().filter_map(move |line| {
        Some(line.strip_prefix([';', '#'])?.trim().strip_prefix(name)?.strip_prefix(':')?.trim())
    })
}

/// Plays functions that give nothing or zero, and allocators.
struct Silent;

impl Host for Silent {
    fn call(
        &mut self,
        _: &str,
        signature: &Signature,
        _: &[Datum],
        memory: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        if signature.builtin.is_some_and(Builtin::allocates) {
            return Ok(vec![memory.allocate(1024, Align::BYTE)?]);
        }
        Ok(vec![Datum::new(0); signature.results.len()])
    }
}

#[derive(Default)]
pub struct Remarks(pub String);

impl Observer for Remarks {
    fn wants_remarks(&self) -> bool {
        true
    }

    fn remark(&mut self, _: PassRun<'_>, remark: &Remark) {
        self.0.extend([&remark.message, "\n"]);
    }
}

fn check_counts(
    module: &Module,
    directive: &str,
    agrees: fn(&u64, &u64) -> bool,
) -> Result<(), String> {
    let (call, expected) = directive.split_once(')').unwrap();
    let (name, args) = call[1..].split_once('(').unwrap();
    let args: Vec<_> = args
        .split_terminator(',')
        .map(|arg| Datum::new(arg.trim().parse::<i128>().unwrap() as u128))
        .collect();
    let mut interpreter =
        Interpreter::with_limits(module, Silent, Limits::with_fuel(50_000_000)).unwrap();
    match interpreter.call(name, &args) {
        Err(error) if !(matches!(error.stop, Stop::Trap(_)) && expected.contains("trap")) => {
            return Err(format!("{directive}: {error}"));
        }
        _ => {}
    }
    let (words, counts): (Vec<_>, _) =
        (expected.split_whitespace().collect(), interpreter.counts());
    match words.chunks(2).all(|pair| {
        agrees(
            &if pair[0] == "total" { counts.total() } else { counts.get(pair[0]) },
            &pair[1].parse().unwrap(),
        )
    }) {
        true => Ok(()),
        false => Err(format!("{directive}, but the counts are {:?}", counts.by_name())),
    }
}

/// Returns the module after the passes.
fn check_module(
    source: &str,
    passes: &str,
    before: &Module,
    output: impl Fn(&Module) -> String,
) -> Result<Module, String> {
    let (preparation, passes) = passes.split_once('|').unwrap_or(("", passes));
    let before = &optimized(before, preparation);
    let (mut after, mut remarks) = (before.clone(), Remarks::default());
    let has_vectors = directives(source, "costs").any(|name| name == "cranelift");
    PassManager::new(pipeline(passes))
        .costs(if has_vectors { Costs::CRANELIFT } else { Costs::PLAIN })
        .run_observed(&mut after, &mut remarks)
        .map_err(|error| error.to_string())?;
    if let Some(wanted) = directives(source, "remark").find(|wanted| !remarks.0.contains(wanted)) {
        return Err(format!("no remark says `{wanted}`; they are:\n{}", remarks.0));
    }
    let (output, checker) = (output(&after), CheckerBuilder::new().text(source).unwrap().finish());
    let fail = |what: String| format!("{what}\nThe output is:\n{output}");
    if !checker.check(&output, NO_VARIABLES).unwrap() {
        let explanation = checker.explain(&output, NO_VARIABLES).unwrap().1;
        return Err(fail(
            explanation
                .lines()
                .rfind(|line| line.starts_with("Missed") || line.starts_with("Matched #"))
                .unwrap_or_default()
                .into(),
        ));
    }
    for name in directives(source, "unchanged") {
        let show = |module: &Module| {
            FunctionPrinter::new(module.decls(), module.find_function(&name[1..]).unwrap())
                .to_string()
        };
        if show(before) != show(&after) {
            return Err(fail(format!("{name} has changed")));
        }
    }
    directives(source, "before")
        .try_for_each(|directive| check_counts(before, directive, u64::eq))?;
    directives(source, "at most")
        .try_for_each(|directive| check_counts(&after, directive, u64::le))
        .map_err(fail)?;
    directives(source, "after")
        .try_for_each(|directive| check_counts(&after, directive, u64::eq))
        .map_err(fail)?;
    Ok(after)
}

/// `check` is given a whole file, one section of it, and a pipeline of that section.
fn check_all(folder: &str, check: impl Fn(&str, &str, &str) -> Result<(), String>) {
    let mut failures = Vec::new();
    for path in files_in(folder) {
        let source = fs::read_to_string(&path).unwrap();
        let starts: Vec<_> = source
            .match_indices(" passes:")
            .map(|found| found.0 - 1)
            .chain([source.len()])
            .collect();
        assert!(starts.len() > 1, "{} has no `passes:` line", path.display());
        for section in starts.windows(2).map(|ends| &source[ends[0]..ends[1]]) {
            for passes in directives(section, "passes").chain(directives(section, "likewise")) {
                if let Err(why) = check(&source, section, passes) {
                    failures.push(format!("{}, under {passes}: {why}", path.display()));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

fn check_runnable(folder: &str, read: fn(&str) -> Result<Module, SyntaxError>) {
    check_all(folder, |source, section, passes| {
        let before = read(source).map_err(|error| error.to_string())?;
        let after = check_module(section, passes, &before, text::print)?;
        assert_round_trip(&before);
        assert_round_trip(&after);
        Oracle::default().check(&before, &after).map_err(|mismatch| mismatch.to_string())
    });
}

#[test]
fn pir_files() {
    check_runnable("pir", text::parse);
}

#[test]
fn tac_files() {
    check_runnable("tac", |source| planish::tac::read("file", source));
}

#[test]
fn ll_files() {
    check_all("ll", |source, section, passes| {
        let before = llvm::read(source).map_err(|error| error.to_string())?.module;
        let after = check_module(section, passes, &before, |module| llvm::write(module).unwrap())?;
        // Nothing may be lost on the way through `.pir`, and the output has to read again.
        let lines = |module: &Module| llvm::write(module).unwrap().lines().count();
        assert_eq!(lines(&assert_round_trip(&after)), lines(&after));
        llvm::read(&llvm::write(&after).unwrap())
            .map(drop)
            .map_err(|error| format!("in the output, {error}"))
    });
}
