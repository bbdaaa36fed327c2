//! What a program finds around it under `run --jit`: the C library, and `print`.

use std::ffi::CString;

use anyhow::Result;
use planish::build::Builder;
use planish::cranelift::Backend;
use planish::ir::{Module, Opcode, Signature, Type};

const PRINT_INTEGER: &str = "planish.print_integer";
const PRINT_FLOAT: &str = "planish.print_float";

/// The back end for a program, which is given a body for `print` if it lacks one.
pub fn backend(module: &mut Module) -> Result<Backend> {
    define_print(module)?;
    Ok(Backend::new()
        .function(PRINT_INTEGER, print_integer as extern "C" fn(_))
        .function(PRINT_FLOAT, print_float as extern "C" fn(_))
        // The C library has this only for linking statically.
        .symbol("atexit", libc::atexit as *const u8))
}

/// `print` may be declared for any one type of number. Its body widens that.
fn define_print(module: &mut Module) -> Result<()> {
    let print = module.decls().find_symbol("print").filter(|&it| module.function(it).is_none());
    let Some((print, signature)) =
        print.and_then(|it| Some((it, module.decls().function_signature(it)?)))
    else {
        return Ok(());
    };
    let (name, widen, from, to) = match (&signature.params[..], &signature.results[..]) {
        ([param], []) if param.ty.is_int() => (PRINT_INTEGER, Opcode::SExt, param.ty, Type::I128),
        ([param], []) if param.ty.is_float() => (PRINT_FLOAT, Opcode::FpExt, param.ty, Type::F64),
        _ => return Ok(()),
    };
    let callee = module.decls_mut().declare_function(name, Signature::new(&[to], &[]))?;
    let mut b = Builder::new(module, print);
    let number = b.param(0);
    let number = if from == to { number } else { b.convert(widen, number, to) };
    b.call(callee, &[number]);
    b.ret(&[]);
    Ok(b.finish()?)
}

extern "C" fn print_integer(number: i128) {
    print_line(number.to_string());
}

extern "C" fn print_float(number: f64) {
    print_line(format!("{number:?}"));
}

/// It goes through the C library's buffer, to keep its place among what else the program prints.
fn print_line(text: String) {
    let text = CString::new(text).unwrap_or_default();
    // SAFETY: the string ends with a zero.
    unsafe { libc::puts(text.as_ptr()) };
}

/// Writes out what the program has left in the C library's buffers.
pub fn flush() {
    // SAFETY: null stands for every stream.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}

/// `argc` and `argv`, which last as long as the process.
pub fn c_arguments(program: &str, args: &[String]) -> Vec<u128> {
    let all = [program].into_iter().chain(args.iter().map(String::as_str));
    let strings = all.map(|arg| CString::new(arg).unwrap_or_default().into_raw());
    let vector = strings.chain([std::ptr::null_mut()]).collect::<Vec<_>>().leak();
    vec![vector.len() as u128 - 1, vector.as_mut_ptr().expose_provenance() as u128]
}
