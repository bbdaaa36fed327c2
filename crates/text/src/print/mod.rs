//! Writing `.pir`: the declarations of a module.

mod common;
mod excerpt;
mod function;

use std::fmt::{self, Display, Formatter};

use planish_ir::{
    Align, Constant, Declarations, Global, Module, Piece, Symbol, SymbolKind, Target,
};

pub use function::{FunctionPrinter, literal};

use crate::VERSION;
use common::{Phrases, Scale, clause, list, location, name, quoted};
use excerpt::{Item, Needs};

/// The text of a module.
pub fn print(module: &Module) -> String {
    fmt::from_fn(|f| write_module(f, module)).to_string()
}

fn write_module(f: &mut Formatter<'_>, module: &Module) -> fmt::Result {
    let decls = module.decls();
    write_preamble(f, decls, None)?;
    let mut set_apart = true;
    for symbol in decls.symbols().filter(|&symbol| decls.symbol(symbol).kind != SymbolKind::Removed)
    {
        let body = module.function(symbol);
        if std::mem::replace(&mut set_apart, body.is_some()) || body.is_some() {
            writeln!(f)?;
        }
        match body {
            Some(func) => FunctionPrinter::new(decls, func).fmt(f)?,
            None => write_symbol(f, decls, symbol, Scale::Module)?,
        }
    }
    write_postamble(f, decls)
}

/// Writes what is said of the module as a whole.
fn write_postamble(f: &mut Formatter<'_>, decls: &Declarations) -> fmt::Result {
    let address = |symbol| Phrases(decls).address(symbol, 0);
    for (keyword, list) in
        [("constructor", decls.constructors()), ("destructor", decls.destructors())]
    {
        for &(function, priority) in list {
            let priority = clause("priority", Some(priority).filter(|&it| it != u16::MAX));
            writeln!(f, "{keyword} {}{priority}", address(function))?;
        }
    }
    if let Some(bridge) = &decls.bridge {
        let triple = clause("triple", bridge.triple.as_ref().map(quoted));
        let personality = clause("personality", bridge.personality.map(address));
        let unportable = clause("unportable", bridge.unportable.as_ref().map(quoted));
        writeln!(f, "from {}{triple}{personality}{unportable}", name(&bridge.name))?;
    }
    for (key, text) in decls.notes(decls.module_notes()) {
        writeln!(f, "note {} {}", name(key), quoted(text))?;
    }
    Ok(())
}

/// Writes what comes before the symbols: all of it, or only what is `needed`.
fn write_preamble(
    f: &mut Formatter<'_>,
    decls: &Declarations,
    needed: Option<&Needs>,
) -> fmt::Result {
    let (say, target) = (Phrases(decls), decls.target());
    let is_needed = |item| needed.is_none_or(|needed| needed.contains(item));
    writeln!(f, "pir {VERSION}")?;
    if target != Target::default() {
        let order = if target.is_big_endian() { " big_endian" } else { "" };
        writeln!(f, "target ptr {}{order}", target.pointer_bytes() * 8)?;
    }
    for ty in decls.foreign_types() {
        let (size, align) = (ty.size, ty.align.bytes());
        write!(f, "type !{} size {size} align {align}", name(&ty.name))?;
        let unportable = if ty.unportable { " unportable" } else { "" };
        writeln!(f, "{}{unportable}{}", clause("as", ty.held_as), say.notes(ty.notes))?;
    }
    for op in decls.foreign_ops().filter(|&op| is_needed(Item::Op(op))) {
        let op = decls.foreign_op(op);
        write!(f, "foreign {}{}", name(&op.name), say.signature(op.signature, &[]))?;
        match op.immediate {
            Some(Constant::Bits(number)) => write!(f, " with {number}")?,
            Some(Constant::Symbol(to, offset)) => write!(f, " with {}", say.address(to, offset))?,
            _ => {}
        }
        writeln!(f, "{}", if op.no_code { " no_code" } else { "" })?;
    }
    let classes = decls.alias_classes().iter().enumerate();
    for (_, class) in classes.filter(|&(index, _)| is_needed(Item::Class(index))) {
        write!(f, "class {}", name(&class.name))?;
        if let Some(parent) = class.parent {
            write!(f, " {} {}", if class.synonym { "is" } else { "in" }, say.class(parent))?;
        } else if class.dynamic {
            f.write_str(" dynamic")?;
        }
        writeln!(f, "{}", say.notes(class.notes))?;
    }
    for scope in decls.scopes().filter(|&scope| is_needed(Item::Scope(scope))) {
        let data = decls.scope(scope);
        write!(f, "scope {} {}", scope.as_u32(), quoted(&data.file))?;
        if let Some(call) = data.inlined_at {
            write!(f, " inlined {}", location(call))?;
        }
        writeln!(f, "{}", say.notes(data.notes))?;
    }
    for variable in decls.source_variables().filter(|&it| is_needed(Item::Variable(it))) {
        let (number, data) = (variable.as_u32(), decls.source_variable(variable));
        let (name, notes) = (quoted(&data.name), say.notes(data.notes));
        writeln!(f, "variable {number} {name} size {}{notes}", data.size)?;
    }
    Ok(())
}

fn write_symbol(
    f: &mut Formatter<'_>,
    decls: &Declarations,
    symbol: Symbol,
    scale: Scale,
) -> fmt::Result {
    let say = Phrases(decls);
    let head = say.symbol_head(symbol, scale);
    match decls.symbol(symbol).kind {
        SymbolKind::Function(signature) => {
            writeln!(f, "func{head}{}", say.signature(signature, &[]))
        }
        SymbolKind::Label(owner) => writeln!(f, "label{head} in {}", say.address(owner, 0)),
        SymbolKind::Global(ref global) => {
            write!(f, "{}{head}", if global.read_only { "constant" } else { "global" })?;
            write_global(f, say, global)
        }
        _ => Ok(()),
    }
}

fn write_global(f: &mut Formatter<'_>, say: Phrases<'_>, global: &Global) -> fmt::Result {
    if global.thread_local {
        f.write_str(" thread_local")?;
    }
    if global.align != Align::BYTE {
        write!(f, " align {}", global.align.bytes())?;
    }
    if let Some(pieces) = &global.contents {
        f.write_str(if pieces.is_empty() { " =" } else { " = " })?;
        list(f, pieces, |f, piece| match *piece {
            Piece::Bytes(ref bytes) => quoted(bytes).fmt(f),
            Piece::Zeros(count) => write!(f, "zeros {count}"),
            Piece::Address(symbol, offset) => say.address(symbol, offset).fmt(f),
            _ => Ok(()),
        })?;
    }
    writeln!(f, "{}", clause("alias", global.alias_of.map(|to| say.address(to, 0))))
}
