//! Cranelift's settings: each that the embedder chooses is either honoured or refused.

use std::ops::RangeInclusive;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, SetError, SettingKind};
use target_lexicon::{Aarch64Architecture, Architecture, BinaryFormat, PointerWidth, Triple};

use crate::error::OrRefusal;
use crate::{Backend, Error};

/// What the code is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Product {
    Jit,
    Object,
}

/// The settings that can have one value only, and why.
const FIXED: [[&str; 3]; 5] = [
    ["libcall_call_conv", "isa_default", "the C library has no other convention"],
    ["use_colocated_libcalls", "false", "the C library may be anywhere"],
    ["enable_llvm_abi_extensions", "true", "`i128` is passed as in C"],
    ["enable_multi_ret_implicit_sret", "true", "a function may have many results"],
    ["preserve_frame_pointers", "true", "a variadic function finds its arguments by them"],
];

/// The numbers for which Cranelift makes code that works, and of a size that memory can hold.
const RANGES: [(&str, RangeInclusive<u8>); 3] = [
    ("probestack_size_log2", 4..=30),
    ("log2_min_function_alignment", 0..=16),
    ("bb_padding_log2_minus_one", 0..=16),
];

pub(crate) fn isa(backend: &Backend, product: Product) -> Result<OwnedTargetIsa, Error> {
    let text = |flag| if flag { "true" } else { "false" };
    let defaults = [
        ("opt_level", "speed"),
        // It is slow, and only what the hooks build has not been verified already.
        ("enable_verifier", text(!backend.hooks.is_empty())),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("is_pic", text(product == Product::Object)),
    ];
    let (mut shared, mut machine) = (settings::builder(), processor(backend, product)?);
    let tls_model = match machine.triple().binary_format {
        BinaryFormat::Macho => "macho",
        BinaryFormat::Coff => "coff",
        _ => "elf_gd",
    };
    let fixed = [&FIXED[..], &[["tls_model", tls_model, "this system has no other"]]].concat();
    let chosen = backend.settings.iter().map(|(name, value)| (&**name, &**value));
    let needed = fixed.iter().map(|&[name, value, _]| (name, value));
    for (name, value) in defaults.into_iter().chain(needed).chain(chosen) {
        set(&mut shared, &mut machine, name, value)
            .map_err(|reason| refusal(name, value, &reason))?;
    }
    let isa = machine.finish(settings::Flags::new(shared)).map_err(Error::machine)?;
    for flag in isa.flags().iter() {
        check(&flag, &fixed).map_err(|reason| refusal(flag.name, &flag.value_string(), &reason))?;
    }
    if product == Product::Jit && !backend.settings.is_empty() {
        check_for_jit(&*isa)?;
    }
    Ok(isa)
}

fn refusal(name: &str, value: &str, reason: &str) -> Error {
    Error::machine(format!("cannot set `{name}` to `{value}`: {reason}"))
}

fn is_preset(machine: &isa::Builder, name: &str) -> bool {
    machine.iter().any(|setting| setting.name == name && setting.kind == SettingKind::Preset)
}

/// The features to start from. A preset only adds some, so to mean its processor it starts from none.
fn processor(backend: &Backend, product: Product) -> Result<isa::Builder, Error> {
    let mut plain = match (&backend.triple, product) {
        (Some(name), Product::Object) => other_machine(name)?,
        (Some(name), Product::Jit) => {
            return Err(Error::machine(format!("the JIT is for this machine, not for {name}")));
        }
        (None, _) => cranelift_native::builder_with_options(false).map_err(Error::machine)?,
    };
    if product == Product::Jit && !backend.settings.iter().any(|it| is_preset(&plain, &it.0)) {
        return cranelift_native::builder().map_err(Error::machine);
    }
    // Only 128-bit atomics use it, and only x86-64 knows the setting.
    _ = plain.enable("has_cmpxchg16b");
    Ok(plain)
}

fn other_machine(name: &str) -> Result<isa::Builder, Error> {
    let refuse = |reason: &str| Error::machine(format!("cannot compile for `{name}`: {reason}"));
    let triple: Triple = name.parse().map_err(|_| refuse("it is no target triple"))?;
    let is_known = matches!(
        (triple.architecture, triple.binary_format),
        (Architecture::X86_64, BinaryFormat::Elf | BinaryFormat::Macho | BinaryFormat::Coff)
            | (
                Architecture::Aarch64(Aarch64Architecture::Aarch64),
                BinaryFormat::Elf | BinaryFormat::Macho
            )
    );
    if !is_known || triple.pointer_width() != Ok(PointerWidth::U64) {
        return Err(refuse("the targets are x86-64 (ELF, Mach-O, COFF) and AArch64 (ELF, Mach-O)"));
    }
    isa::lookup(triple).map_err(|_| refuse("that takes the feature `cross`"))
}

fn set(
    shared: &mut settings::Builder,
    machine: &mut isa::Builder,
    name: &str,
    value: &str,
) -> OrRefusal<()> {
    match shared.set(name, value) {
        Err(SetError::BadName(_)) if is_preset(machine, name) => match value {
            "true" | "on" | "yes" | "1" => machine.enable(name),
            _ => return Err("a preset can only be `true`".into()),
        },
        Err(SetError::BadName(_)) => machine.set(name, value),
        outcome => outcome,
    }
    .map_err(|error| error.to_string())
}

fn check(flag: &settings::Value, fixed: &[[&str; 3]]) -> OrRefusal<()> {
    if let Some([_, value, reason]) = fixed.iter().find(|fixed| fixed[0] == flag.name) {
        let actual = flag.value_string();
        return if actual == *value {
            Ok(())
        } else {
            Err(format!("it is `{value}`, as {reason}"))
        };
    }
    match (RANGES.iter().find(|range| range.0 == flag.name), flag.as_num()) {
        (Some((_, range)), Some(number)) if !range.contains(&number) => {
            Err(format!("it has to be from {} to {}", range.start(), range.end()))
        }
        _ => Ok(()),
    }
}

/// Checks that code made with these settings can be loaded into this process, and run there.
fn check_for_jit(isa: &dyn isa::TargetIsa) -> Result<(), Error> {
    let flags = isa.flags();
    if flags.is_pic() {
        return Err(refusal("is_pic", "true", "the JIT has no table of offsets for such code"));
    }
    if flags.enable_probestack()
        && flags.probestack_strategy() == settings::ProbestackStrategy::Outline
    {
        return Err(refusal("probestack_strategy", "outline", "the JIT has no routine to call"));
    }
    let here = cranelift_native::builder().map_err(Error::machine)?;
    let here = here.finish(flags.clone()).map_err(Error::machine)?;
    for (wanted, offered) in isa.isa_flags().iter().zip(here.isa_flags()) {
        if wanted.name.starts_with("has_") && wanted.as_bool() > offered.as_bool() {
            let name = wanted.name;
            return Err(Error::machine(format!(
                "the settings ask for `{name}`, which this processor lacks"
            )));
        }
    }
    Ok(())
}
