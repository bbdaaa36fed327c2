//! Tail calls in native code: millions of them, which no stack would hold.

use crate::{assert_says, call, checked_backend, compile, jit};

const DEPTH: u128 = 5_000_000;

/// `@few` and `@many` call each other, and the second has arguments on the stack.
fn mutual(callee: &str, ending: &str) -> String {
    format!(
        "func @few(%n: i64, %sum: i64) -> (i64, i64) {{
         entry:
           %is_last = icmp eq i64 %n, 0
           br %is_last, done, on
         done:
           {ending}
         on:
           tail_call @many(%n, %sum, 1, 2, 3, 4, 5, 6, 7, @few)
         }}
         func @many(%n: i64, %sum: i64, %a: i64, %b: i64, %c: i64, %d: i64, %e: i64, %f: i64, %g: i64, %next: ptr) -> (i64, i64) {{
         entry:
           %n = sub i64 %n, %a
           %sum = add i64 %sum, %g
           tail_call {callee}(%n, %sum) as (i64, i64) -> (i64, i64)
         }}
         func @catcher(%n: i64) -> i64 {{
           slot $kept size 8 align 8
         entry:
           store $kept, i64 %n
           %a, %b, %threw, %exception = try_call @few(%n, 0)
           %kept = load i64, $kept
           %result = select i64 %threw, %kept, %a
           ret %result
         }}"
    )
}

#[test]
fn arguments_may_grow_and_shrink() {
    let jit = jit(&mutual("@few", "ret %sum, 3"));
    assert_eq!(call(&jit, "few", &[DEPTH, 0]), [7 * DEPTH, 3]);
    assert_eq!(call(&jit, "catcher", &[DEPTH]), [7 * DEPTH]);
}

#[test]
fn an_exception_finds_the_frame_that_started_the_chain() {
    assert_eq!(call(&jit(&mutual("@few", "throw @few")), "catcher", &[1001]), [1001]);
}

#[test]
fn a_chain_that_could_not_be_kept_flat_is_refused() {
    let error = compile(&checked_backend(), &mutual("%next", "ret %sum, 3")).map(drop).unwrap_err();
    assert_says(error, &["tail call", "in @many"]);
}

#[test]
fn with_arguments_in_registers_the_callee_may_be_a_pointer_or_the_host() {
    extern "C" fn last(_: i64, x: f64) -> f64 {
        x + 0.5
    }
    let source = "func @last(i64, f64) -> f64
        func @step(%n: i64, %x: f64) -> f64 {
        entry:
          %room = alloca i64 %n
          %n = sub i64 %n, 1
          %x = fadd f64 %x, 1.0
          %is_last = icmp eq i64 %n, 0
          %next = select ptr %is_last, @last, @step
          tail_call %next(%n, %x) as (i64, f64) -> f64
        }";
    let backend = checked_backend().function("last", last as extern "C" fn(_, _) -> _);
    let jit = compile(&backend, source).unwrap();
    assert_eq!(call(&jit, "step", &[100_000, 0]), [100_000.5_f64.to_bits().into()]);
}
