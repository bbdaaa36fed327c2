//! `landing-pads`: loop rotation. It turns `while (c) body` into `if (c) do body while (c);`.
//!
//! Safe code motion cannot take anything out of a loop whose body may not run. With the test
//! repeated in front, the preheader runs only if the body does, and invariants can go there. The
//! source calls such a preheader a *landing pad*. Each iteration also saves a jump.
//!
//! **Source.** Rosen, Wegman and Zadeck, *Global Value Numbers and Redundant Computations* (1988).
//!
//! **Needs** SSA form. **Preserves** no analysis.
//!
//! **Cost.** Linear: tests of bounded size are copied, all loops in one batch, and SSA form is
//! repaired once, or else nothing is done if that would multiply the phis.

mod plan;

use planish_cfg::{EdgeBatch, merge_edges};
use planish_ir::{Block, Function, HashMap, Op, Position};
use planish_pass_manager::{Changed, Context, Pass};
use planish_ssa_construction::Clones;

use plan::Plan;

/// The pass `landing-pads`.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "loop rotation", alias = "preheader")]
pub struct LandingPads;

impl Pass for LandingPads {
    fn name(&self) -> &str {
        "landing-pads"
    }

    fn summary(&self) -> &str {
        "repeat a loop's test in front of it, so that code can move out"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let plans = plan::for_all_loops(func, cx);
        if plans.is_empty() {
            return Changed::Nothing;
        }
        let (mut copies, mut entries) = (Clones::undoable(func), EdgeBatch::default());
        // One loop's exit may be another's entry, so all entries are settled before any is copied.
        let guards: Vec<_> = plans
            .iter()
            .map(|plan| entries.merge_edges(func, &plan.entries, plan.test[0], "guard"))
            .collect();
        entries.finish(func);
        for (plan, guard) in plans.iter().zip(guards) {
            rotate(func, plan, guard, &mut copies);
        }
        Changed::ControlFlow.when(copies.repair_or_undo(func, cx))
    }
}

/// Copies the test into `guard` and the blocks that follow it, and leads it into the body.
fn rotate(func: &mut Function, plan: &Plan, guard: Block, copies: &mut Clones) {
    let (header, last) = (plan.test[0], plan.test[plan.test.len() - 1]);
    let mut body = func.targets(last)[plan.body_edge];
    if body == plan.body && plan.body_is_join {
        body = merge_edges(func, &[last], body, "top");
    }
    let mut blocks = HashMap::from_iter([(header, guard)]);
    for &block in &plan.test[1..] {
        let copy = func.add_block_before(Some(header));
        func.derive_block_name(copy, block, "guard");
        blocks.insert(block, copy);
    }
    let preheader = func.add_block_before(Some(header));
    func.derive_block_name(preheader, header, "pad");
    let jump = func.insert(Position::End(preheader), Op::Jump(body), &[]);
    func.set_location(jump, func.last_inst(last).and_then(|branch| func.location(branch)));

    copies.copy_region(func, &plan.test, |block| blocks.get(&block).copied());
    for &block in &plan.test {
        let copy = blocks[&block];
        let mut targets = func.targets(block).to_vec();
        for (target, &old) in func.targets_mut(copy).iter_mut().zip(&targets) {
            *target =
                if old == body { preheader } else { blocks.get(&old).copied().unwrap_or(old) };
        }
        targets.dedup();
        for target in targets.into_iter().filter(|target| !blocks.contains_key(target)) {
            let source = if target == body { preheader } else { copy };
            copies.edges.repeat_phi_inputs(func, target, block, source);
        }
    }

    for &latch in &plan.latches {
        func.set_edges_terminate(latch, header, false);
    }
    func.set_edge_terminates(blocks[&last], plan.body_edge, false);
    func.set_edge_terminates(last, plan.body_edge, false);
    func.set_edges_terminate(last, body, plan.promised_to_end);
    let after_body = plan.latches.last().and_then(|&latch| func.next_block(latch));
    if after_body.is_none_or(|block| !blocks.contains_key(&block)) {
        plan.test.iter().for_each(|&block| func.move_block(block, after_body));
    }
}
