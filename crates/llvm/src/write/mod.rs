//! From a module to LLVM text.

mod attributes;
mod bindings;
mod calls;
mod control;
mod emit;
mod exceptions;
mod function;
mod handlers;
mod instructions;
mod labels;
mod nodes;
mod numbers;
mod symbols;
mod vectors;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use planish_cfg::Cfg;
use planish_ir::{Declarations, Form, Module, Symbol, SymbolKind, Target};
use planish_pass_manager::threads::{stream, worthwhile};

use crate::spelling::key;
use attributes::Attributes;
use emit::emit;
use labels::Labels;
use nodes::{Attachment, Nodes};
use numbers::Renumbering;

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
    write_in_pieces(module, NonZeroUsize::MIN, |piece| text += piece).map(|()| text)
}

/// How many instructions, or other symbols, make one piece of text.
const PIECE_SIZE: usize = 4000;
/// A little more than the text that an instruction id comes to, as many have been removed.
const BYTES_PER_ID: usize = 24;

/// Like [`write()`], on up to so many threads, handing the text to `sink` as it is made. It is the
/// same with any number. After an error it is not to be used.
pub fn write_in_pieces(
    module: &Module,
    threads: NonZeroUsize,
    mut sink: impl FnMut(&str),
) -> Result<(), WriteError> {
    let decls = module.decls();
    if let Some(func) = module.functions().iter().find(|func| func.form() != Form::Ssa) {
        return Err(WriteError::NotSsa(decls.symbol(func.symbol()).name().to_owned()));
    }
    let mut spellings: Vec<_> =
        decls.symbols().map(|symbol| symbols::spelling(decls, symbol)).collect();
    let labels = Labels::new(module, &spellings);
    let (renumbering, attributes) =
        (Renumbering::new(decls, &mut spellings), Attributes::new(module));
    let alias_tags: Vec<_> =
        decls.alias_classes().iter().map(|class| decls.note(class.notes, key::NODE)).collect();
    let writer = || Writer {
        module,
        decls,
        symbols: &spellings,
        labels: &labels,
        renumbering: &renumbering,
        attributes: &attributes,
        alias_tags: &alias_tags,
        out: String::new(),
        attachments: Vec::new(),
        intrinsics: BTreeMap::new(),
        error: None,
    };
    let (mut frame, mut nodes, groups) = (writer(), Nodes::new(decls), groups(module));
    frame.notes(key::HEADER);
    if frame.out.is_empty() {
        frame.data_layout();
    }
    sink(&std::mem::take(&mut frame.out));

    let mut graphs =
        vec![Cfg::default(); worthwhile(threads.get(), groups.iter().map(|group| group.1).sum())];
    let write = |cfg: &mut Cfg, (symbols, size): (Vec<_>, usize)| {
        let mut w = writer();
        w.out.reserve(size * BYTES_PER_ID);
        symbols.into_iter().for_each(|symbol| w.symbol(symbol, cfg));
        w
    };
    stream(&mut graphs, groups, write, |piece| {
        sink(&nodes.attach(piece.out, &piece.attachments));
        frame.intrinsics.extend(piece.intrinsics);
        frame.error = frame.error.take().or(piece.error);
    });

    frame.constructors();
    for (name, declaration) in std::mem::take(&mut frame.intrinsics) {
        if decls.find_symbol(&name).is_none() {
            emit!(frame, &declaration[..], "\n");
        }
    }
    emit!(frame, &attributes.new_groups[..]);
    frame.notes(key::FOOTER);
    [frame.out, nodes.into_text()].iter().for_each(|text| sink(text));
    frame.error.map_or(Ok(()), Err)
}

/// The symbols of each piece, and their size.
fn groups(module: &Module) -> Vec<(Vec<Symbol>, usize)> {
    let mut groups = Vec::<(Vec<_>, _)>::new();
    for symbol in module.decls().symbols() {
        let size = module.function(symbol).map_or(1, |func| func.inst_count());
        match groups.last_mut().filter(|group| group.1 < PIECE_SIZE) {
            Some((symbols, total)) => {
                symbols.push(symbol);
                *total += size;
            }
            None => groups.push((vec![symbol], size)),
        }
    }
    groups
}

/// One piece of the text.
struct Writer<'m> {
    module: &'m Module,
    decls: &'m Declarations,
    /// Each symbol as it is spelled, with its `@`.
    symbols: &'m [String],
    labels: &'m Labels,
    renumbering: &'m Renumbering,
    attributes: &'m Attributes,
    /// The node of each alias class that came from LLVM.
    alias_tags: &'m [Option<&'m str>],
    out: String,
    /// What is still to go in at each of these offsets, once its node has a number.
    attachments: Vec<(usize, Attachment)>,
    /// The intrinsics that have been used, and their declarations.
    intrinsics: BTreeMap<String, String>,
    /// The first thing that could not be written. Writing goes on, but its result is not used.
    error: Option<WriteError>,
}

impl Writer<'_> {
    fn symbol(&mut self, symbol: Symbol, cfg: &mut Cfg) {
        let data = self.decls.symbol(symbol);
        match (self.decls.note(data.notes, key::TEXT), self.module.function(symbol), &data.kind) {
            (_, Some(func), _) => function::write(self, func, cfg),
            (Some(text), ..) => emit!(*self, emit::Verbatim(text), "\n"),
            (.., SymbolKind::Function(_)) => self.declaration(symbol),
            (.., SymbolKind::Global(global)) => self.global(symbol, global),
            _ => {}
        }
    }

    fn notes(&mut self, key: &str) {
        for (_, line) in self.decls.notes(self.decls.module_notes()).filter(|entry| entry.0 == key)
        {
            let pruned = attributes::without_dropped(line);
            emit!(*self, emit::Verbatim(pruned.as_deref().unwrap_or(line)), "\n");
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

    fn attach(&mut self, attachment: Attachment) {
        self.attachments.push((self.out.len(), attachment));
    }
}
