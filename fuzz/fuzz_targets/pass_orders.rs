//! Passes in random orders.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| planish_tests::pass_orders(bytes));
