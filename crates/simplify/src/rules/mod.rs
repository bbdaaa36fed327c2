//! Algebraic rules. They are written once, in `integer.rules`, and the same parsed form is applied
//! by the optimizer, checked exhaustively by the tests, and handed to an SMT solver.

mod apply;
mod build;
mod index;
mod instances;
mod syntax;

use std::sync::LazyLock;

pub(crate) use apply::identity;
pub use apply::rewrite;
pub use build::Algebra;
pub use instances::{Instance, Variables};
pub use syntax::Rule;

/// Every rule, in order.
pub fn all() -> &'static [Rule] {
    static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
        let lines = include_str!("integer.rules").lines().filter(|line| line.starts_with('('));
        lines
            .map(|line| {
                Rule::parse(line).unwrap_or_else(|| panic!("the rule `{line}` is malformed"))
            })
            .collect()
    });
    &RULES
}
