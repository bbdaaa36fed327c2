//! Defining a module's functions and globals in the embedder's own `cranelift_module::Module`.

use cranelift_codegen::ir::{Signature, types};
use cranelift_module::{FuncOrDataId, Linkage};
use planish_ir::{self as ir, Declarations, Module, SymbolData, SymbolKind};

use crate::error::OrRefusal;
use crate::link::{self, Address, Definition, Destination, Reach};
use crate::lower::{self, Convention};
use crate::{Backend, Error, compile};

pub(crate) fn define(
    backend: &Backend,
    module: &Module,
    output: &mut dyn cranelift_module::Module,
) -> Result<(), Error> {
    let is_own = |(name, value): &(String, String)| name != "opt_level" || value != "none";
    if backend.stack_limit.is_some()
        || backend.triple.is_some()
        || backend.settings.iter().any(is_own)
    {
        return Err(Error::machine("the target and the settings are those of your `Module`"));
    }
    let module = &*module.migrated();
    compile::check(module, output.isa())?;
    let (decls, convention) = (module.decls(), Convention::of(output.isa()));
    compile::compile(backend, module, &mut Guest { backend, decls, convention, output }).map(drop)
}

/// Checks what Cranelift would panic at, in a function that is about to be handed over.
pub(crate) fn check_settings(
    func: &cranelift_codegen::ir::Function,
    flags: &cranelift_codegen::settings::Flags,
) -> OrRefusal<()> {
    let signatures = func.dfg.signatures.values().chain([&func.signature]);
    let mut params = signatures.flat_map(|it| it.params.iter().chain(&it.returns));
    if !flags.enable_llvm_abi_extensions() && params.any(|it| it.value_type == types::I128) {
        return Err("passing an `i128` takes the setting `enable_llvm_abi_extensions`".into());
    }
    Ok(())
}

struct Guest<'a> {
    backend: &'a Backend,
    decls: &'a Declarations,
    convention: Convention,
    output: &'a mut dyn cranelift_module::Module,
}

impl Guest<'_> {
    /// Declares a symbol under its name. A function gets the signature by which the embedder's code can call it.
    fn declare(&mut self, data: &SymbolData, linkage: Linkage) -> OrRefusal<FuncOrDataId> {
        let SymbolKind::Function(signature) = data.kind else {
            return link::declare(self.output, data, Some((data.name(), linkage)));
        };
        let signature =
            lower::signature(self.decls, self.decls.signature(signature), self.convention)?;
        self.declare_function(data.name(), linkage, signature)
    }

    /// An import that the embedder has declared keeps its signature. A definition has to agree with it.
    fn declare_function(
        &mut self,
        name: &str,
        linkage: Linkage,
        own: Signature,
    ) -> OrRefusal<FuncOrDataId> {
        let signature = match self.output.get_name(name) {
            Some(FuncOrDataId::Func(id)) if linkage == Linkage::Import => {
                self.output.declarations().get_function_decl(id).signature.clone()
            }
            _ => own,
        };
        let id = self.output.declare_function(name, linkage, &signature);
        id.map(FuncOrDataId::Func).map_err(link::explain)
    }
}

impl Destination for Guest<'_> {
    fn output(&mut self) -> &mut dyn cranelift_module::Module {
        self.output
    }

    fn generates_code(&self) -> bool {
        true
    }

    fn define(&mut self, data: &SymbolData) -> OrRefusal<Definition> {
        let (id, reach) = match data.linkage {
            ir::Linkage::Internal => (link::declare(self.output, data, None)?, Reach::Near),
            ir::Linkage::External => (self.declare(data, Linkage::Export)?, Reach::Exported),
            _ => (self.declare(data, Linkage::Preemptible)?, Reach::Far),
        };
        Ok(Definition { id: Some(id), address: Address::Linked { id, reach } })
    }

    fn alias(&mut self, _: &SymbolData, _: FuncOrDataId) -> OrRefusal<()> {
        Err("a `Module` of Cranelift's has no aliases".into())
    }

    fn has_sections(&self) -> bool {
        false
    }

    fn can_unwind(&self) -> bool {
        false
    }

    fn import(&mut self, data: &SymbolData) -> OrRefusal<Address> {
        if let Some(host) = self.backend.host.get(data.name()) {
            return Ok(Address::Absolute(host.address));
        }
        Ok(Address::Linked { id: self.declare(data, Linkage::Import)?, reach: Reach::Far })
    }

    fn host_function(&mut self, name: &str) -> OrRefusal<Address> {
        match self.backend.host.get(name) {
            Some(host) => Ok(Address::Absolute(host.address)),
            None => self.routine(name),
        }
    }

    fn routine(&mut self, name: &str) -> OrRefusal<Address> {
        let id = self.declare_function(name, Linkage::Import, link::any_signature(self.output))?;
        Ok(Address::Linked { id, reach: Reach::Far })
    }
}
