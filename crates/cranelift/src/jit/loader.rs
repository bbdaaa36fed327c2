//! The memory of this process as a destination for code.

use std::sync::Arc;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::Flags;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module as _, default_libcall_names};
use planish_ir::{Declarations, Function, Inst, Linkage, Module, Op, SymbolData, SymbolKind};

use super::arena::Arena;
use super::{Definer, SourceMap, Trap, routine, trap};
use crate::error::OrRefusal;
use crate::link::{self, Address, Destination, Reach};
use crate::{Backend, Error, Site, data, llvm, lower};

/// Code and data have to be within reach of each other's 32-bit offsets.
const LARGEST_ARENA: u64 = i32::MAX as u64 - (1 << 20);

pub(super) struct Loader<'a> {
    backend: &'a Backend,
    decls: &'a Declarations,
    pub output: JITModule,
    pub traps: Vec<Arc<Trap>>,
    pub source_map: SourceMap,
}

impl<'a> Loader<'a> {
    pub fn new(
        backend: &'a Backend,
        isa: OwnedTargetIsa,
        module: &'a Module,
    ) -> Result<Self, Error> {
        let arena = Arena::new(arena_size(module, isa.flags())?).map_err(Error::machine)?;
        // A prefix that no import can have keeps the routines that Cranelift calls apart from them.
        let c_name = default_libcall_names();
        let mut builder =
            JITBuilder::with_isa(isa, Box::new(move |it| format!("\0{}", c_name(it))));
        builder.memory_provider(Box::new(arena));
        builder.symbol_lookup_fn(Box::new(|name| routine(name.strip_prefix('\0')?)));
        let (decls, output) = (module.decls(), JITModule::new(builder));
        Ok(Self { backend, decls, output, traps: Vec::new(), source_map: SourceMap::new(decls) })
    }

    /// The address of one of the process's symbols.
    fn in_process(&mut self, name: &str) -> Option<usize> {
        // Looking for a symbol of this linkage gives null, rather than a panic, if there is none.
        let id =
            self.output.declare_data(name, cranelift_module::Linkage::Preemptible, true, false);
        Some(self.output.get_address(&id.ok()?.into()).expose_provenance()).filter(|&it| it != 0)
    }
}

/// A generous bound on the memory that a module needs. It is reserved, but only used as needed.
fn arena_size(module: &Module, flags: &Flags) -> Result<usize, Error> {
    let (decls, mut data) = (module.decls(), 0_u64);
    for (symbol, global) in data::globals(decls) {
        data = data.saturating_add(data::size(decls, global)).saturating_add(global.align.bytes());
        if data > data::MOST_BYTES {
            return Err(Error::at(
                Site::of(decls, symbol),
                "the JIT has room for 1 GiB of globals",
            ));
        }
    }
    let per_operand = 1024 + (1_u64 << flags.bb_padding_log2_minus_one());
    let code = |func: &Function| {
        let operands: u64 = func.all_insts().map(|it| func.args(it).len() as u64 + 1).sum();
        let align = llvm::function_alignment(decls, decls.symbol(func.symbol()));
        let align = align.max(1 << flags.log2_min_function_alignment());
        (per_operand * operands).saturating_add(align).min(LARGEST_ARENA)
    };
    let code: u64 = module.functions().iter().map(code).sum();
    Ok((2 * data + code + (16 << 20)).min(LARGEST_ARENA) as usize)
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

    fn define(&mut self, data: &SymbolData) -> OrRefusal<Address> {
        refuse_thread_local(data)?;
        Ok(Address::Linked { id: link::declare(&mut self.output, data, None)?, reach: Reach::Near })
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
        let address = host.map(|host| host.address).or_else(|| self.in_process(name));
        // A program that is linked statically has no symbols to look among.
        let address = address.or_else(|| Some(routine(name)?.expose_provenance()));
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

    fn trap_handler(
        &mut self,
        decls: &Declarations,
        func: &Function,
        inst: Inst,
    ) -> Option<[usize; 2]> {
        let Op::Trap(code) = func.op(inst) else { return None };
        let trap =
            self.traps.push_mut(Arc::new(Trap { code, site: Site::inst(decls, func, inst) }));
        Some([
            (trap::raise as *const u8).expose_provenance(),
            Arc::as_ptr(trap).expose_provenance(),
        ])
    }

    fn compiled(&mut self, decls: &Declarations, func: &Function, id: FuncId, code: &CompiledCode) {
        self.source_map.add(decls, func, id, code);
    }
}
