//! The places in the source that a page refers to, and the text around them.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use planish_ir::{Declarations, HashMap, Location};
use serde::Serialize;

use crate::observers::call_chain;

/// The number of lines that are shown on each side of one that has code.
const MARGIN: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Places {
    files: IndexSet<String>,
    pub all: IndexSet<Place>,
    known: HashMap<Location, usize>,
}

/// The index of a file, a line, a column, and the index of the place that it was inlined at.
#[derive(Debug, PartialEq, Eq, Hash, Serialize)]
pub(super) struct Place(usize, u32, u32, Option<usize>);

#[derive(Debug, Serialize)]
pub(super) struct File<'a> {
    name: &'a str,
    /// Each with its number. There are none if the file could not be had.
    lines: Vec<(usize, String)>,
}

impl Places {
    /// The index of the place for a location.
    pub fn add(&mut self, decls: &Declarations, location: Option<Location>) -> Option<usize> {
        if let Some(&index) = self.known.get(&location?) {
            return Some(index);
        }
        let chain: Vec<_> = call_chain(decls, location).collect();
        chain.into_iter().rfold(None, |call, at| {
            let file = self.files.insert_full(decls.scope(at.scope()).file.clone()).0;
            let index = self.all.insert_full(Place(file, at.line, at.column, call)).0;
            self.known.insert(at, index);
            Some(index)
        })
    }

    pub fn files(&self, mut source: impl FnMut(&str) -> Option<String>) -> Vec<File<'_>> {
        let mut wanted = vec![BTreeSet::new(); self.files.len()];
        for &Place(file, line, ..) in self.all.iter().filter(|place| place.1 > 0) {
            let line = line as usize;
            wanted[file].extend(line.saturating_sub(MARGIN)..=line.saturating_add(MARGIN));
        }
        let files = self.files.iter().zip(wanted).map(|(name, wanted)| {
            let text = source(name).unwrap_or_default();
            let lines = (1..).zip(text.lines()).filter(|(number, _)| wanted.contains(number));
            File { name, lines: lines.map(|(number, line)| (number, line.to_owned())).collect() }
        });
        files.collect()
    }
}
