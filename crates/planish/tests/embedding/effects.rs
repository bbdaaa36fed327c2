//! What the IR calls observable is so in machine code.

use planish::testing::Oracle;

use crate::{assert_says, checked_backend, compile};

fn check_native(source: &str) -> Result<usize, planish::testing::Mismatch> {
    // SAFETY: no program here uses an address as anything but a number to show.
    unsafe { Oracle::quick(1).check_native(&planish::text::parse(source).unwrap()) }
}

#[test]
#[cfg(unix)]
fn a_store_is_made_before_a_loop_that_never_ends() {
    for hang in ["br hang", "call @observe(%x)\n br hang", "fence release\n br hang", "trap 3"] {
        let source = format!(
            "global @g align 8 = zeros 8\nfunc @observe(i64) effects(reads, writes)
             func @f(%p: ptr, %x: i64) {{
             entry:\n store %p, i64 1\n %fine = icmp eq i64 %x, 12345\n br %fine, fine, fatal
             fatal:\n {hang}
             hang:\n br hang
             fine:\n store %p, i64 2\n ret
             }}
             func @main(%x: i64) {{\nentry:\n call @f(@g, %x)\n ret\n}}"
        );
        assert_eq!(check_native(&source), Ok(3), "{hang}");
    }
}

#[test]
#[cfg(unix)]
fn the_native_oracle_judges_endless_runs() {
    // Where a global lies is not the same in the interpreter, where it is below 65,536.
    for (body, difference) in [
        ("store @g, i64 %x\n br hang", "goes on for ever, and byte"),
        ("%low = icmp ult i64 %x, 65536\n br %low, hang, done", "but not in native code"),
        ("%low = icmp ult i64 %x, 65536\n br %low, hang, fault", "gets signal"),
    ] {
        let source = format!(
            "global @g = zeros 8
             func @main() {{\nentry:\n %x = ptrtoint ptr @g to i64\n {body}
             hang:\n br hang\ndone:\n ret\nfault:\n unreachable\n}}"
        );
        assert_says(check_native(&source).unwrap_err(), &[difference]);
    }
}

#[test]
fn the_native_oracle_skips_other_targets_and_clears_the_stack() {
    let program = "func @read(%p: ptr byval size 12 align 4) -> i64 {
        entry:\n %x = load i64, %p\n store %p, i64 9\n ret %x\n}
        func @main() -> (i64, i64) {
        entry:\n %p = alloca i32 12 align 8\n %x = call @read(%p)\n %y = load i64, %p\n ret %x, %y\n}";
    assert_eq!(check_native(program), Ok(3));
    for target in ["target ptr 32", "target ptr 64 big_endian"] {
        assert_eq!(check_native(&format!("{target}\n{program}")), Ok(0));
    }
}

/// How many of the accesses in `body` have machine code of their own.
fn accesses_made(backend: &planish::cranelift::Backend, body: &str) -> usize {
    let source = format!("func @f(%p: ptr, %v: i32) -> i32 ssa {{\nentry:\n {body}\n}}");
    let module = planish::text::parse(&source).unwrap();
    let jit = compile(backend, &source).unwrap();
    let start = jit.address("f").unwrap().addr();
    let mut insts: Vec<_> =
        (start..).map_while(|address| jit.locate(address)).filter_map(|site| site.inst).collect();
    insts.sort_unstable();
    insts.dedup();
    let is_access =
        |&&inst: &&_| matches!(module.functions()[0].op(inst), planish::ir::Op::Memory(..));
    insts.iter().filter(is_access).count()
}

#[test]
fn no_volatile_or_atomic_access_is_merged_with_another() {
    let access = |kind: &str, result: &str, how: &str| match kind {
        "load" => format!("{result} = load i32, %p {how} align 4"),
        _ => format!("store %p, i32 %v {how} align 4\n {result} = copy i32 %v"),
    };
    let ways = ["", "volatile", "relaxed", "seq_cst"];
    for [first, second] in [["load"; 2], ["store"; 2], ["load", "store"], ["store", "load"]] {
        for (one, other) in ways.iter().flat_map(|one| ways.map(|other| (*one, other))).skip(1) {
            let (a, b) = (access(first, "%a", one), access(second, "%b", other));
            // A plain load would otherwise be folded into the instruction that uses it.
            let body = format!("{a}\n {b}\n %r = rotl i32 %a, %b\n ret %r");
            assert_eq!(both_backends().map(|it| accesses_made(&it, &body)), [2; 2], "{body}");
        }
    }
    for body in [
        "%a = load i32, %p volatile\n %b = load i32, %p volatile\n ret 0",
        "%a = load f64, %p volatile\n store %p, f64 %a volatile\n ret 0",
        "%a = load i24, %p volatile\n %b = load i24, %p volatile\n ret 0",
        "%a = load i32, %p acquire align 4\n store %p, i32 %a release align 4\n ret 0",
    ] {
        assert_eq!(both_backends().map(|it| accesses_made(&it, body)), [2; 2], "{body}");
    }
}

/// Without Cranelift's optimizer, and with it.
fn both_backends() -> [planish::cranelift::Backend; 2] {
    [checked_backend(), checked_backend().setting("opt_level", "speed")]
}

#[test]
fn plain_loads_are_merged_unless_a_setting_forbids_it() {
    let body = "%a = load i32, %p\n %b = load i32, %p\n %r = rotl i32 %a, %b\n ret %r";
    let [_, optimizing] = both_backends();
    assert_eq!(accesses_made(&optimizing, body), 1);
    assert_eq!(accesses_made(&optimizing.setting("enable_alias_analysis", "false"), body), 2);
}
