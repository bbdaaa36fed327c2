//! A pass that meets its budget says so, and what it leaves is still right.

use planish::testing::Oracle;
use planish::{PassManager, tac, text};
use planish_tests::{optimized, pipeline};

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

/// Quadratic output would be four times as long at twice the size.
#[track_caller]
fn assert_stays_linear(passes: &str, size: usize, source: impl Fn(usize) -> String) {
    assert_gives_up(passes, [8, size], &source);
    for passes in [passes, "-O2"] {
        let [small, large] = [size, 2 * size].map(|size| {
            text::print(&optimized(&tac::read("file", &source(size)).unwrap(), passes)).len()
        });
        assert!(large < 5 * small / 2, "under {passes}, {small} bytes grow to {large}");
    }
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

/// Once the loops are skipped all at once, each product needs a phi at every later loop.
#[test]
fn loops_in_a_row_under_one_condition() {
    assert_stays_linear("thread-jumps", 400, |size| {
        let loops = lines(size, |index| {
            format!(
                "v{index} := n * {index}; if c goto E{index}
                 L{index}: print n; n := n / 2; if n > 9 goto L{index}
                 E{index}: print 0"
            )
        });
        format!("in n\nc := n < 0\n{loops}{}", lines(size, |index| format!("print v{index}")))
    });
}

/// Without the empty block, every phi would have an input for every edge.
#[test]
fn many_edges_in_front_of_many_phis() {
    assert_stays_linear("gvn,simplify-cfg", 300, |size| {
        let edges = lines(size, |index| format!("print {index}; if n == {index} goto M"));
        let writes = lines(size, |index| format!("v{index} := {}", index + 1));
        let reads = lines(size, |index| format!("print v{index}"));
        format!("in n\n{edges}goto J\nM: {writes}J: {reads}")
    });
}

/// With the test copied, each value that the loop carries needs a phi at each rung of the ladder.
#[test]
fn a_loop_that_is_left_by_a_ladder() {
    assert_stays_linear("landing-pads", 300, |size| {
        let steps = lines(size, |index| format!("v{index} := v{index} + i"));
        let rungs = lines(size, |index| {
            let next = index + 1;
            format!(
                "L{index}: print 1; if n == {index} goto R{next}; goto L{next}
                 R{index}: print 2; if n < {index} goto L{next}; goto R{next}"
            )
        });
        let reads = lines(size, |index| format!("print v{index}"));
        format!(
            "in n
             T: if i > 3 goto L0; if i == n goto R0; {steps}i := i + 1; goto T
             {rungs}L{size}: print 3\nR{size}: {reads}"
        )
    });
}
