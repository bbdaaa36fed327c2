//! The redundancy graph: SSA form for the expressions themselves, with their occurrences as the
//! assignments. Its phis are called *merges*, since few of them become real.

use std::ops::Range;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use planish_dominators::{FrontierWalk, NearestDominator};
use planish_ir::{Block, Inst, Value};
use planish_pass_manager::Flow;

use super::Budget;
use super::expressions::{Expr, Expressions, Translation};
use super::safety::Search;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Merge(u32);
entity_impl!(Merge, "merge");

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Evaluation(u32);
entity_impl!(Evaluation, "evaluation");

/// What is known of an expression at the end of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// No path has evaluated it.
    Missing,
    /// Every path has, here.
    Evaluated(Evaluation),
    /// Some may have, before this merge.
    Merged(Merge),
    /// It folds to this value.
    Free(Value),
}

/// One edge into a merge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Input {
    pub source: Source,
    /// What to insert at the end of the predecessor, if it comes to that.
    pub expr: Expr,
}

#[derive(Clone, Debug)]
pub(super) struct MergeData {
    pub expr: Expr,
    pub block: Block,
    /// Its part of [`Graph::inputs`], parallel to the block's predecessors. Empty until explored,
    /// and for a merge that is hopeless.
    inputs: Range<u32>,
    explored: bool,
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    pub merges: PrimaryMap<Merge, MergeData>,
    /// Each occurrence, and the merge that reaches it.
    pub evaluations: PrimaryMap<Evaluation, (Inst, Option<Merge>)>,
    /// The merges that lead to an occurrence. No other matters.
    pub explored: Vec<Merge>,
    inputs: Vec<Input>,
    /// For each active expression, its source at the end of any block.
    maps: SecondaryMap<Expr, Range<u32>>,
    sources: NearestDominator<Source>,
    walk: FrontierWalk,
    frontier: Vec<Block>,
    items: Vec<(Block, Source)>,
}

impl Graph {
    /// Returns whether the budget was enough.
    pub fn build(
        &mut self,
        flow: &Flow,
        expressions: &Expressions,
        search: &mut Search<'_>,
        budget: &mut Budget,
    ) -> bool {
        self.merges.clear();
        self.evaluations.clear();
        self.explored.clear();
        self.inputs.clear();
        self.sources.clear();
        for &expr in expressions.active() {
            self.place_merges(flow, expressions, expr);
            if !budget.spend(1 + self.items.len()) {
                return false;
            }
        }
        let mut done = 0;
        while let Some(&merge) = self.explored.get(done) {
            done += 1;
            if !budget.spend(flow.cfg.predecessors(self.merges[merge].block).len()) {
                return false;
            }
            self.explore(flow, expressions, merge, search);
        }
        true
    }

    pub fn inputs(&self, merge: Merge) -> &[Input] {
        let range = &self.merges[merge].inputs;
        &self.inputs[range.start as usize..range.end as usize]
    }

    /// Puts a merge on the iterated frontier of the occurrences, and one at the phis of the home.
    fn place_merges(&mut self, flow: &Flow, expressions: &Expressions, expr: Expr) {
        let (home, occurrences) = (expressions[expr].home, &expressions[expr].occurrences);
        let blocks = occurrences.iter().map(|occurrence| occurrence.block);
        self.walk.iterated(&flow.frontiers, &flow.tree, blocks, Some(home), &mut self.frontier);
        self.frontier.extend(expressions.translations(expr).map(|_| home));
        self.frontier.sort_unstable();
        self.items.clear();
        let first_merge = self.merges.len() as u32;
        for &block in &self.frontier {
            let merge = self.merges.push(MergeData { expr, block, inputs: 0..0, explored: false });
            self.items.push((block, Source::Merged(merge)));
        }
        let evaluations = (self.evaluations.len() as u32..).map(Evaluation::from_u32);
        self.items.extend(
            occurrences.iter().zip(evaluations).map(|(at, id)| (at.block, Source::Evaluated(id))),
        );
        self.maps[expr] = self.sources.add(&flow.tree, &mut self.items);
        for occurrence in occurrences {
            let above =
                flow.tree.parent(occurrence.block).map(|parent| self.source(flow, expr, parent));
            let merge = match (self.frontier.binary_search(&occurrence.block), above) {
                (Ok(index), _) => Some(Merge::from_u32(first_merge + index as u32)),
                (_, Some(Source::Merged(merge))) => Some(merge),
                _ => None,
            };
            self.evaluations.push((occurrence.inst, merge));
            merge.into_iter().for_each(|merge| self.schedule(merge));
        }
    }

    /// What is known of an active expression at the end of a block.
    pub fn source(&self, flow: &Flow, expr: Expr, block: Block) -> Source {
        self.sources.get(self.maps[expr].clone(), &flow.tree, block).unwrap_or(Source::Missing)
    }

    /// What is known of a merge's expression on each edge into it, even if it was not explored.
    pub fn sources(
        &self,
        flow: &Flow,
        expressions: &Expressions,
        merge: Merge,
    ) -> impl Iterator<Item = Source> {
        let (expr, block) = (self.merges[merge].expr, self.merges[merge].block);
        names_above(flow, expressions, expr, block).map(|(from, name)| match name {
            Translation::Expr(above) => self.source(flow, above, from),
            Translation::Free(value) => Source::Free(value),
        })
    }

    fn schedule(&mut self, merge: Merge) {
        if !std::mem::replace(&mut self.merges[merge].explored, true) {
            self.explored.push(merge);
        }
    }

    fn explore(
        &mut self,
        flow: &Flow,
        expressions: &Expressions,
        merge: Merge,
        search: &mut Search<'_>,
    ) {
        let MergeData { expr, block, .. } = self.merges[merge];
        let start = self.inputs.len();
        for (from, name) in names_above(flow, expressions, expr, block) {
            self.inputs.push(match name {
                Translation::Expr(expr) => Input { source: self.source(flow, expr, from), expr },
                Translation::Free(value) => Input { source: Source::Free(value), expr },
            });
        }
        // A merge that lacks an input is hopeless if no other input could supply it, or if it is
        // unsafe to insert one. Stopping there keeps the search out of whole loops and switches.
        let sources = || self.inputs[start..].iter().map(|input| input.source);
        let may_be_supplied =
            sources().any(|source| matches!(source, Source::Evaluated(_) | Source::Merged(_)));
        if sources().any(|source| source == Source::Missing)
            && !(may_be_supplied && search.is_safe(expr, block))
        {
            return self.inputs.truncate(start);
        }
        self.merges[merge].inputs = start as u32..self.inputs.len() as u32;
        for index in start..self.inputs.len() {
            if let Source::Merged(above) = self.inputs[index].source {
                self.schedule(above);
            }
        }
    }
}

/// Each predecessor of `block`, with what `expr` is at its end.
pub(super) fn names_above(
    flow: &Flow,
    expressions: &Expressions,
    expr: Expr,
    block: Block,
) -> impl Iterator<Item = (Block, Translation)> {
    let translations = expressions.translations(expr).filter(|_| block == expressions[expr].home);
    let predecessors = flow.cfg.predecessors(block).iter().enumerate();
    predecessors.map(move |(index, &from)| {
        (from, translations.map_or(Translation::Expr(expr), |all| all[index]))
    })
}
