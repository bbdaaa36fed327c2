//! Object files.

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{FuncOrDataId, Linkage, Module as _, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use planish_ir::{self as ir, Module, SymbolData};

use crate::error::OrRefusal;
use crate::link::{self, Address, Destination};
use crate::{Backend, Error, compile, jit, llvm};

pub(crate) fn write(
    backend: &Backend,
    isa: OwnedTargetIsa,
    module: &Module,
) -> Result<Vec<u8>, Error> {
    compile::check(module, &*isa)?;
    // It gets no unwind tables: Cranelift's hold absolute addresses, which do not suit a PIE.
    let builder =
        ObjectBuilder::new(isa, "planish", default_libcall_names()).map_err(Error::machine)?;
    let mut object = Object { output: ObjectModule::new(builder), weak: Vec::new() };
    compile::compile(backend, module, &mut object)?;
    let mut product = object.output.finish();
    for id in object.weak {
        let symbol = match id {
            FuncOrDataId::Func(id) => product.function_symbol(id),
            FuncOrDataId::Data(id) => product.data_symbol(id),
        };
        product.object.symbol_mut(symbol).weak = true;
    }
    product.emit().map_err(Error::machine)
}

struct Object {
    output: ObjectModule,
    /// The imports that are null if nothing defines them.
    weak: Vec<FuncOrDataId>,
}

impl Destination for Object {
    fn output(&mut self) -> &mut dyn cranelift_module::Module {
        &mut self.output
    }

    fn define(&mut self, data: &SymbolData) -> OrRefusal<Address> {
        let linkage = match data.linkage {
            ir::Linkage::Internal => Linkage::Local,
            ir::Linkage::External => Linkage::Export,
            _ => Linkage::Preemptible,
        };
        // An internal symbol must not take the place of a routine that the code may call.
        let is_taken = |name| jit::routine(name).is_some() || llvm::is_library_function(name);
        let name = Some(data.name()).filter(|&name| linkage != Linkage::Local || !is_taken(name));
        let id = link::declare(&mut self.output, data, name.map(|name| (name, linkage)))?;
        Ok(Address::Linked { id, is_near: linkage.is_final() })
    }

    fn import(&mut self, data: &SymbolData) -> OrRefusal<Address> {
        let id = link::declare(&mut self.output, data, Some((data.name(), Linkage::Import)))?;
        if data.linkage == ir::Linkage::Replaceable {
            self.weak.push(id);
        }
        Ok(Address::Linked { id, is_near: false })
    }

    fn host_function(&mut self, name: &str) -> OrRefusal<Address> {
        let signature = link::any_signature(&self.output);
        let id = self.output.declare_function(name, Linkage::Import, &signature);
        Ok(Address::Linked { id: FuncOrDataId::Func(id.map_err(link::explain)?), is_near: false })
    }

    fn routine(&mut self, name: &str) -> OrRefusal<Address> {
        self.host_function(name)
    }
}
