//! `thread-jumps`: where the way into a block decides the way out, goes straight there through a
//! copy of the block.
//!
//! The branch is decided by the inputs of the block's phis, and by the tests that the predecessor
//! has just passed. Loop headers are left alone, so that loops keep their one entry.
//!
//! **Source.** Mueller and Whalley, *Avoiding Conditional Branches by Code Replication* (1995).
//!
//! **Needs** SSA form. **Preserves** no analysis.
//!
//! **Cost.** A few linear rounds. Only small blocks are copied, once for each way out. A round
//! that would multiply the phis is undone.

use cranelift_entity::EntitySet;
use planish_cfg::{Cfg, replace_branch};
use planish_ir::eval::evaluate;
use planish_ir::{Block, Declarations, Flags, Function, Op, Opcode, Value};
use planish_pass_manager::{Changed, Context, Pass};
use planish_simplify::{KnownBits, Range};
use planish_ssa_construction::Clones;

use crate::budget::Budget;
use crate::constant_memory::is_never_null;
use crate::edges::{Relation, chosen_value, exactly, remark_on_wide_join, tested_value};

const ROUNDS: usize = 3;
/// The most instructions that are copied, besides phis and the branch.
const BLOCK_SIZE: usize = 6;
const MOST_PREDECESSORS: usize = 256;
/// How many edges up the tests that have been passed are looked for.
const EDGES_BACK: usize = 4;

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
    // The graph is out of date at the blocks in `touched`.
    let (cfg, mut touched, mut clones) = (cx.cfg(func), EntitySet::new(), None);
    for block in cfg.reverse_postorder() {
        let sources = cfg.predecessors(block);
        let is_join = (2..=MOST_PREDECESSORS).contains(&sources.len()) && !touched.contains(block);
        let Some(tested) = tested_value(func, block).filter(|_| is_join) else { continue };
        if sources.iter().any(|&from| cfg.is_back_edge(from, block))
            || !can_be_copied(func, cx.decls(), block)
            || !budget.affords(cost(func, block, sources.len()))
        {
            continue;
        }
        let decide = |&from: &Block| {
            let path = Path { func, decls: cx.decls(), cfg: &cfg, touched: &touched, from, block };
            Some((func.target_for(block, path.bits(tested, 3)?)?, from))
        };
        let mut decided: Vec<_> = sources.iter().filter_map(decide).collect();
        decided.sort_by_key(|edge| edge.0);
        for group in decided.chunk_by(|a, b| a.0 == b.0) {
            let (target, sources): (_, Vec<_>) =
                (group[0].0, group.iter().map(|edge| edge.1).collect());
            let clones = clones.get_or_insert_with(|| Clones::undoable(func));
            let copy = clones.edges.merge_edges(func, &sources, block, "thread");
            clones.copy_region(func, &[block], |original| (original == block).then_some(copy));
            replace_branch(func, copy, target);
            clones.edges.repeat_phi_inputs(func, target, block, copy);
            touched.extend([block, target]);
        }
    }
    drop(cfg);
    clones.is_some_and(|clones| clones.repair_or_undo(func, cx))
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
    cfg: &'a Cfg,
    touched: &'a EntitySet<Block>,
    from: Block,
    block: Block,
}

impl Path<'_> {
    /// The number that a value of the block is, coming this way.
    fn bits(&self, value: Value, depth: u32) -> Option<u128> {
        self.range(value, depth)?.only()
    }

    fn range(&self, value: Value, depth: u32) -> Option<Range> {
        let (func, ty) = (self.func, self.func.width(self.func.type_of(value)));
        let inst =
            func.defining_inst(value).filter(|&inst| func.block_of(inst) == Some(self.block));
        let bits = match inst.map(|inst| (inst, func.op(inst))) {
            _ if !ty.is_int() => return None,
            None => return self.range_on_arrival(value),
            Some((phi, Op::Phi { .. })) => {
                return self.range_on_arrival(func.phi_input(phi, self.from)?);
            }
            _ if depth == 0 => return None,
            _ if let Some(relation) = Relation::computed_by(func, value)
                .filter(|relation| func.bits(relation.right).is_some()) =>
            {
                relation.decided_by(func, self.range(relation.left, depth - 1)?)?.into()
            }
            Some((_, Op::Compute(opcode, _, args)))
                if args.len() < 3 && opcode != Opcode::Freeze =>
            {
                let operands =
                    [self.bits(args[0], depth - 1)?, self.bits(args[args.len() - 1], depth - 1)?]
                        .map(Some);
                evaluate(
                    opcode,
                    Flags::empty(),
                    func.width(func.type_of(args[0])),
                    ty,
                    &operands[..args.len()],
                )
                .ok()??
            }
            _ => return None,
        };
        exactly(ty, bits)
    }

    /// What is known, at the end of the predecessor, of a value from outside the block.
    fn range_on_arrival(&self, value: Value) -> Option<Range> {
        let (func, ty) = (self.func, self.func.width(self.func.type_of(value)));
        if let Some(bits) = func.bits(value) {
            return exactly(ty, bits);
        } else if is_never_null(func, self.decls, value) {
            return Range::satisfying(Opcode::Ne, ty, 0);
        }
        let above = |&(from, _): &(Block, Block)| match self.cfg.predecessors(from) {
            &[only] if !self.touched.contains(from) => Some((only, from)),
            _ => None,
        };
        let edges = std::iter::successors(Some((self.from, self.block)), above).take(EDGES_BACK);
        let learned = edges.filter_map(|(from, to)| match chosen_value(func, from, to)? {
            (tested, bits) if tested == value => exactly(ty, bits),
            (tested, bits) => Relation::computed_by(func, tested)
                .filter(|relation| relation.left == value)?
                .being(bits != 0)?
                .range(func),
        });
        Some(learned.fold(Range::with_bits(ty, KnownBits::of(func, value)), Range::intersection))
    }
}
