//! The memory of this process as a destination for code.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use cranelift_codegen::CompiledCode;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::Flags;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, FuncOrDataId, Module as _, default_libcall_names};
use planish_ir::{
    Declarations, Function, HashMap, Linkage, Module, Signature, SymbolData, SymbolKind,
};

use super::arena::{Arena, Lease};
use super::exports::{self, Export, Exports};
use super::source_map::{FunctionMaps, SourceMap};
use super::unwinder::{self, Registry};
use super::{Definer, Trap, routine};
use crate::compile::Compiled;
use crate::error::OrRefusal;
use crate::link::{self, Address, Definition, Destination, Reach};
use crate::{Backend, Error, Site, data, lower};

/// With the globals, this stays within reach of 32-bit offsets.
const MOST_CODE: u64 = 640 << 20;
const MOST_TABLES: u64 = 128 << 20;

pub(super) struct Loader<'a> {
    backend: &'a Backend,
    decls: &'a Declarations,
    earlier: &'a Exports,
    output: JITModule,
    /// The functions that can be replaced, each with its cell and, if it is new, its entry point.
    replaceable: HashMap<String, (Arc<AtomicUsize>, Option<FuncId>)>,
    aliases: Vec<(String, FuncOrDataId)>,
    traps: Vec<Arc<Trap>>,
    functions: FunctionMaps,
}

/// What has to live for as long as a module's code may run.
pub(super) struct Loaded {
    pub source_map: SourceMap,
    /// The code holds the addresses of these.
    _traps: Vec<Arc<Trap>>,
}

impl<'a> Loader<'a> {
    pub fn new(
        backend: &'a Backend,
        isa: OwnedTargetIsa,
        decls: &'a Declarations,
        earlier: &'a Exports,
        arena: Arc<Mutex<Arena>>,
    ) -> Self {
        // A prefix that no import can have keeps the routines that Cranelift calls apart from them.
        let c_name = default_libcall_names();
        let mut builder =
            JITBuilder::with_isa(isa, Box::new(move |it| format!("\0{}", c_name(it))));
        builder.memory_provider(Box::new(Lease(arena)));
        builder.symbol_lookup_fn(Box::new(|name| routine(name.strip_prefix('\0')?)));
        let (output, functions) = (JITModule::new(builder), FunctionMaps::new(decls));
        let (replaceable, aliases, traps) = Default::default();
        Self { backend, decls, earlier, output, replaceable, aliases, traps, functions }
    }

    /// Makes the code ready to run, puts it in the place of what it replaces, and returns it with
    /// what it adds to the exports.
    pub fn finish(
        mut self,
        compiled: &Compiled,
        registry: &mut Registry,
    ) -> Result<(Loaded, Exports), Error> {
        self.output.finalize_definitions().map_err(Error::machine)?;
        let (decls, output) = (self.decls, &self.output);
        let address_of = |id| match id {
            FuncOrDataId::Func(id) => output.get_finalized_function(id).expose_provenance(),
            FuncOrDataId::Data(id) => output.get_finalized_data(id).0.expose_provenance(),
        };
        if let Some(table) = unwinder::table(&compiled.frames, output.isa(), address_of)? {
            registry.add(table);
        }
        let mut exports = Exports::default();
        let source_map = self.functions.place(|id| address_of(FuncOrDataId::Func(id)));

        let exported = decls.symbols().filter(|&it| decls.symbol(it).linkage != Linkage::Internal);
        let defined = exported.filter_map(|it| Some((decls.symbol(it), compiled.definitions[it]?)));
        for (data, id) in defined {
            let (mut address, mut body) = (address_of(id), None);
            if let Some((cell, entry)) = self.replaceable.remove(data.name()) {
                cell.store(address, Ordering::Release);
                let Some(entry) = entry else { continue };
                (address, body) = (address_of(FuncOrDataId::Func(entry)), Some(cell));
            }
            let signature = native_signature(decls, data);
            exports.insert(data.name().to_owned(), Export { address, signature, body });
        }
        for (name, id) in self.aliases {
            exports.insert(name, Export { address: address_of(id), signature: None, body: None });
        }
        Ok((Loaded { source_map, _traps: self.traps }, exports))
    }

    /// What an earlier module exports under the name of one of this module's symbols.
    fn namesake(&self, data: &SymbolData) -> OrRefusal<Option<&'a Export>> {
        let export = self.earlier.get(data.name()).filter(|_| data.linkage != Linkage::Internal);
        let check =
            |it: &Export| it.check(data.name(), native_signature(self.decls, data).as_ref());
        export.map_or(Ok(()), check).map(|()| export)
    }

    /// Makes the entry point of a function that can be replaced.
    fn entry_point(&mut self, name: &str) -> OrRefusal<Address> {
        let cell = Arc::default();
        let code = exports::jump_through(self.output.isa(), &cell)?;
        let id = link::define_code(&mut self.output, 16, &code)?;
        self.replaceable.insert(name.to_owned(), (cell, Some(id)));
        Ok(Address::near(id))
    }

    /// The address of one of the process's symbols.
    fn in_process(&mut self, name: &str) -> Option<usize> {
        // Looking for a symbol of this linkage gives null, rather than a panic, if there is none.
        let id =
            self.output.declare_data(name, cranelift_module::Linkage::Preemptible, true, false);
        Some(self.output.get_address(&id.ok()?.into()).expose_provenance()).filter(|&it| it != 0)
    }
}

fn native_signature(decls: &Declarations, data: &SymbolData) -> Option<Signature> {
    let SymbolKind::Function(signature) = data.kind else { return None };
    lower::without_foreign_types(decls, decls.signature(signature)).ok()
}

/// Generous bounds on the code, constants and variables of a module. They are reserved, but only used
/// as needed.
pub(super) fn sizes(module: &Module, flags: &Flags) -> Result<[usize; 3], Error> {
    let (decls, mut data) = (module.decls(), [0_u64; 2]);
    for (symbol, global) in data::globals(decls) {
        let total = &mut data[usize::from(!global.read_only)];
        let size = data::size(decls, global).saturating_add(global.align.bytes() + 16);
        *total = total.saturating_add(size);
        if data[0].saturating_add(data[1]) > data::MOST_BYTES {
            return Err(Error::at(
                Site::of(decls, symbol),
                "the JIT has room for 1 GiB of globals",
            ));
        }
    }
    let per_operand = 1024 + (1_u64 << flags.bb_padding_log2_minus_one());
    let code = |func: &Function| {
        let operands: u64 = func.all_insts().map(|it| func.args(it).len() as u64 + 1).sum();
        let align = decls.symbol(func.symbol()).code_align.bytes();
        let align = align.max(1 << flags.log2_min_function_alignment());
        (per_operand * operands).saturating_add(align).min(MOST_CODE)
    };
    let code: u64 = module.functions().iter().map(code).sum();
    let sizes = [code.min(MOST_CODE), data[0] + (code / 8).min(MOST_TABLES), data[1]];
    Ok(sizes.map(|size| size as usize + (4 << 20)))
}

fn refuse_thread_local(data: &SymbolData) -> OrRefusal<()> {
    match link::is_thread_local(data) {
        true => Err(format!("`@{}` is thread-local, which takes an object file", data.name())),
        false => Ok(()),
    }
}

impl Destination for Loader<'_> {
    fn output(&mut self) -> &mut dyn cranelift_module::Module {
        &mut self.output
    }

    fn define(&mut self, data: &SymbolData) -> OrRefusal<Definition> {
        refuse_thread_local(data)?;
        let is_function = matches!(data.kind, SymbolKind::Function(_));
        let earlier = self.namesake(data)?;
        let address = match (earlier, data.linkage) {
            (Some(Export { address, body: Some(cell), .. }), Linkage::Replaceable) => {
                self.replaceable.insert(data.name().to_owned(), (Arc::clone(cell), None));
                Some(Address::Absolute(*address))
            }
            (Some(export), Linkage::Shared) => return Ok(export.as_definition()),
            (Some(export), Linkage::Replaceable) if !is_function => {
                return Ok(export.as_definition());
            }
            (Some(_), _) => {
                let name = data.name();
                return Err(format!("the JIT has a `@{name}`, and not both are `replaceable`"));
            }
            (None, Linkage::Replaceable) if is_function => Some(self.entry_point(data.name())?),
            (None, _) => None,
        };
        let id = link::declare(&mut self.output, data, None)?;
        let address = address.unwrap_or(Address::Linked { id, reach: Reach::Near });
        Ok(Definition { id: Some(id), address })
    }

    fn alias(&mut self, data: &SymbolData, definition: FuncOrDataId) -> OrRefusal<()> {
        if data.linkage == Linkage::Replaceable || self.earlier.contains_key(data.name()) {
            return Err("an alias that is weak, or defined twice, takes an object file".into());
        }
        self.aliases.push((data.name().to_owned(), definition));
        Ok(())
    }

    fn has_sections(&self) -> bool {
        false
    }

    fn can_unwind(&self) -> bool {
        unwinder::IS_THERE
    }

    fn import(&mut self, data: &SymbolData) -> OrRefusal<Address> {
        refuse_thread_local(data)?;
        let (name, host) = (data.name(), self.backend.host.get(data.name()));
        if let Some(prototype) = host.and_then(|host| host.prototype.as_ref()) {
            let SymbolKind::Function(signature) = data.kind else {
                return Err(format!("`@{name}` is data in the module, but a function in Rust"));
            };
            let signature =
                lower::without_foreign_types(self.decls, self.decls.signature(signature))?;
            prototype.check(name, &signature, Definer::Host)?;
        }
        let mut address = match host {
            Some(host) => Some(host.address),
            None => self.namesake(data)?.map(|export| export.address),
        };
        if address.is_none() && !self.backend.is_sealed {
            // A program that is linked statically has no symbols to look among.
            address = self.in_process(name).or_else(|| Some(routine(name)?.expose_provenance()));
        }
        let address = address.or((data.linkage == Linkage::Replaceable).then_some(0));
        address
            .map(Address::Absolute)
            .ok_or_else(|| format!("`@{name}` is defined neither by the module nor by the host"))
    }

    fn host_function(&mut self, name: &str) -> OrRefusal<Address> {
        let host = self.backend.host.get(name).map(|host| Address::Absolute(host.address));
        host.ok_or_else(|| format!("the host does not define `{name}`"))
    }

    fn routine(&mut self, name: &str) -> OrRefusal<Address> {
        let address =
            routine(name).map(|it| it.expose_provenance()).or_else(|| self.in_process(name));
        address
            .map(Address::Absolute)
            .ok_or_else(|| format!("this process has no `{name}` to call"))
    }

    fn trap_record(&mut self, trap: &dyn Fn() -> Trap) -> Option<usize> {
        Some(Arc::as_ptr(self.traps.push_mut(Arc::new(trap()))).expose_provenance())
    }

    fn compiled(&mut self, decls: &Declarations, func: &Function, id: FuncId, code: &CompiledCode) {
        self.functions.add(decls, func, id, code);
    }
}
