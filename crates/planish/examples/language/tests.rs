use planish::ir::Linkage;

use crate::Engine;

const SIEVE: &str = include_str!("sieve.src");

fn run(source: &str) -> Result<i64, String> {
    let outcome = Engine::default().run("test", source, Linkage::Internal);
    outcome.map(Option::unwrap).map_err(|error| error.to_string())
}

#[test]
fn programs_run() {
    assert_eq!(run(SIEVE), Ok(168));
    let recursive = "fn f(n) { if n < 2 { return n; } else { return f(n - 1) + f(n - 2); } }";
    assert_eq!(
        run(&format!("{recursive} fn main() {{ return f(20) * 100 + ones(0 - 1); }}")),
        Ok(676_564)
    );
    assert_eq!(run("norm(1, 0 - 20, 300) / 2 % 100"), Ok(60));
}

#[test]
fn arrays_survive_collections_and_exceptions() {
    let source = "
        fn churn(kept[], n) { let garbage[n]; garbage[0] = n; kept[1] = kept[1] + 1; if n % 2 { throw garbage[0]; } }
        fn main() {
          let kept[2];
          let n = 1;
          while n <= 2000 { try { churn(kept, n); } catch e { kept[0] = kept[0] + e; } n = n + 1; }
          return kept[0] + kept[1];
        }";
    assert_eq!(run(source), Ok(1_002_000));
}

#[test]
fn functions_are_defined_anew() {
    let mut engine = Engine::default();
    let mut enter = |line| engine.run("input", line, Linkage::Replaceable).ok();
    let lines = [
        "fn f() { return 1; }",
        "fn g() { return f() + 10; }",
        "g()",
        "fn f() { return 2; }",
        "h()",
        "g()",
    ];
    assert_eq!(
        lines.map(&mut enter),
        [Some(None), Some(None), Some(Some(11)), Some(None), None, Some(Some(12))]
    );
}

#[test]
fn mistakes_are_located() {
    for (source, start, place) in [
        (&*SIEVE.replace("multiple < len", "multiple <= len"), "index out of range", "(test:6:5)"),
        ("fn f(a[]) {}\nfn main() { f(1); }", "argument 1 is i64", "(test:2:13)"),
        ("fn main() { x = 1; }", "1:13: this is not declared", ""),
        ("1 / 0", "bad divisor", "(test:1:3)"),
        ("fn main() { throw 4; }", "4 is not caught", "(test:1:13)"),
        ("fn main() { let a[0 - 1]; }", "bad length", "(test:1:17)"),
        ("fn f(n) { return print(f(n + 1)); } fn main() { return f(0); }", "stack overflow", "@f"),
    ] {
        let error = run(source).unwrap_err();
        assert!(error.starts_with(start) && error.contains(place), "{error}");
    }
}
