//! Slots share their place in the frame exactly where their lives allow it.

use crate::{call, jit};

/// The distance between `$a` and `$b`, of 64 bytes each, in a function that starts with `body`.
fn distance(body: &str) -> u128 {
    let source = format!(
        "func @setjmp(ptr) -> i32 effects(reads, writes, returns_twice)
         func @f(%c: i1) -> i64 {{
           slot $a size 64 align 8
           slot $b size 64 align 8
         entry:
           {}
           %a = ptrtoint ptr $a to i64
           %b = ptrtoint ptr $b to i64
           %distance = sub i64 %a, %b
           %distance = abs i64 %distance
           ret %distance
         }}",
        body.replace("; ", "\n").replace('+', "lifetime.start $").replace('-', "lifetime.end $")
    );
    call(&jit(&source), "f", &[0])[0]
}

#[test]
fn slots_whose_lives_never_meet_share() {
    for body in [
        "+a; -a; +b; -b",
        "br %c, x, y; x:; +a; -a; br z; y:; +b; br z; z:",
        "br x; x:; +a; -a; +b; -b; br %c, x, y; y:",
        // A failed check leaves without ending the life.
        "+a; br %c, fail, ok; ok:; -a; +b; br %c, fail, done; fail:; trap 1; done:; -b",
    ] {
        assert_eq!(distance(body), 0, "{body}");
    }
}

#[test]
fn slots_that_may_be_live_together_do_not() {
    for body in [
        "+a; +b; -a; -b",
        "+b; +a; -a; -b",
        "+a; -a",
        "-a; +b; -b",
        "+a; br %c, x, y; x:; -a; br y; y:; +b; -b",
        // Only the back edge brings the two together.
        "br x; x:; +a; -a; +b; br %c, x, y; y:; -b",
        "+a; -a; +b; +a; -a; -b",
        "store $a, i8 1; +b; -b; -a; +a; -a",
        "+a; br %c, x, y; x:; %r = call @setjmp($a); br y; y:; -a; +b; -b",
    ] {
        assert!(distance(body) >= 64, "{body}");
    }
}

/// Each slot is filled with its number where it starts, and checked at both ends where it ends.
#[test]
fn slots_of_many_sizes_keep_their_contents_and_alignment() {
    let (count, mut slots, mut body) = (60, String::new(), String::new());
    let size = |slot: usize| 1 + slot * 37 % 101;
    let align = |slot: usize| 1 << (slot * 5 % 8);
    for step in 0..count + 8 {
        if step < count {
            let (size, align) = (size(step), align(step));
            slots += &format!("slot $s{step} size {size} align {align}\n");
            body += &format!("lifetime.start $s{step}\nmemset $s{step}, i8 {step}, i64 {size}\n");
        }
        for slot in (0..count).filter(|slot| slot + 1 + slot * 3 % 7 == step) {
            body += &format!(
                "%p = ptradd $s{slot}, {}\n%last = load i8, %p\n%first = load i8, $s{slot}
                 %last = xor i8 %last, {slot}\n%first = xor i8 %first, {slot}
                 %low = ptrtoint ptr $s{slot} to i8\n%low = and i8 %low, {}
                 %bad = or i8 %bad, %first\n%bad = or i8 %bad, %last\n%bad = or i8 %bad, %low
                 lifetime.end $s{slot}\n",
                size(slot) - 1,
                align(slot) - 1
            );
        }
    }
    let jit = jit(&format!("func @f() -> i8 {{\n{slots}entry:\n{body}ret %bad\n}}"));
    assert_eq!(call(&jit, "f", &[]), [0]);
}

/// Apart, these slots would pass the limit on the size of a frame.
#[test]
fn a_frame_is_as_large_as_what_is_live_at_once() {
    let slots: String =
        (0..20_000).map(|it| format!("slot $s{it} size 100000 align 8\n")).collect();
    let life = |it| format!("lifetime.start $s{it}\nstore %p, ptr $s{it}\nlifetime.end $s{it}\n");
    let body: String = (0..20_000).map(life).collect();
    let jit = jit(&format!("func @f(%p: ptr) {{\n{slots}entry:\n{body}ret\n}}"));
    let mut address = 0_usize;
    call(&jit, "f", &[(&raw mut address).expose_provenance() as u128]);
    assert_ne!(address, 0);
}
