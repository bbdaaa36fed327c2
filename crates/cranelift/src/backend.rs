//! What the embedder tells the back end before it compiles.

use std::fmt;
use std::sync::Arc;

use planish_ir::{HashMap, Module, Target};

use crate::jit::Prototype;
use crate::settings::{self, Product};
use crate::{Error, FunctionPointer, Jit, clif};

type Hook =
    dyn Fn(&mut clif::FunctionBuilder<'_>, &[clif::Value]) -> Vec<clif::Value> + Send + Sync;

/// Compiles modules, in either form, for the machine that it runs on or for [another](Self::triple).
///
/// It verifies a module first, and runs none of Planish's optimizations.
#[derive(Clone, Default)]
pub struct Backend {
    pub(crate) host: HashMap<String, HostSymbol>,
    pub(crate) hooks: HashMap<String, Arc<Hook>>,
    pub(crate) settings: Vec<(String, String)>,
    pub(crate) triple: Option<String>,
    pub(crate) stack_limit: Option<usize>,
    pub(crate) is_sealed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct HostSymbol {
    pub address: usize,
    pub prototype: Option<Prototype>,
}

impl Backend {
    /// A back end that runs Cranelift's optimizer only on functions in variable form. With the
    /// [setting](Self::setting) `opt_level` at `speed` it does on all, and at `none` it does the least.
    pub fn new() -> Self {
        Self::default()
    }

    /// The target that a module has to be meant for: that of this machine.
    pub fn target() -> Target {
        let target = Target::with_pointer_bits(usize::BITS).unwrap_or_default();
        target.with_big_endian(cfg!(target_endian = "big"))
    }

    /// Supplies a function that modules declare without a body, or a foreign operation, which then
    /// becomes a call. A module whose signature for it differs is refused.
    ///
    /// The [JIT](Self::jit) [looks](Self::search_process) for what is not supplied among the symbols
    /// of the process. An [object file](Self::object) leaves both to the linker.
    #[must_use]
    pub fn function<F: FunctionPointer>(mut self, name: &str, function: F) -> Self {
        let symbol = HostSymbol { address: function.address(), prototype: Some(F::prototype()) };
        self.host.insert(name.to_owned(), symbol);
        self
    }

    /// Like [`Backend::function`], but unchecked, and for data too.
    #[must_use]
    pub fn symbol(mut self, name: &str, address: *const u8) -> Self {
        let symbol = HostSymbol { address: address.expose_provenance(), prototype: None };
        self.host.insert(name.to_owned(), symbol);
        self
    }

    /// Has `hook` turn the foreign operation of this name into Cranelift instructions. It is given
    /// the operands and returns the results. It may add blocks, and has to end in an open one.
    /// A `trap`, `trapz` or `trapnz` with a user code ends the call with a [`Trap`](crate::Trap).
    ///
    /// An integer comes zero-extended in the narrowest of Cranelift's types that holds it, and a
    /// value of a foreign type as the integer of its size.
    #[must_use]
    pub fn lowering(
        mut self,
        name: &str,
        hook: impl Fn(&mut clif::FunctionBuilder<'_>, &[clif::Value]) -> Vec<clif::Value>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.hooks.insert(name.to_owned(), Arc::new(hook));
        self
    }

    /// Changes one of Cranelift's settings, such as `opt_level` to `none` or `has_avx2` to `true`.
    /// A preset such as `haswell`, set to `true`, stands for the features of that processor.
    ///
    /// A setting that is unknown, or cannot be honoured, is an error when a module is compiled.
    #[must_use]
    pub fn setting(mut self, name: &str, value: &str) -> Self {
        self.settings.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Whether the JIT looks among the symbols of the process, such as those of the C library, for
    /// what nothing supplies. It does by default; without that, a forgotten function is an error.
    #[must_use]
    pub fn search_process(mut self, searches: bool) -> Self {
        self.is_sealed = !searches;
        self
    }

    /// Has a call into the JIT end in a [`Trap`](crate::Trap) once it uses more than so many bytes of
    /// stack. Each function that makes calls checks on entry, so the thread needs room beyond that
    /// for two of the largest frames and for the host's functions.
    #[must_use]
    pub fn stack_limit(mut self, bytes: usize) -> Self {
        self.stack_limit = Some(bytes);
        self
    }

    /// Makes [object files](Self::object) for a target such as `aarch64-unknown-linux-gnu`. Another
    /// architecture than this machine's takes the feature `cross`.
    #[must_use]
    pub fn triple(mut self, triple: &str) -> Self {
        self.triple = Some(triple.to_owned());
        self
    }

    /// Compiles a module into this process, using all that the processor offers.
    pub fn jit(&self, module: &Module) -> Result<Jit, Error> {
        let jit = Jit::default();
        jit.add(self, module).map(|()| jit)
    }

    /// Compiles a module to the bytes of a position-independent object file, which runs on any
    /// processor of this architecture. It may need the C library, its `libm`, and for 128-bit
    /// integers the C compiler's own; `cc file.o -lm` links those.
    pub fn object(&self, module: &Module) -> Result<Vec<u8>, Error> {
        if self.stack_limit.is_some() {
            return Err(Error::machine("a stack limit takes the JIT"));
        }
        crate::object::write(self, settings::isa(self, Product::Object)?, module)
    }

    /// Declares and defines a module's functions and globals in a `Module` of your own, beside what you put
    /// there yourself. Names are shared: find a function by `get_name`, and call yours by declaring them.
    ///
    /// The target and the settings are that module's. A `trap` is Cranelift's, with its code if that is from 1 to
    /// 249. Exceptions, references and constructors are refused, as they need tables that a `Module` has no
    /// place for. After an error, some of the definitions may be missing.
    pub fn define_in(
        &self,
        module: &Module,
        own: &mut dyn cranelift_module::Module,
    ) -> Result<(), Error> {
        crate::guest::define(self, module, own)
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Backend")
            .field("host", &self.host.keys())
            .field("hooks", &self.hooks.keys())
            .field("settings", &self.settings)
            .field("triple", &self.triple)
            .field("stack_limit", &self.stack_limit)
            .field("searches_process", &!self.is_sealed)
            .finish()
    }
}
