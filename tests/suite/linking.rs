//! What a module says for the linker, without any LLVM text.

use planish::ir::Module;
use planish::{llvm, text};
use planish_tests::optimized;

const SOURCE: &str = r#"global hidden dso_local section "tables" @table = zeros 4
global internal @hidden_away = zeros 4
global protected @other_name alias @hidden_away
func internal section ".text.startup" code_align 32 @start() ssa {
entry:
  ret
}
constructor @start priority 7
constructor @start
destructor @start
"#;

/// The lines of `.pir` that declare something, without notes.
fn declarations(module: &Module) -> Vec<String> {
    let printed = text::print(module);
    let is_declaration =
        |line: &&str| ["global", "func", "con", "des"].iter().any(|it| line.starts_with(it));
    let heads = printed.lines().filter(is_declaration).filter(|line| !line.contains("@llvm."));
    let without_notes = |line: &str| match line.split_once(" #[").zip(line.rsplit_once("] @")) {
        Some(((before, _), (_, after))) => format!("{before} @{after}"),
        None => line.to_owned(),
    };
    heads.map(|line| without_notes(line).replace(" pinned", "")).collect()
}

#[test]
fn it_survives_the_passes_and_llvm_text() {
    let module = text::parse(SOURCE).unwrap();
    let written = llvm::write(&optimized(&module, "-O2")).unwrap();
    let read = llvm::read(&written).unwrap().module;
    assert_eq!(declarations(&read), declarations(&module), "{written}");
    assert_eq!(declarations(&module).len(), 7);
}

#[test]
fn a_constructor_is_not_lost_beside_a_list_that_was_read() {
    let written = llvm::write(&text::parse(SOURCE).unwrap()).unwrap();
    let mut module = llvm::read(&written).unwrap().module;
    let start = module.decls().find_symbol("start").unwrap();
    module.decls_mut().add_constructor(start, 1);
    assert!(llvm::write(&module).unwrap_err().to_string().contains("llvm.global_ctors"));
}

#[test]
fn a_symbol_that_is_removed_is_named_nowhere() {
    let more = "foreign op() with @start\nfrom LLVM personality @start";
    let mut module = text::parse(&[SOURCE, more].concat()).unwrap();
    let unwanted = ["start", "hidden_away"].map(|name| module.decls().find_symbol(name).unwrap());
    module.remove(|symbol| unwanted.contains(&symbol));
    let printed = text::print(&module);
    assert!(!printed.contains("@start") && !printed.contains("@hidden_away"), "{printed}");
}
