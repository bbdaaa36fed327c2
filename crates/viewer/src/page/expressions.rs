//! The reasoning of lazy code motion, expression by expression.

use std::collections::BTreeMap;

use planish_lazy_code_motion::{Lcm, Set};
use planish_pass_manager::{Pass, PassRun};
use planish_text::FunctionPrinter;
use serde::Serialize;

use super::graph::Graph;
use super::{NUMBER_BYTES, runs};
use crate::motion::Traced;

/// How many pairs of an expression and a block are traced in one run of the pass.
const TRACE_LIMIT: usize = 2_000_000;

const SETS: [(Set, &str); 6] = [
    (Set::Evaluated, "computed"),
    (Set::Available, "available"),
    (Set::Anticipated, "anticipable"),
    (Set::Insert, "inserted"),
    (Set::InsertRenamed, "renamed"),
    (Set::Delete, "deleted"),
];

#[derive(Debug, Serialize)]
pub(super) struct Motion {
    /// The graph that the pass works on, in which critical edges are split.
    graph: usize,
    expressions: Vec<Expression>,
    /// How many more there were.
    omitted: usize,
}

#[derive(Debug, Serialize)]
struct Expression {
    text: String,
    round: usize,
    /// For each set that it is in somewhere, the positions of those blocks, as runs.
    sets: BTreeMap<&'static str, Vec<usize>>,
}

impl Motion {
    /// What the pass is about to do to a valid function, if it is one of lazy code motion.
    pub fn of(run: PassRun<'_>, add_graph: impl FnOnce(Graph) -> usize) -> Option<Self> {
        let kind = [Lcm::Complete, Lcm::Thrifty]
            .into_iter()
            .find(|kind| kind.name() == run.pass && kind.form() == Some(run.func.form()))?;
        let Traced { before, rounds } = Traced::new(kind, run.decls, run.func, TRACE_LIMIT);
        let (graph, positions) =
            Graph::with_positions(&before, &FunctionPrinter::new(run.decls, &before));
        let mut motion = Self { graph: add_graph(graph), expressions: Vec::new(), omitted: 0 };
        for (round, findings) in (1..).zip(rounds) {
            for (text, finding) in findings {
                let Some(members) = finding.sets else {
                    motion.omitted += 1;
                    continue;
                };
                let blocks = |&(set, name)| {
                    let members = members.iter().filter(|member| member.0 == set);
                    let mut blocks: Vec<_> = members.map(|member| positions[&member.1]).collect();
                    blocks.sort_unstable();
                    blocks.dedup();
                    (!blocks.is_empty()).then(|| (name, runs(blocks)))
                };
                // Left out are mere names above a phi, and what a later round looks at in vain.
                let is_telling = |&(set, _): &(Set, _)| {
                    matches!(set, Set::Insert | Set::Delete)
                        || (round == 1 && set == Set::Evaluated)
                };
                if members.iter().any(is_telling) {
                    let sets = SETS.iter().filter_map(blocks).collect();
                    motion.expressions.push(Expression { text, round, sets });
                }
            }
        }
        Some(motion)
    }

    pub fn bytes(&self) -> usize {
        let size = |expression: &Expression| {
            let sets = expression.sets.values().map(|runs| 16 + NUMBER_BYTES * runs.len());
            32 + expression.text.len() + sets.sum::<usize>()
        };
        self.expressions.iter().map(size).sum()
    }
}
