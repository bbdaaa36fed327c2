//! What the pass decides, told as the sets of the dense algorithm. Nothing is solved a second time:
//! each answer is read off the graph, the placement or the safety search of the running pass.

use planish_ir::{Block, Function, HashMap};
use planish_pass_manager::{Context, Flow};
use planish_simplify::Term;

use super::expressions::{Expr, Expressions, Translation};
use super::graph::{Graph, Source};
use super::placement::Placement;
use super::safety::Search;
use super::{Lcm, Rounds};

/// One of the sets behind lazy code motion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Set {
    /// On entering the block, every path will evaluate it.
    Anticipated,
    /// On some edge into the block it could be evaluated, and no sooner.
    Earliest,
    /// It is anticipated on entering the block, but can wait.
    Later,
    /// It is inserted at the end of the block.
    Insert,
    /// An evaluation in the block is redundant.
    Delete,
}

/// That an expression is in a set of a block.
pub type Finding = (Set, Block, Term);

/// Runs `lcm` on a function that has no critical edges and no phis with one input. Returns the
/// findings of each round.
pub fn trace(func: &mut Function, cx: &mut Context<'_>) -> Vec<Vec<Finding>> {
    let mut rounds = Vec::new();
    if !func.calls_returns_twice(cx.decls()) {
        Rounds::default().run(func, cx, Lcm::Complete, Some(&mut rounds));
    }
    rounds
}

pub(super) fn findings(
    func: &Function,
    flow: &Flow,
    expressions: &Expressions,
    graph: &Graph,
    placement: &Placement,
    search: &mut Search<'_>,
) -> Vec<Finding> {
    let merges: HashMap<_, _> =
        graph.merges.iter().map(|(merge, data)| ((data.expr, data.block), merge)).collect();
    let is_held = |source| match source {
        Source::Merged(merge) => placement.is_chosen(merge),
        _ => source != Source::Missing,
    };
    let is_held_on_entry = |expr, block| match (merges.get(&(expr, block)), flow.tree.parent(block))
    {
        (Some(&merge), _) => placement.is_chosen(merge),
        (None, parent) => parent.is_some_and(|parent| is_held(graph.source(flow, expr, parent))),
    };
    let mut is_anticipated = |expr: Expr, block| {
        let home = expressions[expr].home;
        let has_meaning = flow.tree.strictly_dominates(home, block)
            || (home == block && expressions.translations(expr).is_some());
        has_meaning && search.is_safe_for_show(expr, block)
    };
    let mut findings = Vec::new();
    let mut add =
        |set, block, expr: Expr| findings.push((set, block, expressions[expr].term.clone()));
    for &expr in expressions.active() {
        let (home, region) = (expressions[expr].home, flow.tree.subtree(expressions[expr].home));
        for &block in &flow.tree.preorder()[region.start as usize..region.end as usize] {
            if !is_anticipated(expr, block) {
                continue;
            }
            add(Set::Anticipated, block, expr);
            let (held, translations) = (
                is_held_on_entry(expr, block),
                expressions.translations(expr).filter(|_| block == home),
            );
            for (index, &from) in flow.cfg.predecessors(block).iter().enumerate() {
                let Translation::Expr(above) =
                    translations.map_or(Translation::Expr(expr), |all| all[index])
                else {
                    continue;
                };
                let is_missing = !is_held(graph.source(flow, above, from));
                if is_missing && !is_anticipated(above, from) {
                    add(Set::Earliest, block, expr);
                }
                if is_missing && held {
                    add(Set::Insert, from, above);
                }
            }
            if !held {
                add(Set::Later, block, expr);
            }
        }
        for occurrence in
            expressions[expr].occurrences.iter().filter(|at| is_held_on_entry(expr, at.block))
        {
            add(Set::Delete, occurrence.block, expr);
        }
    }
    for &(repeat, expr, _) in &expressions.repeats {
        func.block_of(repeat).into_iter().for_each(|block| add(Set::Delete, block, expr));
    }
    findings
}
