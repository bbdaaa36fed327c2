//! `planish build`, `run --jit` and `fuzz --jit`, as a user runs them.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

use std::fs;
use std::process::Command;

use tempfile::TempDir;

const PLANISH: &str = env!("CARGO_BIN_EXE_planish");

const GREETING: &str = r#"constant internal @format = "%s %d %.1f\n\00"
func @printf(ptr, ...) -> i32
func @main(%argc: i32, %argv: ptr) -> i32 {
entry:
  %second = ptradd %argv, 8
  %name = load ptr, %second
  %n = call @printf(@format, %name, %argc, 2.5) as (ptr, ..., ptr, i32, f64) -> i32
  ret 3
}"#;

fn folder(name: &str, contents: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), contents).unwrap();
    folder
}

/// Runs a program that has to end with `status`. Returns its standard output and error.
#[track_caller]
fn run(folder: &TempDir, program: &str, line: &str, status: i32) -> [String; 2] {
    let output = Command::new(program).args(line.split(' ')).current_dir(folder).output().unwrap();
    let streams = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{line}: {streams:#?}");
    streams
}

#[test]
fn a_c_program_runs_in_the_jit_and_from_an_object() {
    let folder = folder("in.pir", GREETING);
    assert_eq!(run(&folder, PLANISH, "run --jit in.pir -- world", 3), ["world 2 2.5\n", ""]);
    run(&folder, PLANISH, "build in.pir -o out.o", 0);
    assert_eq!(run(&folder, "cc", "out.o -o program", 0), ["", ""]);
    let program = folder.path().join("program");
    assert_eq!(run(&folder, program.to_str().unwrap(), "world", 3), ["world 2 2.5\n", ""]);
}

#[test]
fn the_jit_prints_what_the_interpreter_does() {
    for (ty, number) in [("i7", "-3"), ("i64", "9"), ("i128", "-1"), ("f32", "0.1"), ("f64", "2")] {
        let source = format!(
            "func @print({ty})\nfunc @main(%x: {ty}) -> ({ty}, i1) {{\nentry:\n call @print(%x)\n ret %x, true\n}}"
        );
        let folder = folder("in.pir", &source);
        let [interpreted, native] = ["run", "run --jit"]
            .map(|it| run(&folder, PLANISH, &format!("{it} in.pir -- {number}"), 0));
        assert_eq!((&native, native[0].lines().count()), (&interpreted, 3));
    }
}

#[test]
fn traps_and_faults_end_in_a_message_and_lose_no_output() {
    for (body, message, quoted) in [
        ("trap 5", "error: trap 5, in @main", "trap 5"),
        ("%r = sdiv i64 1, %zero", "division by zero", "sdiv i64"),
        ("%p = inttoptr i64 %zero to ptr\n store %p, i8 1", "invalid access", "store %p"),
        ("unreachable", "`unreachable`", "in @main"),
        ("%r = call @down(%zero)", "no more stack", "in @down"),
        ("call @abort()", "the program aborted", "outside the program's own code"),
        ("%n = call @puts(null)", "invalid access", "outside the program's own code"),
    ] {
        let source = format!(
            "func @print(i64)\nfunc @abort()\nfunc @puts(ptr) -> i32
             func @down(%n: i64) -> i64 {{\nentry:\n %n = call @down(%n)\n ret %n\n}}
             func @main(%zero: i64) -> i64 {{\nentry:\n %r = copy i64 0\n call @print(42)\n {body}\n{}}}",
            if body.starts_with(['t', 'u']) { "" } else { " ret %r\n" }
        );
        let [stdout, stderr] = run(&folder("in.pir", &source), PLANISH, "run --jit in.pir -- 0", 1);
        assert!(
            stdout == "42\n" && stderr.contains(message) && stderr.contains(quoted),
            "{stdout}{stderr}"
        );
    }
}

#[test]
fn a_forked_child_dies_of_its_own_fault() {
    let source = "func @fork() -> i32\nfunc @wait(ptr) -> i32
        func @main() -> i32 {
          slot $status size 4 align 4
        entry:
          %id = call @fork()
          switch i32 %id, parent [0: child]
        child:
          unreachable
        parent:
          %id = call @wait($status)
          %status = load i32, $status
          %signal = and i32 %status, 127
          ret %signal
        }";
    assert_eq!(run(&folder("in.pir", source), PLANISH, "run --jit in.pir", libc::SIGILL), ["", ""]);
}

#[test]
fn what_cannot_be_compiled_leaves_the_output_alone() {
    let in_pir = "foreign odd() pure\nfunc @main() {\nentry:\n foreign odd()\n ret\n}";
    let wide = "define void @f(ptr %p) {\n  store i256 0, ptr %p\n  ret void\n}";
    for (name, source, message) in [
        ("in.pir", in_pir, "the foreign operation `odd` has no lowering, in @main"),
        ("in.ll", wide, "the type `i256`, in @f"),
        ("in.ll", include_str!("../../../tests/ll/control.ll"), "only LLVM can compile"),
        (
            "in.ll",
            "@a = ifunc void (), ptr @b\ndeclare ptr @b()",
            "only LLVM can compile this definition, in @a",
        ),
        ("in.ll", "define void @f() section \".mine\" {\n  ret void\n}", "`section` .mine, in @f"),
        ("in.ll", "define win64cc void @f() {\n  ret void\n}", "`win64cc`, in @f"),
        (
            "in.ll",
            "declare ghccc void @g()\ndefine void @f() {\n  call ghccc void @g()\n  ret void\n}",
            "`ghccc`, in @f",
        ),
        ("in.pir", "func @f() #[llvm.prefix=\"win64cc\"] {\nentry:\n ret\n}", "`win64cc`, in @f"),
        ("in.pir", "global section \"a\\00\" @g = zeros 1", "NUL in its name, in @g"),
        ("in.ll", "module asm \"nop\"", "assembly"),
        ("in.ll", "target triple = \"aarch64-linux-gnu\"", "meant for aarch64-linux-gnu"),
    ] {
        let folder = folder(name, source);
        fs::write(folder.path().join("out.o"), "old").unwrap();
        let [_, stderr] = run(&folder, PLANISH, &format!("build -O0 {name} -o out.o"), 1);
        assert!(stderr.contains(message), "{stderr}");
        assert_eq!(fs::read(folder.path().join("out.o")).unwrap(), b"old");
    }
}

#[test]
fn bad_usage_is_refused() {
    let folder = folder("in.pir", GREETING);
    for line in
        ["build in.pir", "build in.pir -o in.pir", "run --jit --count in.pir", "fuzz --jit -j2"]
    {
        run(&folder, PLANISH, line, 2);
    }
    assert_eq!(fs::read_to_string(folder.path().join("in.pir")).unwrap(), GREETING);
}

#[test]
fn native_code_is_fuzzed() {
    let shows_address = "global @g = zeros 1\nfunc @main() -> i64 {\nentry:\n %x = ptrtoint ptr @g to i64\n ret %x\n}";
    let folder = folder("in.pir", shows_address);
    let [stdout, _] = run(&folder, PLANISH, "fuzz --jit --seed 5 --cases 30", 0);
    assert!(
        stdout.starts_with("nothing found in 30 cases from seed 5") && !stdout.contains(" 0 runs"),
        "{stdout}"
    );
    let [stdout, _] = run(&folder, PLANISH, "fuzz --jit --replay in.pir", 1);
    assert!(stdout.contains("in the interpreter, but returns"), "{stdout}");
}

#[test]
fn visibility_and_alignment_reach_the_object_file() {
    let source = "@shown = global i32 1
        @guarded = protected global i32 2
        @private = hidden thread_local global i32 3, align 512
        @elsewhere = external hidden global i32
        declare hidden void @needed()
        define weak hidden void @secret() {\n  call void @needed()\n  ret void\n}
        define protected ptr @first() {\n  store i32 0, ptr @elsewhere\n  ret ptr @shown\n}
        define ptr @aligned() align 4096 {\n  ret ptr @aligned\n}";
    let folder = folder("in.ll", source);
    run(&folder, PLANISH, "build in.ll -o out.o", 0);
    let [table, _] = run(&folder, "readelf", "-sW out.o", 0);
    let row = |name: &str| {
        let mut rows = table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        rows.find(|row| row.last() == Some(&name)).unwrap()
    };
    for (name, expected) in [
        ("shown", "GLOBAL DEFAULT"),
        ("guarded", "GLOBAL PROTECTED"),
        ("private", "GLOBAL HIDDEN"),
        ("elsewhere", "GLOBAL HIDDEN"),
        ("needed", "GLOBAL HIDDEN"),
        ("secret", "WEAK HIDDEN"),
        ("first", "GLOBAL PROTECTED"),
    ] {
        assert_eq!(row(name)[4..6].join(" "), expected, "{name}");
    }
    assert_eq!(row("aligned")[1], "0000000000001000");
    let [sections, _] = run(&folder, "readelf", "-SW out.o", 0);
    for (name, align) in [(" .text ", " 4096"), (" .tdata ", " 512")] {
        assert!(sections.lines().any(|it| it.contains(name) && it.ends_with(align)), "{sections}");
    }

    // The object can go into a shared library, which looks up the addresses that it exports.
    let rest = "int elsewhere; void needed(void) {}";
    fs::write(folder.path().join("rest.c"), rest).unwrap();
    assert_eq!(run(&folder, "cc", "-shared -fPIC -Wl,-z,text out.o rest.c -o lib.so", 0), ["", ""]);
}

/// Links `out.o`, and returns what the program prints on its way to this status.
#[track_caller]
fn link_and_run(folder: &TempDir, status: i32) -> String {
    run(folder, "c++", "out.o -o program", 0);
    let [stdout, _] = run(folder, folder.path().join("program").to_str().unwrap(), "", status);
    stdout
}

#[test]
fn an_older_pir_file_builds_as_its_llvm_text_does() {
    let folder = folder("in.ll", include_str!("older/linking.ll"));
    fs::write(folder.path().join("older.pir"), include_str!("older/linking.pir")).unwrap();
    run(&folder, PLANISH, "opt -O0 in.ll -o newer.pir", 0);
    for level in ["-O0", "-O2"] {
        let [from_llvm, older, newer] = ["in.ll", "older.pir", "newer.pir"].map(|name| {
            run(&folder, PLANISH, &format!("build {level} {name} -o out.o"), 0);
            fs::read(folder.path().join("out.o")).unwrap()
        });
        assert!(older == from_llvm && newer == from_llvm, "{level}");
        assert_eq!(link_and_run(&folder, 2), "1 2 7 3 ");
    }
}

#[test]
fn the_interpreter_warns_of_the_constructors_in_an_older_pir_file() {
    let folder = folder("older.pir", include_str!("older/linking.pir"));
    let output =
        Command::new(PLANISH).args(["run", "older.pir", "--", "1"]).current_dir(&folder).output();
    let messages = String::from_utf8(output.unwrap().stderr).unwrap();
    assert!(messages.contains("the interpreter runs no constructors"), "{messages}");
}

#[test]
fn linking_needs_no_llvm_text() {
    let source = r#"constant internal @format = "%d \00"
        global hidden section "tables" @table align 4 = "\07\00\00\00"
        global @other_name alias @table
        foreign opaque(i32) -> i32 no_code
        func @printf(ptr, ...) -> i32
        func internal @greet() {
        entry:
          %seven = load i32, @other_name
          %seven = foreign opaque(%seven)
          %n = call @printf(@format, %seven) as (ptr, ..., i32) -> i32
          ret
        }
        func protected dso_local code_align 256 @main() -> i32 {
        entry:
          ret 4
        }
        constructor @greet priority 200
        destructor @greet"#;
    let folder = folder("in.pir", source);
    run(&folder, PLANISH, "build in.pir -o out.o", 0);
    assert_eq!(link_and_run(&folder, 4), "7 7 ");
    let [listing, _] = run(&folder, "readelf", "-sSW out.o", 0);
    for part in [" tables ", " .init_array.00200 ", " HIDDEN ", " PROTECTED ", " 256\n"] {
        assert!(listing.contains(part), "{part}: {listing}");
    }
}

#[test]
fn the_jit_aligns_functions_and_globals() {
    let source = "@g = global i8 0, align 65536
        define void @before() {\n  ret void\n}
        define i32 @main() align 65536 {
          %f = ptrtoint ptr @main to i32
          %g = ptrtoint ptr @g to i32
          %both = or i32 %f, %g
          %low = and i32 %both, 65535
          %wrong = icmp ne i32 %low, 0
          %status = zext i1 %wrong to i32
          ret i32 %status
        }";
    run(&folder("in.ll", source), PLANISH, "run --jit in.ll", 0);
}

#[test]
fn settings_reach_cranelift() {
    let folder = folder("in.pir", GREETING);
    run(&folder, PLANISH, "build in.pir -o out.o --setting haswell --setting opt_level=none", 0);
    let [_, stderr] = run(&folder, PLANISH, "build in.pir -o out.o --setting opt_level=9", 1);
    assert!(stderr.contains("cannot set `opt_level` to `9`"), "{stderr}");
}

#[test]
fn a_program_is_fuzzed_by_its_mutants() {
    let function = "define i32 @f(i32 %x) {\n  %y = add i32 %x, 1\n  ret i32 %y\n}";
    for (name, source) in [("in.pir", GREETING), ("in.ll", function)] {
        let line = format!("fuzz --from-program {name} --seed 3 --cases 50");
        let [stdout, _] = run(&folder(name, source), PLANISH, &line, 0);
        assert!(stdout.contains("ran to their end\nnothing found in 50 cases"), "{stdout}");
    }
    let folder = folder("in.pir", "target ptr 32\nfunc @f()");
    for (line, status, message) in [
        ("fuzz --from-program in.pir", 1, "in.pir: the program has no function with a body"),
        ("fuzz --from-program absent.pir", 1, "absent.pir"),
        ("fuzz --from-program in.pir --jit", 2, "--jit"),
        ("fuzz --replay in.pir --jit", 1, "not meant for this machine"),
    ] {
        let [_, stderr] = run(&folder, PLANISH, line, status);
        assert!(stderr.contains(message), "{stderr}");
    }
}
