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

use std::ops::Range;

use cranelift_codegen::ir::{Block, Function, Inst, Value, ValueDef};
use cranelift_entity::{EntitySet, SecondaryMap};
use planish_cfg::Buckets;
use planish_ir::HashSet;
use smallvec::SmallVec;

use super::graph::{Graph, terminator};
use super::liveness::{DEAD, Live, Liveness, Step};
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
    /// How urgent it is. At the head of a block it is an urgency, and elsewhere a level.
    worth: f32,
}

/// Where the parts of the plan for a block are.
#[derive(Clone, Default)]
struct Extent {
    entry: Range<usize>,
    exit: Range<usize>,
    actions: Range<usize>,
    /// Those in front of its jump.
    coupling: Range<usize>,
}

#[derive(Default)]
pub(super) struct Plan {
    blocks: SecondaryMap<Block, Extent>,
    held: Vec<Held>,
    actions: Vec<(Inst, Action)>,
    /// What stays in registers during calls.
    pub preserved: EntitySet<Place>,
}

impl Plan {
    pub fn is_empty(&self) -> bool {
        self.preserved.is_empty() && self.actions.is_empty()
    }

    pub fn entry(&self, block: Block) -> &[Held] {
        &self.held[self.blocks[block].entry.clone()]
    }

    pub fn exit(&self, block: Block) -> &[Held] {
        &self.held[self.blocks[block].exit.clone()]
    }

    /// In order, each with the instruction that it comes in front of.
    pub fn actions(&self, block: Block) -> impl Iterator<Item = &(Inst, Action)> {
        let Extent { actions, coupling, .. } = self.blocks[block].clone();
        self.actions[actions].iter().chain(&self.actions[coupling])
    }
}

pub(super) fn find(held: &[Held], value: Value) -> Option<&Held> {
    held.iter().find(|it| it.value == value)
}

pub(super) fn is_param_of(func: &Function, block: Block, value: Value) -> bool {
    matches!(func.dfg.value_def(value), ValueDef::Param(own, _) if own == block)
}

/// How a value comes over the edges into a block.
#[derive(Clone, Copy, Default)]
struct Arrival {
    /// How often in a register.
    frequency: f32,
    /// Whether ever in a dirty one.
    is_dirty: bool,
}

/// What the first round finds out, in which calls preserve everything.
#[derive(Default)]
struct Survey {
    /// What each web gains by staying in a register during calls.
    gains: SecondaryMap<Place, f32>,
    /// The calls and heads of blocks, by their numbers, at which each is in a register.
    points: Vec<(Place, u32)>,
    count: u32,
    has_calls: bool,
}

struct Planner<'a> {
    func: &'a Function,
    graph: &'a Graph,
    liveness: &'a Liveness,
    slots: &'a Slots,
    registers: Registers,
    plan: Plan,
    survey: Option<Survey>,
    /// The values that are not worth a register at the head of a loop.
    banned: HashSet<(Block, Value)>,
    /// What is in registers at the present point.
    held: Vec<Held>,
    /// For the block that is being looked at, and otherwise nothing.
    arrivals: SecondaryMap<Value, Arrival>,
}

pub(super) fn plan(
    func: &Function,
    graph: &Graph,
    liveness: &Liveness,
    slots: &Slots,
    registers: Registers,
) -> Plan {
    let (plan, banned, held, arrivals) = Default::default();
    let survey = Some(Survey::default());
    let mut planner =
        Planner { func, graph, liveness, slots, registers, plan, survey, banned, held, arrivals };
    planner.play_all();
    let survey = planner.survey.take().unwrap_or_default();
    // Without calls, the first round stands.
    let mut is_stale = survey.has_calls;
    planner.plan.preserved = survey.choose_preserved(registers.preserved);
    for _ in 0..ROUNDS {
        if is_stale {
            planner.play_all();
        }
        is_stale = planner.ban_at_headers();
        if !is_stale {
            break;
        }
    }
    graph.order.iter().for_each(|&block| planner.couple(block));
    planner.plan
}

impl Survey {
    fn add_point(&mut self, slots: &Slots, held: &[Held], gain: impl Fn(&Held) -> f32) {
        for held in held {
            let place = slots.place(held.value);
            self.gains[place] += gain(held) * if place.is_shared() { DIRTY } else { 1.0 };
            self.points.push((place, self.count));
        }
        self.count += 1;
    }

    /// The allocator gives a whole web one register, so one that stays during any call keeps a preserved
    /// register from all that it meets. This hands those out, first to the webs that gain most.
    fn choose_preserved(mut self, registers: usize) -> EntitySet<Place> {
        let mut webs: Vec<_> =
            self.gains.iter().filter(|it| *it.1 > 0.0).map(|it| (it.0, *it.1)).collect();
        webs.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        self.points.retain(|it| self.gains[it.0] > 0.0);
        let mut points = Buckets::default();
        points.fill(self.gains.keys().len(), self.points.iter().copied());
        let (mut taken, mut ever_taken, mut chosen) =
            (vec![0_u32; self.count as usize], 0, EntitySet::new());
        for (place, gain) in webs {
            let register = points[place]
                .iter()
                .fold(0, |all, &point| all | taken[point as usize])
                .trailing_ones();
            let is_worthwhile = ever_taken > register || gain > COST_OF_SAVING;
            if (register as usize) < registers && is_worthwhile {
                points[place].iter().for_each(|&point| taken[point as usize] |= 1 << register);
                ever_taken = ever_taken.max(register + 1);
                chosen.insert(place);
            }
        }
        chosen
    }
}

impl Planner<'_> {
    fn play_all(&mut self) {
        self.plan.held.clear();
        self.plan.actions.clear();
        self.graph.order.iter().for_each(|&block| self.play(block));
    }

    /// Shows `visit` each value that is live into a block, with whether it is a parameter and how it comes from `sources`.
    fn for_each_arrival(
        &mut self,
        sources: &[Block],
        block: Block,
        mut visit: impl FnMut(&Self, Live, bool, Arrival),
    ) {
        let (graph, liveness) = (self.graph, self.liveness);
        for &live in liveness.params(block) {
            let (index, mut arrival) =
                (self.func.dfg.value_def(live.value).num(), Arrival::default());
            for &from in sources {
                let source = graph.arguments(from).get(index).copied().unwrap_or(live.value);
                let held = find(self.plan.exit(from), source);
                if held.is_some() || !liveness.is_tracked(source) {
                    arrival.frequency += graph.nodes[from].frequency;
                }
                arrival.is_dirty |= held.is_some_and(|held| held.is_dirty);
            }
            visit(self, live, true, arrival);
        }
        for &from in sources {
            for held in self.plan.exit(from) {
                let arrival = &mut self.arrivals[held.value];
                arrival.frequency += graph.nodes[from].frequency;
                arrival.is_dirty |= held.is_dirty;
            }
        }
        liveness
            .others(block)
            .iter()
            .for_each(|&live| visit(self, live, false, self.arrivals[live.value]));
        for held in sources.iter().flat_map(|&from| self.plan.exit(from)) {
            self.arrivals[held.value] = Arrival::default();
        }
    }

    fn total_frequency(&self, blocks: &[Block]) -> f32 {
        blocks.iter().map(|&block| self.graph.nodes[block].frequency).sum()
    }

    /// Chooses what is in registers at the head of a block.
    fn choose_entry(&mut self, block: Block) {
        let (node, earlier) = (&self.graph.nodes[block], self.graph.predecessors(block).0);
        let (total, mut chosen) = (self.total_frequency(earlier), std::mem::take(&mut self.held));
        chosen.clear();
        self.for_each_arrival(
            earlier,
            block,
            |this, Live { value, urgency, .. }, is_param, arrival| {
                let is_wanted = match (node.is_join, node.is_header) {
                    (false, _) => is_param || arrival.frequency > 0.0,
                    (true, false) => arrival.frequency + urgency * 0.4 * total > 0.5 * total,
                    (true, true) => {
                        (urgency > WORTH_A_RELOAD || arrival.frequency > 0.5 * total)
                            && !this.banned.contains(&(block, value))
                    }
                };
                if is_wanted {
                    chosen.push(Held {
                        value,
                        is_dirty: arrival.is_dirty || is_param,
                        worth: urgency,
                    });
                }
            },
        );
        if node.is_join && chosen.len() > self.registers.all {
            let worth = |it: &Held| {
                if is_param_of(self.func, block, it.value) { DIRTY * it.worth } else { it.worth }
            };
            chosen.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
            chosen.truncate(self.registers.all);
        }
        self.held = chosen;
    }

    /// Bans what the back edges of a loop would reload more often than the loop then uses it. Round an outer
    /// loop it bans all that is reloaded anyway, so that each inner loop gets a short live range of its own.
    fn ban_at_headers(&mut self) -> bool {
        let reload = |&(_, action): &(Inst, Action)| match action {
            Action::Reload(value) => Some(value),
            _ => None,
        };
        let (graph, mut reloaded, mut bans) = (self.graph, EntitySet::new(), Vec::new());
        reloaded.extend(self.plan.actions.iter().filter_map(reload));
        for &block in graph.order.iter().filter(|&&it| graph.nodes[it].is_header) {
            let later = graph.predecessors(block).1;
            let total = self.total_frequency(later);
            self.for_each_arrival(
                later,
                block,
                |this, Live { value, urgency, .. }, is_param, arrival| {
                    let is_long = graph.nodes[block].has_inner_loop
                        && reloaded.contains(value)
                        && !(is_param || this.plan.preserved.contains(this.slots.place(value)));
                    let is_held = find(this.plan.entry(block), value).is_some();
                    if is_long || is_held && total - arrival.frequency > urgency.max(0.001) * total
                    {
                        bans.push((block, value, is_held));
                    }
                },
            );
        }
        let is_change = |(block, value, is_held)| self.banned.insert((block, value)) && is_held;
        bans.into_iter().map(is_change).filter(|&it| it).count() > 0
    }

    /// Adds what is in registers to the plan.
    fn record(&mut self) -> Range<usize> {
        self.plan.held.extend_from_slice(&self.held);
        self.plan.held.len() - self.held.len()..self.plan.held.len()
    }

    fn play(&mut self, block: Block) {
        self.choose_entry(block);
        let (entry, first_action) = (self.record(), self.plan.actions.len());
        if let Some(survey) = &mut self.survey {
            survey.add_point(self.slots, &self.held, |_| 0.0);
        }
        self.held.retain(|it| it.worth > 0.0);
        let steps = self.liveness.steps(block);
        if !steps.is_empty() {
            self.held.iter_mut().for_each(|it| it.worth = it.worth.log2());
            steps.iter().for_each(|step| self.step(block, step));
        }
        let (exit, actions) = (self.record(), first_action..self.plan.actions.len());
        self.plan.blocks[block] = Extent { entry, exit, actions, coupling: 0..0 };
    }

    fn step(&mut self, block: Block, step: &Step) {
        let (operands, results) = (self.liveness.operands(step), self.liveness.results(step));
        let mut missing = SmallVec::<[Value; 4]>::new();
        for &(value, _) in operands {
            match self.held.iter_mut().find(|it| it.value == value) {
                Some(held) => held.worth = f32::INFINITY,
                None if missing.contains(&value) => {}
                None => missing.push(value),
            }
        }
        for value in missing {
            self.limit(step.inst, self.registers.all - 1);
            self.plan.actions.push((step.inst, Action::Reload(value)));
            self.held.push(Held { value, is_dirty: false, worth: f32::INFINITY });
        }
        for &(value, level) in operands {
            match self.held.iter().position(|it| it.value == value) {
                Some(index) if level == DEAD => _ = self.held.swap_remove(index),
                Some(index) => self.held[index].worth = level,
                None => {}
            }
        }
        if step.is_call {
            self.clobber(block, step);
        }
        self.limit(step.inst, self.registers.all.saturating_sub(results.len()));
        for &(value, level) in results.iter().filter(|it| it.1 != DEAD) {
            self.held.push(Held {
                value,
                is_dirty: !self.liveness.is_rematerialized(value),
                worth: level,
            });
        }
    }

    /// Gives up what a call does not preserve.
    fn clobber(&mut self, block: Block, call: &Step) {
        if let Some(survey) = &mut self.survey {
            let frequency = self.graph.nodes[block].frequency;
            survey.has_calls = true;
            return survey
                .add_point(self.slots, &self.held, |it| frequency * (it.worth - call.now).exp2());
        }
        let Plan { preserved, actions, .. } = &mut self.plan;
        for held in self.held.extract_if(.., |it| !preserved.contains(self.slots.place(it.value))) {
            actions.extend(held.is_dirty.then_some((call.inst, Action::Spill(held.value))));
        }
    }

    /// Gives up values in front of an instruction until there are only so many, or only its operands.
    fn limit(&mut self, inst: Inst, room: usize) {
        while self.held.len() > room {
            // One that is dirty costs a store as well.
            let worth = |it: &Held| it.worth + if it.is_dirty { 0.5 } else { 0.0 };
            let all = self.held.iter().map(worth).enumerate().filter(|it| it.1.is_finite());
            let Some((index, _)) = all.min_by(|a, b| a.1.total_cmp(&b.1)) else { return };
            let Held { value, is_dirty, .. } = self.held.swap_remove(index);
            self.plan.actions.extend(is_dirty.then_some((inst, Action::Spill(value))));
        }
    }

    /// Has the jump at the end of a block bring about what its target expects.
    fn couple(&mut self, block: Block) {
        let Some(to) = self.graph.nodes[block].jumps_to else { return };
        let (liveness, exit, entry) = (self.liveness, self.plan.exit(block), self.plan.entry(to));
        let argument = |param| self.graph.arguments(block)[self.func.dfg.value_def(param).num()];
        let params = liveness.params(to).iter().map(|live| (live.value, argument(live.value)));
        // Any other value is in the frame on both sides.
        let is_other =
            |value: &Value| liveness.others(to).binary_search_by_key(value, |it| it.value).is_ok();
        let reloaded = entry.iter().filter(|it| find(exit, it.value).is_none());
        let others = exit
            .iter()
            .filter(|it| it.is_dirty)
            .chain(reloaded)
            .map(|it| it.value)
            .filter(is_other);

        let [mut spills, mut reloads, mut passes] =
            [(); 3].map(|()| SmallVec::<[Action; 8]>::new());
        for (value, source) in params.chain(others.map(|value| (value, value))) {
            let (held, wanted) = (find(exit, source), find(entry, value));
            let is_tracked = liveness.is_tracked(source);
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
        let (last, start) = (terminator(self.func, block), self.plan.actions.len());
        self.plan
            .actions
            .extend(spills.into_iter().chain(reloads).chain(passes).map(|action| (last, action)));
        self.plan.blocks[block].coupling = start..self.plan.actions.len();
    }
}
