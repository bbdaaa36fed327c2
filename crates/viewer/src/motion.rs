//! The views of where code motion puts things.

use planish_cfg::remove_single_input_phis;
use planish_dataflow::{Expressions, MorelRenvoise};
use planish_ir::{Block, Function, HashMap};
use planish_lazy_code_motion::{Finding, Set, SplitEdges, trace};
use planish_pass_manager::{Pass, with_context};
use planish_simplify::{Head, Term};
use planish_ssa_construction::ConstructSsa;

use crate::Viewer;
use crate::facts::members;
use crate::render::{Field, Section, field};
use crate::subject::{Subject, formula};

const SETS: [(Set, &str); 5] = [
    (Set::Anticipated, "anticipated"),
    (Set::Earliest, "earliest"),
    (Set::Later, "later"),
    (Set::Insert, "insert"),
    (Set::Delete, "delete"),
];

pub(crate) fn morel_renvoise(subject: &Subject<'_>) -> Section {
    let expressions = Expressions::new(subject.func);
    let names: Vec<_> =
        expressions.all().iter().map(|expression| subject.expression(expression)).collect();
    let fields = |sets: &[MorelRenvoise], block: Block| {
        let MorelRenvoise { possible_in, possible_out, insert, delete, .. } =
            &sets[block.as_u32() as usize];
        [("ppin", possible_in), ("ppout", possible_out), ("insert", insert), ("delete", delete)]
            .map(|(name, set)| field(name, members(&names, set)))
            .into()
    };
    let mut rounds = Vec::new();
    let sets = MorelRenvoise::solve(subject.func, &subject.cfg, &expressions, |sets| {
        rounds.extend(subject.steps.then(|| subject.rows(|block| fields(sets, block))));
    });
    Section { rounds, ..subject.section(|block| fields(&sets, block)) }
}

/// The function as `lcm` takes it, with the findings of its first round, and what later ones move.
pub(crate) fn lazy(viewer: &Viewer<'_>, func: &Function) -> Section {
    let (mut before, mut after) = (func.clone(), func.clone());
    let rounds = with_context(viewer.module.decls(), &mut after, |func, cx| {
        ConstructSsa.run(func, cx);
        remove_single_input_phis(func, &cx.cfg(func));
        SplitEdges.run(func, cx);
        cx.invalidate();
        before.clone_from(func);
        trace(func, cx)
    });
    // Labels are stable, and the function after the motion has those of the values that it made too.
    let as_instructions = Viewer { quote: None, ..*viewer };
    let (subject, namer) =
        (Subject::new(&as_instructions, &before), Subject::new(&as_instructions, &after));
    let table = |findings: &mut dyn Iterator<Item = &Finding>| {
        let mut cells = HashMap::<_, Vec<_>>::default();
        for (set, block, term) in findings {
            let (cell, text) = (
                cells.entry((*block, SETS.iter().position(|entry| entry.0 == *set))).or_default(),
                spell(&namer, term),
            );
            cell.extend((!cell.contains(&text)).then_some(text));
        }
        move |block| {
            (0..SETS.len())
                .map(|set| {
                    field(SETS[set].1, cells.remove(&(block, Some(set))).unwrap_or_default())
                })
                .collect::<Vec<Field>>()
        }
    };
    let later_moves = rounds
        .iter()
        .skip(1)
        .flatten()
        .filter(|finding| matches!(finding.0, Set::Insert | Set::Delete));
    let summary = subject.section(table(&mut rounds.iter().take(1).flatten().chain(later_moves)));
    Section {
        rounds: rounds
            .iter()
            .filter(|_| subject.steps)
            .map(|round| subject.rows(table(&mut round.iter())))
            .collect(),
        ..summary
    }
}

fn spell(subject: &Subject<'_>, term: &Term) -> String {
    let args: Vec<_> = term.args.iter().map(|&arg| subject.spell(arg)).collect();
    match (term.head, &args[..]) {
        (Head::Compute(opcode), _) => formula(opcode, &args),
        (Head::Foreign(op), _) => {
            format!("{}({})", subject.decls.foreign_op(op).name, args.join(", "))
        }
        (_, [callee, args @ ..]) => format!("{callee}({})", args.join(", ")),
        _ => String::new(),
    }
}
