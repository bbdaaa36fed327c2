//! `--remarks`, and what `lcm` says.

use serde_json::{Value, json};

use crate::Folder;

/// The remarks of `lcm` on three-address code, each as `LINE KIND: MESSAGE`.
fn on(source: &str) -> Vec<String> {
    said(&Folder::new().with("in.tac", source), "in.tac --passes lcm")
}

fn said(folder: &Folder, arguments: &str) -> Vec<String> {
    let text = folder.ok(&format!("opt {arguments} --remarks=json")).stderr;
    let remarks: Vec<Value> = serde_json::from_str(&text).unwrap();
    let brief = |remark: &Value| {
        let [kind, message] = ["kind", "message"].map(|key| remark[key].as_str().unwrap());
        format!("{} {kind}: {message}", remark["location"]["line"])
    };
    remarks.iter().map(brief).collect()
}

#[test]
fn what_moves() {
    assert_eq!(
        on("in k, i\nL: q := k / i\nprint q\nif q goto L"),
        ["2 done: k/i moves out of the loop", "4 done: q!=0 moves out of the loop"]
    );
    assert_eq!(
        on(
            "in a, b, n\nI: j := 0\nJ: x := a * b\nj := j + x; if j < n goto J\nn := n - 1; if n > 0 goto I"
        ),
        ["3 done: a*b moves out of 2 loops"]
    );
    assert_eq!(
        on("in a, b\nx := a * b\ny := a * b\nreturn y"),
        ["3 done: a*b is removed: it has been computed already on line 2"]
    );
    assert_eq!(
        on("in a, b\nif a < b goto J\nx := a * b\nJ: y := a * b"),
        ["4 done: a*b moves up, to the paths that did not have its value yet"]
    );
    assert_eq!(
        on("in a, b\nif a < b goto R\nx := a * b; goto J\nR: x := a * b\nJ: y := a * b"),
        ["5 done: a*b is removed: every path here has its value already"]
    );
    assert_eq!(
        on("in a, n\ni := 0\nL: x := i * a\ni := i + 1; y := i * a; if y < n goto L"),
        ["3 done: i*a is removed: its value is carried over from the last time round the loop"]
    );
}

#[test]
fn what_stays_and_why() {
    assert_eq!(
        on("in k, i, n\nL: print n\nq := k / i\nn := n - q; if n > 0 goto L"),
        ["3 missed: k/i stays in the loop: it may fault, and the call on line 2 has effects"]
    );
    let source = "func @g()\nfunc @f(%k: i8, %i: i8) {\nloop:\n call @g()\n %q = sdiv i8 %k, %i\n br loop\n}";
    assert_eq!(
        said(&Folder::new().with("f.pir", source), "f.pir --passes lcm"),
        ["5 missed: k/i stays in the loop: it may fault, and the call on line 4 may not return"]
    );
    assert_eq!(
        on("in a, b, n\nL: if n <= 0 goto E\nx := a * b\nn := n - x; goto L\nE: return n"),
        [
            "3 missed: a*b stays in the loop: the test on line 2 may end the loop before it has run once"
        ]
    );
    assert_eq!(
        on("in a, b, n\nL: n := n - 1; if n == 5 goto S\nx := a * b; print x\nS: if n > 0 goto L"),
        ["3 missed: a*b stays in the loop: a path leaves the loop on line 4 without computing it"]
    );
    assert_eq!(
        on(
            "in k, i, n\nL: n := n + 1\nW: n := n * n; if n > 7 goto W\nq := k / i\nif n < q goto L"
        ),
        ["4 missed: k/i stays in the loop: it may fault, and the loop on line 3 may not end"]
    );
    assert_eq!(
        on("in a, b\nif a < b goto J\nx := a * b\nJ: if a == 1 goto E\ny := a * b\nE: return y"),
        [
            "5 missed: a*b is computed again, though one path has it already on line 3: moving it up would add work to a path from the branch on line 4"
        ]
    );
}

#[test]
fn a_pir_file_without_locations_is_its_own_source() {
    let text = Folder::new().ok("opt in.pir --passes landing-pads,lcm --remarks-of lcm").stderr;
    assert_eq!(
        text,
        "in.pir:11:3: done: x*y moves out of the loop [lcm in @main]\n\
         in.pir:12:3: done: product/7 moves out of the loop [lcm in @main]\n"
    );
}

#[test]
fn json_tells_where_code_was_inlined() {
    let source = "scope 0 \"main.c\"\nscope 1 \"square.h\" inlined at 0:7:3
func @f(%x: i8) -> i8 ssa {\nentry:\n %0 = add i8 %x, -1\n %a = mul i8 %0, %x\n %b = mul i8 %0, %x at 1:2:9\n ret %b\n}
func @g() {\nentry:\n ret\n}";
    let folder = Folder::new().with("c.pir", source);
    folder.ok("opt c.pir --passes lcm --remarks-file out.json");
    assert_eq!(
        serde_json::from_str::<Value>(&folder.read("out.json")).unwrap(),
        json!([{
            "function": "f",
            "pass": "lcm",
            "kind": "done",
            "message": "(x-1)*x is removed: it has been computed already",
            "location": { "file": "square.h", "line": 2, "column": 9 },
            "inlined_at": [{ "file": "main.c", "line": 7, "column": 3 }],
        }])
    );
    folder.expect("opt c.pir --passes lcm --remarks", 0, "[lcm in @f, inlined at main.c:7:3]\n");
    assert!(said(&folder, "c.pir --passes lcm --function g").is_empty());
    assert!(said(&folder, "c.pir --passes lcm,dce --remarks-of dce").is_empty());
}
