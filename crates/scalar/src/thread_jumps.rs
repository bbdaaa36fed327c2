//! `thread-jumps`: where the way into a block decides the way out, goes straight there through a
//! copy of the block.
//!
//! The branch is decided by the inputs of the block's phis, and by what the range analysis knows
//! on the edge. Loop headers are left alone, so that loops keep their one entry.
//!
//! **Source.** Mueller and Whalley, *Avoiding Conditional Branches by Code Replication* (1995).
//!
//! **Needs** SSA form. **Preserves** no analysis.
//!
//! **Cost.** A few linear rounds. Only small blocks are copied, once for each way out. A round
//! that would multiply the phis is undone.

use cranelift_entity::EntitySet;
use planish_cfg::replace_branch;
use planish_ir::eval::evaluate;
use planish_ir::{Block, Declarations, Flags, Function, Op, Opcode, Value};
use planish_pass_manager::{Changed, Context, Pass};
use planish_ranges::{RangeAnalysis, Ranges, null_test};
use planish_ssa_construction::Clones;

use crate::budget::Budget;
use crate::edges::{remark_on_wide_join, tested_value};

const ROUNDS: usize = 3;
/// The most instructions that are copied, besides phis and the branch.
const BLOCK_SIZE: usize = 6;
const MOST_PREDECESSORS: usize = 256;
/// Through how many of the block's computations the branch is followed.
const DEPTH: u32 = 3;

/// The pass `thread-jumps`.
#[derive(Clone, Copy, Debug, Default)]
pub struct ThreadJumps;

impl Pass for ThreadJumps {
    fn name(&self) -> &str {
        "thread-jumps"
    }

    fn summary(&self) -> &str {
        "skip a branch on the paths that decide it"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let mut budget = Budget::for_function(func);
        let rounds = (0..ROUNDS).take_while(|_| round(func, cx, &mut budget)).count();
        budget.remark(cx);
        if cx.wants_remarks() {
            let cfg = cx.cfg(func);
            let is_wide = |&block: &Block| {
                cfg.predecessors(block).len() > MOST_PREDECESSORS
                    && tested_value(func, block).is_some()
            };
            func.blocks()
                .filter(is_wide)
                .for_each(|join| remark_on_wide_join(func, cx, join, MOST_PREDECESSORS));
        }
        Changed::ControlFlow.when(rounds > 0)
    }
}

fn round(func: &mut Function, cx: &mut Context<'_>, budget: &mut Budget) -> bool {
    let plans = plan(func, cx, budget);
    if plans.is_empty() {
        return false;
    }
    // A block that has gained or lost a way in is left for the next round.
    let (mut touched, mut clones) = (EntitySet::new(), Clones::undoable(func));
    for (block, decided) in plans {
        if touched.contains(block) {
            continue;
        }
        for group in decided.chunk_by(|a, b| a.0 == b.0) {
            let (target, sources): (_, Vec<_>) =
                (group[0].0, group.iter().map(|edge| edge.1).collect());
            let copy = clones.edges.merge_edges(func, &sources, block, "thread");
            clones.copy_region(func, &[block], |original| (original == block).then_some(copy));
            replace_branch(func, copy, target);
            clones.edges.repeat_phi_inputs(func, target, block, copy);
            touched.extend([block, target]);
        }
    }
    clones.repair_or_undo(func, cx)
}

/// A block, and the ways through it that are decided: each target with a predecessor, in order.
type Plan = (Block, Vec<(Block, Block)>);

fn plan(func: &Function, cx: &mut Context<'_>, budget: &mut Budget) -> Vec<Plan> {
    let (cfg, decls, mut plans) = (cx.cfg(func), cx.decls(), Vec::new());
    let mut analyses = None;
    for block in cfg.reverse_postorder() {
        let sources = cfg.predecessors(block);
        let is_join = (2..=MOST_PREDECESSORS).contains(&sources.len());
        let Some(tested) = tested_value(func, block).filter(|_| is_join) else { continue };
        if !may_differ_by_edge(func, tested, block, DEPTH)
            || sources.iter().any(|&from| cfg.is_back_edge(from, block))
            || !can_be_copied(func, decls, block)
            || !budget.affords(cost(func, block, sources.len()))
        {
            continue;
        }
        let (tree, analysis) = &*analyses.get_or_insert_with(|| {
            let tree = cx.dominators(func);
            let analysis = RangeAnalysis::new(func, &cfg, &tree);
            (tree, analysis)
        });
        let decide = |&from: &Block| {
            let ranges = analysis.at(func, &cfg, tree, from).on_edge_to(block).briefly();
            let path = Path { func, decls, ranges, from, block };
            Some((func.target_for(block, path.number(tested, DEPTH)?)?, from))
        };
        let mut decided: Vec<_> = sources.iter().filter_map(decide).collect();
        decided.sort_by_key(|edge| edge.0);
        plans.extend((!decided.is_empty()).then_some((block, decided)));
    }
    plans
}

/// Whether a value is computed from phis of `block` and from values that are there before it.
fn may_differ_by_edge(func: &Function, value: Value, block: Block, depth: u32) -> bool {
    let inst = func.defining_inst(value).filter(|&inst| func.block_of(inst) == Some(block));
    match inst.map(|inst| func.op(inst)) {
        None | Some(Op::Phi { .. }) => true,
        Some(Op::Compute(_, _, args)) if depth > 0 => {
            args.iter().all(|&arg| may_differ_by_edge(func, arg, block, depth - 1))
        }
        _ => false,
    }
}

/// Each way in searches the targets, and each way out that is taken has the phis rewritten.
fn cost(func: &Function, block: Block, sources: usize) -> usize {
    let targets = func.targets(block).len();
    sources * (targets + targets.min(sources) * func.phis(block).count())
}

fn can_be_copied(func: &Function, decls: &Declarations, block: Block) -> bool {
    let is_unique = |inst| func.effects(inst, decls).is_unique();
    let is_free = |inst| matches!(func.opcode(inst), Opcode::Phi | Opcode::LifetimeEnd);
    func.insts(block)
        .filter(|&inst| !is_free(inst))
        .enumerate()
        .all(|(count, inst)| count <= BLOCK_SIZE && !is_unique(inst))
}

/// One way into a block.
struct Path<'a> {
    func: &'a Function,
    decls: &'a Declarations,
    /// What is known on the edge.
    ranges: Ranges<'a>,
    from: Block,
    block: Block,
}

impl Path<'_> {
    /// What a value is at the end of the predecessor, unless the block computes it.
    fn on_arrival(&self, value: Value) -> Option<Value> {
        let func = self.func;
        match func.defining_inst(value).filter(|&inst| func.block_of(inst) == Some(self.block)) {
            Some(inst) => func.phi_input(inst, self.from),
            None => Some(value),
        }
    }

    /// The number that an integer of the block is, coming this way.
    fn number(&self, value: Value, depth: u32) -> Option<u128> {
        let (func, ty) = (self.func, Some(self.func.type_of(value)).filter(|ty| ty.is_int())?);
        if let Some(arriving) = self.on_arrival(value) {
            return self.ranges.number(arriving);
        }
        let Op::Compute(opcode, _, args) = func.op(func.defining_inst(value)?) else { return None };
        let (first, last) = (args[0], args[args.len() - 1]);
        if opcode.negated().is_some()
            && let Some((left, right)) = self.on_arrival(first).zip(self.on_arrival(last))
        {
            return null_test(func, self.decls, opcode, &[left, right])
                .or_else(|| self.ranges.decide(opcode, left, right))
                .map(u128::from);
        } else if depth == 0 || args.len() > 2 || opcode == Opcode::Freeze {
            return None;
        }
        let operands = [Some(self.number(first, depth - 1)?), Some(self.number(last, depth - 1)?)];
        evaluate(opcode, Flags::empty(), func.type_of(first), ty, &operands[..args.len()]).ok()?
    }
}
