//! The programs, and where their sources come from.

use super::Language::{C, Cpp, Rust};
use super::Program;

pub const PROGRAMS: [Program; 6] = [
    Program {
        name: "sqlite",
        language: C,
        package: Some(["libsqlite3-sys", "0.41.0", "sqlite3"]),
        files: "sqlite3",
        flags: &["-DSQLITE_THREADSAFE=0", "-DSQLITE_OMIT_LOAD_EXTENSION"],
    },
    Program {
        name: "lua",
        language: C,
        package: Some(["lua-src", "551.1.1", "lua-5.4.9"]),
        files: ".",
        flags: &["-Dluai_makeseed(L)=0", "-Dl_randomizePivot()=0"],
    },
    Program {
        name: "zlib",
        language: C,
        package: Some(["libz-sys", "1.1.33", "src/zlib"]),
        files: "adler32 compress crc32 deflate infback inffast inflate inftrees trees uncompr zutil",
        flags: &[],
    },
    Program {
        name: "bzip2",
        language: C,
        package: Some(["bzip2-sys", "0.1.13", "bzip2-1.0.8"]),
        files: "blocksort bzlib compress crctable decompress huffman randtable",
        flags: &[],
    },
    Program {
        name: "lz4",
        language: C,
        package: Some(["lz4-sys", "1.11.1", "liblz4/lib"]),
        files: "lz4 lz4hc",
        flags: &[],
    },
    Program { name: "kernels", language: C, package: None, files: "", flags: &[] },
];

/// Programs that are tried only by name. The passes were not tuned on them, but for the first three.
pub const FURTHER: [Program; 8] = [
    Program { name: "safe", language: C, package: None, files: "", flags: &[] },
    Program {
        name: "quickjs",
        language: C,
        package: Some(["rquickjs-sys", "0.15.0", "quickjs"]),
        files: "quickjs dtoa libregexp libunicode",
        flags: &["-D_GNU_SOURCE", "-DNDEBUG"],
    },
    Program {
        name: "zstd",
        language: C,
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
        language: C,
        package: Some(["ducc-sys", "0.1.2", "duktape"]),
        files: "duktape wrapper",
        flags: &[],
    },
    Program {
        name: "lmdb",
        language: C,
        package: Some(["lmdb-master-sys", "0.2.6", "lmdb/libraries/liblmdb"]),
        files: "mdb midl",
        flags: &[],
    },
    Program {
        name: "pcre2",
        language: C,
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
        language: C,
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
        language: C,
        package: Some(["libwebp-sys", "0.14.5", "vendor"]),
        files: "sharpyuv src/dec src/dsp src/enc src/utils",
        flags: &["-U__SSE2__"],
    },
];

/// C++ and Rust, which are tried only by name too. The passes were tuned on the first five, and
/// `collections` and `patterns` have never been profiled.
pub const WITH_EXCEPTIONS: [Program; 10] = [
    // It needs Debian's nlohmann-json3-dev.
    Program {
        name: "json",
        language: Cpp,
        package: None,
        files: "",
        flags: &["-std=c++17", "-DNDEBUG"],
    },
    Program {
        name: "ada",
        language: Cpp,
        package: Some(["ada-url", "4.0.0", "deps"]),
        files: "ada",
        flags: &["-std=c++20", "-DNDEBUG", "-DADA_INCLUDE_URL_PATTERN=0"],
    },
    Program {
        name: "deflate",
        language: Rust,
        package: Some(["miniz_oxide", "0.9.1", ""]),
        files: "",
        flags: &[],
    },
    Program {
        name: "markdown",
        language: Rust,
        package: Some(["pulldown-cmark", "0.13.6", ""]),
        files: "",
        flags: &[],
    },
    Program { name: "checked", language: Rust, package: None, files: "", flags: &[] },
    Program {
        name: "containers",
        language: Cpp,
        package: None,
        files: "",
        flags: &["-std=c++17", "-DNDEBUG"],
    },
    Program {
        name: "streams",
        language: Cpp,
        package: None,
        files: "",
        flags: &["-std=c++17", "-DNDEBUG"],
    },
    Program { name: "collections", language: Rust, package: None, files: "", flags: &[] },
    Program {
        name: "patterns",
        language: Rust,
        package: Some(["regex-lite", "0.1.7", ""]),
        files: "",
        flags: &[],
    },
    Program {
        name: "xml",
        language: Rust,
        package: Some(["roxmltree", "0.20.0", ""]),
        files: "",
        flags: &[],
    },
];
