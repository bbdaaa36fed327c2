//! What must hold of every program and every text. Each property panics where it does not.
//!
//! The test suite tries them on a few thousand seeds, and the targets in `fuzz/` for as long as
//! they are left to run.

mod motion;
mod textbook_lcm;

use planish::analysis::Cfg;
use planish::edit::split_edges;
use planish::ir::Module;
use planish::testing::arbitrary::Unstructured;
use planish::testing::{Oracle, check, generate};
use planish::{OptLevel, PassManager, Pipeline, llvm, text, verify};

pub use motion::motion_is_optimal;

/// A property of generated programs, given the bytes to make one from.
pub type Property = fn(&[u8]);

/// The program for some bytes, an oracle for it, and a few bytes more to make choices with.
fn case(bytes: &[u8]) -> (Module, Oracle, [u8; 8]) {
    let mut bytes = Unstructured::new(bytes);
    let (seed, choices) = bytes.arbitrary::<(u16, _)>().unwrap_or_default();
    (generate(&mut bytes), Oracle::quick(seed.into()), choices)
}

/// A pipeline of Planish's own passes, or a level such as `-O2`.
pub fn pipeline(names: &str) -> Pipeline {
    let level = OptLevel::ALL.iter().find(|level| format!("-{level:?}") == names.trim());
    level.map_or_else(|| planish::pipeline(names).unwrap(), |level| level.pipeline())
}

/// A copy of `module` after the named passes.
pub fn optimized(module: &Module, names: &str) -> Module {
    let mut module = module.clone();
    PassManager::new(pipeline(names)).run(&mut module).unwrap_or_else(|error| panic!("{error}"));
    module
}

fn every_pass() -> Pipeline {
    planish::registry().all().clone()
}

fn assert_sound(module: &Module, pipeline: &Pipeline, oracle: &Oracle) {
    if let Err(finding) = check(module, pipeline, oracle) {
        panic!("{:?}", finding.reduced());
    }
}

/// Each pass is right on its own.
pub fn each_pass(bytes: &[u8]) {
    let ((module, oracle, [choice, ..]), passes) = (case(bytes), every_pass());
    assert_sound(&module, &passes.select([usize::from(choice) % passes.passes().len()]), &oracle);
}

/// Any order of passes is right.
pub fn pass_orders(bytes: &[u8]) {
    let ((module, oracle, choices), passes) = (case(bytes), every_pass());
    // A position out of range is left out, which varies the length.
    let positions = choices.map(|choice| usize::from(choice) % (passes.passes().len() + 2));
    assert_sound(&module, &passes.select(positions), &oracle);
}

/// The standard pipelines are right.
pub fn pipelines(bytes: &[u8]) {
    let (module, oracle, _) = case(bytes);
    OptLevel::ALL[1..].iter().for_each(|level| assert_sound(&module, &level.pipeline(), &oracle));
}

/// Leaving SSA form is right, and so is coming back.
pub fn out_of_ssa_and_back(bytes: &[u8]) {
    let (module, oracle, [choice, ..]) = case(bytes);
    let first = ["", "gvn", "landing-pads,gvn,lcm"][usize::from(choice) % 3];
    for rest in ["out-of-ssa", "out-of-ssa,ssa"] {
        assert_sound(&module, &pipeline(&format!("{first},{rest}")), &oracle);
    }
}

/// `ssa` takes a short cut for what is used only far below the entry, or below its last common
/// write. Drawing some edges out into long rows of jumps brings that about.
pub fn deep_ssa(bytes: &[u8]) {
    let (mut module, oracle, choices) = case(bytes);
    for func in module.functions_mut().1 {
        let all = Cfg::new(func).edges().to_vec();
        let chosen = all.into_iter().zip(choices.iter().cycle()).filter(|pair| pair.1 % 3 == 0);
        let mut edges: Vec<_> = chosen.map(|pair| pair.0).collect();
        for _ in 0..70 {
            let middles = split_edges(func, &edges);
            edges.iter_mut().zip(middles).for_each(|(edge, middle)| edge.0 = middle);
        }
    }
    assert_sound(&module, &pipeline("ssa"), &oracle);
}

/// Printing and parsing loses nothing, before passes or after.
pub fn print_and_parse(bytes: &[u8]) {
    let (module, oracle, [choice, ..]) = case(bytes);
    let module = optimized(
        &module,
        ["", "ssa", "landing-pads,gvn,lcm,dce", "lcm,out-of-ssa"][usize::from(choice) % 4],
    );
    let parsed = assert_round_trip(&module);
    assert_eq!(verify(&parsed), []);
    for (before, after) in [(&module, &parsed), (&parsed, &module)] {
        oracle.check(before, after).unwrap();
    }
}

/// Returns what the module's text parses to.
pub fn assert_round_trip(module: &Module) -> Module {
    let printed = text::print(module);
    let parsed = text::parse(&printed).unwrap_or_else(|error| panic!("{error}, in\n{printed}"));
    assert_eq!(text::print(&parsed), printed);
    parsed
}

/// No bytes make the reader of `.pir` panic, nor anything that comes after it.
pub fn any_pir(bytes: &[u8]) {
    if let Ok(module) = text::parse(&text::decode(bytes.to_vec())) {
        use_if_valid(module);
    }
}

/// No bytes make the reader of `.ll` panic, nor anything that comes after it. It makes the same of
/// lines that it has seen before as of those that are too long for it to remember.
pub fn any_ll(bytes: &[u8]) {
    let source = text::decode(bytes.to_vec());
    let module = llvm::read(&source).ok().map(|translation| translation.module);
    if source.lines().all(|line| line.matches('"').count() % 2 == 0) {
        let padded = llvm::read(&source.replace('\n', &format!("{:300}\n", "")))
            .ok()
            .map(|translation| translation.module);
        // Written as LLVM text, values show their ids.
        let show = |module: &Module| {
            let text = if verify(module).is_empty() {
                llvm::write(module).unwrap_or_default()
            } else {
                String::new()
            };
            text.split_whitespace().collect::<String>()
        };
        assert_eq!(module.as_ref().map(show), padded.as_ref().map(show));
    }
    module.into_iter().for_each(use_if_valid);
}

/// No bytes make the reader of `.tac` panic, and what it accepts is valid.
pub fn any_tac(bytes: &[u8]) {
    if let Ok(module) = planish::tac::read("any.tac", &text::decode(bytes.to_vec())) {
        assert_eq!(verify(&module), []);
        use_if_valid(module);
    }
}

fn use_if_valid(mut module: Module) {
    if verify(&module).is_empty() {
        assert_round_trip(&module);
        PassManager::new(OptLevel::O2.pipeline())
            .run(&mut module)
            .unwrap_or_else(|error| panic!("{error}"));
        // It may refuse what did not come from LLVM.
        _ = llvm::write(&module);
    }
}
