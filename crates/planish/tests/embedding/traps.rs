//! Errors that a host survives.

use planish::build::Builder;
use planish::cranelift::clif::{InstBuilder, TrapCode};
use planish::cranelift::{Cause, Error, Jit, Trap, raise_trap};
use planish::ir::{Module, Opcode, Signature, Type};

use crate::{assert_says, call, checked_backend, compile};

#[track_caller]
fn trap(jit: &Jit, args: &[u128]) -> Trap {
    // SAFETY: no function here can fault.
    match unsafe { jit.call("f", args) } {
        Err(Error::Trap(trap)) => trap,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_host_function_ends_the_call() {
    extern "C" fn check(x: i64) -> i64 {
        if x < 0 {
            // SAFETY: this frame holds nothing.
            unsafe { raise_trap(9) }
        }
        x
    }
    let source = "func @check(i64) -> i64
        func @f(%x: i64) -> i64 {\nentry:\n %y = call @check(%x)\n %z = add i64 %y, 1\n ret %z\n}";
    let jit = compile(&checked_backend().function("check", check as extern "C" fn(_) -> _), source)
        .unwrap();
    let ended = trap(&jit, &[u128::MAX]);
    assert_eq!((ended.cause, &*ended.to_string()), (Cause::Host, "trap 9, in @f"));
    assert_eq!(call(&jit, "f", &[4]), [5]);
    assert_eq!(check(-1), -1, "outside a call there is nothing to end");
}

#[test]
fn a_lowering_ends_the_call() {
    let backend = checked_backend().lowering("between", |b, args| {
        b.ins().trapz(args[0], TrapCode::unwrap_user(3));
        let high = b.ins().ushr_imm_u(args[0], 4);
        b.ins().trapnz(high, TrapCode::unwrap_user(4));
        let [odd, even] = [(); 2].map(|()| b.create_block());
        let low = b.ins().band_imm_u(args[0], 1);
        b.ins().brif(low, odd, &[], even, &[]);
        b.switch_to_block(odd);
        b.ins().trap(TrapCode::unwrap_user(5));
        b.switch_to_block(even);
        vec![args[0]]
    });
    let source = "foreign between(i64) -> i64
        func @f(%x: i64) -> i64 {\nentry:\n %y = foreign between(%x)\n ret %y\n}";
    let jit = compile(&backend, source).unwrap();
    assert_eq!([0, 16, 7].map(|x| trap(&jit, &[x]).code), [3, 4, 5]);
    assert_eq!(call(&jit, "f", &[6]), [6]);
}

#[test]
fn runaway_recursion_traps_on_every_thread() {
    let source = "func @f(%n: i64) -> i64 {
        entry:
          %is_last = icmp eq i64 %n, 0
          br %is_last, done, on
        done:
          ret 0
        on:
          %m = sub i64 %n, 1
          %r = call @f(%m)
          %s = add i64 %r, 2
          ret %s
        }";
    let backend = checked_backend().stack_limit(100_000);
    let jit = compile(&backend, source).unwrap();
    let check = || {
        assert_eq!(trap(&jit, &[1 << 40]).to_string(), "stack overflow, in @f");
        assert_eq!(call(&jit, "f", &[1000]), [2000]);
    };
    std::thread::scope(|scope| [(); 3].map(|()| _ = scope.spawn(check)));
    assert_says(backend.object(&Module::default()).unwrap_err(), &["takes the JIT"]);
}

#[test]
fn a_division_traps_wherever_it_would_fault() {
    for (opcode, overflows) in [(Opcode::SDiv, true), (Opcode::SRem, true), (Opcode::UDiv, false)] {
        let mut module = Module::default();
        let f =
            module.decls_mut().declare_function("f", Signature::new(&[Type::I8; 2], &[Type::I8]));
        let mut b = Builder::new(&mut module, f.unwrap());
        let (x, y) = (b.param(0), b.param(1));
        let result = b.divide(opcode, x, y, 2);
        b.ret(&[result]);
        b.finish().unwrap();
        let jit = checked_backend().jit(&module).unwrap();
        assert_eq!(call(&jit, "f", &[15, 4]), [3]);
        assert_eq!(trap(&jit, &[15, 0]).code, 2);
        match overflows {
            true => assert_eq!(trap(&jit, &[0x80, 0xff]).code, 2),
            false => assert_eq!(call(&jit, "f", &[0x80, 0xff]), [0]),
        }
    }
}
