//! Input past the limits, and a hostile system, with little memory, stack and time to do it in.

use std::fs::File;
use std::process::Command;

use super::Folder;

impl Folder {
    /// Runs a shell line in which `planish` is the command. Returns its status and standard error.
    fn capped(&self, line: &str) -> (i32, String) {
        let script = format!(
            "ulimit -v 2000000 -s 1024 -t 30; planish() {{ \"$0\" \"$@\"; }}; set -o pipefail; {line}"
        );
        let output = Command::new("bash")
            .args(["-c", &script, env!("CARGO_BIN_EXE_planish")])
            .current_dir(&self.0)
            .output()
            .unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    }

    #[track_caller]
    fn assert_refused(&self, line: &str, reason: &str) {
        let (status, stderr) = self.capped(line);
        assert!(status == 1 && stderr.contains(reason), "{line}: {status}, {stderr:.500}");
    }
}

#[test]
fn what_is_too_large_or_too_deep_is_refused() {
    let nested = format!(
        "@g = global {}i8{} zeroinitializer\n",
        "[1 x ".repeat(100_000),
        "]".repeat(100_000)
    );
    let folder = Folder::new().with("nested.ll", nested);
    File::create(folder.0.path().join("huge.pir")).unwrap().set_len(5 << 30).unwrap();
    folder.assert_refused("planish opt huge.pir", "over 1 GiB");
    folder.assert_refused("planish opt nested.ll", "nested more than 200 deep");
}

#[test]
fn a_run_is_stopped_at_its_limits() {
    let folder = Folder::new()
        .with("calls.pir", "func @main() {\nentry:\n  call @main()\n  ret\n}\n")
        .with("slot.pir", "func @main() {\n  slot $s size 1000000000000 align 1\nentry:\n  store $s, i8 1\n  ret\n}\n")
        .with("array.tac", "array a[4000000000]\na[1] := 1\n")
        .with("count.tac", "L: i := i + 1; goto L\n");
    folder.assert_refused("planish run calls.pir", "calls nested too deeply");
    folder.assert_refused("planish run slot.pir", "memory");
    folder.assert_refused("planish run array.tac", "memory");
    folder.assert_refused("planish run count.tac --fuel 100000", "fuel");
}

#[test]
fn a_run_takes_no_more_memory_than_its_limit_or_the_system_allows() {
    let program = |size: u64, rest: &str| {
        format!("func @main() {{\nentry:\n  %p = alloca i64 {size}\n{rest}\n}}\n")
    };
    let values = String::from_iter((0..1000).map(|n| format!("%v{n} = copy i64 0\n")));
    let folder = Folder::new()
        .with("pointer.pir", program(500_000_000, "store %p, ptr %p\nret"))
        .with("move.pir", program(300_000_000, "memmove %p, %p, i64 300000000\nret"))
        .with("large.pir", program(1_000_000_000, "ret"))
        .with("small.pir", program(0, "br entry"))
        .with("frames.pir", program(0, &format!("call @main()\n{values}ret")));
    folder.assert_refused("planish run pointer.pir", "out of memory");
    let with_little = |name: &str| format!("ulimit -v 500000; planish run {name}.pir");
    assert_eq!(folder.capped(&with_little("move")), (0, String::new()));
    for name in ["large", "small", "frames"] {
        folder.assert_refused(&with_little(name), "out of memory");
    }
}

#[test]
fn depth_needs_no_stack() {
    let depth = 5000;
    let heads = (0..depth).map(|level| format!("i{level} := 0\nH{level}: if i{level} >= n goto E{level}\ns := s * i{level}; s := s + n\n"));
    let tails = (0..depth)
        .rev()
        .map(|level| format!("i{level} := i{level} + 1; goto H{level}\nE{level}: print s\n"));
    let calls = (0..depth).map(|level| {
        format!("func @f{level}() {{\nentry:\n  call @f{}()\n  ret\n}}\n", (level + 1) % depth)
    });
    let folder = Folder::new()
        .with("nest.tac", "in n\n".to_owned() + &String::from_iter(heads.chain(tails)))
        .with("calls.pir", String::from_iter(calls));
    for line in [
        "opt nest.tac -o out.ll",
        "opt nest.tac --passes gvn,sccp,lcm,out-of-ssa",
        "opt calls.pir",
        "run nest.tac -O2 -- 1",
    ] {
        assert_eq!(
            folder.capped(&format!("planish {line} >/dev/null")),
            (0, String::new()),
            "{line}"
        );
    }
}

#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_not() {
    let folder =
        Folder::new().with("long.tac", "print 1\n".repeat(20_000)).with("out.ll", "precious");
    folder.assert_refused("planish opt in.pir -o /dev/full", "No space left");
    folder.assert_refused("planish opt in.pir >/dev/full", "No space left");
    folder.assert_refused(
        "trap '' XFSZ; ulimit -f 100; planish opt long.tac -o out.ll",
        "cannot write out.ll",
    );
    assert_eq!(folder.read("out.ll"), "precious");
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 3);
    for command in ["opt", "run"] {
        assert_eq!(
            folder.capped(&format!("planish {command} long.tac | head -c 1")),
            (0, String::new())
        );
    }
}
