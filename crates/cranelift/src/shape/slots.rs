//! Which values share a place in the frame. A parameter shares with its arguments, as one *web*, unless two of them
//! are ever live at once, so that a jump need not copy from one place to another.

use std::collections::BTreeSet;

use cranelift_codegen::ir::{Block, Function, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_entity::SecondaryMap;
use planish_ir::HashMap;

use super::graph::{Graph, home, jump};
use super::liveness::{Liveness, Urgencies, is_rematerialized};
use super::spill::{Action, Plan};

pub(super) struct Slots {
    /// The web of each value that shares. A web is named after one of its first members.
    webs: SecondaryMap<Value, Option<Value>>,
}

/// A place in the frame: that of a web, or of one value on its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Place {
    Shared(Value),
    Own(Value),
}

impl Slots {
    pub fn new(func: &Function, graph: &Graph, liveness: &Liveness) -> Self {
        let mut this = Self { webs: SecondaryMap::new() };
        let mut members = Vec::new();
        for (to, args) in graph.order.iter().filter_map(|&block| jump(func, block)) {
            for (&param, arg) in func.dfg.block_params(to).iter().zip(args) {
                if liveness.is_tracked(arg) && !is_rematerialized(func, arg) {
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
            this.part_overlapping(func, graph, liveness);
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
    fn part_overlapping(&mut self, func: &Function, graph: &Graph, liveness: &Liveness) {
        let (mut urgencies, mut deaths) = (Urgencies::default(), Vec::new());
        // The member of each web that is live.
        let mut holders = HashMap::default();
        for &block in &graph.order {
            holders.clear();
            for &(value, _) in liveness.entry[block].iter().rev() {
                self.claim(&mut holders, value);
            }
            urgencies.scan(func, graph, liveness, block, |after, inst| {
                let results = liveness.results(func, inst).map(|it| (it, true));
                let dying = liveness.operands(func, inst).filter(|&it| after.level(it).is_none());
                deaths.extend(
                    results
                        .chain(dying.map(|it| (it, false)))
                        .filter(|it| self.webs[it.0].is_some()),
                );
            });
            while let Some((value, is_defined)) = deaths.pop() {
                match self.webs[value] {
                    _ if is_defined => self.claim(&mut holders, value),
                    Some(web) => _ = holders.remove(&web),
                    None => {}
                }
            }
        }
    }

    fn claim(&mut self, holders: &mut HashMap<Value, Value>, value: Value) {
        if self.webs[value].is_some_and(|web| holders.try_insert(web, value).is_err()) {
            self.webs[value] = None;
        }
    }

    pub fn place(&self, value: Value) -> Place {
        self.webs[value].map_or(Place::Own(value), Place::Shared)
    }

    /// Gives each place that is used a slot. Two share one if their stretches of the order do not meet.
    pub fn lay_out(
        &self,
        func: &mut Function,
        graph: &Graph,
        liveness: &Liveness,
        plan: &Plan,
    ) -> HashMap<Place, StackSlot> {
        let mut stretches = HashMap::<Place, [usize; 2]>::default();
        let widen = |[first, last]: &mut [usize; 2], block: Block| {
            let position = graph.nodes[block].position;
            (*first, *last) = (position.min(*first), position.max(*last));
        };
        for &block in &graph.order {
            for &(_, action) in &plan.blocks[block].actions {
                let (Action::Spill(value)
                | Action::Reload(value)
                | Action::Pass { param: value, .. }) = action;
                if !is_rematerialized(func, value) {
                    let stretch = stretches.entry(self.place(value)).or_insert([usize::MAX, 0]);
                    [block, home(func, value)].into_iter().for_each(|block| widen(stretch, block));
                }
            }
        }
        for &block in &graph.order {
            for &(value, _) in &liveness.entry[block] {
                if let Some(stretch) = stretches.get_mut(&self.place(value)) {
                    // It is in use at the end of each predecessor too.
                    let sources = &graph.nodes[block].predecessors;
                    let ends = [sources.first(), sources.last(), Some(&block)];
                    ends.into_iter().flatten().for_each(|&block| widen(stretch, block));
                }
            }
        }
        let mut stretches: Vec<_> =
            stretches.into_iter().map(|(place, stretch)| (stretch, place)).collect();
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
