//! The textbook's analyses, through `planish analyze`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::Folder;

fn examples() -> impl Iterator<Item = (String, String)> {
    let paths = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths.map(|path| {
        (path.file_name().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(&path).unwrap())
    })
}

fn with_examples() -> Folder {
    examples().fold(Folder::new(), |folder, (name, text)| folder.with(&name, text))
}

impl Folder {
    /// The nodes of the first graph.
    fn nodes(&self, line: &str) -> Vec<Value> {
        let view: Value =
            serde_json::from_str(&self.ok(&format!("analyze {line} --format json")).stdout)
                .unwrap();
        view["graphs"][0]["nodes"].as_array().unwrap().clone()
    }

    /// `name: a b` for each node whose list `set` has members for which `matters` holds.
    fn sets(&self, line: &str, set: &str, matters: impl Fn(&str) -> bool) -> Vec<String> {
        let describe = |node: &Value| {
            let members: Vec<_> = node[set]
                .as_array()?
                .iter()
                .filter_map(Value::as_str)
                .filter(|member| matters(member))
                .collect();
            (!members.is_empty())
                .then(|| format!("{}: {}", node["name"].as_str().unwrap(), members.join(" ")))
        };
        self.nodes(line).iter().filter_map(describe).collect()
    }

    fn all(&self, line: &str, set: &str) -> Vec<String> {
        self.sets(line, set, |_| true)
    }
}

#[test]
fn leaders() {
    let statement = |number| match number {
        2 => "2. if c goto 6\n".to_owned(),
        5 => "5. goto 9\n".to_owned(),
        7 => "7. if d goto 1\n".to_owned(),
        _ => format!("{number}. x := {number}\n"),
    };
    let blocks = Folder::new()
        .with("in.tac", (0..=10).map(statement).collect::<String>())
        .nodes("blocks in.tac");
    let numbers = |block: &Value| {
        block["statements"]
            .as_array()
            .unwrap()
            .iter()
            .map(|s| s["number"].as_u64().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        blocks.iter().map(numbers).collect::<Vec<_>>(),
        [&[0][..], &[1, 2], &[3, 4, 5], &[6, 7], &[8], &[9, 10]]
    );
}

#[test]
fn available_expressions() {
    let (folder, matters) =
        (with_examples(), |expression: &str| ["y*z", "z/n"].contains(&expression));
    let expected =
        ["Test: z/n", "Body: y*z z/n", "Then: y*z z/n", "Else: y*z z/n", "Done: y*z z/n"];
    assert_eq!(folder.sets("available available.tac", "in", matters), expected);
    assert_eq!(
        folder.sets("available available.tac", "kill", matters),
        ["Then: y*z z/n", "Else: y*z z/n"]
    );
    assert_eq!(folder.sets("partially-available available.tac", "in", matters)[0], "Test: y*z z/n");
    assert_eq!(
        folder.sets("very-busy available.tac", "out", matters)[..2],
        ["entry: y*z", "Body: y*z"]
    );
    let text = folder.ok("analyze available available.tac --steps").stdout;
    assert!(
        text.contains("\nround 2\n") && text.contains("\nBody -> Else, Then\n    4: q := z / n\n"),
        "{text}"
    );
}

#[test]
fn constants_at_a_join() {
    let folder = Folder::new().with(
        "in.tac",
        "in p\nif p goto R\ni := 1; j := 7; goto Join\nR: i := 2; j := 7\nJoin: print i; print j",
    );
    assert_eq!(folder.all("constants in.tac", "in"), ["Join: j=7"]);
}

#[test]
fn a_blocks_dag() {
    let folder = with_examples();
    let nodes = folder.nodes("dag dag.tac");
    let labelled = |sign| {
        let matching = nodes
            .iter()
            .filter(|node| node["value"][0].as_str().is_some_and(|value| value.contains(sign)));
        matching.map(|node| node["labels"].to_string()).collect::<Vec<_>>()
    };
    assert_eq!(labelled('*'), [r#"["t1","t3"]"#]);
    assert_eq!(labelled('+'), [r#"["t5","i"]"#]);
}

#[test]
fn interchanging_statements() {
    let source = "in i, j\narray a[9], b[9]\nx := a[i]; b[j] := 1; a[j] := 2; y := x + 1; x := 3; print y; z := i / j; w := i + j";
    let folder = Folder::new().with("in.tac", source);
    for (pair, may) in [
        ("0,1", true),
        ("1,2", true),
        ("0,2", false),
        ("3,4", false),
        ("4,5", true),
        ("5,6", false),
        ("7,6", true),
        ("1,3", true),
        ("1,4", false),
    ] {
        let answer = folder.ok(&format!("analyze dag in.tac --interchange {pair}")).stdout;
        assert_eq!(!answer.contains("may not"), may, "{answer}");
    }
    folder.expect("analyze dag in.tac --interchange 0,99", 2, "two statements of one block");
}

#[test]
fn frontiers_phis_and_loops() {
    let folder = with_examples();
    assert_eq!(
        folder.all("frontiers nest.tac", "frontier"),
        ["B2: B2", "B3: B2 B3", "B4: B2 B3 B4", "B5: B2 B3", "B6: B2"]
    );
    assert_eq!(folder.all("phis nest.tac", "minimal"), ["B2: i j k", "B3: j k", "B4: k"]);
    assert_eq!(folder.all("phis nest.tac", "pruned"), ["B2: i", "B3: j", "B4: k"]);
    assert_eq!(
        folder.all("loops nest.tac", "blocks"),
        ["B2: B2 B3 B4 B5 B6", "B3: B3 B4 B5", "B4: B4"]
    );
    assert_eq!(
        folder.all("dominators available.tac", "edges"),
        ["entry: Test", "Test: Body Done", "Body: Then Else Join"]
    );
    assert_eq!(
        folder.all("post-dominators available.tac", "parent")[..2],
        ["Test: Done", "entry: Test"]
    );
    assert_eq!(folder.all("call-graph available.tac", "edges"), ["@main: @print"]);
}

#[test]
fn a_critical_edge_stops_morel_and_renvoise_but_not_lazy_code_motion() {
    let folder = with_examples();
    assert!(folder.all("morel-renvoise critical-edge.tac", "delete").is_empty());
    assert_eq!(folder.all("lcm critical-edge.tac", "insert"), ["Join.edge: a*b"]);
    assert_eq!(folder.all("lcm critical-edge.tac", "delete"), ["Join: a*b"]);
    assert_eq!(
        folder.all("morel-renvoise critical-edge.tac --passes split-edges", "insert"),
        ["Join.edge: a*b"]
    );
    assert_eq!(
        folder.all("morel-renvoise critical-edge.tac --passes split-edges", "delete"),
        ["Join: a*b"]
    );
}

#[test]
fn the_sets_of_lazy_code_motion() {
    let source = "in p, a, b\na := a + 1; if p goto Right\nLeft: x := a * b; goto Join\nRight: if b goto Last\nMore: print a\nLast: print b\nJoin: y := a * b";
    let (folder, product) =
        (Folder::new().with("in.tac", source), |expression: &str| expression.contains('*'));
    let blocks = |set| {
        folder
            .sets("lcm in.tac", set, product)
            .iter()
            .map(|line| line.split(':').next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(blocks("earliest"), ["Left", "Right"]);
    assert_eq!(blocks("later"), ["Left", "Right", "More", "Last.edge", "Last"]);
    assert_eq!(
        (blocks("insert"), blocks("delete")),
        (vec!["Last".to_owned()], vec!["Join".to_owned()])
    );
}

#[test]
fn chains_copies_and_invariants() {
    let source = "in n, a\nb := a\nLoop: s := b * 2; t := s + 1; u := t + i; i := i + 1; if i < n goto Loop\nEnd: return u";
    let folder = Folder::new().with("in.tac", source);
    assert_eq!(folder.all("live in.tac", "in"), ["entry: n a i", "Loop: n b i", "End: u"]);
    assert_eq!(
        folder.sets("reaching in.tac", "in", |definition| definition.starts_with('i')),
        ["entry: i@entry", "Loop: i@entry i@4", "End: i@4"]
    );
    assert_eq!(folder.all("use-def in.tac", "i@3"), ["Loop: i@entry i@4"]);
    assert_eq!(folder.all("def-use in.tac", "i@4"), ["Loop: 3 4 5"]);
    assert_eq!(folder.all("copies in.tac", "in"), ["Loop: b:=a", "End: b:=a"]);
    assert_eq!(
        folder.nodes("invariants in.tac")[0]["statements"].to_string(),
        r#"[{"number":1,"text":"s := b * 2"},{"number":2,"text":"t := s + 1"}]"#
    );
}

#[test]
fn every_analysis_works_on_both_forms_in_every_format() {
    let folder =
        with_examples().with("syntax.pir", include_str!("../../../../tests/pir/syntax.pir"));
    for kind in planish::viewer::Kind::ALL.iter().map(|kind| kind.names()[0]) {
        for input in ["available.tac", "available.tac -O2", "syntax.pir"] {
            assert!(!folder.nodes(&format!("{kind} {input} --steps")).is_empty(), "{kind} {input}");
        }
        assert!(
            folder
                .ok(&format!("analyze {kind} syntax.pir --format dot"))
                .stdout
                .starts_with("digraph {")
        );
    }
    assert!(
        folder
            .ok("analyze blocks syntax.pir --format dot")
            .stdout
            .contains(r#""0:loop" -> "0:done";"#)
    );
}

#[test]
fn an_index_out_of_range_is_reported_with_its_line() {
    let folder = Folder::new().with("in.tac", "in i\narray a[4], b[4]\nprint i; a[i] := 1\n");
    assert_eq!(folder.ok("run in.tac -- 3").stdout, "3\n");
    for index in ["4", "-1", "6", "2305843009213693952"] {
        let outcome = folder.expect(
            &format!("run in.tac -- {index}"),
            1,
            "array index out of range on line 3",
        );
        assert!(outcome.stderr.contains("in.tac:3:10"), "{outcome:?}");
    }
}

#[test]
fn the_commands_in_the_examples_run() {
    let folder = with_examples();
    for (name, text) in examples() {
        let commands: Vec<_> = text
            .lines()
            .filter_map(|line| line.split_once("planish ")?.1.split("  ").next())
            .collect();
        assert!(!commands.is_empty(), "{name} suggests no command");
        commands.into_iter().for_each(|command| drop(folder.ok(&command.replace("examples/", ""))));
    }
}
