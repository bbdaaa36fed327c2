//! Taking a whole module through Cranelift.

use cranelift_codegen::Context;
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{FuncId, FuncOrDataId, ModuleReloc};
use planish_ir::{Form, Module, Symbol, Target};
use planish_pass_manager::{Pass, with_context};
use planish_ssa_construction::ConstructSsa;

use crate::error::OrRefusal;
use crate::link::{self, Destination, Linker};
use crate::{Backend, Error, Site, data, llvm, lower};

/// Checks that a module is valid, and meant for this machine.
pub(crate) fn check(module: &Module, isa: &dyn TargetIsa) -> Result<(), Error> {
    let violations = planish_verifier::verify(module);
    if !violations.is_empty() {
        return Err(Error::Invalid(violations));
    }
    let bits = isa.pointer_bits();
    if Target::with_pointer_bits(bits.into()) != Some(module.decls().target()) {
        return Err(Error::machine(format!(
            "the module is not meant for this machine, which is {bits}-bit and little-endian"
        )));
    }
    llvm::check_module(module.decls()).map_err(Error::Machine)
}

/// Compiles a module that has been [checked](check), and returns the ids of what it defines.
pub(crate) fn compile(
    backend: &Backend,
    module: &Module,
    destination: &mut dyn Destination,
) -> Result<SecondaryMap<Symbol, Option<FuncOrDataId>>, Error> {
    let (decls, mut linker) = (module.decls(), Linker::new(destination, module)?);
    let mut definitions = SecondaryMap::new();
    decls.symbols().for_each(|symbol| definitions[symbol] = linker.definition(symbol));
    data::define_all(decls, &mut linker)?;

    let (mut context, mut scratch) = (Context::new(), FunctionBuilderContext::new());
    for original in module.functions() {
        let Some(FuncOrDataId::Func(id)) = definitions[original.symbol()] else { continue };
        let converted = (original.form() == Form::Variables).then(|| {
            let mut func = original.clone();
            with_context(decls, &mut func, |func, cx| ConstructSsa.run(func, cx));
            func.apply_forwards();
            func
        });
        let func = converted.as_ref().unwrap_or(original);
        context.clear();
        lower::function(backend, decls, func, &mut linker, &mut context.func, &mut scratch)?;
        let output = linker.destination.output();
        let align = llvm::function_alignment(decls, decls.symbol(func.symbol()));
        define(output, id, align, !func.calls_returns_twice(decls), &mut context)
            .map_err(|reason| Error::at(Site::of(decls, func.symbol()), reason))?;
        if let Some(code) = context.compiled_code() {
            linker.destination.compiled(decls, original, id, code);
        }
    }
    Ok(definitions)
}

/// Compiles the function in `context`, and places it at a multiple of `align`.
fn define(
    output: &mut dyn cranelift_module::Module,
    id: FuncId,
    align: u64,
    may_optimize: bool,
    context: &mut Context,
) -> OrRefusal<()> {
    if align > data::MOST_BYTES {
        return Err(format!("an alignment of {align} bytes is too large"));
    }
    let plain = (!may_optimize).then(|| unoptimizing(output.isa())).transpose()?;
    let isa = plain.as_deref().unwrap_or(output.isa());
    context.compile(isa, &mut Default::default()).map_err(|it| link::explain(it.inner))?;
    let code = &context.compiled_code().ok_or("Cranelift has made no code")?.buffer;
    let relocations: Vec<_> = code
        .relocs()
        .iter()
        .map(|it| ModuleReloc::from_mach_reloc(it, &context.func, id))
        .collect();
    output
        .define_function_bytes(id, align.max(code.alignment.into()), code.data(), &relocations)
        .map_err(link::explain)
}

/// The same machine and settings, but with `opt_level` at `none`.
fn unoptimizing(isa: &dyn TargetIsa) -> OrRefusal<OwnedTargetIsa> {
    let mut flags = settings::builder();
    for flag in isa.flags().iter() {
        let value = if flag.name == "opt_level" { "none".to_owned() } else { flag.value_string() };
        flags.set(flag.name, &value).map_err(|error| error.to_string())?;
    }
    isa::Builder::from_target_isa(isa).finish(settings::Flags::new(flags)).map_err(link::explain)
}
