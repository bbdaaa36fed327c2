//! Reading a module.

use std::fs::File;
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::{Context, Result, bail};
use planish::Pipeline;
use planish::ir::Module;
use planish::llvm::{self, CopiedFunction};
use planish::text;

use crate::args::{Format, InputArgs};
use crate::clif::Clif;
use crate::diagnostics::{Source, Usage, tell};

pub struct Input {
    pub module: Module,
    pub format: Format,
    pub source: Source,
    /// What else a `.clif` file has.
    pub clif: Option<Clif>,
}

/// A function that is copied through as it is.
pub struct Untranslated {
    /// With its `@` or `%`.
    pub name: String,
    pub line: usize,
    pub reason: String,
}

impl Input {
    pub fn load_verified(args: &InputArgs) -> Result<Self> {
        let input = Self::load(args, NonZeroUsize::MIN)?;
        match &planish::verify(&input.module)[..] {
            [] => Ok(input),
            violations => Err(input.source.violations(violations)),
        }
    }

    /// The names that `--function` gave, without their `@`, if the module defines them all.
    pub fn functions_named(&self, names: &[String]) -> Result<Vec<String>> {
        let names: Vec<_> = names
            .iter()
            .map(|name| name.strip_prefix(['@', '%']).unwrap_or(name).to_owned())
            .collect();
        match names.iter().find(|name| self.module.find_function(name).is_none()) {
            Some(name) => bail!(Usage(format!("--function: the module defines no `@{name}`"))),
            None => Ok(names),
        }
    }

    /// Reads a module, and brings one from an older file up to date.
    pub fn load(args: &InputArgs, threads: NonZeroUsize) -> Result<Self> {
        let mut input = Self::load_as_written(args, threads)?;
        llvm::upgrade(&mut input.module);
        Ok(input)
    }

    /// Reads a module that is to be written again unchanged.
    pub fn load_as_written(args: &InputArgs, threads: NonZeroUsize) -> Result<Self> {
        let is_stdin = args.path == Path::new("-");
        let name = if is_stdin { "<stdin>".to_owned() } else { args.path.display().to_string() };
        let format = args.from.or_else(|| Format::of(&args.path));
        let unknown_format = || {
            Usage(format!("the format of {name} cannot be told from its name; give it with --from"))
        };
        if is_stdin && format.is_none() {
            bail!(unknown_format());
        }
        let bytes = if is_stdin {
            read_all(io::stdin(), 0)
        } else {
            File::open(&args.path).and_then(|file| read_all(&file, file.metadata()?.len()))
        };
        let bytes = bytes.with_context(|| format!("cannot read {name}"))?;
        if llvm::is_bitcode(&bytes) {
            bail!(
                "{name} is LLVM bitcode; turn it into text with `llvm-dis`, or make it with `clang -S -emit-llvm`"
            );
        }
        let format = format.ok_or_else(unknown_format)?;
        let mut source = Source { text: text::decode(bytes), name, ..Source::default() };
        let (module, clif, left) = parse(&mut source, format, threads)?;
        report_untranslated(&source.name, &left, args.strict)?;
        Ok(Self { module, format, source, clif })
    }

    /// A pipeline as it is to be run on this input.
    pub fn adapt(&self, pipeline: Pipeline) -> Pipeline {
        self.clif.as_ref().map(|clif| clif.adapt(&pipeline)).unwrap_or(pipeline)
    }
}

/// Reads what is expected to have `size` bytes, but may never end.
fn read_all(source: impl Read, size: u64) -> io::Result<Vec<u8>> {
    let (most, mut bytes) = (text::MOST_BYTES as u64, Vec::new());
    if size <= most {
        bytes.try_reserve_exact(size as usize)?;
        if source.take(most + 1).read_to_end(&mut bytes)? as u64 <= most {
            return Ok(bytes);
        }
    }
    Err(io::Error::other("it is over 1 GiB; split the module"))
}

fn parse(
    source: &mut Source,
    format: Format,
    threads: NonZeroUsize,
) -> Result<(Module, Option<Clif>, Vec<Untranslated>)> {
    let mut left = Vec::new();
    let module = match format {
        Format::Clif => {
            return Clif::read(source).map(|(module, clif, left)| (module, Some(clif), left));
        }
        Format::Pir => text::parse_with_positions(&source.text).map(|(module, positions)| {
            source.positions = positions;
            module
        }),
        Format::Tac => planish::tac::read(&source.name, &source.text),
        Format::Ll => llvm::read_in_parallel(&source.text, threads).map(|translation| {
            // Nothing will point into it, and it is larger than the module.
            source.text = String::new();
            left.extend(translation.copied_through.iter().map(
                |CopiedFunction { name, cause, line, .. }| Untranslated {
                    name: format!("@{name}"),
                    line: *line,
                    reason: format!("it uses {cause}"),
                },
            ));
            translation.module
        }),
    };
    Ok((module.map_err(|error| source.error(error.span, &error.message))?, None, left))
}

pub fn report_untranslated(file: &str, functions: &[Untranslated], strict: bool) -> Result<()> {
    let Some(Untranslated { name, line, reason }) = functions.first() else { return Ok(()) };
    if strict {
        for Untranslated { name, line, reason } in functions {
            tell(format_args!("error: {file}:{line}: {name} cannot be translated: {reason}\n"));
        }
        bail!("without --strict, such functions are copied through unoptimized");
    }
    let others = match functions.len() - 1 {
        0 => String::new(),
        1 => "; so is one more function, which --strict names".to_owned(),
        more => format!("; so are {more} more functions, which --strict lists"),
    };
    tell(format_args!(
        "warning: {file}:{line}: {name} is copied through unoptimized: {reason}{others}\n"
    ));
    Ok(())
}
