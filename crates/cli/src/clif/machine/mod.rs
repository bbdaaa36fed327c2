//! Compiling the functions of a `.clif` file into this process, and calling them so that a trap ends only the call.
#![expect(unsafe_code, reason = "this is the boundary of the JIT")]

mod frames;
mod traps;

use std::fmt;
use std::sync::mpsc;

use anyhow::{Context as _, Result, anyhow, bail};
use cranelift_codegen::data_value::DataValue;
use cranelift_codegen::ir::{
    AbiParam, ExternalName, Function, GlobalValueData, InstBuilder, InstructionData, MemFlagsData,
    Signature, SourceLoc, TrapCode, UserExternalName, types,
};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, default_libcall_names};
use planish::cranelift::bridge::{Name, instructions};
use planish::cranelift::{Optimizer, OptimizingModule, Skipped};
use planish::ir::HashMap;

pub use frames::for_each_root;

/// A function that programs can call by name.
pub type Host = (&'static str, *const u8);

/// The room for each argument and result of a [trampoline].
const CELL: usize = 16;

/// This machine with all its features, and with settings that the JIT can work with.
pub fn host(flags: &settings::Flags, changes: &[(&str, &str)]) -> Result<OwnedTargetIsa> {
    let mut builder = settings::builder();
    for flag in flags.iter() {
        builder.set(flag.name, &flag.value_string())?;
    }
    let needed = [
        ("is_pic", "false"),
        ("use_colocated_libcalls", "false"),
        ("probestack_strategy", "inline"),
    ];
    for (name, value) in needed.iter().chain(changes) {
        builder.set(name, value)?;
    }
    Ok(cranelift_native::builder()
        .map_err(|it| anyhow!(it))?
        .finish(settings::Flags::new(builder))?)
}

/// The default is Cranelift alone.
#[derive(Default)]
pub struct Setup<'a> {
    pub hosts: &'a [Host],
    /// With one, the module is wrapped.
    pub optimizer: Option<Optimizer>,
    pub may_wait: bool,
}

/// Why a call has not returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Trap(TrapCode, SourceLoc),
    /// A signal at an instruction that is not meant to trap.
    Fault,
    Uncaught,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trap(code, at) if at.is_default() => write!(f, "it traps with `{code}`"),
            Self::Trap(code, at) => write!(f, "it traps with `{code}` at {at}"),
            Self::Fault => f.write_str("it faults"),
            Self::Uncaught => f.write_str("it throws an exception that nothing catches"),
        }
    }
}

pub struct Machine {
    /// It is taken only to be freed.
    module: Option<JITModule>,
    functions: Vec<FuncId>,
    code: frames::Code,
    trampolines: HashMap<Signature, *const u8>,
    pub skipped: Vec<Skipped>,
}

impl Machine {
    /// The functions are defined in their order, and find each other by their names.
    pub fn new(
        mut functions: Vec<Function>,
        isa: OwnedTargetIsa,
        Setup { hosts, optimizer, may_wait }: Setup<'_>,
    ) -> Result<Self> {
        let hosts = [hosts, &[("__cranelift_throw", frames::throw as *const u8)]].concat();
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        builder.symbols(hosts.iter().copied());
        let (mut module, mut ids) = (JITModule::new(builder), HashMap::default());
        for func in &functions {
            ids.insert(Name::own(func), module.declare_anonymous_function(&func.signature)?);
        }
        let order: Vec<_> = functions.iter().map(|func| ids[&Name::own(func)]).collect();
        for func in &mut functions {
            link(func, &mut module, &ids, &hosts).with_context(|| format!("in {}", func.name))?;
        }

        let (sender, compiled) = mpsc::channel::<(FuncId, CompiledCode)>();
        let record = move |id, context: &Context| {
            context
                .compiled_code()
                .into_iter()
                .for_each(|code| _ = sender.send((id, code.clone())));
        };
        let mut skipped = Vec::new();
        if let Some(optimizer) = optimizer {
            let wrapper = OptimizingModule::with_optimizer(module, optimizer).on_compiled(record);
            let mut wrapper = if may_wait { wrapper } else { wrapper.never_wait() };
            define(&mut wrapper, &order, functions, |_, _| {})?;
            wrapper.flush()?;
            skipped.extend(wrapper.skipped().iter().map(|it| it.1.clone()));
            module = wrapper.into_inner()?;
        } else {
            define(&mut module, &order, functions, record)?;
        }
        module.finalize_definitions()?;
        let code =
            compiled.try_iter().map(|(id, code)| (module.get_finalized_function(id).addr(), code));
        let code = frames::Code(code.collect());
        Ok(Self {
            module: Some(module),
            functions: order,
            code,
            trampolines: HashMap::default(),
            skipped,
        })
    }

    fn address(&self, index: usize) -> *const u8 {
        self.module
            .as_ref()
            .map_or(std::ptr::null(), |it| it.get_finalized_function(self.functions[index]))
    }

    /// Calls a function in the C convention that takes four words and gives one.
    ///
    /// # Safety
    ///
    /// It has that signature, and harms nothing.
    pub unsafe fn call_with_words(
        &self,
        index: usize,
        [a, b, c, d]: [u64; 4],
    ) -> Result<u64, Stop> {
        // SAFETY: the caller says so.
        let function: extern "C" fn(u64, u64, u64, u64) -> u64 =
            unsafe { std::mem::transmute(self.address(index)) };
        traps::catch(&self.code, || function(a, b, c, d))
    }

    /// Calls any function, at the user's own risk. The outer error says that no code could be made for that.
    pub fn call(
        &mut self,
        index: usize,
        signature: &Signature,
        args: &[DataValue],
    ) -> Result<Result<Vec<DataValue>, Stop>> {
        if !self.trampolines.contains_key(signature) {
            let module = self.module.as_mut().context("it has been freed")?;
            self.trampolines.insert(signature.clone(), trampoline(module, signature)?);
        }
        let entry = self.trampolines[signature];
        let mut cells = vec![[0; CELL]; args.len().max(signature.returns.len())];
        args.iter().zip(&mut cells).for_each(|(arg, cell)| arg.write_to_slice_ne(cell));
        // SAFETY: the trampoline has this signature. What it calls is a program that the user has asked to run.
        let entry: extern "C" fn(*const u8, *mut [u8; CELL]) =
            unsafe { std::mem::transmute(entry) };
        let (function, cells_address) = (self.address(index), cells.as_mut_ptr());
        let result = |(param, cell): (&AbiParam, &[u8; CELL])| {
            DataValue::read_from_slice_ne(cell, param.value_type)
        };
        let outcome = traps::catch(&self.code, || entry(function, cells_address));
        Ok(outcome.map(|()| signature.returns.iter().zip(&cells).map(result).collect()))
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        // SAFETY: no call is under way, and no address has been handed out.
        self.module.take().into_iter().for_each(|module| unsafe { module.free_memory() });
    }
}

fn define(
    module: &mut dyn Module,
    ids: &[FuncId],
    functions: Vec<Function>,
    mut defined: impl FnMut(FuncId, &Context),
) -> Result<()> {
    let mut context = Context::new();
    for (&id, func) in ids.iter().zip(functions) {
        context.clear();
        context.func = func;
        let outcome = module.define_function(id, &mut context);
        outcome
            .map_err(|error| anyhow!("Cranelift cannot compile {}: {error}", context.func.name))?;
        defined(id, &context);
    }
    Ok(())
}

/// Gives what a function refers to the names that it has in the module.
fn link(
    func: &mut Function,
    module: &mut JITModule,
    ids: &HashMap<Name, FuncId>,
    hosts: &[Host],
) -> Result<()> {
    let insts: Vec<_> = instructions(func).collect();
    let (callees, globals) = (func.dfg.ext_funcs.clone(), func.global_values.clone());
    // The new name, and whether that is one of the file's.
    let mut resolve = |func: &mut Function, name: &ExternalName| {
        let (own, text) = (ids.get(&Name::of(func, name)), Name::of(func, name).to_string());
        let id = match (own, name) {
            (Some(&id), _) => id,
            (_, ExternalName::LibCall(_)) => return Ok((name.clone(), false)),
            (_, ExternalName::TestCase(_))
                if hosts.iter().any(|it| it.0 == text) || is_in_process(&text) =>
            {
                module.declare_function(&text, Linkage::Import, &module.make_signature())?
            }
            _ => bail!("`{}` is not defined", name.display(Some(&func.params))),
        };
        Ok((Name::User(UserExternalName::new(0, id.as_u32())).within(func), own.is_some()))
    };
    for inst in insts {
        match func.dfg.insts[inst] {
            InstructionData::Call { func_ref, .. }
            | InstructionData::TryCall { func_ref, .. }
            | InstructionData::FuncAddr { func_ref, .. } => {
                let (name, is_near) = resolve(func, &callees[func_ref].name)?;
                func.dfg.ext_funcs[func_ref].name = name;
                func.dfg.ext_funcs[func_ref].colocated &= is_near;
            }
            InstructionData::UnaryGlobalValue { global_value, .. }
                if let GlobalValueData::Symbol { ref name, offset, tls, .. } =
                    globals[global_value] =>
            {
                let name = resolve(func, name)?.0;
                func.global_values[global_value] =
                    GlobalValueData::Symbol { name, offset, colocated: false, tls };
            }
            _ => {}
        }
    }
    Ok(())
}

fn is_in_process(name: &str) -> bool {
    cfg_select! {
        // SAFETY: it only looks the name up.
        unix => std::ffi::CString::new(name).is_ok_and(|it| unsafe { !libc::dlsym(libc::RTLD_DEFAULT, it.as_ptr()).is_null() }),
        _ => name.is_empty(),
    }
}

/// Makes a function that calls its first argument, with the values in the cells at its second, and puts the results there.
fn trampoline(module: &mut JITModule, callee: &Signature) -> Result<*const u8> {
    let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
    context.func.signature.params.extend([AbiParam::new(types::I64); 2]);
    let id = module.declare_anonymous_function(&context.func.signature)?;
    let mut b = FunctionBuilder::new(&mut context.func, &mut scratch);
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    let (function, cells, flags) =
        (b.block_params(entry)[0], b.block_params(entry)[1], MemFlagsData::new());
    // To Rust, it is a register like any other that a call preserves.
    let pinned =
        module.isa().flags().enable_pinned_reg().then(|| b.ins().get_pinned_reg(types::I64));
    let offsets = (0_i32..).step_by(CELL);
    let params = callee.params.iter().zip(offsets.clone());
    let args: Vec<_> = params
        .map(|(param, offset)| b.ins().load(param.value_type, flags, cells, offset))
        .collect();
    let signature = b.import_signature(callee.clone());
    let call = b.ins().call_indirect(signature, function, &args);
    for (result, offset) in b.inst_results(call).to_vec().into_iter().zip(offsets) {
        b.ins().store(flags, result, cells, offset);
    }
    pinned.into_iter().for_each(|value| _ = b.ins().set_pinned_reg(value));
    b.ins().return_(&[]);
    b.seal_all_blocks();
    b.finalize(module.target_config());
    module.define_function(id, &mut context)?;
    module.finalize_definitions()?;
    Ok(module.get_finalized_function(id))
}
