//! Planish as a user gets it: from its packages, and from a git URL, both outside the checkout.
//!
//! The clone is of the last commit.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::tools::{self, root, work_folder};

pub fn run() -> Result<()> {
    let (scratch, target) = (tempfile::tempdir()?, work_folder("package")?);
    let (scratch, cargo) = (scratch.path(), Cargo { target });
    ensure_lean(&cargo)?;

    let packages = cargo.target.join("package");
    _ = fs::remove_dir_all(&packages);
    // They are built below. Cargo's own check would take any earlier package of this version from its cache.
    cargo.run(root(), &["package", "--workspace", "--allow-dirty", "--no-verify"])?;
    let from_packages = scratch.join("packages");
    let cli = unpack(&packages, &from_packages)?;
    try_out(&cargo, &from_packages, &["--path", &cli.to_string_lossy()], "'*'")?;
    println!("packages: ok");

    let url = format!("file://{}", scratch.join("planish.git").display());
    tools::run(
        Command::new("git")
            .args(["clone", "--bare"])
            .arg(root())
            .arg("planish.git")
            .current_dir(scratch),
    )?;
    try_out(
        &cargo,
        &scratch.join("git"),
        &["--git", &url, "planish-cli"],
        &format!("{{ git = '{url}' }}"),
    )?;
    println!("git: ok");
    Ok(())
}

/// Cargo with one folder and one quick profile for every build, so that they share dependencies.
struct Cargo {
    target: PathBuf,
}

impl Cargo {
    fn run(&self, folder: &Path, args: &[&str]) -> Result<String> {
        let mut command = Command::new(env!("CARGO"));
        command.env("CARGO_TARGET_DIR", &self.target).env("CARGO_INCREMENTAL", "0");
        command.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
        tools::run(command.args(args).current_dir(folder))
    }
}

/// Without its default features, the library brings no back end and nothing of the command's.
fn ensure_lean(cargo: &Cargo) -> Result<()> {
    let tree =
        ["tree", "--package=planish", "--no-default-features", "--edges=normal", "--prefix=none"];
    let tree = cargo.run(root(), &tree)?;
    let unwanted = [
        "planish-cranelift",
        "planish-llvm",
        "cranelift-codegen",
        "clap",
        "indicatif",
        "annotate-snippets",
    ];
    match tree.lines().find(|line| unwanted.iter().any(|name| line.starts_with(name))) {
        Some(line) => anyhow::bail!("without default features, `planish` depends on {line}"),
        None => Ok(()),
    }
}

/// Unpacks the packages into `folder`, and has Cargo take them there for their published selves.
/// Returns the folder of the command's.
fn unpack(packages: &Path, folder: &Path) -> Result<PathBuf> {
    fs::create_dir_all(folder.join(".cargo"))?;
    let (mut config, mut cli) = (String::from("[patch.crates-io]\n"), None);
    for entry in fs::read_dir(packages)? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        let Some(stem) = file.strip_suffix(".crate") else { continue };
        tools::run(Command::new("tar").arg("xf").arg(packages.join(&file)).current_dir(folder))?;
        match stem.rsplit_once('-').map_or(stem, |(name, _version)| name) {
            "planish-cli" => cli = Some(folder.join(stem)),
            name => config += &format!("{name} = {{ path = '{stem}' }}\n"),
        }
    }
    fs::write(folder.join(".cargo/config.toml"), config)?;
    cli.context("the command has not been packaged")
}

/// In `folder`, installs the command and runs an example, then runs the README's snippet in a new
/// crate that has `dependency` for `planish`.
fn try_out(cargo: &Cargo, folder: &Path, source: &[&str], dependency: &str) -> Result<()> {
    fs::create_dir_all(folder.join("user/src"))?;
    cargo.run(folder, &[&["install", "--debug", "--root=installed"], source].concat())?;
    let mut planish = Command::new(folder.join("installed/bin/planish"));
    planish.args(["run", "--jit", "-O2"]).arg(root().join("examples/invariant.pir"));
    let sum = tools::run(planish.args(["--", "1000", "6", "7"]))?;
    ensure!(sum == "505500\n", "the example prints {sum}");

    let readme = fs::read_to_string(root().join("README.md"))?;
    let snippet = readme.split("```").find_map(|block| block.strip_prefix("rust\n"));
    fs::write(folder.join("user/src/main.rs"), snippet.context("the README has no Rust snippet")?)?;
    let manifest = format!(
        "[package]\nname = 'user'\nedition = '2024'\n[dependencies]\nplanish = {dependency}\n"
    );
    fs::write(folder.join("user/Cargo.toml"), manifest)?;
    cargo.run(&folder.join("user"), &["run"]).map(drop)
}
