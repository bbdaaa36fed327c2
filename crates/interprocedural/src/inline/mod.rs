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
//! **Cost.** Linear in what is copied, and each caller has a budget for that. Calls that the
//! front end has ordered to be inlined are outside it.

mod always;
mod borrows;
mod cost;
mod estimate;
mod frequency;
mod handler;
mod inherit;
mod legality;
mod splice;

use planish_ir::{Declarations, Function, Inlining, Inst};
use planish_pass_manager::{Changed, Context, Pass};

pub use always::AlwaysInline;
use frequency::{Frequencies, Frequency};
use legality::{Legality, Restraints, callee_of, wish};
use splice::Splicer;

/// A caller may grow by this many instructions, or to so many times its size if that is more.
const GROWTH: usize = 20_000;
const GROWTH_FACTOR: usize = 10;
/// How many instructions orders may add to a caller. Ones that double at each level end here.
const ORDERED_GROWTH: usize = 1 << 20;

/// The passes `inline` and `inline-again`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inline {
    /// `inline`.
    First,
    /// `inline-again` takes only what is small wherever it is called. After `inline` and some
    /// simplification, those are mostly the calls that have become direct.
    #[doc(alias = "devirtualization")]
    Again,
}

impl Pass for Inline {
    fn name(&self) -> &str {
        match self {
            Self::First => "inline",
            Self::Again => "inline-again",
        }
    }

    fn summary(&self) -> &str {
        match self {
            Self::First => "copy small or singly called functions into their callers",
            Self::Again => "inline the small functions whose calls have become direct",
        }
    }

    fn crosses_functions(&self) -> bool {
        true
    }

    /// It makes scopes for the locations that it copies.
    fn edits_declarations(&self, decls: &Declarations) -> bool {
        decls.scopes().len() > 0
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let site = |call| Some((call, cx.finished_function(callee_of(func, call)?)?));
        let count = func.calls().filter_map(site).count();
        let sites: Vec<_> = func.all_insts().filter_map(site).take(count).collect();
        if sites.is_empty() {
            return Changed::Nothing;
        }
        let is_reshaped = handler::prepare(func, cx, &sites);
        let (decls, returns_twice) = (cx.decls(), cx.calls_returns_twice(func));
        let (mut legality, mut copies) = (Legality::default(), Vec::new());
        // The calls that are still to be judged keep their blocks, as those are split from the back.
        let frequencies = Frequencies::new(func, cx);
        let is_fast_path = *self == Self::First && cost::is_fast_path(func, cx);
        let obeys_orders = are_orders_affordable(func, &sites, decls);
        let mut limit = func.inst_count() + GROWTH.max(GROWTH_FACTOR * func.inst_count());
        let may_use_builtins = !decls.symbol(func.symbol()).no_builtins;
        cx.with_scratch(|cx, (splicer, tables): &mut (Splicer, estimate::Tables)| {
            // From the back, so that the rest of a block is moved only once.
            for &(call, callee) in sites.iter().rev() {
                let (site, data) = (func.location(call), decls.symbol(callee.symbol()));
                let is_ordered = wish(func, call, callee.symbol(), decls) == Inlining::Always;
                let is_free = is_ordered && obeys_orders;
                let verdict = if !is_free && func.inst_count() + callee.inst_count() >= limit {
                    Err("the caller has used up its budget")
                } else if returns_twice && !is_ordered {
                    Err("the caller has a call that returns twice")
                } else if data.no_builtins && may_use_builtins {
                    Err("it has to do without builtins")
                } else {
                    let block = func.block_of(call).expect("each call is judged once");
                    let (frequency, is_slow_path) = match self {
                        Self::First => {
                            (frequencies.of(block), is_fast_path && Some(block) != func.entry())
                        }
                        // With that, neither a loop nor being the only call earns more room.
                        Self::Again => (frequencies.of(block).min(Frequency::Usual), true),
                    };
                    cost::judge(func, call, callee, frequency, is_slow_path, tables, cx).and_then(
                        |()| {
                            let inner =
                                cx.summary_of(callee.symbol(), || Restraints::of(callee, decls));
                            legality.check(func, call, callee, inner, decls)
                        },
                    )
                };
                let name = data.name();
                match verdict {
                    Err(reason) => cx.missed(site, || format!("`{name}` is not inlined: {reason}")),
                    Ok(()) => {
                        cx.did(site, || format!("`{name}` is inlined"));
                        let copy = splicer.splice(func, decls, call, callee);
                        limit += if is_free { copy.insts.len() } else { 0 };
                        copies.push(copy);
                    }
                }
            }
            splicer.finish(func);
        });
        if copies.is_empty() {
            return Changed::ControlFlow.when(is_reshaped);
        }
        if self.edits_declarations(decls) {
            cx.defer(move |decls, func| inherit::from_copies(decls, func, &copies));
        } else {
            let caller = func.symbol();
            cx.postpone(func, move |decls| inherit::notes(decls, caller, &copies));
        }
        Changed::ControlFlow
    }
}

/// Whether the calls among `sites` that are ordered to be inlined stay within [`ORDERED_GROWTH`].
fn are_orders_affordable(
    func: &Function,
    sites: &[(Inst, &Function)],
    decls: &Declarations,
) -> bool {
    let ordered = sites
        .iter()
        .filter(|(call, callee)| wish(func, *call, callee.symbol(), decls) == Inlining::Always);
    ordered.flat_map(|(_, callee)| callee.all_insts()).nth(ORDERED_GROWTH).is_none()
}
