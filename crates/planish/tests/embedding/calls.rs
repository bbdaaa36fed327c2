//! Calls into, out of and within compiled code.

use planish::cranelift::clif::{InstBuilder, types};

use crate::{assert_says, call, checked_backend, compile, jit};

#[test]
fn handles_are_checked_against_the_signature() {
    let jit = jit("global @data = zeros 1
        func internal @hidden() {\nentry:\n ret\n}
        func @narrow(%x: i8) -> i8 {\nentry:\n ret %x\n}
        func @pick(%which: i1, %p: ptr, %x: f32) -> f32 {
        entry:
          %y = load f32, %p
          %z = select f32 %which, %x, %y
          ret %z
        }");
    let pick = jit.function::<extern "C" fn(bool, *const f32, f32) -> f32>("pick").unwrap();
    // SAFETY: the pointer is to a float.
    assert_eq!([true, false].map(|it| unsafe { pick.call(it, &1.5, 2.5) }), [Ok(2.5), Ok(1.5)]);

    let wrong = jit.function::<extern "C" fn(bool, usize, f32) -> f32>("pick").unwrap_err();
    assert_says(
        wrong,
        &["(i1, ptr, f32) -> (f32) in the module, but (i1, i64, f32) -> (f32) in Rust"],
    );
    assert!(jit.function::<extern "C" fn(i8) -> u8>("narrow").is_ok());
    assert_says(
        jit.function::<extern "C" fn(i8) -> i8>("narrow").unwrap_err(),
        &["must be `signext`"],
    );
    for name in ["data", "hidden", "absent"] {
        assert_says(
            jit.function::<extern "C" fn()>(name).unwrap_err(),
            &["exports no function", name],
        );
    }
    // SAFETY: the call is refused.
    assert_says(unsafe { jit.call("narrow", &[]) }.unwrap_err(), &["takes 1 argument(s), not 0"]);
}

#[test]
fn many_results_come_back_through_an_indirect_call() {
    let jit = jit("constant @table = @spread
        func internal @spread(%x: i128, %y: f64) -> (i128, f64, i7, i128, f64, f64) {
        entry:
          %low = trunc i128 %x to i7
          ret %x, %y, %low, -1, 0.0, %y
        }
        func @f(%x: i128, %y: f64) -> (f64, i128, i7, f64, i128) {
        entry:
          %callee = load ptr, @table
          %a, %b, %c, %d, %e, %f = call %callee(%x, %y) as (i128, f64) -> (i128, f64, i7, i128, f64, f64)
          ret %f, %d, %c, %b, %a
        }");
    let (x, y) = (1 << 100 | 0xff, 2.5_f64.to_bits().into());
    assert_eq!(call(&jit, "f", &[x, y]), [y, u128::MAX, 127, y, x]);
}

#[test]
fn host_functions_get_their_arguments_where_c_puts_them() {
    type Crowded = extern "C" fn(i8, u16, i64, i64, i64, i128, i32, i64) -> i128;
    extern "C" fn sum(a: i8, b: u16, c: i64, d: i64, e: i64, wide: i128, f: i32, g: i64) -> i128 {
        wide + i128::from(i64::from(a) + i64::from(b) + c + d + e + 1000 * i64::from(f) - g)
    }
    let source = "func @sum(i8 signext, i16, i64, i64, i64, i128, i32, i64) -> i128
        func @f(%a: i8, %b: i16, %c: i64, %d: i64, %e: i64, %wide: i128, %f: i32, %g: i64) -> i128 {
        entry:
          %a = add i8 %a, -2
          %r = call @sum(%a, %b, %c, %d, %e, %wide, %f, %g)
          ret %r
        }";
    let backend = checked_backend().function("sum", sum as Crowded);
    let jit = compile(&backend, source).unwrap();
    // SAFETY: it only does arithmetic.
    let result =
        unsafe { jit.function::<Crowded>("f").unwrap().call(1, 65535, 3, 4, 5, 1 << 90, 6, 7) };
    assert_eq!(result, Ok(sum(-1, 65535, 3, 4, 5, 1 << 90, 6, 7)));

    assert_says(
        compile(&backend, &source.replace(" signext", "")).unwrap_err(),
        &["`signext`", "in @f"],
    );
    assert_says(
        compile(&backend, &source.replace("i32", "f32")).unwrap_err(),
        &["in Rust", "in @f"],
    );
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn variadic_calls_pass_floats_and_overflow_to_the_stack() {
    for count in [0, 1, 3, 4, 8, 9, 12] {
        let args: String = (0..count).map(|n| format!(", {n}, {n}.5")).collect();
        let (format, types) = ("%ld %g ".repeat(count), ", i64, f64".repeat(count));
        let jit = jit(&format!(
            "constant @format = \"{format}\\00\"
             func @snprintf(ptr, i64, ptr, ...) -> i32
             func @f(%buffer: ptr, %direct: i1) -> i32 {{
             entry:
               br %direct, near, far
             near:
               %n = call @snprintf(%buffer, 200, @format{args}) as (ptr, i64, ptr, ...{types}) -> i32
               ret %n
             far:
               %callee = select ptr %direct, null, @snprintf
               %n = call %callee(%buffer, 200, @format{args}) as (ptr, i64, ptr, ...{types}) -> i32
               ret %n
             }}"
        ));
        for direct in [0, 1] {
            let mut buffer = [0_u8; 200];
            let length =
                call(&jit, "f", &[buffer.as_mut_ptr().expose_provenance() as u128, direct])[0];
            let expected: String = (0..count).map(|n| format!("{n} {n}.5 ")).collect();
            assert_eq!(&buffer[..length as usize], expected.as_bytes());
        }
    }
}

#[test]
fn foreign_operations_go_by_hook_or_by_host_function() {
    extern "C" fn double(x: u64) -> u64 {
        2 * x
    }
    let source = "type !word size 8 align 8
        foreign widen(i7) -> (!word, i7) pure
        foreign double(!word) -> i64 pure
        func @f(%x: i7) -> (i64, i7) {
        entry:
          %word, %inverse = foreign widen(%x)
          %twice = foreign double(%word)
          ret %twice, %inverse
        }";
    let host = checked_backend().function("double", double as extern "C" fn(_) -> _);
    let backend = host.clone().lowering("widen", |b, args| {
        vec![b.ins().uextend(types::I64, args[0]), b.ins().bnot(args[0])]
    });
    assert_eq!(call(&compile(&backend, source).unwrap(), "f", &[100]), [200, 27]);

    assert_says(
        compile(&host, source).unwrap_err(),
        &["`widen` has no lowering", "in @f", "foreign widen(%x)"],
    );
    let backend = host.clone().lowering("widen", |_, args| args.to_vec());
    assert_says(compile(&backend, source).unwrap_err(), &["gives (i8), not (i64, i8)"]);
    let backend = host.lowering("widen", |b, args| {
        b.ins().return_(&[]);
        args.to_vec()
    });
    assert_says(compile(&backend, source).unwrap_err(), &["open block"]);
}

#[test]
fn a_trap_ends_the_innermost_call() {
    extern "C" fn attempt(jit: *const planish::cranelift::Jit, x: u32) -> u32 {
        // SAFETY: the test passes its own `Jit`, and `check` can only trap.
        let outcome = unsafe { (*jit).function::<extern "C" fn(u32)>("check").unwrap().call(x) };
        outcome.map_or_else(|trap| trap.code, |()| 0)
    }
    let source = "scope 0 \"main.src\"
        func @attempt(ptr, i32) -> i32
        func @check(%x: i32) {
        entry:
          switch i32 %x, fine [1: one, 4000000000: other]
        one:
          trap 4000000000 at 0:12:5
        other:
          trap 7
        fine:
          ret
        }
        func @f(%jit: ptr, %x: i32) -> i32 {
        entry:
          %code = call @attempt(%jit, %x)
          call @check(%code)
          ret 5
        }";
    let jit = compile(
        &checked_backend().function("attempt", attempt as extern "C" fn(_, _) -> _),
        source,
    )
    .unwrap();
    let f = jit.function::<extern "C" fn(*const planish::cranelift::Jit, u32) -> u32>("f").unwrap();
    // SAFETY: as above.
    let [fine, trapped, again] = [0, 1, 2].map(|x| unsafe { f.call(&jit, x) });
    assert_eq!(
        (fine, trapped.unwrap_err().to_string(), again),
        (Ok(5), "trap 7, in @check".into(), Ok(5))
    );
    // SAFETY: as above.
    let error = unsafe { jit.call("check", &[1]) }.unwrap_err();
    assert_eq!(error.to_string(), "trap 4000000000, in @check (main.src:12:5)");
}

#[test]
#[cfg(target_os = "linux")]
fn values_survive_until_a_second_return() {
    // More values than registers are needed only after the second return, and as many others only
    // on the way to it.
    let each = |line: &dyn Fn(u32) -> String| (0..20).map(line).collect::<String>();
    let load = |name| each(&|n| format!(" %{name}{n} = atomicrmw add $counter, i64 1 relaxed\n"));
    let add = |name| each(&|n| format!(" %sum = add i64 %sum, %{name}{n}\n"));
    let jit = jit(&format!(
        "func @_setjmp(ptr) -> i32 effects(reads, writes, returns_twice)
         func @_longjmp(ptr, i32)
         func @labs(i64) -> i64
         func @f() -> i64 {{
           slot $buffer size 512 align 16
           slot $counter size 8 align 8
         entry:
           store $counter, i64 0
           {}
           %again = call @_setjmp($buffer)
           %is_first = icmp eq i32 %again, 0
           br %is_first, first, second
         first:
           {}
           %sum = call @labs(0)
           {}
           %sum = call @labs(%sum)
           call @_longjmp($buffer, 1)
           unreachable
         second:
           {}
           ret %sum
         }}",
        load("kept"),
        load("other"),
        add("other"),
        add("kept")
    ));
    assert_eq!(call(&jit, "f", &[]), [(0..20).sum()]);
}
