//! Finding what is live.

use std::mem::replace;

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_dominators::{DominatorTree, FrontierWalk, Frontiers};
use planish_ir::{Block, Function, Inst};
use planish_loops::is_known_to_end;
use planish_pass_manager::Context;

/// The live instructions, and the *useful* blocks: those that hold one or feed a live phi.
#[derive(Debug, Default)]
pub(crate) struct Marks {
    live: LiveSet,
    holds_live: SecondaryMap<Block, bool>,
    feeds_phi: EntitySet<Block>,
    /// A block's frontier here is the branches that decide whether it runs.
    control: Frontiers,
    walk: FrontierWalk,
    phi_walk: FrontierWalk,
    /// How many more branches that walk may meet and still be restarted. A deep nest uses them up.
    patience: usize,
}

#[derive(Debug, Default)]
struct LiveSet {
    insts: SecondaryMap<Inst, bool>,
    unexplored: Vec<Inst>,
}

impl LiveSet {
    #[inline]
    fn add(&mut self, inst: Option<Inst>) {
        if let Some(inst) = inst
            && !replace(&mut self.insts[inst], true)
        {
            self.unexplored.push(inst);
        }
    }
}

impl Marks {
    pub fn is_live(&self, inst: Inst) -> bool {
        self.live.insts[inst]
    }

    pub fn is_useful(&self, block: Block) -> bool {
        self.holds_live[block] || self.feeds_phi.contains(block)
    }

    pub fn compute(&mut self, func: &Function, cx: &mut Context<'_>) {
        let post = cx.post_dominators(func);
        self.control.compute(&cx.cfg(func), &post);
        self.live.insts.clear();
        self.live.insts.resize(func.inst_count());
        self.holds_live.clear();
        self.holds_live.resize(func.block_count());
        self.feeds_phi.clear();
        self.walk.restart();
        self.phi_walk.restart();
        self.patience = 1000 + 8 * func.block_count();
        self.mark_roots(func, cx, &post);
        while let Some(inst) = self.live.unexplored.pop() {
            for &arg in func.args(inst) {
                self.live.add(func.defining_inst(arg));
            }
            if let Some(block) =
                func.block_of(inst).filter(|&block| !replace(&mut self.holds_live[block], true))
            {
                self.walk
                    .visit(&self.control, &post, block, |fork| self.live.add(func.last_inst(fork)));
            }
            for (from, _) in func.phi_inputs(inst) {
                self.mark_phi_source(func, &post, from);
            }
        }
        if self.patience == 0 {
            cx.missed(None, || {
                "the pass has used up its budget; some dead loops may stay".to_owned()
            });
        }
    }

    fn mark_roots(&mut self, func: &Function, cx: &mut Context<'_>, post: &DominatorTree) {
        for block in func.blocks() {
            for inst in
                func.insts(block).filter(|&inst| func.effects(inst, cx.decls()).is_required())
            {
                self.live.add(Some(inst));
            }
            if post.parent(block).is_none() {
                self.live.add(func.last_inst(block));
            }
        }
        let (cfg, forest) = (cx.cfg(func), cx.loops(func));
        for this in forest.loops() {
            if !is_known_to_end(func, &cfg, &cx.dominators(func), &forest, this) {
                forest.latches(&cfg, this).for_each(|latch| self.live.add(func.last_inst(latch)));
            }
        }
    }

    /// A phi needs to know whether control came from `block`, but not how often it went round a
    /// loop through `block` first. So the block's own branch is not marked on that account.
    fn mark_phi_source(&mut self, func: &Function, post: &DominatorTree, block: Block) {
        if !self.feeds_phi.insert(block) {
            return;
        }
        let mut passed_over = false;
        self.phi_walk.visit(&self.control, post, block, |fork| {
            self.patience = self.patience.saturating_sub(1);
            match fork == block && self.patience > 0 {
                true => passed_over = true,
                false => self.live.add(func.last_inst(fork)),
            }
        });
        if passed_over {
            // Another block may depend on that branch, and must be able to report it.
            self.phi_walk.restart();
        }
    }
}
