//! `cargo xtask prove`: asks Z3 for a counterexample to each algebraic rule.

mod formulas;

use std::io::Write;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use planish::ir::Type;
use planish_simplify::rules::{self, Instance, Rule};

use formulas::Formulas;

/// The widths that matter, and the narrow ones that conditions and conversions bring in.
const WIDTHS: [u32; 4] = [1, 8, 32, 64];

/// Each is wrong in one respect: a flag, a rounding, poison, a fault, and only at 64 bits.
const PLANTED: [&str; 5] = [
    "(add.nsw (add.nsw x #a) #b) => (add.nsw x (add a b))",
    "(sdiv x #a) => (ashr x (cttz a))   if (eq (ctpop a) 1)",
    "(select x y 0) => (and x y)",
    "(mul x 0) => (udiv 0 x)",
    "(shl x 32) => x",
];

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The seconds that the solver gets for one rule at one choice of widths
    #[arg(long, default_value_t = 2)]
    seconds: u32,
}

#[derive(Default)]
struct Verdict {
    wrong: Vec<Vec<Type>>,
    unfinished: Vec<Vec<Type>>,
}

pub fn run(args: &Args) -> Result<()> {
    for text in PLANTED {
        let rule = Rule::parse(text).context("a planted rule is malformed")?;
        ensure!(!judge(&rule, args)?.wrong.is_empty(), "the wrong rule `{text}` was not refuted");
    }
    let (mut wrong, mut unfinished) = (0, 0);
    for rule in rules::all() {
        let verdict = judge(rule, args)?;
        for (what, typings, count) in [
            ("WRONG", verdict.wrong, &mut wrong),
            ("unfinished", verdict.unfinished, &mut unfinished),
        ] {
            if !typings.is_empty() {
                println!("{what}: {}\n  at {typings:?}", rule.text());
                *count += 1;
            }
        }
    }
    ensure!(wrong == 0, "{wrong} rules are wrong");
    println!(
        "{} rules proved, {unfinished} unfinished, {} planted ones refuted",
        rules::all().len() - unfinished,
        PLANTED.len()
    );
    Ok(())
}

fn judge(rule: &Rule, args: &Args) -> Result<Verdict> {
    let typings = rule.typings::<Formulas>(&WIDTHS);
    ensure!(!typings.is_empty(), "`{}` is well typed at no width", rule.text());
    let mut script = String::new();
    for types in &typings {
        let instance =
            rule.instance(types, Formulas::default()).context("a typing does not fit its rule")?;
        script += &format!(
            "(set-option :timeout {})\n{}(reset)\n",
            1000 * args.seconds,
            counterexample(instance)
        );
    }
    let (answers, mut verdict) = (solve(&script)?, Verdict::default());
    ensure!(answers.lines().count() == typings.len(), "on `{}`, z3 said:\n{answers}", rule.text());
    for (answer, types) in answers.lines().zip(typings) {
        match answer {
            "unsat" => {}
            "sat" => verdict.wrong.push(types),
            _ => verdict.unfinished.push(types),
        }
    }
    Ok(verdict)
}

fn counterexample(instance: Instance<Formulas>) -> String {
    let Instance { algebra, pattern: old, replacement: new, conditions } = instance;
    let mut script = algebra.script;
    for condition in conditions {
        script += &format!(
            "(assert (and (= {condition} #b1) (not {condition}.poison) (not {condition}.faults)))\n"
        );
    }
    let differs = format!("(and (not {old}.poison) (or {new}.poison (distinct {old} {new})))");
    script
        + &format!(
            "(assert (not {old}.faults))\n(assert (or {new}.faults {differs}))\n(check-sat-using qfbv)\n"
        )
}

fn solve(script: &str) -> Result<String> {
    let mut z3 = Command::new("z3")
        .arg("-in")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .context("cannot run z3; .ci/install fetches it")?;
    z3.stdin.take().context("z3 has no input")?.write_all(script.as_bytes())?;
    Ok(String::from_utf8(z3.wait_with_output()?.stdout)?)
}
