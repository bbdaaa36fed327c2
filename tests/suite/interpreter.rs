//! The interpreter: faults, poison, limits and the host.

use planish::interpreter::{Datum, Fault, Host, Interpreter, Limits, Memory, Stop};
use planish::ir::eval::DivisionFault;
use planish::ir::{Signature, Type};
use planish::text::parse;
use planish::verify;

const PRELUDE: &str = r#"
class any dynamic
class int in any
class float in any
global @g align 8 = "\01\02\03\04", zeros 4, @c+1
constant @c = "hi"
func @host(i32) -> i32
func @strlen(ptr) -> i32 builtin(strlen)
func @local() -> ptr {
  slot $s size 4
a:
  ret $s
}
func @copy(%to: ptr noalias, %from: ptr nocapture readonly dereferenceable 2) -> ptr {
a:
  %byte = load i8, %from
  store %to, i8 %byte
  ret %from
}
func @scribble(%p: ptr readonly, %n: i32 range(0, 9)) {
a:
  memset %p, i8 0, i32 %n
  ret
}
func @clobber(%p: ptr byval size 4) {
a:
  store %p, i32 0
  ret
}
"#;

struct Doubler;

impl Host for Doubler {
    fn call(
        &mut self,
        _: &str,
        _: &Signature,
        args: &[Datum],
        _: &mut Memory,
    ) -> Result<Vec<Datum>, Stop> {
        Ok(vec![Datum::new(args[0].defined()? * 2)])
    }
}

/// Runs lines that have `;` between them and leave the result in `%r`.
fn run_on(target: &str, lines: &str) -> Result<Option<i128>, Stop> {
    let text = format!(
        "{target}{PRELUDE}func @main() -> i32 {{\n slot $s size 8 align 8\n a:\n{}\n ret %r\n}}",
        lines.replace(';', "\n")
    );
    let module = parse(&text).unwrap();
    assert_eq!(verify(&module), []);
    let mut limits = Limits::with_fuel(10_000);
    (limits.memory, limits.call_depth) = (1 << 20, 100);
    let results = Interpreter::with_limits(&module, Doubler, limits)
        .unwrap()
        .call("main", &[])
        .map_err(|error| error.stop)?;
    Ok(results[0].bits().map(|bits| Type::I32.signed(bits)))
}

fn run(lines: &str) -> Result<Option<i128>, Stop> {
    run_on("", lines)
}

#[test]
fn values() {
    for (lines, expected) in [
        ("", 0),
        ("%r = add i32 2147483647, 1", i32::MIN.into()),
        ("%r = shl i32 1, 33", 2),
        ("%r = fptosi f64 1e30 to i32", i32::MAX.into()),
        ("%r = load i32, @g", 0x04030201),
        ("%p = load ptr, @g+8; %b = load i8, %p; %r = zext i8 %b to i32", 0x69),
        ("call @clobber(@g); %r = load i32, @g", 0x04030201),
        ("store $s, i32 poison; memcpy $s, @g, i8 4; %r = load i32, $s", 0x04030201),
        ("store @g, i8 poison; memmove @g, @g+1, i8 4; %r = load i32, @g", 0x00040302),
        ("store $s, i32 1 class float; store $s, i32 2 class int; %r = load i32, $s class int", 2),
        ("store $s, i32 1 class float; store $s, i32 2; %r = load i32, $s class int", 2),
        ("store $s, i32 1 class float; %r = load i32, $s class any", 1),
        ("%r = call @host(21)", 42),
        ("%r = select i32 true, 1, poison", 1),
        ("%r = freeze i32 poison", 0),
        (
            "%o, %ok = cmpxchg $s, i32 0, i32 5 seq_cst; %o = atomicrmw add $s, i32 2 relaxed; %r = load i32, $s",
            7,
        ),
        ("%n = ptrtoint ptr @g to i64; %p = inttoptr i64 %n to ptr; %r = load i32, %p", 0x04030201),
    ] {
        assert_eq!(run(lines), Ok(Some(expected)), "{lines}");
    }
    assert_eq!(run_on("target ptr 32 big_endian", "%r = load i32, @g"), Ok(Some(0x01020304)));
}

#[test]
fn broken_promises_give_poison() {
    for lines in [
        "%r = add nsw i32 2147483647, 1",
        "%r = sub nuw i32 0, 1",
        "%r = mul nsw i32 65536, 32768",
        "%r = shl inrange i32 1, 32",
        "%r = shl nsw i32 1, 31",
        "%r = lshr exact i32 3, 1",
        "%r = sdiv exact i32 7, 2",
        "%r = or disjoint i32 3, 1",
        "%r = zext nneg i8 -1 to i32",
        "%r = trunc nuw i64 -1 to i32",
        "%r = cttz nonzero i32 0",
        "%r = fptoui inrange f64 -1.0 to i32",
        "%p = ptradd inbounds $s, 9; %r = ptrtoint ptr %p to i32",
        "%r = and i32 poison, 0",
        "store $s, i8 poison; memcpy @g, $s, i8 4; %r = load i32, @g",
        "store @g, i8 poison; memmove @g+1, @g, i8 4; %r = load i32, @g+1",
    ] {
        assert_eq!(run(lines), Ok(None), "{lines}");
        let kept = lines
            .replace("poison", "1")
            .replace("nsw", "")
            .replace("nuw", "")
            .replace("inrange", "")
            .replace("exact", "");
        let kept = kept
            .replace("disjoint", "")
            .replace("nneg", "")
            .replace("nonzero", "")
            .replace("inbounds", "");
        assert!(run(&kept).unwrap().is_some(), "{kept}");
    }
}

#[test]
fn faults() {
    for (lines, fault) in [
        ("%r = udiv i32 1, 0", Fault::Division(DivisionFault::ByZero)),
        ("%r = srem i32 -2147483648, -1", Fault::Division(DivisionFault::Overflow)),
        ("%r = sdiv i32 1, poison", Fault::Division(DivisionFault::ByPoison)),
        ("br poison, b, b; b:", Fault::Poison),
        ("store $s, i64 0; store $s, i8 poison; %r = call @strlen($s)", Fault::Poison),
        ("%r = load i32, null", Fault::InvalidAccess),
        (
            "%r = load i32, $s immutable; store $s, i8 1; %r = load i32, $s immutable",
            Fault::Mutated,
        ),
        ("%p = ptradd $s, 5; %r = load i32, %p", Fault::InvalidAccess),
        ("%p = call @local(); %r = load i32, %p", Fault::InvalidAccess),
        ("lifetime.end $s; %r = load i32, $s", Fault::InvalidAccess),
        // The address is right, but the pointer belongs to another object.
        (
            "%a = ptrtoint ptr @g to i64; %b = ptrtoint ptr $s to i64; %d = sub i64 %a, %b; %p = ptradd $s, %d; %r = load i32, %p",
            Fault::InvalidAccess,
        ),
        ("%r = load i32, @g+2 align 4", Fault::Misaligned),
        ("store @c, i8 0", Fault::ReadOnly),
        ("memcpy @g, @g+1, i8 2", Fault::Overlap),
        ("store $s, i32 1 class float; %r = load i32, $s class int", Fault::WrongClass),
        ("store $s, i8 1 class float; memcpy @g, $s, i8 4 class int", Fault::WrongClass),
        ("call @g() as ()", Fault::InvalidCall),
        ("call @local() as ()", Fault::InvalidCall),
        ("unreachable; b:", Fault::Unreachable),
    ] {
        assert_eq!(run(lines), Err(Stop::Fault(fault)), "{lines}");
    }
}

#[test]
fn other_ways_to_stop() {
    for (lines, stop) in [
        ("trap 4; b:", Stop::Trap(4)),
        ("br b; b:; %i = add i2 %i, 1; br b; c:", Stop::Endless),
        ("br b; b:; %i = add i64 %i, 1; br b; c:", Stop::OutOfFuel),
        ("br b; b:; %r = call @host(0); br b; c:", Stop::OutOfFuel),
        ("%r = call @main()", Stop::CallDepth),
        ("%p = alloca i64 -1", Stop::OutOfMemory),
        ("%p = alloca i64 300000; store %p, ptr %p", Stop::OutOfMemory),
        ("%p = alloca i64 300000; memset %p, i8 poison, i64 1", Stop::OutOfMemory),
        ("%p = alloca i64 300000; store $s, ptr %p; memcpy %p, $s, i64 8", Stop::OutOfMemory),
    ] {
        assert_eq!(run(lines), Err(stop), "{lines}");
    }
}

#[test]
fn promises_about_ranges_and_pointers_are_checked() {
    let next = "%t = ptradd $s, 1";
    let borrow = "%q, %token = borrow $s; store %q, i8 1";
    for (kept, broken, fault) in [
        ("assume true", "assume false", Fault::Assumption),
        ("%x = load i8, @g range(-1, 1)", "%x = load i8, @g range(2, 0)", Fault::OutOfRange),
        (
            "store $s, i8 1; %x = load i8, $s range(0, 1)",
            "store $s, i8 poison; %x = load i8, $s range(0, 1)",
            Fault::Poison,
        ),
        (
            "store $s, ptr @g; %x = load ptr, $s nonnull",
            "store $s, ptr poison; %x = load ptr, $s nonnull",
            Fault::Poison,
        ),
        ("%x = call @host(2) range(4, 4)", "%x = call @host(2) range(0, 3)", Fault::OutOfRange),
        ("call @scribble($s, 0)", "call @scribble($s, 10)", Fault::OutOfRange),
        ("call @scribble($s, 0)", "call @scribble($s, 1)", Fault::ReadOnlyParameter),
        (&format!("{next}; %p = call @copy($s, %t)"), "%p = call @copy($s, $s)", Fault::Aliased),
        ("%p = call @copy($s, @c)", "%p = call @copy($s, @c+1)", Fault::InvalidAccess),
        (
            "%p = call @copy($s, @g); %x = icmp eq ptr %p, @g",
            "%p = call @copy($s, @g); %x = load i8, %p",
            Fault::Captured,
        ),
        (
            &format!("{borrow}; release %token; %x = load i8, $s"),
            &format!("{borrow}; %x = load i8, $s; release %token"),
            Fault::Aliased,
        ),
        (&format!("{borrow}; release %token; release 0"), borrow, Fault::Unreleased),
        ("release 0", &format!("{borrow}; release %token; store %q, i8 2"), Fault::Captured),
    ] {
        assert_eq!(run(kept), Ok(Some(0)), "{kept}");
        assert_eq!(run(broken), Err(fault.into()), "{broken}");
    }
}
