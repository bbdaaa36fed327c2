//! The readers on bad and unusual input.

use std::fs;

use planish::text::{self, SyntaxError, decode, print};
use planish::{llvm, tac};
use planish_tests::{any_ll, any_pir, any_tac};

use crate::files::files_in;

fn assert_error<T>(outcome: Result<T, SyntaxError>, expected: &str) {
    let message = outcome.err().map(|error| error.to_string()).unwrap_or_default();
    assert!(message.starts_with(expected), "expected `{expected}`, got `{message}`");
}

#[test]
fn bad_pir_is_located() {
    let body = |lines: &str| format!("func @f(%x: i8) {{\na:\n{lines}\n}}");
    for (source, expected) in [
        ("pir 2".to_owned(), "1:5: this file needs a newer Planish"),
        ("global @g\nglobal @g".into(), "2:8: `@g` is declared twice"),
        (
            "global @g = \"open".into(),
            "1:13: expected a string, a symbol or `zeros`, found a string without",
        ),
        ("type !t size 4 as f64".into(), "1:19: expected a float type of that size"),
        ("func @f()\nconstructor @f priority 65536".into(), "2:25: expected a priority"),
        ("from a\nfrom b".into(), "2:1: a module has only one `from`"),
        ("func @f() {\na:\n ret".into(), "1:11: this `{` has no `}`"),
        (body("%é = frob i8 %x"), "3:6: expected an instruction, found `frob`"),
        (body("%y = add i8 %x, 256"), "3:17: expected a value of type i8, found `256`"),
        (body("%y = add i16 %x, 1"), "3:14: `%x` is i16 here, but i8 earlier"),
        (body("%y = add i129 1, 1"), "3:10: expected a type"),
        (body("add i8 1, 1"), "3:1: this `add` has 1 result(s), not 0"),
        (body("br nowhere"), "3:4: `nowhere` is not defined"),
        (body("call @f()"), "3:1: expected 1 argument(s), found 0"),
        (body("foreign \""), "3:9: expected the name of the foreign operation"),
        (body("call @g()"), "3:6: `@g` is not declared"),
    ] {
        assert_error(text::parse(&source), expected);
    }
}

#[test]
fn bad_llvm_is_located() {
    let body = |lines: &str| format!("define i32 @f(i32 %x) {{\n{lines}\n}}");
    for (source, expected) in [
        (
            "declare i32 @puts(i8*)".to_owned(),
            "1:21: this is typed-pointer IR; make it with LLVM 15",
        ),
        ("%s = type { void (i32)* }".into(), "1:18: this is typed-pointer IR"),
        ("%s = type { %s }".into(), "1:11: this is nested more than 200 deep"),
        (
            format!("@g = global {}i8{} undef", "[1 x ".repeat(9999), "]".repeat(9999)),
            "1:1013: this is nested more than",
        ),
        ("define void @f() {\n  ret void\n".into(), "1:18: this function body is never closed"),
        ("@g = global [2 x i8] c\"abc\"".into(), "1:23: these 3 bytes are no `[2 x i8]`"),
        ("int main() {}".into(), "1:1: expected a top-level item of LLVM IR"),
        (
            "target triple = \"avr\"".into(),
            "1:17: for this target the module needs a `target datalayout`",
        ),
        (
            "target triple = \"x86_64-linux-gnux32\"".into(),
            "1:17: for this target the module needs a `target datalayout`",
        ),
        ("@g = global i8 0 /* open".into(), "1:18: this comment is never closed"),
        ("@g = global i8 0\nstray".into(), "2:1: expected a top-level item"),
        ("%t = type { i8 }\nstray".into(), "2:1: expected a top-level item"),
        ("declare void @f()\nstray".into(), "2:1: expected a top-level item"),
        ("!0 = !{}\nstray".into(), "2:1: expected a top-level item"),
        ("@g = global i8 0\n@\"g\" = global i8 0".into(), "2:1: `@\"g\"` is defined twice"),
        (body("%y = frob i32 %x"), "2:6: expected an instruction, found `frob`"),
        (body("ret i32 %y"), "2:9: `%y` is not defined"),
        (body("%y = add i64 %x, 1"), "2:14: `%x` does not have type `i64`"),
        (body("%x = add i32 1, 1"), "2:1: this name is taken"),
        (body("%y = add i32 1, 1"), "3:1: expected an instruction, found `}`"),
    ] {
        assert_error(llvm::read(&source), expected);
    }
}

#[test]
fn bad_three_address_code_is_located() {
    for (source, expected) in [
        (
            "x := 1\ny := x + x + x",
            "2:12: expected the end of the statement, which has one operator at most",
        ),
        ("goto L", "1:6: no statement is labelled `L`"),
        ("L: x := 1; L: x := 2", "1:12: two statements are labelled `L`"),
        ("x := a[0]", "1:6: `a` is no array"),
        ("array a[4]; é := a", "1:18: `a` is an array, and needs an index"),
        ("in n, n", "1:7: the name `n` is taken"),
        ("x := 9223372036854775808", "1:6: expected a 64-bit integer"),
        ("x := y ** n", "1:11: expected a constant exponent"),
        ("if x < 1", "1:9: expected `goto`, found the end of the statement"),
    ] {
        assert_error(tac::read("file", source), expected);
    }
}

#[test]
fn what_cannot_be_translated_is_named() {
    let translation = llvm::read(&fs::read_to_string("ll/control.ll").unwrap()).unwrap();
    let [copied] = &translation.copied_through[..] else {
        panic!("{:?}", translation.copied_through)
    };
    assert_eq!((&*copied.name, &*copied.cause, copied.line), ("unwinds", "an operand bundle", 37));
}

type Reader = (&'static str, fn(&[u8]), fn(&str) -> String);

const READERS: [Reader; 3] = [
    ("tac", any_tac, |source| print(&tac::read("file", source).unwrap())),
    ("pir", any_pir, |source| print(&text::parse(source).unwrap())),
    ("ll", any_ll, |source| print(&llvm::read(source).unwrap().module)),
];

#[test]
fn files_read_the_same_however_they_were_saved() {
    for (folder, _, read) in READERS {
        for clean in files_in(folder).into_iter().map(|path| fs::read_to_string(path).unwrap()) {
            let utf16 = |unit: fn(u16) -> [u8; 2]| {
                format!("\u{feff}{clean}").encode_utf16().flat_map(unit).collect()
            };
            let comment = &clean.as_bytes()[..1];
            for bytes in [
                clean.replace('\n', "\r\n").into_bytes(),
                format!("\u{feff}{}", clean.trim_end()).into_bytes(),
                clean.replace('\n', "\r").into_bytes(),
                utf16(u16::to_le_bytes),
                utf16(u16::to_be_bytes),
                [comment, b" caf\xe9 ", clean.as_bytes()].concat(),
            ] {
                assert_eq!(read(&decode(bytes)), read(&clean));
            }
        }
    }
}

#[test]
fn damaged_files_cause_no_panic() {
    let mut random = fastrand::Rng::with_seed(0);
    for (folder, property, _) in READERS {
        for clean in files_in(folder).into_iter().map(|path| fs::read(path).unwrap()) {
            property(&clean);
            for _ in 0..100 {
                let (mut bytes, at, from) =
                    (clean.clone(), random.usize(..clean.len()), random.usize(..clean.len()));
                match random.usize(..4) {
                    0 => bytes.truncate(at),
                    1 => bytes[at] = random.u8(..),
                    2 => drop(bytes.drain(at..clean.len().min(at + random.usize(..20)))),
                    _ => drop(
                        bytes
                            .splice(at..at, clean[from..].iter().copied().take(random.usize(..40))),
                    ),
                }
                property(&bytes);
            }
        }
    }
}
