//! The bit-set analyses against their definitions by paths, at every instruction of random
//! functions on random graphs, in both forms.

use std::collections::BTreeSet;

use planish::analysis::Cfg;
use planish::dataflow::{
    Chains, Constants, Copies, Definitions, Expressions, GenKill, Paths, live_variables, solve,
};
use planish::ir::{Function, Inst, Opcode, Value};
use planish::text::{parse, print};
use planish_tests::optimized;

use crate::graphs::random_graph;

fn for_random_functions(check: impl Fn(&Function, &Cfg)) {
    for seed in 0..500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut fill = |line: &str| {
            let mut text = format!("{line}\n");
            let statements = if line.ends_with(':') { random.usize(..4) } else { 0 };
            for _ in 0..statements {
                let [to, a, b] = [(); 3].map(|()| ["%x", "%y", "%z"][random.usize(..3)]);
                text += &[
                    format!("{to} = add i8 {a}, {b}\n"),
                    format!("{to} = mul i8 {a}, 3\n"),
                    format!("{to} = copy i8 {a}\n"),
                ][random.usize(..3)];
            }
            text
        };
        let module =
            parse(&print(&random_graph(seed)).lines().map(&mut fill).collect::<String>()).unwrap();
        for module in [optimized(&module, "ssa"), module] {
            check(&module.functions()[0], &Cfg::new(&module.functions()[0]));
        }
    }
}

/// What an instruction does to the question that is being followed along a path.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Yes,
    No,
    Pass,
}

fn step(yes: bool, no: bool) -> Step {
    [(yes, Step::Yes), (no, Step::No)]
        .into_iter()
        .find(|option| option.0)
        .map_or(Step::Pass, |option| option.1)
}

/// Whether some path from just before `start` ends in `wanted`: at an instruction that says so, or
/// at the function's boundary. `decide` is told the instruction that the path came from too.
fn some_path(
    func: &Function,
    cfg: &Cfg,
    start: Inst,
    backwards: bool,
    at_boundary: Step,
    wanted: Step,
    decide: impl Fn(Option<Inst>, Inst) -> Step,
) -> bool {
    let neighbours = |inst: Inst| -> Vec<Option<Inst>> {
        let block = func.block_of(inst).unwrap();
        match (backwards, func.prev_inst(inst), func.next_inst(inst)) {
            (true, Some(next), _) | (false, _, Some(next)) => vec![Some(next)],
            (true, ..) => {
                let sources =
                    cfg.predecessors(block).iter().filter(|&&from| cfg.is_reachable(from));
                sources
                    .map(|&from| func.last_inst(from))
                    .chain((func.entry() == Some(block)).then_some(None))
                    .collect()
            }
            _ => func
                .targets(block)
                .iter()
                .map(|&to| func.first_inst(to))
                .chain(func.targets(block).is_empty().then_some(None))
                .collect(),
        }
    };
    let (mut seen, first) =
        (BTreeSet::new(), if backwards { neighbours(start) } else { vec![Some(start)] });
    let mut stack: Vec<_> = first.into_iter().map(|inst| (None, inst)).collect();
    while let Some((from, place)) = stack.pop() {
        match place.map_or(at_boundary, |inst| decide(from, inst)) {
            Step::Pass => stack.extend(
                place
                    .into_iter()
                    .flat_map(neighbours)
                    .map(|next| (place, next))
                    .filter(|&edge| seen.insert(edge)),
            ),
            outcome if outcome == wanted => return true,
            _ => {}
        }
    }
    false
}

fn compare(
    func: &Function,
    cfg: &Cfg,
    problem: GenKill<'_>,
    by_paths: impl Fn(Inst, usize) -> bool,
) {
    let solution = solve(func, cfg, problem);
    for inst in cfg.reverse_postorder().flat_map(|block| func.insts(block)) {
        let fact = solution.before(func, inst);
        (0..fact.len()).for_each(|member| {
            assert_eq!(fact[member], by_paths(inst, member), "member {member} before {inst}")
        });
        func.next_inst(inst)
            .into_iter()
            .for_each(|next| assert_eq!(solution.after(func, inst), solution.before(func, next)));
    }
}

fn assigns(func: &Function, inst: Inst, values: &[Value]) -> bool {
    func.results(inst).iter().any(|result| values.contains(result))
}

#[test]
fn liveness() {
    for_random_functions(|func, cfg| {
        compare(func, cfg, live_variables(func), |start, member| {
            let value = Value::from_u32(member as u32);
            let reads = |from: Option<Inst>, inst| {
                let source = from
                    .filter(|&from| func.is_terminator(from))
                    .and_then(|from| func.block_of(from));
                let mut inputs =
                    func.phis(func.block_of(inst).unwrap()).flat_map(|phi| func.phi_inputs(phi));
                inputs.any(|input| (Some(input.0), input.1) == (source, value))
                    || (!func.is_phi(inst) && func.args(inst).contains(&value))
            };
            !func.is_constant(value)
                && some_path(func, cfg, start, false, Step::No, Step::Yes, |from, inst| {
                    step(reads(from, inst), assigns(func, inst, &[value]))
                })
        });
    });
}

#[test]
fn reaching_definitions_and_chains() {
    for_random_functions(|func, cfg| {
        let (definitions, chains) = (Definitions::new(func, cfg), Chains::new(func, cfg));
        compare(func, cfg, definitions.reaching(func), |start, member| {
            let definition = definitions.all()[member];
            let decide = |_, inst| {
                step(definition.inst == Some(inst), assigns(func, inst, &[definition.value]))
            };
            let reaches = some_path(
                func,
                cfg,
                start,
                true,
                step(definition.inst.is_none(), true),
                Step::Yes,
                decide,
            );
            let supplies = reaches && func.args(start).contains(&definition.value);
            assert_eq!(chains.definitions(start, definition.value).contains(&definition), supplies);
            assert_eq!(chains.uses(definition).contains(&start), supplies);
            reaches
        });
    });
}

#[test]
fn available_and_anticipable_expressions() {
    for_random_functions(|func, cfg| {
        let expressions = Expressions::new(func);
        let search = |start, member: usize, backwards: bool, wanted| {
            let expression = &expressions.all()[member];
            some_path(func, cfg, start, backwards, Step::No, wanted, |_, inst| {
                let kills = assigns(func, inst, &expression.args);
                step(
                    func.opcode(inst) == expression.opcode
                        && func.args(inst) == expression.args
                        && !(backwards && kills),
                    kills,
                )
            })
        };
        compare(func, cfg, expressions.available(func, Paths::All), |start, member| {
            !search(start, member, true, Step::No)
        });
        compare(func, cfg, expressions.available(func, Paths::Any), |start, member| {
            search(start, member, true, Step::Yes)
        });
        compare(func, cfg, expressions.anticipable(func), |start, member| {
            !search(start, member, false, Step::No)
        });
    });
}

#[test]
fn available_copies() {
    for_random_functions(|func, cfg| {
        let copies = Copies::new(func);
        compare(func, cfg, copies.available(func), |start, member| {
            let ends @ [to, from] = copies.all()[member];
            let is_it = |inst| {
                func.opcode(inst) == Opcode::Copy
                    && (func.results(inst), func.args(inst)) == (&[to], &[from])
            };
            !some_path(func, cfg, start, true, Step::No, Step::No, |_, inst| {
                step(is_it(inst), assigns(func, inst, &ends))
            })
        });
    });
}

#[test]
fn constants_go_through_phis_and_round_loops() {
    let source = "in p\n if p goto R\n i := 1; j := 2; goto L\n R: i := 3; j := 1 + 1\n L: k := j * 5; j := k - 8; i := i + n; if p goto L\n print i; return k";
    let module = planish::tac::read("file", source).unwrap();
    for module in [optimized(&module, "ssa"), module] {
        let (func, cfg) = (&module.functions()[0], Cfg::new(&module.functions()[0]));
        let [.., call, ret] = func.all_insts().collect::<Vec<_>>()[..] else { panic!() };
        let known = solve(func, &cfg, Constants::new(func, &cfg)).before(func, call).unwrap();
        assert_eq!(
            (known.get(&func.args(ret)[0]), known.get(&func.args(call)[1])),
            (Some(&10), None)
        );
    }
}
