//! What inlining changes in the declarations: the scopes of the copied code, and what is said of
//! the caller.

use planish_ir::{Declarations, Function, HashMap, Inlining, Inst, Location, Scope, Symbol};

use super::splice::Inlined;

pub(super) fn from_copies(decls: &mut Declarations, func: &mut Function, copies: &[Inlined]) {
    if decls.scopes().len() > 0 {
        copies.iter().for_each(|copy| relocate(decls, func, copy));
    }
    notes(decls, func.symbol(), copies);
}

/// Gives the caller the notes that it inherits. Only back ends read them.
pub(super) fn notes(decls: &mut Declarations, caller: Symbol, copies: &[Inlined]) {
    copies.iter().for_each(|copy| hand_on(decls, copy.callee, caller));
}

fn hand_on(decls: &mut Declarations, callee: Symbol, caller: Symbol) {
    decls.symbol_mut(caller).no_builtins |= decls.symbol(callee).no_builtins;
    if decls.symbol(callee).notes == decls.symbol(caller).notes {
        return;
    }
    let notes = |symbol| decls.notes(decls.symbol(symbol).notes);
    let gained: Vec<_> = notes(callee)
        .filter(|&note| note.0 == Inlining::INHERITED && !notes(caller).any(|own| own == note))
        .collect();
    if gained.is_empty() {
        return;
    }
    let all: Vec<_> =
        notes(caller).chain(gained).map(|(key, text)| (key.to_owned(), text.to_owned())).collect();
    decls.symbol_mut(caller).notes = decls.add_notes(all);
}

/// Makes the locations of copied instructions and bindings say where they were inlined.
fn relocate(decls: &mut Declarations, func: &mut Function, copy: &Inlined) {
    let mut scopes = HashMap::<Scope, Scope>::default();
    let mut inlined = |location: Option<Location>| {
        if let Some(at) = location
            && let Some(&scope) = scopes.get(&at.scope())
        {
            return Some(Location::new(scope, at.line, at.column));
        }
        let chain = std::iter::successors(location, |at| decls.scope(at.scope()).inlined_at);
        chain.collect::<Vec<_>>().into_iter().try_rfold(copy.site?, |call, at| {
            let scope = *scopes.entry(at.scope()).or_insert_with(|| {
                let old = decls.scope(at.scope()).clone();
                decls.add_scope(&old.file, Some(call), old.notes)
            });
            Some(Location::new(scope, at.line, at.column))
        })
    };
    for index in copy.insts.clone() {
        let inst = Inst::from_u32(index as u32);
        func.set_location(inst, inlined(func.location(inst)));
        if index >= copy.first_of_body {
            func.relocate_bindings(inst, |location| inlined(Some(location?)));
        }
    }
}
