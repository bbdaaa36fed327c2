//! Choosing which values share a variable.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use planish_cfg::Cfg;
use planish_ir::{Function, HashMap, Value};
use planish_loops::LoopForest;

use crate::lifetimes::Lifetimes;

/// Disjoint intervals, each start with its end.
type Intervals = BTreeMap<u32, u32>;

/// The variable of each value: a union-find forest whose roots serve as the variables.
#[derive(Debug, Default)]
pub(crate) struct Variables {
    parents: SecondaryMap<Value, Option<Value>>,
}

impl Variables {
    pub fn coalesce(func: &Function, cfg: &Cfg, forest: &LoopForest) -> Self {
        let mut wishes = Vec::new();
        for phi in func.blocks().flat_map(|block| func.phis(block)) {
            let inputs = func.phi_inputs(phi).filter(|input| !func.is_constant(input.1));
            wishes
                .extend(inputs.map(|(from, value)| {
                    (forest.block_depth(from), [func.results(phi)[0], value])
                }));
        }
        wishes.sort_by_key(|wish| Reverse(wish.0));
        let (mut variables, mut lifetimes) = (Self::default(), Lifetimes::new(func, cfg));
        let mut occupied = HashMap::<Value, Intervals>::default();
        for (_, pair) in wishes {
            let mut roots = pair.map(|value| variables.find(value));
            if roots[0] == roots[1] {
                continue;
            }
            // A parameter is older than any other value, and has to remain the variable.
            roots.sort_unstable();
            let [mut kept, mut joining] = roots.map(|root| {
                occupied.remove(&root).unwrap_or_else(|| {
                    lifetimes.of(root).iter().map(|i| (i.start, i.end)).collect()
                })
            });
            if overlap(&kept, &joining) {
                occupied.insert(roots[1], joining);
            } else {
                if kept.len() < joining.len() {
                    std::mem::swap(&mut kept, &mut joining);
                }
                kept.extend(joining);
                variables.parents[roots[1]] = Some(roots[0]);
            }
            occupied.insert(roots[0], kept);
        }
        // A parent is older than its child, so in this order each is one step from its root.
        for value in func.values() {
            variables.find(value);
        }
        variables
    }

    fn find(&mut self, value: Value) -> Value {
        let root = std::iter::successors(Some(value), |&value| self.parents[value])
            .last()
            .unwrap_or(value);
        let mut current = value;
        while current != root {
            current = self.parents[current].replace(root).unwrap_or(root);
        }
        root
    }

    pub fn of(&self, value: Value) -> Value {
        self.parents[value].unwrap_or(value)
    }
}

fn overlap(a: &Intervals, b: &Intervals) -> bool {
    let (few, many) = if a.len() < b.len() { (a, b) } else { (b, a) };
    few.iter().any(|(&start, &end)| {
        many.range(..end).next_back().is_some_and(|(_, &other_end)| other_end > start)
    })
}
