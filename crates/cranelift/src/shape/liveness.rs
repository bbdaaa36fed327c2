//! Which values need an integer register where, and how soon each is expected to be used.

use cranelift_codegen::ir::{Block, Function, Inst, InstructionData, Opcode, Value, types};
use cranelift_entity::SecondaryMap;

use super::graph::{Graph, jump, made_by};

/// How often the estimates go round the loops.
const ROUNDS: usize = 3;
/// What is left of an urgency in front of an instruction, and in front of a call.
const DECAY: f32 = 0.99;
const CALL_DECAY: f32 = 0.5;
/// Beyond so many live values for each instruction, the allocator is left to itself.
const MOST_LIVE: usize = 64;

pub(super) struct Liveness {
    /// For each block, its parameters and then the other values that are live on entry. Each has an
    /// *urgency*: the probability that it is used, lessened by all that comes first.
    pub entry: SecondaryMap<Block, Vec<(Value, f32)>>,
    is_tracked: SecondaryMap<Value, bool>,
}

/// Whether a value is as cheap to make again as to load.
pub(super) fn is_rematerialized(func: &Function, value: Value) -> bool {
    made_by(func, value)
        .is_some_and(|it| matches!(it.opcode(), Opcode::Iconst | Opcode::SymbolValue))
}

fn needs_register(func: &Function, value: Value) -> bool {
    let ty = func.dfg.value_type(value);
    match made_by(func, value) {
        // These become parts of the instructions that use them.
        Some(InstructionData::UnaryImm { imm, .. }) => {
            ty == types::I64 && i32::try_from(imm.bits()).is_err()
        }
        Some(data) if data.opcode() == Opcode::StackAddr => false,
        _ => ty.is_int() && ty != types::I128,
    }
}

impl Liveness {
    pub fn new(func: &Function, graph: &Graph) -> Option<Self> {
        let mut this = Self { entry: SecondaryMap::new(), is_tracked: SecondaryMap::new() };
        let (mut homes, mut uses) = (SecondaryMap::<Value, Option<Block>>::new(), Vec::new());
        for &block in &graph.order {
            let insts = || func.layout.block_insts(block);
            let results = insts().flat_map(|inst| func.dfg.inst_results(inst));
            for &value in func.dfg.block_params(block).iter().chain(results) {
                (homes[value], this.is_tracked[value]) = (Some(block), needs_register(func, value));
            }
            let params = func.dfg.block_params(block).iter().filter(|&&it| this.is_tracked[it]);
            this.entry[block] = params.map(|&param| (param, 0.0)).collect();
            let used = insts().flat_map(|inst| func.dfg.inst_values(inst));
            uses.extend(
                used.filter(|&it| this.is_tracked[it] && homes[it] != Some(block))
                    .map(|it| (it, block)),
            );
        }
        // With the uses of one value together, it is the last of any list that has it.
        uses.sort_unstable();
        let (mut pending, mut allowance) = (Vec::new(), MOST_LIVE * func.dfg.num_insts());
        for (value, block) in uses {
            pending.push(block);
            while let Some(block) = pending.pop() {
                if homes[value] != Some(block)
                    && this.entry[block].last().is_none_or(|it| it.0 != value)
                {
                    allowance = allowance.checked_sub(1)?;
                    this.entry[block].push((value, 0.0));
                    pending.extend(&graph.nodes[block].predecessors);
                }
            }
        }
        let has_loops = graph.order.iter().any(|&block| graph.nodes[block].is_header);
        let mut urgencies = Urgencies::default();
        for _ in 0..if has_loops { ROUNDS } else { 1 } {
            for &block in graph.order.iter().rev() {
                urgencies.scan(func, graph, &this, block, |_, _| {});
                this.entry[block].iter_mut().for_each(|it| it.1 = urgencies.get(it.0));
            }
        }
        Some(this)
    }

    pub fn is_tracked(&self, value: Value) -> bool {
        self.is_tracked[value]
    }

    /// The operands of an instruction that need registers, without the arguments of a jump.
    pub fn operands<'a>(
        &'a self,
        func: &'a Function,
        inst: Inst,
    ) -> impl Iterator<Item = Value> + 'a {
        func.dfg.inst_args(inst).iter().copied().filter(|&it| self.is_tracked[it])
    }

    pub fn results<'a>(
        &'a self,
        func: &'a Function,
        inst: Inst,
    ) -> impl Iterator<Item = Value> + 'a {
        func.dfg.inst_results(inst).iter().copied().filter(|&it| self.is_tracked[it])
    }
}

/// The urgencies of all values, at one point of a walk backwards through a block.
#[derive(Default)]
pub(super) struct Urgencies {
    /// Each as a base-2 logarithm from which `now` is yet to be taken, or nothing for a dead value.
    levels: SecondaryMap<Value, Option<f32>>,
    touched: Vec<Value>,
    now: f32,
}

impl Urgencies {
    /// The level of what would be used at once.
    pub fn now(&self) -> f32 {
        self.now
    }

    /// How urgent a value is, beside the others of its block, or `None` if it is dead.
    pub fn level(&self, value: Value) -> Option<f32> {
        self.levels[value]
    }

    fn get(&self, value: Value) -> f32 {
        self.levels[value].map_or(0.0, |level| (level - self.now).exp2())
    }

    /// Walks from the end of a block to its start, and shows `visit` the state behind each instruction.
    pub fn scan(
        &mut self,
        func: &Function,
        graph: &Graph,
        liveness: &Liveness,
        block: Block,
        mut visit: impl FnMut(&Self, Inst),
    ) {
        self.touched.drain(..).for_each(|value| self.levels[value] = None);
        // At first they are plain sums.
        let mut add = |value, urgency| {
            let sum = self.levels[value].get_or_insert_with(|| {
                self.touched.push(value);
                1e-20
            });
            *sum += urgency;
        };
        for &(successor, probability) in &graph.nodes[block].successors {
            let params = func.dfg.block_params(successor);
            let mut entry = liveness.entry[successor].iter();
            let mut args = jump(func, block).into_iter().flat_map(|jump| jump.1);
            for &param in params {
                let urgency = liveness.is_tracked(param).then(|| entry.next()).flatten();
                if let (Some(arg), Some(&(_, urgency))) = (args.next(), urgency)
                    && liveness.is_tracked(arg)
                {
                    add(arg, urgency);
                }
            }
            entry.for_each(|&(value, urgency)| add(value, probability * urgency));
        }
        for &value in &self.touched {
            self.levels[value] = self.levels[value].map(|sum| sum.min(1.0).log2());
        }
        self.now = 0.0;
        for inst in func.layout.block_insts(block).rev() {
            visit(self, inst);
            liveness.results(func, inst).for_each(|result| self.levels[result] = None);
            self.now -=
                if func.dfg.insts[inst].opcode().is_call() { CALL_DECAY } else { DECAY }.log2();
            for operand in liveness.operands(func, inst) {
                self.levels[operand] = Some(self.now);
                self.touched.push(operand);
            }
        }
    }
}
