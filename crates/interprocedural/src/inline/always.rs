//! `always-inline`: carries out the front end's orders to inline, and nothing else. The internal
//! functions that were ordered to be inlined everywhere are removed once nothing needs them.
//!
//! Only such calls decide which function is taken first, so this also gets at those that `inline`
//! meets round a cycle of other calls. A callee that calls itself is left alone.
//!
//! **Source.** As for `inline`.
//!
//! **Needs** either form, and puts the functions concerned into SSA form. **Preserves** all others.
//!
//! **Cost.** Linear in what is copied. Without orders, one look at each declaration.

use cranelift_entity::EntitySet;
use planish_ir::{Declarations, Function, HashMap, Inlining, Inst, Module, Symbol};
use planish_pass_manager::{ModulePass, Pass, with_context};
use planish_ssa_construction::ConstructSsa;

use super::legality::{Legality, Restraints, callee_of, wish};
use super::splice::Splicer;
use super::{are_orders_affordable, handler, inherit};
use crate::global_dce::remove_unused;

/// The pass `always-inline`.
#[derive(Clone, Copy, Debug, Default)]
pub struct AlwaysInline;

impl ModulePass for AlwaysInline {
    fn name(&self) -> &str {
        "always-inline"
    }

    fn summary(&self) -> &str {
        "inline the calls that the front end has ordered to be inlined"
    }

    fn run(&self, module: &mut Module) -> bool {
        let decls = module.decls();
        let mut wishes = (decls.symbols().map(|symbol| decls.symbol(symbol).inlining))
            .chain(decls.signatures().map(|signature| decls.signature(signature).inlining));
        if !wishes.any(|wish| wish == Inlining::Always) {
            return false;
        }
        let (concerned, mut ready) = (callees_first(module), EntitySet::new());
        let mut splicer = Splicer::default();
        for &symbol in &concerned {
            let Some(mut func) = module.function(symbol).cloned() else { continue };
            obey(&mut func, module, &ready, &mut splicer);
            if !func.calls().any(|call| callee_of(&func, call) == Some(symbol)) {
                ready.insert(symbol);
            }
            module.define(func);
        }
        remove_unused(module, |data| data.inlining == Inlining::Always) || !concerned.is_empty()
    }
}

/// The callee, if the instruction is a call that is ordered to be inlined.
fn ordered_callee(func: &Function, inst: Inst, decls: &Declarations) -> Option<Symbol> {
    callee_of(func, inst).filter(|&callee| wish(func, inst, callee, decls) == Inlining::Always)
}

/// The functions at either end of an order, each after its callees, except round a cycle.
fn callees_first(module: &Module) -> Vec<Symbol> {
    let callees = |symbol| {
        let func = module.function(symbol).into_iter();
        func.flat_map(|func| {
            func.calls().filter_map(|call| ordered_callee(func, call, module.decls()))
        })
        .filter(|&callee| module.function(callee).is_some())
    };
    let callers = module.functions().iter().rev().map(Function::symbol);
    let mut stack: Vec<_> = callers
        .filter(|&symbol| callees(symbol).next().is_some())
        .map(|symbol| (symbol, false))
        .collect();
    let (mut order, mut seen) = (Vec::new(), EntitySet::new());
    while let Some((symbol, is_explored)) = stack.pop() {
        if is_explored {
            order.push(symbol);
        } else if seen.insert(symbol) {
            stack.push((symbol, true));
            stack.extend(callees(symbol).map(|callee| (callee, false)));
        }
    }
    order
}

/// Inlines the ordered calls of the functions that are `ready`.
fn obey(
    func: &mut Function,
    module: &mut Module,
    ready: &EntitySet<Symbol>,
    splicer: &mut Splicer,
) {
    let decls = module.decls();
    // With its slots promoted, a callee sees constant arguments as constants.
    with_context(decls, func, |func, cx| ConstructSsa.run(func, cx));
    func.apply_forwards();
    let site = |call| {
        let callee = ordered_callee(func, call, decls).filter(|&callee| ready.contains(callee))?;
        Some((call, module.function(callee)?))
    };
    let sites: Vec<_> = func.all_insts().filter_map(site).collect();
    if !are_orders_affordable(func, &sites, decls) {
        return;
    }
    with_context(decls, func, |func, cx| handler::prepare(func, cx, &sites));
    let (mut legality, mut copies) = (Legality::default(), Vec::new());
    let mut restraints = HashMap::default();
    for (call, callee) in sites.into_iter().rev() {
        let inner =
            *restraints.entry(callee.symbol()).or_insert_with(|| Restraints::of(callee, decls));
        if legality.check(func, call, callee, inner, decls).is_ok() {
            copies.push(splicer.splice(func, decls, call, callee));
        }
    }
    splicer.finish(func);
    func.apply_forwards();
    inherit::from_copies(module.decls_mut(), func, &copies);
}
