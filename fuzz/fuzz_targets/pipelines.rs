//! The standard pipelines.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planish_tests::pipelines(bytes));
