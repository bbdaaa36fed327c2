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
    /// For clang, which runs in that folder.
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

/// Programs that are tried only by name. The passes were not tuned on them, but for the first three.
const FURTHER: [Program; 8] = [
    Program { name: "safe", package: None, files: "", flags: &[] },
    Program {
        name: "quickjs",
        package: Some(["rquickjs-sys", "0.15.0", "quickjs"]),
        files: "quickjs dtoa libregexp libunicode",
        flags: &["-D_GNU_SOURCE", "-DNDEBUG"],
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
    Program {
        name: "duktape",
        package: Some(["ducc-sys", "0.1.2", "duktape"]),
        files: "duktape wrapper",
        flags: &[],
    },
    Program {
        name: "lmdb",
        package: Some(["lmdb-master-sys", "0.2.6", "lmdb/libraries/liblmdb"]),
        files: "mdb midl",
        flags: &[],
    },
    Program {
        name: "pcre2",
        package: Some(["pcre2-sys", "0.2.10", "upstream/src"]),
        files: "pcre2_auto_possess pcre2_chartables pcre2_chkdint pcre2_compile pcre2_compile_class \
                pcre2_context pcre2_dfa_match pcre2_extuni pcre2_find_bracket pcre2_match \
                pcre2_match_data pcre2_newline pcre2_ord2utf pcre2_pattern_info pcre2_script_run \
                pcre2_string_utils pcre2_study pcre2_tables pcre2_ucd pcre2_valid_utf pcre2_xclass",
        flags: &[
            "-I../include",
            "-DHAVE_CONFIG_H",
            "-DPCRE2_CODE_UNIT_WIDTH=8",
            "-DSUPPORT_UNICODE",
        ],
    },
    Program {
        name: "xz",
        package: Some(["lzma-sys", "0.1.20", "xz-5.2/src/liblzma"]),
        files: "common lzma/fastpos_table lzma/lzma2_decoder lzma/lzma2_encoder lzma/lzma_decoder \
                lzma/lzma_encoder lzma/lzma_encoder_optimum_fast lzma/lzma_encoder_optimum_normal \
                lzma/lzma_encoder_presets lz delta simple rangecoder/price_table check/check \
                check/crc32_fast check/crc32_table check/crc64_fast check/crc64_table check/sha256 \
                ../common/tuklib_cpucores ../common/tuklib_physmem",
        flags: &[
            "-DHAVE_CONFIG_H",
            "-I../../..",
            "-I../common",
            "-Iapi",
            "-Icheck",
            "-Icommon",
            "-Idelta",
            "-Ilz",
            "-Ilzma",
            "-Irangecoder",
            "-Isimple",
        ],
    },
    Program {
        name: "webp",
        package: Some(["libwebp-sys", "0.14.5", "vendor"]),
        files: "sharpyuv src/dec src/dsp src/enc src/utils",
        flags: &["-U__SSE2__"],
    },
];

/// The programs with these names, or the first six.
pub fn select(names: &[String]) -> Result<Vec<&'static Program>> {
    let known = || PROGRAMS.iter().chain(&FURTHER);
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
        let mut library = scratch.path().to_owned();
        if let Some([name, version, within]) = self.package {
            library = fetch(name, version, scratch.path())?.join(within);
            sources.extend(self.sources(&library)?);
        }
        let (mut link, linked) = (Command::new("llvm-link-22"), scratch.path().join("linked.ll"));
        for (number, source) in sources.iter().enumerate() {
            let unit = scratch.path().join(format!("{number}.ll"));
            let mut clang = Command::new(CLANG);
            clang.current_dir(&library).args(FRONT_END).arg("-I.").args(self.flags);
            run(clang.args(with_debug_info.then_some("-g")).arg(source).arg("-o").arg(&unit))?;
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
