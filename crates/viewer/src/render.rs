//! Every view is a list of graphs whose nodes carry named lists. Here they become text, JSON and DOT.

use std::fmt::Write;

use serde_json::{Map, Value, json};

use crate::Kind;

/// A name and a list: `in` and `y*z, z/n`.
pub(crate) type Field = (String, Vec<String>);

pub(crate) fn field(name: impl Into<String>, items: impl IntoIterator<Item = String>) -> Field {
    (name.into(), items.into_iter().collect())
}

/// A block, a loop, a function or a node of a DAG.
#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub name: String,
    /// Each with its number.
    pub statements: Vec<(usize, String)>,
    pub fields: Vec<Field>,
    /// The names of the nodes that it points to.
    pub edges: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Section {
    pub name: String,
    pub nodes: Vec<Node>,
    /// The nodes' fields after each round of the solver.
    pub rounds: Vec<Vec<Node>>,
}

/// The result of an analysis, ready to be shown.
#[derive(Clone, Debug)]
pub struct View {
    kind: Kind,
    sections: Vec<Section>,
}

impl View {
    pub(crate) fn new(kind: Kind, sections: Vec<Section>) -> Self {
        Self { kind, sections }
    }

    /// For a terminal.
    pub fn to_text(&self) -> String {
        let mut text = String::new();
        for section in &self.sections {
            _ = writeln!(
                text,
                "{}{}: {}",
                if text.is_empty() { "" } else { "\n" },
                section.name,
                self.kind.names()[0]
            );
            for (number, round) in (1..).zip(&section.rounds) {
                text += &format!("\nround {number}\n{}", table(round));
            }
            for node in &section.nodes {
                let arrow = if node.edges.is_empty() { "" } else { " -> " };
                _ = writeln!(text, "\n{}{arrow}{}", node.name, node.edges.join(", "));
                node.lines().for_each(|line| text.extend(["  ", &line, "\n"]));
            }
        }
        text
    }

    /// An object with `analysis` and `graphs`. A graph has a `name`, `nodes` and `rounds`; a node has
    /// a `name`, `statements`, `edges`, and a list for each of its sets.
    pub fn to_json(&self) -> String {
        let node = |node: &Node| {
            let statements: Vec<_> = node
                .statements
                .iter()
                .map(|(number, text)| json!({ "number": number, "text": text }))
                .collect();
            let common = [
                ("name", json!(node.name)),
                ("statements", json!(statements)),
                ("edges", json!(node.edges)),
            ];
            let fields = node.fields.iter().map(|(name, items)| (name.as_str(), json!(items)));
            Value::Object(
                fields
                    .chain(common)
                    .map(|(name, value)| (name.to_owned(), value))
                    .collect::<Map<_, _>>(),
            )
        };
        let nodes = |nodes: &Vec<Node>| nodes.iter().map(node).collect::<Vec<_>>();
        let graph = |section: &Section| json!({ "name": section.name, "nodes": nodes(&section.nodes), "rounds": section.rounds.iter().map(nodes).collect::<Vec<_>>() });
        format!(
            "{:#}\n",
            json!({ "analysis": self.kind.names()[0], "graphs": self.sections.iter().map(graph).collect::<Vec<_>>() })
        )
    }

    /// For Graphviz: one graph, with a cluster for each function.
    pub fn to_dot(&self) -> String {
        let escape =
            |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let mut dot = String::from("digraph {\n  node [shape=box, fontname=monospace];\n");
        for (number, section) in self.sections.iter().enumerate() {
            let id = |name: &str| format!("\"{number}:{}\"", escape(name));
            _ = writeln!(
                dot,
                "  subgraph cluster_{number} {{\n    label=\"{}\";",
                escape(&section.name)
            );
            for node in &section.nodes {
                let label: String = [node.name.clone()]
                    .into_iter()
                    .chain(node.lines())
                    .map(|line| escape(&line) + "\\l")
                    .collect();
                _ = writeln!(dot, "    {} [label=\"{label}\"];", id(&node.name));
                node.edges
                    .iter()
                    .for_each(|to| _ = writeln!(dot, "    {} -> {};", id(&node.name), id(to)));
            }
            dot += "  }\n";
        }
        dot + "}\n"
    }
}

fn list(items: &[String]) -> String {
    if items.is_empty() { "-".to_owned() } else { items.join(", ") }
}

impl Node {
    fn lines(&self) -> impl Iterator<Item = String> {
        let width =
            self.fields.iter().map(|field| field.0.chars().count()).max().unwrap_or(0).max(4);
        let statements = self.statements.iter().map(|(number, text)| format!("{number:3}: {text}"));
        statements.chain(
            self.fields.iter().map(move |(name, items)| format!("{name:width$}  {}", list(items))),
        )
    }
}

/// A row for each node and a column for each field.
fn table(nodes: &[Node]) -> String {
    let row = |name: &str, cells: Vec<String>| [vec![name.to_owned()], cells].concat();
    let heading = nodes
        .first()
        .map(|node| row("", node.fields.iter().map(|field| field.0.clone()).collect()));
    let rows: Vec<_> =
        heading
            .into_iter()
            .chain(nodes.iter().map(|node| {
                row(&node.name, node.fields.iter().map(|field| list(&field.1)).collect())
            }))
            .collect();
    // One very long cell must not push all other rows as far out.
    let width = |column: usize| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(60)
    };
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")).collect::<String>()
    };
    rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
}
