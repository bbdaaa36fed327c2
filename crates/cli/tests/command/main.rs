//! The `planish` command, as a user runs it.

mod analyze;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod clif;
mod inspect;
#[cfg(target_os = "linux")]
mod limits;
mod observers;
mod remarks;

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const EXAMPLE: &str = include_str!("../../../../examples/invariant.pir");
const UNWINDING: &str = include_str!("../../../../tests/ll/control.ll");

/// A folder to run the command in, which starts with the example as `in.pir`.
struct Folder(TempDir);

#[derive(Debug)]
struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap()).with("in.pir", EXAMPLE)
    }

    fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join(name), contents).unwrap();
        self
    }

    fn read(&self, name: impl AsRef<Path>) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn pipe(&self, args: &[&str], input: &str) -> Outcome {
        let mut command = Command::new(env!("CARGO_BIN_EXE_planish"));
        command
            .args(args)
            .current_dir(&self.0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { status: output.status.code().unwrap(), stdout, stderr }
    }

    fn run(&self, line: &str) -> Outcome {
        self.pipe(&line.split(' ').collect::<Vec<_>>(), "")
    }

    #[track_caller]
    fn ok(&self, line: &str) -> Outcome {
        self.expect(line, 0, "")
    }

    #[track_caller]
    fn expect(&self, line: &str, status: i32, complaint: &str) -> Outcome {
        let outcome = self.run(line);
        assert!(
            outcome.status == status && outcome.stderr.contains(complaint),
            "{line}: {outcome:#?}"
        );
        outcome
    }
}

#[test]
fn run_prints_results_and_counts() {
    let folder = Folder::new();
    let [plain, optimized] =
        ["", " -O2"].map(|level| folder.ok(&format!("run in.pir --count{level} -- 1000 6 -7")));
    assert_eq!((&*plain.stdout, &*optimized.stdout), ("493500\n", "493500\n"));
    assert_eq!(
        plain.stderr,
        "add 3000\nbr 2002\nicmp 1001\nmul 1000\nret 1\nsdiv 1000\ntotal 8004\n"
    );
    assert!(optimized.stderr.contains("\nmul 1\n"), "{optimized:?}");
}

#[test]
fn run_plays_the_c_library() {
    let program = r#"
        @format = constant [25 x i8] c"%s|%-4d|%05.1f|%hhx|%*c\0A\00"
        declare i32 @printf(ptr, ...)
        define i32 @main(i32 %argc, ptr %argv) {
          %at = getelementptr ptr, ptr %argv, i32 1
          %arg = load ptr, ptr %at
          call i32 (ptr, ...) @printf(ptr @format, ptr %arg, i32 -5, double 2.25, i32 -1, i32 3, i32 65)
          ret i32 %argc
        }"#;
    assert_eq!(
        Folder::new().with("c.ll", program).expect("run c.ll -- héllo x", 3, "").stdout,
        "héllo|-5  |002.2|ff|  A\n"
    );
}

#[test]
fn a_run_that_stops_says_where() {
    let folder = Folder::new()
        .with("zero.pir", "func @main(%d: i8) -> i8 {\nentry:\n  %q = udiv i8 1, %d\n  ret %q\n}");
    let outcome =
        folder.expect("run zero.pir -- 0", 1, "fault: division by zero, in @main, block entry");
    assert!(outcome.stderr.contains("zero.pir:3:3"), "{outcome:?}");
    folder.expect("run in.pir --fuel 100 -- 1000 1 1", 1, "out of fuel");
}

#[test]
fn formats_follow_extensions_or_flags() {
    let folder = Folder::new();
    folder.ok("opt in.pir --passes out-of-ssa -o out.ll");
    assert!(folder.read("out.ll").contains("define i64 @main("));
    assert_eq!(folder.ok("run out.ll -- 10 6 7").stdout, "105\n");
    let piped = folder.pipe(&["opt", "-", "--from", "ll", "--to", "pir"], &folder.read("out.ll"));
    assert!(piped.stdout.starts_with("pir 1\n"), "{piped:?}");
}

#[test]
fn bad_usage_is_status_two() {
    let folder = Folder::new().with("in.txt", EXAMPLE);
    for (line, complaint) in [
        ("opt in.pir --passes ssa,cse", "there is no pass `cse`"),
        ("opt in.pir -O3", "the levels are 0, 1 and 2"),
        ("opt in.pir -O1 --passes ssa", "cannot be used with"),
        ("opt in.pir --dump-after cse", "there is no pass `cse`"),
        ("opt in.pir --dump-changed --function g", "defines no `@g`"),
        ("opt in.txt", "give it with --from"),
        ("opt -", "give it with --from"),
        ("run in.pir -- 1", "takes 3 argument(s)"),
        ("run in.pir -- 1 2 x", "`x` is no i64"),
    ] {
        folder.expect(line, 2, complaint);
    }
}

#[test]
fn bad_input_is_status_one_and_clobbers_nothing() {
    let folder = Folder::new()
        .with("out.pir", "precious")
        .with("syntax.pir", EXAMPLE.replace("sdiv", "sdvi"))
        .with("invalid.pir", EXAMPLE.replace("mul i64", "fmul i64").replace("  ret %sum\n", ""))
        .with("code.bc", b"BC\xc0\xde....")
        .with("typed.ll", "declare void @f(i8*)");
    for (file, complaint) in [
        ("missing.pir", "cannot read missing.pir"),
        ("syntax.pir", "syntax.pir:12:12"),
        ("invalid.pir", "invalid.pir:11:3"),
        ("invalid.pir", "the block is empty, in @main, block done"),
        ("code.bc", "llvm-dis"),
        ("typed.ll", "typed-pointer IR"),
    ] {
        folder.expect(&format!("opt {file} -o out.pir"), 1, complaint);
        folder.expect(&format!("verify {file}"), 1, complaint);
    }
    assert_eq!(folder.read("out.pir"), "precious");
    folder.expect("opt in.pir -o no/such/folder.pir", 1, "cannot write");
    folder.ok("verify in.pir");
}

#[test]
fn what_is_copied_through_is_a_warning_or_with_strict_an_error() {
    let folder = Folder::new().with("eh.ll", UNWINDING);
    let warning =
        "warning: eh.ll:37: @unwinds is copied through unoptimized: it uses an operand bundle\n";
    assert!(folder.expect("opt eh.ll", 0, warning).stdout.contains("landingpad"));
    let more = UNWINDING.replace("@unwinds", "@second");
    let more = &more[more.find("\ndefine void @second").unwrap()..];
    let several = Folder::new().with("eh.ll", format!("{UNWINDING}{more}"));
    let stderr = several.expect("opt eh.ll", 0, "; so is one more function").stderr;
    assert_eq!(stderr.lines().count(), 1);
    assert_eq!(folder.expect("opt eh.ll --strict", 1, "@unwinds cannot be translated").stdout, "");
}

#[test]
fn bisect_stops_and_names_the_last_run() {
    let folder = Folder::new();
    let stopped = folder.expect(
        "opt in.pir --passes ssa,landing-pads,lcm --bisect 2",
        0,
        "number 2, `landing-pads` on @main",
    );
    assert_eq!(stopped.stdout, folder.ok("opt in.pir --passes ssa,landing-pads").stdout);
}

#[test]
fn passes_are_listed() {
    let listing = Folder::new().ok("passes").stdout;
    for name in ["ssa", "split-edges", "landing-pads", "gvn", "lcm", "dce", "out-of-ssa", "-O2"] {
        assert!(listing.contains(&format!("\n  {name} ")), "{listing}");
    }
}

#[test]
fn fuzz_reports_what_fired() {
    let folder = Folder::new();
    let report = folder.ok("fuzz --seed 5 --cases 200").stdout;
    assert!(
        report.contains("\nout-of-ssa ")
            && report.contains("nothing found in 200 cases from seed 5"),
        "{report}"
    );
    assert_eq!(folder.ok("fuzz --passes lcm --replay in.pir").stdout, "nothing found\n");
}

#[cfg(unix)]
#[test]
fn reduce_keeps_what_the_test_needs() {
    let folder = Folder::new();
    let outcome =
        folder.pipe(&["reduce", "in.pir", "--test", "grep -q sdiv", "-o", "small.pir"], "");
    assert_eq!(outcome.stderr, "reduced from 10 to 2 instructions\n");
    assert!(folder.read("small.pir").contains("sdiv"));
    folder.expect("reduce in.pir --test false", 1, "does not exit with 0");
    folder.expect("reduce in.pir --passes gvn", 1, "do nothing wrong");
}

#[test]
fn help_starts_with_what_the_command_does() {
    for (command, start) in [("opt", "Optimize a module"), ("reduce", "Shrink an input")] {
        assert!(Folder::new().ok(&format!("{command} -h")).stdout.starts_with(start), "{command}");
    }
}

#[test]
fn run_says_that_it_leaves_constructors_out() {
    let source = "func @start() {\na:\n ret\n}\nfunc @main() {\na:\n ret\n}\nconstructor @start";
    Folder::new().with("in.pir", source).expect("run in.pir", 0, "runs no constructors");
}
