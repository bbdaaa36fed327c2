//! Printing generated programs, and parsing them again.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planish_tests::print_and_parse(bytes));
