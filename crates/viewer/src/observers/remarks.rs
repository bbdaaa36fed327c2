//! What passes did and why they did not, by source line.

use std::fmt::{self, Write};

use indexmap::{IndexMap, IndexSet};
use planish_pass_manager::{Observer, PassRun, Remark, RemarkKind};
use serde::Serialize;

use super::{Choice, call_chain, harmless, name_of};

/// Collects remarks. They are shown function by function, in the order of the source. One that a
/// pass makes again word for word is shown once.
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    functions: Choice,
    passes: Choice,
    /// The pass that is running need not trouble.
    muted: bool,
    entries: IndexMap<String, IndexSet<Entry>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
struct Entry {
    pass: String,
    kind: &'static str,
    message: String,
    location: Option<Place>,
    /// The innermost call first.
    inlined_at: Vec<Place>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
struct Place {
    file: String,
    line: u32,
    column: u32,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        let mut known = [self.line, self.column].into_iter().take_while(|&number| number > 0);
        known.try_for_each(|number| write!(f, ":{number}"))
    }
}

impl Remarks {
    /// Keeps to the functions with these names, if any are given.
    #[must_use]
    pub fn functions(self, names: &[String]) -> Self {
        Self { functions: Choice::of(names), ..self }
    }

    /// Keeps to the passes with these names, if any are given.
    #[must_use]
    pub fn passes(self, names: &[String]) -> Self {
        Self { passes: Choice::of(names), ..self }
    }

    /// A line for each: `FILE:LINE:COLUMN: done|missed: MESSAGE [PASS in @FUNCTION]`.
    pub fn to_text(&self) -> String {
        let mut text = String::new();
        for (function, Entry { pass, kind, message, location, inlined_at }) in self.sorted() {
            let place = location.as_ref().map_or(String::new(), |place| format!("{place}: "));
            let calls: String =
                inlined_at.iter().map(|call| format!(", inlined at {call}")).collect();
            let line = format!("{place}{kind}: {message} [{pass} in @{function}{calls}]");
            _ = writeln!(text, "{}", harmless(&line));
        }
        text
    }

    /// An array of objects with `function`, `pass`, `kind`, `message`, `location` and `inlined_at`.
    /// A location has a `file`, a `line` and a `column`, or is `null`.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Whole<'a> {
            function: &'a str,
            #[serde(flatten)]
            entry: &'a Entry,
        }
        let all: Vec<_> =
            self.sorted().map(|(function, entry)| Whole { function, entry }).collect();
        serde_json::to_string_pretty(&all).expect("all keys are strings") + "\n"
    }

    fn sorted(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.entries.iter().flat_map(|(function, entries)| {
            let mut entries: Vec<_> = entries.iter().collect();
            // Inlined code goes where its outermost call was.
            entries.sort_by_cached_key(|entry| {
                entry.inlined_at.iter().rev().chain(&entry.location).collect::<Vec<_>>()
            });
            entries.into_iter().map(move |entry| (function.as_str(), entry))
        })
    }

    fn is_chosen(&self, run: PassRun<'_>) -> bool {
        self.functions.has_function(run) && self.passes.has(run.pass)
    }
}

impl Observer for Remarks {
    fn before(&mut self, run: PassRun<'_>) {
        self.muted = !self.is_chosen(run);
    }

    fn wants_remarks(&self) -> bool {
        !self.muted
    }

    fn remark(&mut self, run: PassRun<'_>, remark: &Remark) {
        if !self.is_chosen(run) {
            return;
        }
        let mut places = call_chain(run.decls, remark.location).map(|at| Place {
            file: run.decls.scope(at.scope()).file.clone(),
            line: at.line,
            column: at.column,
        });
        let entry = Entry {
            pass: run.pass.to_owned(),
            kind: if remark.kind == RemarkKind::Missed { "missed" } else { "done" },
            message: remark.message.clone(),
            location: places.next(),
            inlined_at: places.collect(),
        };
        self.entries.entry(name_of(run.decls, run.func).to_owned()).or_default().insert(entry);
    }
}
