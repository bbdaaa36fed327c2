//! Dumps, diffs, tables and the page, as the command makes them. `tests/browser` opens the page.

use std::fs;

use crate::{EXAMPLE, Folder};

/// A program of which no part can be left out: `main` calls `step`, which counts in a global.
const CALLS: &str = "class any
class int in any
class unused in any
global internal @count align 8 = zeros 8
global @unrelated = zeros 1
func internal @step(%by: i64) -> i64 {
entry:
  %old = load i64, @count class int
  %new = add i64 %old, %by
  store @count, i64 %new class int
  ret %new
}
func internal @never() {
entry:
  ret
}
func @main(%n: i64) -> i64 {
entry:
  %a = mul i64 %n, %n
  %b = mul i64 %n, %n
  %a = call @step(%a)
  %b = call @step(%b)
  ret %b
}
";

impl Folder {
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.0.path().join(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

#[test]
fn dumps_come_around_the_chosen_passes_of_the_chosen_functions() {
    let folder = Folder::new().with("calls.pir", CALLS);
    let dumps = folder
        .ok("opt calls.pir --passes ssa,gvn --dump-before ssa --dump-after all --function main")
        .stderr;
    let headings: Vec<_> = dumps.lines().filter(|line| line.starts_with(';')).collect();
    assert_eq!(headings, ["; @main before ssa", "; @main after ssa", "; @main after gvn"]);
    folder.expect("opt in.pir --passes gvn --dump-after lcm", 0, "`lcm` is not in the pipeline");
}

#[test]
fn a_dump_on_the_terminal_declares_just_what_it_needs() {
    let folder = Folder::new().with("calls.pir", CALLS);
    let dump = folder.ok("opt calls.pir --passes ssa --dump-after ssa --function step").stderr;
    let declarations = "; @step after ssa\npir 1\nclass any\nclass int in any\nglobal internal pinned @count align 8 = zeros 8\n\nfunc";
    assert!(dump.starts_with(declarations), "{dump}");
    // Read back, it must not look as if nothing called the function.
    let resumed = folder.with("dump.pir", dump).ok("opt dump.pir --passes global-dce").stdout;
    assert!(resumed.contains("store @count"), "{resumed}");
}

#[test]
fn every_construct_can_be_dumped_and_read_back() {
    let folder = Folder::new().with("syntax.pir", include_str!("../../../../tests/pir/syntax.pir"));
    let dumps = folder.ok("opt syntax.pir --passes ssa --dump-after ssa").stderr;
    let dumps: Vec<_> = dumps.split_inclusive("}\n\n").collect();
    assert!(dumps.iter().any(|dump| dump.contains("\nforeign ") && dump.contains("\nlabel ")));
    for dump in dumps {
        let outcome = folder.pipe(&["verify", "-", "--from", "pir"], dump);
        assert_eq!(outcome.status, 0, "{dump}{}", outcome.stderr);
    }
}

#[test]
fn each_file_in_a_folder_is_the_whole_program() {
    let folder = Folder::new().with("calls.pir", CALLS);
    folder.ok("opt calls.pir --passes ssa,global-dce,gvn --dump-dir dumps");
    let files = folder.list("dumps");
    assert_eq!(files.len(), 3 + 1 + 2);
    assert_eq!(
        files[3..],
        ["0004-module-after-global-dce.pir", "0005-step-after-gvn.pir", "0006-main-after-gvn.pir"]
    );
    for file in &files {
        assert_eq!(folder.ok(&format!("run dumps/{file} -- 3")).stdout, "18\n", "{file}");
    }
    let resumed = folder.ok(&format!("opt dumps/{} --passes gvn", files[3])).stdout;
    assert_eq!(resumed, folder.ok("opt calls.pir --passes ssa,global-dce,gvn").stdout);
    assert!(folder.read(format!("dumps/{}", files[5])).ends_with(&resumed));

    // A second run goes on counting, and so replaces nothing.
    folder.ok("opt calls.pir --passes ssa --dump-before ssa --function main --dump-dir dumps");
    assert_eq!(folder.list("dumps")[6..], ["0007-main-before-ssa.pir"]);
    folder.expect("opt in.pir --dump-dir in.pir", 1, "cannot write in in.pir");
}

#[test]
fn a_function_cannot_name_a_file_outside_the_folder() {
    let folder = Folder::new().with("odd.pir", "func @\"../a/\\nb\"() {\nentry:\n  ret\n}");
    folder.ok("opt odd.pir --passes ssa --dump-dir dumps");
    assert_eq!(folder.list("dumps"), ["0001-.._a__b-after-ssa.pir"]);
    folder.ok("verify dumps/0001-.._a__b-after-ssa.pir");
}

#[test]
fn a_diff_has_only_what_changed_and_no_colour_in_a_pipe() {
    let folder = Folder::new().with("calls.pir", CALLS);
    let diffs =
        folder.ok("opt calls.pir --passes ssa,gvn,dce --dump-changed --function main").stderr;
    let changes: Vec<_> = diffs
        .lines()
        .skip_while(|line| !line.contains("before gvn"))
        .filter(|line| line.starts_with(['+', '-']))
        .collect();
    assert_eq!(
        changes,
        [
            "--- @main before gvn",
            "+++ @main after gvn",
            "-  %b = mul i64 %n, %n",
            "-  %b.1 = call @step(%b)",
            "+  %b.1 = call @step(%a)"
        ]
    );
    assert!(!diffs.contains('\x1b'));
}

#[test]
fn tables_count_runs_and_instructions() {
    let folder = Folder::new().with("calls.pir", CALLS);
    let table = |flags: &str| -> Vec<String> {
        let text = folder.ok(&format!("opt calls.pir --passes ssa,gvn,global-dce {flags}")).stderr;
        text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
    };
    assert_eq!(
        table("--stats"),
        [
            "pass runs changed added removed blocks phis loads stores calls",
            "ssa 3 3 0 0 0 0 0 0 0",
            "gvn 3 1 0 1 0 0 0 0 0",
            "global-dce 1 1 0 1 -1 0 0 0 0",
            "total 7 5 0 2 -1 0 0 0 0"
        ]
    );
    assert_eq!(table("--stats --function step")[2], "gvn 1 0 0 0 0 0 0 0 0");
    let times = table("--time");
    assert!(
        times[2].starts_with("gvn 3 1 ") && times[3].starts_with("global-dce 1 1 "),
        "{times:?}"
    );
}

#[test]
fn watching_leaves_the_output_as_it_is() {
    let folder = Folder::new();
    let watched = folder.ok("opt in.pir --passes landing-pads,lcm --html page.html --remarks");
    assert_eq!(watched.stdout, folder.ok("opt in.pir --passes landing-pads,lcm").stdout);
    assert!(folder.read("page.html").contains("sum += x * y / 7 + i"));
}

#[test]
fn a_large_module_gets_a_request_to_choose() {
    let body = "  %x = add i8 %x, 1\n".repeat(200);
    let function = |number| format!("func @f{number}(%x: i8) {{\nentry:\n{body}  ret\n}}\n");
    let folder = Folder::new().with("large.pir", (0..300).map(function).collect::<String>());
    folder.expect(
        "opt large.pir --passes ssa --html page.html",
        2,
        "Choose functions with --function",
    );
    folder.expect(
        "opt large.pir --passes ssa --dump-dir dumps",
        2,
        "choose functions with --function",
    );
    assert_eq!(folder.list("."), ["in.pir", "large.pir"]);
    folder.ok("opt large.pir --passes ssa --html page.html --dump-dir dumps --function f7");
    assert!(folder.read("page.html").len() < 500_000);
    assert_eq!(folder.list("dumps"), ["0001-f7-after-ssa.pir"]);
}

#[test]
fn a_page_replaces_neither_the_input_nor_for_bad_input_an_old_page() {
    let folder = Folder::new()
        .with("page.html", "precious")
        .with("invalid.pir", EXAMPLE.replace("  ret %sum\n", ""));
    folder.expect("opt in.pir --html ./in.pir", 2, "is the input");
    folder.expect("opt invalid.pir --html page.html", 1, "the block is empty");
    folder.expect("opt in.pir --html no/such/page.html", 1, "cannot write");
    assert_eq!([folder.read("in.pir"), folder.read("page.html")], [EXAMPLE, "precious"]);
}

#[test]
fn names_stay_text_in_dot() {
    let source = r#"func @"</script>\"];"() {
"<b>&lt;\\":
  ret
}"#;
    let dot =
        Folder::new().with("odd.pir", source).ok("analyze blocks odd.pir --format dot").stdout;
    assert!(dot.contains(r#"label="@</script>\"];";"#), "{dot}");
    assert!(dot.contains(r#" [label="\"<b>&amp;lt;\\\\\"\l  0: ret\l"];"#), "{dot}");
}
