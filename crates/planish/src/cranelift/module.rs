//! A `cranelift_module::Module` that optimizes what is defined in it.
#![expect(clippy::result_large_err, reason = "the errors are those of the wrapped module")]

use std::fmt;
use std::ops::Deref;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, Function, Opcode, UserExternalName};
use cranelift_codegen::isa::{TargetFrontendConfig, TargetIsa};
use cranelift_entity::SecondaryMap;
use cranelift_jit::JITModule;
use cranelift_module::{
    DataDescription, DataId, FuncId, FuncOrDataId, FunctionDeclaration, Linkage, Module,
    ModuleDeclarations, ModuleError, ModuleReloc, ModuleResult,
};
use cranelift_object::{ObjectModule, ObjectProduct};
use planish_cranelift::bridge::{self, Name, Role, Source, Summary, Surroundings, instructions};

use super::optimizer::Optimized;
use super::{Optimizer, Skipped};

/// The most instructions, constants apart, of a function that is kept to be inlined into later ones.
const COPY_SIZE: usize = 100;

type Listener = Box<dyn FnMut(FuncId, &Context) + Send>;

/// Wraps a `JITModule`, an `ObjectModule` or any other, and optimizes each function on its way there.
///
/// ```
/// # use cranelift_jit::{JITBuilder, JITModule};
/// # use planish::cranelift::OptimizingModule;
/// # let builder = JITBuilder::new(cranelift_module::default_libcall_names())?;
/// let mut module = OptimizingModule::new(JITModule::new(builder));
/// // Declare and define functions as before, and then:
/// module.finalize_definitions()?;
/// # Ok::<(), cranelift_module::ModuleError>(())
/// ```
///
/// # When a function is compiled
///
/// In `define_function`, as usual, with small functions that were defined before inlined into it. But a
/// function that calls one which is yet to be compiled *waits* for that, until `finalize_definitions`, `finish` or
/// [`flush`](Self::flush). Its context then has no `compiled_code`.
///
/// A function does not wait if it has source locations, stack maps or handlers, or if its context asks for
/// disassembly, since those are of use only through `compiled_code`. To change that, see
/// [`never_wait`](Self::never_wait) and [`on_compiled`](Self::on_compiled).
pub struct OptimizingModule<M> {
    inner: M,
    optimizer: Optimizer,
    may_wait: bool,
    listener: Option<Listener>,
    functions: SecondaryMap<FuncId, Known>,
    waiting: Vec<(FuncId, Function)>,
    skipped: Vec<(FuncId, Skipped)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Declared,
    Waiting,
    Compiled,
}

#[derive(Clone, Default)]
struct Known {
    stage: Stage,
    summary: Option<Summary>,
    /// A body to inline.
    copy: Option<Box<Function>>,
}

impl<M: Module> OptimizingModule<M> {
    /// Wraps a module, to optimize at `-O2`.
    pub fn new(module: M) -> Self {
        Self::with_optimizer(module, Optimizer::new())
    }

    /// Wraps a module, to optimize in another way.
    pub fn with_optimizer(module: M, optimizer: Optimizer) -> Self {
        let (functions, waiting, skipped) = Default::default();
        Self {
            inner: module,
            optimizer,
            may_wait: true,
            listener: None,
            functions,
            waiting,
            skipped,
        }
    }

    /// Has every function compiled in `define_function`. Only what was defined before it can then be inlined.
    #[must_use]
    pub fn never_wait(self) -> Self {
        Self { may_wait: false, ..self }
    }

    /// Shows each function's context to `listener` once it has been compiled. That is then the place to read
    /// stack maps, traps and source locations, and functions that have some may wait like any other.
    #[must_use]
    pub fn on_compiled(self, listener: impl FnMut(FuncId, &Context) + Send + 'static) -> Self {
        Self { listener: Some(Box::new(listener)), ..self }
    }

    /// The functions that have been compiled as they were given, and why.
    pub fn skipped(&self) -> &[(FuncId, Skipped)] {
        &self.skipped
    }

    /// Compiles the functions that are waiting. If Cranelift refuses some, the others are defined all the same,
    /// and this is the first error.
    pub fn flush(&mut self) -> ModuleResult<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let batch: Vec<_> = waiting.iter().map(|(id, func)| (*id, func)).collect();
        let (outcomes, mut context, mut result) = (self.optimize(&batch), Context::new(), Ok(()));
        for ((id, original), outcome) in waiting.into_iter().zip(outcomes) {
            context.clear();
            (context.func, self.functions[id].stage) = (original, Stage::Declared);
            result =
                result.and(self.compile(id, &mut context, outcome, &mut ControlPlane::default()));
        }
        result
    }

    /// The wrapped module, after a [flush](Self::flush).
    pub fn inner_mut(&mut self) -> ModuleResult<&mut M> {
        self.flush().map(|()| &mut self.inner)
    }

    /// The same, for good.
    pub fn into_inner(mut self) -> ModuleResult<M> {
        self.flush().map(|()| self.inner)
    }

    fn is_final(&self, id: FuncId) -> bool {
        declaration(self.inner.declarations(), id).is_some_and(|it| it.linkage.is_final())
    }

    fn should_wait(&self, id: FuncId, context: &Context) -> bool {
        let func = &context.func;
        let is_to_come = |callee| {
            callee != id && self.is_final(callee) && self.functions[callee].stage != Stage::Compiled
        };
        let has_tables = || {
            let has_entries = |inst| {
                !func.srcloc(inst).is_default() || func.dfg.user_stack_map_entries(inst).is_some()
            };
            !func.dfg.exception_tables.is_empty()
                || func.dfg.ext_funcs.values().any(|callee| callee.patchable)
                || instructions(func).any(has_entries)
        };
        self.may_wait
            && !context.want_disasm
            && callees(func).any(is_to_come)
            && (self.listener.is_some() || !has_tables())
    }

    /// Optimizes valid functions together, with copies of the small ones that they call.
    fn optimize(&mut self, batch: &[(FuncId, &Function)]) -> Vec<Result<Optimized, Skipped>> {
        if batch.is_empty() {
            return Vec::new();
        }
        let source = |id, func, role| Source { func, name: Some(name_of(id)), role, text: None };
        let role = |id| if self.is_final(id) { Role::Final } else { Role::Replaceable };
        let mut sources: Vec<_> =
            batch.iter().map(|&(id, func)| source(id, func, role(id))).collect();
        let mut called: Vec<_> = batch.iter().flat_map(|(_, func)| callees(func)).collect();
        called.sort_unstable();
        called.dedup();
        let copy = |id| Some(source(id, self.functions[id].copy.as_deref()?, Role::Copy));
        sources.extend(called.into_iter().filter_map(copy));
        let others = Others { declarations: self.inner.declarations(), functions: &self.functions };
        self.optimizer.run(&sources, self.inner.isa(), &others)
    }

    /// Defines a function by what it has become, or failing that by the original, which is in `context`.
    fn compile(
        &mut self,
        id: FuncId,
        context: &mut Context,
        outcome: Result<Optimized, Skipped>,
        control: &mut ControlPlane,
    ) -> ModuleResult<()> {
        let mut known = Known { stage: Stage::Compiled, summary: None, copy: None };
        let outcome = outcome.and_then(|Optimized { func, summary }| {
            let copy = self.is_final(id).then(|| self.copy_to_keep(&context.func, &func)).flatten();
            let func = bridge::prepare_for_codegen(func, self.inner.isa());
            let original = std::mem::replace(&mut context.func, func);
            match self.inner.define_function_with_control_plane(id, context, control) {
                Err(ModuleError::Compilation(error)) => {
                    context.func = original;
                    Err(Skipped {
                        reason: format!("Cranelift refuses what it has become: {error}"),
                    })
                }
                result => {
                    (known.summary, known.copy) = (summary, copy);
                    Ok(result)
                }
            }
        });
        match outcome {
            Ok(result) => result?,
            Err(skipped) => {
                self.inner.define_function_with_control_plane(id, context, control)?;
                self.skipped.push((id, skipped));
            }
        }
        self.functions[id] = known;
        self.listener.iter_mut().for_each(|listener| listener(id, context));
        Ok(())
    }

    /// The body to inline into later functions. The original has its loops still plain, but only the
    /// optimized one has had its own calls inlined.
    fn copy_to_keep(&self, original: &Function, optimized: &Function) -> Option<Box<Function>> {
        let is_small = |func: &&Function| {
            let is_work = |&inst: &ir::Inst| {
                !matches!(func.dfg.insts[inst].opcode(), Opcode::Iconst | Opcode::Jump)
            };
            instructions(func).filter(is_work).nth(COPY_SIZE).is_none()
        };
        let is_whole = !callees(original).any(|callee| self.is_final(callee));
        let body = Some(original).filter(|_| is_whole).filter(is_small);
        body.or(Some(optimized).filter(is_small)).map(|func| Box::new(func.clone()))
    }
}

impl OptimizingModule<JITModule> {
    /// Compiles what is waiting, and then does as [`JITModule::finalize_definitions`].
    pub fn finalize_definitions(&mut self) -> ModuleResult<()> {
        self.inner_mut()?.finalize_definitions()
    }

    /// Does as [`JITModule::free_memory`].
    ///
    /// # Safety
    ///
    /// None of the module's functions is running, and none is called again.
    #[expect(unsafe_code, reason = "it stands for an unsafe method of the JIT")]
    pub unsafe fn free_memory(self) {
        // SAFETY: the caller says so.
        unsafe { self.inner.free_memory() }
    }
}

impl OptimizingModule<ObjectModule> {
    /// Compiles what is waiting, and then does as [`ObjectModule::finish`].
    ///
    /// # Panics
    ///
    /// As that does, if a function lacks its definition. So it does if Cranelift refuses one that was
    /// waiting. [`into_inner`](Self::into_inner) returns that error instead.
    pub fn finish(self) -> ObjectProduct {
        self.into_inner().expect("every function can be compiled").finish()
    }
}

fn name_of(id: FuncId) -> Name {
    Name::User(UserExternalName::new(0, id.as_u32()))
}

fn id_of(name: &Name) -> Option<FuncId> {
    match name {
        Name::User(UserExternalName { namespace: 0, index }) => Some(FuncId::from_u32(*index)),
        _ => None,
    }
}

/// A function may mention a number that the module has never given out.
fn declaration(all: &ModuleDeclarations, id: FuncId) -> Option<&FunctionDeclaration> {
    let (count, _) = all.get_functions().size_hint();
    ((id.as_u32() as usize) < count).then(|| all.get_function_decl(id))
}

/// The functions of the module that a function calls, or takes the address of.
fn callees(func: &Function) -> impl Iterator<Item = FuncId> + '_ {
    instructions(func).filter_map(|inst| match func.dfg.insts[inst] {
        ir::InstructionData::Call { func_ref, .. }
        | ir::InstructionData::TryCall { func_ref, .. }
        | ir::InstructionData::FuncAddr { func_ref, .. } => {
            id_of(&Name::of(func, &func.dfg.ext_funcs[func_ref].name))
        }
        _ => None,
    })
}

struct Others<'a> {
    declarations: &'a ModuleDeclarations,
    functions: &'a SecondaryMap<FuncId, Known>,
}

impl Surroundings for Others<'_> {
    fn link_name(&self, name: &Name) -> Option<&str> {
        declaration(self.declarations, id_of(name)?)?.name.as_deref()
    }

    fn summary(&self, name: &Name) -> Option<Summary> {
        self.functions[id_of(name)?].summary
    }
}

/// For the wrapped module's own methods, such as `get_finalized_function`.
impl<M> Deref for OptimizingModule<M> {
    type Target = M;

    fn deref(&self) -> &M {
        &self.inner
    }
}

impl<M> fmt::Debug for OptimizingModule<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OptimizingModule")
            .field("optimizer", &self.optimizer)
            .field("waiting", &self.waiting.len())
            .field("skipped", &self.skipped)
            .finish_non_exhaustive()
    }
}

impl<M: Module> Module for OptimizingModule<M> {
    fn define_function_with_control_plane(
        &mut self,
        id: FuncId,
        context: &mut Context,
        control: &mut ControlPlane,
    ) -> ModuleResult<()> {
        let declaration = self.inner.declarations().get_function_decl(id);
        let stage = self.functions[id].stage;
        if stage == Stage::Waiting {
            return Err(ModuleError::DuplicateDefinition(
                declaration.linkage_name(id).into_owned(),
            ));
        }
        let is_definable = stage == Stage::Declared && declaration.linkage.is_definable();
        if !is_definable || bridge::verify(&context.func, self.inner.isa()).is_err() {
            // The wrapped module has its own words for what is wrong.
            return self.inner.define_function_with_control_plane(id, context, control);
        }
        if self.should_wait(id, context) {
            context.take_compiled_code();
            self.waiting.push((id, context.func.clone()));
            self.functions[id].stage = Stage::Waiting;
            return Ok(());
        }
        let outcome = self.optimize(&[(id, &context.func)]).remove(0);
        self.compile(id, context, outcome, control)
    }

    fn define_function_bytes(
        &mut self,
        id: FuncId,
        alignment: u64,
        bytes: &[u8],
        relocs: &[ModuleReloc],
    ) -> ModuleResult<()> {
        if self.functions[id].stage == Stage::Waiting {
            self.flush()?;
        }
        self.inner.define_function_bytes(id, alignment, bytes, relocs)?;
        self.functions[id] = Known { stage: Stage::Compiled, summary: None, copy: None };
        Ok(())
    }

    fn define_data(&mut self, id: DataId, data: &DataDescription) -> ModuleResult<()> {
        self.inner.define_data(id, data)
    }

    fn isa(&self) -> &dyn TargetIsa {
        self.inner.isa()
    }

    fn declarations(&self) -> &ModuleDeclarations {
        self.inner.declarations()
    }

    fn get_name(&self, name: &str) -> Option<FuncOrDataId> {
        self.inner.get_name(name)
    }

    fn target_config(&self) -> TargetFrontendConfig {
        self.inner.target_config()
    }

    fn make_context(&self) -> Context {
        self.inner.make_context()
    }

    fn clear_context(&self, context: &mut Context) {
        self.inner.clear_context(context)
    }

    fn make_signature(&self) -> ir::Signature {
        self.inner.make_signature()
    }

    fn clear_signature(&self, signature: &mut ir::Signature) {
        self.inner.clear_signature(signature)
    }

    fn declare_function(
        &mut self,
        name: &str,
        linkage: Linkage,
        signature: &ir::Signature,
    ) -> ModuleResult<FuncId> {
        self.inner.declare_function(name, linkage, signature)
    }

    fn declare_anonymous_function(&mut self, signature: &ir::Signature) -> ModuleResult<FuncId> {
        self.inner.declare_anonymous_function(signature)
    }

    fn declare_data(
        &mut self,
        name: &str,
        linkage: Linkage,
        writable: bool,
        tls: bool,
    ) -> ModuleResult<DataId> {
        self.inner.declare_data(name, linkage, writable, tls)
    }

    fn declare_anonymous_data(&mut self, writable: bool, tls: bool) -> ModuleResult<DataId> {
        self.inner.declare_anonymous_data(writable, tls)
    }

    fn declare_func_in_func(&mut self, id: FuncId, func: &mut Function) -> ir::FuncRef {
        self.inner.declare_func_in_func(id, func)
    }

    fn declare_data_in_func(&self, id: DataId, func: &mut Function) -> ir::GlobalValue {
        self.inner.declare_data_in_func(id, func)
    }

    fn declare_func_in_data(&self, id: FuncId, data: &mut DataDescription) -> ir::FuncRef {
        self.inner.declare_func_in_data(id, data)
    }

    fn declare_data_in_data(&self, id: DataId, data: &mut DataDescription) -> ir::GlobalValue {
        self.inner.declare_data_in_data(id, data)
    }
}
