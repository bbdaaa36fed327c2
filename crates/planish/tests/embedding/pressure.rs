//! What the back end does on its own: division by constants, and spilling under any control flow.

use std::fmt::Write;

use planish::{PassManager, text};

use crate::{call, checked_backend, jit};

#[test]
fn a_constant_divisor_gives_what_any_other_does() {
    let mut rng = fastrand::Rng::with_seed(1);
    for bits in [7, 8, 16, 31, 32, 33, 64] {
        let (mask, top) = (u128::MAX >> (128 - bits), 1_u128 << (bits - 1));
        let edges = [top - 1, top, top + 1, top / 2, top / 2 + 1, top / 3, mask - 1];
        let random = Vec::from_iter((0..20).map(|_| rng.u128(2..mask) >> rng.u32(..bits - 1) | 2));
        for divisor in (1..26).chain(edges).chain(random).filter(|&it| it < mask) {
            let ty = format!("i{bits}");
            let mut source =
                format!("func @f(%x: {ty}, %d: {ty}) -> ({}) {{\nentry:\n", [&*ty; 8].join(", "));
            for (index, name) in ["udiv", "urem", "sdiv", "srem"].iter().enumerate() {
                _ = writeln!(
                    source,
                    "%a{index} = {name} {ty} %x, {divisor}\n%b{index} = {name} {ty} %x, %d"
                );
            }
            let jit = jit(&(source + "ret %a0, %a1, %a2, %a3, %b0, %b1, %b2, %b3\n}"));
            let last_multiples = [mask, top - 1].map(|end| end - end % divisor);
            let centres = [0, divisor, top]
                .into_iter()
                .chain(last_multiples)
                .chain(last_multiples.map(|it| mask - it));
            for x in centres.flat_map(|it| [it + mask, it, it + 1]).chain([rng.u128(..)]) {
                let results = call(&jit, "f", &[x & mask, divisor]);
                assert_eq!(results[..4], results[4..], "{} by {divisor} in {ty}", x & mask);
            }
        }
    }
}

/// Many variables, mixed and swapped in blocks that lead anywhere, until the fuel is gone.
fn tangle(rng: &mut fastrand::Rng) -> String {
    let (variables, blocks) = (rng.usize(4..40), rng.usize(2..30));
    let mut source = "func @odd(%x: i64, %y: i8) -> i64 {
        entry:\n %is_odd = trunc i8 %y to i1\n br %is_odd, throws, returns
        throws:\n %e = inttoptr i64 %x to ptr\n throw %e
        returns:\n %x = add i64 %x, 5\n ret %x\n}
        func @turn(%x: i64, %y: i64) -> i64 {\nentry:\n %x = rotl i64 %x, %y\n ret %x\n}
        func @f(%seed: i64, %fuel: i32) -> i64 {\n slot $cell size 8 align 8\nentry:\n"
        .to_owned();
    for index in 0..variables {
        _ = writeln!(source, "%v{index} = mul i64 %seed, {}", rng.i64(..) | 1);
    }
    source += "br b0\n";
    for block in 0..blocks {
        _ = writeln!(source, "b{block}:");
        for _ in 0..rng.usize(..6) {
            let [a, b, c] = [(); 3].map(|()| format!("%v{}", rng.usize(..variables)));
            source += &match rng.u8(..9) {
                0 => format!("%t = copy i64 {a}\n{a} = copy i64 {b}\n{b} = copy i64 %t\n"),
                1 => format!("{a} = call @turn({b}, {c})\n"),
                2 => format!("{a} = add i64 {b}, {}\n", rng.i64(..) >> rng.u32(..64)),
                3 => format!("%t = or i64 {c}, 1\n%t = urem i64 {b}, %t\n{a} = xor i64 {a}, %t\n"),
                4 => format!(
                    "store $cell, i64 {b}\n%h = load i16, $cell\n%t = zext i16 %h to i64\n{a} = add i64 {a}, %t\n"
                ),
                5 => format!("{a} = copy i64 {}\n", rng.i64(..) >> rng.u32(..64)),
                _ => format!("{a} = sub i64 {b}, {c}\n"),
            };
        }
        let [a, b] = [(); 2].map(|()| format!("%v{}", rng.usize(..variables)));
        let [x, y, z] = [(); 3].map(|()| format!("b{}", rng.usize(..blocks)));
        let next = format!("b{}", (block + 1) % blocks);
        _ = writeln!(
            source,
            "%fuel = sub i32 %fuel, 1\n%more = icmp sgt i32 %fuel, 0\nbr %more, on{block}, done"
        );
        _ = writeln!(source, "on{block}:\n%low = trunc i64 {a} to i8");
        source += &match rng.u8(..5) {
            0 => format!("br {next}\n"),
            1 => format!(
                "%r, %threw, %e = try_call @odd({b}, %low)\nbr %threw, {x}, ok{block}\nok{block}:\n{a} = copy i64 %r\nbr {next}\n"
            ),
            2 => format!(
                "%low = and i8 %low, 7\nswitch i8 %low, {next} [0: {x}, 1: {y}, 2: {x}, 4: {z}]\n"
            ),
            _ => format!("%less = icmp ult i64 {a}, {b}\nbr %less, {x}, {next}\n"),
        };
    }
    source += "done:\n";
    (1..variables)
        .for_each(|it| _ = writeln!(source, "%v0 = mul i64 %v0, 31\n%v0 = add i64 %v0, %v{it}"));
    source + "ret %v0\n}"
}

#[test]
fn spilling_changes_no_result() {
    for seed in 0..300 {
        let mut module = text::parse(&tangle(&mut fastrand::Rng::with_seed(seed))).unwrap();
        let plain = checked_backend().setting("opt_level", "none").jit(&module).unwrap();
        let optimized = checked_backend().jit(&module).unwrap();
        PassManager::new(planish::pipeline("ssa,gvn").unwrap()).run(&mut module).unwrap();
        let shaped = checked_backend().jit(&module).unwrap();
        for args in [[3, 20], [0x1234_5679, 500]] {
            let results = [&optimized, &shaped].map(|jit| call(jit, "f", &args)[0]);
            assert_eq!(results, [call(&plain, "f", &args)[0]; 2], "seed {seed}");
        }
    }
}
