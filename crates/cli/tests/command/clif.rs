//! `.clif` files. In those of `tests/clif`, `; check:` lines match the output of `-O2`, and `; run:` lines hold.

use std::fs;
use std::path::Path;

use filecheck::{CheckerBuilder, NO_VARIABLES};

use super::Folder;

const DOUBLE: &str = "function %double(i32) -> i32 {
block0(v0: i32):
    v1 = iconst.i32 0
    v2 = iadd v0, v1
    v3 = iadd v2, v2
    return v3
}
; run: %double(4) == 8
";

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn the_files_say_what_happens() {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/clif"));
    let paths: Vec<_> = entries.unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let source = fs::read_to_string(&path).unwrap();
        let folder = Folder::new().with("in.clif", &source);
        let written = folder.run("opt --strict in.clif -o out.clif");
        assert_eq!((written.status, &*written.stderr), (0, ""), "{}", path.display());
        let (checker, output) =
            (CheckerBuilder::new().text(&source).unwrap().finish(), folder.read("out.clif"));
        let (holds, explanation) = checker.explain(&output, NO_VARIABLES).unwrap();
        assert!(holds, "{}\n{explanation}", path.display());

        let summary = format!("{} passed, 0 failed\n", source.matches("\n; run:").count());
        for arguments in [
            "in.clif",
            "-O1 in.clif",
            "-O2 in.clif",
            "--passes out-of-ssa in.clif",
            "out.clif",
            "-O2 out.clif",
        ] {
            let outcome = folder.run(&format!("run --jit --strict {arguments}"));
            assert_eq!(
                (outcome.status, &outcome.stdout),
                (0, &summary),
                "{arguments}, {path:?}: {outcome:?}"
            );
        }
    }
}

#[test]
fn a_wrong_result_and_a_trap_fail_their_lines_only() {
    let divide = "function %divide(i32) -> i32 {\nblock0(v0: i32):\n    v1 = udiv v0, v0\n    return v1\n}\n";
    let source = format!(
        "{DOUBLE}; run: %double(4) == 9\n{divide}; run: %divide(0) == 1\n; run: %divide(3) == 1\n; print: %divide(5)\n"
    );
    let outcome = Folder::new().with("in.clif", source).run("run --jit -O2 in.clif");
    assert_eq!((outcome.status, &*outcome.stdout), (1, "%divide(5) -> 1\n2 passed, 2 failed\n"));
    assert_has(
        &outcome.stderr,
        &["the result is 8", "in.clif:9:", "it traps with `int_divz`", "in.clif:15:"],
    );
}

#[test]
fn what_cannot_be_translated_is_copied_through() {
    let keyed = "function %keyed() {\n    ss0 = explicit_slot 8, key = 1\nblock0:\n    v0 = iconst.i8 1\n    return\n}\n";
    let folder = Folder::new().with("in.clif", format!("{DOUBLE}{keyed}"));
    let outcome = folder.run("opt in.clif");
    assert_eq!(outcome.status, 0);
    assert_has(&outcome.stdout, &["key = 1", "v0 = iconst.i8 1", "; run: %double(4) == 8"]);
    assert!(!outcome.stdout.contains("iconst.i32 0"), "{}", outcome.stdout);
    assert_has(&outcome.stderr, &["warning: in.clif:9: %keyed", "a stack slot with a key"]);
    assert_eq!(folder.run("opt --strict in.clif").status, 1);
}

#[test]
fn only_the_targets_of_one_architecture_are_kept() {
    let header = "test run\ntarget s390x\nset enable_pinned_reg\ntarget x86_64\nset opt_level=speed\ntarget riscv64\n";
    let outcome = Folder::new().with("in.clif", format!("{header}{DOUBLE}")).run("opt in.clif");
    assert!(
        outcome.stdout.starts_with("test run\nset enable_pinned_reg\ntarget x86_64\nfunction"),
        "{outcome:?}"
    );
}

#[test]
fn bad_input_is_refused_at_its_line() {
    let cases = [
        (DOUBLE.replace("iadd v2, v2", "iadd v2"), "in.clif:6:"),
        (DOUBLE.replace("iconst.i32", "iconst.i64"), "in.clif:4:"),
        (DOUBLE.replace("v3", "v4000000000"), "in.clif:5:"),
        (DOUBLE.replace("(4) == 8", "(4) = 8"), "in.clif:8:"),
        (DOUBLE.repeat(2), "`%double` is defined twice"),
        (format!("target s390x\n{DOUBLE}"), "no target is"),
    ];
    for (source, message) in cases {
        let outcome = Folder::new().with("in.clif", source).run("opt in.clif");
        assert_eq!(outcome.status, 1);
        assert_has(&outcome.stderr, &[message]);
    }
    let missing =
        "function %f() {\n    fn0 = %no_such_function()\nblock0:\n    call fn0()\n    return\n}\n";
    let folder = Folder::new().with("in.clif", missing);
    assert_has(&folder.run("run --jit in.clif").stderr, &["`%no_such_function` is not defined"]);
    for line in
        ["run in.clif", "opt in.pir --to clif", "opt in.clif --to ll", "build in.clif -o out.o"]
    {
        assert_eq!(folder.run(line).status, 2, "{line}");
    }
}

#[test]
fn it_can_be_inspected_and_reduced() {
    let folder = Folder::new().with("in.clif", include_str!("../../../../tests/clif/loops.clif"));
    let outcome =
        folder.run("opt in.clif --remarks --dump-after licm --html page.html --function %sum");
    assert_has(
        &outcome.stderr,
        &["in.clif:16: done: the check is made once", "@sum after licm", "%v13"],
    );
    assert_has(&folder.read("page.html"), &["trapz v8, heap_oob"]);
    assert_has(&folder.run("analyze loops in.clif --function sum").stdout, &["block1"]);

    let outcome =
        folder.pipe(&["reduce", "in.clif", "--test", "grep -q user5", "-o", "small.clif"], "");
    assert_eq!(outcome.status, 0, "{outcome:?}");
    let small = folder.read("small.clif");
    assert!(small.contains("user5") && !small.contains("imul"), "{small}");
    assert_eq!(folder.run("verify small.clif").status, 0);
}

#[test]
fn generated_functions_do_the_same_afterwards() {
    let outcome = Folder::new().run("fuzz --clif --seed 1 --cases 400");
    assert!(outcome.stdout.starts_with("nothing found in 400 cases"), "{outcome:?}");
    assert!(!outcome.stdout.contains("of which 0 trap"), "{outcome:?}");
}

/// The load breaks its promise, so the two sides may differ, and do.
#[test]
fn the_fuzzer_sees_a_difference() {
    let source = "function %f(i64, i64, i64, i64) -> i64 system_v {
block0(v0: i64, v1: i64, v2: i64, v3: i64):
    v4 = load.i64 notrap readonly v0
    v8 = iconst.i64 -640
    v9 = iadd v1, v8
    store notrap v2, v9
    v5 = load.i64 notrap readonly v0
    v6 = isub v4, v5
    return v6
}";
    let folder = Folder::new()
        .with("wrong.clif", source)
        .with("right.clif", source.replace(" readonly", ""));
    let outcome = folder.run("fuzz --clif --replay wrong.clif");
    assert_eq!(outcome.status, 1);
    assert_has(&outcome.stdout, &["after:  it returns 0x0"]);
    assert_eq!(folder.run("fuzz --clif --replay right.clif").stdout, "nothing found in 40 runs\n");
}
