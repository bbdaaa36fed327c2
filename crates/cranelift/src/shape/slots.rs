//! Which values share a place in the frame. A parameter shares with its arguments, as one *web*, unless two of them
//! are ever live at once, so that a jump need not copy from one place to another.

use std::collections::BTreeSet;

use cranelift_codegen::ir::{Block, Function, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_entity::{SecondaryMap, entity_impl};
use planish_ir::HashMap;

use super::graph::{Graph, home};
use super::liveness::{DEAD, Liveness};
use super::spill::{Action, Plan};

pub(super) struct Slots {
    /// The web of each value that shares. A web is named after one of its first members.
    webs: SecondaryMap<Value, Option<Value>>,
}

/// A place in the frame: that of a web, or of one value on its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Place(u32);
entity_impl!(Place);

impl Place {
    fn new(value: Value, is_shared: bool) -> Self {
        Self(2 * value.as_u32() + u32::from(is_shared))
    }

    pub fn is_shared(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Slots {
    pub fn new(func: &Function, graph: &Graph, liveness: &Liveness) -> Self {
        let mut this = Self { webs: SecondaryMap::new() };
        let mut members = Vec::new();
        for &block in &graph.order {
            let params =
                graph.nodes[block].jumps_to.map_or(&[][..], |to| func.dfg.block_params(to));
            for (&param, &arg) in params.iter().zip(graph.arguments(block)) {
                if liveness.is_tracked(arg) && !liveness.is_rematerialized(arg) {
                    let [a, b] = [param, arg].map(|value| this.find(value));
                    this.webs[b] = Some(a);
                    members.extend([param, arg]);
                }
            }
        }
        for &member in &members {
            this.webs[member] = Some(this.find(member));
        }
        if !members.is_empty() {
            this.part_overlapping(graph, liveness);
        }
        this
    }

    fn find(&mut self, mut value: Value) -> Value {
        loop {
            let parent = *self.webs[value].get_or_insert(value);
            if parent == value {
                return value;
            }
            self.webs[value] = self.webs[parent];
            value = parent;
        }
    }

    /// In SSA form, two values overlap exactly if one is live where the other is defined. Then the later
    /// one leaves the web.
    fn part_overlapping(&mut self, graph: &Graph, liveness: &Liveness) {
        // For each web, the last block in which a member has been live without having died.
        let mut held = SecondaryMap::<Value, Option<Block>>::new();
        for &block in &graph.order {
            liveness
                .entry(block)
                .iter()
                .rev()
                .for_each(|live| self.claim(&mut held, block, live.value));
            for step in liveness.steps(block) {
                let dying = liveness.operands(step).iter().filter(|it| it.1 == DEAD);
                dying.filter_map(|it| self.webs[it.0]).for_each(|web| held[web] = None);
                liveness.results(step).iter().for_each(|it| self.claim(&mut held, block, it.0));
            }
        }
    }

    fn claim(&mut self, held: &mut SecondaryMap<Value, Option<Block>>, block: Block, value: Value) {
        if self.webs[value].is_some_and(|web| held[web].replace(block) == Some(block)) {
            self.webs[value] = None;
        }
    }

    pub fn place(&self, value: Value) -> Place {
        Place::new(self.webs[value].unwrap_or(value), self.webs[value].is_some())
    }

    /// Gives each place that is used a slot. Two share one if their stretches of the order do not meet.
    pub fn lay_out(
        &self,
        func: &mut Function,
        graph: &Graph,
        liveness: &Liveness,
        plan: &Plan,
    ) -> HashMap<Place, StackSlot> {
        let mut stretches = SecondaryMap::<Place, Option<[usize; 2]>>::new();
        let widen = |[first, last]: &mut [usize; 2], block: Block| {
            let position = graph.nodes[block].position;
            (*first, *last) = (position.min(*first), position.max(*last));
        };
        for &block in &graph.order {
            for &(_, action) in plan.actions(block) {
                let (Action::Spill(value)
                | Action::Reload(value)
                | Action::Pass { param: value, .. }) = action;
                if !liveness.is_rematerialized(value) {
                    let stretch = stretches[self.place(value)].get_or_insert([usize::MAX, 0]);
                    [block, home(func, value)].into_iter().for_each(|block| widen(stretch, block));
                }
            }
        }
        for &block in &graph.order {
            for live in liveness.entry(block) {
                if let Some(stretch) = &mut stretches[self.place(live.value)] {
                    // It is in use at the end of each predecessor too.
                    let sources = &graph.nodes[block].predecessors;
                    let ends = [sources.first(), sources.last(), Some(&block)];
                    ends.into_iter().flatten().for_each(|&block| widen(stretch, block));
                }
            }
        }
        let mut stretches: Vec<_> =
            stretches.iter().filter_map(|(place, stretch)| Some(((*stretch)?, place))).collect();
        stretches.sort_unstable();
        let mut taken = BTreeSet::new();
        let assign = |([first, last], place): ([usize; 2], _)| {
            let free = taken
                .first()
                .copied()
                .filter(|&(end, _)| end < first)
                .inspect(|it| _ = taken.remove(it));
            let new = || {
                func.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3))
            };
            let slot = free.map_or_else(new, |(_, slot)| slot);
            taken.insert((last, slot));
            (place, slot)
        };
        stretches.into_iter().map(assign).collect()
    }
}
