//! Algebraic rules. They are written once, in `integer.rules`, and the same parsed form is applied
//! by the optimizer, checked exhaustively by the tests, and handed to an SMT solver.

mod apply;
mod build;
mod index;
mod instances;
mod syntax;

use std::sync::LazyLock;

use planish_ir::Opcode;

pub(crate) use apply::identity;
pub use apply::rewrite;
pub use build::Algebra;
pub use instances::{Instance, Variables};
pub use syntax::Rule;

/// Every rule, in order.
pub fn all() -> &'static [Rule] {
    static RULES: LazyLock<Vec<Rule>> =
        LazyLock::new(|| lines().iter().map(|line| parse(line.1)).collect());
    &RULES
}

/// The rules whose pattern starts with one of `opcodes`, in order. A short run reads no others.
fn starting_with(opcodes: [Option<Opcode>; 2]) -> impl Iterator<Item = Rule> {
    lines().iter().filter(move |line| opcodes.contains(&Some(line.0))).map(|line| parse(line.1))
}

/// Each rule's line, with the opcode that it starts with.
fn lines() -> &'static [(Opcode, &'static str)] {
    static LINES: LazyLock<Vec<(Opcode, &str)>> = LazyLock::new(|| {
        let with_opcode = |line: &'static str| {
            let word = line.strip_prefix('(')?.split([' ', '.']).next()?;
            Some((syntax::opcode(word).unwrap_or_else(|| malformed(line)), line))
        };
        include_str!("integer.rules").lines().filter_map(with_opcode).collect()
    });
    &LINES
}

fn parse(line: &'static str) -> Rule {
    Rule::parse(line).unwrap_or_else(|| malformed(line))
}

fn malformed(line: &str) -> ! {
    panic!("the rule `{line}` is malformed")
}
