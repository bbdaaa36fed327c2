//! A JIT that is given more modules.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use planish::cranelift::{Backend, Jit};
use planish::text::parse;

use crate::{assert_says, call, checked_backend, compile, jit};

fn add(jit: &Jit, source: &str) -> Result<(), String> {
    jit.add(&checked_backend(), &parse(source).unwrap()).map_err(|error| error.to_string())
}

fn constant(linkage: &str, name: &str, number: usize) -> String {
    format!("func {linkage} @{name}() -> i64 {{\nentry:\n ret {number}\n}}\n")
}

const CALLER: &str = "func @g() -> i64 {\nentry:\n %x = call @f()\n ret %x\n}";

#[test]
fn old_callers_and_old_handles_reach_a_replacement() {
    let jit = jit(&(constant("replaceable", "f", 1) + CALLER));
    let (f, address) = (jit.function::<extern "C" fn() -> i64>("f").unwrap(), jit.address("f"));
    add(&jit, &constant("replaceable", "f", 2)).unwrap();
    // SAFETY: it returns a constant.
    assert_eq!((unsafe { f.call() }, call(&jit, "g", &[])), (Ok(2), vec![2]));
    assert_eq!(jit.address("f"), address);
    assert_eq!(jit.perf_map().lines().filter(|line| line.ends_with(" f")).count(), 2);
}

#[test]
fn a_running_function_has_its_callee_replaced() {
    static JIT: OnceLock<Jit> = OnceLock::new();
    extern "C" fn tier_up() {
        add(JIT.get().unwrap(), &constant("replaceable", "f", 20)).unwrap();
    }
    let source = constant("replaceable", "f", 1)
        + "func @tier_up()
           func @g() -> i64 {\nentry:\n %x = call @f()\n call @tier_up()\n %y = call @f()
             %sum = add i64 %x, %y\n ret %sum\n}";
    let backend = checked_backend().function("tier_up", tier_up as extern "C" fn());
    assert_eq!(call(JIT.get_or_init(|| compile(&backend, &source).unwrap()), "g", &[]), [21]);
}

#[test]
fn a_module_that_is_refused_changes_nothing() {
    let jit = jit(&(constant("replaceable", "f", 1) + CALLER + "\nglobal shared @s = \"\\01\""));
    let replacement = constant("replaceable", "f", 2) + &constant("", "h", 3);
    for (rest, complaint) in [
        (CALLER, "not both are `replaceable`"),
        ("func @g(i8)\nfunc @k() {\nentry:\n call @g(1)\n ret\n}", "of another type"),
        ("func @nowhere()\nfunc @k() {\nentry:\n call @nowhere()\n ret\n}", "defined neither"),
    ] {
        assert_says(add(&jit, &(replacement.clone() + rest)).unwrap_err(), &[complaint]);
        assert_eq!((call(&jit, "g", &[]), jit.address("h")), (vec![1], None));
    }
    let reader =
        "global shared @s = \"\\02\"\nfunc @k() -> i8 {\nentry:\n %x = load i8, @s\n ret %x\n}";
    add(&jit, reader).unwrap();
    assert_eq!(call(&jit, "k", &[]), [1]);
}

#[test]
fn a_hundred_thousand_modules_fit_while_another_thread_runs() {
    let (jit, backend) = (jit(&constant("", "f0", 0)), Backend::new().setting("opt_level", "none"));
    add(&jit, &constant("", "neighbour", 7)).unwrap();
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let neighbour = jit.function::<extern "C" fn() -> i64>("neighbour").unwrap();
        let is_done = &is_done;
        scope.spawn(move || {
            while !is_done.load(Relaxed) {
                // SAFETY: it returns a constant.
                assert_eq!(unsafe { neighbour.call() }, Ok(7));
            }
        });
        for number in 1..=100_000 {
            let half = number / 2;
            let source = format!(
                "func @f{half}() -> i64
                 func @f{number}() -> i64 {{\nentry:\n %x = call @f{half}()\n %y = add i64 %x, 1\n ret %y\n}}"
            );
            let outcome = jit.add(&backend, &parse(&source).unwrap());
            // By now the neighbour's page is full.
            is_done.store(number >= 200 || outcome.is_err(), Relaxed);
            outcome.unwrap();
        }
    });
    assert_eq!(call(&jit, "f100000", &[]), [17]);
}

#[test]
fn an_exception_passes_through_a_thousand_modules() {
    let jit = jit("func @f0() {\nentry:\n throw @f0\n}");
    for number in 1..=1000 {
        let last = number - 1;
        let source =
            format!("func @f{last}()\nfunc @f{number}() {{\nentry:\n call @f{last}()\n ret\n}}");
        add(&jit, &source).unwrap();
        if number % 37 == 0 || number == 1000 {
            // SAFETY: it only throws.
            let outcome = unsafe { jit.call(&format!("f{number}"), &[]) };
            assert_says(outcome.unwrap_err(), &["uncaught exception, in @f0"]);
        }
    }
}

#[test]
fn the_process_need_not_be_searched() {
    let source =
        "func @abs(i32) -> i32\nfunc @f(%x: i32) -> i32 {\nentry:\n %y = call @abs(%x)\n ret %y\n}";
    assert_eq!(call(&jit(source), "f", &[u32::MAX.into()]), [1]);
    let error = compile(&checked_backend().search_process(false), source).unwrap_err();
    assert_says(error, &["`@abs` is defined neither"]);
}
