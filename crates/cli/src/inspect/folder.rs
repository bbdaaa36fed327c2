//! `--dump-dir`: dumps as numbered files.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use planish::ir::Module;
use planish::viewer::Dump;
use planish::{Pipeline, Step};

use crate::diagnostics::Usage;
use crate::output;

/// All the files together may hold this many instructions, which is some hundreds of megabytes.
const MOST_INSTRUCTIONS: usize = 12_000_000;
/// How much of a function's name goes into that of a file.
const LONGEST_NAME: usize = 80;

pub struct Folder<'a> {
    path: PathBuf,
    pipeline: &'a Pipeline,
    /// The number of the last file. It starts from those that are there, so none is replaced.
    last: u64,
    /// After an error, nothing more is written.
    outcome: Result<()>,
}

impl<'a> Folder<'a> {
    /// Makes the folder, unless the dumps around the `chosen` passes would be too much.
    pub fn open(
        path: &Path,
        module: &Module,
        functions: &[String],
        pipeline: &'a Pipeline,
        chosen: [&[String]; 2],
    ) -> Result<Self> {
        let functions =
            if functions.is_empty() { module.functions().len() } else { functions.len() };
        let dumps = |step: &Step| {
            let is_named =
                |names: &&&[String]| names.iter().any(|name| name == "all" || name == step.name());
            chosen.iter().filter(is_named).count()
                * if matches!(step, Step::Module(_)) { 1 } else { functions }
        };
        // A pass that changes the form can run without being listed.
        let files = pipeline.passes().iter().map(dumps).sum::<usize>().max(functions);
        let size: usize = module.functions().iter().map(|func| func.all_insts().count()).sum();
        if files > 1 && files.saturating_mul(size) > MOST_INSTRUCTIONS {
            bail!(Usage(format!(
                "--dump-dir: {files} copies of a module of {size} instructions are too many; choose \
                 functions with --function, and passes with --dump-before or --dump-after"
            )));
        }
        let entries = fs::create_dir_all(path).and_then(|()| fs::read_dir(path));
        let entries = entries.with_context(|| format!("cannot write in {}", path.display()))?;
        let number = |entry: fs::DirEntry| {
            entry.file_name().to_str()?.strip_suffix(".pir")?.split_once('-')?.0.parse::<u32>().ok()
        };
        let last = entries.flatten().filter_map(number).max().unwrap_or(0).into();
        Ok(Self { path: path.to_owned(), pipeline, last, outcome: Ok(()) })
    }

    pub fn add(&mut self, Dump { function, pass, moment, text, .. }: &Dump) {
        let is_module_pass = |step: &Step| matches!(step, Step::Module(_)) && step.name() == pass;
        let subject =
            if self.pipeline.passes().iter().any(is_module_pass) { "module" } else { function };
        let portable = |c: char| if c.is_ascii_alphanumeric() || c == '.' { c } else { '_' };
        let subject: String = subject.chars().take(LONGEST_NAME).map(portable).collect();
        if self.outcome.is_ok() {
            self.last += 1;
            let name = format!("{:04}-{subject}-{moment}-{pass}.pir", self.last);
            self.outcome = output::write(&self.path.join(name), text.as_bytes());
        }
    }

    pub fn close(self) -> Result<()> {
        self.outcome
    }
}
