//! Object files.

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{FuncOrDataId, Linkage, Module as _, default_libcall_names};
use cranelift_object::object::{SymbolFlags, SymbolScope, elf, write};
use cranelift_object::{ObjectBuilder, ObjectModule};
use planish_ir::{self as ir, Declarations, Module, SymbolData};

use crate::error::OrRefusal;
use crate::link::{self, Address, Destination, Reach};
use crate::llvm::Visibility;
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
    let (decls, output) = (module.decls(), ObjectModule::new(builder));
    let mut object = Object { decls, output, public: Vec::new() };
    compile::compile(backend, module, &mut object)?;
    let mut product = object.output.finish();
    for Public { id, is_weak, visibility } in object.public {
        let symbol = match id {
            FuncOrDataId::Func(id) => product.function_symbol(id),
            FuncOrDataId::Data(id) => product.data_symbol(id),
        };
        product.object.symbol_mut(symbol).weak |= is_weak;
        set_visibility(&mut product.object, symbol, visibility);
    }
    product.emit().map_err(Error::machine)
}

fn set_visibility(object: &mut write::Object<'_>, id: write::SymbolId, visibility: Visibility) {
    let in_elf = match visibility {
        Visibility::Default => return,
        Visibility::Protected => elf::STV_PROTECTED,
        Visibility::Hidden => elf::STV_HIDDEN,
    };
    // This is all that the other formats can say.
    if visibility == Visibility::Hidden && !object.symbol(id).is_undefined() {
        object.symbol_mut(id).scope = SymbolScope::Linkage;
    }
    if let SymbolFlags::Elf { st_other, .. } = object.symbol_flags_mut(id) {
        *st_other = in_elf;
    }
}

struct Object<'a> {
    decls: &'a Declarations,
    output: ObjectModule,
    public: Vec<Public>,
}

/// A symbol that the linker sees, with what Cranelift has no way to say about it.
struct Public {
    id: FuncOrDataId,
    /// For an import, that it is null if nothing defines it.
    is_weak: bool,
    visibility: Visibility,
}

impl Object<'_> {
    fn publish(&mut self, id: FuncOrDataId, data: &SymbolData) {
        let is_weak = data.linkage == ir::Linkage::Replaceable;
        self.public.push(Public { id, is_weak, visibility: llvm::visibility(self.decls, data) });
    }
}

impl Destination for Object<'_> {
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
        if linkage != Linkage::Local {
            self.publish(id, data);
        }
        let reach = match linkage {
            Linkage::Preemptible => Reach::Far,
            Linkage::Export if !llvm::is_local(self.decls, data) => Reach::Exported,
            _ => Reach::Near,
        };
        Ok(Address::Linked { id, reach })
    }

    fn import(&mut self, data: &SymbolData) -> OrRefusal<Address> {
        let id = link::declare(&mut self.output, data, Some((data.name(), Linkage::Import)))?;
        self.publish(id, data);
        Ok(Address::Linked { id, reach: Reach::Far })
    }

    fn host_function(&mut self, name: &str) -> OrRefusal<Address> {
        let signature = link::any_signature(&self.output);
        let id = self.output.declare_function(name, Linkage::Import, &signature);
        Ok(Address::Linked {
            id: FuncOrDataId::Func(id.map_err(link::explain)?),
            reach: Reach::Far,
        })
    }

    fn routine(&mut self, name: &str) -> OrRefusal<Address> {
        self.host_function(name)
    }
}
