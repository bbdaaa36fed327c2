//! The optimizer's work, as people read it.
//!
//! # Passes
//!
//! These are [`Observer`](planish_pass_manager::Observer)s, so they show your passes like any
//! other. Pair them up to use several at once.
//!
//! | observer | gives |
//! | --- | --- |
//! | [`Dumps`] | the IR before or after passes, as `.pir` that can be read back |
//! | [`Diffs`] | what each pass changed, as a unified diff |
//! | [`Remarks`] | what passes did and why they did not, as text or JSON |
//! | [`Stats`], [`Timings`] | tables of what each pass did and what it cost |
//! | [`Page`] | every stage of the IR, as one page of HTML |
//!
//! ```
//! # use planish_pass_manager::{PassManager, Registry};
//! # let registry = Registry::new(planish_ssa_construction::ConstructSsa, planish_ssa_destruction::DestructSsa);
//! # let pipeline = registry.pipeline("ssa")?;
//! # let mut module = planish_text::parse("func @f(%x: i8) {\nentry:\n %y = copy i8 %x\n ret\n}")?;
//! use planish_viewer::{Page, Stats};
//!
//! let mut observers = (Page::new(&module, &[])?, Stats::default());
//! PassManager::new(pipeline).run_observed(&mut module, &mut observers)?;
//! let (page, stats) = observers;
//! let html = page.to_html("my program", |file| std::fs::read_to_string(file).ok())?;
//! assert!(html.starts_with("<!doctype html>") && stats.to_string().contains("ssa"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Analyses
//!
//! A [`Viewer`] shows them in the program's own names, as text, JSON or DOT.
//!
//! ```
//! use planish_viewer::{Kind, Viewer};
//!
//! let module = planish_text::parse("func @f(%y: i8, %z: i8) {\nentry:\n %x = mul i8 %y, %z\n ret\n}")?;
//! let view = Viewer::new(&module).view(Kind::AvailableExpressions);
//! assert!(view.to_text().contains("out   y*z"));
//! # Ok::<(), planish_text::SyntaxError>(())
//! ```

mod facts;
mod kind;
mod motion;
mod observers;
mod page;
mod render;
mod structure;
mod subject;

use planish_ir::{Function, Location, Module};

pub use kind::Kind;
pub use observers::{Diffs, Dump, Dumps, Moment, Remarks, Stats, Timings};
pub use page::{Page, TooLarge};
pub use render::View;

use render::Section;
use subject::Subject;

type Quote<'a> = &'a dyn Fn(Location) -> Option<&'a str>;

/// Makes views of a valid module.
#[derive(Clone, Copy)]
pub struct Viewer<'a> {
    module: &'a Module,
    functions: &'a [String],
    steps: bool,
    quote: Option<Quote<'a>>,
}

impl<'a> Viewer<'a> {
    /// A viewer of every function.
    pub fn new(module: &'a Module) -> Self {
        Self { module, functions: &[], steps: false, quote: None }
    }

    /// Keeps to the functions with these names, if any are given.
    #[must_use]
    pub fn functions(self, functions: &'a [String]) -> Self {
        Self { functions, ..self }
    }

    /// Whether to show each round of the solver too.
    #[must_use]
    pub fn steps(self, steps: bool) -> Self {
        Self { steps, ..self }
    }

    /// Shows source statements rather than instructions. `quote` gives the text at a location.
    #[must_use]
    pub fn quoting(self, quote: Quote<'a>) -> Self {
        Self { quote: Some(quote), ..self }
    }

    fn chosen(&self) -> impl Iterator<Item = &'a Function> {
        let name = |func: &Function| self.module.decls().symbol(func.symbol()).name();
        self.module.functions().iter().filter(move |func| {
            self.functions.is_empty() || self.functions.iter().any(|chosen| chosen == name(func))
        })
    }

    /// Runs an analysis.
    pub fn view(&self, kind: Kind) -> View {
        let section = |func| -> Vec<Section> {
            let subject = Subject::new(self, func);
            vec![match kind {
                Kind::Blocks => subject.section(|_| Vec::new()),
                Kind::Dominators => structure::tree(&subject, false),
                Kind::PostDominators => structure::tree(&subject, true),
                Kind::Frontiers => structure::frontiers(&subject),
                Kind::Phis => structure::phis(&subject),
                Kind::Loops => structure::loops(&subject, false),
                Kind::LoopInvariants => structure::loops(&subject, true),
                Kind::Dag => return structure::dags(&subject),
                Kind::MorelRenvoise => motion::morel_renvoise(&subject),
                Kind::Lcm => motion::lazy(self, func),
                _ => facts::section(&subject, kind),
            }]
        };
        match kind {
            Kind::CallGraph => View::new(kind, vec![structure::call_graph(self)]),
            _ => View::new(kind, self.chosen().flat_map(section).collect()),
        }
    }

    /// Whether two statements of one block, by the numbers that views give them, may change places.
    /// There is no answer unless one function is chosen and has two such statements.
    pub fn may_interchange(&self, first: usize, second: usize) -> Option<bool> {
        let mut chosen = self.chosen();
        let func = chosen.next().filter(|_| chosen.next().is_none())?;
        structure::may_interchange(&Subject::new(self, func), first, second)
    }
}

impl std::fmt::Debug for Viewer<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Viewer")
            .field("functions", &self.functions)
            .field("steps", &self.steps)
            .finish_non_exhaustive()
    }
}
