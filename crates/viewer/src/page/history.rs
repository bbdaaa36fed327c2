//! What the page knows of one function. `assets/data.js` describes the same from the other side.

use indexmap::IndexSet;
use planish_ir::{Declarations, Function, Value};
use planish_pass_manager::{PassRun, Remark, RemarkKind};
use planish_text::FunctionPrinter;
use planish_verifier::Verifier;
use serde::Serialize;

use super::expressions::Motion;
use super::graph::Graph;
use super::places::Places;
use super::{NUMBER_BYTES, runs};

/// Stages share their lines and graphs, so a pass costs the page only what it changed.
#[derive(Debug, Default, Serialize)]
pub(super) struct History {
    name: String,
    lines: IndexSet<Line>,
    graphs: IndexSet<Graph>,
    stages: Vec<Stage>,
    /// The values of the last listing, with their labels there.
    #[serde(skip)]
    values: Vec<(Value, String)>,
    #[serde(skip)]
    bytes: usize,
}

/// What the line stands for, its text, and its place in the source. The first is the same from
/// stage to stage: `i7` for an instruction, `b3` for a block, `s0` for a slot, and `f` for the head.
#[derive(Debug, PartialEq, Eq, Hash, Serialize)]
struct Line(String, String, Option<usize>);

#[derive(Debug, Default, Serialize)]
struct Stage {
    pass: String,
    /// The indices of its lines, as runs. There are none if the pass deleted the function.
    listing: Vec<usize>,
    /// Only a valid function has one.
    graph: Option<usize>,
    violations: Vec<String>,
    /// The values of the stage before that have gone, or been renamed, and what stands for them.
    replaced: Vec<[String; 2]>,
    /// Whether it is of something missed, its place, and its message.
    remarks: Vec<(bool, Option<usize>, String)>,
    motion: Option<Motion>,
}

impl History {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Starts a stage, which the other methods fill in.
    pub fn begin(&mut self, pass: &str) {
        self.bytes += 100 + pass.len();
        self.stages.push(Stage { pass: pass.to_owned(), ..Stage::default() });
    }

    pub fn record(&mut self, decls: &Declarations, func: &Function, places: &mut Places) {
        let printer = FunctionPrinter::new(decls, func);
        let listing = self.list(decls, func, &printer, places);
        let violations: Vec<_> =
            Verifier::default().verify(decls, func).iter().map(ToString::to_string).collect();
        let graph = violations.is_empty().then(|| self.add_graph(Graph::new(func, &printer)));
        let results = func.all_insts().flat_map(|inst| func.results(inst));
        let values = results.map(|&value| (value, printer.value(value).to_string())).collect();
        let replaced: Vec<_> = std::mem::replace(&mut self.values, values)
            .into_iter()
            .map(|(value, label)| [label, printer.value(value).to_string()])
            .filter(|[old, new]| old != new)
            .collect();
        let texts = replaced.iter().flatten().chain(&violations);
        self.bytes +=
            NUMBER_BYTES * listing.len() + texts.map(|text| text.len() + 4).sum::<usize>();
        if let Some(stage) = self.stages.last_mut() {
            (stage.listing, stage.graph, stage.violations, stage.replaced) =
                (listing, graph, violations, replaced);
        }
    }

    pub fn record_no_change(&mut self) {
        if let [.., before, stage] = &mut self.stages[..] {
            (stage.listing, stage.graph) = (before.listing.clone(), before.graph);
            self.bytes += NUMBER_BYTES * stage.listing.len();
        }
    }

    pub fn remark(&mut self, remark: &Remark, place: Option<usize>) {
        if let Some(stage) = self.stages.last_mut() {
            self.bytes += 2 * NUMBER_BYTES + remark.message.len();
            stage.remarks.push((remark.kind == RemarkKind::Missed, place, remark.message.clone()));
        }
    }

    /// If the pass about to run is lazy code motion, records its reasoning.
    pub fn trace_motion(&mut self, run: PassRun<'_>) {
        if let [.., Stage { graph: Some(_), .. }, _] = self.stages[..]
            && let Some(motion) = Motion::of(run, |graph| self.add_graph(graph))
            && let Some(stage) = self.stages.last_mut()
        {
            self.bytes += motion.bytes();
            stage.motion = Some(motion);
        }
    }

    fn add_graph(&mut self, graph: Graph) -> usize {
        let bytes = graph.bytes();
        let (index, is_new) = self.graphs.insert_full(graph);
        self.bytes += if is_new { bytes } else { 0 };
        index
    }

    fn list(
        &mut self,
        decls: &Declarations,
        func: &Function,
        printer: &FunctionPrinter<'_>,
        places: &mut Places,
    ) -> Vec<usize> {
        let slots = func.slots().map(|(slot, _)| (format!("s{}", slot.as_u32()), None));
        let body = func.blocks().flat_map(|block| {
            let insts =
                func.insts(block).map(|inst| (format!("i{}", inst.as_u32()), func.location(inst)));
            [(format!("b{}", block.as_u32()), None)].into_iter().chain(insts)
        });
        let (subjects, whole) =
            ([("f".to_owned(), None)].into_iter().chain(slots).chain(body), printer.to_string());
        runs(subjects.zip(whole.lines()).map(|((key, location), text)| {
            // The page shows the location in the margin, and closes no brace.
            let end = location.and_then(|_| text.rfind(" at ")).unwrap_or(text.len());
            let text = text[..end].trim_start().trim_end_matches(" {");
            let (index, is_new) =
                self.lines.insert_full(Line(key, text.to_owned(), places.add(decls, location)));
            self.bytes += if is_new { text.len() + 4 * NUMBER_BYTES } else { 0 };
            index
        }))
    }
}
