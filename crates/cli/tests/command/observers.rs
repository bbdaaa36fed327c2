//! The observers behind the flags, as an embedder uses them.

use planish::ir::{Function, HashMap, Labels, Module, Symbol};
use planish::testing::generate_from_seed;
use planish::text::{parse, print};
use planish::viewer::{Diffs, Dump, Dumps, Moment, Page, Remarks, Stats};
use planish::{Changed, Context, Observer, Pass, PassManager, PassRun};
use serde_json::{Value, json};

const PASSES: &str =
    "ssa,inline,sroa,ssa,combine,global-dce,gvn,landing-pads,lcm,simplify-cfg,dce,out-of-ssa";

fn run(module: &mut Module, observer: &mut dyn Observer) {
    PassManager::new(planish::pipeline(PASSES).unwrap()).run_observed(module, observer).unwrap();
}

/// Checks that no label changes while its holder keeps its name.
#[derive(Default)]
struct LabelWatch(HashMap<Symbol, Function>);

impl Observer for LabelWatch {
    fn before(&mut self, run: PassRun<'_>) {
        self.0.insert(run.func.symbol(), run.func.clone());
    }

    fn after(&mut self, PassRun { func, pass, .. }: PassRun<'_>, _: Changed) {
        let before = &self.0[&func.symbol()];
        let (old, new) = (Labels::new(before), Labels::new(func));
        for value in
            before.values().filter(|&value| before.value_name(value) == func.value_name(value))
        {
            assert_eq!(old.value(value), new.value(value), "after {pass}");
        }
        for block in before.blocks() {
            assert_eq!(old.block(block), new.block(block), "after {pass}");
        }
    }
}

#[test]
fn names_are_stable() {
    for seed in 0..60 {
        // Read back from text, everything has a name, and many look like those yet to be made.
        for mut module in
            [generate_from_seed(seed), parse(&print(&generate_from_seed(seed))).unwrap()]
        {
            run(&mut module, &mut LabelWatch::default());
        }
    }
    // The sum takes its name from the slot, which must not renumber the product.
    let source = "define i8 @f(i8 %0) {\n %x = alloca i8\n %2 = add i8 %0, 1\n %3 = mul i8 %0, 3\n store i8 %2, ptr %x\n %4 = load i8, ptr %x\n %5 = xor i8 %3, %4\n ret i8 %5\n}";
    let mut module = planish::llvm::read(source).unwrap().module;
    run(&mut module, &mut LabelWatch::default());
    assert!(print(&module).contains("%x = add i8 %0, 1"), "{}", print(&module));
}

#[test]
fn watching_changes_nothing_and_every_dump_is_valid() {
    let (all, mut dumps) = (["all".to_owned()], 0);
    for seed in 0..30 {
        let (mut watched, mut alone) = (generate_from_seed(seed), generate_from_seed(seed));
        let check = |dump: Dump| {
            let module = parse(&dump.text).unwrap_or_else(|error| panic!("{error}: {}", dump.text));
            assert_eq!(planish::verify(&module), [], "{}", dump.text);
        };
        let excerpts = Dumps::new(|dump| (dumps += 1, check(dump)).1).at(Moment::After, &all);
        let wholes = Dumps::new(check).at(Moment::After, &all).whole_module(&watched);
        let reports = (Page::new(&watched, &[]).unwrap(), Remarks::default());
        run(&mut watched, &mut ((excerpts, wholes), reports));
        run(&mut alone, &mut ());
        assert_eq!(print(&watched), print(&alone), "seed {seed}");
    }
    assert!(dumps > 300);
}

/// Removes the first instruction, whether or not it is used.
struct Careless;

impl Pass for Careless {
    fn name(&self) -> &str {
        "careless"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let first = func.all_insts().next().unwrap();
        cx.did(func.location(first), || "away with it".to_owned());
        func.remove_inst(first);
        Changed::Instructions
    }
}

#[test]
fn an_embedders_pass_is_shown_even_if_it_breaks_the_function() {
    let source = "scope 0 \"f.src\"\nfunc @f(%x: i8) -> i8 ssa {\nentry:\n  %y = add i8 %x, 1 at 0:1:5\n  ret %y\n}";
    let (mut module, mut diff) = (parse(source).unwrap(), String::new());
    let diffs = Diffs::new(|text| diff += text).coloured(true);
    let mut observers =
        ((Page::new(&module, &[]).unwrap(), Remarks::default()), (Stats::default(), diffs));
    let pipeline = planish::pipeline("").unwrap().then(Careless);
    PassManager::new(pipeline).run_observed(&mut module, &mut observers).unwrap_err();
    let ((page, remarks), (stats, _)) = observers;

    assert_eq!(remarks.to_text(), "f.src:1:5: done: away with it [careless in @f]\n");
    assert!(stats.to_string().contains("\ncareless "));
    assert!(diff.contains("\x1b[31m-  %y = add i8 %x, 1 at 0:1:5\x1b[0m\n"), "{diff:?}");
    let html = page.to_html("f", |file| Some(format!("the text of {file}"))).unwrap();
    let data = html.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    let data: Value = serde_json::from_str(data).unwrap();
    let stage = &data["functions"][0]["stages"][1];
    assert_eq!((&stage["pass"], &stage["graph"]), (&json!("careless"), &Value::Null));
    assert!(stage["violations"][0].as_str().unwrap().contains("ret %y"), "{stage}");
    assert_eq!(data["files"][0]["lines"], json!([[1, "the text of f.src"]]));
}

#[test]
fn remarks_that_nobody_reads_are_not_made() {
    struct Silent;
    impl Pass for Silent {
        fn name(&self) -> &str {
            "silent"
        }

        fn run(&self, _: &mut Function, cx: &mut Context<'_>) -> Changed {
            cx.missed(None, || panic!("nobody is listening"));
            Changed::Nothing
        }
    }
    let mut module = parse("func @f() ssa {\nentry:\n  ret\n}").unwrap();
    let other = ["other".to_owned()];
    let reports = (Remarks::default().passes(&other), Page::new(&module, &other).unwrap());
    let pipeline = planish::pipeline("").unwrap().then(Silent);
    PassManager::new(pipeline).run_observed(&mut module, &mut (reports, Stats::default())).unwrap();
}
