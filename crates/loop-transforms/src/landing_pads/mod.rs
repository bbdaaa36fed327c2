//! `landing-pads`: turns `while (c) body` into `if (c) { pad; do body while (c); }`.
//!
//! Safe code motion cannot take anything out of a loop whose body may not run. With the test
//! repeated in front, the *landing pad* runs only if the body does, and invariants can go there.
//! Each iteration also saves a jump.
//!
//! **Source.** Rosen, Wegman and Zadeck, *Global Value Numbers and Redundant Computations* (1988).
//!
//! **Needs** SSA form. **Preserves** no analysis.
//!
//! **Cost.** Linear: tests of bounded size are copied, all loops in one batch, and SSA form is
//! repaired once.

mod plan;

use planish_cfg::{Buckets, merge_edges, remove_single_input_phis};
use planish_ir::{Block, Flags, Function, HashMap, Inst, Op, Opcode, Position, Value};
use planish_pass_manager::{Changed, Context, Pass};
use planish_ssa_construction::SsaUpdater;

use plan::Plan;

/// The pass `landing-pads`.
#[derive(Clone, Copy, Debug, Default)]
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
        cx.invalidate();
        // One loop's exit may be another's entry, so all entries are settled before any is copied.
        let guards: Vec<_> = plans
            .iter()
            .map(|plan| merge_edges(func, &plan.entries, plan.test[0], "guard"))
            .collect();
        let mut copies = Copies::default();
        for (plan, guard) in plans.iter().zip(guards) {
            rotate(func, plan, guard, &mut copies);
        }
        cx.with_scratch(|cx, updater| copies.repair_uses(func, cx, updater));
        Changed::ControlFlow
    }
}

/// The values that are now defined twice: in a loop's test and in its guard.
#[derive(Default)]
struct Copies {
    /// Each original with its copy, and the block that dominates both.
    values: Vec<(Value, Value, Block)>,
    /// The `copy` instructions that stand for the headers' phis in the guards.
    stand_ins: Vec<Inst>,
}

/// Copies the test into `guard` and the blocks that follow it, and leads it into the body.
fn rotate(func: &mut Function, plan: &Plan, guard: Block, copies: &mut Copies) {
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
    let pad = func.add_block_before(Some(header));
    func.derive_block_name(pad, header, "pad");
    let jump = func.insert(Position::End(pad), Op::Jump(body), &[]);
    func.set_location(jump, func.last_inst(last).and_then(|branch| func.location(branch)));

    copy_instructions(func, &plan.test, &blocks, copies);
    for &block in &plan.test {
        let copy = blocks[&block];
        let mut targets = func.targets(block).to_vec();
        for (target, &old) in func.targets_mut(copy).iter_mut().zip(&targets) {
            *target = if old == body { pad } else { blocks.get(&old).copied().unwrap_or(old) };
        }
        targets.dedup();
        for target in targets.into_iter().filter(|target| !blocks.contains_key(target)) {
            repeat_phi_inputs(func, target, block, if target == body { pad } else { copy });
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

fn copy_instructions(
    func: &mut Function,
    test: &[Block],
    blocks: &HashMap<Block, Block>,
    copies: &mut Copies,
) {
    let (header, guard) = (test[0], blocks[&test[0]]);
    func.last_inst(guard).into_iter().for_each(|jump| func.remove_inst(jump));
    let mut values = HashMap::default();
    for &block in test {
        let end = Position::End(blocks[&block]);
        for inst in func.insts(block).collect::<Vec<_>>() {
            let entering = func.phi_inputs(inst).find(|input| block == header && input.0 == guard);
            let copy = if let Some((_, input)) = entering {
                func.edit_phi_inputs(inst, |from, _| (from != guard).then_some(from));
                // The input may itself be defined twice by now, so it stays an operand until the repair.
                let result = func.add_value(func.type_of(input));
                let stand_in = func.insert(
                    end,
                    Op::Compute(Opcode::Copy, Flags::empty(), &[input]),
                    &[result],
                );
                copies.stand_ins.push(stand_in);
                stand_in
            } else {
                let copy = func.insert_copy(end, inst);
                func.args_mut(copy)
                    .iter_mut()
                    .for_each(|arg| *arg = values.get(arg).copied().unwrap_or(*arg));
                func.edit_phi_inputs(copy, |from, _| blocks.get(&from).copied());
                copy
            };
            for (&original, &copy) in func.results(inst).iter().zip(func.results(copy)) {
                values.insert(original, copy);
                copies.values.push((original, copy, guard));
            }
        }
    }
}

/// Gives the phis of `block` the same input from `new` as from `old`.
fn repeat_phi_inputs(func: &mut Function, block: Block, old: Block, new: Block) {
    for phi in func.phis(block).collect::<Vec<_>>() {
        let input = func.phi_inputs(phi).find(|input| input.0 == old);
        input.into_iter().for_each(|(_, value)| func.add_phi_input(phi, new, value));
    }
}

impl Copies {
    /// Makes each use of an original read whichever of the two definitions ran last.
    fn repair_uses(self, func: &mut Function, cx: &mut Context<'_>, updater: &mut SsaUpdater) {
        let (flow, uses) = (cx.flow(func), self.uses(func));
        for &(original, copy, guard) in
            self.values.iter().rev().filter(|copied| !uses[copied.0].is_empty())
        {
            let definitions = [original, copy]
                .map(|value| func.defining_block(value).map(|block| (block, value)));
            let definitions: Vec<_> = definitions.into_iter().flatten().collect();
            updater.begin(&flow, func.type_of(original), original, &definitions, Some(guard));
            for &(user, index, block) in &uses[original] {
                func.args_mut(user)[index] = match func.is_phi(user) {
                    true => updater.value_at_end(func, &flow, block),
                    false => updater.value_at_start(func, &flow, block),
                };
            }
            updater.finish(func, &flow);
        }
        for stand_in in self.stand_ins {
            func.replace_with_value(stand_in, func.args(stand_in)[0]);
        }
        remove_single_input_phis(func, &flow.cfg);
    }

    /// The uses of each original outside its own block: the user, the operand, and where it is read.
    fn uses(&self, func: &Function) -> Buckets<Value, (Inst, usize, Block)> {
        let mut homes = vec![None; func.value_count()];
        for &(original, ..) in &self.values {
            homes[original.as_u32() as usize] = func.defining_block(original);
        }
        let mut uses = Vec::new();
        for block in func.blocks() {
            for inst in func.insts(block) {
                for (index, &arg) in func.args(inst).iter().enumerate() {
                    let Some(home) = homes[arg.as_u32() as usize] else { continue };
                    let place = if let Op::Phi { blocks, .. } = func.op(inst) {
                        blocks[index]
                    } else {
                        block
                    };
                    uses.extend((place != home).then_some((arg, (inst, index, place))));
                }
            }
        }
        let mut by_value = Buckets::default();
        by_value.fill(func.value_count(), uses.into_iter());
        by_value
    }
}
