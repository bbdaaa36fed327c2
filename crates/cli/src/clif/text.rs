//! Parsing a `.clif` file, by `cranelift-reader`.

use anyhow::{Result, anyhow};
use cranelift_codegen::ir::{Function, Inst};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::verify_function;
use cranelift_entity::SecondaryMap;
use cranelift_reader::{Details, IsaSpec, ParseOptions, RunCommand, parse_run_command, parse_test};
use planish::cranelift::bridge::{Name, instructions};
use planish::ir::HashSet;

use crate::diagnostics::Source;
use crate::input::Untranslated;

/// The architectures that functions can be optimized for, this machine's first.
const ARCHITECTURES: [&str; 3] = [std::env::consts::ARCH, "x86_64", "aarch64"];
/// The reader makes room for every number below the highest, so that may be only this far beyond the length of the text.
const SPARE_NUMBERS: u64 = 100_000;

pub(super) struct File {
    /// What precedes the functions, with only the targets of one architecture.
    pub header: String,
    /// The first of those, or else this machine.
    pub isa: OwnedTargetIsa,
    pub functions: Vec<Parsed>,
}

pub(super) struct Parsed {
    pub func: Function,
    pub line: usize,
    pub lines: SecondaryMap<Inst, u32>,
    pub commands: Vec<Command>,
}

/// A `; run:` or `; print:` line.
pub(super) struct Command {
    pub text: String,
    pub line: usize,
    pub parsed: RunCommand,
}

impl Parsed {
    pub fn untranslated(&self, reason: String) -> Untranslated {
        Untranslated { name: self.func.name.to_string(), line: self.line, reason }
    }
}

impl File {
    pub fn parse(source: &Source) -> Result<Self> {
        check_numbers(source)?;
        let (text, header) = for_one_architecture(source)?;
        let parsed = crate::panics::quietly(|| Ok(parse_test(&text, ParseOptions::default())))
            .map_err(|panic| anyhow!("{}: Cranelift's reader fails: {panic}", source.name))?
            .map_err(|error| source.error_on_line(error.location.line_number, &error.message))?;
        let isa = match parsed.isa_spec {
            IsaSpec::Some(mut targets) => targets.swap_remove(0),
            IsaSpec::None(flags) => {
                cranelift_native::builder().map_err(|it| anyhow!(it))?.finish(flags)?
            }
        };
        let (mut functions, mut names) = (Vec::new(), HashSet::default());
        let starts: Vec<_> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let line_of = |part: &str| {
            1 + starts.partition_point(|&it| it < part.as_ptr().addr() - text.as_ptr().addr())
        };
        for (func, details) in parsed.functions {
            if !names.insert(Name::own(&func)) {
                let message = format!("`{}` is defined twice", func.name);
                return Err(source.error_on_line(details.location.line_number, &message));
            }
            verify(source, &func, &details, &isa)?;
            functions.push(with_details(source, func, &details, line_of)?);
        }
        Ok(Self { header, isa, functions })
    }
}

fn verify(
    source: &Source,
    func: &Function,
    details: &Details<'_>,
    isa: &OwnedTargetIsa,
) -> Result<()> {
    let verdict = crate::panics::quietly(|| Ok(verify_function(func, &**isa)));
    let (place, message) = match verdict {
        Ok(Ok(())) => return Ok(()),
        Ok(Err(errors)) => {
            (details.map.location(errors.0[0].location), errors.0[0].message.clone())
        }
        Err(panic) => (None, format!("Cranelift's verifier fails: {panic}")),
    };
    Err(source.error_on_line(place.unwrap_or(details.location).line_number, &message))
}

fn with_details(
    source: &Source,
    func: Function,
    details: &Details<'_>,
    line_of: impl Fn(&str) -> usize,
) -> Result<Parsed> {
    let (mut lines, mut commands) = (SecondaryMap::new(), Vec::new());
    for inst in instructions(&func) {
        lines[inst] = details.map.location(inst.into()).map_or(0, |at| at.line_number as u32);
    }
    for comment in &details.comments {
        let line = line_of(comment.text);
        let parsed = crate::panics::quietly(|| {
            parse_run_command(comment.text, &func.signature).map_err(|it| anyhow!(it.message))
        });
        let parsed = parsed.map_err(|error| source.error_on_line(line, &error.to_string()))?;
        commands.extend(parsed.map(|parsed| Command {
            text: comment.text.trim_end().to_owned(),
            line,
            parsed,
        }));
    }
    Ok(Parsed { func, line: details.location.line_number, lines, commands })
}

fn code_of(line: &str) -> &str {
    line.split(';').next().unwrap_or_default().trim()
}

fn check_numbers(source: &Source) -> Result<()> {
    let most = source.text.len() as u64 + SPARE_NUMBERS;
    let is_too_high = |word: &str| {
        let digits = ["v", "ss", "dss", "dt", "gv", "sig", "fn", "block", "region"]
            .iter()
            .find_map(|it| word.strip_prefix(it));
        digits.and_then(|digits| digits.parse::<u64>().ok()).is_some_and(|number| number > most)
    };
    for (number, line) in (1..).zip(source.text.lines()) {
        let mut words =
            code_of(line).split(|it: char| !it.is_ascii_alphanumeric() && !matches!(it, '%' | '_'));
        if let Some(word) = words.find(|word| is_too_high(word)) {
            return Err(
                source.error_on_line(number, &format!("the number of `{word}` is too high"))
            );
        }
    }
    Ok(())
}

/// The text with blank lines for the targets of other architectures and for the settings that only those have,
/// and the header without such lines. What is optimized for one architecture may be wrong on another.
fn for_one_architecture(source: &Source) -> Result<(String, String)> {
    let mut lines: Vec<_> = source.text.lines().map(Some).collect();
    let end =
        lines.iter().flatten().take_while(|line| !code_of(line).starts_with("function")).count();
    let argument = |line: Option<&str>, command: &str| {
        let mut words = code_of(line?).split_whitespace();
        words.next().filter(|&first| first == command)?;
        words.next().map(|word| word.split('-').next().unwrap_or(word).to_owned())
    };
    let targets: Vec<_> =
        (0..end).filter_map(|index| Some((index, argument(lines[index], "target")?))).collect();
    let last_of = |wanted: &&str| targets.iter().rfind(|target| target.1 == *wanted);
    match (ARCHITECTURES.iter().find_map(last_of), targets.first()) {
        (Some((last, chosen)), _) => {
            targets
                .iter()
                .filter(|target| target.1 != *chosen)
                .for_each(|target| lines[target.0] = None);
            lines[*last..end]
                .iter_mut()
                .filter(|line| argument(**line, "set").is_some())
                .for_each(|line| *line = None);
        }
        (None, Some(first)) => {
            return Err(source.error_on_line(first.0 + 1, "no target is `x86_64` or `aarch64`"));
        }
        (None, None) => {}
    }
    let header = lines[..end].iter().flatten().flat_map(|&line| [line, "\n"]).collect();
    Ok((lines.into_iter().flat_map(|line| [line.unwrap_or_default(), "\n"]).collect(), header))
}
