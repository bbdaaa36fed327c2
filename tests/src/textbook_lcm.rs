//! Lazy code motion as the textbooks have it: on variables, by spelling, one expression at a time,
//! with dense equations over single instructions (in Drechsler and Stadel's form, on edges).
//! It shares nothing with the pass that it is the yardstick for.

use std::collections::BTreeSet;

use planish::analysis::Cfg;
use planish::edit::split_edges;
use planish::ir::{Declarations, Flags, Function, Inst, Op, Opcode, Position, Type, Value};

type Expression = (Opcode, Type, Vec<Value>);

pub fn run(func: &mut Function, decls: &Declarations) {
    // With a block on every edge, each edge between instructions has a place of its own.
    let edges = Cfg::new(func).edges().to_vec();
    split_edges(func, &edges);
    let expressions: BTreeSet<_> =
        func.all_insts().filter_map(|inst| expression(func, inst)).collect();
    expressions.iter().for_each(|expression| move_one(func, decls, expression));
}

fn expression(func: &Function, inst: Inst) -> Option<Expression> {
    match func.op(inst) {
        Op::Compute(Opcode::Copy | Opcode::Freeze, ..) => None,
        Op::Compute(opcode, _, args) => {
            Some((opcode, func.type_of(func.results(inst)[0]), args.to_vec()))
        }
        _ => None,
    }
}

/// Iterates `equation` from `start` everywhere until nothing changes.
fn solve(count: usize, start: bool, equation: impl Fn(&[bool], usize) -> bool) -> Vec<bool> {
    let mut facts = vec![start; count];
    loop {
        let before = facts.clone();
        (0..count).chain((0..count).rev()).for_each(|node| facts[node] = equation(&facts, node));
        if facts == before {
            return facts;
        }
    }
}

fn move_one(func: &mut Function, decls: &Declarations, subject @ (opcode, ty, args): &Expression) {
    let nodes: Vec<_> =
        Cfg::new(func).reverse_postorder().flat_map(|block| func.insts(block)).collect();
    let (count, mut number) = (nodes.len(), vec![0; func.inst_count()]);
    nodes.iter().enumerate().for_each(|(node, inst)| number[inst.as_u32() as usize] = node);
    let (mut next, mut previous) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for (node, &inst) in nodes.iter().enumerate() {
        let targets = func
            .targets(func.block_of(inst).unwrap())
            .iter()
            .filter_map(|&block| func.first_inst(block));
        for after in func.next_inst(inst).map_or_else(|| targets.collect(), |after| vec![after]) {
            next[node].push(number[after.as_u32() as usize]);
            previous[number[after.as_u32() as usize]].push(node);
        }
    }
    let may_fault = func.may_fault(*opcode, args);
    let computes: Vec<_> = nodes
        .iter()
        .map(|&inst| {
            func.opcode(inst) == *opcode && expression(func, inst).as_ref() == Some(subject)
        })
        .collect();
    let keeps: Vec<_> = nodes
        .iter()
        .map(|&inst| !func.results(inst).iter().any(|result| args.contains(result)))
        .collect();
    let can_end =
        solve(count, false, |facts, n| next[n].is_empty() || next[n].iter().any(|&s| facts[s]));
    let blocks: Vec<_> =
        nodes.iter().map(|&inst| may_fault && func.is_observable(inst, decls)).collect();
    let passes = |n: usize| keeps[n] && can_end[n] && !next[n].is_empty() && !blocks[n];

    // The least solution keeps an expression that may fault below every loop.
    let anticipated_out = |facts: &[bool], n: usize| passes(n) && next[n].iter().all(|&s| facts[s]);
    let anticipated = solve(count, !may_fault, |facts, n| computes[n] || anticipated_out(facts, n));
    let available_out = solve(count, true, |facts, n| {
        keeps[n] && (computes[n] || (n > 0 && previous[n].iter().all(|&p| facts[p])))
    });
    let earliest = |p: usize, n: usize| {
        anticipated[n] && !available_out[p] && !anticipated_out(&anticipated, p)
    };
    let later = |facts: &[bool], p: usize, n: usize| earliest(p, n) || (facts[p] && !computes[p]);
    let later_in = solve(count, true, |facts, n| {
        if n == 0 { anticipated[0] } else { previous[n].iter().all(|&p| later(facts, p, n)) }
    });

    let (temporary, evaluate) = (func.add_value(*ty), Op::Compute(*opcode, Flags::empty(), args));
    for n in 0..count {
        for &p in previous[n].iter().filter(|&&p| later(&later_in, p, n) && !later_in[n]) {
            // This is an edge into a join, so it starts at a jump.
            func.insert(Position::Before(nodes[p]), evaluate, &[temporary]);
        }
        if computes[n] {
            if later_in[n] {
                func.insert(Position::Before(nodes[n]), evaluate, &[temporary]);
            }
            func.replace_op(nodes[n], Op::Compute(Opcode::Copy, Flags::empty(), &[temporary]));
        }
    }
}
