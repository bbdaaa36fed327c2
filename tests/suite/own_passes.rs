//! What the facade lends to an embedder's passes: ranges, aliases, induction variables and the simplifier.

use planish::analysis::{Aliases, RangeAnalysis, Region, SimpleLoop, Trips};
use planish::ir::{Function, Inst, Op, Opcode, Type};
use planish::testing::Fuzzer;
use planish::{Changed, Context, Pass, PassManager, edit, text};

struct Own(fn(&mut Function, &mut Context<'_>) -> Changed);

impl Pass for Own {
    fn name(&self) -> &str {
        "own"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        self.0(func, cx)
    }
}

/// What a pass makes of `source`. It must also fire on generated programs, and be right on them.
#[track_caller]
fn apply(pass: Own, source: &str) -> String {
    let pipeline = planish::registry().with(pass).pipeline("ssa,own").unwrap();
    let report = Fuzzer::new(pipeline.clone()).seed(1).cases(500).run().unwrap();
    assert!(report.firing_rate("own") > 0.0);
    let mut module = text::parse(source).unwrap();
    PassManager::new(pipeline).run(&mut module).unwrap();
    text::print(&module)
}

/// Adds up `n` numbers, if there are that many, and checks each index.
const CHECKED_SUM: &str = "
    func @f(%length: i64, %n: i64) -> i64 {
    entry:
      %fits = icmp ule i64 %n, %length
      br %fits, test, done
    test:
      %more = icmp ult i64 %i, %n
      br %more, check, done
    check:
      %within = icmp ult i64 %i, %length
      br %within, body, beyond
    beyond:
      trap 1
    body:
      %sum = add i64 %sum, %i
      %i = add i64 %i, 1
      br test
    done:
      ret %sum
    }";

#[test]
fn ranges_decide_a_check_and_the_simplifier_removes_it() {
    let pass = Own(|func, cx| {
        let flow = cx.flow(func);
        let analysis = RangeAnalysis::new(func, &flow.cfg, &flow.tree);
        let decide = |inst: Inst| {
            let Op::Compute(opcode, _, &[left, right]) = func.op(inst) else { return None };
            let ranges = analysis.at(func, &flow.cfg, &flow.tree, func.block_of(inst)?);
            Some((inst, ranges.decide(opcode, left, right)?))
        };
        let decided: Vec<_> = func.all_insts().filter_map(decide).collect();
        if decided.is_empty() {
            return Changed::Nothing;
        }
        for (inst, outcome) in decided {
            let outcome = func.int(Type::I1, outcome.into());
            func.replace_with_value(inst, outcome);
        }
        Changed::Instructions.max(edit::simplify(func, cx))
    });
    let after = apply(pass, CHECKED_SUM);
    assert!(!after.contains("trap") && after.contains("%more"), "{after}");
}

#[test]
fn aliases_let_a_load_pass_a_store() {
    let pass = Own(|func, cx| {
        let aliases = Aliases::new(func, cx.decls());
        let access = |inst: Inst, opcode| {
            Region::of(func, cx.decls(), inst, 0).filter(|_| func.opcode(inst) == opcode)
        };
        let repeats = |load: Inst| {
            let (read, mut above) = (access(load, Opcode::Load)?, load);
            loop {
                above = func.prev_inst(above)?;
                if access(above, Opcode::Load) == Some(read) {
                    let [old, new] = [above, load].map(|inst| func.results(inst)[0]);
                    return (func.type_of(old) == func.type_of(new)).then_some((load, old));
                }
                let is_apart = |written| !aliases.may_overlap(func, &read, &written);
                let is_harmless = func.opcode(above).is_computation()
                    || access(above, Opcode::Store).is_some_and(is_apart);
                if !is_harmless {
                    return None;
                }
            }
        };
        let found = func.all_insts().find_map(repeats);
        if let Some((load, value)) = found {
            func.replace_with_value(load, value);
        }
        Changed::Instructions.when(found.is_some())
    });
    let source = |name: &str, promise: &str| {
        format!(
            "func @{name}(%p: ptr {promise}, %q: ptr) -> (i8, i8) {{
             entry:
               %a = load i8, %p
               store %q, i8 1
               %b = load i8, %p
               ret %a, %b
             }}\n"
        )
    };
    let after = apply(pass, &(source("apart", "noalias") + &source("unknown", "")));
    let (apart, unknown) = after.split_once("@unknown").unwrap();
    assert!(apart.contains("ret %a, %a") && unknown.contains("ret %a, %b"), "{after}");
}

#[test]
fn a_loop_has_recurrences_and_a_trip_count() {
    let pass = Own(|func, cx| {
        let (flow, forest) = (cx.flow(func), cx.loops(func));
        let only = forest.loops().next().unwrap();
        let this = SimpleLoop::new(&flow.cfg, &flow.tree, &forest, only).unwrap();
        assert_eq!(this.counted(func).unwrap().1, Trips::Constant(5));
        let product = this.insts(func).find(|&inst| func.opcode(inst) == Opcode::Mul).unwrap();
        let recurrence = this.recurrence(func, func.results(product)[0]).unwrap();
        assert_eq!(recurrence.start.as_number(), Some(0));
        assert_eq!(recurrence.stride.as_number(), Some(6));
        func.replace_with_value(product, func.args(product)[0]);
        Changed::Instructions
    });
    let source = "in n\ni := 0\nL: if i >= 10 goto E\nn := i * 3\ni := i + 2\ngoto L\nE: return n";
    let mut module = planish::tac::read("loop", source).unwrap();
    let pipeline = planish::registry().with(pass).pipeline("ssa,own").unwrap();
    PassManager::new(pipeline).run(&mut module).unwrap();
    assert!(!text::print(&module).contains("mul"), "the pass has run");
}
