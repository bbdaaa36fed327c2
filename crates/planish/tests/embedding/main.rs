//! What an embedder does: build, compile, call, or lay out for a back end of their own.
#![expect(unsafe_code, reason = "it calls compiled code")]

mod builder;
mod calls;
mod clif;
mod collector;
mod effects;
mod exceptions;
mod frames;
mod growth;
mod jit;
mod listing;
mod operations;
mod pressure;
mod promises;
mod tail_calls;
mod traps;

use planish::cranelift::{Backend, Jit};

fn checked_backend() -> Backend {
    Backend::new().setting("enable_verifier", "true")
}

#[track_caller]
fn jit(source: &str) -> Jit {
    compile(&checked_backend(), source).unwrap_or_else(|error| panic!("{error}\n{source}"))
}

#[track_caller]
fn compile(backend: &Backend, source: &str) -> Result<Jit, String> {
    let module = planish::text::parse(source).unwrap_or_else(|error| panic!("{error}\n{source}"));
    backend.jit(&module).map_err(|error| error.to_string())
}

#[track_caller]
fn call(jit: &Jit, name: &str, args: &[u128]) -> Vec<u128> {
    // SAFETY: no test calls a function in a way that makes it fault.
    unsafe { jit.call(name, args) }.unwrap()
}

#[track_caller]
fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn types_cross_threads() {
    fn is_send<T: Send>() {}
    fn is_shared<T: Send + Sync>() {}
    is_send::<planish::PassManager>();
    is_send::<planish::cranelift::OptimizingModule<cranelift_jit::JITModule>>();
    is_send::<planish::build::Builder<'_>>();
    is_shared::<(planish::ir::Module, planish::ir::Function, planish::Pipeline, planish::Registry)>(
    );
    is_shared::<(Backend, Jit, planish::cranelift::JitFunction<'_, extern "C" fn(*mut u8)>)>();
    is_shared::<(planish::InvalidIr, planish::build::Error, planish::cranelift::Error)>();

    let jit = jit("func @next(%x: i64) -> i64 {\nentry:\n %x = add i64 %x, 1\n ret %x\n}");
    let results = std::thread::scope(|scope| {
        [1, 2]
            .map(|x| {
                scope.spawn({
                    let jit = &jit;
                    move || call(jit, "next", &[x])
                })
            })
            .map(|it| it.join().unwrap())
    });
    assert_eq!(results, [[2], [3]]);
}
