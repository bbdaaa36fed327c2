//! The blocks of a function of Cranelift's, with how often each is expected to run.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{
    Block, BlockArg, Function, Inst, InstBuilder, InstructionData, Value, ValueDef,
};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::loop_analysis::LoopAnalysis;
use cranelift_entity::SecondaryMap;
use planish_ir::HashMap;
use smallvec::SmallVec;

/// How often a loop is taken to go round.
const TRIPS: f32 = 8.0;
/// The weight of an edge to a cold block, where an ordinary one has 1.
const COLD: f32 = 0.002;

/// A graph in which every edge into a join, or with values as arguments, is a `jump`.
pub(super) struct Graph {
    /// The blocks in reverse postorder.
    pub order: Vec<Block>,
    pub nodes: SecondaryMap<Block, Node>,
    /// Those of all jumps.
    arguments: Vec<Value>,
}

#[derive(Clone, Default)]
pub(super) struct Node {
    /// Its place in the order.
    pub position: usize,
    pub frequency: f32,
    /// Each with the probability of going there.
    pub successors: SmallVec<[(Block, f32); 2]>,
    pub predecessors: SmallVec<[Block; 2]>,
    /// Where it goes, if it ends in a jump.
    pub jumps_to: Option<Block>,
    arguments: std::ops::Range<usize>,
    /// It is reached by jumps. Any other block has one predecessor at most.
    pub is_join: bool,
    /// One of those comes from no earlier in the order.
    pub is_header: bool,
    /// One of those can be reached without passing this block.
    pub is_irreducible: bool,
    /// It is the header of a loop that has another in it.
    pub has_inner_loop: bool,
}

pub(super) fn terminator(func: &Function, block: Block) -> Inst {
    func.layout.last_inst(block).expect("a block has a terminator")
}

/// The instruction whose result a value is.
pub(crate) fn made_by(func: &Function, value: Value) -> Option<InstructionData> {
    func.dfg.value_def(value).inst().map(|inst| func.dfg.insts[inst])
}

/// The block that defines a value which is in use.
pub(super) fn home(func: &Function, value: Value) -> Block {
    match func.dfg.value_def(value) {
        ValueDef::Param(block, _) => block,
        definition => func.layout.inst_block(definition.unwrap_inst()).expect("it is in use"),
    }
}

/// The target and arguments of the `jump` that ends a block, if one does.
fn jump(func: &Function, block: Block) -> Option<(Block, impl Iterator<Item = Value>)> {
    let InstructionData::Jump { destination, .. } = &func.dfg.insts[terminator(func, block)] else {
        return None;
    };
    let pool = &func.dfg.value_lists;
    Some((destination.block(pool), destination.args(pool).filter_map(|arg| arg.as_value())))
}

impl Graph {
    /// Splits edges as needed. It gives up if one cannot be split.
    pub fn new(context: &mut Context, isa: &dyn TargetIsa) -> Option<Self> {
        split_edges(&mut context.func)?;
        context.flowgraph();
        context.eliminate_unreachable_code(isa).ok()?;
        context.compute_loop_analysis();
        let (func, loops) = (&context.func, &context.loop_analysis);
        let order: Vec<_> = context.domtree.cfg_rpo().copied().collect();
        let mut nodes = SecondaryMap::<Block, Node>::with_capacity(func.dfg.num_blocks());
        order.iter().enumerate().for_each(|(position, &block)| nodes[block].position = position);
        nodes[*order.first()?].frequency = 1.0;
        for (position, &block) in order.iter().enumerate() {
            if loops.is_loop_header(block).is_some() {
                nodes[block].frequency *= TRIPS;
            }
            let frequency = nodes[block].frequency.clamp(1e-12, 1e12);
            nodes[block].jumps_to = jump(func, block).map(|jump| jump.0);
            let is_jump = nodes[block].jumps_to.is_some();
            let successors = probabilities(func, loops, context.cfg.succ_iter(block), block);
            for &(successor, probability) in &successors {
                let next = &mut nodes[successor];
                next.predecessors.push(block);
                next.is_join = is_jump;
                if next.position > position {
                    next.frequency += frequency * probability;
                } else {
                    next.is_header = true;
                    next.is_irreducible |= !context.domtree.block_dominates(successor, block);
                }
            }
            (nodes[block].frequency, nodes[block].successors) = (frequency, successors);
        }
        for outer in loops.loops().filter_map(|inner| loops.loop_parent(inner)) {
            nodes[loops.loop_header(outer)].has_inner_loop = true;
        }
        Some(Self { order, nodes, arguments: Vec::new() })
    }

    /// Notes the arguments of the jumps, once those are not going to change.
    pub fn list_arguments(&mut self, func: &Function) {
        for &block in &self.order {
            let start = self.arguments.len();
            self.arguments.extend(jump(func, block).into_iter().flat_map(|jump| jump.1));
            self.nodes[block].arguments = start..self.arguments.len();
        }
    }

    /// Those of the jump that ends a block, if one does.
    pub fn arguments(&self, block: Block) -> &[Value] {
        &self.arguments[self.nodes[block].arguments.clone()]
    }

    /// A block's predecessors that come before it, and the others.
    pub fn predecessors(&self, block: Block) -> (&[Block], &[Block]) {
        let node = &self.nodes[block];
        let is_earlier = |&it: &Block| self.nodes[it].position < node.position;
        node.predecessors.split_at(node.predecessors.partition_point(is_earlier))
    }

    /// Cranelift puts the second target of a branch next, with all that only it leads to.
    pub fn put_likely_blocks_next(&self, func: &mut Function) {
        for &block in &self.order {
            let branch = terminator(func, block);
            let InstructionData::Brif { opcode, arg, blocks: [yes, no] } = func.dfg.insts[branch]
            else {
                continue;
            };
            let (first, successors) =
                (yes.block(&func.dfg.value_lists), &self.nodes[block].successors);
            if !successors.iter().any(|&(it, probability)| it == first && probability > 0.6) {
                continue;
            }
            let test = made_by(func, arg);
            let mut cursor = FuncCursor::new(func).at_inst(branch);
            cursor.use_srcloc(branch);
            let arg = match test {
                Some(InstructionData::IntCompare { args: [a, b], cond, .. }) => {
                    cursor.ins().icmp(cond.complement(), a, b)
                }
                Some(InstructionData::FloatCompare { .. }) => continue,
                _ => cursor.ins().icmp_imm_u(IntCC::Equal, arg, 0),
            };
            func.dfg.insts[branch] = InstructionData::Brif { opcode, arg, blocks: [no, yes] };
        }
    }
}

fn probabilities(
    func: &Function,
    loops: &LoopAnalysis,
    successors: impl Iterator<Item = Block>,
    block: Block,
) -> SmallVec<[(Block, f32); 2]> {
    let weight = |to| match loops.innermost_loop(block) {
        _ if func.layout.is_cold(to) && !func.layout.is_cold(block) => COLD,
        Some(own) if !loops.is_in_loop(to, own) => 1.0 / TRIPS,
        _ => 1.0,
    };
    let mut edges: SmallVec<[_; 2]> = successors.map(|to| (to, weight(to))).collect();
    let total: f32 = edges.iter().map(|edge| edge.1).sum();
    edges.iter_mut().for_each(|edge| edge.1 /= total);
    edges
}

fn split_edges(func: &mut Function) -> Option<()> {
    let blocks: Vec<_> = func.layout.blocks().collect();
    let targets = |func: &Function, block| {
        let (dfg, last) = (&func.dfg, terminator(func, block));
        SmallVec::<[_; 2]>::from(
            dfg.insts[last].branch_destination(&dfg.jump_tables, &dfg.exception_tables),
        )
    };
    // For each block, the last that leads to it, and whether another does.
    let mut sources = SecondaryMap::<Block, (Option<Block>, bool)>::new();
    for &block in &blocks {
        for call in targets(func, block) {
            let (last, is_join) = &mut sources[call.block(&func.dfg.value_lists)];
            *is_join |= last.replace(block).is_some_and(|last| last != block);
        }
    }
    for &block in &blocks {
        if jump(func, block).is_some() {
            continue;
        }
        let (last, mut detours) = (terminator(func, block), HashMap::default());
        for (index, call) in targets(func, block).into_iter().enumerate() {
            let (to, args): (_, SmallVec<[_; 4]>) =
                (call.block(&func.dfg.value_lists), call.args(&func.dfg.value_lists).collect());
            let is_value = |arg: &BlockArg| arg.as_value().is_some();
            if !sources[to].1 && !args.iter().any(is_value) {
                continue;
            }
            args.iter().all(is_value).then_some(())?;
            let detour = *detours.entry((to, args.clone())).or_insert_with(|| {
                let detour = func.dfg.make_block();
                func.layout.insert_block_after(detour, block);
                if func.layout.is_cold(block) || func.layout.is_cold(to) {
                    func.layout.set_cold(detour);
                }
                FuncCursor::new(func).at_bottom(detour).ins().jump(to, &args);
                detour
            });
            let (call, dfg) = (func.dfg.block_call(detour, &[]), &mut func.dfg);
            dfg.insts[last]
                .branch_destination_mut(&mut dfg.jump_tables, &mut dfg.exception_tables)[index] =
                call;
        }
    }
    Some(())
}
