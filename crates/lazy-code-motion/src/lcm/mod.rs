//! `lcm`: lazy code motion. Computations are moved so that no path evaluates an expression more
//! often than it must, and then as late as that allows.
//!
//! **Source.** Knoop, Rüthing and Steffen, *Lazy Code Motion* (1992), in the sparse form of
//! SSAPRE: Kennedy et al., *Partial Redundancy Elimination in SSA Form* (1999). Expressions are
//! compared by value, not by spelling: above `z = phi(a, b)`, `y*z` goes on as `y*a` and as `y*b`.
//!
//! A round has four steps, each in its module:
//!
//! 1. [`expressions`]: translate the expressions in question through phis.
//! 2. [`graph`]: find the *merges*, the joins where an expression may arrive already computed.
//! 3. [`placement`]: choose the merges that get a phi, asking [`safety`] where inserting is safe.
//! 4. [`rewrite`]: insert on their other edges, and delete what has become redundant.
//!
//! Replacing `a*b` makes a new expression of `(a*b)*c`. Rounds follow, on what the last one
//! touched only, until nothing moves.
//!
//! `lcm` splits all critical edges first, and takes away again the blocks that stay empty.
//! `thrifty-lcm` splits only those that it has inserted on, at the end. That is far quicker,
//! but its later rounds do not see what it has put there.
//!
//! **Needs** SSA form. **Preserves** no analysis, unless no edge is split.
//!
//! **Cost.** A logarithmic step per merge input, and for each merge in doubt a walk to the nearest
//! evaluations or the first path without one. A budget keeps the whole linear; past it, what has
//! not moved stays.

mod expressions;
mod graph;
mod placement;
mod remarks;
mod rewrite;
mod safety;
mod trace;

use planish_cfg::{bypass_empty_blocks, remove_single_input_phis, split_critical_edges};
use planish_ir::{Block, Function, Opcode};
use planish_pass_manager::{Changed, Context, Costs, Flow, Pass};

use planish_simplify::{Head, Term};

use expressions::Expressions;
use graph::Graph;
use placement::Placement;
use remarks::Notes;
use rewrite::Rewriter;
use safety::{Safety, Search};

pub use trace::{Finding, Set, trace};

const RESTARTS: usize = 3;

/// The passes `lcm` and `thrifty-lcm`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "PRE", alias = "SSAPRE")]
pub enum Lcm {
    /// Moves every expression that gains by it.
    Complete,
    /// Leaves those that cost less to repeat than to keep in a register.
    Thrifty,
}

impl Pass for Lcm {
    fn name(&self) -> &str {
        match self {
            Self::Complete => "lcm",
            Self::Thrifty => "thrifty-lcm",
        }
    }

    fn summary(&self) -> &str {
        match self {
            Self::Complete => "remove partial redundancies and loop invariants by lazy code motion",
            Self::Thrifty => "the same, leaving very cheap operations in place",
        }
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        if cx.calls_returns_twice(func) {
            cx.missed(None, || {
                "nothing is moved: a call in the function may return twice".to_owned()
            });
            return Changed::Nothing;
        }
        let simplified = Changed::Instructions.when(remove_single_input_phis(func, &cx.cfg(func)));
        if *self == Self::Thrifty {
            return simplified.max(self.move_code(func, cx));
        }
        let edge_blocks = split_critical_edges(func, &cx.cfg(func));
        cx.refresh(func);
        let moved = self.move_code(func, cx);
        // Of two empty blocks between the same pair only one can go: the newer, if it is our own.
        let (cfg, newest_first) = (cx.cfg(func), (0..func.block_count() as u32).rev());
        let removed = bypass_empty_blocks(func, &cfg, newest_first.map(Block::from_u32));
        cx.refresh(func);
        simplified.max(moved).max(Changed::ControlFlow.when(removed != edge_blocks))
    }
}

impl Lcm {
    fn move_code(self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        cx.with_scratch(|cx, rounds: &mut Rounds| {
            let mut notes = cx.wants_remarks().then(|| Notes::new(cx.decls(), func));
            let moved = rounds.run(func, cx, self, &mut |round| {
                notes.iter_mut().for_each(|notes| notes.watch(round))
            });
            notes.into_iter().for_each(|notes| notes.tell(func, cx, self));
            Changed::Instructions
                .when(moved)
                .max(Changed::ControlFlow.when(rounds.rewriter.finish(func)))
        })
    }

    fn moves(self, func: &Function, costs: Costs, term: &Term) -> bool {
        let Head::Compute(opcode) = term.head else { return true };
        match opcode {
            // A copy is no work, and each `freeze` of poison is left to make its own choice.
            Opcode::Copy | Opcode::Freeze => false,
            _ if self == Self::Complete => true,
            // These vanish into an addressing mode, a register name or a branch.
            Opcode::PtrAdd => !func.is_constant(term.args[1]),
            Opcode::Shl if term.ty == func.pointer_int() => {
                func.bits(term.args[1]).is_none_or(|count| !costs.is_free_shift(count))
            }
            Opcode::Trunc | Opcode::PtrToInt | Opcode::IntToPtr => false,
            _ => !opcode.is_comparison(),
        }
    }
}

/// Steps of work that one part of the pass may still take.
#[derive(Clone, Copy, Debug, Default)]
struct Budget(usize);

impl Budget {
    /// Several times what the largest functions of real programs use.
    fn for_function(size: usize) -> Self {
        Self(100_000 + 64 * size)
    }

    /// Returns whether there were that many left.
    fn spend(&mut self, steps: usize) -> bool {
        self.0 = self.0.saturating_sub(steps);
        self.0 > 0
    }
}

/// A round that has been decided but not yet carried out.
struct Round<'a, 's> {
    func: &'a Function,
    flow: &'a Flow,
    expressions: &'a Expressions,
    graph: &'a Graph,
    placement: &'a Placement,
    search: &'a mut Search<'s>,
}

#[derive(Debug, Default)]
struct Rounds {
    expressions: Expressions,
    graph: Graph,
    safety: Safety,
    placement: Placement,
    rewriter: Rewriter,
}

impl Rounds {
    /// Returns whether anything moved.
    fn run(
        &mut self,
        func: &mut Function,
        cx: &mut Context<'_>,
        kind: Lcm,
        watch: &mut dyn FnMut(&mut Round<'_, '_>),
    ) -> bool {
        let moved = self.until_settled(func, cx, kind, watch);
        if !moved || kind == Lcm::Thrifty {
            return moved;
        }
        // Motion can bring a loop's counter to light, and then what may fault can pass that loop.
        for _ in 0..RESTARTS {
            func.apply_forwards();
            let is_outdated = self.safety.is_outdated(func, &cx.flow(func), &cx.loops(func));
            if !is_outdated || !self.until_settled(func, cx, kind, watch) {
                break;
            }
        }
        true
    }

    fn until_settled(
        &mut self,
        func: &mut Function,
        cx: &mut Context<'_>,
        kind: Lcm,
        watch: &mut dyn FnMut(&mut Round<'_, '_>),
    ) -> bool {
        let Self { expressions, graph, safety, placement, rewriter } = self;
        let (decls, flow, forest) = (cx.decls(), cx.flow(func), cx.loops(func));
        let mut budget =
            expressions.collect(func, decls, &flow, |term| kind.moves(func, cx.costs(), term));
        safety.prepare(func, &flow, &forest, expressions, budget);
        let mut moved = false;
        while expressions.begin_round(func, decls, &flow) {
            let mut search = safety.begin_round(&flow, &forest, expressions);
            if !graph.build(&flow, expressions, &mut search, &mut budget) {
                cx.missed(None, || {
                    "the pass has used up its budget; what has not moved stays".to_owned()
                });
                break;
            }
            placement.solve(graph, &mut search);
            watch(&mut Round {
                func,
                flow: &flow,
                expressions,
                graph,
                placement,
                search: &mut search,
            });
            moved |= rewriter.apply(func, &flow, expressions, graph, placement);
        }
        moved
    }
}
