//! What the embedder tells the back end before it compiles.

use std::fmt;
use std::sync::Arc;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, SetError};
use planish_ir::{HashMap, Module};

use crate::jit::Prototype;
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
    settings: Vec<(String, String)>,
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
    /// An unknown one is an error when a module is compiled.
    #[must_use]
    pub fn setting(mut self, name: &str, value: &str) -> Self {
        self.settings.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Compiles a module into this process, using all that the processor offers.
    pub fn jit(&self, module: &Module) -> Result<Jit, Error> {
        let machine = cranelift_native::builder().map_err(Error::machine)?;
        Jit::new(self, self.isa(machine, false)?, module)
    }

    /// Compiles a module to the bytes of a position-independent object file, which runs on any
    /// processor of this architecture. It may need the C library, its `libm`, and for 128-bit
    /// integers the C compiler's own; `cc file.o -lm` links those.
    pub fn object(&self, module: &Module) -> Result<Vec<u8>, Error> {
        let mut machine = cranelift_native::builder_with_options(false).map_err(Error::machine)?;
        // Only 128-bit atomics use it, and only x86-64 knows the setting.
        _ = machine.enable("has_cmpxchg16b");
        crate::object::write(self, self.isa(machine, true)?, module)
    }

    fn isa(&self, mut machine: isa::Builder, is_pic: bool) -> Result<OwnedTargetIsa, Error> {
        let text = |flag| if flag { "true" } else { "false" };
        let tls_model = if cfg!(target_vendor = "apple") {
            "macho"
        } else if cfg!(windows) {
            "coff"
        } else {
            "elf_gd"
        };
        let defaults = [
            ("opt_level", "speed"),
            // It is slow, and only what the hooks build has not been verified already.
            ("enable_verifier", text(!self.hooks.is_empty())),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("tls_model", tls_model),
        ];
        let required = [
            ("is_pic", text(is_pic)),
            ("use_colocated_libcalls", "false"),
            ("enable_llvm_abi_extensions", "true"),
            ("enable_multi_ret_implicit_sret", "true"),
            ("preserve_frame_pointers", "true"),
        ];
        let chosen = self.settings.iter().map(|(name, value)| (&**name, &**value));
        let mut shared = settings::builder();
        for (name, value) in defaults.into_iter().chain(chosen).chain(required) {
            match shared.set(name, value) {
                Err(SetError::BadName(_)) => machine.set(name, value),
                outcome => outcome,
            }
            .map_err(|error| {
                Error::machine(format!("cannot set `{name}` to `{value}`: {error}"))
            })?;
        }
        machine.finish(settings::Flags::new(shared)).map_err(Error::machine)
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
