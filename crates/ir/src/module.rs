//! A unit of compilation.

use std::borrow::Cow;

use cranelift_entity::SecondaryMap;

use crate::{Declarations, Function, Symbol, SymbolKind, Target};

/// Declarations, and the bodies of the functions defined among them.
#[derive(Clone, Debug)]
pub struct Module {
    decls: Declarations,
    functions: Vec<Function>,
    positions: SecondaryMap<Symbol, Option<u32>>,
    migration: Option<fn(&mut Self)>,
}

impl Default for Module {
    fn default() -> Self {
        Self::new(Target::default())
    }
}

impl Module {
    /// The key of a note on a module, whose text does not matter. It says that arithmetic never gives a
    /// signalling NaN, so that `x * 1.0` is not `x`.
    pub const QUIET_NANS: &'static str = "float.quiet_nans";

    /// An empty module.
    pub fn new(target: Target) -> Self {
        Self {
            decls: Declarations::new(target),
            functions: Vec::new(),
            positions: SecondaryMap::new(),
            migration: None,
        }
    }

    /// Says what a module from an older file still needs before it is compiled, or that it needs nothing.
    #[doc(hidden)]
    pub fn set_migration(&mut self, migration: Option<fn(&mut Self)>) {
        self.migration = migration;
    }

    /// The module after any [migration](Self::set_migration).
    #[doc(hidden)]
    pub fn migrated(&self) -> Cow<'_, Self> {
        let mut module = Cow::Borrowed(self);
        if let Some(migrate) = self.migration {
            migrate(module.to_mut());
        }
        module
    }

    /// The declarations.
    #[inline]
    pub fn decls(&self) -> &Declarations {
        &self.decls
    }

    /// The declarations, to be added to or changed.
    #[inline]
    pub fn decls_mut(&mut self) -> &mut Declarations {
        &mut self.decls
    }

    /// Makes `func` the body of its symbol, in place of any earlier one.
    pub fn define(&mut self, func: Function) {
        match &mut self.positions[func.symbol()] {
            Some(position) => self.functions[*position as usize] = func,
            position => {
                *position = Some(self.functions.len() as u32);
                self.functions.push(func);
            }
        }
    }

    /// The bodies, in order of definition.
    pub fn functions(&self) -> &[Function] {
        &self.functions
    }

    /// The body of a symbol.
    pub fn function(&self, symbol: Symbol) -> Option<&Function> {
        self.positions[symbol].map(|position| &self.functions[position as usize])
    }

    /// The body of the function with this name.
    pub fn find_function(&self, name: &str) -> Option<&Function> {
        self.function(self.decls.find_symbol(name)?)
    }

    /// The declarations, beside one body, both to be changed.
    pub fn function_mut(&mut self, symbol: Symbol) -> Option<(&mut Declarations, &mut Function)> {
        self.positions[symbol]
            .map(|position| (&mut self.decls, &mut self.functions[position as usize]))
    }

    /// Removes symbols, to which nothing that stays may refer.
    pub fn remove(&mut self, is_unwanted: impl FnMut(Symbol) -> bool) {
        self.decls.remove(is_unwanted);
        self.functions.retain(|func| self.decls.symbol(func.symbol()).kind != SymbolKind::Removed);
        self.positions.clear();
        (0..)
            .zip(&self.functions)
            .for_each(|(position, func)| self.positions[func.symbol()] = Some(position));
    }

    /// The declarations and the bodies, all to be changed.
    pub fn all_mut(&mut self) -> (&mut Declarations, impl Iterator<Item = &mut Function>) {
        (&mut self.decls, self.functions.iter_mut())
    }

    /// The declarations to read, beside the bodies to change.
    pub fn functions_mut(&mut self) -> (&Declarations, impl Iterator<Item = &mut Function>) {
        (&self.decls, self.functions.iter_mut())
    }
}
