//! Which loops are pre-tested, and how far each one's test reaches.

use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Block, Declarations, Function, Op, Opcode};
use planish_loops::{Loop, LoopForest, is_promised_to_end};
use planish_pass_manager::Context;

use crate::loops::is_dead_end;

/// The most instructions that are copied for one loop.
const TEST_SIZE: usize = 48;
/// The most that a further condition, as in `while (a && b)`, may add.
const CONDITION_SIZE: usize = 10;

pub(super) struct Plan {
    /// The blocks to copy, the header first. The last leaves the loop or enters the body.
    pub test: Vec<Block>,
    /// Which of the last block's targets is the body, and what it was before any change.
    pub body_edge: usize,
    pub body: Block,
    /// The body starts with an inner loop, whose header must not become this one's too.
    pub body_is_join: bool,
    pub entries: Vec<Block>,
    pub latches: Vec<Block>,
    pub promised_to_end: bool,
}

pub(super) fn for_all_loops(func: &Function, cx: &mut Context<'_>) -> Vec<Plan> {
    let (cfg, forest) = (cx.cfg(func), cx.loops(func));
    let reducible = forest.loops().filter(|&this| forest.is_reducible(this));
    reducible
        .filter_map(|this| {
            Subject {
                func,
                decls: cx.decls(),
                cfg: &cfg,
                tree: &cx.dominators(func),
                forest: &forest,
                this,
            }
            .plan()
        })
        .collect()
}

struct Subject<'a> {
    func: &'a Function,
    decls: &'a Declarations,
    cfg: &'a Cfg,
    tree: &'a DominatorTree,
    forest: &'a LoopForest,
    this: Loop,
}

impl Subject<'_> {
    fn plan(&self) -> Option<Plan> {
        let Self { func, cfg, forest, this, .. } = *self;
        let (latches, entries): (Vec<_>, Vec<_>) = cfg
            .predecessors(forest.header(this))
            .iter()
            .partition(|&&from| forest.contains(this, from));
        // Many latches may come from one switch.
        let mut bottoms: Vec<_> = latches.iter().map(|&latch| self.bottom(latch)).collect();
        bottoms.sort_unstable();
        bottoms.dedup();
        // A check at the bottom is not what ends a loop that has a test at the top.
        let has_top_test =
            self.exit_of(forest.header(this)).is_some_and(|to| !self.func.is_failure(to));
        let is_test = |&bottom: &Block| {
            forest.exits_at(cfg, this, bottom)
                && func.exception_edge(bottom).is_none()
                && !(has_top_test
                    && self.exit_of(bottom).is_some_and(|to| self.func.is_failure(to)))
        };
        // A loop is counted by the test at its bottom, so a `break` there does not do instead.
        let counts_at_top = self.tests_counter(forest.header(this))
            && !bottoms.iter().any(|&bottom| self.tests_counter(bottom));
        if bottoms.iter().all(is_test) && !counts_at_top {
            return None;
        }
        let test = self.test(&latches);
        let targets = func.targets(*test.last()?);
        let body_edge = targets.iter().position(|&target| forest.contains(this, target))?;
        let body = targets[body_edge];
        let (body_is_join, promised_to_end) =
            (cfg.predecessors(body).len() > 1, is_promised_to_end(func, cfg, forest, this));
        Some(Plan { test, body_edge, body, body_is_join, entries, latches, promised_to_end })
    }

    /// Where a two-way branch leaves the loop to. An exception edge is no test.
    fn exit_of(&self, block: Block) -> Option<Block> {
        let &[yes, no] = self.func.targets(block) else { return None };
        let exit = [yes, no].into_iter().find(|&to| !self.forest.contains(self.this, to));
        exit.filter(|_| self.func.exception_edge(block).is_none())
    }

    /// Whether a block leaves the loop by comparing a counter, as it is or just stepped.
    fn tests_counter(&self, block: Block) -> bool {
        let (func, header) = (self.func, self.forest.header(self.this));
        let definition = |value| func.defining_inst(value).map(|inst| (inst, func.op(inst)));
        let stepped_from = |value| match definition(value)?.1 {
            Op::Compute(Opcode::Add | Opcode::PtrAdd, _, &[from, step]) => {
                func.bits(step).map(|_| from)
            }
            _ => None,
        };
        let is_counter = |value| match definition(value) {
            Some((phi, Op::Phi { values: values @ [_, _], .. })) => {
                func.block_of(phi) == Some(header)
                    && values.iter().any(|&it| stepped_from(it) == Some(value))
            }
            _ => false,
        };
        let compared = match func.last_inst(block).map(|last| func.op(last)) {
            Some(Op::Branch(condition, _))
                if let Some((_, Op::Compute(_, _, args))) = definition(condition) =>
            {
                args
            }
            _ => return false,
        };
        self.exit_of(block).is_some_and(|to| !self.func.is_failure(to))
            && compared.iter().any(|&it| is_counter(it) || stepped_from(it).is_some_and(is_counter))
    }

    /// The last block on the way to the end of `latch` that is more than a jump.
    fn bottom(&self, mut latch: Block) -> Block {
        while let ([from], [_]) = (self.cfg.predecessors(latch), self.cfg.successors(latch))
            && self.func.first_inst(latch) == self.func.last_inst(latch)
        {
            latch = *from;
        }
        latch
    }

    /// The blocks from the header to the last of the exit tests that every iteration starts with.
    fn test(&self, latches: &[Block]) -> Vec<Block> {
        let Self { cfg, tree, forest, this, .. } = *self;
        let (mut blocks, mut complete, mut size, mut limit) = (Vec::new(), 0, 0, TEST_SIZE);
        let (mut positions, mut first_exit) = (tree.subtree(forest.header(this)), None);
        while let Some(position) = positions.next() {
            let block = tree.preorder()[position as usize];
            if !forest.contains(this, block) {
                positions.start = tree.subtree(block).end;
                continue;
            }
            let Some(more) = self.size(block, complete > 0) else { break };
            size += more;
            if size > limit
                || forest.innermost(block) != Some(this)
                || cfg.successors(block).contains(&forest.header(this))
            {
                break;
            }
            blocks.push(block);
            // A check after the test stays in the body, where `range-checks` looks for it.
            let is_check = |exit: &Block| {
                first_exit.is_some_and(|first| first != *exit && !self.func.is_failure(first))
                    && is_dead_end(self.func, *exit)
            };
            if let Some(exit) = self.exit_of(block).filter(|exit| !is_check(exit))
                && latches.iter().all(|&latch| tree.dominates(block, latch))
            {
                first_exit =
                    first_exit.filter(|&first| !self.func.is_failure(first)).or(Some(exit));
                (complete, limit) = (blocks.len(), TEST_SIZE.min(size + CONDITION_SIZE));
            }
        }
        blocks.truncate(complete);
        blocks
    }

    /// The number of instructions in a block that may be copied. A further condition is part of
    /// the test only if it has no effects.
    fn size(&self, block: Block, is_further: bool) -> Option<usize> {
        let mut size = 0;
        for inst in
            self.func.insts(block).filter(|&inst| !self.func.is_phi(inst)).take(TEST_SIZE + 1)
        {
            let effects = self.func.effects(inst, self.decls);
            if effects.is_unique()
                || self.func.opcode(inst) == Opcode::Switch
                || (is_further && effects.is_required())
            {
                return None;
            }
            size += 1;
        }
        Some(size)
    }
}
