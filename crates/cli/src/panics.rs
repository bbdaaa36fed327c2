//! Panics that are expected: a pass's, which is a finding, and Cranelift's on strange input.

use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};

use anyhow::{Result, anyhow};

/// Does `work` with no panic printed, on any thread. One that ends it becomes an error.
pub fn quietly<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let hook = take_hook();
    set_hook(Box::new(|_| {}));
    let outcome = catch(work);
    set_hook(hook);
    outcome
}

/// The same, where panics are silent already.
pub fn catch<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        Err(anyhow!("{}", text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")))
    })
}

/// Does `work`, which catches the panics of the passes, and meets one many times over while it
/// reduces a finding. A panic that gets out is therefore the fuzzer's own.
pub fn hunting<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    quietly(|| Ok(work())).map_err(|panic| panic.context("the fuzzer itself has panicked"))?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_panic_is_blamed_on_the_fuzzer() {
        let message = |work: fn() -> Result<()>| format!("{:#}", hunting(work).unwrap_err());
        assert_eq!(message(|| panic!("no case")), "the fuzzer itself has panicked: no case");
        assert_eq!(message(|| Err(anyhow!("no such file"))), "no such file");
    }
}
