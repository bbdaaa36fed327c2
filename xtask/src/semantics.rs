//! Every computation, in the interpreter and as LLVM compiles it, on the values at the edges.
//!
//! The folder and the interpreter share one definition of what an opcode computes, so they would
//! share a mistake. This checks that definition, and the way it is written as LLVM, from outside.

use std::fmt::Write;
use std::process::Command;

use anyhow::{Result, bail};
use planish::ir::{Opcode, Shape, Type};

use crate::tools::{self, Planish, link};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    planish: Planish,
}

const FLOATS: [&str; 12] = [
    "0.0",
    "-0.0",
    "1.0",
    "-0.75",
    "0.1",
    "127.5",
    "-129.0",
    "4294967296.0",
    "-1e30",
    "1e-40",
    "inf",
    "nan",
];

const PRELUDE: &str = r#"func @printf(ptr, ...) -> i32
constant @format = "%s: %016lx %016lx\n\00"
func @show(%what: ptr, %bits: i128) {
entry:
  %shifted = lshr i128 %bits, 64
  %high = trunc i128 %shifted to i64
  %low = trunc i128 %bits to i64
  %count = call @printf(@format, %what, %high, %low) as (ptr, ..., ptr, i64, i64) -> i32
  ret
}
"#;

pub fn run(args: &Args) -> Result<()> {
    let (planish, scratch) = (args.planish.path()?, tempfile::tempdir()?);
    let [source, module] = ["edges.pir", "edges.ll"].map(|name| scratch.path().join(name));
    std::fs::write(&source, program()?)?;
    let interpreted = tools::run(Command::new(&planish).arg("run").arg(&source))?;
    tools::run(Command::new(&planish).args(["opt", "-O0"]).arg(&source).arg("-o").arg(&module))?;
    let compiled = tools::run(&mut Command::new(link(&module, "-O0")?))?;
    if interpreted != compiled {
        let (ours, theirs) = interpreted
            .lines()
            .zip(compiled.lines())
            .find(|(ours, theirs)| ours != theirs)
            .unwrap_or_default();
        bail!("the interpreter and LLVM disagree:\n  {ours}\n  {theirs}");
    }
    println!("semantics: {} results agree", compiled.lines().count());
    Ok(())
}

/// Each opcode with each pair of operand and result types that it can have.
fn instances() -> impl Iterator<Item = (Opcode, Type, Type)> {
    let types = || {
        [1, 7, 8, 32, 33, 64, 128].into_iter().filter_map(Type::int).chain([Type::F32, Type::F64])
    };
    let all = Opcode::ALL.iter().flat_map(move |&opcode| {
        types().flat_map(move |from| types().map(move |to| (opcode, from, to)))
    });
    all.filter(|&(opcode, from, to)| match opcode.shape() {
        _ if opcode == Opcode::Bswap => {
            from == to && from.is_int() && from.bits().is_some_and(|bits| bits % 16 == 0)
        }
        Shape::IntBinary | Shape::IntUnary | Shape::IntTernary => from == to && from.is_int(),
        Shape::FloatBinary | Shape::FloatUnary | Shape::FloatTernary => {
            from == to && from.is_float()
        }
        Shape::IntCompare | Shape::Overflow | Shape::ThreeWay => {
            Some(to) == opcode.fixed_result() && from.is_int()
        }
        Shape::FloatCompare => to == Type::I1 && from.is_float(),
        _ => opcode.converts(from, to),
    })
}

fn samples(ty: Type) -> Vec<String> {
    let Some(bits) = ty.bits().filter(|_| ty.is_int()) else {
        return FLOATS.map(String::from).into();
    };
    let min = i128::MIN >> (128 - bits);
    let mut numbers = [0, 1, -1, 3, -6, min, !min, i128::from(bits) + 1, 0x0123_4567_89ab_cdef]
        .map(|n| ty.signed(n as u128))
        .to_vec();
    numbers.sort_unstable();
    numbers.dedup();
    numbers.iter().map(i128::to_string).collect()
}

fn program() -> Result<String> {
    let (mut text, mut main) =
        (PRELUDE.to_owned(), String::from("func @main() -> i32 {\nentry:\n"));
    for (number, (opcode, from, to)) in instances().enumerate() {
        let arity = opcode.arity().unwrap_or_default();
        let rest = if opcode.shape() == Shape::Convert {
            &format!(" to {to}")
        } else {
            ["", ", %b", ", %b, %c"][arity - 1]
        };
        let operation = format!("{} {from} %a{rest}", opcode.mnemonic());
        writeln!(text, "constant @name{number} = \"{operation}\\00\"")?;
        writeln!(
            text,
            "func @f{number}(%a: {from}, %b: {from}, %c: {from}) {{\nentry:\n  %r = {operation}"
        )?;
        writeln!(text, "{}  call @show(@name{number}, %bits)\n  ret\n}}", as_bits(to))?;
        let (samples, min) = (samples(from), samples(from).remove(0));
        let pairs = samples.iter().flat_map(|a| {
            samples.iter().take(if arity > 1 { usize::MAX } else { 1 }).map(move |b| (a, b))
        });
        // A third operand goes round at another pace.
        for ((a, b), c) in pairs.zip(samples[1..].iter().cycle()) {
            if !(opcode.is_division() && (b == "0" || (b == "-1" && *a == min))) {
                writeln!(main, "  call @f{number}({a}, {b}, {c})")?;
            }
        }
    }
    Ok(text + &main + "  ret 0\n}\n")
}

/// Instructions that widen `%r` to `%bits`. All NaNs count as one.
fn as_bits(ty: Type) -> String {
    match ty.bits() {
        Some(bits) if ty.is_float() => format!(
            "  %nan = fcmp uno {ty} %r, %r\n  %r = select {ty} %nan, nan, %r\n  \
             %int = bitcast {ty} %r to i{bits}\n  %bits = zext i{bits} %int to i128\n"
        ),
        Some(128) => "  %bits = copy i128 %r\n".to_owned(),
        _ => format!("  %bits = zext {ty} %r to i128\n"),
    }
}
