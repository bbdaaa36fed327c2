//! `planish analyze`.

use anyhow::{Result, bail};
use planish::viewer::{Kind, Viewer};
use planish::{OptLevel, PassManager};

use crate::args::{AnalyzeArgs, Format, ViewFormat};
use crate::diagnostics::Usage;
use crate::input::Input;
use crate::output;

pub fn command(args: &AnalyzeArgs) -> Result<()> {
    let mut input = Input::load_verified(&args.input)?;
    let (pipeline, functions) =
        (input.adapt(args.choice.pipeline(OptLevel::O0)), input.functions_named(&args.function)?);
    // Once passes have run, the instructions no longer say what the statements do.
    let quotes_source = input.format == Format::Tac && pipeline.passes().is_empty();
    PassManager::new(pipeline).run(&mut input.module)?;
    let lines: Vec<_> = input.source.text.lines().collect();
    let quote = |location| planish::tac::statement_at(&lines, location);
    let mut viewer = Viewer::new(&input.module).functions(&functions).steps(args.steps);
    if quotes_source {
        viewer = viewer.quoting(&quote);
    }
    let text = match (&args.interchange[..], args.format) {
        ([], ViewFormat::Text) => viewer.view(args.kind).to_text(),
        ([], ViewFormat::Json) => viewer.view(args.kind).to_json(),
        ([], ViewFormat::Dot) => viewer.view(args.kind).to_dot(),
        (&[first, second], _) if let (Kind::Dag, Some(may)) = (args.kind, viewer.may_interchange(first, second)) => {
            format!("statements {first} and {second} {} be interchanged\n", if may { "may" } else { "may not" })
        }
        _ => bail!(Usage("--interchange goes with `dag`, and takes two statements of one block of one function, as `analyze blocks` numbers them".into())),
    };
    output::write(&args.output, text.as_bytes())
}
