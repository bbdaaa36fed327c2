//! The number of threads changes nothing.

use std::num::NonZeroUsize;

use planish::ir::{Declarations, Function, Module};
use planish::text::{parse, print};
use planish::{Changed, Context, Pass, PassManager, llvm};
use planish_tests::pipeline;

fn assert_alike(outcome: impl Fn(NonZeroUsize) -> String) -> String {
    let [one, several @ ..] = [1, 2, 5].map(|threads| outcome(NonZeroUsize::new(threads).unwrap()));
    assert!(several.iter().all(|outcome| *outcome == one));
    one
}

/// Each function calls the one with half its number.
fn tree_of_calls() -> Module {
    let function = |index: usize| {
        let body = "  %x = mul i64 %x, %n\n  %n = add i64 %n, 3\n".repeat(1 + index % 7 * 30);
        format!(
            "func @f{index}(%n: i64) -> i64 {{\nentry:\n  %x = copy i64 1\n{body}  %x = call @f{}(%x)\n  ret %x\n}}\n",
            index / 2
        )
    };
    parse(&String::from_iter((0..60).map(function))).unwrap()
}

#[test]
fn optimizing() {
    assert_alike(|threads| {
        let mut module = tree_of_calls();
        PassManager::new(pipeline("-O2")).threads(threads).run(&mut module).unwrap();
        print(&module)
    });
}

#[test]
fn notes_are_inherited_through_several_calls() {
    let functions = |n: usize| {
        let filler = "  store %p, i64 0\n".repeat(100 + n);
        format!(
            "func @top{n}(%p: ptr) {{\nentry:\n{filler}  call @middle{n}()\n  ret\n}}\n\
             func @middle{n}() {{\nentry:\n  call @leaf{n}()\n  ret\n}}\n\
             func #[inline.inherited=\"mark {n}\"] @leaf{n}() {{\nentry:\n  ret\n}}\n"
        )
    };
    let output = assert_alike(|threads| {
        let mut module = parse(&String::from_iter((0..60).map(functions))).unwrap();
        PassManager::new(pipeline("ssa,inline")).threads(threads).run(&mut module).unwrap();
        print(&module)
    });
    assert!((0..60).all(|n| output.contains(&format!("\"mark {n}\"] @top{n}("))), "{output}");
}

/// Panics on a function that others are waiting for.
struct Fragile;

impl Pass for Fragile {
    fn name(&self) -> &str {
        "fragile"
    }

    fn crosses_functions(&self) -> bool {
        true
    }

    fn edits_declarations(&self, _: &Declarations) -> bool {
        false
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        assert_ne!(cx.decls().symbol(func.symbol()).name(), "f1", "as planned");
        Changed::Nothing
    }
}

#[test]
#[should_panic = "as planned"]
fn a_panic_on_one_thread_holds_up_no_other() {
    let pipeline = planish::registry().with(Fragile).pipeline("fragile,inline").unwrap();
    _ = PassManager::new(pipeline).threads(NonZeroUsize::new(3).unwrap()).run(&mut tree_of_calls());
}

/// Functions that each declare something, most of them a signature and an alias class.
fn llvm_text() -> String {
    let function = |n: usize| {
        let special = match n % 9 {
            0 => format!("%v = load <{} x i8>, ptr %p", n + 1),
            1 => format!("call void %p({{ i{}, i8 }} zeroinitializer)", n % 100 + 1),
            2 => format!("store ptr blockaddress(@f{n}, %again), ptr %p"),
            3 => format!("call void asm sideeffect \"nop {n}\", \"\"()"),
            4 => format!("store i64 ptrtoint (ptr @f{} to i64), ptr %p", n / 2),
            5 => "call void %p() [ \"bundle\"() ]".to_owned(),
            _ => format!("store i8 0, ptr %p, !tbaa !{}", 1000 + 299 - n),
        };
        let filler =
            format!("  store i32 {n}, ptr %p, align 4, !tbaa !{}\n", 1000 + n / 2).repeat(n % 40);
        format!(
            "define void @f{n}(ptr %p) mustprogress {{\n  br label %again\nagain:\n  %x = call i{} %p(i32 {n})\n  {special}\n{filler}  br label %again\n}}\n",
            n % 128 + 1
        )
    };
    // The last tags are under another root, and are dropped.
    let tag = |n: usize| {
        format!("!{} = !{{!{2}, !{2}, i64 {}}}\n", 1000 + n, n, if n < 290 { 1 } else { 3 })
    };
    let types = "!0 = !{!\"root\"}\n!1 = !{!\"int\", !0, i64 0}\n!2 = !{!\"other\"}\n!3 = !{!\"byte\", !2, i64 0}\n";
    String::from_iter((0..300).map(function).chain((0..300).map(tag))) + types
}

#[test]
fn reading_and_writing_llvm_text() {
    let output = assert_alike(|threads| {
        let translation = llvm::read_in_parallel(&llvm_text(), threads).unwrap();
        let mut text = format!("{:?}{}", translation.copied_through, print(&translation.module));
        llvm::write_in_pieces(&translation.module, threads, |piece| text += piece).unwrap();
        text
    });
    assert!(
        ["!tbaa", "!llvm.loop", "label internal", "operand bundle"]
            .iter()
            .all(|part| output.contains(part))
    );
}

#[test]
fn the_first_error_is_the_one_reported() {
    let source = llvm_text().replace("store i32 150,", "frob").replace("store i32 299,", "twiddle");
    let message =
        assert_alike(|threads| llvm::read_in_parallel(&source, threads).unwrap_err().to_string());
    assert!(message.contains("`frob`"), "{message}");
}
