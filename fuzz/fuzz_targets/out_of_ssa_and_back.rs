//! Out of SSA form, and back into it.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planish_tests::out_of_ssa_and_back(bytes));
