//! A small language with integers, checked arrays and functions, compiled to native code.
//!
//! `cargo run --example language [FILE]` runs a program, by default `sieve.src`.
#![expect(unsafe_code, reason = "it calls compiled code")]

mod syntax;
mod translate;

use std::error::Error;
use std::process::ExitCode;

use planish::cranelift::Backend;
use planish::cranelift::clif::InstBuilder;
use planish::{OptLevel, PassManager};

const SIEVE: &str = include_str!("sieve.src");

extern "C" fn print(number: i64) -> i64 {
    println!("{number}");
    number
}

/// Compiles a program, and returns what its `main` does.
fn run(file: &str, source: &str) -> Result<i64, Box<dyn Error>> {
    let mut module = translate::translate(file, &syntax::parse(source)?)?;
    PassManager::new(OptLevel::O2.pipeline()).run(&mut module)?;
    let jit = Backend::new()
        .function("print", print as extern "C" fn(_) -> _)
        .lowering("ones", |b, args| vec![b.ins().popcnt(args[0])])
        .jit(&module)?;
    let main = jit.function::<extern "C" fn() -> i64>("main")?;
    // SAFETY: the language checks every index, and has no pointers and no division.
    unsafe { main.call() }.map_err(|trap| match trap.code {
        translate::OUT_OF_RANGE => format!("index out of range {}", trap.site).into(),
        _ => trap.into(),
    })
}

fn main() -> ExitCode {
    let outcome = match std::env::args().nth(1) {
        Some(file) => {
            std::fs::read_to_string(&file).map_err(Into::into).and_then(|it| run(&file, &it))
        }
        None => run("sieve.src", SIEVE),
    };
    match &outcome {
        Ok(result) => println!("{result}"),
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::from(u8::from(outcome.is_err()))
}

#[test]
fn programs_run() {
    assert_eq!(run("sieve.src", SIEVE).unwrap(), 168);
    let recursive = "fn f(n) { if n < 2 { return n; } else { return f(n - 1) + f(n - 2); } }";
    let source = format!("{recursive} fn main() {{ return f(20) * 100 + ones(0 - 1); }}");
    assert_eq!(run("test", &source).unwrap(), 676_564);
}

#[test]
fn mistakes_are_located() {
    let error = |source: &str| run("test", source).unwrap_err().to_string();
    let overrun = error(&SIEVE.replace("multiple < len", "multiple <= len"));
    assert!(
        overrun.starts_with("index out of range") && overrun.ends_with("(test:6:5)"),
        "{overrun}"
    );
    let misuse = error("fn f(a[]) {}\nfn main() { f(1, 2); }");
    assert!(
        misuse.starts_with("argument 1 is i64, not ptr") && misuse.contains("(test:2:13)"),
        "{misuse}"
    );
    assert_eq!(error("fn main() { x = 1; }"), "1:13: this is not declared");
}
