//! `infer-no-throw`: finds the functions that no exception can come out of. The simplifier then makes
//! plain calls of those that catch them, and the handlers go.
//!
//! It is optimistic: a function throws only if it can be shown to, so one that is recursive need not.
//!
//! **Source.** Reachability in the call graph, as in Schaefer and Bundy, *Static Analysis of
//! Exception Handling in Ada* (1993).
//!
//! **Needs** either form. **Preserves** every body. **Cost.** Linear, and next to nothing in a
//! module that catches nothing.

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_ir::{Declarations, Function, Linkage, Module, Symbol, SymbolKind};
use planish_pass_manager::ModulePass;

/// The pass `infer-no-throw`.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "prune-eh")]
pub struct InferNoThrow;

impl ModulePass for InferNoThrow {
    fn name(&self) -> &str {
        "infer-no-throw"
    }

    fn summary(&self) -> &str {
        "find out which functions cannot throw"
    }

    fn run(&self, module: &mut Module) -> bool {
        if !module.functions().iter().any(Function::catches) {
            return false;
        }
        let harmless = harmless_functions(module);
        let decls = module.decls_mut();
        for &symbol in &harmless {
            let mut signature = decls.function_signature(symbol).expect("it is a function").clone();
            signature.no_throw = true;
            decls.symbol_mut(symbol).kind = SymbolKind::Function(decls.add_signature(signature));
        }
        !harmless.is_empty()
    }
}

/// The functions that cannot throw, though they do not say so.
fn harmless_functions(module: &Module) -> Vec<Symbol> {
    let decls = module.decls();
    // Of a definition that the linker may replace, nothing follows from this body.
    let is_candidate = |symbol| {
        module.function(symbol).is_some()
            && matches!(decls.symbol(symbol).linkage, Linkage::Internal | Linkage::External)
            && decls.function_signature(symbol).is_some_and(|own| own.may_throw() && !own.fixed)
    };
    let candidates = || module.functions().iter().filter(|func| is_candidate(func.symbol()));
    let (mut callers, mut worklist) = (SecondaryMap::<Symbol, Vec<Symbol>>::new(), Vec::new());
    for func in candidates() {
        match sources_of_exceptions(func, decls, is_candidate) {
            Some(callees) => callees.into_iter().for_each(|it| callers[it].push(func.symbol())),
            None => worklist.push(func.symbol()),
        }
    }
    let mut throws = EntitySet::new();
    while let Some(symbol) = worklist.pop() {
        if throws.insert(symbol) {
            worklist.append(&mut callers[symbol]);
        }
    }
    candidates().map(Function::symbol).filter(|&symbol| !throws.contains(symbol)).collect()
}

/// The candidates whose exceptions would come out of a function, unless others may too.
fn sources_of_exceptions(
    func: &Function,
    decls: &Declarations,
    is_candidate: impl Fn(Symbol) -> bool,
) -> Option<Vec<Symbol>> {
    let (mut callees, mut seen) = (Vec::new(), EntitySet::new());
    let mut worklist = vec![func.entry()?];
    while let Some(block) = worklist.pop() {
        if !seen.insert(block) {
            continue;
        }
        // Clauses may let an exception pass.
        let catches_all = |inst| func.catch(inst).is_some_and(|catch| catch.clauses.is_empty());
        for inst in func.insts(block).filter(|&it| func.may_throw(it, decls) && !catches_all(it)) {
            let callee = func.direct_callee(func.as_call(inst)?.1)?;
            callees.push(Some(callee).filter(|&callee| is_candidate(callee))?);
        }
        match func.exception_edge(block).filter(|edge| !catches_all(edge.call)) {
            // If the handler can run at all, the callee already counts against the function.
            Some(edge) => worklist.push(edge.normal),
            None => worklist.extend(func.targets(block)),
        }
    }
    Some(callees)
}
