//! Symbols, frames and memory in the JIT, and what it refuses.

use crate::{assert_says, call, checked_backend, compile, jit};

#[test]
fn globals_hold_addresses_and_can_be_shared_with_a_later_module() {
    let first = jit("global @counter align 256 = zeros 8, \"\\05\", zeros 7
        func @bump() -> i64 {
        entry:
          %n = load i64, @counter+8
          %n = add i64 %n, 1
          store @counter+8, i64 %n
          ret %n
        }");
    let [counter, bump] = ["counter", "bump"].map(|name| first.address(name).unwrap());
    assert_eq!(counter.addr() % 256, 0);
    let source =
        "global @counter\nglobal replaceable @absent\nfunc @bump() -> i64\nfunc @never_used()
        constant internal @inner = \"x\", @counter+8, @absent
        global @outer = @inner+1
        func @f() -> (i64, i64, ptr) {
        entry:
          %bumped = call @bump()
          %p = load ptr, @outer
          %q = load ptr, %p
          %read = load i64, %q
          %null = load ptr, @inner+9
          ret %bumped, %read, %null
        }";
    let second =
        compile(&checked_backend().symbol("counter", counter).symbol("bump", bump), source)
            .unwrap();
    assert_eq!((call(&second, "f", &[]), call(&first, "bump", &[])), (vec![6, 6, 0], vec![7]));
    assert_eq!(second.address("inner"), None);
    assert_eq!(first.locate(bump.addr()).unwrap().to_string(), "in @bump");
    assert_eq!(first.locate(counter.addr()), None);
}

#[test]
fn the_modules_names_do_not_capture_routines() {
    let jit =
        jit("func @fmod(%a: f64, %b: f64) -> f64 {\nentry:\n %r = frem f64 %a, %b\n ret %r\n}");
    let [a, b, rest] = [7.5, 2.0, 1.5].map(|x: f64| u128::from(x.to_bits()));
    assert_eq!(call(&jit, "fmod", &[a, b]), [rest]);
}

#[test]
fn slots_and_allocas_are_aligned_and_apart() {
    let jit = jit("func @f(%n: i32) -> (i64, i64) {
          slot $big size 100000 align 128
        loop:
          %cell = alloca i32 16 align 64
          store %cell, ptr %list
          %list = copy ptr %cell
          %bits = ptrtoint ptr %cell to i64
          %low = or i64 %low, %bits
          %n = sub i32 %n, 1
          switch i32 %n, loop [0: walk]
        walk:
          memset $big, i8 1, i64 100000
          %length = add i64 %length, 1
          %list = load ptr, %list
          %more = icmp ne ptr %list, null
          br %more, walk, done
        done:
          %bits = ptrtoint ptr $big to i64
          %bits = and i64 %bits, 127
          %low = and i64 %low, 63
          %low = or i64 %low, %bits
          ret %length, %low
        }");
    assert_eq!(call(&jit, "f", &[50]), [50, 0]);
}

#[test]
fn computed_gotos_find_their_label() {
    let jit = jit("label @a in @f\nlabel @b in @f\nconstant @table = @a, @b
        func @f(%offset: i64) -> i8 {
        entry:
          %p = ptradd @table, %offset
          %to = load ptr, %p
          switch ptr %to, neither [@a: first, @b: second]
        first:\n ret 1
        second:\n ret 2
        neither:\n unreachable
        }");
    assert_eq!([0, 8].map(|offset| call(&jit, "f", &[offset])), [[1], [2]]);
}

#[test]
#[cfg(target_os = "linux")]
fn dropping_a_jit_frees_its_memory() {
    let mapped_kib = || {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmSize:")).unwrap();
        line.split_whitespace().next().unwrap().parse::<i64>().unwrap()
    };
    let source = "global @g align 67108864 = zeros 1\nfunc @f() -> i8 {\nentry:\n ret 1\n}";
    let before = mapped_kib();
    for _ in 0..2000 {
        assert_eq!(call(&jit(source), "f", &[]), [1]);
    }
    // Each keeps up to 64 MiB, to align its global. The bound leaves room for the threads of
    // other tests.
    assert!(mapped_kib() - before < 8 << 20);
}

#[test]
fn what_cannot_be_compiled_is_named() {
    let in_body = |declarations: &str, body: &str| {
        format!("{declarations}\nfunc @f(%p: ptr) {{\n{body}\n ret\n}}")
    };
    for (source, parts) in [
        (
            in_body("func @missing()", "entry:\n call @missing()"),
            &["`@missing` is defined neither", "in @f", "call @missing()"][..],
        ),
        (in_body("func internal @abs()", "entry:\n call @abs()"), &["`@abs` is not defined"]),
        (in_body("func @\"a\\00b\"()", "entry:\n call @\"a\\00b\"()"), &["is not defined"]),
        (in_body("type !big size 32 align 8", "entry:\n %v = load !big, %p"), &["`big`", "in @f"]),
        (in_body("", "entry:\n %v = load i24, %p seq_cst"), &["i24 atomically", "in @f"]),
        (
            in_body("", "slot $s size 4000000000 align 1\nentry:\n store %p, ptr $s"),
            &["stack frame", "in @f"],
        ),
        (in_body("", "entry:\n %v = fadd i32 1, 1"), &["the module is invalid", "in @f"]),
        ("global @t thread_local = zeros 4".into(), &["thread-local", "in @t"]),
        ("global @g = zeros 9000000000".into(), &["1 GiB", "in @g"]),
        ("global @missing\nglobal @g = @missing".into(), &["`@missing`", "in @g"]),
        ("target ptr 32".into(), &["not meant for this machine"]),
    ] {
        assert_says(compile(&checked_backend(), &source).unwrap_err(), parts);
    }
    assert_says(
        compile(&checked_backend().setting("speed", "yes"), "").unwrap_err(),
        &["cannot set `speed`"],
    );
}
