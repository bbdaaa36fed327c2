//! The quality of lazy code motion.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planish_tests::motion_is_optimal(bytes));
