//! Random C signatures, against the C compiler, on x86-64 and on AArch64.
//!
//! For each, C calls a function of ours, which calls one of C's with the same arguments and returns
//! what that does. Our half checks each scalar on the way, so that two mistakes cannot cancel out.

use std::fmt::Write;

use anyhow::{Result, ensure};
use planish::build::c::{CSignature, CType, Convention};
use planish::build::{Builder, Value};
use planish::cranelift::Backend;
use planish::ir::{Access, Module, Opcode, Type};
use planish::{OptLevel, PassManager};

use super::targets::{AARCH64, run_on_aarch64};

const SIGNATURES: u64 = 400;
const SCALARS: [(&str, Type); 7] = [
    ("float", Type::F32),
    ("double", Type::F64),
    ("unsigned char", Type::I8),
    ("unsigned short", Type::I16),
    ("int", Type::I32),
    ("long", Type::I64),
    ("__int128", Type::I128),
];

/// A type as C and Planish know it.
struct Both {
    name: String,
    ty: CType,
    /// How C reaches each scalar that is in use, with its offset.
    leaves: Vec<(String, u64, Type)>,
}

/// Declares a type in `c`. Its scalars are among the first so many.
fn random_type(rng: &mut fastrand::Rng, depth: u32, kinds: usize, c: &mut String) -> Both {
    if depth == 0 {
        let (name, ty) = SCALARS[rng.usize(..kinds)];
        return Both {
            name: name.into(),
            ty: CType::scalar(ty),
            leaves: vec![(String::new(), 0, ty)],
        };
    }
    let (is_union, mut text, mut fields) = (rng.u8(..6) == 0, String::new(), Vec::new());
    for index in 0..rng.u32(1..4) {
        let (inner, length) = (rng.u32(..depth), rng.u64(..9).saturating_sub(5));
        let mut field = random_type(rng, inner, kinds, c);
        let brackets = if length > 0 { format!("[{length}]") } else { String::new() };
        _ = write!(text, "{} f{index}{brackets}; ", field.name);
        if length > 0 {
            let (size, leaves) = (field.ty.size(), &field.leaves);
            let element = |at| {
                leaves.iter().map(move |it| (format!("[{at}]{}", it.0), at * size + it.1, it.2))
            };
            (field.ty, field.leaves) =
                (CType::array(&field.ty, length), (0..length).flat_map(element).collect());
        }
        fields.push(field);
    }
    let (types, name): (Vec<_>, _) =
        (fields.iter().map(|it| it.ty.clone()).collect(), format!("t{}", c.len()));
    let (keyword, ty) = if is_union {
        ("union", CType::union(&types))
    } else {
        ("struct", CType::structure(&types))
    };
    _ = writeln!(c, "typedef {keyword} {{ {text}}} {name};");
    _ = writeln!(c, "_Static_assert(sizeof({name}) == {}, \"\");", ty.size());
    let mut leaves = Vec::new();
    for (index, (field, start)) in fields.iter().zip(ty.offsets()).enumerate() {
        if !is_union || index == 0 {
            leaves.extend(
                field.leaves.iter().map(|it| (format!(".f{index}{}", it.0), start + it.1, it.2)),
            );
        }
    }
    Both { name, ty, leaves }
}

/// What a scalar holds. Position zero is the result's.
fn number(position: usize, leaf: usize) -> i128 {
    ((position * 17 + leaf * 3) % 250 + 1) as i128
}

fn in_c(position: usize, both: &Both, format: impl Fn(String, i128) -> String) -> String {
    let leaves = both.leaves.iter().enumerate();
    leaves
        .map(|(leaf, it)| format(format!("v{position}{}", it.0), number(position, leaf)))
        .collect()
}

/// Traps unless the scalars of a value are right.
fn check(b: &mut Builder<'_>, position: usize, both: &Both, value: Value) {
    for (leaf, (path, offset, ty)) in both.leaves.iter().enumerate() {
        let mut actual = value;
        if !path.is_empty() {
            let offset = b.int(Type::I64, (*offset).into());
            let address = b.compute(Opcode::PtrAdd, &[value, offset]);
            actual = b.load(*ty, address, Access::default());
        }
        if ty.is_float() {
            actual = b.convert(Opcode::FpToSi, actual, Type::I32);
        }
        let expected = b.int(b.type_of(actual).unwrap_or(*ty), number(position, leaf));
        let (is_right, right, wrong) =
            (b.compute(Opcode::Eq, &[actual, expected]), b.block(""), b.block(""));
        b.branch(is_right, right, wrong);
        b.switch_to(wrong);
        b.trap(0);
        b.switch_to(right);
    }
}

fn add_case(seed: u64, convention: Convention, module: &mut Module, c: &mut String) -> Result<()> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let random = |_| {
        let (depth, kinds) =
            ([0, 0, 1, 1, 1, 2][rng.usize(..6)], [1, 2, 3, 6, 6, 7][rng.usize(..6)]);
        random_type(&mut rng, depth, kinds, c)
    };
    let all: Vec<_> = (0..2 + seed % 11).map(random).collect();
    let (result, params) = (&all[0], || all.iter().enumerate().skip(1));
    let list = |each: &dyn Fn(usize, &Both) -> String, between| {
        params().map(|(position, both)| each(position, both)).collect::<Vec<_>>().join(between)
    };
    let set = |position, both: &Both| {
        let fields = in_c(position, both, |place, number| format!(" {place} = {number};"));
        format!("{} v{position};{fields}", both.name)
    };
    let test = |position, both: &Both| {
        in_c(position, both, |place, number| format!(" if ({place} != {number}) abort();"))
    };
    let (name, header) = (&result.name, list(&|at, both| format!("{} v{at}", both.name), ", "));
    writeln!(
        c,
        "{name} theirs{seed}({header}) {{{} {} return v0; }}",
        list(&test, ""),
        set(0, result)
    )?;
    writeln!(
        c,
        "{name} ours{seed}({header});\n__attribute__((constructor)) void case{seed}(void) {{"
    )?;
    let args = list(&|position, _| format!("v{position}"), ", ");
    writeln!(
        c,
        "{} {name} v0 = ours{seed}({args});{} passed++; }}",
        list(&set, " "),
        test(0, result)
    )?;

    let types: Vec<_> = params().map(|(_, both)| both.ty.clone()).collect();
    let (signature, decls) =
        (CSignature::new(convention, &types, Some(&result.ty)), module.decls_mut());
    let ours = decls.declare_function(&format!("ours{seed}"), signature.signature())?;
    let theirs = decls.declare_function(&format!("theirs{seed}"), signature.signature())?;
    let mut b = Builder::new(module, ours);
    let (args, theirs) = (b.c_params(&signature), b.address(theirs));
    params().zip(&args).for_each(|((position, both), &arg)| check(&mut b, position, both, arg));
    let returned = b.call_c(&signature, theirs, &args);
    returned.inspect(|&value| check(&mut b, 0, result, value));
    b.c_return(&signature, returned);
    Ok(b.finish()?)
}

pub(super) fn run() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let [source, object, program] =
        ["theirs.c", "ours.o", "program"].map(|it| scratch.path().join(it));
    for convention in [Convention::SystemV, Convention::Aapcs64] {
        let mut c = "#include <stdio.h>\n#include <stdlib.h>\nint passed;\n".to_owned();
        let mut module = Module::default();
        (0..SIGNATURES).try_for_each(|seed| add_case(seed, convention, &mut module, &mut c))?;
        std::fs::write(&source, c + "int main(void) { printf(\"%d\", passed); }\n")?;
        PassManager::new(OptLevel::O2.pipeline()).run(&mut module)?;
        let passed = if convention == Convention::SystemV {
            std::fs::write(&object, Backend::new().object(&module)?)?;
            crate::tools::link_objects(&[&source, &object], &[], &program)?;
            super::output(&program, &[])?
        } else {
            std::fs::write(&object, Backend::new().triple(AARCH64).object(&module)?)?;
            run_on_aarch64(&[&source, &object], &program)?
        };
        ensure!(passed == SIGNATURES.to_string(), "by {convention:?}, {passed} signatures pass");
    }
    println!("structs: ok");
    Ok(())
}
