//! The vectorizer with one bug each. The fuzzer has to catch them all.

use planish::ir::Opcode::*;
use planish::ir::{Block, Flags, Function, Inst, Op, Type};
use planish::testing::{Fuzzer, Problem};
use planish::{Changed, Context, Pass, Step};

/// Changes a function before the real pass runs, and after it.
struct Spoiled {
    before: fn(&mut Function),
    after: fn(&mut Function),
}

impl Pass for Spoiled {
    fn name(&self) -> &str {
        "wrong"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let pipeline = planish::pipeline("vectorize").unwrap();
        let Step::Function(vectorize) = &pipeline.passes()[0] else { unreachable!() };
        (self.before)(func);
        vectorize.run(func, cx);
        (self.after)(func);
        Changed::ControlFlow
    }
}

fn assert_caught(before: fn(&mut Function), after: fn(&mut Function)) {
    let pipeline = planish::pipeline("ssa,simplify,dce").unwrap().then(Spoiled { before, after });
    let finding = Fuzzer::new(pipeline).cases(20_000).run().expect_err("the bug went unnoticed");
    assert!(matches!(finding.problem, Problem::Miscompile(_)), "{finding:?}");
    assert_eq!(finding.pass, "wrong");
}

/// The branches that end the vectorizer's blocks of one kind.
fn branches(func: &Function, role: &str) -> Vec<Inst> {
    let has_role = |&block: &Block| func.block_name(block).is_some_and(|it| it.ends_with(role));
    let ends = func.blocks().filter(has_role).filter_map(|block| func.last_inst(block));
    ends.filter(|&last| func.opcode(last) == Branch).collect()
}

#[test]
fn no_check_for_overlap() {
    assert_caught(
        |_| {},
        |func| {
            for branch in branches(func, ".checks") {
                func.args_mut(branch)[0] = func.int(Type::I1, 1);
            }
        },
    );
}

#[test]
fn a_lost_last_element() {
    assert_caught(
        |_| {},
        |func| {
            // The scalar loop is skipped if only one iteration is left.
            for branch in branches(func, ".middle") {
                let Some(test) = func.defining_inst(func.args(branch)[0]) else { continue };
                let Op::Compute(comparison, _, &[counter, bound]) = func.op(test) else { continue };
                let (ty, at) = (func.type_of(counter), planish::ir::Position::Before(test));
                if ty.is_int() && matches!(comparison, Slt | Ult | Ne) {
                    let operands = [counter, func.int(ty, 1)];
                    let next =
                        func.insert_value(at, Op::Compute(Add, Flags::empty(), &operands), ty);
                    func.replace_op(test, Op::Compute(Slt, Flags::empty(), &[next, bound]));
                }
            }
        },
    );
}

#[test]
fn a_reordered_float_sum() {
    assert_caught(
        |func| {
            for inst in func.all_insts().filter(|&it| func.opcode(it) == FAdd).collect::<Vec<_>>() {
                func.add_flags(inst, Flags::REASSOC);
            }
        },
        |_| {},
    );
}

/// Preheaders count as a change too, so this looks for the vectors themselves.
#[test]
fn a_tenth_of_the_programs_get_a_vector_loop() {
    let mut manager = planish::PassManager::new(planish::OptLevel::O2.pipeline())
        .costs(planish::Costs::CRANELIFT);
    let (mut loops, mut checked) = (0, 0);
    for seed in 0..400 {
        let mut module = planish::testing::generate_from_seed(seed);
        let mut remarks = crate::files::Remarks::default();
        manager.run_observed(&mut module, &mut remarks).unwrap();
        loops += usize::from(remarks.0.contains("is vectorized"));
        checked += usize::from(remarks.0.contains("for overlap"));
    }
    assert!(loops >= 40 && checked >= 4, "{loops} loops, {checked} with checks");
}
