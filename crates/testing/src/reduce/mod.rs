//! Shrinking a program while it goes on showing a problem.
//!
//! Each kind of [edit](edits) is tried on ever shorter runs of the places where it applies, as in
//! delta debugging (Zeller and Hildebrandt, 2002), until no edit helps any more.

mod edits;

use planish_cfg::{Cfg, remove_unreachable};
use planish_ir::{Function, Inst, Module};
use planish_verifier::verify;

use edits::{EDITS, Edit};

/// The smallest variant of `module` that was found for which `is_interesting` holds. That is asked
/// only about valid modules, and its last `true` was about the one returned.
pub fn reduce(module: &Module, is_interesting: impl FnMut(&Module) -> bool) -> Module {
    let mut reducer = Reducer { best: module.clone(), is_interesting };
    loop {
        let mut progress = reducer.drop_declarations();
        for edit in EDITS {
            progress |= reducer.apply(edit);
        }
        if !progress {
            return reducer.best;
        }
    }
}

struct Reducer<F> {
    best: Module,
    is_interesting: F,
}

impl<F: FnMut(&Module) -> bool> Reducer<F> {
    fn adopt(&mut self, candidate: Module) -> bool {
        let is_better = verify(&candidate).is_empty() && (self.is_interesting)(&candidate);
        if is_better {
            self.best = candidate;
        }
        is_better
    }

    /// Offers `attempt` ever shorter runs of `items`. Returns whether it took any.
    fn in_runs<T>(
        &mut self,
        mut items: Vec<T>,
        mut attempt: impl FnMut(&mut Self, &[T]) -> bool,
    ) -> bool {
        let (count, mut length) = (items.len(), items.len());
        while length > 0 {
            // From the back, so that uses go before their definitions.
            let mut end = items.len();
            while end > 0 {
                let start = end.saturating_sub(length);
                if attempt(self, &items[start..end]) {
                    items.drain(start..end);
                }
                end = start;
            }
            length = if length == 1 { 0 } else { length.div_ceil(4) };
        }
        items.len() < count
    }

    fn apply(&mut self, edit: Edit) -> bool {
        let places_in = |(index, func): (usize, &Function)| {
            func.all_insts().map(|inst| (index, inst)).collect::<Vec<_>>()
        };
        let places = self.best.functions().iter().enumerate().flat_map(places_in).collect();
        self.in_runs(places, |reducer, places: &[(usize, Inst)]| {
            let (mut candidate, mut changed) = (reducer.best.clone(), false);
            let mut functions: Vec<_> = candidate.functions_mut().1.collect();
            for group in places.chunk_by(|a, b| a.0 == b.0) {
                let func = &mut *functions[group[0].0];
                for &(_, inst) in group {
                    changed |= func.block_of(inst).is_some() && edit(func, inst).is_some();
                    func.apply_forwards();
                }
                remove_unreachable(func, &Cfg::new(func));
                remove_unused_slots(func);
            }
            changed && reducer.adopt(candidate)
        })
    }

    /// Drops functions, globals and the like. This is done on the
    /// text, where a declaration that is still needed makes the parser refuse the rest.
    fn drop_declarations(&mut self) -> bool {
        let text = planish_text::print(&self.best);
        let (mut items, mut in_body) = (Vec::<String>::new(), false);
        for line in text.lines().skip(1).filter(|line| !line.is_empty()) {
            match items.last_mut().filter(|_| in_body) {
                Some(function) => function.extend(["\n", line]),
                None => items.push(line.to_owned()),
            }
            in_body = if in_body { line != "}" } else { line.ends_with('{') };
        }
        // What a bridge has noted is needed by tools that the parser knows nothing of.
        let is_optional = |&index: &usize| {
            !items[index].starts_with("note ") && !items[index].starts_with("target ")
        };
        let optional = (0..items.len()).filter(is_optional).collect();
        self.in_runs(optional, |reducer, dropped| {
            let kept = items
                .iter()
                .enumerate()
                .filter(|item| !dropped.contains(&item.0))
                .map(|item| item.1.as_str());
            let is_better = planish_text::parse(&kept.collect::<Vec<_>>().join("\n"))
                .is_ok_and(|module| reducer.adopt(module));
            dropped.iter().filter(|_| is_better).for_each(|&index| items[index].clear());
            is_better
        })
    }
}

fn remove_unused_slots(func: &mut Function) {
    let used: Vec<_> = func
        .all_insts()
        .flat_map(|inst| func.args(inst))
        .filter_map(|&arg| func.as_slot(arg))
        .collect();
    let unused: Vec<_> =
        func.slots().map(|slot| slot.0).filter(|slot| !used.contains(slot)).collect();
    unused.into_iter().for_each(|slot| func.remove_slot(slot));
}
