//! Taking a whole module through Cranelift.

use std::borrow::Cow;

use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable, OptLevel};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{FuncId, FuncOrDataId, ModuleReloc};
use planish_cfg::Cfg;
use planish_dominators::DominatorTree;
use planish_ir::{Declarations, Form, Function, Inst, Module, Symbol, Target};
use planish_pass_manager::{Pass, with_context};
use planish_ssa_construction::{ConstructSsa, isolate_exception_edges};

use crate::error::{OrRefusal, portable};
use crate::link::{self, Destination, Linker};
use crate::unwind::{Frames, Handlers};
use crate::{Backend, Error, Site, data, guest, lower, shape};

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
    check_bridge(module.decls(), &isa.triple().architecture.to_string()).map_err(Error::Machine)
}

fn check_bridge(decls: &Declarations, architecture: &str) -> OrRefusal<()> {
    if decls.needs_llvm_upgrade() {
        return Err("the module has LLVM text in its notes, and needs `llvm::upgrade`".into());
    }
    let Some(bridge) = &decls.bridge else { return Ok(()) };
    match &bridge.triple {
        Some(triple) if !triple.replace("arm64", "aarch64").starts_with(architecture) => {
            Err(format!("the module is meant for {triple}, not for {architecture}"))
        }
        _ => portable(decls, bridge.unportable.as_deref()),
    }
}

/// What is left to do for a module that has been compiled.
pub(crate) struct Compiled {
    /// The ids of what it defines.
    pub definitions: SecondaryMap<Symbol, Option<FuncOrDataId>>,
    pub frames: Frames,
}

/// Compiles a module that has been [checked](check).
pub(crate) fn compile(
    backend: &Backend,
    module: &Module,
    destination: &mut dyn Destination,
) -> Result<Compiled, Error> {
    let (decls, mut linker) = (module.decls(), Linker::new(destination, module)?);
    data::define_all(decls, &mut linker)?;
    lower::plan_tail_calls(module, &mut linker)?;

    let (context, scratch, frames) = (Context::new(), Default::default(), Frames::default());
    let plain = unoptimizing(linker.isa()).map_err(Error::Machine)?;
    let mut compiler = Compiler { backend, decls, linker, plain, context, scratch, frames };
    for func in module.functions() {
        if let Some(FuncOrDataId::Func(id)) = compiler.linker.definitions[func.symbol()] {
            compiler.function(func, id)?;
        }
    }
    Ok(Compiled { definitions: compiler.linker.definitions, frames: compiler.frames })
}

/// A function in SSA form, with its exception edges isolated.
pub(crate) fn ready_to_lower<'a>(decls: &Declarations, func: &'a Function) -> Cow<'a, Function> {
    let mut func = Cow::Borrowed(func);
    if func.form() == Form::Variables {
        with_context(decls, func.to_mut(), |func, cx| ConstructSsa.run(func, cx));
        func.to_mut().apply_forwards();
    }
    if func.catches() {
        let cfg = Cfg::new(&func);
        isolate_exception_edges(func.to_mut(), &cfg, &DominatorTree::new(&cfg));
    }
    func
}

/// The stretches of a function's code, by their offsets and in order, with their instructions.
pub(crate) fn stretches<'a>(
    func: &'a Function,
    code: &'a CompiledCode,
) -> impl Iterator<Item = (std::ops::Range<u32>, Inst)> + 'a {
    let all = code.buffer.get_srclocs_sorted().iter();
    // Putting a function into SSA form has added instructions that `func` lacks.
    let own = all.filter(|it| (it.loc.bits() as usize) < func.inst_count());
    own.map(|it| (it.start..it.end, Inst::from_u32(it.loc.bits())))
}

/// For each place in a frame that holds a reference during a call: the offset of the return address
/// in the code, and that of the place from the stack pointer.
pub(crate) fn roots(code: &CompiledCode) -> impl Iterator<Item = (u32, u32)> + '_ {
    let maps = code.buffer.user_stack_maps().iter();
    maps.flat_map(|(return_address, _, map)| map.entries().map(|it| (*return_address, it.1)))
}

/// What is done to a function between its lowering and the code generator.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    Least,
    /// It is [shaped](shape).
    Shaping,
    /// Cranelift's optimizer runs first.
    Optimizing,
}

struct Compiler<'a> {
    backend: &'a Backend,
    decls: &'a Declarations,
    linker: Linker<'a>,
    /// The machine with settings under which Cranelift only generates code.
    plain: OwnedTargetIsa,
    context: Context,
    scratch: FunctionBuilderContext,
    frames: Frames,
}

impl Compiler<'_> {
    fn function(&mut self, original: &Function, id: FuncId) -> Result<(), Error> {
        let (decls, symbol) = (self.decls, original.symbol());
        let here = |reason| Error::at(Site::of(decls, symbol), reason);
        let func = &*ready_to_lower(decls, original);
        let align = decls.symbol(symbol).code_align.bytes();
        let tail_body = self.linker.tail_bodies.get(&symbol).copied();

        self.context.clear();
        let (output, scratch) = (&mut self.context.func, &mut self.scratch);
        let handlers =
            lower::function(self.backend, decls, func, &mut self.linker, output, scratch)?;
        let (body, effort) = (tail_body.unwrap_or(id), self.effort(original).map_err(here)?);
        if effort == Effort::Optimizing {
            // Cranelift itself ignores this setting.
            let may_merge_loads = self.plain.flags().enable_alias_analysis();
            lower::insert_barriers(&mut self.context.func, !may_merge_loads);
        }
        self.define(body, align, effort, &handlers).map_err(here)?;
        if let Some(code) = self.context.compiled_code() {
            self.linker.destination.compiled(decls, original, body, code);
        }
        if tail_body.is_some() {
            let signature = self.context.func.signature.clone();
            self.context.clear();
            lower::wrapper(signature, body, self.linker.isa(), &mut self.context.func);
            self.define(id, align, Effort::Least, &Handlers::default()).map_err(here)?;
        }
        Ok(())
    }

    /// Behind Planish's passes, Cranelift's optimizer costs time and makes the code a little worse. So by
    /// default it gets only what has not been through any.
    fn effort(&mut self, func: &Function) -> OrRefusal<Effort> {
        let is_chosen = self.backend.settings.iter().any(|setting| setting.0 == "opt_level");
        let generates_code = self.linker.destination.generates_code();
        let optimizes = self.linker.isa().flags().opt_level() != OptLevel::None;
        if func.calls_returns_twice(self.decls) {
            // The embedder's `Module` optimizes whatever it is given.
            return match optimizes && generates_code {
                true => Err("a call that returns twice takes `opt_level` at `none`".into()),
                false => Ok(Effort::Least),
            };
        }
        Ok(match optimizes {
            true if generates_code || is_chosen || func.form() == Form::Variables => {
                Effort::Optimizing
            }
            true => Effort::Shaping,
            false if generates_code && !is_chosen => Effort::Shaping,
            false => Effort::Least,
        })
    }

    /// Compiles the function in the context, and places it at a multiple of `align`.
    fn define(
        &mut self,
        id: FuncId,
        align: u64,
        effort: Effort,
        handlers: &Handlers,
    ) -> OrRefusal<()> {
        if align > data::MOST_BYTES {
            return Err(format!("an alignment of {align} bytes is too large"));
        }
        let generates_code = self.linker.destination.generates_code();
        let (output, context) = (self.linker.destination.output(), &mut self.context);
        match effort {
            Effort::Least => {}
            Effort::Optimizing if generates_code => {}
            Effort::Optimizing => {
                context.optimize(output.isa(), &mut Default::default()).map_err(link::explain)?;
                shape::shape(context, output.isa());
            }
            Effort::Shaping => {
                context.func.dfg.resolve_all_aliases();
                shape::shape(context, output.isa());
            }
        }
        if generates_code {
            // They are the ids of Planish's instructions.
            context.func.srclocs.clear();
            guest::check_settings(&context.func, output.isa().flags())?;
            return output.define_function(id, context).map_err(link::explain);
        }
        context
            .compile(&*self.plain, &mut Default::default())
            .map_err(|it| link::explain(it.inner))?;
        let code = context.compiled_code().ok_or("Cranelift has made no code")?;
        let relocations = code.buffer.relocs().iter();
        let relocations: Vec<_> =
            relocations.map(|it| ModuleReloc::from_mach_reloc(it, &context.func, id)).collect();
        let align = align.max(code.buffer.alignment.into());
        output
            .define_function_bytes(id, align, code.buffer.data(), &relocations)
            .map_err(link::explain)?;
        self.frames.add(&mut self.linker, id, code, handlers)
    }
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
