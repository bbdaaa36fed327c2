//! How often a block is expected to run, by the shape of its function and the front end's hints.

use std::sync::Arc;

use cranelift_entity::EntitySet;
use planish_ir::{Block, Function};
use planish_loops::LoopForest;
use planish_pass_manager::Context;

/// An edge is unlikely if its branch goes the other way so many times as often.
const ODDS: u32 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Frequency {
    Cold,
    Usual,
    /// It is in a loop.
    Repeated,
}

pub(super) struct Frequencies {
    loops: Arc<LoopForest>,
    cold: EntitySet<Block>,
}

impl Frequencies {
    pub fn new(func: &Function, cx: &mut Context<'_>) -> Self {
        let (cfg, mut cold) = (cx.cfg(func), EntitySet::new());
        let cold_calls = func.calls().filter(|&call| func.is_cold_call(call, cx.decls()));
        cold.extend(cold_calls.filter_map(|call| func.block_of(call)));
        for block in cfg.reverse_postorder().skip(1) {
            let is_seldom = |&from: &Block| {
                cold.contains(from)
                    || cfg.is_back_edge(from, block)
                    || unlikely_target(func, from) == Some(block)
            };
            if func.is_failure(block) || cfg.predecessors(block).iter().all(is_seldom) {
                cold.insert(block);
            }
        }
        Self { loops: cx.loops(func), cold }
    }

    pub fn of(&self, block: Block) -> Frequency {
        if self.cold.contains(block) {
            Frequency::Cold
        } else if self.loops.innermost(block).is_some() {
            Frequency::Repeated
        } else {
            Frequency::Usual
        }
    }
}

/// The one of a branch's two targets that it seldom goes to.
pub(super) fn unlikely_target(func: &Function, block: Block) -> Option<Block> {
    let &[yes, no] = func.targets(block) else { return None };
    if let Some(edge) = func.exception_edge(block) {
        return Some(edge.handler);
    }
    match *func.weights(block)? {
        [rare, usual] if rare.saturating_mul(ODDS) < usual => Some(yes),
        [usual, rare] if rare.saturating_mul(ODDS) < usual => Some(no),
        _ => None,
    }
}
