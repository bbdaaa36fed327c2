//! Which functions call which.

use cranelift_entity::EntitySet;
use planish_ir::{Module, Op, Symbol};

use crate::Buckets;

/// The direct calls in a module.
#[derive(Clone, Debug)]
pub struct CallGraph {
    callees: Buckets<Symbol, Symbol>,
    callers: Buckets<Symbol, Symbol>,
    calls_indirectly: EntitySet<Symbol>,
}

impl CallGraph {
    /// The graph of a valid module.
    pub fn new(module: &Module) -> Self {
        let (mut edges, mut calls_indirectly) = (Vec::new(), EntitySet::new());
        for func in module.functions() {
            for inst in func.all_insts() {
                let Op::Call { callee, .. } = func.op(inst) else { continue };
                match func.direct_callee(callee) {
                    Some(callee) => edges.push((func.symbol(), callee)),
                    None => _ = calls_indirectly.insert(func.symbol()),
                }
            }
        }
        edges.sort_unstable();
        edges.dedup();
        let (mut callees, mut callers, symbols) =
            (Buckets::default(), Buckets::default(), module.decls().symbols().len());
        callees.fill(symbols, edges.iter().copied());
        callers.fill(symbols, edges.iter().map(|&(caller, callee)| (callee, caller)));
        Self { callees, callers, calls_indirectly }
    }

    /// The symbols that a function calls by name, each once.
    pub fn callees(&self, function: Symbol) -> &[Symbol] {
        &self.callees[function]
    }

    /// The functions that call a symbol by name, each once.
    pub fn callers(&self, function: Symbol) -> &[Symbol] {
        &self.callers[function]
    }

    /// Whether a function calls through a pointer.
    pub fn calls_indirectly(&self, function: Symbol) -> bool {
        self.calls_indirectly.contains(function)
    }
}
