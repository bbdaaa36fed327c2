//! Deciding which values are in registers where.
//!
//! Each block is played through with a bounded number of registers, and when they run out the value
//! that is least urgent goes. A jump then brings about what its target expects. A call leaves only as
//! many values as there are registers that it preserves.
//!
//! **Source.** Braun and Hack, *Register Spilling and Live-Range Splitting for SSA-Form Programs*
//! (2009), with probabilities of use in place of distances.
//!
//! **Cost.** Linear in the sizes of the live sets.

use cranelift_codegen::ir::{Block, Function, Inst, Value, ValueDef};
use cranelift_entity::SecondaryMap;
use planish_ir::{HashMap, HashSet};

use super::graph::{Graph, jump, terminator};
use super::liveness::{Liveness, Urgencies, is_rematerialized};
use super::slots::{Place, Slots};

/// How often the blocks are played through, at most, once it is known what calls preserve.
const ROUNDS: usize = 3;
/// The urgency from which a value is loaded in front of a loop.
const WORTH_A_RELOAD: f32 = 0.25;
/// How much more it costs to keep a value in the frame if it has to be stored as well.
const DIRTY: f32 = 2.0;
/// What a call pays for each preserved register that it uses: a store and a load.
const COST_OF_SAVING: f32 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct Registers {
    /// How many values may be in registers. It leaves the allocator one or two for its own needs.
    pub all: usize,
    /// How many a call preserves.
    pub preserved: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Spill(Value),
    Reload(Value),
    /// Stores an argument into the place of a parameter that is not in a register.
    Pass {
        param: Value,
        arg: Value,
    },
}

/// A value in a register.
#[derive(Clone, Copy)]
pub(super) struct Held {
    pub value: Value,
    /// The frame has no copy of it.
    is_dirty: bool,
}

#[derive(Clone, Default)]
pub(super) struct BlockPlan {
    pub entry: Vec<Held>,
    pub exit: Vec<Held>,
    /// In order, each with the instruction that it comes in front of.
    pub actions: Vec<(Inst, Action)>,
    /// In the first round: what is in registers at each call, and how urgent that is.
    calls: Vec<Vec<(Value, f32)>>,
}

pub(super) struct Plan {
    pub blocks: SecondaryMap<Block, BlockPlan>,
    /// What stays in registers during calls.
    pub preserved: HashSet<Place>,
}

impl Plan {
    pub fn is_empty(&self) -> bool {
        self.preserved.is_empty() && self.blocks.values().all(|block| block.actions.is_empty())
    }
}

pub(super) fn find(held: &[Held], value: Value) -> Option<&Held> {
    held.iter().find(|it| it.value == value)
}

pub(super) fn is_param_of(func: &Function, block: Block, value: Value) -> bool {
    matches!(func.dfg.value_def(value), ValueDef::Param(own, _) if own == block)
}

struct Planner<'a> {
    func: &'a Function,
    graph: &'a Graph,
    liveness: &'a Liveness,
    slots: &'a Slots,
    registers: Registers,
    /// Those of the jump that ends each block.
    arguments: SecondaryMap<Block, Vec<Value>>,
    blocks: SecondaryMap<Block, BlockPlan>,
    /// The values that are not worth a register at the head of a loop.
    banned: HashSet<(Block, Value)>,
    /// What may stay in registers during calls, once that is known.
    preserved: Option<HashSet<Place>>,
    urgencies: Urgencies,
    /// How urgent each value in a register is.
    levels: SecondaryMap<Value, f32>,
}

pub(super) fn plan(
    func: &Function,
    graph: &Graph,
    liveness: &Liveness,
    slots: &Slots,
    registers: Registers,
) -> Plan {
    let (blocks, banned, preserved, urgencies, levels) = Default::default();
    let mut arguments = SecondaryMap::<Block, Vec<Value>>::new();
    for &block in &graph.order {
        arguments[block].extend(jump(func, block).into_iter().flat_map(|jump| jump.1));
    }
    let mut planner = Planner {
        func,
        graph,
        liveness,
        slots,
        registers,
        arguments,
        blocks,
        banned,
        preserved,
        urgencies,
        levels,
    };
    graph.order.iter().for_each(|&block| planner.play(block));
    planner.preserved = Some(planner.choose_preserved());
    // Without calls, the first round stands.
    let mut is_stale = planner.blocks.values().any(|block| !block.calls.is_empty());
    for _ in 0..ROUNDS {
        if is_stale {
            graph.order.iter().for_each(|&block| planner.play(block));
        }
        is_stale = planner.ban_at_headers();
        if !is_stale {
            break;
        }
    }
    graph.order.iter().for_each(|&block| planner.couple(block));
    Plan { blocks: planner.blocks, preserved: planner.preserved.unwrap_or_default() }
}

impl Planner<'_> {
    /// What a value that is live into `block` is called at the end of a predecessor.
    fn source(&self, from: Block, block: Block, value: Value) -> Value {
        match self.func.dfg.value_def(value) {
            ValueDef::Param(own, index) if own == block => {
                self.arguments[from].get(index).copied().unwrap_or(value)
            }
            _ => value,
        }
    }

    /// How often a value comes in a register over the edges from `sources`, and whether ever a dirty one.
    fn arrivals(&self, sources: &[Block], block: Block, value: Value) -> (f32, bool) {
        let (mut frequency, mut is_dirty) = (0.0, false);
        for &from in sources {
            let source = self.source(from, block, value);
            let held = find(&self.blocks[from].exit, source);
            if held.is_some() || !self.liveness.is_tracked(source) {
                frequency += self.graph.nodes[from].frequency;
            }
            is_dirty |= held.is_some_and(|held| held.is_dirty);
        }
        (frequency, is_dirty)
    }

    fn total_frequency(&self, blocks: &[Block]) -> f32 {
        blocks.iter().map(|&block| self.graph.nodes[block].frequency).sum()
    }

    fn choose_entry(&self, block: Block) -> Vec<Held> {
        let (node, earlier) = (&self.graph.nodes[block], self.graph.predecessors(block).0);
        let (total, mut chosen) = (self.total_frequency(earlier), Vec::new());
        for &(value, urgency) in &self.liveness.entry[block] {
            let is_param = is_param_of(self.func, block, value);
            let (frequency, is_dirty) = self.arrivals(earlier, block, value);
            let is_wanted = match (node.is_join, node.is_header) {
                (false, _) => is_param || frequency > 0.0,
                (true, false) => frequency + urgency * 0.4 * total > 0.5 * total,
                (true, true) => {
                    (urgency > WORTH_A_RELOAD || frequency > 0.5 * total)
                        && !self.banned.contains(&(block, value))
                }
            };
            if is_wanted {
                let worth = if is_param { DIRTY * urgency } else { urgency };
                chosen.push((worth, Held { value, is_dirty: is_dirty || is_param }));
            }
        }
        if node.is_join && chosen.len() > self.registers.all {
            chosen.sort_by(|a, b| b.0.total_cmp(&a.0));
            chosen.truncate(self.registers.all);
        }
        chosen.into_iter().map(|it| it.1).collect()
    }

    /// Bans what the back edges of a loop would reload more often than the loop then uses it. Round an outer
    /// loop it bans all that is reloaded anyway, so that each inner loop gets a short live range of its own.
    fn ban_at_headers(&mut self) -> bool {
        let reload = |&(_, action): &(Inst, Action)| match action {
            Action::Reload(value) => Some(value),
            _ => None,
        };
        let reloaded: HashSet<_> =
            self.blocks.values().flat_map(|plan| &plan.actions).filter_map(reload).collect();
        let mut has_changed = false;
        for &block in self.graph.order.iter().filter(|&&it| self.graph.nodes[it].is_header) {
            let later = self.graph.predecessors(block).1;
            let total = self.total_frequency(later);
            for &(value, urgency) in &self.liveness.entry[block] {
                let is_preserved =
                    self.preserved.iter().any(|it| it.contains(&self.slots.place(value)));
                let is_long = self.graph.nodes[block].has_inner_loop
                    && reloaded.contains(&value)
                    && !(is_preserved || is_param_of(self.func, block, value));
                let is_held = find(&self.blocks[block].entry, value).is_some();
                if is_long
                    || is_held
                        && total - self.arrivals(later, block, value).0 > urgency.max(0.001) * total
                {
                    has_changed |= self.banned.insert((block, value)) && is_held;
                }
            }
        }
        has_changed
    }

    fn play(&mut self, block: Block) {
        let (func, liveness) = (self.func, self.liveness);
        // For each operand and result, backwards, how urgent it is behind its instruction.
        let (mut afterwards, mut call_levels) = (Vec::new(), Vec::new());
        self.urgencies.scan(func, self.graph, liveness, block, |after, inst| {
            call_levels.extend(func.dfg.insts[inst].opcode().is_call().then_some(after.now()));
            let start = afterwards.len();
            let values = liveness.operands(func, inst).chain(liveness.results(func, inst));
            afterwards.extend(values.map(|value| after.level(value)));
            afterwards[start..].reverse();
        });
        let entry = self.choose_entry(block);
        let mut plan = BlockPlan { exit: entry.clone(), entry, ..BlockPlan::default() };
        plan.exit.retain(|it| {
            self.urgencies.level(it.value).inspect(|&level| self.levels[it.value] = level).is_some()
        });

        for inst in func.layout.block_insts(block) {
            let is_call = func.dfg.insts[inst].opcode().is_call();
            for value in liveness.operands(func, inst) {
                self.levels[value] = f32::INFINITY;
            }
            for value in liveness.operands(func, inst) {
                if find(&plan.exit, value).is_none() {
                    self.limit(&mut plan, inst, self.registers.all - 1);
                    plan.actions.push((inst, Action::Reload(value)));
                    plan.exit.push(Held { value, is_dirty: false });
                }
            }
            for value in liveness.operands(func, inst) {
                match afterwards.pop().flatten() {
                    Some(level) => self.levels[value] = level,
                    None => plan.exit.retain(|it| it.value != value),
                }
            }
            let results = liveness.results(func, inst).count();
            if is_call {
                self.clobber(&mut plan, inst, call_levels.pop().unwrap_or_default());
            }
            self.limit(&mut plan, inst, self.registers.all.saturating_sub(results));
            for value in liveness.results(func, inst) {
                if let Some(level) = afterwards.pop().flatten() {
                    self.levels[value] = level;
                    plan.exit.push(Held { value, is_dirty: !is_rematerialized(func, value) });
                }
            }
        }
        self.blocks[block] = plan;
    }

    /// The allocator gives a whole web one register, so one that stays during any call keeps a preserved
    /// register from all that it meets. This hands those out, first to the webs that gain most.
    fn choose_preserved(&self) -> HashSet<Place> {
        // The gain of each, and the calls and heads of blocks at which it is in a register.
        let (mut webs, mut points) = (HashMap::<Place, (f32, Vec<usize>)>::default(), 0);
        for (&block, plan) in self.graph.order.iter().map(|block| (block, &self.blocks[*block])) {
            let frequency = self.graph.nodes[block].frequency;
            let head = plan.entry.iter().map(|held| (held.value, 0.0)).collect();
            for values in plan.calls.iter().chain([&head]) {
                for &(value, urgency) in values {
                    let web = webs.entry(self.slots.place(value)).or_default();
                    let changes = matches!(self.slots.place(value), Place::Shared(_));
                    web.0 += frequency * urgency * if changes { DIRTY } else { 1.0 };
                    web.1.push(points);
                }
                points += 1;
            }
        }
        let mut webs: Vec<_> = webs.into_iter().filter(|(_, web)| web.0 > 0.0).collect();
        webs.sort_by(|a, b| b.1.0.total_cmp(&a.1.0).then(a.0.cmp(&b.0)));
        let (mut taken, mut ever_taken, mut chosen) = (vec![0_u32; points], 0, HashSet::default());
        for (place, (gain, points)) in webs {
            let register = points.iter().fold(0, |all, &point| all | taken[point]).trailing_ones();
            let is_worthwhile = ever_taken > register || gain > COST_OF_SAVING;
            if (register as usize) < self.registers.preserved && is_worthwhile {
                points.iter().for_each(|&point| taken[point] |= 1 << register);
                ever_taken = ever_taken.max(register + 1);
                chosen.insert(place);
            }
        }
        chosen
    }

    /// Gives up what a call does not preserve.
    fn clobber(&self, plan: &mut BlockPlan, call: Inst, now: f32) {
        let Some(preserved) = &self.preserved else {
            let rate = |it: &Held| (it.value, (self.levels[it.value] - now).exp2());
            return plan.calls.push(plan.exit.iter().map(rate).collect());
        };
        for held in plan.exit.extract_if(.., |it| !preserved.contains(&self.slots.place(it.value)))
        {
            plan.actions.extend(held.is_dirty.then_some((call, Action::Spill(held.value))));
        }
    }

    /// Gives up values in front of an instruction until there are only so many, or only its operands.
    fn limit(&self, plan: &mut BlockPlan, inst: Inst, room: usize) {
        while plan.exit.len() > room {
            // One that is dirty costs a store as well.
            let worth = |it: &Held| self.levels[it.value] + if it.is_dirty { 0.5 } else { 0.0 };
            let all = plan.exit.iter().map(worth).enumerate().filter(|it| it.1.is_finite());
            let Some((index, _)) = all.min_by(|a, b| a.1.total_cmp(&b.1)) else { return };
            let Held { value, is_dirty } = plan.exit.swap_remove(index);
            plan.actions.extend(is_dirty.then_some((inst, Action::Spill(value))));
        }
    }

    /// Has the jump at the end of a block bring about what its target expects.
    fn couple(&mut self, block: Block) {
        let Some((to, _)) = jump(self.func, block) else { return };
        let (mut spills, mut reloads, mut passes) = (Vec::new(), Vec::new(), Vec::new());
        for &(value, _) in &self.liveness.entry[to] {
            let source = self.source(block, to, value);
            let (held, wanted) =
                (find(&self.blocks[block].exit, source), find(&self.blocks[to].entry, value));
            let is_tracked = self.liveness.is_tracked(source);
            let is_in_place = is_tracked && self.slots.place(source) == self.slots.place(value);
            let needs_copy = wanted.is_none_or(|it| !it.is_dirty);
            if needs_copy && is_in_place && held.is_some_and(|it| it.is_dirty) {
                spills.push(Action::Spill(source));
            } else if needs_copy && !is_in_place {
                passes.push(Action::Pass { param: value, arg: source });
            }
            let reload = Action::Reload(source);
            if is_tracked
                && held.is_none()
                && (wanted.is_some() || !is_in_place)
                && !reloads.contains(&reload)
            {
                reloads.push(reload);
            }
        }
        let (last, actions) =
            (terminator(self.func, block), spills.into_iter().chain(reloads).chain(passes));
        self.blocks[block].actions.extend(actions.map(|action| (last, action)));
    }
}
