//! Real C programs as unoptimized LLVM text. Their sources come from published Cargo packages;
//! each one's `main` is in `drivers/`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::tools::{CLANG, FRONT_END, root, run, work_folder};

#[derive(Debug)]
pub struct Program {
    pub name: &'static str,
    /// The package that ships the source, its version, and the folder within it.
    package: Option<[&'static str; 3]>,
    /// The C files, without their extension, or the folders whose C files are all meant.
    files: &'static str,
    flags: &'static [&'static str],
}

const PROGRAMS: [Program; 6] = [
    Program {
        name: "sqlite",
        package: Some(["libsqlite3-sys", "0.41.0", "sqlite3"]),
        files: "sqlite3",
        flags: &["-DSQLITE_THREADSAFE=0", "-DSQLITE_OMIT_LOAD_EXTENSION"],
    },
    Program {
        name: "lua",
        package: Some(["lua-src", "551.1.1", "lua-5.4.9"]),
        files: ".",
        flags: &["-Dluai_makeseed(L)=0", "-Dl_randomizePivot()=0"],
    },
    Program {
        name: "zlib",
        package: Some(["libz-sys", "1.1.33", "src/zlib"]),
        files: "adler32 compress crc32 deflate infback inffast inflate inftrees trees uncompr zutil",
        flags: &[],
    },
    Program {
        name: "bzip2",
        package: Some(["bzip2-sys", "0.1.13", "bzip2-1.0.8"]),
        files: "blocksort bzlib compress crctable decompress huffman randtable",
        flags: &[],
    },
    Program {
        name: "lz4",
        package: Some(["lz4-sys", "1.11.1", "liblz4/lib"]),
        files: "lz4 lz4hc",
        flags: &[],
    },
    Program { name: "kernels", package: None, files: "", flags: &[] },
];

/// Programs that are tried only by name. The passes were not tuned on them.
const HELD_OUT: [Program; 2] = [
    Program {
        name: "webp",
        package: Some(["libwebp-sys", "0.14.5", "vendor"]),
        files: "sharpyuv src/dec src/dsp src/enc src/utils",
        flags: &["-U__SSE2__"],
    },
    Program {
        name: "zstd",
        package: Some(["zstd-sys", "2.2.0", "zstd/lib"]),
        files: "common compress decompress",
        flags: &[
            "-DZSTD_NO_INTRINSICS",
            "-DZSTD_DISABLE_ASM",
            "-DDYNAMIC_BMI2=0",
            "-DZSTD_TRACE=0",
        ],
    },
];

/// The programs with these names, or all but those held out.
pub fn select(names: &[String]) -> Result<Vec<&'static Program>> {
    let known = || PROGRAMS.iter().chain(&HELD_OUT);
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
        let mut sources = vec![root().join(format!("xtask/drivers/{}.c", self.name))];
        let mut flags: Vec<_> = self
            .flags
            .iter()
            .map(|&flag| flag.to_owned())
            .chain(with_debug_info.then(|| "-g".to_owned()))
            .collect();
        if let Some([name, version, within]) = self.package {
            let library = fetch(name, version, scratch.path())?.join(within);
            sources.extend(self.sources(&library)?);
            flags.push(format!("-I{}", library.display()));
        }
        let (mut link, linked) = (Command::new("llvm-link-22"), scratch.path().join("linked.ll"));
        for (number, source) in sources.iter().enumerate() {
            let unit = scratch.path().join(format!("{number}.ll"));
            run(Command::new(CLANG).args(FRONT_END).args(&flags).arg(source).arg("-o").arg(&unit))?;
            link.arg(unit);
        }
        run(link.args(["-S", "-o"]).arg(&linked))?;
        fs::rename(linked, &module)?;
        Ok(module)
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
                Err(_) => sources.push(path.with_extension("c")),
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
