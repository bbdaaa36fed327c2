//! What the pass tells the programmer: what became of each computation that it removed, and what
//! holds back one that looks as if it should have gone.
//!
//! The first is read off the function, before and after. For the second a search finds a witness:
//! the nearest path that does without the computation, or the effect that it must not overtake.

use std::collections::VecDeque;

use planish_ir::{
    Block, Declarations, Effects, Function, HashMap, HashSet, Inst, Labels, Location, Op, Value,
};
use planish_loops::{Loop, LoopForest, is_known_to_end};
use planish_pass_manager::{Context, Costs, Flow, mention};
use planish_simplify::Term;

use super::graph::{Graph, Source};
use super::{Budget, Lcm, Round};

/// A computation, as it was before anything moved.
struct Candidate {
    inst: Inst,
    block: Block,
    result: Value,
    formula: String,
}

/// That one edge into `join` has the value of a later computation already, from `earlier`.
#[derive(Clone, Copy)]
struct Overlap {
    join: Block,
    earlier: Inst,
}

/// What is noted while the pass runs.
pub(super) struct Notes {
    candidates: Vec<Candidate>,
    first_new_inst: usize,
    overlaps: HashMap<Inst, Overlap>,
}

impl Notes {
    pub fn new(decls: &Declarations, func: &Function) -> Self {
        let labels = Labels::new(func);
        let candidate = |inst| {
            Term::of(func, decls, inst)
                .filter(|term| Lcm::Complete.moves(func, Costs::PLAIN, term))?;
            let (&[result], block) = (func.results(inst), func.block_of(inst)?) else {
                return None;
            };
            Some(Candidate { inst, block, result, formula: labels.formula(decls, func, inst) })
        };
        Self {
            candidates: func.all_insts().filter_map(candidate).collect(),
            first_new_inst: func.inst_count(),
            overlaps: HashMap::default(),
        }
    }

    /// Notes the partial redundancies that a round leaves.
    pub fn watch(&mut self, Round { flow, expressions, graph, placement, .. }: &Round<'_, '_>) {
        let Graph { merges, evaluations, .. } = graph;
        let mut supplies = HashMap::default();
        for &(inst, merge) in evaluations.values() {
            let Some(merge) = merge.filter(|&merge| !placement.is_chosen(merge)) else { continue };
            let supply = *supplies.entry(merge.as_u32()).or_insert_with(|| {
                graph.sources(flow, expressions, merge).find_map(|source| match source {
                    Source::Evaluated(evaluation) => Some(evaluations[evaluation].0),
                    _ => None,
                })
            });
            if let Some(earlier) = supply.filter(|&earlier| earlier != inst) {
                self.overlaps.insert(inst, Overlap { join: merges[merge].block, earlier });
            }
        }
    }

    /// Makes the remarks, once all has moved.
    pub fn tell(&self, func: &mut Function, cx: &mut Context<'_>, kind: Lcm) {
        func.apply_forwards();
        let (flow, forest) = (cx.flow(func), cx.loops(func));
        let budget = Budget::for_function(func.inst_count());
        let mut teller = Teller {
            notes: self,
            decls: cx.decls(),
            costs: cx.costs(),
            func,
            flow: &flow,
            forest: &forest,
            budget,
        };
        for candidate @ Candidate { inst, formula, .. } in &self.candidates {
            if func.block_of(*inst).is_none() {
                cx.did(func.location(*inst), || format!("{formula} {}", teller.fate(candidate)));
            } else if let Some(excuse) = teller.excuse(candidate, kind) {
                cx.missed(func.location(*inst), || format!("{formula} {excuse}"));
            }
        }
    }
}

/// What keeps a computation from moving up to the start of some block.
enum Obstacle {
    /// A path from there does without it, by the branch that ends this block.
    Bypass(Block),
    /// It may fault, and this comes first.
    Effect(Inst),
    /// It may fault, and this loop, which may not end, comes first.
    Endless(Loop),
}

struct Teller<'a> {
    notes: &'a Notes,
    decls: &'a Declarations,
    costs: Costs,
    func: &'a Function,
    flow: &'a Flow,
    forest: &'a LoopForest,
    budget: Budget,
}

impl Teller<'_> {
    /// What has become of a computation that is gone.
    fn fate(&self, candidate: &Candidate) -> String {
        let (func, heir) = (self.func, self.func.resolve(candidate.result));
        let Some((inst, block)) = func.defining_inst(heir).zip(func.defining_block(heir)) else {
            return "is removed: on every path its value is known".to_owned();
        };
        let is_new = |inst: Inst| inst.as_u32() as usize >= self.notes.first_new_inst;
        let around = std::iter::successors(self.forest.innermost(candidate.block), |&inner| {
            self.forest.parent(inner)
        });
        match around.take_while(|&this| !self.forest.contains(this, block)).count() {
            _ if !is_new(inst) && !func.is_phi(inst) => {
                format!("is removed: it has been computed already{}", on_line(func.location(inst)))
            }
            0 if self
                .forest
                .innermost(block)
                .is_some_and(|this| self.forest.header(this) == block)
                && func.is_phi(inst) =>
            {
                "is removed: its value is carried over from the last time round the loop".to_owned()
            }
            0 if func.is_phi(inst)
                && !func
                    .args(inst)
                    .iter()
                    .filter_map(|&arg| func.defining_inst(arg))
                    .any(is_new) =>
            {
                "is removed: every path here has its value already".to_owned()
            }
            0 => "moves up, to the paths that did not have its value yet".to_owned(),
            1 => "moves out of the loop".to_owned(),
            loops => format!("moves out of {loops} loops"),
        }
    }

    /// Why a computation stays, if it is invariant in its loop or partially redundant.
    fn excuse(&mut self, &Candidate { inst, block, .. }: &Candidate, kind: Lcm) -> Option<String> {
        let (func, forest, flow) = (self.func, self.forest, self.flow);
        let term = Term::of(func, self.decls, inst)?;
        let may_fault = term.may_fault(func, self.decls);
        let is_invariant = |&this: &Loop| {
            let mut homes = term.args.iter().filter_map(|&arg| func.defining_block(arg));
            homes.all(|home| !forest.contains(this, home))
        };
        if let Some(this) = forest.innermost(block).filter(is_invariant) {
            let header = forest.header(this);
            let reason = match kind.moves(func, self.costs, &term) {
                false if func.opcode(inst).is_comparison() => {
                    "it costs less to repeat than to keep in a register".to_owned()
                }
                // The others that the thrifty pass leaves cost nothing.
                false => return None,
                true => match self
                    .obstacle(header, inst, may_fault, |next| forest.contains(this, next))?
                {
                    Obstacle::Bypass(exit) if exit == header => {
                        format!(
                            "the test{} may end the loop before it has run once",
                            self.on_last_line(exit)
                        )
                    }
                    Obstacle::Bypass(exit) => {
                        format!(
                            "a path leaves the loop{} without computing it",
                            self.on_last_line(exit)
                        )
                    }
                    obstacle => self.describe(obstacle),
                },
            };
            return Some(format!("stays in the loop: {reason}"));
        }
        let Overlap { join, earlier } = *self.notes.overlaps.get(&inst)?;
        let obstacle =
            self.obstacle(join, inst, may_fault, |next| flow.tree.dominates(join, next))?;
        Some(format!(
            "is computed again, though one path has it already{}: {}",
            on_line(func.location(earlier)),
            self.describe(obstacle)
        ))
    }

    /// Searches from `start` to `goal`, which is bypassed by any path that leaves the region.
    fn obstacle(
        &mut self,
        start: Block,
        goal: Inst,
        may_fault: bool,
        is_in_region: impl Fn(Block) -> bool,
    ) -> Option<Obstacle> {
        let (func, cfg) = (self.func, &self.flow.cfg);
        let (mut queue, mut seen) = (VecDeque::from([start]), HashSet::from_iter([start]));
        let mut hazard = None;
        while let Some(block) = queue.pop_front() {
            if may_fault && hazard.is_none() {
                let mut earlier =
                    func.insts(block).take_while(|&inst| inst != goal && self.budget.spend(1));
                hazard = earlier
                    .find(|&inst| func.is_observable(inst, self.decls))
                    .map(Obstacle::Effect);
            }
            if func.block_of(goal) == Some(block) {
                continue;
            }
            if !self.budget.spend(cfg.successors(block).len()) {
                break;
            }
            for &next in cfg.successors(block) {
                let is_dead_end =
                    cfg.successors(next).is_empty() && func.block_of(goal) != Some(next);
                if is_dead_end || !is_in_region(next) {
                    return Some(Obstacle::Bypass(self.fork_above(block)));
                }
                if may_fault && hazard.is_none() && cfg.is_back_edge(block, next) {
                    let may_not_end = |&this: &Loop| {
                        !is_known_to_end(func, cfg, &self.flow.tree, self.forest, this)
                    };
                    hazard = self.forest.innermost(next).filter(may_not_end).map(Obstacle::Endless);
                }
                queue.extend(seen.insert(next).then_some(next));
            }
        }
        hazard
    }

    /// The nearest block at or above `block` that chooses between paths.
    fn fork_above(&self, block: Block) -> Block {
        let mut above = std::iter::successors(Some(block), |&block| self.flow.tree.parent(block));
        above.find(|&block| self.flow.cfg.successors(block).len() > 1).unwrap_or(block)
    }

    fn describe(&self, obstacle: Obstacle) -> String {
        let func = self.func;
        match obstacle {
            Obstacle::Bypass(fork) => {
                format!(
                    "moving it up would add work to a path from the branch{}",
                    self.on_last_line(fork)
                )
            }
            Obstacle::Effect(inst) => {
                let why = match func.op(inst) {
                    Op::Memory(_, access, _) if access.volatile => "is volatile",
                    Op::Memory(..) => "is atomic",
                    _ if func.effects(inst, self.decls).contains(Effects::MAY_NOT_RETURN) => {
                        "may not return"
                    }
                    _ => "has effects",
                };
                format!("it may fault, and {} {why}", mention(func, inst))
            }
            Obstacle::Endless(this) => {
                let start =
                    func.insts(self.forest.header(this)).find_map(|inst| func.location(inst));
                format!("it may fault, and the loop{} may not end", on_line(start))
            }
        }
    }

    fn on_last_line(&self, block: Block) -> String {
        on_line(self.func.last_inst(block).and_then(|inst| self.func.location(inst)))
    }
}

/// ` on line 12`, or nothing if the line is unknown.
fn on_line(location: Option<Location>) -> String {
    location.filter(|at| at.line > 0).map_or(String::new(), |at| format!(" on line {}", at.line))
}
