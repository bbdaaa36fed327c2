//! What is worked out from a module's declarations once, however many functions ask for it.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use planish_ir::{AliasClass, Declarations, HashMap, HashSet, Symbol, SymbolKind};

use crate::Context;

/// Unlike the analyses, these are kept from function to function.
#[derive(Debug, Default)]
pub(crate) struct Summaries {
    piece_offsets: RefCell<HashMap<Symbol, Arc<[u64]>>>,
    classes: OnceCell<Classes>,
}

#[derive(Debug)]
struct Classes {
    any_is_dynamic: bool,
    /// The canonical classes that contain another.
    parents: HashSet<AliasClass>,
}

impl Classes {
    fn new(decls: &Declarations) -> Self {
        let all = decls.alias_classes();
        let parents = all.iter().filter(|class| !class.synonym).filter_map(|class| class.parent);
        Self {
            any_is_dynamic: all.iter().any(|class| class.dynamic),
            parents: parents.map(|parent| parent.canonical(decls)).collect(),
        }
    }
}

fn piece_offsets(decls: &Declarations, symbol: Symbol) -> Arc<[u64]> {
    let pieces = match &decls.symbol(symbol).kind {
        SymbolKind::Global(global) => global.contents.as_deref().unwrap_or_default(),
        _ => &[],
    };
    let ends = pieces.iter().scan(0_u64, |end, piece| {
        *end = end.saturating_add(piece.size(decls.target()));
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

impl Context<'_> {
    /// Where each piece of a global's contents starts, and then where the last one ends. That is
    /// zero for a symbol without contents.
    pub fn piece_offsets(&self, symbol: Symbol) -> Arc<[u64]> {
        let mut known = self.workspace.summaries.piece_offsets.borrow_mut();
        Arc::clone(known.entry(symbol).or_insert_with(|| piece_offsets(self.decls, symbol)))
    }

    /// Whether the module declares any [dynamic](AliasClass::is_dynamic) alias class.
    pub fn has_dynamic_classes(&self) -> bool {
        self.classes().any_is_dynamic
    }

    /// Whether an alias class contains no other, its synonyms aside.
    pub fn is_leaf_class(&self, class: AliasClass) -> bool {
        !self.classes().parents.contains(&class.canonical(self.decls))
    }

    fn classes(&self) -> &Classes {
        self.workspace.summaries.classes.get_or_init(|| Classes::new(self.decls))
    }
}
