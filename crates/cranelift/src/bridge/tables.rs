//! What the names, signatures, types, classes and foreign operations of a translated module stand for.

use std::fmt;

use cranelift_codegen::ir::{
    self as clif, AliasRegionData, ConstantData, ExceptionTag, ExternalName, InstructionData,
    MemFlagsData, TrapCode, UserExternalName, UserFuncName,
};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use planish_ir::{
    AliasClass, Align, Declarations, Effects, ForeignOp, Function, HashMap, Inlining, Inst,
    Linkage, Notes, Op, Signature, Symbol, SymbolKind, Type, Value,
};

use crate::error::OrRefusal;

/// The name of a function or of data, apart from any function that mentions it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    /// A pair of numbers. A `cranelift_module::Module` has its functions in namespace 0.
    User(UserExternalName),
    /// Any other kind.
    Other(ExternalName),
}

impl Name {
    /// What `func` means by a name.
    pub fn of(func: &clif::Function, name: &ExternalName) -> Self {
        match *name {
            ExternalName::User(index) => Self::User(func.params.user_named_funcs()[index].clone()),
            _ => Self::Other(name.clone()),
        }
    }

    /// The name that a function has been given in text.
    pub fn own(func: &clif::Function) -> Self {
        match &func.name {
            UserFuncName::User(name) => Self::User(name.clone()),
            UserFuncName::Testcase(name) => Self::Other(ExternalName::TestCase(name.clone())),
        }
    }

    /// How `func` can mention it.
    pub fn within(&self, func: &mut clif::Function) -> ExternalName {
        match self {
            Self::User(name) => {
                ExternalName::user(func.declare_imported_user_function(name.clone()))
            }
            Self::Other(name) => name.clone(),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::User(name) => write!(f, "u{}:{}", name.namespace, name.index),
            Self::Other(name) => f.write_str(&name.display(None).to_string()[1..]),
        }
    }
}

/// How a name is used. Each way has a symbol of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Use {
    Function,
    /// The calls may be patched in or out later, so they say nothing about what runs.
    Patchable,
    Data,
}

#[derive(Clone, Debug)]
pub(crate) struct Import {
    pub name: Name,
    pub used_as: Use,
    /// Every mention says so.
    pub is_colocated: bool,
}

/// What a call passes: the signature's arguments, the address of each root, and then the contexts of its handlers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CallShape {
    pub signature: clif::Signature,
    /// The types in its stack map.
    pub roots: Vec<clif::Type>,
    pub contexts: usize,
}

impl CallShape {
    /// That of a call with no stack map and no contexts.
    pub fn plain(signature: &clif::Signature) -> Self {
        Self { signature: signature.clone(), roots: Vec::new(), contexts: 0 }
    }
}

/// An item of an exception table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clause {
    Tag(ExceptionTag),
    Default,
    Context,
    /// It stands in for an empty table.
    Nothing,
}

/// Traps unless so many bytes can be read, or written, at its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Probe {
    pub size: u8,
    pub writes: bool,
    pub code: TrapCode,
}

/// What an instruction refers to in the tables of its function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Detail {
    None,
    /// They have no region.
    Flags(MemFlagsData),
    Bytes(ConstantData),
    ThreadLocal {
        name: Name,
        offset: i64,
        colocated: bool,
    },
}

/// An instruction of Cranelift's, with zeros for its operands and its [`Detail`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Template {
    pub data: InstructionData,
    pub controlling_type: clif::Type,
    pub detail: Detail,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Probe(Probe),
    Instruction(Template),
}

#[derive(Debug, Default)]
pub(crate) struct Tables {
    pub imports: SecondaryMap<Symbol, Option<Import>>,
    /// By the notes of a signature.
    pub calls: HashMap<Notes, CallShape>,
    /// By the number that stands for each.
    pub clauses: Vec<Clause>,
    pub operations: PrimaryMap<ForeignOp, Operation>,
    /// By the index of a foreign type.
    pub types: Vec<clif::Type>,
    /// By the index of a class. The first contains the others, and is for accesses without a region.
    pub regions: Vec<Option<AliasRegionData>>,
    symbols: HashMap<(Name, Use), Symbol>,
    signatures: HashMap<CallShape, Signature>,
    ops: HashMap<(Operation, Signature), ForeignOp>,
    classes: HashMap<u32, AliasClass>,
    has_probes: bool,
}

impl Tables {
    pub fn has_probes(&self) -> bool {
        self.has_probes
    }

    /// The probe that an instruction is, and its address.
    pub fn probe(&self, func: &Function, inst: Inst) -> Option<(Probe, Value)> {
        match func.op(inst) {
            Op::Foreign(op, &[address]) if let Operation::Probe(probe) = self.operations[op] => {
                Some((probe, address))
            }
            _ => None,
        }
    }

    pub fn type_for(&mut self, decls: &mut Declarations, ty: clif::Type) -> OrRefusal<Type> {
        match ty {
            clif::types::F32 => return Ok(Type::F32),
            clif::types::F64 => return Ok(Type::F64),
            _ if let Some(int) = Type::int(ty.bits()).filter(|_| ty.is_int()) => return Ok(int),
            _ => {}
        }
        let known = self.types.iter().position(|&it| it == ty);
        if let Some(found) = known.and_then(Type::foreign) {
            return Ok(found);
        }
        let size = Some(ty.bytes().into()).filter(|size| (1..=16).contains(size));
        let added = size.and_then(|size| {
            decls.add_foreign_type(&ty.to_string(), size, Align::new(size)?, Notes::NONE)
        });
        self.types.extend(added.map(|_| ty));
        added.ok_or_else(|| format!("it uses the type `{ty}`"))
    }

    pub fn find_symbol(&self, name: &Name, used_as: Use) -> Option<Symbol> {
        self.symbols.get(&(name.clone(), used_as)).copied()
    }

    /// Declares a symbol about which nothing is promised. Mentions of its name lead to it, unless they lead
    /// to another already.
    pub fn add_symbol(
        &mut self,
        decls: &mut Declarations,
        name: Option<(&Name, Use)>,
        kind: SymbolKind,
    ) -> Symbol {
        let mut label = name.map_or_else(|| "function".to_owned(), |(name, _)| name.to_string());
        let symbol = loop {
            match decls.declare(&label, kind.clone()) {
                Ok(symbol) => break symbol,
                Err(_) => label += &format!(".{}", decls.symbols().len()),
            }
        };
        decls.symbol_mut(symbol).linkage = Linkage::Replaceable;
        if let Some((name, used_as)) = name {
            self.symbols.entry((name.clone(), used_as)).or_insert(symbol);
            self.imports[symbol] = Some(Import { name: name.clone(), used_as, is_colocated: true });
        }
        symbol
    }

    pub fn signature(
        &mut self,
        decls: &mut Declarations,
        shape: CallShape,
    ) -> OrRefusal<Signature> {
        if let Some(known) = self.signatures.get(&shape) {
            return Ok(known.clone());
        }
        let mut types = |params: &[clif::AbiParam]| -> OrRefusal<Vec<_>> {
            params.iter().map(|param| self.type_for(decls, param.value_type)).collect()
        };
        let (mut params, results) =
            (types(&shape.signature.params)?, types(&shape.signature.returns)?);
        params.extend(shape.roots.iter().map(|_| Type::PTR));
        params.extend(std::iter::repeat_n(Type::I64, shape.contexts));
        // The text is for readers of the IR, and tells the shapes apart.
        let mut text = shape.signature.to_string();
        shape.roots.iter().for_each(|ty| text += &format!(", root {ty}"));
        text += &", context".repeat(shape.contexts);
        let mut signature = Signature::new(&params, &results);
        // The callee's convention decides which registers a handler expects the unwinder to have restored.
        let convention = shape.signature.call_conv.to_string();
        signature.notes = decls.add_notes([("clif", text), (Inlining::UNWINDING, convention)]);
        self.calls.insert(signature.notes, shape.clone());
        self.signatures.insert(shape, signature.clone());
        Ok(signature)
    }

    pub fn operation(
        &mut self,
        decls: &mut Declarations,
        operation: Operation,
        [params, results]: [&[Type]; 2],
        effects: Effects,
    ) -> ForeignOp {
        let mut signature = Signature::new(params, results).with_effects(effects);
        signature.no_throw = effects.contains(Effects::MAY_NOT_RETURN);
        self.has_probes |= matches!(operation, Operation::Probe(_));
        *self.ops.entry((operation, signature)).or_insert_with_key(|(operation, signature)| {
            let name = match operation {
                Operation::Probe(Probe { size, writes, code }) => {
                    format!("probe.{}{size}.{code}", if *writes { "write" } else { "read" })
                }
                Operation::Instruction(template) => format!("clif.{}", template.data.opcode()),
            };
            self.operations.push(operation.clone());
            decls.add_foreign_op(&name, signature.clone())
        })
    }

    /// The class for the accesses of a region, or for those that have none.
    pub fn class(
        &mut self,
        decls: &mut Declarations,
        region: Option<&AliasRegionData>,
    ) -> Option<AliasClass> {
        if self.regions.is_empty() {
            decls.add_alias_class("any", None, false, Notes::NONE);
            self.regions.push(None);
        }
        let Some(region) = region else { return AliasClass::new(0) };
        if let Some(&known) = self.classes.get(&region.user_id) {
            return Some(known);
        }
        let name = format!("region{}", region.user_id);
        let class = decls.add_alias_class(&name, AliasClass::new(0), false, Notes::NONE)?;
        self.regions.push(Some(region.clone()));
        self.classes.insert(region.user_id, class);
        Some(class)
    }
}
