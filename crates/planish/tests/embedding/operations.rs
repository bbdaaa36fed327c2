//! Each operation at each width, against its definition; and whole programs, against the interpreter.

use std::fmt::Write;

use planish::ir::eval::{evaluate, from_float, to_float};
use planish::ir::{Flags, FunctionBuilder, Module, Opcode, Shape, Signature, Type};
use planish::testing::{Oracle, generate_from_seed};
use planish::{OptLevel, PassManager};

use crate::{call, checked_backend, jit};

const WIDTHS: [u32; 17] = [1, 2, 7, 8, 9, 16, 24, 31, 32, 33, 48, 63, 64, 65, 96, 127, 128];

fn types() -> Vec<Type> {
    WIDTHS.into_iter().filter_map(Type::int).chain([Type::F32, Type::F64]).collect()
}

/// The ends of the range, and what lies next to them or to the ends of another type's.
fn samples(ty: Type, other: Type) -> Vec<u128> {
    let (width, limit) = (ty.bits().unwrap(), 2_f64.powi(other.bits().unwrap() as i32));
    if ty.is_float() {
        let near =
            [limit, limit / 2.0, limit / 4.0].into_iter().flat_map(|x| [x, x - 1.0, x.next_down()]);
        let numbers = near.chain([0.0, 0.5, 1.0, 2.5, 1e30, f64::INFINITY, f64::NAN]);
        return numbers.flat_map(|x| [x, -x]).map(|x| from_float(ty, x)).collect();
    }
    let (sign, mixed) = (1 << (width - 1), 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c834);
    let numbers = [0, 1, 2, 3, 10, 64, width.into(), u128::from(width) - 1, sign, sign + 1, mixed];
    numbers.into_iter().flat_map(|x| [x, !x]).map(|x| ty.wrap(x)).collect()
}

/// The types of the operands and of the result, if the opcode takes `ty` to `other`.
fn shape(opcode: Opcode, ty: Type, other: Type) -> Option<(Vec<Type>, Type)> {
    let (fits, result) = match opcode.shape() {
        Shape::Convert => return opcode.converts(ty, other).then(|| (vec![ty], other)),
        Shape::Select if ty == other => return Some((vec![Type::I1, ty, ty], ty)),
        _ if opcode == Opcode::Bswap => (ty.is_int() && ty.bits()?.is_multiple_of(16), ty),
        Shape::IntBinary | Shape::IntUnary | Shape::IntTernary => (ty.is_int(), ty),
        Shape::FloatBinary | Shape::FloatUnary | Shape::FloatTernary => (ty.is_float(), ty),
        Shape::IntCompare | Shape::Overflow | Shape::ThreeWay => {
            (ty.is_int(), opcode.fixed_result()?)
        }
        Shape::FloatCompare => (ty.is_float(), Type::I1),
        shape => (shape == Shape::Identity, ty),
    };
    (fits && ty == other).then_some((vec![ty; opcode.arity()?], result))
}

/// Checks one computation with its operands as parameters, and with the last as each of a few
/// constants, which Cranelift has other code for. Returns how many results were compared.
fn check(opcode: Opcode, params: &[Type], result: Type, opt_level: &str) -> usize {
    let (last, free) = params.split_last().unwrap();
    let constants = samples(*last, result).into_iter().step_by(3).map(Some);
    let variants: Vec<_> = [None].into_iter().chain(constants).collect();
    let evaluated = |args: &[u128]| {
        let args: Vec<_> = args.iter().copied().map(Some).collect();
        evaluate(opcode, Flags::empty(), params[0], result, &args).ok().flatten()
    };
    let mut module = Module::default();
    for (number, constant) in variants.iter().enumerate() {
        let signature = Signature::new(params, &[result]);
        let symbol = module.decls_mut().declare_function(&number.to_string(), signature).unwrap();
        let mut b = FunctionBuilder::new(module.decls(), symbol);
        let mut args = b.params().to_vec();
        if let Some(bits) = constant {
            args[free.len()] = b.int(*last, *bits as i128);
        }
        let value = match opcode.shape() {
            Shape::Convert => b.convert(opcode, args[0], result),
            _ => b.compute(opcode, &args),
        };
        b.ret(&[value]);
        module.define(b.finish());
    }
    let jit = checked_backend().setting("opt_level", opt_level).jit(&module);
    let jit = jit.unwrap_or_else(|error| panic!("{opcode:?} {params:?}: {error}"));
    let mut compared = 0;
    for (number, constant) in variants.iter().enumerate() {
        let mut inputs = vec![Vec::new()];
        for (position, &ty) in params.iter().enumerate() {
            let constant = constant.filter(|_| position == free.len());
            let mut choices = constant.map_or_else(|| samples(ty, result), |bits| vec![bits]);
            choices.truncate(if ty == Type::I1 { 2 } else { usize::MAX });
            let extend = |input: &Vec<u128>| {
                choices.iter().map(|&it| [&input[..], &[it]].concat()).collect::<Vec<_>>()
            };
            inputs = inputs.iter().flat_map(extend).collect();
        }
        for (args, expected) in inputs.iter().filter_map(|args| Some((args, evaluated(args)?))) {
            let actual = call(&jit, &number.to_string(), args)[0];
            let is_nan = |bits| result.is_float() && to_float(result, bits).is_nan();
            assert!(
                actual == expected || (is_nan(actual) && is_nan(expected)),
                "{opcode:?} {params:?} {args:x?} with {constant:x?} gives {result} {actual:x}, not {expected:x}"
            );
            compared += 1;
        }
    }
    compared
}

#[test]
fn each_computation_is_as_defined() {
    for &opcode in Opcode::ALL.iter().filter(|opcode| opcode.is_computation()) {
        let pairs =
            types().into_iter().flat_map(|ty| types().into_iter().map(move |other| (ty, other)));
        let compared: usize = (pairs.filter_map(|(ty, other)| shape(opcode, ty, other)))
            .map(|(params, result)| {
                ["speed", "none"].map(|level| check(opcode, &params, result, level))[0]
            })
            .sum();
        // Those on pointers have a test of their own.
        assert!(
            compared > 0 || [Opcode::PtrAdd, Opcode::PtrToInt, Opcode::IntToPtr].contains(&opcode)
        );
    }
}

#[test]
fn pointers_convert_without_a_sign() {
    let jit = jit("func @f(%x: i33) -> (i128, i7) {
        entry:
          %p = inttoptr i33 %x to ptr
          %p = ptradd %p, -1
          %wide = ptrtoint ptr %p to i128
          %narrow = ptrtoint ptr %p to i7
          ret %wide, %narrow
        }");
    assert_eq!(call(&jit, "f", &[1 << 32]), [u32::MAX.into(), 127]);
    assert_eq!(call(&jit, "f", &[0]), [u64::MAX.into(), 127]);
}

fn address<T>(bytes: &mut [T]) -> u128 {
    bytes.as_mut_ptr().expose_provenance() as u128
}

#[test]
fn accesses_touch_just_their_bytes() {
    let pattern: u128 = 0x8f8e_8d8c_8b8a_8988_8786_8584_8382_8180;
    for ty in (1..=128).filter_map(Type::int).chain([Type::F32, Type::F64]) {
        for volatile in ["", "volatile"] {
            let jit = jit(&format!(
                "func @swap(%p: ptr, %new: {ty}) -> {ty} {{
                 entry:
                   %old = load {ty}, %p {volatile}
                   store %p, {ty} %new {volatile}
                   ret %old
                 }}"
            ));
            let (mut memory, size) = ([0xff_u8; 18], ty.bits().unwrap().div_ceil(8) as usize);
            let old = call(&jit, "swap", &[address(&mut memory) + 1, ty.wrap(pattern)]);
            let mut expected = [0xff; 18];
            expected[1..=size].copy_from_slice(&ty.wrap(pattern).to_le_bytes()[..size]);
            assert_eq!((old[0], memory), (ty.wrap(u128::MAX), expected), "{ty} {volatile}");
        }
    }
}

#[test]
fn ranges_of_every_short_length_are_moved_and_filled() {
    for length in 0..=70 {
        let jit = jit(&format!(
            "func @f(%p: ptr) {{
             entry:
               %q = ptradd %p, 3
               memmove %q, %p, i64 {length}
               %r = ptradd %p, 100
               memset %r, i8 -86, i8 {length}
               ret
             }}"
        ));
        let mut memory: Vec<u8> = (0..200).collect();
        let mut expected = memory.clone();
        expected.copy_within(..length, 3);
        expected[100..][..length].fill(0xaa);
        call(&jit, "f", &[address(&mut memory)]);
        assert_eq!(memory, expected);
    }
}

#[test]
fn atomics_update_in_place() {
    for ty in [Type::I8, Type::I16, Type::I32, Type::I64, Type::I128] {
        let mut source = format!(
            "func @f(%p: ptr) -> ({ty}, i1, i1, {ty}) {{\nentry:\n store %p, {ty} 1 release\n"
        );
        for (update, operand) in
            [("xchg", 12), ("add", 5), ("sub", 2), ("and", 13), ("or", 18), ("xor", 7)]
        {
            writeln!(source, " %old = atomicrmw {update} %p, {ty} {operand} relaxed").unwrap();
        }
        source += &format!(
            " fence seq_cst
              %seen, %missed = cmpxchg %p, {ty} 0, {ty} 9 seq_cst
              %seen, %hit = cmpxchg %p, {ty} %seen, {ty} -1 acq_rel
              %last = load {ty}, %p acquire
              ret %old, %missed, %hit, %last
            }}"
        );
        let (mut memory, ones) = ([0_u128], ty.wrap(u128::MAX));
        assert_eq!(call(&jit(&source), "f", &[address(&mut memory)]), [31, 0, 1, ones]);
        assert_eq!(memory, [ones]);
    }
}

#[test]
fn switches_find_their_case() {
    for ty in [5, 8, 32, 33, 64, 128].map(|bits| Type::int(bits).unwrap()) {
        let min = ty.signed(1 << (ty.bits().unwrap() - 1));
        let cases = [0, 1, 3, 4, 9, -1, -2, -3, -5, min, min + 1, !min];
        let list: Vec<_> =
            cases.iter().zip(1..).map(|(case, to)| format!("{case}: to{}", to % 5)).collect();
        let blocks: String =
            (1..5).map(|to| format!("to{to}:\n %r = copy i8 {to}\n br to0\n")).collect();
        let jit = jit(&format!(
            "func @f(%x: {ty}) -> i8 {{\nentry:\n switch {ty} %x, other [{}]\n{blocks}other:\n ret 9\nto0:\n ret %r\n}}",
            list.join(", ")
        ));
        for x in (-12..12)
            .chain([min, min + 1, min + 2, !min, !min - 1, 1 << 32, 1 << 64])
            .map(|x| ty.wrap(x as u128))
        {
            let case = cases.iter().position(|&case| case == ty.signed(x));
            assert_eq!(
                call(&jit, "f", &[x]),
                [case.map_or(9, |case| (case as u128 + 1) % 5)],
                "{ty} {x}"
            );
        }
    }
}

#[test]
fn generated_programs_do_what_the_interpreter_does() {
    let (cases, mut compared) = (1500, 0);
    for (seed, level) in (0..cases).zip(OptLevel::ALL.iter().cycle()) {
        let mut module = generate_from_seed(seed);
        PassManager::new(level.pipeline()).run(&mut module).unwrap();
        // SAFETY: the program is a generated one.
        let outcome = unsafe { Oracle::quick(seed).check_native(&module) };
        compared += outcome.unwrap_or_else(|mismatch| panic!("seed {seed}, {level:?}: {mismatch}"));
    }
    assert!(compared > cases as usize, "only {compared} runs were compared");
}

#[test]
fn the_native_oracle_sees_a_difference() {
    // Each shows where a global lies, which is not the same in the interpreter.
    for (body, difference) in [
        ("ret %x", "in the interpreter, but returns"),
        ("store @g, i64 %x\n ret 0", "of @g is"),
        ("call @observe(%x)\n ret 0", "of @log is"),
    ] {
        let source = format!(
            "global @g = zeros 8\nfunc @observe(i64) effects(writes)
             func @main() -> i64 {{\nentry:\n %x = ptrtoint ptr @g to i64\n {body}\n}}"
        );
        // SAFETY: the number is only shown, never used as an address.
        let outcome =
            unsafe { Oracle::quick(0).check_native(&planish::text::parse(&source).unwrap()) };
        crate::assert_says(outcome.unwrap_err(), &[difference]);
    }
}
