//! The reader of `.tac`, on raw bytes.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planish_tests::any_tac(bytes));
