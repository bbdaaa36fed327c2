//! Code in this process.
#![expect(unsafe_code, reason = "this is the boundary of the JIT")]

mod adapter;
mod arena;
mod function;
mod loader;
mod prototype;
mod routines;
mod source_map;
mod trap;

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::JITModule;
use cranelift_module::FuncOrDataId;
use planish_ir::{HashMap, Linkage, Module, Signature};

use crate::{Backend, Error, Site, compile, lower};
pub use function::JitFunction;
use loader::Loader;
pub(crate) use prototype::{Definer, Prototype};
pub use prototype::{FunctionPointer, Scalar};
pub(crate) use routines::routine;
use source_map::SourceMap;
pub use trap::Trap;

/// A module's code and globals in this process, from [`Backend::jit`]. Dropping it frees them.
///
/// It *exports* the functions and globals that the module defines and that are not internal.
pub struct Jit {
    exports: HashMap<String, Export>,
    source_map: SourceMap,
    /// What [`Jit::call`] has had to compile.
    adapters: Mutex<HashMap<Signature, Arc<Jit>>>,
    /// The code holds the addresses of these.
    _traps: Vec<Arc<Trap>>,
    /// It is only ever dropped, with its arena. The lock is what lets threads share the rest.
    _memory: Mutex<JITModule>,
}

struct Export {
    address: usize,
    /// That of a function, without foreign types.
    signature: Option<Signature>,
}

impl Jit {
    pub(crate) fn new(
        backend: &Backend,
        isa: OwnedTargetIsa,
        module: &Module,
    ) -> Result<Self, Error> {
        compile::check(module, &*isa)?;
        let (decls, mut loader) = (module.decls(), Loader::new(backend, isa, module)?);
        let definitions = compile::compile(backend, module, &mut loader)?;
        let Loader { mut output, traps, mut source_map, .. } = loader;
        output.finalize_definitions().map_err(Error::machine)?;
        source_map.place(|id| output.get_finalized_function(id).addr());

        let exported = decls.symbols().filter(|&it| decls.symbol(it).linkage != Linkage::Internal);
        let exports = exported.filter_map(|symbol| {
            let address = match definitions[symbol]? {
                FuncOrDataId::Func(id) => output.get_finalized_function(id),
                FuncOrDataId::Data(id) => output.get_finalized_data(id).0,
            };
            let signature = decls.function_signature(symbol);
            let signature = signature.and_then(|it| lower::without_foreign_types(decls, it).ok());
            let export = Export { address: address.expose_provenance(), signature };
            Some((decls.symbol(symbol).name().to_owned(), export))
        });
        Ok(Self {
            exports: exports.collect(),
            source_map,
            adapters: Mutex::default(),
            _traps: traps,
            _memory: Mutex::new(output),
        })
    }

    /// An exported function, if its signature is that of `F`, a type such as
    /// `extern "C" fn(i64, *const u8) -> f64`.
    pub fn function<F: FunctionPointer>(&self, name: &str) -> Result<JitFunction<'_, F>, Error> {
        let (address, signature) = self.exported_function(name)?;
        F::prototype().check(name, signature, Definer::Module).map_err(Error::WrongSignature)?;
        Ok(JitFunction::new(address))
    }

    /// Calls an exported function of any signature: one with several results, say, or with odd
    /// widths. Arguments and results are bit patterns. The first call with a signature compiles an
    /// adapter for it.
    ///
    /// # Safety
    ///
    /// As for a [`JitFunction`].
    pub unsafe fn call(&self, name: &str, args: &[u128]) -> Result<Vec<u128>, Error> {
        let (address, signature) = self.exported_function(name)?;
        if args.len() != signature.params.len() {
            let (wanted, given) = (signature.params.len(), args.len());
            let message = format!("`@{name}` takes {wanted} argument(s), not {given}");
            return Err(Error::WrongSignature(message));
        }
        let adapter = {
            let mut adapters = self.adapters.lock().unwrap_or_else(PoisonError::into_inner);
            if !adapters.contains_key(signature) {
                adapters.insert(signature.clone(), Arc::new(adapter::compile(signature)?));
            }
            Arc::clone(&adapters[signature])
        };
        let mut results = vec![0; signature.results.len()];
        let callee = std::ptr::with_exposed_provenance(address);
        let entry = adapter.function::<adapter::Entry>(adapter::NAME)?;
        // SAFETY: there is a cell for each argument and result, and the caller vouches for the rest.
        unsafe { entry.call(callee, args.as_ptr(), results.as_mut_ptr()) }?;
        Ok(results)
    }

    /// The address of an exported global or function, which is good for as long as this lives.
    /// Given to [`Backend::symbol`], it lets a later module use this one.
    pub fn address(&self, name: &str) -> Option<*mut u8> {
        self.exports.get(name).map(|export| std::ptr::with_exposed_provenance_mut(export.address))
    }

    /// The function and instruction that an address in the machine code belongs to: for a profiler,
    /// or to explain a signal. It allocates, so is not for use within the handler.
    pub fn locate(&self, address: usize) -> Option<Site> {
        self.source_map.locate(address)
    }

    fn exported_function(&self, name: &str) -> Result<(usize, &Signature), Error> {
        let export = self.exports.get(name);
        let function = export.and_then(|it| Some((it.address, it.signature.as_ref()?)));
        function.ok_or_else(|| Error::NoSuchFunction(name.to_owned()))
    }
}

impl fmt::Debug for Jit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Jit").field("exports", &self.exports.keys()).finish_non_exhaustive()
    }
}
