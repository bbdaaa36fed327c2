//! The HTML page. This side records what happened; the scripts in `assets/` compare and draw it.

mod expressions;
mod graph;
mod history;
mod html;
mod places;

use std::cmp::Reverse;

use indexmap::IndexMap;
use planish_ir::{Module, Symbol};
use planish_pass_manager::{Changed, Observer, PassRun, Remark};

use crate::observers::{Choice, name_of};
use history::History;
use places::Places;

/// Several functions may have this many instructions together. One alone is always tried.
const MOST_INSTRUCTIONS: usize = 50_000;
/// The size at which recording is given up.
const MOST_BYTES: usize = 100 << 20;

/// There is more to show than a page can hold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TooLarge(String);

/// Records every stage of a pipeline, for a self-contained page of HTML.
///
/// If a pass breaks the IR, the page still shows what it made, and the violations.
#[derive(Debug)]
pub struct Page {
    functions: Choice,
    histories: IndexMap<Symbol, History>,
    places: Places,
    /// Roughly, the size of what has been recorded.
    bytes: usize,
    /// The pass that is running need not make remarks.
    muted: bool,
}

impl Page {
    /// A page for the functions with these names, or for all if none are given. `module` is the one
    /// about to be optimized.
    pub fn new(module: &Module, functions: &[String]) -> Result<Self, TooLarge> {
        let (decls, functions) = (module.decls(), Choice::of(functions));
        let chosen = module.functions().iter().filter(|func| functions.has(name_of(decls, func)));
        let mut sizes: Vec<_> =
            chosen.clone().map(|func| (func.all_insts().count(), func)).collect();
        let total: usize = sizes.iter().map(|size| size.0).sum();
        if sizes.len() > 1 && total > MOST_INSTRUCTIONS {
            sizes.sort_by_key(|size| Reverse(size.0));
            let largest = sizes
                .iter()
                .take(3)
                .map(|(size, func)| format!("@{} ({size})", name_of(decls, func)));
            return Err(TooLarge(format!(
                "{} functions with {total} instructions are too many for one page, which holds \
                 {MOST_INSTRUCTIONS}; the largest are {}",
                sizes.len(),
                largest.collect::<Vec<_>>().join(", ")
            )));
        }
        let mut places = Places::default();
        let mut histories = IndexMap::new();
        for func in chosen {
            let mut history = History::new(name_of(decls, func));
            history.begin("input");
            history.record(decls, func, &mut places);
            histories.insert(func.symbol(), history);
        }
        let bytes = histories.values().map(History::bytes).sum();
        Ok(Self { functions, histories, places, bytes, muted: false })
    }

    /// The page. `source` gives the text of a file that locations name, if it can be had; the lines
    /// in and around the functions become part of the page.
    pub fn to_html(
        &self,
        title: &str,
        source: impl FnMut(&str) -> Option<String>,
    ) -> Result<String, TooLarge> {
        if self.bytes > MOST_BYTES {
            return Err(TooLarge(format!(
                "the page would be larger than {} MiB",
                MOST_BYTES >> 20
            )));
        }
        Ok(html::render(title, &self.places, self.histories.values().collect(), source))
    }

    /// Lets `edit` add to the history of the run's function, if that is being recorded.
    fn edit(&mut self, run: PassRun<'_>, edit: impl FnOnce(&mut History, &mut Places)) {
        if self.is_recording(run) {
            // A function that is not known yet has been made by a module pass.
            let history = self.histories.entry(run.func.symbol()).or_insert_with(|| {
                let mut history = History::new(name_of(run.decls, run.func));
                history.begin(run.pass);
                history
            });
            let before = history.bytes();
            edit(history, &mut self.places);
            self.bytes += history.bytes() - before;
        }
    }

    fn is_recording(&self, run: PassRun<'_>) -> bool {
        self.bytes <= MOST_BYTES && self.functions.has_function(run)
    }
}

impl Observer for Page {
    fn before(&mut self, run: PassRun<'_>) {
        self.muted = !self.is_recording(run);
        self.edit(run, |history, _| {
            history.begin(run.pass);
            history.trace_motion(run);
        });
    }

    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        self.edit(run, |history, places| match changed {
            Changed::Nothing => history.record_no_change(),
            _ => history.record(run.decls, run.func, places),
        });
    }

    fn wants_remarks(&self) -> bool {
        !self.muted
    }

    fn remark(&mut self, run: PassRun<'_>, remark: &Remark) {
        self.edit(run, |history, places| {
            history.remark(remark, places.add(run.decls, remark.location))
        });
    }
}

/// Writes numbers as the start and length of each run of consecutive ones.
fn runs(numbers: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut runs = Vec::new();
    for number in numbers {
        match &mut runs[..] {
            [.., start, length] if *start + *length == number => *length += 1,
            _ => runs.extend([number, 1]),
        }
    }
    runs
}

/// About how many bytes a number takes in the page.
const NUMBER_BYTES: usize = 6;
