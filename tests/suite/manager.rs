//! The pass manager.

use planish::ir::{Function, Module};
use planish::text::{parse, print};
use planish::{Changed, Context, Observer, Pass, PassManager, PassRun, Stage, Verify};
use planish_tests::pipeline;

fn module() -> Module {
    parse("func @f(%x: i8) -> i8 {\na:\n %x = add i8 %x, 1\n %y = add i8 1, 2\n ret %x\n}").unwrap()
}

#[derive(Default)]
struct Log(Vec<String>);

impl Observer for Log {
    fn after(&mut self, run: PassRun<'_>, changed: Changed) {
        self.0.push(format!("{}{}", run.pass, if changed == Changed::Nothing { "" } else { "*" }));
    }
}

fn log(mut manager: PassManager) -> String {
    let mut log = Log::default();
    manager.run_observed(&mut module(), &mut log).unwrap();
    log.0.join(" ")
}

#[test]
fn the_form_that_a_pass_needs_is_supplied() {
    assert_eq!(
        log(PassManager::new(pipeline("split-edges, gvn,out-of-ssa,dce"))),
        "split-edges ssa* gvn* out-of-ssa* ssa* dce"
    );
}

#[test]
fn it_stops_after_so_many_runs() {
    assert_eq!(log(PassManager::new(pipeline("gvn,dce")).stop_after(2)), "ssa* gvn*");
}

#[test]
fn an_unknown_pass_is_named_beside_the_known_ones() {
    let message = planish::pipeline("ssa,cse").unwrap_err().to_string();
    assert!(message.contains("no pass `cse`") && message.contains("gvn"), "{message}");
}

/// Removes the first instruction, whether or not it is needed.
struct Careless;

impl Pass for Careless {
    fn name(&self) -> &str {
        "careless"
    }

    fn run(&self, func: &mut Function, _: &mut Context<'_>) -> Changed {
        let first = func.all_insts().next().unwrap();
        func.remove_inst(first);
        Changed::Instructions
    }
}

#[test]
fn the_verifier_runs_when_it_is_asked_to() {
    let stage = |when| {
        let pipeline = planish::registry().with(Careless).pipeline("ssa,careless").unwrap();
        PassManager::new(pipeline).verify(when).run(&mut module()).err().map(|error| error.stage)
    };
    assert_eq!(stage(Verify::default()), Some(Stage::After("careless".into())));
    assert_eq!(stage(Verify::Ends), Some(Stage::Output));
    assert_eq!(stage(Verify::None), None);
}

#[test]
fn invalid_input_is_left_as_it_was() {
    let mut module = parse(&(print(&module()) + "func @g() {\na:\n}")).unwrap();
    let before = print(&module);
    assert_eq!(PassManager::new(pipeline("gvn")).run(&mut module).unwrap_err().stage, Stage::Input);
    assert_eq!(print(&module), before);
}

#[test]
fn one_function_can_be_run_on_another_thread() {
    let (module, mut manager) = (module(), PassManager::new(pipeline("gvn,dce")));
    let mut func = module.functions()[0].clone();
    std::thread::scope(|scope| {
        scope.spawn(|| manager.run_function(module.decls(), &mut func)).join()
    })
    .unwrap()
    .unwrap();
    assert_eq!(func.all_insts().count(), 2);
}
