//! The variables of the source that live in cells. Each gets a binding wherever its cell gets a value.

use planish_ir::{Binding, Block, Function, HashMap, Inst, Value};

#[derive(Debug, Default)]
pub(crate) struct Watchers {
    by_cell: HashMap<Value, Vec<Binding>>,
    /// The bindings of new phis, which are added once all of those are there.
    at_joins: Vec<(Block, Binding)>,
}

impl Watchers {
    /// Takes out of the function each binding for which `watcher` gives one that names a cell.
    pub fn gather(
        &mut self,
        func: &mut Function,
        watcher: impl Fn(&Function, Binding) -> Option<Binding>,
    ) {
        func.edit_bindings(|func, _, binding, kept| {
            match watcher(func, binding).and_then(|it| Some((it.whereabouts.value()?, it))) {
                Some((cell, watcher)) => {
                    let known = self.by_cell.entry(cell).or_default();
                    // The copies of a block each declare the variable again.
                    if known.last() != Some(&watcher) {
                        known.push(watcher);
                    }
                }
                None => kept.push(binding),
            }
        });
    }

    /// Notes that `cell` holds `value` from `next` on.
    #[inline]
    pub fn assign(&self, func: &mut Function, cell: Value, value: Value, next: Option<Inst>) {
        if let Some(next) = next.filter(|_| !self.by_cell.is_empty()) {
            bindings(&self.by_cell, cell, value).for_each(|binding| func.bind(next, binding));
        }
    }

    /// Notes that the instructions from number `first` on are phis for `cell`.
    #[inline]
    pub fn join(&mut self, func: &Function, cell: Value, first: usize) {
        if self.by_cell.is_empty() {
            return;
        }
        for phi in (first..func.inst_count()).map(|index| Inst::from_u32(index as u32)) {
            let Some(block) = func.block_of(phi) else { continue };
            let new = bindings(&self.by_cell, cell, func.results(phi)[0]);
            self.at_joins.extend(new.map(|binding| (block, binding)));
        }
    }

    /// Adds the bindings of the phis, and forgets all cells.
    pub fn finish(&mut self, func: &mut Function) {
        if self.by_cell.is_empty() {
            return;
        }
        let Self { mut at_joins, .. } = std::mem::take(self);
        at_joins.sort_by_key(|entry| entry.0);
        for join in at_joins.chunk_by(|a, b| a.0 == b.0) {
            func.bind_at_start(join[0].0, &Vec::from_iter(join.iter().map(|entry| entry.1)));
        }
    }
}

fn bindings(
    by_cell: &HashMap<Value, Vec<Binding>>,
    cell: Value,
    value: Value,
) -> impl Iterator<Item = Binding> {
    let watchers = by_cell.get(&cell).into_iter().flatten();
    watchers.map(move |watcher| watcher.to(watcher.whereabouts.map(|_| Some(value))))
}
