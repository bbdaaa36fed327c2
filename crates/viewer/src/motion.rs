//! The views of where code motion puts things.

use planish_cfg::remove_single_input_phis;
use planish_dataflow::{Expressions, MorelRenvoise};
use planish_ir::{Block, Declarations, Function, HashMap};
use planish_lazy_code_motion::{Finding, Lcm, Set, SplitEdges, trace};
use planish_pass_manager::{Pass, with_context};
use planish_simplify::Head;
use planish_ssa_construction::ConstructSsa;
use planish_text::FunctionPrinter;

use crate::Viewer;
use crate::facts::members;
use crate::render::{Field, Section, field};
use crate::subject::{Subject, spell};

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

/// A run of `lcm` on a copy of a function.
pub(crate) struct Traced {
    /// The function as the pass takes it: in SSA form, with critical edges split.
    pub before: Function,
    /// The findings of each round, each with the spelling of its expression.
    pub rounds: Vec<Vec<(String, Finding)>>,
}

impl Traced {
    pub fn new(kind: Lcm, decls: &Declarations, func: &Function, limit: usize) -> Self {
        let mut after = func.clone();
        let (before, rounds) = with_context(decls, &mut after, |func, cx| {
            remove_single_input_phis(func, &cx.cfg(func));
            SplitEdges.run(func, cx);
            cx.refresh(func);
            (func.clone(), trace(kind, func, cx, limit))
        });
        // Labels are stable, and the function after the motion has those of the values that it made too.
        let printer = FunctionPrinter::new(decls, &after);
        let spelled = |finding: Finding| {
            let args: Vec<_> =
                finding.term.args.iter().map(|&arg| spell(&printer, &after, arg)).collect();
            (formula(decls, finding.term.head, &args), finding)
        };
        let rounds = rounds.into_iter().map(|round| round.into_iter().map(spelled).collect());
        Self { before, rounds: rounds.collect() }
    }
}

/// The function as `lcm` takes it, with the findings of its first round, and what later ones move.
pub(crate) fn lazy(viewer: &Viewer<'_>, func: &Function) -> Section {
    let (decls, mut in_ssa) = (viewer.module.decls(), func.clone());
    with_context(decls, &mut in_ssa, |func, cx| ConstructSsa.run(func, cx));
    let Traced { before, rounds } = Traced::new(Lcm::Complete, decls, &in_ssa, usize::MAX);
    let subject = Subject::new(&Viewer { quote: None, ..*viewer }, &before);
    let table = |members: &mut dyn Iterator<Item = (Set, Block, &String)>| {
        let mut cells = HashMap::<_, Vec<_>>::default();
        for (set, block, text) in members {
            let cell =
                cells.entry((block, SETS.iter().position(|entry| entry.0 == set))).or_default();
            cell.extend((!cell.contains(text)).then(|| text.clone()));
        }
        move |block| {
            (0..SETS.len())
                .map(|set| {
                    field(SETS[set].1, cells.remove(&(block, Some(set))).unwrap_or_default())
                })
                .collect::<Vec<Field>>()
        }
    };
    let mut each = rounds.iter().map(|round| {
        round.iter().flat_map(|(text, finding)| {
            finding.sets.iter().flatten().map(move |&(set, block)| (set, block, text))
        })
    });
    let steps = each
        .clone()
        .filter(|_| subject.steps)
        .map(|mut round| subject.rows(table(&mut round)))
        .collect();
    let first = each.next().into_iter().flatten();
    let later_moves = each.flatten().filter(|member| matches!(member.0, Set::Insert | Set::Delete));
    Section { rounds: steps, ..subject.section(table(&mut first.chain(later_moves))) }
}

fn formula(decls: &Declarations, head: Head, args: &[String]) -> String {
    match (head, args) {
        (Head::Compute(opcode), _) => opcode.formula(args),
        (Head::Vector(op), _) => format!("{}({})", op.mnemonic(), args.join(", ")),
        (Head::Foreign(op), _) => format!("{}({})", decls.foreign_op(op).name, args.join(", ")),
        (_, [callee, args @ ..]) => format!("{callee}({})", args.join(", ")),
        _ => String::new(),
    }
}
