//! `out-of-ssa`: replaces phis by as few copies as it can, giving variable form.
//!
//! A phi shares a variable with each input whose life it does not overlap, the most deeply nested
//! edges choosing first. What is left on each edge is one parallel copy. Critical edges are split
//! for those, so no copy is lost, and a cycle of them goes through a temporary, so phis that swap do.
//!
//! **Source.** Boissinot, Darte, Rastello, Dupont de Dinechin and Guillon, *Revisiting Out-of-SSA
//! Translation for Correctness, Code Quality, and Efficiency* (2009).
//!
//! **Needs** SSA form. **Preserves** control flow, but for the edges that get a copy.
//!
//! **Cost.** The number of blocks in which each phi and phi input is live, times a logarithm.
//! A budget keeps that linear; past it, the remaining phis get copies.

mod coalesce;
mod lifetimes;
mod parallel_copy;

use planish_cfg::{bypass_empty_blocks, remove_single_input_phis, split_edges};
use planish_ir::{Block, Constant, Flags, Form, Function, Op, Opcode, Position, Value};
use planish_pass_manager::{Changed, Context, Pass};

use coalesce::Variables;

/// The pass `out-of-ssa`.
#[derive(Clone, Copy, Debug, Default)]
pub struct DestructSsa;

impl Pass for DestructSsa {
    fn name(&self) -> &str {
        "out-of-ssa"
    }

    fn summary(&self) -> &str {
        "replace phis by variables and copies"
    }

    fn form(&self) -> Option<Form> {
        None
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        if func.form() == Form::Variables {
            return Changed::Nothing;
        }
        // A variable comes to hold several values, and a binding would follow it through all of them.
        func.unbind(|func, value| !func.is_constant(value));
        let edge_blocks = split_phi_edges(func, cx);
        let cfg = cx.cfg(func);
        // After a second return, a variable must not hold what a later value has left in it.
        let variables = match func.calls_returns_twice(cx.decls()) {
            true => Variables::default(),
            false => Variables::coalesce(func, &cfg, &cx.loops(func)),
        };
        let copies = rename(func, &variables);
        func.set_form(Form::Variables);
        insert_copies(func, copies);
        bypass_empty_blocks(func, &cfg, edge_blocks.iter().copied());
        Changed::Instructions.max(Changed::ControlFlow.when(!edge_blocks.is_empty()))
    }
}

/// Sees to it that every predecessor of a block with phis leads nowhere else.
fn split_phi_edges(func: &mut Function, cx: &mut Context<'_>) -> Vec<Block> {
    let cfg = cx.cfg(func);
    remove_single_input_phis(func, &cfg);
    // A switch whose cases all lead to one block is split too, as it reads after the copies.
    let needs_block = |&(from, to): &(Block, Block)| {
        func.phis(to).next().is_some()
            && func.last_inst(from).is_some_and(|inst| func.opcode(inst) != Opcode::Jump)
    };
    let edges: Vec<_> = cfg.edges().iter().copied().filter(needs_block).collect();
    let blocks = split_edges(func, &edges);
    cx.refresh(func);
    blocks
}

/// Gives each value its variable and removes the phis. Returns the copies that they leave at the
/// ends of blocks, as `(block, to, from)`.
fn rename(func: &mut Function, variables: &Variables) -> Vec<(Block, Value, Value)> {
    let mut copies = Vec::new();
    let mut cursor = func.cursor();
    while let Some((_, inst)) = cursor.next(func) {
        func.args_mut(inst).iter_mut().for_each(|arg| *arg = variables.of(*arg));
        for index in 0..func.results(inst).len() {
            func.set_result(inst, index, variables.of(func.results(inst)[index]));
        }
        if func.is_phi(inst) {
            let to = func.results(inst)[0];
            // Whatever the variable holds is as good as poison.
            let is_needed = |from| from != to && func.as_constant(from) != Some(Constant::Poison);
            copies.extend(
                func.phi_inputs(inst)
                    .filter(|input| is_needed(input.1))
                    .map(|(block, from)| (block, to, from)),
            );
            func.remove_inst(inst);
        }
    }
    copies
}

fn insert_copies(func: &mut Function, mut copies: Vec<(Block, Value, Value)>) {
    copies.sort_by_key(|copy| copy.0);
    for group in copies.chunk_by(|a, b| a.0 == b.0) {
        let block = group[0].0;
        let parallel: Vec<_> = group.iter().map(|&(_, to, from)| (to, from)).collect();
        let location = func.last_inst(block).and_then(|jump| func.location(jump));
        for (to, from) in parallel_copy::sequence(&parallel, |model| func.add_value_like(model)) {
            let copy = Op::Compute(Opcode::Copy, Flags::empty(), &[from]);
            let inst = func.insert(Position::BeforeTerminator(block), copy, &[to]);
            func.set_location(inst, location);
        }
    }
}
