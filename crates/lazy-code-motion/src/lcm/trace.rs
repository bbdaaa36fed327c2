//! What the pass decides, told as the sets of the dense algorithm. The placement is not solved a
//! second time: each answer is read off the graph or the safety search of the running pass.

use cranelift_entity::EntitySet;
use planish_cfg::Buckets;
use planish_ir::{Block, Function, HashMap};
use planish_pass_manager::Context;
use planish_simplify::Term;

use super::expressions::{Expr, Translation};
use super::graph::{Merge, Source, names_above};
use super::{Budget, Lcm, Round, Rounds};

/// One of the sets behind lazy code motion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Set {
    /// The block evaluates it.
    Evaluated,
    /// On entering the block, every path has evaluated it.
    Available,
    /// On entering the block, every path will evaluate it.
    Anticipated,
    /// On some edge into the block it could be evaluated, and no sooner.
    Earliest,
    /// It is anticipated on entering the block, but can wait.
    Later,
    /// It is inserted at the end of the block.
    Insert,
    /// What it is called above the phis of the next block is inserted at the end of this one.
    InsertRenamed,
    /// An evaluation in the block is redundant.
    Delete,
}

/// The sets that one expression is in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The expression.
    pub term: Term,
    /// Each set that it is in, with the block whose set that is. `None` if it was over the limit.
    pub sets: Option<Vec<(Set, Block)>>,
}

/// Runs the pass on a function that has no critical edges and no phis with one input, and returns
/// the findings of each round.
///
/// The sets are dense. About `limit` pairs of an expression and a block are looked at for the
/// expressions that move, and a quarter as many for the others.
pub fn trace(
    kind: Lcm,
    func: &mut Function,
    cx: &mut Context<'_>,
    limit: usize,
) -> Vec<Vec<Finding>> {
    let (mut traces, mut budgets) = (Vec::new(), [Budget(limit / 4), Budget(limit)]);
    if !cx.calls_returns_twice(func) {
        Rounds::default().run(func, cx, kind, &mut |round| {
            traces.push(Tracer::new(round).trace(&mut budgets));
        });
    }
    traces
}

struct Tracer<'t, 'r, 's> {
    round: &'t mut Round<'r, 's>,
    merges: HashMap<(Expr, Block), Merge>,
    /// The merges that some path reaches without an evaluation.
    lacking: EntitySet<Merge>,
    sets: HashMap<Expr, Vec<(Set, Block)>>,
}

impl<'t, 'r, 's> Tracer<'t, 'r, 's> {
    fn new(round: &'t mut Round<'r, 's>) -> Self {
        let Round { flow, expressions, graph, .. } = *round;
        let (mut worklist, mut uses) = (Vec::new(), Vec::new());
        for merge in graph.merges.keys() {
            for source in graph.sources(flow, expressions, merge) {
                match source {
                    Source::Missing => worklist.push(merge),
                    Source::Merged(above) => uses.push((above, merge)),
                    Source::Evaluated(_) | Source::Free(_) => {}
                }
            }
        }
        let (mut users, mut lacking) = (Buckets::<Merge, Merge>::default(), EntitySet::new());
        users.fill(graph.merges.len(), uses.into_iter());
        while let Some(merge) = worklist.pop() {
            if lacking.insert(merge) {
                worklist.extend(&users[merge]);
            }
        }
        let merges = graph.merges.iter().map(|(merge, data)| ((data.expr, data.block), merge));
        Self { round, merges: merges.collect(), lacking, sets: HashMap::default() }
    }

    /// `budgets` are for the expressions that stay, and for those that move.
    fn trace(mut self, budgets: &mut [Budget; 2]) -> Vec<Finding> {
        let Round { func, flow, expressions, .. } = *self.round;
        let (moving, mut traced) = (self.moving(), EntitySet::new());
        for &expr in expressions.active() {
            let region = flow.tree.subtree(expressions[expr].home);
            if !budgets[usize::from(moving.contains(expr))].spend(region.len()) {
                continue;
            }
            traced.insert(expr);
            for &block in &flow.tree.preorder()[region.start as usize..region.end as usize] {
                self.trace_block(expr, block);
            }
            for occurrence in &expressions[expr].occurrences {
                self.add(expr, Set::Evaluated, occurrence.block);
                if self.is_held(self.on_entry(expr, occurrence.block)) {
                    self.add(expr, Set::Delete, occurrence.block);
                }
            }
        }
        for &(repeat, expr, _) in &expressions.repeats {
            if let Some(block) = func.block_of(repeat) {
                self.add(expr, Set::Evaluated, block);
                self.add(expr, Set::Delete, block);
            }
        }
        let finding = |&expr: &Expr| Finding {
            term: expressions[expr].term.clone(),
            sets: traced.contains(expr).then(|| self.sets.remove(&expr).unwrap_or_default()),
        };
        expressions.active().iter().map(finding).collect()
    }

    /// The expressions that this round may insert or delete.
    fn moving(&self) -> EntitySet<Expr> {
        let Round { expressions, graph, placement, .. } = *self.round;
        let chosen = graph.merges.iter().filter(|&(merge, _)| placement.is_chosen(merge));
        let merged = chosen.flat_map(|(merge, data)| {
            graph.inputs(merge).iter().map(|input| input.expr).chain([data.expr])
        });
        let mut moving = EntitySet::new();
        moving.extend(merged.chain(expressions.repeats.iter().map(|repeat| repeat.1)));
        moving
    }

    fn trace_block(&mut self, expr: Expr, block: Block) {
        let Round { flow, expressions, graph, .. } = *self.round;
        let on_entry = self.on_entry(expr, block);
        if self.is_available(on_entry) {
            self.add(expr, Set::Available, block);
        }
        if !self.is_anticipated(expr, block) {
            return;
        }
        self.add(expr, Set::Anticipated, block);
        let is_held = self.is_held(on_entry);
        for (from, name) in names_above(flow, expressions, expr, block) {
            let Translation::Expr(above) = name else { continue };
            if self.is_held(graph.source(flow, above, from)) {
                continue;
            }
            if !self.is_anticipated(above, from) {
                self.add(expr, Set::Earliest, block);
            }
            if is_held {
                self.add(above, Set::Insert, from);
            }
            if is_held && above != expr {
                self.add(expr, Set::InsertRenamed, from);
            }
        }
        if !is_held {
            self.add(expr, Set::Later, block);
        }
    }

    fn add(&mut self, expr: Expr, set: Set, block: Block) {
        self.sets.entry(expr).or_default().push((set, block));
    }

    fn on_entry(&self, expr: Expr, block: Block) -> Source {
        let Round { flow, graph, .. } = *self.round;
        match (self.merges.get(&(expr, block)), flow.tree.parent(block)) {
            (Some(&merge), _) => Source::Merged(merge),
            (None, Some(parent)) => graph.source(flow, expr, parent),
            (None, None) => Source::Missing,
        }
    }

    /// Whether every path has the value before the motion.
    fn is_available(&self, source: Source) -> bool {
        match source {
            Source::Merged(merge) => !self.lacking.contains(merge),
            _ => source != Source::Missing,
        }
    }

    /// Whether every path has the value after the motion.
    fn is_held(&self, source: Source) -> bool {
        match source {
            Source::Merged(merge) => self.round.placement.is_chosen(merge),
            _ => source != Source::Missing,
        }
    }

    fn is_anticipated(&mut self, expr: Expr, block: Block) -> bool {
        let Round { flow, expressions, .. } = *self.round;
        let home = expressions[expr].home;
        let has_meaning = flow.tree.strictly_dominates(home, block)
            || (home == block && expressions.translations(expr).is_some());
        has_meaning && self.round.search.is_safe_for_show(expr, block)
    }
}
