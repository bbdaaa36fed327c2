//! `.pir` files that version 0.1.0 made from LLVM.

use planish::{llvm, text};
use planish_tests::optimized;

const OLD: &str = r##"pir 1
class root
class int in root
class int.0 is int #[llvm.node="!1"]

constant @limit align 16 = "\07\00\00\00"

func internal never_inline #[llvm.prefix="internal", llvm.suffix="noinline memory(argmem: read)"] @get(%p: ptr) -> i32 effects(reads, may_fault, may_not_return) ssa {
b0:
  %v = load i32, %p align 4 class int.0
  ret %v
}

func #[llvm.prefix="dso_local"] @plain() -> i32 ssa {
b0:
  ret 1
}

func @hook() -> i32 ssa {
b0:
  ret 2
}

func #[llvm.prefix="dso_local", llvm.suffix="speculative_load_hardening"] @hardened() -> i32 ssa {
b0:
  ret 3
}

func #[llvm.prefix="dso_local", llvm.suffix="#0", inline.group="1"] @freestanding() ssa {
b0:
  ret
}

func #[llvm.prefix="dso_local"] @run() -> i32 ssa {
b0:
  %a = call @plain() as () -> i32 #[llvm.suffix="noinline"]
  %b = call @hook()
  %c = call @hardened()
  %d = call @get(@limit)
  ret %d
}
note llvm.footer "attributes #0 = { \"no-builtins\" }"
note llvm.footer "!llvm.module.flags = !{!0}"
note llvm.footer "!0 = !{i32 1, !\"SemanticInterposition\", i32 1}"
note llvm.footer "!1 = !{!2, !2, i64 0}"
note llvm.footer "!2 = !{!\"int\", !3, i64 0}"
note llvm.footer "!3 = !{!\"root\"}"
"##;

#[test]
fn what_the_notes_forbid_is_not_done() {
    let mut module = text::parse(OLD).unwrap();
    llvm::upgrade(&mut module);
    let decls = module.decls();
    assert!(decls.alias_classes().iter().all(|class| class.dynamic));
    assert!(decls.symbol(decls.find_symbol("freestanding").unwrap()).no_builtins);

    let written = llvm::write(&optimized(&module, "inline,module-constants")).unwrap();
    let (_, run) = written.split_once("@run()").unwrap();
    assert!(run.contains("@plain() noinline") && run.contains("@hook()"), "{written}");
    assert!(!run.contains("@hardened") && run.contains("speculative_load_hardening"), "{written}");
    assert!(written.contains("load i32, ptr %p") && !written.contains("weak"), "{written}");
}

#[test]
fn other_modules_stay_as_they_are() {
    let mut upgraded = text::parse(OLD).unwrap();
    llvm::upgrade(&mut upgraded);
    let fresh = llvm::read(&llvm::write(&upgraded).unwrap()).unwrap().module;
    let own = text::parse("class any\nfunc #[inline.group=\"a\"] @f() {\na:\nret\n}").unwrap();
    for mut module in [upgraded, fresh, own] {
        let before = text::print(&module);
        llvm::upgrade(&mut module);
        assert_eq!(text::print(&module), before);
    }
}

#[test]
fn native_code_is_made_of_an_upgraded_copy() {
    let old =
        "global #[llvm.prefix=\"hidden\", llvm.suffix=\", section \\\"mine\\\"\"] @g = zeros 1";
    let (mut module, backend) = (text::parse(old).unwrap(), planish::cranelift::Backend::new());
    let object = backend.object(&module).unwrap();
    llvm::upgrade(&mut module);
    assert_eq!(backend.object(&module).unwrap(), object);
    assert!(text::print(&module).contains("global hidden section \"mine\" #["));
    assert!(backend.jit(&module).unwrap_err().to_string().contains("a `section` takes"));
}
