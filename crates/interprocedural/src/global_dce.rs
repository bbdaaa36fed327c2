//! `global-dce`: removes the internal and discardable functions and globals that nothing leads to.
//!
//! **Source.** Mark and sweep, over the references between symbols.
//!
//! **Needs** either form. **Preserves** every body that stays. **Cost.** Linear.

use cranelift_entity::EntitySet;
use planish_ir::{Global, Module, Piece, SymbolData, SymbolKind};
use planish_pass_manager::ModulePass;

/// The pass `global-dce`.
#[derive(Clone, Copy, Debug, Default)]
pub struct GlobalDce;

impl ModulePass for GlobalDce {
    fn name(&self) -> &str {
        "global-dce"
    }

    fn summary(&self) -> &str {
        "remove unused internal and discardable functions and globals"
    }

    fn run(&self, module: &mut Module) -> bool {
        remove_unused(module, |_| true)
    }
}

/// Does the work of the pass on the symbols that `is_eligible` accepts. Returns whether any went.
pub(crate) fn remove_unused(module: &mut Module, is_eligible: fn(&SymbolData) -> bool) -> bool {
    let decls = module.decls();
    let is_removable = |symbol| {
        let data = decls.symbol(symbol);
        let is_defined = module.function(symbol).is_some()
            || matches!(
                data.kind,
                SymbolKind::Global(Global { contents: Some(_), .. }) | SymbolKind::Label(_)
            );
        // An internal `main` is still where a run starts.
        is_defined
            && data.is_private()
            && !data.pinned
            && data.name() != "main"
            && is_eligible(data)
    };
    let (mut live, mut worklist) = (
        EntitySet::new(),
        decls.symbols().filter(|&symbol| !is_removable(symbol)).collect::<Vec<_>>(),
    );
    while let Some(symbol) = worklist.pop() {
        if !live.insert(symbol) {
            continue;
        }
        match (&decls.symbol(symbol).kind, module.function(symbol)) {
            (_, Some(func)) => {
                let uses = func.use_counts();
                let used = func.constants().filter(|&value| uses[value] > 0);
                worklist.extend(used.filter_map(|value| func.as_symbol(value)));
            }
            (SymbolKind::Global(global), _) => {
                worklist.extend(global.contents.iter().flatten().filter_map(Piece::symbol))
            }
            (&SymbolKind::Label(owner), _) => worklist.push(owner),
            _ => {}
        }
    }
    let changed = decls.symbols().any(|symbol| !live.contains(symbol));
    module.remove(|symbol| !live.contains(symbol));
    changed
}
