//! Promises and vectors through the builder.

use planish::build::Builder;
use planish::interpreter::{Datum, Interpreter};
use planish::ir::{Access, Module, Opcode, Signature, Type};
use planish::{OptLevel, PassManager};

use crate::{call, checked_backend};

fn function(params: &[Type], result: Type, body: impl FnOnce(&mut Builder<'_>)) -> Module {
    let mut module = Module::default();
    let f = module.decls_mut().declare_function("f", Signature::new(params, &[result])).unwrap();
    let mut b = Builder::new(&mut module, f);
    body(&mut b);
    b.finish().unwrap();
    module
}

#[test]
fn a_promise_is_checked_by_the_interpreter_and_used_by_the_passes() {
    let mut module = function(&[Type::I32], Type::I1, |b| {
        let (x, place) = (b.param(0), b.slot("place", 4, Default::default()));
        let [ten, twenty] = [10, 20].map(|number| b.int(Type::I32, number));
        let is_small = b.compute(Opcode::Ult, &[x, ten]);
        b.assume(is_small);
        let (borrowed, token) = b.borrow(place);
        b.store(borrowed, x, Access::default());
        b.release(token);
        let y = b.load(Type::I32, place, Access::default());
        b.promise_range(y, 1, 15);
        let result = b.compute(Opcode::Ult, &[y, twenty]);
        b.ret(&[result]);
    });
    let holds = |x| Interpreter::new(&module, ()).unwrap().call("f", &[Datum::new(x)]).is_ok();
    assert_eq!([0, 1, 9, 10].map(holds), [false, true, true, false]);
    PassManager::new(OptLevel::O2.pipeline()).run(&mut module).unwrap();
    assert!(planish::text::print(&module).contains("ret true"));
}

#[test]
fn lanes_are_built_moved_and_summed() {
    let module = function(&[Type::I32], Type::I32, |b| {
        let [zero, one, two, hundred] = [0, 1, 2, 100].map(|number| b.int(Type::I32, number));
        let (x, steps) = (b.param(0), b.vector(&[zero, one, two, hundred]));
        let all = b.splat(b.type_of(steps).unwrap(), x);
        let products = b.compute(Opcode::Mul, &[all, steps]);
        let mixed = b.shuffle(products, steps, &[3, 2, 7, 1]);
        let first = b.extract(mixed, zero);
        let mixed = b.insert(mixed, one, first);
        let sum = b.reduce(Opcode::Add, mixed);
        b.ret(&[sum]);
    });
    assert_eq!(call(&checked_backend().jit(&module).unwrap(), "f", &[3]), [703]);
}
