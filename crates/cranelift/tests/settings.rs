//! Each of Cranelift's settings is honoured or refused.
#![expect(unsafe_code, reason = "it calls compiled code")]

use cranelift_codegen::settings::{self, SettingKind};
use planish_cranelift::{Backend, Error};
use planish_ir::Module;

/// It has a large frame, a global, a routine to call and instructions that not every processor has.
fn module() -> Module {
    let source = "global @g align 8 = zeros 8
        func @f(%x: i64) -> (i64, i64, i64) {
          slot $big size 100000 align 8
        entry:
          memset $big, i8 1, i64 100000
          %byte = load i8, $big
          %one = zext i8 %byte to i64
          store @g, i64 %x
          %x = load i64, @g
          %zeros = ctlz i64 %x
          %real = sitofp i64 %x to f64
          %real = fdiv f64 %real, 2.0
          %real = floor f64 %real
          %half = fptosi f64 %real to i64
          ret %one, %zeros, %half
        }";
    planish_text::parse(source).unwrap()
}

fn jit(name: &str, value: &str) -> Result<(), Error> {
    let jit = Backend::new().setting(name, value).jit(&module())?;
    // SAFETY: the function keeps to its slot and its global.
    assert_eq!(unsafe { jit.call("f", &[7]) }?, [1, 61, 3], "{name}={value}");
    Ok(())
}

fn object(name: &str, value: &str) -> Result<Vec<u8>, Error> {
    Backend::new().setting(name, value).object(&module())
}

#[test]
fn every_value_of_every_setting_works_or_is_an_error() {
    let machine = cranelift_native::builder().unwrap();
    for setting in settings::builder().iter().chain(machine.iter()) {
        let values = match setting.kind {
            SettingKind::Enum => setting.values.unwrap(),
            SettingKind::Num => &["0", "1", "4", "12", "16", "30", "31", "64", "255"],
            SettingKind::Bool | SettingKind::Preset => &["true", "false"],
        };
        let mut accepted = 0;
        for value in values {
            for outcome in [jit(setting.name, value), object(setting.name, value).map(drop)] {
                match outcome {
                    Ok(()) => accepted += 1,
                    Err(Error::Machine(_)) => {}
                    Err(error) => panic!("{}={value}: {error}", setting.name),
                }
            }
        }
        assert!(accepted > 0, "{} is always refused", setting.name);
    }
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    for (name, value) in [
        ("is_pic", "true"),
        ("probestack_strategy", "outline"),
        ("use_colocated_libcalls", "true"),
        ("preserve_frame_pointers", "false"),
        ("libcall_call_conv", "windows_fastcall"),
        ("probestack_size_log2", "40"),
        ("opt_level", "fast"),
    ] {
        let error = jit(name, value).unwrap_err().to_string();
        assert!(error.starts_with(&format!("cannot set `{name}` to `{value}`")), "{error}");
    }
    jit("is_pic", "false").unwrap();
    assert_ne!(object("is_pic", "false").unwrap(), object("is_pic", "true").unwrap());
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_preset_stands_for_its_processor() {
    let has_lzcnt =
        |code: &[u8]| code.windows(4).any(|bytes| matches!(bytes, [0xf3, 0x48..=0x4f, 0x0f, 0xbd]));
    assert!(has_lzcnt(&object("haswell", "true").unwrap()));
    assert!(!has_lzcnt(&object("nehalem", "true").unwrap()));
    assert!(object("haswell", "false").unwrap_err().to_string().contains("preset"));

    // The JIT leaves out what this processor has beyond it, and refuses what it lacks.
    let old = Backend::new().setting("x86-64", "true").jit(&module()).unwrap();
    let start = old.address("f").unwrap();
    let size = (0..).take_while(|at| old.locate(start.addr() + at).is_some()).count();
    // SAFETY: these are the bytes of the function.
    assert!(!has_lzcnt(unsafe { std::slice::from_raw_parts(start, size) }));
    assert_eq!(jit("haswell", "true").is_ok(), is_x86_feature_detected!("avx2"));
    assert_eq!(jit("has_avx512vbmi", "true").is_ok(), is_x86_feature_detected!("avx512vbmi"));
}
