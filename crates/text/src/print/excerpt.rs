//! Writing `.pir`: the declarations that one function needs to stand on its own.

use std::fmt::{self, Formatter};

use cranelift_entity::EntityRef;
use planish_ir::{
    Constant, Declarations, ForeignOp, Function, HashSet, Inst, Op, Piece, Scope, SourceVariable,
    Symbol, SymbolKind,
};

use super::common::Scale;
use super::{write_preamble, write_symbol};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Item {
    Symbol(Symbol),
    Op(ForeignOp),
    /// An alias class, by its index.
    Class(usize),
    Scope(Scope),
    Variable(SourceVariable),
}

/// The declarations that a function names, those that they name, and so on.
pub(super) struct Needs(HashSet<Item>);

pub(super) fn write_needs(
    f: &mut Formatter<'_>,
    decls: &Declarations,
    func: &Function,
) -> fmt::Result {
    let needs = Needs::of(decls, func);
    write_preamble(f, decls, Some(&needs))?;
    decls
        .symbols()
        .filter(|&symbol| symbol != func.symbol() && needs.contains(Item::Symbol(symbol)))
        .try_for_each(|symbol| write_symbol(f, decls, symbol, Scale::Excerpt))?;
    writeln!(f)
}

impl Needs {
    fn of(decls: &Declarations, func: &Function) -> Self {
        let mut worklist: Vec<_> = func.all_insts().flat_map(|inst| named_by(func, inst)).collect();
        let mut items = HashSet::default();
        while let Some(item) = worklist.pop() {
            if items.insert(item) {
                follow(decls, item, &mut worklist);
            }
        }
        Self(items)
    }

    pub fn contains(&self, item: Item) -> bool {
        self.0.contains(&item)
    }
}

fn named_by(func: &Function, inst: Inst) -> impl Iterator<Item = Item> {
    let args = func.args(inst).iter().map(|&arg| func.resolve(arg));
    let symbols = args.filter(|arg| arg.index() < func.value_count()).filter_map(|arg| {
        let Constant::Symbol(symbol, _) = func.as_constant(arg)? else { return None };
        Some(Item::Symbol(symbol))
    });
    let own = match func.op(inst) {
        Op::Foreign(op, _) => Some(Item::Op(op)),
        Op::Memory(_, access, _) => access.class.map(|class| Item::Class(class.index())),
        _ => None,
    };
    let variables = func.bindings(inst).map(|binding| Item::Variable(binding.variable));
    let locations = func.bindings(inst).filter_map(|it| it.location).chain(func.location(inst));
    symbols.chain(own).chain(variables).chain(locations.map(|at| Item::Scope(at.scope())))
}

/// Adds what a declaration names. In a broken function, `item` may not exist.
fn follow(decls: &Declarations, item: Item, worklist: &mut Vec<Item>) {
    match item {
        Item::Symbol(symbol) if symbol.index() < decls.symbols().len() => {
            match &decls.symbol(symbol).kind {
                SymbolKind::Label(owner) => worklist.push(Item::Symbol(*owner)),
                SymbolKind::Global(global) => {
                    let named = global.contents.iter().flatten().filter_map(Piece::symbol);
                    worklist.extend(named.chain(global.alias_of).map(Item::Symbol));
                }
                _ => {}
            }
        }
        Item::Op(op) if op.index() < decls.foreign_ops().len() => {
            if let Some(Constant::Symbol(symbol, _)) = decls.foreign_op(op).immediate {
                worklist.push(Item::Symbol(symbol));
            }
        }
        Item::Class(index) => {
            let parent = decls.alias_classes().get(index).and_then(|class| class.parent);
            worklist.extend(parent.map(|parent| Item::Class(parent.index())));
        }
        Item::Scope(scope) if scope.index() < decls.scopes().len() => {
            worklist.extend(decls.scope(scope).inlined_at.map(|call| Item::Scope(call.scope())));
        }
        _ => {}
    }
}
