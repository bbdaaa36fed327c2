//! The views of data-flow facts.

use planish_dataflow::{
    Analysis, BitSet, Chains, Constants, Copies, Definition, Definitions, Expressions, GenKill,
    KnownConstants, Paths, Solution, live_variables, solve_in_steps,
};
use planish_ir::{Block, Inst, Value};

use crate::Kind;
use crate::render::{Field, Section, field};
use crate::subject::Subject;

pub(crate) fn section(subject: &Subject<'_>, kind: Kind) -> Section {
    let func = subject.func;
    match kind {
        Kind::LiveVariables => {
            bit_sets(subject, live_variables(func), func.values().map(|value| subject.value(value)))
        }
        Kind::ReachingDefinitions => {
            let definitions = Definitions::new(func, &subject.cfg);
            bit_sets(
                subject,
                definitions.reaching(func),
                definitions.all().iter().map(|&definition| subject.definition(definition)),
            )
        }
        Kind::AvailableCopies => {
            let copies = Copies::new(func);
            let name = |&[to, from]: &[Value; 2]| {
                Some(format!("{}:={}", subject.value(to)?, subject.value(from)?))
            };
            bit_sets(subject, copies.available(func), copies.all().iter().map(name))
        }
        Kind::Constants => constants(subject),
        Kind::UseDef | Kind::DefUse => chains(subject, kind),
        _ => {
            let expressions = Expressions::new(func);
            let problem = match kind {
                Kind::AvailableExpressions => expressions.available(func, Paths::All),
                Kind::PartiallyAvailableExpressions => expressions.available(func, Paths::Any),
                _ => expressions.anticipable(func),
            };
            bit_sets(
                subject,
                problem,
                expressions.all().iter().map(|expression| subject.expression(expression)),
            )
        }
    }
}

/// The members of a set that have a name.
pub(crate) fn members(names: &[Option<String>], set: &BitSet) -> Vec<String> {
    set.ones().filter_map(|member| names[member].clone()).collect()
}

/// Solves a problem, and shows each block's own fields and then what enters and leaves it.
fn solved<A: Analysis>(
    subject: &Subject<'_>,
    analysis: A,
    show: impl Fn(&A::Fact) -> Vec<String>,
    own_fields: impl Fn(&A, Block) -> Vec<Field>,
) -> Section {
    let ends = |solution: &Solution<A>, block| {
        vec![
            field("in", show(solution.entering(block))),
            field("out", show(solution.leaving(block))),
        ]
    };
    let mut rounds = Vec::new();
    let solution = solve_in_steps(subject.func, &subject.cfg, analysis, |solution| {
        rounds.extend(subject.steps.then(|| subject.rows(|block| ends(solution, block))));
    });
    Section {
        rounds,
        ..subject.section(|block| {
            own_fields(solution.analysis(), block)
                .into_iter()
                .chain(ends(&solution, block))
                .collect()
        })
    }
}

fn bit_sets(
    subject: &Subject<'_>,
    problem: GenKill<'_>,
    names: impl Iterator<Item = Option<String>>,
) -> Section {
    let names: Vec<_> = names.collect();
    let show = |set: &BitSet| members(&names, set);
    solved(subject, problem, show, |problem, block| {
        vec![
            field("gen", show(problem.generated(block))),
            field("kill", show(problem.killed(block))),
        ]
    })
}

fn constants(subject: &Subject<'_>) -> Section {
    let equation = |(&value, &bits): (&Value, &u128)| {
        Some(format!(
            "{}={}",
            subject.value(value)?,
            planish_text::literal(subject.func.type_of(value), bits)
        ))
    };
    let show = |known: &KnownConstants| known.iter().flatten().filter_map(equation).collect();
    solved(subject, Constants::new(subject.func, &subject.cfg), show, |_, _| Vec::new())
}

fn chains(subject: &Subject<'_>, kind: Kind) -> Section {
    let (func, chains) = (subject.func, Chains::new(subject.func, &subject.cfg));
    let at = |inst: Inst, value| Definition { inst: Some(inst), value };
    let on_entry = Definitions::new(func, &subject.cfg)
        .all()
        .iter()
        .copied()
        .filter(|definition| definition.inst.is_none())
        .collect::<Vec<_>>();
    let sources = |(inst, value)| {
        let definitions = chains
            .definitions(inst, value)
            .iter()
            .filter_map(|&definition| subject.definition(definition));
        Some(field(subject.definition(at(inst, value))?, definitions))
    };
    let users = |definition| {
        let statements = subject.statements(chains.uses(definition).iter().copied());
        Some(field(
            subject.definition(definition)?,
            statements.into_iter().map(|(number, _)| number.to_string()),
        ))
    };
    subject.section(|block| {
        let mut fields: Vec<_> = if kind == Kind::UseDef {
            let uses = func
                .insts(block)
                .flat_map(|inst| func.args(inst).iter().map(move |&arg| (inst, arg)));
            uses.filter(|&(_, arg)| !func.is_constant(arg)).filter_map(sources).collect()
        } else {
            let assigned = func
                .insts(block)
                .flat_map(|inst| func.results(inst).iter().map(move |&result| at(inst, result)));
            on_entry
                .iter()
                .copied()
                .filter(|_| func.entry() == Some(block))
                .chain(assigned)
                .filter_map(users)
                .collect()
        };
        fields.dedup();
        fields
    })
}
