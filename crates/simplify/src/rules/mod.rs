//! Algebraic rules. They are written once, in `integer.rules`, and the same parsed form is applied
//! by the optimizer, checked exhaustively by the tests, and handed to an SMT solver.

mod apply;
mod build;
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

/// The rules whose pattern has this opcode at its root, or its mirror image.
fn rooted_at(opcode: Opcode) -> &'static [&'static Rule] {
    static INDEX: LazyLock<Vec<Vec<&Rule>>> = LazyLock::new(|| {
        let mut index = vec![Vec::new(); Opcode::ALL.len()];
        for (rule, root) in all().iter().filter_map(|rule| Some((rule, rule.root()?))) {
            [root]
                .into_iter()
                .chain(root.swapped().filter(|&mirror| mirror != root))
                .for_each(|opcode| index[opcode as usize].push(rule));
        }
        index
    });
    &INDEX[opcode as usize]
}
