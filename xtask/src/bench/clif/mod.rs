//! Cranelift at `opt_level=speed`, with and without Planish's `OptimizingModule` round its `ObjectModule`.
//!
//! Both sides get the same functions of Cranelift's: those of a C program after SSA construction alone, or loops
//! that check every index. Time is that of defining them all, on one thread and without the verifier, as the best
//! of three runs made in turn.

mod kernels;
mod recorder;

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_module::{FuncId, Module, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use planish::PassManager;
use planish::cranelift::{Backend, OptimizingModule};

use super::llvm::{print_rows, print_table};
use crate::programs::Program;
use crate::tools;
use kernels::{KERNELS, Style};
use recorder::Recorder;

type Functions = Vec<(FuncId, Function)>;
/// Declares all that a program has in a module, defines its data, and returns its functions.
type FrontEnd<'a> = &'a dyn Fn(&mut ObjectModule) -> Result<Functions>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Alone,
    Wrapped,
    /// The same, with Cranelift at `opt_level=none`.
    WrappedAtNone,
}

pub(super) fn run(programs: &[&Program]) -> Result<()> {
    let columns = ["alone seconds", "time", "executed", "time at none", "and executed"];
    print_table(columns, programs, measure_program)?;
    println!();
    let columns = ["inline", "accessors", "trapping", "inline at none"];
    print_rows(columns, KERNELS.iter().map(|kernel| (kernel.0, measure_kernel(kernel.1))))
}

fn measure_program(program: &Program) -> Result<[f64; 5]> {
    let mut module = planish::llvm::read(&std::fs::read_to_string(program.module(false)?)?)?.module;
    PassManager::new(planish::pipeline("ssa")?).run(&mut module)?;
    let front_end = |output: &mut ObjectModule| {
        let mut recorder = Recorder { output, isa: isa("none")?, functions: Vec::new() };
        Backend::new().setting("opt_level", "none").define_in(&module, &mut recorder)?;
        Ok(recorder.functions)
    };
    let sides = [Side::Alone, Side::Wrapped, Side::WrappedAtNone];
    let [alone, wrapped, at_none] = compare(&front_end, sides, 3, &program.libraries()?)?;
    let share = |side: [f64; 2], column: usize| side[column] / alone[column];
    Ok([alone[0], share(wrapped, 0), share(wrapped, 1), share(at_none, 0), share(at_none, 1)])
}

fn measure_kernel(kernel: kernels::Kernel) -> Result<[f64; 4]> {
    let driver = [
        tools::root().join("xtask/drivers/arrays_of_clif.c").display().to_string(),
        "-O2".to_owned(),
    ];
    let executed = |style, side| -> Result<f64> {
        let front_end = |output: &mut ObjectModule| kernels::build(output, kernel, style);
        let [alone, wrapped] = compare(&front_end, [Side::Alone, side], 1, &driver)?;
        Ok(wrapped[1] / alone[1])
    };
    Ok([
        executed(Style::Inline, Side::Wrapped)?,
        executed(Style::Accessors, Side::Wrapped)?,
        executed(Style::Trapping, Side::Wrapped)?,
        executed(Style::Inline, Side::WrappedAtNone)?,
    ])
}

/// For each side, the seconds that it takes to compile a program, and the instructions that this executes.
fn compare<const N: usize>(
    front_end: FrontEnd<'_>,
    sides: [Side; N],
    rounds: usize,
    link_with: &[String],
) -> Result<[[f64; 2]; N]> {
    let scratch = tempfile::tempdir()?;
    let (mut figures, mut outputs) = ([[f64::INFINITY; 2]; N], Vec::new());
    for round in 0..rounds {
        for (&side, [seconds, executed]) in sides.iter().zip(&mut figures) {
            let (object, time) = compile(front_end, side)?;
            *seconds = seconds.min(time);
            if round == 0 {
                let output;
                (output, *executed) = execute(&object, link_with, scratch.path())?;
                ensure!(
                    outputs.iter().all(|it| *it == output),
                    "it prints\n{output}\ninstead of\n{}",
                    outputs[0]
                );
                outputs.push(output);
            }
        }
    }
    Ok(figures)
}

fn compile(front_end: FrontEnd<'_>, side: Side) -> Result<(Vec<u8>, f64)> {
    let isa = isa(if side == Side::WrappedAtNone { "none" } else { "speed" })?;
    let mut module =
        ObjectModule::new(ObjectBuilder::new(isa, "program", default_libcall_names())?);
    let (functions, started) = (front_end(&mut module)?, Instant::now());
    let product = if side == Side::Alone {
        define(&mut module, functions)?;
        module.finish()
    } else {
        let mut module = OptimizingModule::new(module);
        define(&mut module, functions)?;
        module.finish()
    };
    let seconds = started.elapsed().as_secs_f64();
    Ok((product.emit()?, seconds))
}

fn define(module: &mut dyn Module, functions: Functions) -> Result<()> {
    let mut context = Context::new();
    for (id, func) in functions {
        context.clear();
        context.func = func;
        module.define_function(id, &mut context)?;
    }
    Ok(())
}

fn execute(object: &[u8], link_with: &[String], folder: &Path) -> Result<(String, f64)> {
    let file = folder.join("program.o");
    std::fs::write(&file, object)?;
    tools::count_instructions(&Command::new(tools::link_object(&file, link_with)?))
}

/// Any processor of this architecture.
fn isa(opt_level: &str) -> Result<OwnedTargetIsa> {
    let mut flags = settings::builder();
    flags.set("opt_level", opt_level)?;
    flags.set("enable_verifier", "false")?;
    for name in [
        "is_pic",
        "enable_llvm_abi_extensions",
        "enable_multi_ret_implicit_sret",
        "preserve_frame_pointers",
    ] {
        flags.enable(name)?;
    }
    let machine = cranelift_native::builder_with_options(false).map_err(|it| anyhow!(it))?;
    Ok(machine.finish(settings::Flags::new(flags))?)
}
