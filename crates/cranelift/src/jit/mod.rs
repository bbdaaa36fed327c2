//! Code in this process.
#![expect(unsafe_code, reason = "this is the boundary of the JIT")]

mod adapter;
mod arena;
mod exports;
mod function;
mod loader;
mod prototype;
pub(crate) mod routines;
mod source_map;
mod trap;
mod unwinder;

use std::fmt::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use planish_ir::{HashMap, Module, Signature};

use crate::settings::{self, Product};
use crate::{Backend, Error, Site, compile};
use arena::Arena;
use exports::Exports;
pub use function::JitFunction;
use loader::{Loaded, Loader};
pub(crate) use prototype::{Definer, Prototype};
pub use prototype::{FunctionPointer, Scalar};
pub(crate) use routines::routine;
pub use source_map::visit_references;
pub use trap::{Cause, Trap, raise_trap};
use unwinder::Registry;

/// The room that each zone of an arena gets for modules yet to come.
const SPARE_ROOM: usize = 32 << 20;

/// Code and globals in this process, from [`Backend::jit`] and [`Jit::add`]. Dropping it frees them.
///
/// It *exports* the functions and globals that its modules define and that are not internal.
#[derive(Default)]
pub struct Jit {
    contents: Mutex<Contents>,
    /// What [`Jit::call`] has had to compile.
    adapters: Mutex<HashMap<Signature, Arc<Jit>>>,
}

#[derive(Default)]
struct Contents {
    exports: Exports,
    /// The process forgets the modules and their frames before their memory goes.
    modules: Vec<Loaded>,
    /// One for each arena.
    registries: Vec<Registry>,
    arenas: Vec<Arc<Mutex<Arena>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Contents {
    fn arena_for(&mut self, sizes: [usize; 3]) -> Result<Arc<Mutex<Arena>>, Error> {
        if let Some(last) = self.arenas.last() {
            if lock(last).has_room(sizes) {
                return Ok(Arc::clone(last));
            }
            lock(last).trim();
        }
        let arena = Arena::new(sizes.map(|size| size + SPARE_ROOM)).map_err(Error::machine)?;
        self.registries.push(Registry::default());
        Ok(Arc::clone(self.arenas.push_mut(Arc::new(Mutex::new(arena)))))
    }
}

impl Jit {
    /// Compiles one more module, in time that depends on that module alone. Code may be running
    /// meanwhile, on this thread too. After an error the exports are as they were.
    ///
    /// What the module declares may be exported already. If it defines a function again, and both
    /// definitions are [`Replaceable`](planish_ir::Linkage::Replaceable), then all calls from now on go
    /// to the new one. Of globals like that, and of all that is shared, the first stays. Any other
    /// second definition is an error.
    pub fn add(&self, backend: &Backend, module: &Module) -> Result<(), Error> {
        let isa = settings::isa(backend, Product::Jit)?;
        let module = &*module.migrated();
        compile::check(module, &*isa)?;
        let contents = &mut *lock(&self.contents);
        let arena = contents.arena_for(loader::sizes(module, isa.flags())?)?;
        let registry = &mut contents.registries[contents.arenas.len() - 1];
        let mut loader =
            Loader::new(backend, isa, module.decls(), &contents.exports, Arc::clone(&arena));
        let outcome = compile::compile(backend, module, &mut loader)
            .and_then(|compiled| loader.finish(&compiled, registry));
        // No page may stay writable, whatever else has gone wrong.
        let (loaded, exports) = outcome.inspect_err(|_| _ = lock(&arena).seal())?;
        if contents.modules.is_empty() {
            // Most never get a second module.
            lock(&arena).trim();
        }
        contents.modules.push(loaded);
        contents.exports.extend(exports);
        Ok(())
    }

    /// An exported function, if its signature is that of `F`, a type such as
    /// `extern "C" fn(i64, *const u8) -> f64`.
    pub fn function<F: FunctionPointer>(&self, name: &str) -> Result<JitFunction<'_, F>, Error> {
        let (address, signature) = self.exported_function(name)?;
        F::prototype().check(name, &signature, Definer::Module).map_err(Error::WrongSignature)?;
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
            let mut adapters = lock(&self.adapters);
            if !adapters.contains_key(&signature) {
                adapters.insert(signature.clone(), Arc::new(adapter::compile(&signature)?));
            }
            Arc::clone(&adapters[&signature])
        };
        let mut results = vec![0; signature.results.len()];
        let callee = std::ptr::with_exposed_provenance(address);
        let entry = adapter.function::<adapter::Entry>(adapter::NAME)?;
        // SAFETY: there is a cell for each argument and result, and the caller vouches for the rest.
        unsafe { entry.call(callee, args.as_ptr(), results.as_mut_ptr()) }?;
        Ok(results)
    }

    /// The address of an exported global or function, which is good for as long as this lives.
    pub fn address(&self, name: &str) -> Option<*mut u8> {
        let address = lock(&self.contents).exports.get(name)?.address;
        Some(std::ptr::with_exposed_provenance_mut(address))
    }

    /// The function and instruction that an address in the machine code belongs to: for a profiler,
    /// or to explain a signal. It allocates, so is not for use within the handler.
    pub fn locate(&self, address: usize) -> Option<Site> {
        let is_own = lock(&self.contents).arenas.iter().any(|it| lock(it).has_code_at(address));
        source_map::locate(address).filter(|_| is_own)
    }

    /// The names and places of the functions, as `perf` wants to find them in `/tmp/perf-PID.map`.
    pub fn perf_map(&self) -> String {
        let mut text = String::new();
        for module in &lock(&self.contents).modules {
            for (range, name) in module.source_map.functions() {
                _ = writeln!(text, "{:x} {:x} {}", range.start, range.len(), name.escape_debug());
            }
        }
        text
    }

    fn exported_function(&self, name: &str) -> Result<(usize, Signature), Error> {
        let contents = lock(&self.contents);
        let export = contents.exports.get(name);
        let function = export.and_then(|it| Some((it.address, it.signature.clone()?)));
        function.ok_or_else(|| Error::NoSuchFunction(name.to_owned()))
    }
}

impl fmt::Debug for Jit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let contents = lock(&self.contents);
        f.debug_struct("Jit").field("exports", &contents.exports.keys()).finish_non_exhaustive()
    }
}
