//! Which functions call which.

use std::cmp::Reverse;

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_ir::{Function, Global, Module, Piece, Symbol, SymbolKind};

use crate::Buckets;

/// The direct calls in a module.
#[derive(Clone, Debug, Default)]
pub struct CallGraph {
    callees: Buckets<Symbol, Symbol>,
    callers: Buckets<Symbol, Symbol>,
    call_counts: SecondaryMap<Symbol, u32>,
    calls_indirectly: EntitySet<Symbol>,
    address_taken: EntitySet<Symbol>,
}

impl CallGraph {
    /// The graph of a valid module.
    pub fn new(module: &Module) -> Self {
        let (decls, mut graph, mut edges) = (module.decls(), Self::default(), Vec::new());
        module.functions().iter().for_each(|func| graph.scan(func, &mut edges));
        for symbol in decls.symbols() {
            if let SymbolKind::Global(Global { contents: Some(pieces), .. }) =
                &decls.symbol(symbol).kind
            {
                graph.address_taken.extend(pieces.iter().filter_map(Piece::symbol));
            }
            graph.address_taken.extend(decls.symbol(symbol).pinned.then_some(symbol));
        }
        edges.sort_unstable();
        edges.dedup();
        graph.callees.fill(decls.symbols().len(), edges.iter().copied());
        graph
            .callers
            .fill(decls.symbols().len(), edges.iter().map(|&(caller, callee)| (callee, caller)));
        graph
    }

    fn scan(&mut self, func: &Function, edges: &mut Vec<(Symbol, Symbol)>) {
        let mut other_uses = func.use_counts();
        for inst in func.calls() {
            let Some((_, address, _)) = func.as_call(inst) else { continue };
            match func.direct_callee(address) {
                Some(callee) => {
                    other_uses[address] -= 1;
                    edges.push((func.symbol(), callee));
                    self.call_counts[callee] += 1;
                }
                None => _ = self.calls_indirectly.insert(func.symbol()),
            }
        }
        let taken = func.constants().filter(|&value| other_uses[value] > 0);
        self.address_taken.extend(taken.filter_map(|value| func.as_symbol(value)));
    }

    /// Like [`bottom_up`], with the leaves first, then those that call only leaves, and so on, and the
    /// largest first among equals. A function is then far from its callees, so threads seldom wait.
    pub fn by_height(&self, module: &Module) -> Vec<Symbol> {
        let (mut order, mut heights) = (
            postorder(module, |func, callees| callees.extend(self.callees(func.symbol()))),
            SecondaryMap::<_, u32>::new(),
        );
        for &symbol in &order {
            heights[symbol] =
                1 + self.callees(symbol).iter().map(|&callee| heights[callee]).max().unwrap_or(0);
        }
        order.sort_by_cached_key(|&symbol| {
            (heights[symbol], Reverse(module.function(symbol).map(Function::inst_count)))
        });
        order
    }

    /// The number of calls that name a symbol.
    pub fn call_count(&self, symbol: Symbol) -> u32 {
        self.call_counts[symbol]
    }

    /// Whether anything but a call that names it refers to a symbol.
    pub fn is_address_taken(&self, symbol: Symbol) -> bool {
        self.address_taken.contains(symbol)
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

/// The functions that have a body, each after those that it calls, except round a cycle.
pub fn bottom_up(module: &Module) -> Vec<Symbol> {
    postorder(module, |func, callees| {
        callees.extend(func.calls().filter_map(|call| func.direct_callee(func.as_call(call)?.1)));
        callees.sort_unstable();
    })
}

fn postorder(module: &Module, list_callees: impl Fn(&Function, &mut Vec<Symbol>)) -> Vec<Symbol> {
    let (mut order, mut seen, mut callees) = (Vec::new(), EntitySet::new(), Vec::new());
    let mut stack: Vec<_> =
        module.functions().iter().rev().map(|func| (func.symbol(), false)).collect();
    while let Some((symbol, is_explored)) = stack.pop() {
        if is_explored {
            order.push(symbol);
        } else if let Some(func) = module.function(symbol).filter(|_| seen.insert(symbol)) {
            stack.push((symbol, true));
            list_callees(func, &mut callees);
            stack.extend(
                callees
                    .drain(..)
                    .rev()
                    .filter(|&callee| !seen.contains(callee))
                    .map(|callee| (callee, false)),
            );
        }
    }
    order
}
