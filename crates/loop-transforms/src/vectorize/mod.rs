//! `vectorize`: has an innermost loop do several iterations at once, in the lanes of vectors.
//!
//! ```text
//! for i in 0..n {                    if n >= 8 && no write is just ahead of a read {
//!     b[i] = a[i] + 1        =>          for i in (0..n & -8).step_by(8) { b[i..i + 8] = a[i..i + 8] + splat(1) }
//! }                                  }
//!                                    for i in what is left { b[i] = a[i] + 1 }
//! ```
//!
//! The loop has to be counted, and to have no other way out, so this follows `range-checks`. Its [phis]
//! are inductions or reductions. Its [accesses] walk through memory, forwards or backwards, and are kept
//! apart by the dependence test or by checks in front. Its branches become masks and selects, and each
//! computation is made [as narrow as it can be](recipe). The widest vector takes two registers, which
//! halves the tests and gives each reduction two chains. Float results stay the same, but for a
//! reduction whose operations are all `reassoc`.
//!
//! **Source.** Allen and Kennedy, *Automatic Translation of Fortran Programs to Vector Form* (1987);
//! Allen, Kennedy, Porterfield and Warren, *Conversion of Control Dependence to Data Dependence* (1983).
//!
//! **Needs** SSA form, loops tested at the bottom, and [vector registers](planish_pass_manager::Costs::vector_bits).
//! **Preserves** no analysis.
//!
//! **Cost.** Linear, for loops of bounded size. A function has a budget for what is added.

mod accesses;
mod build;
mod cost;
mod phis;
mod recipe;

use std::cell::{LazyCell, OnceCell};

use planish_alias::Aliases;
use planish_ir::{Function, Inst, Value};
use planish_loops::SimpleLoop;
use planish_pass_manager::{Changed, Context, Costs, mention};

use crate::emit::TripCount;
use crate::loops::{Counted, Escapes, Loops, budget, is_cold, is_short, location, loop_pass};
use accesses::Accesses;
use phis::Phis;
use recipe::Recipe;

/// The most instructions in a loop that is looked at.
const MOST_INSTS: usize = 250;

loop_pass!(
    Vectorize,
    "vectorize",
    "do several iterations of a loop at once, in vectors",
    vectorize
);

/// Why a loop stays scalar.
enum Refusal {
    Because(&'static str),
    /// This instruction does something that follows here.
    Inst(Inst, &'static str),
}

impl From<&'static str> for Refusal {
    fn from(reason: &'static str) -> Self {
        Self::Because(reason)
    }
}

struct Plan<'a> {
    counted: Counted<'a>,
    count: TripCount,
    phis: Phis,
    accesses: Accesses,
    recipe: Recipe,
    lanes: u32,
}

fn vectorize(func: &mut Function, cx: &mut Context<'_>, loops: &Loops) -> Changed {
    let (aliases, mut affords, mut plans) = (OnceCell::new(), budget(func), Vec::new());
    let escapes = LazyCell::<Escapes, _>::new(|| loops.escapes(func));
    for id in loops.forest.loops().filter(|&id| loops.forest.is_innermost(id)) {
        let Some(this) = SimpleLoop::new(&loops.cfg, &loops.tree, &loops.forest, id) else {
            let header = loops.forest.header(id);
            cx.missed(func.first_inst(header).and_then(|inst| func.location(inst)), || {
                "the loop is not vectorized: it has several ways in, or round".to_owned()
            });
            continue;
        };
        let plan = Plan::new(func, cx, this, &aliases).and_then(|plan| {
            let size = plan.recipe.nodes.len() as u32 + build::OVERHEAD;
            affords(size).then_some(plan).ok_or("the function has used up its budget".into())
        });
        match plan {
            Ok(plan) => {
                let mut escaping: Vec<Value> = escapes.of(func, &this).map(|used| used.0).collect();
                escaping.dedup();
                cx.did(location(func, &this), || plan.describe());
                plans.push((plan, escaping));
            }
            Err(refusal) => cx.missed(location(func, &this), || match refusal {
                Refusal::Because(reason) => format!("the loop is not vectorized: {reason}"),
                Refusal::Inst(inst, fault) => {
                    format!("the loop is not vectorized: {} {fault}", mention(func, inst))
                }
            }),
        }
    }
    drop((escapes, aliases));
    plans.iter().for_each(|(plan, escaping)| build::carry_out(func, plan, escaping));
    Changed::ControlFlow.when(!plans.is_empty())
}

/// Whether a loop of constant length would come to a few whole vectors, with no checks. That beats unrolling it.
pub(crate) fn fits_vectors(func: &Function, cx: &Context<'_>, this: SimpleLoop<'_>) -> bool {
    Plan::new(func, cx, this, &OnceCell::new()).is_ok_and(|plan| {
        plan.accesses.checks.is_empty()
            && !plan.accesses.is_local
            && plan.counted.iterations().is_some_and(|count| count % i128::from(plan.lanes) == 0)
    })
}

impl<'a> Plan<'a> {
    fn new<'d>(
        func: &Function,
        cx: &Context<'d>,
        this: SimpleLoop<'a>,
        aliases: &OnceCell<Aliases<'d>>,
    ) -> Result<Self, Refusal> {
        let register_bits = Some(register_bits(func, cx))
            .filter(|&bits| bits > 0)
            .ok_or("the target has no vectors")?;
        if this.insts(func).nth(MOST_INSTS).is_some() {
            return Err("it is too large".into());
        } else if is_cold(func, &this) || is_short(func, &this) {
            return Err("it is expected to run seldom, or briefly".into());
        } else if this.exits().any(|exit| exit.0 != this.latch) {
            return Err("it may be left early".into());
        }
        let counted = Counted::if_it_ends(func, this)
            .filter(|it| {
                it.is_bottom_tested() && it.test.ty(func).bits() <= func.pointer_int().bits()
            })
            .ok_or("its trips cannot be counted beforehand")?;
        let phis = Phis::new(func, &this)?;
        let mut accesses = Accesses::new(func, cx.decls(), &this)?;
        let recipe = Recipe::new(func, &this, &phis, &accesses)?;
        let aliases = aliases.get_or_init(|| Aliases::new(func, cx.decls()));
        let most_lanes = accesses.keep_apart(func, aliases, register_bits)?;
        let most_lanes =
            most_lanes.min(counted.iterations().map_or(u32::MAX, |it| it.min(64) as u32));
        let lanes = cost::choose_lanes(func, &this, &recipe, &accesses, register_bits, most_lanes)?;
        let count = TripCount::new(func, &this, counted.test, counted.trips);
        Ok(Self { counted, count, phis, accesses, recipe, lanes })
    }

    fn describe(&self) -> String {
        let checks = match self.accesses.checks.len() {
            0 => String::new(),
            1 => ", behind a check for overlap".to_owned(),
            count => format!(", behind {count} checks for overlap"),
        };
        format!("the loop is vectorized in {} lanes{checks}", self.lanes)
    }
}

fn register_bits(func: &Function, cx: &Context<'_>) -> u32 {
    let own = cx.decls().note(cx.decls().symbol(func.symbol()).notes, Costs::VECTOR_BITS);
    match cx.costs().vector_bits {
        0 => 0,
        usual => own.and_then(|bits| bits.parse().ok()).unwrap_or(usual),
    }
}
