//! Fuzzing with mutants of a given program: wrong passes are caught, and right ones are not accused.

use std::num::NonZeroUsize;

use planish::ir::{Function, Module, Op, Opcode};
use planish::testing::{Finding, Fuzzer, Oracle, UnfitProgram, check};
use planish::text::{parse, print};
use planish::{Changed, Context, OptLevel, Pass};

/// It has no `sle`, and shows its work only through its parameter.
const CLAMP: &str = "func @clamp(%a: ptr, %n: i32, %most: i32) {
entry:
  br test
test:
  %more = icmp slt i32 %i, %n
  br %more, body, done
body:
  %wide = sext i32 %i to i64
  %offset = mul i64 %wide, 4
  %p = ptradd %a, %offset
  %x = load i32, %p
  %x = smin i32 %x, %most
  %x = add i32 %x, 1
  store %p, i32 %x
  %i = add nsw i32 %i, 1
  br test
done:
  ret
}";

/// It follows a pointer in a record, allocates, and has a `main` that the oracle cannot run.
const RECORDS: &str = "@stderr = external global ptr
declare ptr @allocate(i64)
define internal i32 @step(ptr %record, i32 %limit) {
  %field = getelementptr i8, ptr %record, i64 8
  %next = load ptr, ptr %field
  %x = load i32, ptr %next
  %cell = call ptr @allocate(i64 8)
  %small = icmp slt i32 %x, %limit
  %y = select i1 %small, i32 3, i32 4
  store i32 %y, ptr %cell
  ret i32 0
}
define i32 @main() {
  %r = call i32 @step(ptr null, i32 1)
  ret i32 %r
}";

/// Reads `<=` as `<`.
struct Strict;

impl Pass for Strict {
    fn name(&self) -> &str {
        "strict"
    }

    fn run(&self, func: &mut Function, _: &mut Context<'_>) -> Changed {
        let (mut cursor, mut changed) = (func.cursor(), Changed::Nothing);
        while let Some((_, inst)) = cursor.next(func) {
            if let Op::Compute(Opcode::Sle, flags, &[a, b]) = func.op(inst) {
                func.replace_op(inst, Op::Compute(Opcode::Slt, flags, &[a, b]));
                changed = Changed::Instructions;
            }
        }
        changed
    }
}

fn programs() -> [Module; 2] {
    [parse(CLAMP).unwrap(), planish::llvm::read(RECORDS).unwrap().module]
}

fn hunt(program: &Module, threads: usize) -> Box<Finding> {
    let pipeline = planish::registry().with(Strict).pipeline("ssa,strict,gvn,dce").unwrap();
    assert!(check(program, &pipeline, &Oracle::default()).is_ok(), "only a mutant shows the bug");
    let fuzzer = Fuzzer::from_program(pipeline, program).unwrap();
    fuzzer.seed(7).threads(NonZeroUsize::new(threads).unwrap()).run().unwrap_err()
}

#[test]
fn a_wrong_pass_is_caught_blamed_and_reduced() {
    for program in programs() {
        let finding = hunt(&program, 1);
        let size: usize = finding.module.functions().iter().map(|it| it.all_insts().count()).sum();
        assert!(finding.pass == "strict" && size <= 20, "{finding:?}");
        let saved = parse(&print(&finding.module)).unwrap();
        assert!(check(&saved, &finding.pipeline, &Oracle::default()).is_err(), "{finding:?}");
        assert_eq!(format!("{:?}", hunt(&program, 3)), format!("{finding:?}"));
    }
}

/// Each of these keeps a promise that nearly any edit breaks, or is one edit away from showing
/// something that the IR leaves open.
const TEMPTING: &str = "class any\nclass int in any\nclass real in any
global internal @unused = zeros 100
global @out align 8 = zeros 32
func @show(ptr, i64)
func @classes(%p: ptr, %q: ptr) -> i64 {
entry:
  store %p, i64 1 class int
  store %q, i64 2 class real
  %x = load i64, %p class int
  ret %x
}
func @apart(%p: ptr noalias, %q: ptr noalias) -> i64 {
entry:
  store %p, i64 1
  store %q, i64 2
  %x = load i64, %p
  ret %x
}
func internal never_inline @count(%p: ptr, %n: i64) -> i64 pure {
  slot $cell size 8 align 8
entry:
  br loop
loop:
  store $cell, i64 %i
  %i = add i64 %i, 1
  %more = icmp slt i64 %i, %n
  br %more, loop terminates, done
done:
  ret %i
}
func internal @inner(%n: i64) -> i64 {
  slot $a size 8 align 8
  slot $b size 8 align 8
entry:
  lifetime.start $a
  store $a, i64 %n
  lifetime.start $b
  store $b, i64 5
  %address = ptrtoint ptr $b to i64
  %x = load i64, $a
  lifetime.end $a
  lifetime.end $b
  ret %x
}
func @outer(%n: i64, %x: f64) -> i64 {
entry:
  %unused = call @count(@out, %n)
  %a = call @inner(%n)
  %b = call @inner(%a)
  call @show(@out, %b)
  %x = fneg f64 %x
  %x = fmul f64 %x, 1.0
  store @out+8, f64 %x
  ret %b
}";

#[test]
fn right_passes_are_acquitted() {
    for program in programs().into_iter().chain([parse(TEMPTING).unwrap()]) {
        let fuzzer = Fuzzer::from_program(OptLevel::O2.pipeline(), &program).unwrap();
        let report = fuzzer.also_shuffled(planish::registry().all().clone()).cases(1500).run();
        let report = report.unwrap();
        assert!(report.complete > report.cases / 3, "{} of {}", report.complete, report.cases);
    }
}

#[test]
fn a_run_that_depends_on_what_is_left_open_does_not_bind() {
    let function = |body: &str| {
        let source = format!(
            "func @main(%x: f64) -> i64 {{
             slot $a size 8 align 8\n slot $b size 8 align 8\nentry:\n {body}\n ret %r\n}}"
        );
        parse(&source).unwrap()
    };
    let other = function("%r = copy i64 12345");
    for body in [
        "%r = load i64, $a",
        "%p = alloca i64 8\n %r = load i64, %p",
        "%r = ptrtoint ptr $a to i64",
        "%below = icmp ult ptr $a, $b\n %r = zext i1 %below to i64",
        "%nan = fdiv f64 0.0, 0.0\n %r = bitcast f64 %nan to i64",
        "store $a, i64 1\n %r = load i64, $a\n lifetime.start $a",
    ] {
        assert_eq!(Oracle::default().check(&function(body), &other), Ok(()), "{body}");
    }
    let settled = function("store $a, i64 1\n %r = load i64, $a");
    assert!(Oracle::default().check(&settled, &other).is_err());
}

#[test]
fn a_vector_is_compared_lane_by_lane() {
    let returning = |first: &str, second: &str| {
        let body = format!(
            "%a = insert i32x2 poison, i8 0, i32 {first}\n %b = insert i32x2 %a, i8 1, i32 {second}"
        );
        parse(&format!("func @f() -> i32x2 {{\nentry:\n {body}\n ret %b\n}}")).unwrap()
    };
    let (open, oracle) = (returning("1", "poison"), Oracle::default());
    assert_eq!(oracle.check(&open, &returning("1", "2")), Ok(()));
    assert!(oracle.check(&open, &returning("3", "poison")).is_err());
    assert!(oracle.check(&returning("1", "2"), &open).is_err());
}

#[test]
fn an_unfit_program_is_an_error() {
    let error = |source| Fuzzer::from_program(OptLevel::O2.pipeline(), &parse(source).unwrap());
    assert_eq!(error("func @f()").unwrap_err(), UnfitProgram::NoFunctions);
    let invalid = error("func @f() {\nentry:\n %x = fadd i32 1, 1\n ret\n}");
    assert!(matches!(invalid, Err(UnfitProgram::Invalid(_))));
}
