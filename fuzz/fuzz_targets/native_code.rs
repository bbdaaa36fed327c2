//! The JIT against the interpreter, after each of the standard pipelines.
#![no_main]

use planish::testing::arbitrary::Unstructured;
use planish::testing::{Oracle, generate};
use planish::{OptLevel, PassManager};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = Unstructured::new(bytes);
    let (seed, level) = bytes.arbitrary::<(u16, u8)>().unwrap_or_default();
    let mut module = generate(&mut bytes);
    let level = OptLevel::ALL[usize::from(level) % OptLevel::ALL.len()];
    PassManager::new(level.pipeline()).run(&mut module).unwrap();
    // SAFETY: the program is a generated one.
    if let Err(mismatch) = unsafe { Oracle::quick(seed.into()).check_native(&module) } {
        panic!("{mismatch}\n{}", planish::text::print(&module));
    }
});
