//! Object files.

mod lines;
mod sections;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{FuncId, FuncOrDataId, Linkage, Module as _, default_libcall_names};
use cranelift_object::object::{SymbolFlags, SymbolScope, elf, write};
use cranelift_object::{ObjectBuilder, ObjectModule, ObjectProduct};
use planish_ir::{self as ir, Declarations, Function, Module, SymbolData, Visibility};
use target_lexicon::BinaryFormat;

use crate::error::OrRefusal;
use crate::link::{self, Address, Definition, Destination, Reach};
use crate::{Backend, Error, compile, jit, lower};
use lines::Lines;

pub(crate) fn write(
    backend: &Backend,
    isa: OwnedTargetIsa,
    module: &Module,
) -> Result<Vec<u8>, Error> {
    let module = &*module.migrated();
    compile::check(module, &*isa)?;
    let builder = ObjectBuilder::new(isa.clone(), "planish", default_libcall_names())
        .map_err(Error::machine)?;
    let (decls, output) = (module.decls(), ObjectModule::new(builder));
    let is_elf = isa.triple().binary_format == BinaryFormat::Elf;
    let (public, aliases, lines, roots) = Default::default();
    let mut object = Object { output, is_elf, public, aliases, lines, roots };
    let frames = compile::compile(backend, module, &mut object)?.frames;
    if !is_elf && !object.roots.is_empty() {
        return Err(Error::machine("references in frames take an ELF object file, or the JIT"));
    }
    let mut product = object.output.finish();
    for (alias, definition) in object.aliases {
        let [alias, definition] = [alias, definition].map(|id| symbol_of(&product, id));
        let write::Symbol { value, size, kind, section, .. } = *product.object.symbol(definition);
        let alias = product.object.symbol_mut(alias);
        (alias.value, alias.size, alias.kind, alias.section) = (value, size, kind, section);
        (alias.scope, alias.flags) = (SymbolScope::Dynamic, SymbolFlags::None);
    }
    for Public { id, is_weak, visibility } in object.public {
        let symbol = symbol_of(&product, id);
        product.object.symbol_mut(symbol).weak |= is_weak;
        set_visibility(&mut product.object, symbol, visibility);
    }
    sections::add_frames(&mut product, &*isa, &frames).map_err(Error::Machine)?;
    sections::add_roots(&mut product, &object.roots).map_err(Error::Machine)?;
    object.lines.add_to(&mut product, decls).map_err(Error::Machine)?;
    product.emit().map_err(Error::machine)
}

fn symbol_of(product: &ObjectProduct, id: FuncOrDataId) -> write::SymbolId {
    match id {
        FuncOrDataId::Func(id) => product.function_symbol(id),
        FuncOrDataId::Data(id) => product.data_symbol(id),
    }
}

fn set_visibility(object: &mut write::Object<'_>, id: write::SymbolId, visibility: Visibility) {
    let in_elf = match visibility {
        Visibility::Protected => elf::STV_PROTECTED,
        Visibility::Hidden => elf::STV_HIDDEN,
        _ => return,
    };
    // This is all that the other formats can say.
    if visibility == Visibility::Hidden && !object.symbol(id).is_undefined() {
        object.symbol_mut(id).scope = SymbolScope::Linkage;
    }
    if let SymbolFlags::Elf { st_other, .. } = object.symbol_flags_mut(id) {
        *st_other = in_elf;
    }
}

struct Object {
    output: ObjectModule,
    /// The other formats get nothing but code, data and symbols.
    is_elf: bool,
    public: Vec<Public>,
    /// Symbols that have been declared as imports, each with the definition that it is to name.
    aliases: Vec<(FuncOrDataId, FuncOrDataId)>,
    lines: Lines,
    /// The [roots](compile::roots) of each function.
    roots: Vec<(FuncId, u32, u32)>,
}

/// A symbol that the linker sees, with what Cranelift has no way to say about it.
struct Public {
    id: FuncOrDataId,
    /// For an import, that it is null if nothing defines it.
    is_weak: bool,
    visibility: Visibility,
}

impl Object {
    fn publish(&mut self, id: FuncOrDataId, data: &SymbolData) {
        let is_weak = data.linkage == ir::Linkage::Replaceable;
        self.public.push(Public { id, is_weak, visibility: data.visibility });
    }
}

impl Destination for Object {
    fn output(&mut self) -> &mut dyn cranelift_module::Module {
        &mut self.output
    }

    fn define(&mut self, data: &SymbolData) -> OrRefusal<Definition> {
        let linkage = match data.linkage {
            ir::Linkage::Internal => Linkage::Local,
            ir::Linkage::External => Linkage::Export,
            _ => Linkage::Preemptible,
        };
        // An internal symbol must not take the place of a routine that the code may call.
        let is_taken = |name| jit::routine(name).is_some() || lower::is_library_function(name);
        let name = Some(data.name()).filter(|&name| linkage != Linkage::Local || !is_taken(name));
        let id = link::declare(&mut self.output, data, name.map(|name| (name, linkage)))?;
        if linkage != Linkage::Local {
            self.publish(id, data);
        }
        let reach = match linkage {
            Linkage::Preemptible => Reach::Far,
            Linkage::Export if !data.dso_local && data.visibility != Visibility::Hidden => {
                Reach::Exported
            }
            _ => Reach::Near,
        };
        Ok(Definition { id: Some(id), address: Address::Linked { id, reach } })
    }

    fn alias(&mut self, data: &SymbolData, definition: FuncOrDataId) -> OrRefusal<()> {
        let id = link::declare(&mut self.output, data, Some((data.name(), Linkage::Import)))?;
        let is_weak = data.linkage != ir::Linkage::External;
        self.public.push(Public { id, is_weak, visibility: data.visibility });
        self.aliases.push((id, definition));
        Ok(())
    }

    fn has_sections(&self) -> bool {
        self.is_elf
    }

    fn can_unwind(&self) -> bool {
        self.is_elf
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

    fn compiled(&mut self, decls: &Declarations, func: &Function, id: FuncId, code: &CompiledCode) {
        if self.is_elf {
            self.lines.add(decls, func, id, code);
        }
        self.roots.extend(compile::roots(code).map(|(returns_to, place)| (id, returns_to, place)));
    }
}
