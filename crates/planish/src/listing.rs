//! A function as a back end of one's own wants to see it.

use std::fmt;

use cranelift_entity::EntityRef;
use planish_cfg::{Buckets, Cfg};
use planish_dataflow::{BitSet, GenKill, Solution, live_variables, solve};
use planish_ir::{Block, Form, Function, Inst, Location, Op, Value};
use planish_loops::{Loop, LoopForest};

/// A function in variable form, in an order to emit it in, with what is live where.
///
/// End the pipeline with `out-of-ssa`, and there are no phis left. An operand is a variable, or
/// else one of the function's [constants](Function::as_constant). A variable other than a parameter
/// that is live into the first block has to start at zero.
///
/// Liveness takes a bit for each block and value.
pub struct Listing<'f> {
    func: &'f Function,
    order: Vec<Block>,
    loops: LoopForest,
    liveness: Solution<GenKill<'f>>,
}

/// An instruction in a [`Listing`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line<'f> {
    /// Its id.
    pub inst: Inst,
    /// What it does.
    pub op: Op<'f>,
    /// The variables that it assigns, after it has read its operands.
    pub results: &'f [Value],
    /// The variables among its operands and results that are not live after it.
    pub dying: Vec<Value>,
    /// Where it came from in the source.
    pub location: Option<Location>,
}

/// A [`Listing`] was asked of a function in SSA form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the function is in SSA form; run `out-of-ssa` on it first")]
#[non_exhaustive]
pub struct NotInVariableForm;

impl<'f> Listing<'f> {
    /// Lays out a valid function.
    pub fn new(func: &'f Function) -> Result<Self, NotInVariableForm> {
        if func.form() != Form::Variables {
            return Err(NotInVariableForm);
        }
        let cfg = Cfg::new(func);
        let loops = LoopForest::new(&cfg);
        let order = order(func, &cfg, &loops);
        Ok(Self { func, order, loops, liveness: solve(func, &cfg, live_variables(func)) })
    }

    /// The blocks that can be reached, the entry first. Each loop is in one piece, and starts with
    /// its header. Unless a loop has several entries, only the edges to those headers go backwards.
    /// The blocks that stop the program come last.
    pub fn blocks(&self) -> &[Block] {
        &self.order
    }

    /// The instructions of a block.
    pub fn lines(&self, block: Block) -> Vec<Line<'f>> {
        let (func, mut lines) = (self.func, Vec::new());
        self.liveness.replay(func, block, |inst, live_after| {
            let mut dying = [func.args(inst), func.results(inst)].concat();
            dying.retain(|&value| !func.is_constant(value) && !live_after.contains(value.index()));
            dying.sort_unstable();
            dying.dedup();
            let (op, results, location) = (func.op(inst), func.results(inst), func.location(inst));
            lines.push(Line { inst, op, results, dying, location });
        });
        lines.reverse();
        lines
    }

    /// The variables that some path from the start of a block reads before it assigns them.
    pub fn live_in(&self, block: Block) -> impl Iterator<Item = Value> + '_ {
        members(self.liveness.entering(block))
    }

    /// The same from the end of a block.
    pub fn live_out(&self, block: Block) -> impl Iterator<Item = Value> + '_ {
        members(self.liveness.leaving(block))
    }

    /// The number of loops around a block, by which to weigh a spill.
    pub fn loop_depth(&self, block: Block) -> u32 {
        self.loops.block_depth(block)
    }
}

impl fmt::Debug for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Listing").field("blocks", &self.order).finish_non_exhaustive()
    }
}

fn members(set: &BitSet) -> impl Iterator<Item = Value> + '_ {
    set.ones().map(Value::new)
}

/// Reverse postorder, but with all of a loop pulled up to its header.
fn order(func: &Function, cfg: &Cfg, loops: &LoopForest) -> Vec<Block> {
    let headed = |block| loops.innermost(block).filter(|&this| loops.header(this) == block);
    // What stands directly in each loop: blocks, and the headers of inner loops. One more list is
    // for what stands in none.
    let outside = Loop::new(loops.loops().len());
    let around = |block| headed(block).map_or(loops.innermost(block), |this| loops.parent(this));
    let mut contents = Buckets::default();
    contents.fill(
        outside.index() + 1,
        cfg.reverse_postorder().map(|block| (around(block).unwrap_or(outside), block)),
    );
    let (mut order, mut pending) = (Vec::new(), Vec::new());
    pending.extend(contents[outside].iter().rev().copied());
    while let Some(block) = pending.pop() {
        order.push(block);
        pending.extend(headed(block).iter().flat_map(|&this| contents[this].iter().rev()));
    }
    order.sort_by_key(|&block| func.is_failure(block) && func.targets(block).is_empty());
    order
}
