//! Throwing, catching and tail calls through the builder, and checked arithmetic that throws.

use std::backtrace::Backtrace;
use std::sync::OnceLock;

use planish::build::Builder;
use planish::cranelift::{Cause, Jit};
use planish::interpreter::{Datum, Fault, Interpreter, Stop};
use planish::ir::{Module, Opcode, Signature, Type};
use planish::{OptLevel, PassManager};

use crate::{assert_says, call, checked_backend, compile};

/// `add` throws the pointer 5 on overflow, and `add_or_catch` catches that.
fn program(add_says_no_throw: bool) -> Module {
    let mut module = Module::default();
    let mut signature = Signature::new(&[Type::I8; 2], &[Type::I8]);
    let outer = module.decls_mut().declare_function("add_or_catch", signature.clone()).unwrap();
    signature.no_throw = add_says_no_throw;
    let add = module.decls_mut().declare_function("add", signature).unwrap();

    let mut b = Builder::new(&mut module, add);
    let (x, y, fails, fits) = (b.param(0), b.param(1), b.block("fails"), b.block("fits"));
    let (sum, overflows) = b.checked(Opcode::SAddOverflows, x, y);
    b.branch(overflows, fails, fits);
    b.switch_to(fails);
    let five = b.int(Type::I64, 5);
    let exception = b.convert(Opcode::IntToPtr, five, Type::PTR);
    b.throw(exception);
    b.switch_to(fits);
    b.ret(&[sum]);
    b.finish().unwrap();

    let mut b = Builder::new(&mut module, outer);
    let (args, handler, caught) =
        ([b.param(0), b.param(1)], b.block("handler"), b.variable("caught", Type::PTR));
    b.set_handler(Some((handler, caught)));
    let sum = b.call(add, &args);
    b.ret(&sum);
    b.set_handler(None);
    b.switch_to(handler);
    let exception = b.get(caught);
    let number = b.convert(Opcode::PtrToInt, exception, Type::I8);
    b.ret(&[number]);
    b.finish().unwrap();
    module
}

#[test]
fn tail_calls_take_no_stack_and_keep_their_promises() {
    let mut module = program(false);
    let add = module.decls().find_symbol("add").unwrap();
    let mut signature = Signature::new(&[Type::I32, Type::I8], &[Type::I8]);
    signature.no_throw = true;
    let count = module.decls_mut().declare_function("count", signature).unwrap();
    let mut b = Builder::new(&mut module, count);
    let (n, x, done, again) = (b.param(0), b.param(1), b.block("done"), b.block("again"));
    let [zero, one] = [0, 1].map(|number| b.int(Type::I32, number));
    let is_zero = b.compute(Opcode::Eq, &[n, zero]);
    b.branch(is_zero, done, again);
    b.switch_to(again);
    let less = b.compute(Opcode::Sub, &[n, one]);
    b.tail_call(count, &[less, x]);
    b.switch_to(done);
    b.tail_call(add, &[x, x]);
    b.finish().unwrap();
    assert_eq!(run(&module, "count", [200_000, 21]), Ok(vec![Datum::new(42)]));
    assert_eq!(run(&module, "count", [3, 100]), Err(Fault::Threw.into()));
}

fn run(module: &Module, name: &str, args: [u128; 2]) -> Result<Vec<Datum>, Stop> {
    Interpreter::new(module, ())
        .unwrap()
        .call(name, &args.map(Datum::new))
        .map_err(|error| error.stop)
}

#[test]
fn a_handler_gets_what_is_thrown() {
    for &level in OptLevel::ALL {
        let mut module = program(false);
        PassManager::new(level.pipeline()).run(&mut module).unwrap();
        assert_eq!(run(&module, "add_or_catch", [100, 27]), Ok(vec![Datum::new(127)]));
        assert_eq!(run(&module, "add_or_catch", [100, 28]), Ok(vec![Datum::new(5)]));
        assert_eq!(run(&module, "add", [100, 28]), Err(Stop::Exception(Datum::new(5))));
    }
}

#[test]
fn the_promise_not_to_throw_is_checked() {
    for name in ["add", "add_or_catch"] {
        assert_eq!(run(&program(true), name, [100, 28]), Err(Fault::Threw.into()));
    }
}

#[test]
fn native_code_catches_and_reports_what_nothing_catches() {
    let jit = checked_backend().jit(&program(false)).unwrap();
    assert_eq!(call(&jit, "add_or_catch", &[100, 27]), [127]);
    assert_eq!(call(&jit, "add_or_catch", &[100, 28]), [5]);
    let add = jit.function::<extern "C" fn(u8, u8) -> u8>("add").unwrap();
    // SAFETY: it only adds.
    let trap = unsafe { add.call(100, 28) }.unwrap_err();
    assert_eq!(
        (trap.cause, &*trap.to_string()),
        (Cause::Exception(5), "uncaught exception, in @add")
    );
}

const THROUGH_THE_HOST: &str = "
    func @host(i64) -> i64
    func @thrower(%n: i64) -> i64 {
    entry:
      %exception = inttoptr i64 %n to ptr
      throw %exception
    }
    func @catcher(%n: i64) -> i64 {
    entry:
      %r, %threw, %exception = try_call @host(%n)
      br %threw, caught, fine
    caught:
      ret -1
    fine:
      ret %r
    }";

#[test]
fn an_exception_stops_at_the_innermost_call() {
    static JIT: OnceLock<Jit> = OnceLock::new();
    extern "C" fn host(n: i64) -> i64 {
        let thrower = JIT.get().unwrap().function::<extern "C" fn(i64) -> i64>("thrower").unwrap();
        // SAFETY: it only throws.
        i64::from(unsafe { thrower.call(n) }.unwrap_err().cause == Cause::Exception(n as usize))
    }
    let backend = checked_backend().function("host", host as extern "C" fn(_) -> _);
    let jit = JIT.get_or_init(|| compile(&backend, THROUGH_THE_HOST).unwrap());
    assert_eq!(call(jit, "catcher", &[9]), [1]);
}

#[test]
fn a_panic_and_a_backtrace_pass_through() {
    extern "C-unwind" fn host(_: i64) -> i64 {
        std::panic::resume_unwind(Box::new(Backtrace::force_capture().to_string()))
    }
    let jit =
        compile(&checked_backend().symbol("host", host as *const u8), THROUGH_THE_HOST).unwrap();
    // SAFETY: that is its signature.
    let catcher: extern "C-unwind" fn(i64) -> i64 =
        unsafe { std::mem::transmute(jit.address("catcher").unwrap()) };
    let backtrace = std::panic::catch_unwind(|| catcher(1)).unwrap_err();
    assert_says(backtrace.downcast::<String>().unwrap(), &["test::run_test"]);
}

#[test]
fn a_handler_cannot_use_the_result() {
    let mut module = program(false);
    let add = module.decls().find_symbol("add").unwrap();
    let f =
        module.decls_mut().declare_function("f", Signature::new(&[Type::I8], &[Type::I8])).unwrap();
    let mut b = Builder::new(&mut module, f);
    let (x, handler, caught) = (b.param(0), b.block("handler"), b.variable("caught", Type::PTR));
    b.set_handler(Some((handler, caught)));
    let sum = b.call(add, &[x, x]);
    b.ret(&sum);
    b.switch_to(handler);
    b.ret(&sum);
    assert_says(b.finish().unwrap_err(), &["some paths here do not work out"]);
}
