//! The checked builder.

use planish::build::{Block, Builder, Error, Value, Variable};
use planish::ir::{
    Access, Align, ForeignOp, Location, Module, Notes, Opcode, Scope, Signature, Symbol, Type,
};
use planish::{OptLevel, PassManager};

use crate::{assert_says, call, checked_backend};

fn declare(module: &mut Module, name: &str) -> Symbol {
    module.decls_mut().declare_function(name, Signature::new(&[Type::I64], &[Type::I64])).unwrap()
}

/// What another builder has made. The ids are in range in any other function too.
fn strangers() -> (Value, Variable, Block) {
    let mut module = Module::default();
    let other = declare(&mut module, "other");
    let mut b = Builder::new(&mut module, other);
    (b.param(0), b.variable("", Type::I64), b.current_block())
}

/// The error for a body that is right but for `misuse`.
#[track_caller]
fn error(misuse: impl FnOnce(&mut Builder<'_>, Value)) -> Error {
    let mut module = Module::default();
    let (f, scope) =
        (declare(&mut module, "f"), module.decls_mut().add_scope("a.src", None, Notes::NONE));
    let mut b = Builder::new(&mut module, f);
    b.set_location(Some(Location::new(scope, 3, 4)));
    let x = b.param(0);
    misuse(&mut b, x);
    if !b.is_terminated() {
        b.ret(&[x]);
    }
    let error = b.finish().unwrap_err();
    assert!(module.functions().is_empty());
    error
}

#[test]
fn misuse_names_the_call_and_the_source() {
    let (value, variable, block) = strangers();
    let check = |error: Error, line, message| {
        assert_says(&error, &[message, "in @f (a.src:3:4)", file!()]);
        assert_eq!(error.caller.line(), line, "{error}");
    };
    macro_rules! cases {
        ($($line:expr, $misuse:expr => $message:expr;)*) => { $(check(error($misuse), $line, $message);)* };
    }
    cases! {
        line!(), |b, x| _ = b.compute(Opcode::Add, &[x, value]) => "of another function";
        line!(), |b, _| _ = b.get(variable) => "of another function";
        line!(), |b, _| b.jump(block) => "a block of another function";
        line!(), |b, _| b.switch_to(block) => "a block of another function";
        line!(), |b, _| _ = b.param(1) => "no parameter 1";
        line!(), |b, _| _ = b.int(Type::I8, 256) => "256 is no constant of type i8";
        line!(), |b, _| _ = b.int(Type::F64, 1) => "1 is no constant of type f64";
        line!(), |b, x| _ = b.compute(Opcode::FAdd, &[x, x]) => "one float type";
        line!(), |b, _| _ = b.compute(Opcode::Select, &[]) => "number of operands";
        line!(), |b, x| _ = b.compute(Opcode::Return, &[x]) => "not made by `compute`";
        line!(), |b, x| _ = b.convert(Opcode::ZExt, x, Type::I8) => "convert between";
        line!(), |b, x| _ = b.memory(Opcode::Phi, &[x], Access::default()) => "not made by `memory`";
        line!(), |b, x| b.store(x, x, Access::default()) => "needs a ptr";
        line!(), |b, _| _ = b.call(Symbol::from_u32(0), &[]) => "expected 1 argument(s)";
        line!(), |b, _| _ = b.call(Symbol::from_u32(9), &[])[0] => "no function of this module";
        line!(), |b, _| _ = b.foreign(ForeignOp::from_u32(9), &[]) => "not of this module";
        line!(), |b, x| b.branch(x, b.current_block(), b.current_block()) => "needs an i1";
        line!(), |b, x| { let p = b.address(Symbol::from_u32(9)); b.store(p, x, Access::default()) } => "symbol that does not exist";
        line!(), |b, _| b.set_weights(&[1]) => "must be a terminator";
        line!(), |b, _| b.ret(&[]) => "expected 1 returned value(s)";
        line!(), |b, _| { b.trap(1); b.trap(2) } => "already ends with a terminator";
        line!(), |b, x| { let v = b.variable("", Type::I8); b.set(v, x) } => "holds i8, but the value is i64";
        line!(), |b, _| { let to = b.block("open"); b.jump(to) } => "`open` has no terminator";
        line!(), |b, x| { b.compute(Opcode::Abs, &[x]); let to = b.block(""); b.switch_to(to) } => "does not end with a terminator";
    }
    let stray_scope = error(|b, _| b.set_location(Some(Location::new(Scope::from_u32(9), 1, 1))));
    assert_says(stray_scope, &["scope that does not exist"]);
}

#[test]
fn a_value_has_to_be_worked_out_on_every_path() {
    let error = error(|b, x| {
        let ([then, join], condition) =
            (["then", "join"].map(|it| b.block(it)), b.compute(Opcode::Eq, &[x, x]));
        b.branch(condition, then, join);
        b.switch_to(then);
        let sometimes = b.compute(Opcode::Add, &[x, x]);
        b.jump(join);
        b.switch_to(join);
        b.ret(&[sometimes]);
    });
    assert_says(error, &["keep it in a variable"]);
}

#[test]
fn a_function_gets_one_body() {
    let mut module = Module::default();
    let f = declare(&mut module, "f");
    let [first, second, stray] = [f, f, Symbol::from_u32(9)].map(|symbol| {
        let mut b = Builder::new(&mut module, symbol);
        b.unreachable();
        b.finish()
    });
    assert_eq!(first, Ok(()));
    assert_says(second.unwrap_err(), &["already has a body"]);
    assert_says(stray.unwrap_err(), &["no function of this module"]);
}

#[test]
fn functions_are_built_and_optimized_one_at_a_time() {
    let (mut module, mut manager) = (Module::default(), PassManager::new(OptLevel::O2.pipeline()));
    for step in [1, 2] {
        let f = declare(&mut module, &format!("f{step}"));
        let mut b = Builder::new(&mut module, f);
        let (x, step, variable) = (b.param(0), b.int(Type::I64, step), b.variable("v", Type::I64));
        b.block("unused");
        // What has been read from a variable stays as it was.
        b.set(variable, x);
        let old = b.get(variable);
        b.set(variable, step);
        let (slot, new) = (b.slot("cell", 8, Align::BYTE), b.get(variable));
        b.store(slot, new, Access::default());
        let new = b.load(Type::I64, slot, Access::default());
        let sum = b.compute(Opcode::Add, &[old, new]);
        b.ret(&[sum]);
        b.finish().unwrap();

        let (decls, func) = module.function_mut(f).unwrap();
        manager.run_function(decls, func).unwrap();
        assert_eq!(func.all_insts().count(), 2);
    }
    let jit = checked_backend().jit(&module).unwrap();
    assert_eq!(["f1", "f2"].map(|name| call(&jit, name, &[40])), [[41], [42]]);
}

#[test]
fn a_variadic_call_lists_its_arguments() {
    let mut module = Module::default();
    let f = declare(&mut module, "f");
    let mut b = Builder::new(&mut module, f);
    let mut signature = Signature::new(&[Type::I64], &[Type::I64]);
    signature.variadic_from = Some(1);
    let (callee, args) =
        (b.decls_mut().declare_function("g", signature).unwrap(), [b.param(0), b.f64(0.5)]);
    let results = b.call(callee, &args);
    b.ret(&results);
    b.finish().unwrap();
    assert_says(planish::text::print(&module), &["as (i64, ..., f64) -> i64"]);
}
