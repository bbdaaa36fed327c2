//! Rust programs as unoptimized LLVM text.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::tools::run;

/// Makes rustc give what it hands its own optimizer, with the standard library left out.
pub const FRONT_END: [&str; 5] = [
    "-Copt-level=2",
    "-Cno-prepopulate-passes",
    "-Cprefer-dynamic",
    "-Ccodegen-units=1",
    "--emit=llvm-ir",
];

/// Compiles a program and the package that it uses, and returns the module of each crate.
pub fn units(
    main: &Path,
    package: Option<[&str; 3]>,
    with_debug_info: bool,
    scratch: &Path,
) -> Result<Vec<PathBuf>> {
    let dependency =
        package.map_or(String::new(), |[name, version, _]| format!("{name} = '={version}'"));
    let manifest = format!(
        "[package]\nname = 'program'\nedition = '2021'\n[[bin]]\nname = 'program'\npath = '{}'\n\
         [profile.release]\ndebug = {with_debug_info}\n[workspace]\n[dependencies]\n{dependency}\n",
        main.display()
    );
    fs::write(scratch.join("Cargo.toml"), manifest)?;
    // With a target named, build scripts are compiled as usual.
    let host = ask("host-tuple")?;
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--target-dir", "target", "--target", &host]);
    run(cargo.env("RUSTFLAGS", FRONT_END.join(" ")).current_dir(scratch))?;
    files_in(&scratch.join(format!("target/{host}/release/deps")), |name| name.ends_with(".ll"))
}

/// The arguments that link a program with the standard library.
pub fn libraries() -> Result<Vec<String>> {
    let folder = ask("target-libdir")?;
    let is_needed = |name: &str| {
        (name.starts_with("libstd-") && name.ends_with(".so"))
            || (name.starts_with("libcompiler_builtins-") && name.ends_with(".rlib"))
    };
    let files = files_in(Path::new(&folder), is_needed)?.into_iter().rev();
    Ok(files
        .map(|file| file.display().to_string())
        .chain([format!("-Wl,-rpath,{folder}")])
        .collect())
}

fn ask(what: &str) -> Result<String> {
    Ok(run(Command::new("rustc").args(["--print", what]))?.trim().to_owned())
}

fn files_in(folder: &Path, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder)?.flatten();
    let wanted = entries.filter(|entry| entry.file_name().to_str().is_some_and(&is_wanted));
    let mut files: Vec<_> = wanted.map(|entry| entry.path()).collect();
    files.sort();
    Ok(files)
}
