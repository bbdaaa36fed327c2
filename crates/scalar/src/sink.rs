//! `sink`: moves a computation that only one arm of a branch needs into that arm.
//!
//! **Source.** The simplest case of Knoop, Rüthing and Steffen, *Partial Dead Code Elimination* (1994).
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** Linear.

use cranelift_entity::SecondaryMap;
use planish_ir::{Block, Function, Op, Position, Value};
use planish_pass_manager::{Changed, Context, Pass};

/// The pass `sink`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sink;

#[derive(Clone, Copy, Debug, Default)]
enum Users {
    #[default]
    None,
    AllIn(Block),
    Scattered,
}

impl Pass for Sink {
    fn name(&self) -> &str {
        "sink"
    }

    fn summary(&self) -> &str {
        "move a computation into the one arm that needs it"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let (cfg, mut users, mut changed) =
            (cx.cfg(func), SecondaryMap::<Value, Users>::new(), false);
        let note = |users: &mut Users, block| {
            *users = if matches!(*users, Users::None)
                || matches!(*users, Users::AllIn(all) if all == block)
            {
                Users::AllIn(block)
            } else {
                Users::Scattered
            };
        };
        for phi in func.blocks().flat_map(|block| func.phis(block)) {
            func.phi_inputs(phi).for_each(|(from, value)| note(&mut users[value], from));
        }
        // In postorder and from the back, every use is seen before its definition.
        for &block in cfg.search().postorder() {
            let mut next = func.last_inst(block);
            while let Some(inst) = next.filter(|&inst| !func.is_phi(inst)) {
                next = func.prev_inst(inst);
                let mut place = block;
                if let (Op::Compute(..), &[result]) = (func.op(inst), func.results(inst))
                    && let Users::AllIn(arm) = users[result]
                    && cfg.predecessors(arm) == [block]
                    && cfg.successors(block).len() > 1
                    && func.phis(arm).next().is_none()
                {
                    func.move_inst(inst, Position::Start(arm));
                    (place, changed) = (arm, true);
                }
                func.args(inst).iter().for_each(|&arg| note(&mut users[arg], place));
            }
        }
        Changed::Instructions.when(changed)
    }
}
