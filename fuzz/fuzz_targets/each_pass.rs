//! Each pass alone.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planish_tests::each_pass(bytes));
