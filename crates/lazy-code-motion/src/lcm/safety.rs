//! Down-safety: whether every path from a block evaluates an expression, under any of its names.
//!
//! An expression that may fault must also be evaluated before any effect, and before any loop that
//! may not end. The question is answered on demand by a depth-first search, which takes a cycle
//! on trust and withdraws whatever relied on that if the trust fails.

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_dominators::DominatorTree;
use planish_ir::{Block, Function, HashMap};
use planish_loops::{Loop, LoopForest, is_known_to_end};
use planish_pass_manager::Flow;
use planish_simplify::reset_table;

use super::Budget;
use super::expressions::{Expr, Expressions};

/// From this size on, post-dominators cost less than the searches that they save.
const MANY_BLOCKS: usize = 1000;

/// An expression at the start of a block.
type Node = (Expr, Block);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    Open,
    Safe,
    Unsafe,
}

/// A node that is safe if, for each successor, it is safe there under some name.
#[derive(Clone, Copy, Debug)]
struct Frame {
    node: Node,
    successor: usize,
    name: usize,
    /// The length of the trail when it was opened.
    trail: usize,
}

#[derive(Debug, Default)]
pub(super) struct Safety {
    /// The loops that may not end, and those within them.
    unbounded: EntitySet<Loop>,
    /// Some expression may fault.
    ends_matter: bool,
    has_exit: SecondaryMap<Loop, Option<bool>>,
    /// For a function in which a search could be long.
    post_dominators: Option<DominatorTree>,
    verdicts: HashMap<Node, Verdict>,
    stack: Vec<Frame>,
    /// The nodes found safe during this search.
    trail: Vec<Node>,
    budget: Budget,
}

/// The searches of one round.
pub(super) struct Search<'a> {
    state: &'a mut Safety,
    flow: &'a Flow,
    forest: &'a LoopForest,
    expressions: &'a Expressions,
}

impl Safety {
    /// Looks at the loops, which has to be done before any instruction is replaced.
    pub fn prepare(
        &mut self,
        func: &Function,
        flow: &Flow,
        forest: &LoopForest,
        expressions: &Expressions,
        budget: Budget,
    ) {
        self.budget = budget;
        self.post_dominators =
            (flow.cfg.block_count() > MANY_BLOCKS).then(|| DominatorTree::new_post(&flow.cfg));
        self.has_exit.clear();
        self.unbounded.clear();
        self.ends_matter = expressions.any_may_fault();
        for this in forest.loops().rev() {
            let inherited =
                forest.parent(this).is_some_and(|parent| self.unbounded.contains(parent));
            if !self.ends_matter
                || inherited
                || !is_known_to_end(func, &flow.cfg, &flow.tree, forest, this)
            {
                self.unbounded.insert(this);
            }
        }
    }

    /// Whether a loop that was not known to end now is.
    pub fn is_outdated(&self, func: &Function, flow: &Flow, forest: &LoopForest) -> bool {
        let is_own_doubt = |&this: &Loop| {
            !forest.parent(this).is_some_and(|parent| self.unbounded.contains(parent))
        };
        self.ends_matter
            && self
                .unbounded
                .iter()
                .filter(is_own_doubt)
                .any(|this| is_known_to_end(func, &flow.cfg, &flow.tree, forest, this))
    }

    pub fn begin_round<'a>(
        &'a mut self,
        flow: &'a Flow,
        forest: &'a LoopForest,
        expressions: &'a Expressions,
    ) -> Search<'a> {
        reset_table(&mut self.verdicts);
        Search { state: self, flow, forest, expressions }
    }
}

impl Search<'_> {
    pub fn is_safe(&mut self, expr: Expr, block: Block) -> bool {
        if let (Some(post), Some(only)) =
            (&self.state.post_dominators, self.expressions[expr].only_block())
            && !post.dominates(only, block)
        {
            return self.state.verdicts.get(&(expr, block)) == Some(&Verdict::Safe);
        }
        self.state.trail.clear();
        let mut answer = self.visit((expr, block));
        while let Some(frame) = self.state.stack.last_mut() {
            match answer {
                Some(true) => (frame.successor, frame.name) = (frame.successor + 1, 0),
                Some(false) => frame.name += 1,
                None => {}
            }
            let Frame { node: (expr, block), successor, name, .. } = *frame;
            answer = match self.flow.cfg.successors(block).get(successor) {
                None => Some(self.close(Verdict::Safe)),
                Some(&next) => match self.name(expr, block, next, name) {
                    None => Some(self.close(Verdict::Unsafe)),
                    Some(name) => self.visit((name, next)),
                },
            };
        }
        answer == Some(true)
    }

    /// The same, at no cost to the budget, so that watching the pass does not change it.
    pub fn is_safe_for_show(&mut self, expr: Expr, block: Block) -> bool {
        let budget = std::mem::replace(&mut self.state.budget, Budget(usize::MAX));
        let answer = self.is_safe(expr, block);
        self.state.budget = budget;
        answer
    }

    /// Name number `index` that `expr` has after the edge from `block` to `next`.
    fn name(&self, expr: Expr, block: Block, next: Block, index: usize) -> Option<Expr> {
        let lasts = self.flow.tree.strictly_dominates(self.expressions[expr].home, next);
        match index.checked_sub(lasts.into()) {
            None => Some(expr),
            Some(index) => self.expressions.renamings(expr, block, next).get(index).copied(),
        }
    }

    /// Answers for a node at once, or opens it.
    fn visit(&mut self, node @ (expr, block): Node) -> Option<bool> {
        let (data, position) =
            (&self.expressions[expr], |block| self.flow.tree.subtree(block).start);
        if let Ok(index) =
            data.occurrences.binary_search_by_key(&position(block), |at| position(at.block))
        {
            return Some(!(data.may_fault && data.occurrences[index].follows_effect));
        }
        if self.flow.cfg.successors(block).is_empty()
            || (data.may_fault && self.expressions.has_effect(block))
        {
            return Some(false);
        }
        match self.state.verdicts.get(&node) {
            Some(Verdict::Open) => Some(self.leaves_cycle(block, data.may_fault)),
            Some(verdict) => Some(*verdict == Verdict::Safe),
            None if !self.state.budget.spend(1) => Some(false),
            None => {
                self.state.verdicts.insert(node, Verdict::Open);
                self.state.stack.push(Frame {
                    node,
                    successor: 0,
                    name: 0,
                    trail: self.state.trail.len(),
                });
                None
            }
        }
    }

    fn close(&mut self, verdict: Verdict) -> bool {
        let Safety { stack, trail, verdicts, .. } = &mut *self.state;
        if let Some(frame) = stack.pop() {
            verdicts.insert(frame.node, verdict);
            match verdict {
                Verdict::Safe => trail.push(frame.node),
                _ => trail.drain(frame.trail..).for_each(|relied| _ = verdicts.remove(&relied)),
            }
        }
        verdict == Verdict::Safe
    }

    /// Whether control may be taken to get out of a cycle through `block`. For an expression that
    /// cannot fault, it is enough that there is a way out.
    fn leaves_cycle(&mut self, block: Block, must_be_certain: bool) -> bool {
        let (forest, cfg) = (self.forest, &self.flow.cfg);
        forest.innermost(block).is_some_and(|this| match must_be_certain {
            true => !self.state.unbounded.contains(this),
            // An inner loop leads on to the header of the one around it.
            false if forest.parent(this).is_some() => true,
            false => *self.state.has_exit[this].get_or_insert_with(|| {
                forest.blocks(this).iter().any(|&block| forest.exits_at(cfg, this, block))
            }),
        })
    }
}
