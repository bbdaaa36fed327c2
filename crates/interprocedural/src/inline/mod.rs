//! `inline`: replaces a call by the callee's body, where that is small or called from nowhere else.
//!
//! The manager takes callees first, so a body has been through the pipeline before it is judged and
//! copied. The calls that it brings along were judged there and are not judged again, which is why
//! recursion cannot make this go on.
//!
//! **Source.** Scheifler, *An Analysis of Inline Substitution for a Structured Programming
//! Language* (1977).
//!
//! **Needs** SSA form, in the callee too. **Preserves** no analysis.
//!
//! **Cost.** Linear in what is copied, and each caller has a budget for that.

mod cost;
mod splice;

use planish_ir::{Declarations, Function, HashMap, Inst, Location, Op, Opcode, Scope};
use planish_pass_manager::{Changed, Context, Pass};

use splice::Splicer;

/// A caller may grow by this many instructions, or to so many times its size if that is more.
const GROWTH: usize = 20_000;
const GROWTH_FACTOR: usize = 10;

/// The pass `inline`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inline;

impl Pass for Inline {
    fn name(&self) -> &str {
        "inline"
    }

    fn summary(&self) -> &str {
        "copy small or singly called functions into their callers"
    }

    fn crosses_functions(&self) -> bool {
        true
    }

    /// It makes scopes for the locations that it copies.
    fn edits_declarations(&self, decls: &Declarations) -> bool {
        decls.scopes().len() > 0
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let is_candidate = |&inst: &Inst| {
            func.opcode(inst) == Opcode::Call
                && func
                    .direct_callee(func.args(inst)[0])
                    .and_then(|symbol| cx.finished_function(symbol))
                    .is_some()
        };
        let count = func.calls().filter(is_candidate).count();
        let calls: Vec<_> = func.all_insts().filter(is_candidate).take(count).collect();
        // A callee's slots would be shared between the two returns.
        if calls.is_empty() || cx.calls_returns_twice(func) {
            return Changed::Nothing;
        }
        let (limit, mut copies) =
            (func.inst_count() + GROWTH.max(GROWTH_FACTOR * func.inst_count()), Vec::new());
        cx.with_scratch(|cx, splicer: &mut Splicer| {
            // From the back, so that the rest of a block is moved only once.
            for &call in calls.iter().rev() {
                let Op::Call { callee, .. } = func.op(call) else { continue };
                let callee = func
                    .direct_callee(func.resolve(callee))
                    .and_then(|symbol| cx.finished_function(symbol));
                let Some(callee) = callee else { continue };
                let (site, first, name) = (
                    func.location(call),
                    func.inst_count(),
                    cx.decls().symbol(callee.symbol()).name(),
                );
                match if first + callee.inst_count() < limit {
                    cost::judge(func, call, callee, cx)
                } else {
                    Err("the caller has used up its budget")
                } {
                    Err(reason) => cx.missed(site, || format!("`{name}` is not inlined: {reason}")),
                    Ok(()) => {
                        cx.did(site, || format!("`{name}` is inlined"));
                        splicer.splice(func, cx.decls(), call, callee);
                        copies.push((first..func.inst_count(), site));
                    }
                }
            }
        });
        let changed = Changed::ControlFlow.when(!copies.is_empty());
        if self.edits_declarations(cx.decls()) {
            cx.defer(move |decls, func| {
                copies.into_iter().for_each(|(insts, site)| relocate(decls, func, insts, site))
            });
        }
        changed
    }
}

/// Makes the locations of copied instructions say where they were inlined.
fn relocate(
    decls: &mut Declarations,
    func: &mut Function,
    insts: std::ops::Range<usize>,
    site: Option<Location>,
) {
    let mut scopes = HashMap::<Scope, Scope>::default();
    for inst in insts.map(|index| Inst::from_u32(index as u32)) {
        if site.is_none() {
            func.set_location(inst, None);
            continue;
        }
        let chain =
            std::iter::successors(func.location(inst), |at| decls.scope(at.scope()).inlined_at);
        let location = chain.collect::<Vec<_>>().into_iter().rfold(site, |call, at| {
            let scope = *scopes.entry(at.scope()).or_insert_with(|| {
                let old = decls.scope(at.scope()).clone();
                decls.add_scope(&old.file, call, old.notes)
            });
            Some(Location::new(scope, at.line, at.column))
        });
        func.set_location(inst, location);
    }
}
