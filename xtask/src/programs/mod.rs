//! Real programs as unoptimized LLVM text. Their sources come from published Cargo packages;
//! each one's `main` is in `drivers/`.

pub mod rust;
mod table;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::tools::{CLANG, FRONT_END, root, run, work_folder};
use table::{FURTHER, PROGRAMS, WITH_EXCEPTIONS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Language {
    C,
    Cpp,
    Rust,
}

#[derive(Debug)]
pub struct Program {
    pub name: &'static str,
    language: Language,
    /// The package that ships the source, its version, and the folder within it.
    package: Option<[&'static str; 3]>,
    /// The C or C++ files, without their extension, or the folders whose C files are all meant.
    files: &'static str,
    /// For clang, which runs in that folder.
    flags: &'static [&'static str],
}

/// The programs with these names, or the first six.
pub fn select(names: &[String]) -> Result<Vec<&'static Program>> {
    let known = || PROGRAMS.iter().chain(&FURTHER).chain(&WITH_EXCEPTIONS);
    let find = |name: &String| {
        known().find(|program| program.name == name).with_context(|| {
            format!(
                "there is no program `{name}`; there are {:?}",
                Vec::from_iter(known().map(|program| program.name))
            )
        })
    };
    if names.is_empty() { Ok(PROGRAMS.iter().collect()) } else { names.iter().map(find).collect() }
}

impl Program {
    /// The program as one module, which is built the first time.
    pub fn module(&self, with_debug_info: bool) -> Result<PathBuf> {
        let folder = work_folder(if with_debug_info { "programs-g" } else { "programs" })?;
        let (module, scratch) =
            (folder.join(format!("{}.ll", self.name)), tempfile::tempdir_in(&folder)?);
        if module.exists() {
            return Ok(module);
        }
        let driver = root().join(format!("xtask/drivers/{}.{}", self.name, self.extension()));
        let units = match self.language {
            Language::Rust => rust::units(&driver, self.package, with_debug_info, scratch.path())?,
            _ => self.units(driver, with_debug_info, scratch.path())?,
        };
        let linked = scratch.path().join("linked.ll");
        run(Command::new("llvm-link-22").args(units).args(["-S", "-o"]).arg(&linked))?;
        fs::rename(linked, &module)?;
        Ok(module)
    }

    /// What the linker needs besides the program and the C library.
    pub fn libraries(&self) -> Result<Vec<String>> {
        match self.language {
            Language::C => Ok(Vec::new()),
            Language::Cpp => Ok(vec!["-lstdc++".to_owned()]),
            Language::Rust => rust::libraries(),
        }
    }

    fn extension(&self) -> &'static str {
        match self.language {
            Language::C => "c",
            Language::Cpp => "cpp",
            Language::Rust => "rs",
        }
    }

    /// Compiles each file with clang, and returns the modules.
    fn units(
        &self,
        driver: PathBuf,
        with_debug_info: bool,
        scratch: &Path,
    ) -> Result<Vec<PathBuf>> {
        let (mut sources, mut library) = (vec![driver], scratch.to_owned());
        if let Some([name, version, within]) = self.package {
            library = fetch(name, version, scratch)?.join(within);
            sources.extend(self.sources(&library)?);
        }
        let compile = |(number, source): (usize, &PathBuf)| {
            let (unit, mut clang) = (scratch.join(format!("{number}.ll")), Command::new(CLANG));
            clang.current_dir(&library).args(FRONT_END).arg("-I.").args(self.flags);
            run(clang.args(with_debug_info.then_some("-g")).arg(source).arg("-o").arg(&unit))?;
            Ok(unit)
        };
        sources.iter().enumerate().map(compile).collect()
    }

    fn sources(&self, library: &Path) -> Result<Vec<PathBuf>> {
        let mut sources = Vec::new();
        for path in self.files.split(' ').map(|file| library.join(file)) {
            match fs::read_dir(&path) {
                Ok(entries) => sources.extend(
                    entries
                        .flatten()
                        .map(|entry| entry.path())
                        .filter(|path| path.extension().is_some_and(|extension| extension == "c")),
                ),
                Err(_) => sources.push(path.with_extension(self.extension())),
            }
        }
        sources.sort();
        Ok(sources)
    }
}

/// Has Cargo download a package, and returns its folder.
fn fetch(name: &str, version: &str, scratch: &Path) -> Result<PathBuf> {
    let manifest = format!(
        "[package]\nname = 'fetch'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n[workspace]\n\
         [dependencies]\n{name} = {{ version = '={version}', default-features = false }}\n"
    );
    fs::write(scratch.join("Cargo.toml"), manifest)?;
    let metadata = run(Command::new(env!("CARGO"))
        .args(["metadata", "--format-version=1"])
        .current_dir(scratch))?;
    let metadata: serde_json::Value = serde_json::from_str(&metadata)?;
    let package = metadata["packages"]
        .as_array()
        .into_iter()
        .flatten()
        .find(|package| package["name"] == name);
    let folder = package.and_then(|package| Path::new(package["manifest_path"].as_str()?).parent());
    folder.map(Path::to_owned).with_context(|| format!("cargo did not fetch {name}"))
}
