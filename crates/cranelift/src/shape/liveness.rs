//! Which values need an integer register where, and how soon each is expected to be used.
//!
//! The *urgency* of a value is the probability that it is used, lessened by all that comes first. Within a block
//! it is kept as a *level*: the base-2 logarithm of the urgency that the same use has at the head of the block.

use std::ops::Range;

use cranelift_codegen::ir::{Block, Function, Inst, InstructionData, Opcode, Value, types};
use cranelift_entity::SecondaryMap;
use planish_cfg::Buckets;

use super::graph::{Graph, made_by};

/// How often the estimates go round the loops.
const ROUNDS: usize = 3;
/// How far the level falls with an instruction, and with a call.
const DECAY: f32 = 0.0145;
const CALL_DECAY: f32 = 1.0;
/// The least urgency of a value that is live.
const FAINT: f32 = 1e-20;
/// The level of one that is not.
pub(super) const DEAD: f32 = f32::NEG_INFINITY;
/// Beyond so many live values for each instruction, the allocator is left to itself.
const MOST_LIVE: usize = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Need {
    /// It is a float or a vector, or becomes a part of the instructions that use it.
    #[default]
    Nothing,
    Register,
    /// It is as cheap to make again as to load.
    Rematerialized,
}

/// A call, or another instruction with operands or results that need registers.
pub(super) struct Step {
    pub inst: Inst,
    pub is_call: bool,
    /// The level of what is used right behind it.
    pub now: f32,
    /// Where its operands start among all mentions, where its results do, and where they end.
    bounds: [u32; 3],
}

/// A value that is live at the head of a block, or one of its parameters.
#[derive(Clone, Copy)]
pub(super) struct Live {
    pub value: Value,
    /// It is zero for a parameter that is not used.
    pub urgency: f32,
    /// The block has a use of its own, which decides the urgency.
    is_used: bool,
}

#[derive(Clone, Default)]
struct Extent {
    steps: Range<u32>,
    /// Its parameters, and then the other values in order.
    entry: Range<u32>,
    params: u32,
    /// The level of what is used right behind the block.
    end: f32,
}

#[derive(Default)]
pub(super) struct Liveness {
    needs: SecondaryMap<Value, Need>,
    blocks: SecondaryMap<Block, Extent>,
    steps: Vec<Step>,
    /// The operands and results of the steps, each with its level behind that step.
    mentions: Vec<(Value, f32)>,
    live: Vec<Live>,
    /// Only kept for its memory.
    touched: Vec<Value>,
}

fn need(func: &Function, value: Value) -> Need {
    let ty = func.dfg.value_type(value);
    match made_by(func, value) {
        Some(InstructionData::UnaryImm { imm, .. })
            if ty == types::I64 && i32::try_from(imm.bits()).is_err() =>
        {
            Need::Rematerialized
        }
        Some(InstructionData::UnaryImm { .. } | InstructionData::StackAddr { .. }) => Need::Nothing,
        Some(data) if data.opcode() == Opcode::SymbolValue => Need::Rematerialized,
        _ if ty.is_int() && ty != types::I128 => Need::Register,
        _ => Need::Nothing,
    }
}

fn range(bounds: &Range<u32>) -> Range<usize> {
    bounds.start as usize..bounds.end as usize
}

impl Liveness {
    pub fn new(func: &Function, graph: &Graph) -> Option<Self> {
        let mut this =
            Self { needs: SecondaryMap::with_capacity(func.dfg.num_values()), ..Self::default() };
        let mut homes = SecondaryMap::with_capacity(func.dfg.num_values());
        let mut uses = Vec::new();
        graph
            .order
            .iter()
            .for_each(|&block| this.list_steps(func, graph, block, &mut homes, &mut uses));
        this.find_live(func, graph, &homes, uses)?;
        let mut scratch = SecondaryMap::with_capacity(func.dfg.num_values());
        graph.order.iter().for_each(|&block| this.find_first_uses(block, &mut scratch));
        let has_loops = graph.order.iter().any(|&block| graph.nodes[block].is_header);
        for _ in 1..if has_loops { ROUNDS } else { 1 } {
            graph
                .order
                .iter()
                .rev()
                .for_each(|&block| this.estimate(func, graph, block, &mut scratch, false));
        }
        graph
            .order
            .iter()
            .rev()
            .for_each(|&block| this.estimate(func, graph, block, &mut scratch, true));
        Some(this)
    }

    /// Also notes the home of each value, and adds the `uses` that are elsewhere.
    fn list_steps(
        &mut self,
        func: &Function,
        graph: &Graph,
        block: Block,
        homes: &mut SecondaryMap<Value, Option<Block>>,
        uses: &mut Vec<(Value, Block)>,
    ) {
        let (first_step, mut now) = (self.steps.len() as u32, 0.0);
        for &param in func.dfg.block_params(block) {
            (homes[param], self.needs[param]) = (Some(block), need(func, param));
        }
        for inst in func.layout.block_insts(block) {
            let (is_call, start) =
                (func.dfg.insts[inst].opcode().is_call(), self.mentions.len() as u32);
            now -= if is_call { CALL_DECAY } else { DECAY };
            for &operand in
                func.dfg.inst_args(inst).iter().filter(|&&it| self.needs[it] != Need::Nothing)
            {
                self.mentions.push((operand, DEAD));
                uses.extend((homes[operand] != Some(block)).then_some((operand, block)));
            }
            let middle = self.mentions.len() as u32;
            for &result in func.dfg.inst_results(inst) {
                (homes[result], self.needs[result]) = (Some(block), need(func, result));
                self.mentions.extend(self.is_tracked(result).then_some((result, DEAD)));
            }
            let end = self.mentions.len() as u32;
            if is_call || end > start {
                self.steps.push(Step { inst, is_call, now, bounds: [start, middle, end] });
            }
        }
        let passed = graph
            .arguments(block)
            .iter()
            .filter(|&&it| self.is_tracked(it) && homes[it] != Some(block));
        uses.extend(passed.map(|&value| (value, block)));
        self.blocks[block] =
            Extent { steps: first_step..self.steps.len() as u32, end: now, ..Extent::default() };
    }

    /// Walks back from each use to the definition.
    fn find_live(
        &mut self,
        func: &Function,
        graph: &Graph,
        homes: &SecondaryMap<Value, Option<Block>>,
        mut uses: Vec<(Value, Block)>,
    ) -> Option<()> {
        let mut found = Vec::new();
        for &block in &graph.order {
            let params = func.dfg.block_params(block).iter().filter(|&&it| self.is_tracked(it));
            let before = found.len();
            found.extend(params.map(|&param| (block, param)));
            self.blocks[block].params = (found.len() - before) as u32;
        }
        uses.sort_unstable_by_key(|it| it.0);
        let (mut latest, mut pending) = (SecondaryMap::<Block, Option<Value>>::new(), Vec::new());
        for (value, block) in uses {
            pending.push(block);
            while let Some(block) = pending.pop() {
                if homes[value] != Some(block) && latest[block].replace(value) != Some(value) {
                    found.push((block, value));
                    pending.extend_from_slice(&graph.nodes[block].predecessors);
                }
            }
            (found.len() <= MOST_LIVE * func.dfg.num_insts()).then_some(())?;
        }
        let mut by_block = Buckets::default();
        by_block.fill(func.dfg.num_blocks(), found.iter().copied());
        self.live.reserve(found.len());
        for &block in &graph.order {
            let start = self.live.len() as u32;
            self.live.extend(by_block[block].iter().map(|&value| Live {
                value,
                urgency: 0.0,
                is_used: false,
            }));
            self.blocks[block].entry = start..self.live.len() as u32;
        }
        Some(())
    }

    /// Gives their urgencies to the values that a block uses itself. `scratch` is all zeros, before and after.
    fn find_first_uses(&mut self, block: Block, scratch: &mut SecondaryMap<Value, f32>) {
        let extent = &self.blocks[block];
        let operands =
            |step: &Step| &self.mentions[step.bounds[0] as usize..step.bounds[1] as usize];
        for step in self.steps[range(&extent.steps)].iter().rev() {
            let before = step.now + if step.is_call { CALL_DECAY } else { DECAY };
            // It is kept above zero.
            operands(step).iter().for_each(|it| scratch[it.0] = 1.0 - before);
        }
        for live in self.live[range(&extent.entry)].iter_mut().filter(|it| scratch[it.value] > 0.0)
        {
            (live.urgency, live.is_used) = ((1.0 - scratch[live.value]).exp2().max(FAINT), true);
        }
        self.steps[range(&extent.steps)]
            .iter()
            .flat_map(operands)
            .for_each(|it| scratch[it.0] = 0.0);
    }

    /// Shows `visit` each value that is live behind a block, with its urgency there by way of one successor.
    fn for_each_live_out(
        &self,
        func: &Function,
        graph: &Graph,
        block: Block,
        mut visit: impl FnMut(Value, f32),
    ) {
        for &(successor, probability) in &graph.nodes[block].successors {
            let (mut params, others) = (self.params(successor).iter(), self.others(successor));
            for (&param, &arg) in
                func.dfg.block_params(successor).iter().zip(graph.arguments(block))
            {
                if let Some(live) = self.is_tracked(param).then(|| params.next()).flatten()
                    && self.is_tracked(arg)
                {
                    visit(arg, live.urgency + FAINT);
                }
            }
            others.iter().for_each(|live| visit(live.value, probability * live.urgency + FAINT));
        }
    }

    /// Works out the urgencies at the head of a block from those of its successors, and in the last round the levels
    /// within it. `sums` is all zeros, before and after.
    fn estimate(
        &mut self,
        func: &Function,
        graph: &Graph,
        block: Block,
        sums: &mut SecondaryMap<Value, f32>,
        is_last: bool,
    ) {
        let mut live_out = std::mem::take(&mut self.touched);
        self.for_each_live_out(func, graph, block, |value, urgency| {
            sums[value] += urgency;
            live_out.push(value);
        });
        let extent = &self.blocks[block];
        let decay = extent.end.exp2();
        for live in self.live[range(&extent.entry)]
            .iter_mut()
            .filter(|it| !it.is_used && sums[it.value] > 0.0)
        {
            live.urgency = (sums[live.value].min(1.0) * decay).max(FAINT);
        }
        // From here on, a negative number is the level of a use within the block, less one.
        for step in self.steps[range(&extent.steps)].iter().rev().take_while(|_| is_last) {
            let [start, middle, end] = step.bounds.map(|it| it as usize);
            for (value, level) in &mut self.mentions[start..end] {
                let known = sums[*value];
                *level = if known < 0.0 { known + 1.0 } else { known.min(1.0).log2() + extent.end };
            }
            let before = step.now + if step.is_call { CALL_DECAY } else { DECAY };
            for &(operand, _) in &self.mentions[start..middle] {
                sums[operand] = before.min(0.0) - 1.0;
                live_out.push(operand);
            }
        }
        live_out.drain(..).for_each(|value| sums[value] = 0.0);
        self.touched = live_out;
    }

    pub fn is_tracked(&self, value: Value) -> bool {
        self.needs[value] != Need::Nothing
    }

    /// Whether a value is as cheap to make again as to load.
    pub fn is_rematerialized(&self, value: Value) -> bool {
        self.needs[value] == Need::Rematerialized
    }

    /// A block's [parameters](Self::params), and then the [others](Self::others).
    pub fn entry(&self, block: Block) -> &[Live] {
        &self.live[range(&self.blocks[block].entry)]
    }

    /// Those of a block's parameters that need registers.
    pub fn params(&self, block: Block) -> &[Live] {
        &self.entry(block)[..self.blocks[block].params as usize]
    }

    /// The other values that are live at its head, in order.
    pub fn others(&self, block: Block) -> &[Live] {
        &self.entry(block)[self.blocks[block].params as usize..]
    }

    pub fn steps(&self, block: Block) -> &[Step] {
        &self.steps[range(&self.blocks[block].steps)]
    }

    /// The operands of a step, without the arguments of a jump, each with its level behind it.
    pub fn operands(&self, step: &Step) -> &[(Value, f32)] {
        &self.mentions[step.bounds[0] as usize..step.bounds[1] as usize]
    }

    pub fn results(&self, step: &Step) -> &[(Value, f32)] {
        &self.mentions[step.bounds[1] as usize..step.bounds[2] as usize]
    }
}
