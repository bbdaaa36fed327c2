//! Where symbols are: all in which the JIT and an object file differ.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::TargetIsa;
use cranelift_entity::SecondaryMap;
use cranelift_module::{DataDescription, DataId, FuncId, FuncOrDataId, ModuleError};
use planish_ir::{
    Declarations, Function, Global, HashMap, Linkage, Module, Symbol, SymbolData, SymbolKind,
};

use crate::error::{OrRefusal, portable};
use crate::lower::Convention;
use crate::{Error, Site, Trap, data};

/// How code gets hold of an address.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Address {
    /// It is known now.
    Absolute(usize),
    /// A relocation fills it in.
    Linked { id: FuncOrDataId, reach: Reach },
}

impl Address {
    pub fn near(id: FuncId) -> Self {
        Self::Linked { id: FuncOrDataId::Func(id), reach: Reach::Near }
    }
}

/// For what a relative relocation will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    /// For anything.
    Near,
    /// For a call. But a shared library has to look up the address of what it exports, because the
    /// program may have a copy of the variable, or an entry point of its own for the function.
    Exported,
    /// For nothing.
    Far,
}

/// The place of something that a module defines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Definition {
    /// What its body or contents are to fill, unless an earlier definition stands for it.
    pub id: Option<FuncOrDataId>,
    /// How the module reaches it.
    pub address: Address,
}

/// What compiled code goes into.
pub(crate) trait Destination {
    fn output(&mut self) -> &mut dyn cranelift_module::Module;

    /// Whether it takes Cranelift's IR, rather than machine code.
    fn generates_code(&self) -> bool {
        false
    }

    /// Makes room for a function or global that the module defines.
    fn define(&mut self, data: &SymbolData) -> OrRefusal<Definition>;

    /// Gives a definition a second name.
    fn alias(&mut self, data: &SymbolData, definition: FuncOrDataId) -> OrRefusal<()>;

    /// Whether there is a linker to gather the sections of a name.
    fn has_sections(&self) -> bool;

    /// Whether the system's unwinder is going to learn of the functions.
    fn can_unwind(&self) -> bool;

    /// Finds a function or global that the module only declares.
    fn import(&mut self, data: &SymbolData) -> OrRefusal<Address>;

    /// Finds a function that the host supplies for a foreign operation.
    fn host_function(&mut self, name: &str) -> OrRefusal<Address>;

    /// Finds a function of the C library or the C compiler's, which an instruction needs.
    fn routine(&mut self, name: &str) -> OrRefusal<Address>;

    /// The address of a record for the JIT's routines, or `None` if there is no host to report to.
    fn trap_record(&mut self, _: &dyn Fn() -> Trap) -> Option<usize> {
        None
    }

    /// Hears of each function once it is compiled. The source locations of `code` are the ids of
    /// instructions.
    fn compiled(&mut self, _: &Declarations, _: &Function, _: FuncId, _code: &CompiledCode) {}
}

/// The addresses of a module's symbols. What it only declares is looked for at the first use.
pub(crate) struct Linker<'a> {
    pub destination: &'a mut dyn Destination,
    pub convention: Convention,
    decls: &'a Declarations,
    addresses: SecondaryMap<Symbol, Option<Address>>,
    /// The id of each symbol that the module defines.
    pub definitions: SecondaryMap<Symbol, Option<FuncOrDataId>>,
    /// The bodies in Cranelift's convention for tail calls, of the functions that need a wrapper.
    pub tail_bodies: HashMap<Symbol, FuncId>,
    stubs: HashMap<Vec<u8>, Address>,
}

impl<'a> Linker<'a> {
    pub fn new(destination: &'a mut dyn Destination, module: &'a Module) -> Result<Self, Error> {
        let (decls, mut labels) = (module.decls(), 0);
        let (addresses, definitions, tail_bodies, stubs) = Default::default();
        let convention = Convention::of(destination.output().isa());
        let mut linker =
            Self { destination, convention, decls, addresses, definitions, tail_bodies, stubs };
        let at = |symbol| move |reason| Error::at(Site::of(decls, symbol), reason);
        for (symbol, data) in decls.symbols().map(|it| (it, decls.symbol(it))) {
            check_symbol(decls, data).map_err(at(symbol))?;
            if let SymbolKind::Label(_) = data.kind {
                // A label need only differ from the others, and from null.
                labels += 1;
                linker.addresses[symbol] = Some(Address::Absolute(labels));
            } else if is_defined(module, symbol) {
                let Definition { id, address } =
                    linker.destination.define(data).map_err(at(symbol))?;
                (linker.definitions[symbol], linker.addresses[symbol]) = (id, Some(address));
            }
        }
        decls.symbols().try_for_each(|symbol| linker.resolve_alias(symbol).map_err(at(symbol)))?;
        Ok(linker)
    }

    fn resolve_alias(&mut self, symbol: Symbol) -> OrRefusal<()> {
        let data = self.decls.symbol(symbol);
        let SymbolKind::Global(Global { alias_of: Some(aliasee), .. }) = data.kind else {
            return Ok(());
        };
        let id = self.definitions[aliasee].ok_or("an alias has to be of a definition")?;
        self.addresses[symbol] = self.addresses[aliasee];
        match data.linkage {
            Linkage::Internal => Ok(()),
            Linkage::External | Linkage::Shared => self.destination.alias(data, id),
            // The module's own uses have to follow whatever takes its place.
            _ => self.destination.alias(data, id).map(|()| self.addresses[symbol] = None),
        }
    }

    pub fn isa(&mut self) -> &dyn TargetIsa {
        self.destination.output().isa()
    }

    pub fn address(&mut self, symbol: Symbol) -> OrRefusal<Address> {
        if let Some(address) = self.addresses[symbol] {
            return Ok(address);
        }
        let data = self.decls.symbol(symbol);
        if data.linkage == Linkage::Internal || data.name().contains('\0') {
            return Err(format!("`@{}` is not defined", data.name().escape_debug()));
        }
        Ok(*self.addresses[symbol].insert(self.destination.import(data)?))
    }

    pub fn anonymous_function(&mut self) -> OrRefusal<FuncId> {
        anonymous_function(self.destination.output())
    }

    /// Data without a name. Each of `addresses` goes into the word at its offset.
    pub fn table(
        &mut self,
        mut bytes: Vec<u8>,
        addresses: &[(usize, Address)],
        section: Option<&str>,
    ) -> OrRefusal<DataId> {
        let mut description = DataDescription::new();
        description.set_align(8);
        section.inspect(|name| description.set_custom_section(name));
        for &(at, address) in addresses {
            data::put_address(&mut bytes, &mut description, at, address, 0)?;
        }
        description.define(bytes.into());
        let output = self.destination.output();
        let id = output.declare_anonymous_data(false, false).map_err(explain)?;
        output.define_data(id, &description).map(|()| id).map_err(explain)
    }

    /// A function with exactly this machine code.
    pub fn stub(&mut self, code: Vec<u8>) -> OrRefusal<Address> {
        if let Some(&address) = self.stubs.get(&code) {
            return Ok(address);
        }
        let address = Address::near(define_code(self.destination.output(), 4, &code)?);
        self.stubs.insert(code, address);
        Ok(address)
    }
}

fn check_symbol(decls: &Declarations, data: &SymbolData) -> OrRefusal<()> {
    portable(decls, data.unportable.as_deref())?;
    // A linker puts all of these together anyway.
    let is_text = |name: &str| name == ".text" || name.starts_with(".text.");
    match (&data.kind, &data.section) {
        (_, Some(name)) if name.contains('\0') => Err("a `section` has a NUL in its name".into()),
        (SymbolKind::Function(_), Some(name)) if !is_text(name) => {
            Err(format!("only LLVM can put a function into the `section` {name}"))
        }
        _ => Ok(()),
    }
}

pub(crate) fn is_defined(module: &Module, symbol: Symbol) -> bool {
    let kind = &module.decls().symbol(symbol).kind;
    matches!(kind, SymbolKind::Global(Global { contents: Some(_), .. }))
        || module.function(symbol).is_some()
}

pub(crate) fn is_thread_local(data: &SymbolData) -> bool {
    matches!(data.kind, SymbolKind::Global(Global { thread_local: true, .. }))
}

/// The signature that every function is declared with. Each body and each call brings its own.
pub(crate) fn any_signature(output: &dyn cranelift_module::Module) -> Signature {
    output.make_signature()
}

fn anonymous_function(output: &mut dyn cranelift_module::Module) -> OrRefusal<FuncId> {
    output.declare_anonymous_function(&any_signature(output)).map_err(explain)
}

/// Defines a function without a name that has exactly this machine code.
pub(crate) fn define_code(
    output: &mut dyn cranelift_module::Module,
    align: u64,
    code: &[u8],
) -> OrRefusal<FuncId> {
    let id = anonymous_function(output)?;
    output.define_function_bytes(id, align, code, &[]).map(|()| id).map_err(explain)
}

/// Declares a function or global, under a name and linkage or else without any.
pub(crate) fn declare(
    output: &mut dyn cranelift_module::Module,
    data: &SymbolData,
    name: Option<(&str, cranelift_module::Linkage)>,
) -> OrRefusal<FuncOrDataId> {
    let signature = any_signature(output);
    match (&data.kind, name) {
        (SymbolKind::Global(global), Some((name, linkage))) => output
            .declare_data(name, linkage, !global.read_only, global.thread_local)
            .map(FuncOrDataId::Data),
        (SymbolKind::Global(global), None) => output
            .declare_anonymous_data(!global.read_only, global.thread_local)
            .map(FuncOrDataId::Data),
        (_, Some((name, linkage))) => {
            output.declare_function(name, linkage, &signature).map(FuncOrDataId::Func)
        }
        (_, None) => output.declare_anonymous_function(&signature).map(FuncOrDataId::Func),
    }
    .map_err(explain)
}

pub(crate) fn explain(error: impl Into<ModuleError>) -> String {
    match error.into() {
        ModuleError::Compilation(cranelift_codegen::CodegenError::Verifier(errors)) => {
            format!("Cranelift's verifier refuses the code: {}", errors.to_string().trim_end())
        }
        error => format!("Cranelift fails: {error}"),
    }
}
