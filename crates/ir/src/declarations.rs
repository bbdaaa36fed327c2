//! Everything in a module but the function bodies. Passes share it and only read it.

use std::hash::{BuildHasher, Hash};
use std::num::NonZeroU32;

use cranelift_entity::{EntityRef, EntitySet, Keys, PrimaryMap};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::alias_class::Lineage;
use crate::{
    AliasClass, Align, Bridge, Constant, Effects, ForeignOp, HashMap, Linkage, Notes, Scope, Sig,
    Signature, SourceVariable, SourceVariableData, Symbol, SymbolData, SymbolKind, Type,
};

/// The machine that a module is meant for. The default is 64-bit and little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pointer_int: Type,
    big_endian: bool,
}

impl Default for Target {
    fn default() -> Self {
        Self { pointer_int: Type::I64, big_endian: false }
    }
}

impl Target {
    /// A little-endian target, if its pointers have 16, 32 or 64 bits.
    pub fn with_pointer_bits(bits: u32) -> Option<Self> {
        let pointer_int = Type::int(bits).filter(|_| matches!(bits, 16 | 32 | 64))?;
        Some(Self { pointer_int, big_endian: false })
    }

    /// The same target with the given byte order.
    #[must_use]
    pub fn with_big_endian(self, big_endian: bool) -> Self {
        Self { big_endian, ..self }
    }

    /// The integer type that is as wide as a pointer.
    pub fn pointer_int(self) -> Type {
        self.pointer_int
    }

    /// The size of a pointer.
    pub fn pointer_bytes(self) -> u64 {
        self.pointer_int.bits().map_or(0, |bits| u64::from(bits / 8))
    }

    /// Whether the most significant byte comes first.
    pub fn is_big_endian(self) -> bool {
        self.big_endian
    }
}

/// A place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    /// One more than the scope's index, so that `Option<Location>` takes no extra room.
    scope: NonZeroU32,
    /// The line, counted from 1; 0 if unknown.
    pub line: u32,
    /// The column, counted from 1; 0 if unknown.
    pub column: u32,
}

impl Location {
    /// A line and column in a scope.
    pub fn new(scope: Scope, line: u32, column: u32) -> Self {
        Self { scope: NonZeroU32::MIN.saturating_add(scope.as_u32()), line, column }
    }

    /// The scope, which knows the file.
    pub fn scope(self) -> Scope {
        Scope::from_u32(self.scope.get() - 1)
    }
}

/// A file, or a part of one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ScopeData {
    /// The name of the file.
    pub file: String,
    /// The call that this code was inlined at, which is in an older scope.
    pub inlined_at: Option<Location>,
    /// What a bridge wants to remember about it.
    pub notes: Notes,
}

/// An opaque type. Its values can be loaded, stored, selected and passed around.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ForeignTypeData {
    /// The name, unique among foreign types.
    pub name: String,
    /// The number of bytes that a load or store touches.
    pub size: u64,
    /// The natural alignment.
    pub align: Align,
    /// The float type of its size that it is held and passed as. Without one, that is an integer.
    #[doc(hidden)]
    pub held_as: Option<Type>,
    /// Only the module's [`Bridge`] knows how it is held and passed.
    #[doc(hidden)]
    pub unportable: bool,
    /// What a bridge wants to remember about it.
    pub notes: Notes,
}

/// An operation of which passes know only the signature and effects.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ForeignOpData {
    /// The name, unique among foreign operations.
    pub name: String,
    /// Its operands, results and effects.
    pub signature: Sig,
    /// A number, or the address of a pinned symbol, that is a part of the operation and no operand.
    #[doc(hidden)]
    pub immediate: Option<Constant>,
    /// It is there only to hold the passes back. Its one result, if it has any, is its one operand.
    #[doc(hidden)]
    pub no_code: bool,
}

/// A class of accesses. Two classes are *related* if one contains the other, and accesses of
/// unrelated classes never overlap, unless both are [`dynamic`](Self::dynamic).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AliasClassData {
    /// The name, unique among classes.
    pub name: String,
    /// The older class that contains this one.
    pub parent: Option<AliasClass>,
    /// It is another name for its parent, told apart only by its notes.
    pub synonym: bool,
    /// A store may give memory a new class, as it may give it a new type in C and C++. All that is
    /// promised is that a read's class is related to that of the last write of each byte.
    pub dynamic: bool,
    pub(crate) lineage: Lineage,
    /// What a bridge wants to remember about it.
    pub notes: Notes,
}

/// Two symbols were given one name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`@{0}` is declared twice")]
pub struct DuplicateSymbol(String);

/// The symbols, signatures, foreign types and operations, alias classes and scopes of a module.
#[derive(Clone, Debug)]
pub struct Declarations {
    target: Target,
    symbols: PrimaryMap<Symbol, SymbolData>,
    symbol_names: HashMap<String, Symbol>,
    signatures: Interner<Sig, Signature>,
    /// The effects that any of them has.
    pub(crate) any_effects: Effects,
    notes: Interner<Notes, Vec<(String, String)>>,
    module_notes: Notes,
    scopes: Interner<Scope, ScopeData>,
    source_variables: Interner<SourceVariable, SourceVariableData>,
    foreign_types: Vec<ForeignTypeData>,
    foreign_ops: PrimaryMap<ForeignOp, ForeignOpData>,
    classes: Vec<AliasClassData>,
    type_names: UniqueNames,
    op_names: UniqueNames,
    class_names: UniqueNames,
    pub(crate) constructors: Vec<(Symbol, u16)>,
    pub(crate) destructors: Vec<(Symbol, u16)>,
    /// The bridge that the module came through, if that has a compiler of its own.
    #[doc(hidden)]
    pub bridge: Option<Bridge>,
}

impl Declarations {
    pub(crate) fn new(target: Target) -> Self {
        let mut notes = Interner::new();
        let module_notes = notes.intern(Vec::new());
        Self {
            target,
            any_effects: Effects::empty(),
            symbols: PrimaryMap::new(),
            symbol_names: HashMap::default(),
            signatures: Interner::new(),
            notes,
            module_notes,
            scopes: Interner::new(),
            source_variables: Interner::new(),
            foreign_types: Vec::new(),
            foreign_ops: PrimaryMap::new(),
            classes: Vec::new(),
            type_names: UniqueNames::default(),
            op_names: UniqueNames::default(),
            class_names: UniqueNames::default(),
            constructors: Vec::new(),
            destructors: Vec::new(),
            bridge: None,
        }
    }

    /// The machine that the module is meant for.
    pub fn target(&self) -> Target {
        self.target
    }

    /// The number of bytes that a load or store of `ty` touches.
    #[inline]
    pub fn size_of(&self, ty: Type) -> u64 {
        match (ty.total_bits(), self.foreign_type(ty)) {
            (Some(bits), _) => bits.div_ceil(8).into(),
            (None, Some(foreign)) => foreign.size,
            (None, None) => self.target.pointer_bytes(),
        }
    }

    /// Declares a symbol with external linkage.
    pub fn declare(&mut self, name: &str, kind: SymbolKind) -> Result<Symbol, DuplicateSymbol> {
        let symbol = self.symbols.next_key();
        if self.symbol_names.try_insert(name.to_owned(), symbol).is_err() {
            return Err(DuplicateSymbol(name.to_owned()));
        }
        let (linkage, notes) = (Linkage::External, Notes::NONE);
        Ok(self.symbols.push(SymbolData {
            name: name.to_owned(),
            kind,
            linkage,
            inlining: Default::default(),
            pinned: false,
            discardable: false,
            no_builtins: false,
            visibility: Default::default(),
            dso_local: false,
            section: None,
            code_align: Align::BYTE,
            unportable: None,
            notes,
        }))
    }

    /// Declares a function with external linkage.
    pub fn declare_function(
        &mut self,
        name: &str,
        signature: Signature,
    ) -> Result<Symbol, DuplicateSymbol> {
        let signature = self.add_signature(signature);
        self.declare(name, SymbolKind::Function(signature))
    }

    /// Every symbol, in order of declaration.
    pub fn symbols(&self) -> Keys<Symbol> {
        self.symbols.keys()
    }

    /// The symbol with this name.
    pub fn find_symbol(&self, name: &str) -> Option<Symbol> {
        self.symbol_names.get(name).copied()
    }

    /// What is known about a symbol.
    #[inline]
    pub fn symbol(&self, symbol: Symbol) -> &SymbolData {
        &self.symbols[symbol]
    }

    /// What is known about a symbol, to be changed.
    pub fn symbol_mut(&mut self, symbol: Symbol) -> &mut SymbolData {
        &mut self.symbols[symbol]
    }

    /// Removes symbols, and takes them out of the declarations that only back ends read.
    pub(crate) fn remove(&mut self, mut is_unwanted: impl FnMut(Symbol) -> bool) {
        let mut removed = EntitySet::new();
        for (symbol, data) in self.symbols.iter_mut().filter(|entry| is_unwanted(entry.0)) {
            (data.kind, data.notes, data.unportable) = (SymbolKind::Removed, Notes::NONE, None);
            removed.insert(symbol);
        }
        for data in self.symbols.values_mut() {
            if let SymbolKind::Global(global) = &mut data.kind {
                global.alias_of.take_if(|it| removed.contains(*it));
            }
        }
        for op in self.foreign_ops.values_mut() {
            op.immediate
                .take_if(|it| matches!(*it, Constant::Symbol(to, _) if removed.contains(to)));
        }
        for list in [&mut self.constructors, &mut self.destructors] {
            list.retain(|entry| !removed.contains(entry.0));
        }
        if let Some(bridge) = &mut self.bridge {
            bridge.personality.take_if(|it| removed.contains(*it));
        }
    }

    /// The signature of a symbol that is a function.
    #[inline]
    pub fn function_signature(&self, symbol: Symbol) -> Option<&Signature> {
        match self.symbols.get(symbol)?.kind {
            SymbolKind::Function(signature) => self.signatures.items.get(signature),
            _ => None,
        }
    }

    /// Interns a signature.
    pub fn add_signature(&mut self, signature: Signature) -> Sig {
        self.any_effects |= signature.effects;
        self.signatures.intern(signature)
    }

    /// Every interned signature.
    pub fn signatures(&self) -> Keys<Sig> {
        self.signatures.items.keys()
    }

    /// An interned signature.
    #[inline]
    pub fn signature(&self, signature: Sig) -> &Signature {
        &self.signatures.items[signature]
    }

    /// Declares an opaque type, unless there are too many (over 65,000). A name that is taken
    /// gets a number.
    pub fn add_foreign_type(
        &mut self,
        name: &str,
        size: u64,
        align: Align,
        notes: Notes,
    ) -> Option<Type> {
        let ty = Type::foreign(self.foreign_types.len())?;
        let name = self.type_names.claim(name);
        self.foreign_types.push(ForeignTypeData {
            name,
            size,
            align,
            held_as: None,
            unportable: false,
            notes,
        });
        Some(ty)
    }

    /// Every foreign type, in order of declaration.
    pub fn foreign_types(&self) -> &[ForeignTypeData] {
        &self.foreign_types
    }

    /// Every foreign type, to be changed in all but its name.
    #[doc(hidden)]
    pub fn foreign_types_mut(&mut self) -> &mut [ForeignTypeData] {
        &mut self.foreign_types
    }

    /// The declaration of `ty`, if it is foreign.
    pub fn foreign_type(&self, ty: Type) -> Option<&ForeignTypeData> {
        self.foreign_types.get(ty.foreign_index()?)
    }

    /// Declares an operation. A name that is taken gets a number.
    pub fn add_foreign_op(&mut self, name: &str, signature: Signature) -> ForeignOp {
        let (name, signature) = (self.op_names.claim(name), self.add_signature(signature));
        self.foreign_ops.push(ForeignOpData { name, signature, immediate: None, no_code: false })
    }

    /// Every foreign operation, in order of declaration.
    pub fn foreign_ops(&self) -> Keys<ForeignOp> {
        self.foreign_ops.keys()
    }

    /// The declaration of a foreign operation.
    #[inline]
    pub fn foreign_op(&self, op: ForeignOp) -> &ForeignOpData {
        &self.foreign_ops[op]
    }

    /// The declaration of a foreign operation, to be changed in all but its name.
    #[doc(hidden)]
    pub fn foreign_op_mut(&mut self, op: ForeignOp) -> &mut ForeignOpData {
        &mut self.foreign_ops[op]
    }

    /// Declares an alias class, unless there are too many (over 65,000); an access is always
    /// right without one. A name that is taken gets a number. The class is
    /// [dynamic](AliasClassData::dynamic) if its parent is.
    pub fn add_alias_class(
        &mut self,
        name: &str,
        parent: Option<AliasClass>,
        synonym: bool,
        notes: Notes,
    ) -> Option<AliasClass> {
        let class = AliasClass::new(self.classes.len())?;
        let name = self.class_names.claim(name);
        let outer = parent.and_then(|parent| self.classes.get(parent.index()));
        let dynamic = outer.is_some_and(|outer| outer.dynamic);
        let lineage = Lineage::new(class, parent, synonym, &self.classes);
        self.classes.push(AliasClassData { name, parent, synonym, dynamic, lineage, notes });
        Some(class)
    }

    /// Like [`add_alias_class`](Self::add_alias_class), for the root of a tree of
    /// [dynamic](AliasClassData::dynamic) classes.
    pub fn add_dynamic_alias_class(&mut self, name: &str, notes: Notes) -> Option<AliasClass> {
        let class = self.add_alias_class(name, None, false, notes)?;
        self.classes[class.index()].dynamic = true;
        Some(class)
    }

    /// Makes each tree [dynamic](AliasClassData::dynamic) that has one of these classes.
    pub fn make_alias_classes_dynamic(&mut self, members: impl IntoIterator<Item = AliasClass>) {
        for member in members {
            let mut next = Some(member);
            while let Some(class) = next.and_then(|class| self.classes.get_mut(class.index())) {
                let was_dynamic = std::mem::replace(&mut class.dynamic, true);
                next = class.parent.filter(|_| !was_dynamic);
            }
        }
        // A parent is declared before its children.
        for index in 0..self.classes.len() {
            let outer = self.classes[index].parent.and_then(|it| self.classes.get(it.index()));
            self.classes[index].dynamic |= outer.is_some_and(|outer| outer.dynamic);
        }
    }

    /// Every alias class, by its [index](AliasClass::index).
    #[inline]
    pub fn alias_classes(&self) -> &[AliasClassData] {
        &self.classes
    }

    /// Interns a scope.
    pub fn add_scope(&mut self, file: &str, inlined_at: Option<Location>, notes: Notes) -> Scope {
        self.scopes.intern(ScopeData { file: file.to_owned(), inlined_at, notes })
    }

    /// Every scope, in order of declaration.
    pub fn scopes(&self) -> Keys<Scope> {
        self.scopes.items.keys()
    }

    /// The declaration of a scope.
    pub fn scope(&self, scope: Scope) -> &ScopeData {
        &self.scopes.items[scope]
    }

    /// Interns a variable of the source, of so many bytes, for [bindings](crate::Binding) to refer to.
    pub fn add_source_variable(&mut self, name: &str, size: u32, notes: Notes) -> SourceVariable {
        self.source_variables.intern(SourceVariableData { name: name.to_owned(), size, notes })
    }

    /// Every variable of the source, in order of declaration.
    pub fn source_variables(&self) -> Keys<SourceVariable> {
        self.source_variables.items.keys()
    }

    /// The declaration of a variable of the source.
    pub fn source_variable(&self, variable: SourceVariable) -> &SourceVariableData {
        &self.source_variables.items[variable]
    }

    /// Interns a list of key-value strings.
    pub fn add_notes<K: Into<String>, V: Into<String>>(
        &mut self,
        entries: impl IntoIterator<Item = (K, V)>,
    ) -> Notes {
        self.notes
            .intern(entries.into_iter().map(|(key, text)| (key.into(), text.into())).collect())
    }

    /// The entries of a list of notes.
    pub fn notes(&self, notes: Notes) -> impl Iterator<Item = (&str, &str)> {
        let entries = self.notes.items.get(notes).into_iter().flatten();
        entries.map(|(key, text)| (key.as_str(), text.as_str()))
    }

    /// The first entry with the given key.
    pub fn note(&self, notes: Notes, key: &str) -> Option<&str> {
        self.notes(notes).find(|entry| entry.0 == key).map(|entry| entry.1)
    }

    /// Whether they came from LLVM by way of an older `.pir` file, which has in notes alone what a back
    /// end needs in fields.
    #[doc(hidden)]
    pub fn needs_llvm_upgrade(&self) -> bool {
        let mut entries = self.notes.items.values().flatten();
        self.bridge.is_none() && entries.any(|(key, _)| key.starts_with("llvm."))
    }

    /// The notes on the module as a whole.
    pub fn module_notes(&self) -> Notes {
        self.module_notes
    }

    /// Replaces the notes on the module as a whole.
    pub fn set_module_notes(&mut self, notes: Notes) {
        self.module_notes = notes;
    }
}

/// A table in which equal items share an id.
#[derive(Clone, Debug)]
struct Interner<K: EntityRef, T> {
    items: PrimaryMap<K, T>,
    index: HashTable<(u64, K)>,
}

impl<K: EntityRef, T: Hash + Eq> Interner<K, T> {
    fn new() -> Self {
        Self { items: PrimaryMap::new(), index: HashTable::new() }
    }

    fn intern(&mut self, item: T) -> K {
        let hash = FxBuildHasher.hash_one(&item);
        let entry = self.index.entry(hash, |&(_, id)| self.items[id] == item, |entry| entry.0);
        entry.or_insert_with(|| (hash, self.items.push(item))).get().1
    }
}

/// The names in use, each with the last number tried after it.
#[derive(Clone, Debug, Default)]
struct UniqueNames(HashMap<String, u32>);

impl UniqueNames {
    fn claim(&mut self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while self.0.try_insert(name.clone(), 0).is_err() {
            let number = self.0.entry_ref(wish).or_default();
            *number += 1;
            name = format!("{wish}.{number}");
        }
        name
    }
}
