//! The JIT in a process of its own: one that uses no mathematics, and may run out of mappings.
//! So there is one test, whose parts must not run side by side.
#![cfg(target_os = "linux")]
#![expect(unsafe_code, reason = "it calls compiled code")]

use planish_cranelift::{Backend, Error, Jit};
use planish_text::parse;

fn call(jit: &Jit, args: &[u128]) -> Vec<u128> {
    // SAFETY: none of the functions here can fault.
    unsafe { jit.call("f", args) }.unwrap()
}

fn the_mathematics_library_is_found() {
    let cases = [("sin", 0.0, 0.0), ("cosh", 0.0, 1.0), ("log2", 8.0, 3.0), ("tgamma", 4.0, 6.0)];
    for (name, x, y) in cases {
        let source = format!(
            "func @{name}(f64) -> f64
             func @f(%x: f64) -> f64 {{\nentry:\n %y = call @{name}(%x)\n ret %y\n}}"
        );
        let jit = Backend::new().jit(&parse(&source).unwrap()).unwrap();
        assert_eq!(call(&jit, &[f64::to_bits(x).into()]), [f64::to_bits(y).into()], "{name}");
    }
}

fn a_crowd_of_jits_works_or_is_an_error() {
    let source = "constant @c = \"\\07\"\nglobal @g = zeros 1
        func @f() -> i8 {\nentry:\n %x = load i8, @c\n store @g, i8 %x\n ret %x\n}";
    let (module, backend) = (parse(source).unwrap(), Backend::new().setting("opt_level", "none"));
    // Each takes three mappings, of the 65,530 that Linux allows by default.
    let (most, mut jits) = (23_000, Vec::with_capacity(23_000));
    let error = (0..most).find_map(|_| backend.jit(&module).map(|jit| jits.push(jit)).err());
    let count = jits.len();
    jits.truncate(1);
    assert!(count > 20_000, "{error:?}");
    assert!(matches!(error, None | Some(Error::Machine(_) | Error::Unsupported { .. })));
    assert_eq!(call(&jits[0], &[]), [7]);
    assert_eq!(call(&backend.jit(&module).unwrap(), &[]), [7]);
}

#[test]
fn a_plain_program_can_use_the_jit() {
    the_mathematics_library_is_found();
    a_crowd_of_jits_works_or_is_an_error();
}
