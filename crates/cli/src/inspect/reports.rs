//! `--remarks` and `--html`: the output that points into the source.

use std::fs;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use planish::ir::{Inst, Location, Module, Notes};
use planish::viewer::{Page, Remarks, TooLarge};

use super::{InspectArgs, RemarkFormat};
use crate::args::Format;
use crate::diagnostics::{Source, Usage, tell};
use crate::input::Input;
use crate::output;

/// A larger file is not taken for source code.
const LARGEST_SOURCE: u64 = 256 << 20;

pub type Reports = (Option<Remarks>, Option<Page>);

impl InspectArgs {
    /// The format of the remarks, if any flag asks for them.
    fn remark_format(&self) -> Option<RemarkFormat> {
        let is_implied = self.remarks_file.is_some() || !self.remarks_of.is_empty();
        let is_json = self
            .remarks_file
            .as_ref()
            .and_then(|path| path.extension())
            .is_some_and(|end| end == "json");
        self.remarks.or(is_implied.then_some(if is_json {
            RemarkFormat::Json
        } else {
            RemarkFormat::Text
        }))
    }

    /// Refuses to write a report over the input.
    pub(super) fn spare_input(&self, source: &Source) -> Result<()> {
        let input = fs::canonicalize(&source.name).ok();
        let mut paths = self.html.iter().chain(&self.remarks_file);
        match paths.find(|path| input.is_some() && fs::canonicalize(path).ok() == input) {
            Some(path) => {
                bail!(Usage(format!("{} is the input; name another file", path.display())))
            }
            None => Ok(()),
        }
    }

    pub(super) fn reports(&self, module: &Module, functions: &[String]) -> Result<Reports> {
        let remarks = self
            .remark_format()
            .map(|_| Remarks::default().functions(functions).passes(&self.remarks_of));
        let page = self.html.as_ref().map(|_| Page::new(module, functions));
        Ok((remarks, page.transpose().map_err(choose_functions)?))
    }

    /// A `.pir` file that names no source is its own. This is a copy of such a module whose
    /// instructions are located at their lines, which the dumps and the output must not show.
    pub(super) fn located_copy(
        &self,
        Input { module, format, source, .. }: &Input,
    ) -> Option<Module> {
        let is_wanted = self.html.is_some() || self.remark_format().is_some();
        if !is_wanted || *format != Format::Pir || module.decls().scopes().len() > 0 {
            return None;
        }
        let mut module = module.clone();
        let scope = module.decls_mut().add_scope(&source.name, None, Notes::NONE);
        let line_ends = source.text.match_indices('\n').map(|(offset, _)| offset + 1);
        let starts: Vec<_> = [0].into_iter().chain(line_ends).collect();
        let locate = |offset| {
            let line = starts.partition_point(|&start| start <= offset);
            Location::new(scope, line as u32, (offset - starts[line - 1] + 1) as u32)
        };
        for func in module.functions_mut().1 {
            for inst in (0..func.inst_count() as u32).map(Inst::from_u32) {
                func.set_location(inst, source.positions.inst(func.symbol(), inst).map(locate));
            }
        }
        Some(module)
    }

    pub(super) fn write_reports(&self, (remarks, page): Reports, input: &Input) -> Result<()> {
        let source = &input.source;
        if let Some((remarks, format)) = remarks.zip(self.remark_format()) {
            let text = match format {
                RemarkFormat::Text => remarks.to_text(),
                RemarkFormat::Json => remarks.to_json(),
            };
            // Nothing must get between a program and its JSON.
            let may_speak = self.remarks_file.is_some() || matches!(format, RemarkFormat::Text);
            if may_speak && input.format == Format::Ll && input.module.decls().scopes().len() == 0 {
                tell("note: the input has no source lines; give clang -gline-tables-only\n");
            }
            match &self.remarks_file {
                Some(path) => output::write(path, text.as_bytes())?,
                None => tell(text),
            }
        }
        if let Some((page, path)) = page.zip(self.html.as_ref()) {
            let html = page.to_html(&source.name, |file| read_source(source, file));
            output::write(path, html.map_err(choose_functions)?.as_bytes())?;
        }
        Ok(())
    }
}

fn choose_functions(error: TooLarge) -> anyhow::Error {
    anyhow!(Usage(format!("--html: {error}\nChoose functions with --function NAME,NAME.")))
}

/// The text of a file that a location names: the input itself, or one found from here or from the
/// input's folder.
fn read_source(input: &Source, file: &str) -> Option<String> {
    if file == input.name {
        return Some(input.text.clone());
    }
    let is_source = |path: &&Path| {
        fs::metadata(path).is_ok_and(|data| data.is_file() && data.len() <= LARGEST_SOURCE)
    };
    let beside = Path::new(&input.name).with_file_name(file);
    let path = [Path::new(file), &beside].into_iter().find(is_source)?;
    fs::read(path).ok().map(planish::text::decode)
}
