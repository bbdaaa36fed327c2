//! From a module to LLVM text.

mod calls;
mod control;
mod emit;
mod function;
mod instructions;
mod labels;
mod symbols;

use std::collections::BTreeMap;

use planish_cfg::Cfg;
use planish_ir::{Declarations, Form, HashMap, Location, Module, SymbolKind, Target};

use crate::spelling::key;
use emit::emit;
use labels::Labels;

/// Why a module cannot be written as LLVM text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The function with this name is in variable form.
    #[error("`@{0}` is not in SSA form; run the pass `ssa` first")]
    NotSsa(String),
    /// A foreign type, constant or operation did not come from LLVM.
    #[error("LLVM has no spelling for {0}")]
    Foreign(String),
}

/// Writes a module that has passed the verifier, and whose functions are in SSA form.
pub fn write(module: &Module) -> Result<String, WriteError> {
    let mut text = String::new();
    write_in_pieces(module, |piece| text += piece).map(|()| text)
}

/// How much text is gathered before it is handed on.
const PIECE_BYTES: usize = 1 << 16;

/// Like [`write()`], handing the text to `sink` as it is made. After an error it is not to be used.
pub fn write_in_pieces(module: &Module, mut sink: impl FnMut(&str)) -> Result<(), WriteError> {
    let decls = module.decls();
    if let Some(func) = module.functions().iter().find(|func| func.form() != Form::Ssa) {
        return Err(WriteError::NotSsa(decls.symbol(func.symbol()).name().to_owned()));
    }
    let mut w = Writer::new(module);
    w.notes(key::HEADER);
    if w.out.is_empty() {
        w.data_layout();
    }
    let mut cfg = Cfg::default();
    for symbol in decls.symbols() {
        let data = decls.symbol(symbol);
        match (decls.note(data.notes, key::TEXT), module.function(symbol), &data.kind) {
            (_, Some(func), _) => function::write(&mut w, func, &mut cfg),
            (Some(text), ..) => emit!(w, emit::Verbatim(text), "\n"),
            (.., SymbolKind::Function(_)) => w.declaration(symbol),
            (.., SymbolKind::Global(global)) => w.global(symbol, global),
            _ => {}
        }
        if w.out.len() > PIECE_BYTES {
            sink(&w.out);
            w.out.clear();
        }
    }
    for (name, declaration) in std::mem::take(&mut w.intrinsics) {
        if decls.find_symbol(&name).is_none() {
            emit!(w, &declaration[..], "\n");
        }
    }
    w.notes(key::FOOTER);
    [w.out, w.nodes].iter().for_each(|text| sink(text));
    w.error.map_or(Ok(()), Err)
}

struct Writer<'m> {
    module: &'m Module,
    decls: &'m Declarations,
    out: String,
    /// The first thing that could not be written. Writing goes on, but its result is not used.
    error: Option<WriteError>,
    /// Each symbol as it is spelled, with its `@`.
    symbols: Vec<String>,
    labels: Labels,
    /// The intrinsics that have been used, and their declarations.
    intrinsics: BTreeMap<String, String>,
    /// The metadata nodes made here, and the number for the next.
    nodes: String,
    next_node: u64,
    locations: HashMap<Location, Option<u64>>,
}

impl<'m> Writer<'m> {
    fn new(module: &'m Module) -> Self {
        let decls = module.decls();
        let number = |(_, line): (_, &str)| {
            line.strip_prefix('!')?.split([' ', '=', '\t']).next()?.parse::<u32>().ok()
        };
        let symbols: Vec<_> =
            decls.symbols().map(|symbol| symbols::spelling(decls, symbol)).collect();
        Self {
            module,
            decls,
            out: String::new(),
            error: None,
            labels: Labels::new(module, &symbols),
            symbols,
            intrinsics: BTreeMap::new(),
            nodes: String::new(),
            next_node: decls
                .notes(decls.module_notes())
                .filter_map(number)
                .max()
                .map_or(0, |last| u64::from(last) + 1),
            locations: HashMap::default(),
        }
    }

    fn notes(&mut self, key: &str) {
        for (_, line) in self.decls.notes(self.decls.module_notes()).filter(|entry| entry.0 == key)
        {
            emit!(*self, line, "\n");
        }
    }

    /// For a module that did not come from LLVM, and whose target is not what LLVM assumes.
    fn data_layout(&mut self) {
        let target = self.decls.target();
        if target != Target::default() {
            let (order, bits) =
                (if target.is_big_endian() { "E" } else { "e" }, target.pointer_bytes() * 8);
            emit!(*self, "target datalayout = \"", order, "-p:", bits, ":", bits, "\"\n");
        }
    }

    fn fail(&mut self, what: String) {
        self.error.get_or_insert(WriteError::Foreign(what));
    }

    /// Adds a metadata node, whose text may refer to its own number.
    fn add_node(&mut self, text: impl FnOnce(u64) -> String) -> u64 {
        let number = self.next_node;
        self.next_node += 1;
        self.nodes += &format!("!{number} = {}\n", text(number));
        number
    }

    /// The node for a location, unless its scope did not come from LLVM.
    fn location_node(&mut self, location: Location) -> Option<u64> {
        let call_site = |at: &Location| self.decls.scope(at.scope()).inlined_at;
        let unknown = std::iter::successors(Some(location), call_site)
            .take_while(|at| !self.locations.contains_key(at));
        for at in unknown.collect::<Vec<_>>().into_iter().rev() {
            let scope = self.decls.scope(at.scope());
            let inlined = scope.inlined_at.and_then(|call| self.locations[&call]);
            let inlined = inlined.map_or(String::new(), |call| format!(", inlinedAt: !{call}"));
            let node = self.decls.note(scope.notes, key::NODE).map(|scope| {
                self.add_node(|_| {
                    format!(
                        "!DILocation(line: {}, column: {}, scope: {scope}{inlined})",
                        at.line, at.column
                    )
                })
            });
            self.locations.insert(at, node);
        }
        self.locations[&location]
    }
}
