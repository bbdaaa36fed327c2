//! What version 0.1.0 promised: its interface, its pass names, and the `.pir` files that it wrote.

#[path = "../released/client.rs"]
mod client;

use std::path::Path;

use planish::testing::Oracle;
use planish::{llvm, text, verify};
use planish_tests::{optimized, pipeline};

const PASSES: &str = "ssa,inline,sroa,simplify-cfg,global-dce,infer-effects,combine,thread-jumps,\
    widen,interchange,collapse,fuse,landing-pads,quick-gvn,licm,range-checks,peel,idioms,\
    exit-values,full-unroll,loads,facts,dce,thrifty-lcm,strength-reduce,merge-counters,unroll,\
    dead-stores,gvn,lcm,sccp,module-constants,reassociate,sink,split-edges,out-of-ssa";

#[test]
fn every_pass_keeps_its_name() {
    let all = pipeline(PASSES);
    assert!(all.passes().iter().map(|pass| pass.name()).eq(PASSES.split(',')));
}

#[test]
fn its_files_open_whole_and_compile() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("released");
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = paths.filter(|path| path.extension().unwrap() == "pir").collect();
    assert!(files.len() >= 8);
    for path in files {
        let written = std::fs::read_to_string(&path).unwrap();
        let mut module = text::parse(&written).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        assert_eq!(verify(&module), [], "{path:?}");
        assert_eq!(text::print(&module), written, "{path:?}");

        llvm::upgrade(&mut module);
        let after = optimized(&module, "-O2");
        Oracle::quick(0).check(&module, &after).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        if written.contains("#[llvm.") && path.file_stem().unwrap() != "syntax" {
            llvm::read(&llvm::write(&after).unwrap()).unwrap();
        }
    }
}
