//! Optimizing Cranelift's own functions, and defining Planish's in a `Module` of the embedder's.

use std::sync::mpsc;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{Function, TrapCode};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, FuncOrDataId, Linkage, Module, ModuleError, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use planish::cranelift::{Backend, Optimizer, OptimizingModule, optimize};

use super::assert_says;

/// It is `u0:0` in each module.
const CALLER: &str = "function u0:0(i64) -> i64 system_v {
    fn0 = colocated u0:1(i64) -> i64 system_v
block0(v0: i64):
    v1 = call fn0(v0)
    v2 = call fn0(v1)
    return v2
}";
const CALLEE: &str = "function u0:1(i64) -> i64 system_v {
block0(v0: i64):
    v1 = iadd v0, v0
    return v1
}";

fn isa(changes: &[(&str, &str)]) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    changes.iter().for_each(|(name, value)| flags.set(name, value).unwrap());
    cranelift_native::builder().unwrap().finish(settings::Flags::new(flags)).unwrap()
}

fn jit_module() -> JITModule {
    JITModule::new(JITBuilder::with_isa(isa(&[]), default_libcall_names()))
}

fn parse(text: &str) -> Function {
    cranelift_reader::parse_functions(text).unwrap().remove(0)
}

fn declare(module: &mut impl Module, callee: Linkage) -> [FuncId; 2] {
    let signature = &parse(CALLEE).signature;
    [("caller", Linkage::Export), ("callee", callee)]
        .map(|(name, linkage)| module.declare_function(name, linkage, signature).unwrap())
}

fn define(module: &mut impl Module, id: FuncId, text: &str) -> Context {
    let mut context = Context::for_function(parse(text));
    module.define_function(id, &mut context).unwrap();
    context
}

fn calls(context: &Context) -> usize {
    context.compiled_code().unwrap().buffer.relocs().len()
}

fn run(module: &JITModule, id: FuncId, argument: i64) -> i64 {
    // SAFETY: all functions here have this signature, and touch no memory but their own.
    let function: extern "C" fn(i64) -> i64 =
        unsafe { std::mem::transmute(module.get_finalized_function(id)) };
    function(argument)
}

#[test]
fn a_function_is_optimized_in_place() {
    let text = "function %f(i64) -> i64 {\nblock0(v0: i64):\nv1 = iconst.i64 8\n@0007 v2 = udiv v0, v1\nreturn v2\n}";
    for level in ["none", "speed"] {
        let (mut func, isa) = (parse(text), isa(&[("opt_level", level)]));
        optimize(&mut func, &*isa).unwrap();
        assert_says(func.display(), &["function %f(i64) -> i64 fast", "@0007", "ushr"]);
        Context::for_function(func).compile(&*isa, &mut Default::default()).unwrap();
    }
}

#[test]
fn what_is_skipped_is_left_exactly_as_it_was() {
    let cases = [
        (
            "function %f() {\nss0 = explicit_slot 8, key = 3\nblock0:\nv0 = iconst.i8 0\nreturn\n}",
            "a stack slot with a key",
        ),
        ("function %f() {\nfn0 = %_setjmp()\nblock0:\ncall fn0()\nreturn\n}", "returns twice"),
        ("function %f() -> i8 {\nblock0:\nreturn\n}", "it is invalid"),
    ];
    for (text, reason) in cases {
        let mut func = parse(text);
        assert_says(optimize(&mut func, &*isa(&[])).unwrap_err(), &[reason]);
        assert_eq!(func.display().to_string(), parse(text).display().to_string());
    }
}

#[test]
fn with_canonical_nans_no_float_is_folded() {
    let text = "function %f() -> f32 {\nblock0:\nv0 = f32const 0.0\nv1 = fdiv v0, v0\nreturn v1\n}";
    for (setting, stays) in [("true", true), ("false", false)] {
        let mut func = parse(text);
        optimize(&mut func, &*isa(&[("enable_nan_canonicalization", setting)])).unwrap();
        assert_eq!(func.display().to_string().contains("fdiv"), stays);
    }
}

#[test]
fn accesses_can_be_promised_not_to_trap() {
    for promised in [false, true] {
        let mut func = parse("function %f(i64) {\nblock0(v0: i64):\nv1 = load.i8 v0\nreturn\n}");
        Optimizer::new().accesses_never_trap(promised).optimize(&mut func, &*isa(&[])).unwrap();
        assert_eq!(func.display().to_string().contains("load"), !promised);
    }
}

#[test]
fn an_earlier_function_is_inlined_at_once() {
    let mut module = OptimizingModule::new(jit_module());
    let [caller, callee] = declare(&mut module, Linkage::Local);
    define(&mut module, callee, CALLEE);
    // A JIT can grow.
    module.finalize_definitions().unwrap();
    assert_eq!(calls(&define(&mut module, caller, CALLER)), 0);
    module.finalize_definitions().unwrap();
    assert_eq!([run(&module, caller, 3), run(&module, callee, 3)], [12, 6]);
    // SAFETY: nothing is called again.
    unsafe { module.free_memory() };
}

#[test]
fn a_caller_waits_for_its_callee() {
    let (sender, compiled) = mpsc::channel();
    let mut module = OptimizingModule::new(jit_module())
        .on_compiled(move |id, context| sender.send((id, calls(context))).unwrap());
    let [caller, callee] = declare(&mut module, Linkage::Local);
    let mut context = define(&mut module, caller, CALLER);
    assert!(context.compiled_code().is_none());
    assert!(matches!(
        module.define_function(caller, &mut context),
        Err(ModuleError::DuplicateDefinition(_))
    ));
    define(&mut module, callee, CALLEE);
    module.finalize_definitions().unwrap();
    assert_eq!(Vec::from_iter(compiled.try_iter()), [(callee, 0), (caller, 0)]);
    assert_eq!(run(&module, caller, 3), 12);
}

#[test]
fn a_function_whose_tables_are_wanted_does_not_wait() {
    let located = CALLER.replace("    return", "@0021 trapz v2, user6\n    return");
    let mut module = OptimizingModule::new(jit_module());
    let [caller, _] = declare(&mut module, Linkage::Local);
    let context = define(&mut module, caller, &located);
    let code = &context.compiled_code().unwrap().buffer;
    assert_eq!(
        Vec::from_iter(code.traps().iter().map(|trap| trap.code)),
        [TrapCode::unwrap_user(6)]
    );
    assert!(code.get_srclocs_sorted().iter().any(|it| it.loc.bits() == 0x21));

    let mut module = OptimizingModule::new(jit_module()).never_wait();
    let [caller, _] = declare(&mut module, Linkage::Local);
    assert_eq!(calls(&define(&mut module, caller, CALLER)), 2);
}

/// Locations are kept relative to the first of a function, and the one just below that could be taken for none.
#[test]
fn inlined_code_keeps_its_locations() {
    let mut module = OptimizingModule::new(jit_module());
    let [caller, callee] = declare(&mut module, Linkage::Local);
    define(&mut module, callee, &CALLEE.replace("    return", "@0001 trapz v1, user1\n    return"));
    for first in ["", "@0002 trapz v0, user2\n"] {
        let id = if first.is_empty() {
            caller
        } else {
            module.declare_anonymous_function(&parse(CALLER).signature).unwrap()
        };
        let context =
            define(&mut module, id, &CALLER.replace("    v1 =", &format!("{first}    v1 =")));
        assert_eq!(calls(&context), 0);
        assert!(
            context
                .compiled_code()
                .unwrap()
                .buffer
                .get_srclocs_sorted()
                .iter()
                .any(|it| it.loc.bits() == 1)
        );
    }
}

#[test]
fn regions_survive_inlining_only_if_they_are_global() {
    let callee = "function u0:1(i64) -> i64 system_v {\nregion0 = 0 \"a\"\nblock0(v0: i64):\nv1 = load.i64 notrap region0 v0\nreturn v1\n}";
    for promised in [false, true] {
        let mut module = OptimizingModule::with_optimizer(
            jit_module(),
            Optimizer::new().regions_are_global(promised),
        );
        let ids = declare(&mut module, Linkage::Local);
        define(&mut module, ids[1], callee);
        let text = define(&mut module, ids[0], CALLER).func.display().to_string();
        assert_eq!(text.contains("notrap region0"), promised, "{text}");
    }
}

#[test]
fn an_object_file_keeps_calling_what_may_be_replaced() {
    for (linkage, expected) in [(Linkage::Preemptible, 2), (Linkage::Export, 0)] {
        let builder =
            ObjectBuilder::new(isa(&[("is_pic", "true")]), "test", default_libcall_names())
                .unwrap();
        let mut module = OptimizingModule::new(ObjectModule::new(builder));
        let [caller, callee] = declare(&mut module, linkage);
        define(&mut module, callee, CALLEE);
        assert_eq!(calls(&define(&mut module, caller, CALLER)), expected);
        assert!(!module.finish().emit().unwrap().is_empty());
    }
}

#[test]
fn errors_are_cranelifts_own_and_skips_are_listed() {
    let mut module = OptimizingModule::new(jit_module());
    let [caller, callee] = declare(&mut module, Linkage::Import);
    let mut invalid = Context::for_function(parse(&CALLER.replace("return v2", "return")));
    assert!(matches!(
        module.define_function(caller, &mut invalid),
        Err(ModuleError::Compilation(_))
    ));
    let mut context = Context::for_function(parse(CALLEE));
    assert!(matches!(
        module.define_function(callee, &mut context),
        Err(ModuleError::InvalidImportDefinition(_))
    ));

    define(
        &mut module,
        caller,
        &CALLEE.replace("block0", "ss0 = explicit_slot 8, key = 3\nblock0"),
    );
    module.finalize_definitions().unwrap();
    assert_eq!(run(&module, caller, 3), 6);
    let [(id, skipped)] = module.skipped() else { panic!("{:?}", module.skipped()) };
    assert_eq!((*id, &*skipped.reason), (caller, "it has a stack slot with a key"));
}

#[test]
fn a_planish_module_goes_into_the_embedders_own() {
    let source = "global internal @count align 8 = zeros 8
        func @callee(i64) -> i64
        func @caller(%x: i64) -> i64 {
        entry:
          %old = load i64, @count
          %x = add i64 %x, %old
          %x = call @callee(%x)
          store @count, i64 %x
          ret %x
        }";
    fn fill(own: &mut impl Module, source: &str) -> FuncId {
        let [caller, callee] = declare(own, Linkage::Local);
        define(own, callee, CALLEE);
        Backend::new().define_in(&planish::text::parse(source).unwrap(), own).unwrap();
        assert_eq!(own.get_name("caller"), Some(FuncOrDataId::Func(caller)));
        caller
    }
    let (mut plain, mut wrapped) = (jit_module(), OptimizingModule::new(jit_module()));
    let ids = [fill(&mut plain, source), fill(&mut wrapped, source)];
    for (mut module, id) in [plain, wrapped.into_inner().unwrap()].into_iter().zip(ids) {
        module.finalize_definitions().unwrap();
        assert_eq!([run(&module, id, 1), run(&module, id, 1)], [2, 6]);
    }
}

#[test]
fn what_such_a_module_cannot_hold_is_refused() {
    let cases = [
        (Backend::new(), "func @f(%p: ptr) {\nentry:\n throw %p\n}", "exceptions take"),
        (Backend::new(), "func @f(%x: i128) {\nentry:\n ret\n}", "enable_llvm_abi_extensions"),
        (Backend::new().stack_limit(1000), "", "those of your `Module`"),
    ];
    for (backend, source, message) in cases {
        let error = backend
            .define_in(&planish::text::parse(source).unwrap(), &mut jit_module())
            .unwrap_err();
        assert_says(error, &[message]);
    }
    let twice =
        "func @setjmp() effects(returns_twice)\nfunc @f() {\nentry:\n call @setjmp()\n ret\n}";
    let mut own = JITModule::new(JITBuilder::with_isa(
        isa(&[("opt_level", "speed")]),
        default_libcall_names(),
    ));
    assert_says(
        Backend::new().define_in(&planish::text::parse(twice).unwrap(), &mut own).unwrap_err(),
        &["returns twice"],
    );
}

#[test]
fn an_unused_import_need_not_be_declared() {
    let mut module = OptimizingModule::new(jit_module());
    let [_, callee] = declare(&mut module, Linkage::Local);
    define(&mut module, callee, &CALLEE.replace("block0", "fn0 = u0:99()\nblock0"));
    assert!(module.skipped().is_empty());
}
