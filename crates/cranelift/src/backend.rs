//! What the embedder tells the back end before it compiles.

use std::fmt;
use std::sync::Arc;

use planish_ir::{HashMap, Module, Target};

use crate::jit::Prototype;
use crate::settings::{self, Product};
use crate::{Error, FunctionPointer, Jit, clif};

type Hook =
    dyn Fn(&mut clif::FunctionBuilder<'_>, &[clif::Value]) -> Vec<clif::Value> + Send + Sync;

/// Compiles modules, in either form, for the machine that it runs on.
///
/// It verifies a module first, and does not optimize it beyond what Cranelift does.
#[derive(Clone, Default)]
pub struct Backend {
    pub(crate) host: HashMap<String, HostSymbol>,
    pub(crate) hooks: HashMap<String, Arc<Hook>>,
    pub(crate) settings: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct HostSymbol {
    pub address: usize,
    pub prototype: Option<Prototype>,
}

impl Backend {
    /// A back end with Cranelift's `opt_level` at `speed`.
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
    /// The [JIT](Self::jit) looks for what is not supplied among the symbols of the process, such
    /// as those of the C library. An [object file](Self::object) leaves both to the linker.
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

    /// Compiles a module into this process, using all that the processor offers.
    pub fn jit(&self, module: &Module) -> Result<Jit, Error> {
        Jit::new(self, settings::isa(self, Product::Jit)?, module)
    }

    /// Compiles a module to the bytes of a position-independent object file, which runs on any
    /// processor of this architecture. It may need the C library, its `libm`, and for 128-bit
    /// integers the C compiler's own; `cc file.o -lm` links those.
    pub fn object(&self, module: &Module) -> Result<Vec<u8>, Error> {
        crate::object::write(self, settings::isa(self, Product::Object)?, module)
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Backend")
            .field("host", &self.host.keys())
            .field("hooks", &self.hooks.keys())
            .field("settings", &self.settings)
            .finish()
    }
}
