//! Putting the record, the style sheets and the scripts into one file.

use std::fmt::Write;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::history::History;
use super::places::{File, Place, Places};

macro_rules! modules {
    ($($name:literal),*) => {
        [$((concat!("viewer/", $name, ".js"), include_str!(concat!("../../assets/", $name, ".js")))),*]
    };
}

/// Each script, with the name that it is imported by.
const MODULES: &[(&str, &str)] = &modules![
    "compare",
    "data",
    "dom",
    "drawing",
    "keys",
    "layout",
    "lineage",
    "listing",
    "main",
    "panels",
    "passes",
    "selection",
    "source",
    "state",
    "tokens"
];

const STYLE: &str = concat!(
    include_str!("../../assets/frame.css"),
    include_str!("../../assets/listing.css"),
    include_str!("../../assets/panels.css"),
);

#[derive(Serialize)]
struct Data<'a> {
    title: &'a str,
    files: Vec<File<'a>>,
    places: &'a IndexSet<Place>,
    functions: Vec<&'a History>,
}

pub(super) fn render(
    title: &str,
    places: &Places,
    functions: Vec<&History>,
    source: impl FnMut(&str) -> Option<String>,
) -> String {
    let imports: IndexMap<_, _> =
        MODULES.iter().map(|&(name, code)| (name, data_url(name, code))).collect();
    format!(
        include_str!("../../assets/page.html"),
        style = STYLE,
        imports = script_json(&imports),
        data = script_json(&Data {
            title,
            files: places.files(source),
            places: &places.all,
            functions
        }),
    )
}

/// JSON that cannot end the element that holds it, or start a comment there.
fn script_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("all keys are strings").replace('<', "\\u003c")
}

/// An address that holds a script, so that modules can import each other without being files.
fn data_url(name: &str, code: &str) -> String {
    let mut url = String::from("data:text/javascript;charset=utf-8,");
    for c in format!("{code}//# sourceURL={name}").chars() {
        match c {
            '%' | '#' | '?' | '\n' | '\r' | '\t' => _ = write!(url, "%{:02X}", u32::from(c)),
            _ => url.push(c),
        }
    }
    url
}
