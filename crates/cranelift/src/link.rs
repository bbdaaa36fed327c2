//! Where symbols are: all in which the JIT and an object file differ.

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::Signature;
use cranelift_entity::SecondaryMap;
use cranelift_module::{FuncId, FuncOrDataId, ModuleError};
use planish_ir::{
    Declarations, Function, Global, HashMap, Inst, Linkage, Module, Symbol, SymbolData, SymbolKind,
};

use crate::error::OrRefusal;
use crate::{Error, Site, llvm};

/// How code gets hold of an address.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Address {
    /// It is known now.
    Absolute(usize),
    /// A relocation fills it in.
    Linked { id: FuncOrDataId, reach: Reach },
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

/// What compiled code goes into.
pub(crate) trait Destination {
    fn output(&mut self) -> &mut dyn cranelift_module::Module;

    /// Makes room for a function or global that the module defines.
    fn define(&mut self, data: &SymbolData) -> OrRefusal<Address>;

    /// Finds a function or global that the module only declares.
    fn import(&mut self, data: &SymbolData) -> OrRefusal<Address>;

    /// Finds a function that the host supplies for a foreign operation.
    fn host_function(&mut self, name: &str) -> OrRefusal<Address>;

    /// Finds a function of the C library or the C compiler's, which an instruction needs.
    fn routine(&mut self, name: &str) -> OrRefusal<Address>;

    /// A function for a `trap` to call first, and its one argument.
    fn trap_handler(&mut self, _: &Declarations, _: &Function, _: Inst) -> Option<[usize; 2]> {
        None
    }

    /// Hears of each function once it is compiled. The source locations of `code` are the ids of
    /// instructions.
    fn compiled(&mut self, _: &Declarations, _: &Function, _: FuncId, _code: &CompiledCode) {}
}

/// The addresses of a module's symbols. What it only declares is looked for at the first use.
pub(crate) struct Linker<'a> {
    pub destination: &'a mut dyn Destination,
    decls: &'a Declarations,
    addresses: SecondaryMap<Symbol, Option<Address>>,
    stubs: HashMap<Vec<u8>, Address>,
}

impl<'a> Linker<'a> {
    pub fn new(destination: &'a mut dyn Destination, module: &'a Module) -> Result<Self, Error> {
        let (decls, mut addresses) = (module.decls(), SecondaryMap::new());
        for symbol in decls.symbols() {
            let (data, refuse) =
                (decls.symbol(symbol), |reason| Error::at(Site::of(decls, symbol), reason));
            llvm::check_symbol(decls, data).map_err(refuse)?;
            addresses[symbol] = match data.kind {
                // A label need only differ from the others, and from null.
                SymbolKind::Label(_) => Some(Address::Absolute(symbol.as_u32() as usize + 1)),
                _ if is_defined(module, symbol) => Some(destination.define(data).map_err(refuse)?),
                _ => None,
            };
        }
        Ok(Self { destination, decls, addresses, stubs: HashMap::default() })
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

    /// The id of a symbol that the module defines.
    pub fn definition(&self, symbol: Symbol) -> Option<FuncOrDataId> {
        match self.addresses[symbol]? {
            Address::Linked { id, .. } => Some(id),
            Address::Absolute(_) => None,
        }
    }

    /// A function with exactly this machine code.
    pub fn stub(&mut self, code: Vec<u8>) -> OrRefusal<Address> {
        if let Some(&address) = self.stubs.get(&code) {
            return Ok(address);
        }
        let output = self.destination.output();
        let id = output.declare_anonymous_function(&any_signature(output)).map_err(explain)?;
        output.define_function_bytes(id, 1, &code, &[]).map_err(explain)?;
        let address = Address::Linked { id: FuncOrDataId::Func(id), reach: Reach::Near };
        self.stubs.insert(code, address);
        Ok(address)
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
