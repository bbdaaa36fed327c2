//! Orders to inline, at sizes that no file would hold.

use planish::ir::Module;
use planish::testing::Oracle;
use planish::{llvm, text};
use planish_tests::optimized;

fn calls(module: &Module, function: &str) -> usize {
    module.find_function(function).unwrap().calls().count()
}

#[test]
fn orders_are_outside_the_budget() {
    let body = "%x = mul i64 %x, %x\n%x = xor i64 %x, 5\n".repeat(100);
    let sites = "%x = call @step(%x)\n".repeat(200);
    let source = format!(
        "func always_inline @step(%x: i64) -> i64 {{\na:\n{body}ret %x\n}}\n\
         func @all(%x: i64) -> i64 {{\na:\n{sites}ret %x\n}}"
    );
    for passes in ["inline", "always-inline"] {
        assert_eq!(calls(&optimized(&text::parse(&source).unwrap(), passes), "all"), 0);
    }
}

#[test]
fn orders_without_measure_are_given_up() {
    let (body, sites) = ("store %p, i8 1\n".repeat(2000), "call @step(%p)\n".repeat(2000));
    let source = format!(
        "func always_inline @step(%p: ptr) {{\na:\n{body}ret\n}}\n\
         func @all(%p: ptr) {{\na:\n{sites}ret\n}}"
    );
    for passes in ["inline", "always-inline"] {
        assert!(calls(&optimized(&text::parse(&source).unwrap(), passes), "all") > 1900);
    }
}

#[test]
fn doing_without_builtins_crosses_the_bridge() {
    let module =
        text::parse("func no_builtins @f() ssa {\na:\nret\n}\nfunc @g() ssa {\na:\nret\n}");
    let written = llvm::write(&module.unwrap()).unwrap();
    let flag = |source: &str, name| {
        let module = llvm::read(source).unwrap().module;
        module.decls().symbol(module.decls().find_symbol(name).unwrap()).no_builtins
    };
    assert!(flag(&written, "f") && !flag(&written, "g"));
    assert!(flag(r#"define void @f() "no-builtin-memcpy" { ret void }"#, "f"));
}

#[test]
fn only_an_order_may_bring_a_builtin_to_a_function_without() {
    let module = |wish: &str| {
        let source = format!(
            "func @zeroed(i64) -> ptr builtin(allocate_zeroed)\n\
             func internal {wish} @helper() -> i16 {{\na:\n%p = call @zeroed(24)\n%x = load i16, %p\nret %x\n}}\n\
             func no_builtins @main() -> i16 {{\na:\n%x = call @helper()\nret %x\n}}"
        );
        text::parse(&source).unwrap()
    };
    let (ordered, free) = (module("always_inline"), module(""));
    let with_memset = optimized(&ordered, "allocations,inline,global-dce");
    assert!(text::print(&with_memset).contains("memset"));
    assert_eq!(Oracle::default().check(&ordered, &with_memset), Ok(()));
    let mismatch = Oracle::default().check(&free, &with_memset).unwrap_err();
    assert!(mismatch.to_string().contains("no_builtins"), "{mismatch}");
    assert_eq!(calls(&optimized(&free, "allocations,inline"), "main"), 1);
}
