//! A pass that meets its budget says so, and what it leaves is still right.

use planish::testing::Oracle;
use planish::{PassManager, tac};
use planish_tests::pipeline;

use crate::files::Remarks;

/// `source` makes a program of some size, in three-address code.
#[track_caller]
fn assert_gives_up(passes: &str, sizes: [usize; 2], source: impl Fn(usize) -> String) {
    let remarks = sizes.map(|size| {
        let before = tac::read("file", &source(size)).unwrap();
        let (mut after, mut remarks) = (before.clone(), Remarks::default());
        PassManager::new(pipeline(passes)).run_observed(&mut after, &mut remarks).unwrap();
        Oracle::quick(0).check(&before, &after).unwrap();
        remarks.0.contains("budget")
    });
    assert_eq!(remarks, [false, true]);
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn a_load_far_from_its_store() {
    assert_gives_up("gvn,loads", [300, 500], |size| {
        format!("in n\narray a[2]\na[1] := n\n{}x := a[1]\nreturn x", "n := n * n\n".repeat(size))
    });
}

#[test]
fn a_value_handed_along_a_row_of_phis() {
    assert_gives_up("gvn", [5, 20], |size| {
        let row = lines(size, |index| format!("x{index} := x{}", index + 1));
        format!("in n\nL: {row}x{size} := n\ni := i + 1\nif i < 30 goto L\nreturn x0")
    });
}

#[test]
fn a_wide_join() {
    let source = |size| {
        let arms =
            lines(size, |index| format!("print {index}; x := {index}; if n == {index} goto J"));
        format!("in n\n{arms}J: if x < 3 goto E\nprint x\nE: return x")
    };
    assert_gives_up("thread-jumps", [200, 300], source);
    assert_gives_up("simplify-cfg", [900, 1100], source);
}

#[test]
fn a_loop_of_many_blocks() {
    assert_gives_up("widen", [20, 40], |size| {
        let body = lines(size, |index| {
            format!("if n == {index} goto S{index}; print i\nS{index}: n := n + 1")
        });
        format!("in n\nL: {body}i := i + 1\nif i < 3 goto L")
    });
}
