//! A small language with integers, collected arrays, exceptions and functions, compiled to native code.
//!
//! `cargo run --example language FILE` runs a program, such as `sieve.src`. Without a file, each line
//! of the input defines functions, or defines them anew, or is an expression to work out.
#![expect(unsafe_code, reason = "it calls compiled code")]

mod runtime;
mod syntax;
mod translate;

use std::error::Error;
use std::process::ExitCode;

use planish::cranelift::{Cause, Jit};
use planish::ir::Linkage;
use planish::{Costs, OptLevel, PassManager};

use translate::Known;

type Outcome = Result<Option<i64>, Box<dyn Error>>;

#[derive(Default)]
struct Engine {
    jit: Jit,
    known: Known,
}

impl Engine {
    /// Compiles some functions, and if `main` is among them returns what it does.
    fn run(&mut self, file: &str, source: &str, linkage: Linkage) -> Outcome {
        let functions = syntax::parse(source)?;
        let mut module = translate::translate(file, &functions, &self.known, linkage)?;
        PassManager::new(OptLevel::O2.pipeline()).costs(Costs::CRANELIFT).run(&mut module)?;
        self.jit.add(&runtime::backend(), &module)?;
        self.known.extend(functions.iter().map(translate::header));
        if !functions.iter().any(|function| function.name.text == "main") {
            return Ok(None);
        }
        let main = self.jit.function::<extern "C" fn() -> i64>("main")?;
        // SAFETY: the language checks every index and divisor, has no pointers, and limits its stack.
        unsafe { main.call() }.map(Some).map_err(|trap| {
            let what = match (trap.cause, trap.code) {
                (Cause::Exception(number), _) => format!("{} is not caught", number as i64),
                (_, translate::OUT_OF_RANGE) => "index out of range".to_owned(),
                (_, translate::BAD_DIVISOR) => "bad divisor".to_owned(),
                (_, translate::BAD_LENGTH) => "bad length".to_owned(),
                _ => return trap.into(),
            };
            format!("{what}, {}", trap.site).into()
        })
    }
}

fn report(outcome: Outcome) -> ExitCode {
    match &outcome {
        Ok(result) => result.iter().for_each(|result| println!("{result}")),
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::from(u8::from(outcome.is_err()))
}

fn main() -> ExitCode {
    let mut engine = Engine::default();
    if let Some(file) = std::env::args().nth(1) {
        let source = std::fs::read_to_string(&file).map_err(Into::into);
        return report(source.and_then(|source| engine.run(&file, &source, Linkage::Internal)));
    }
    for line in std::io::stdin().lines().map_while(Result::ok) {
        report(engine.run("input", &line, Linkage::Replaceable));
    }
    ExitCode::SUCCESS
}

#[cfg(test)]
mod tests;
