//! The routines that some instructions call. An object file gets them from the linker; the JIT
//! cannot count on the process to have them, so brings its own.
//!
//! A Rust program is linked with C's mathematics library only if it uses some of that. Those here
//! do, which puts all the rest of the library among the symbols of the process too.

use super::{trap, unwinder};

/// The names of the JIT's own routines, which no symbol of a module can have.
pub(crate) const RAISE: &str = "\0raise";
pub(crate) const CHECK_STACK: &str = "\0check_stack";
pub(crate) const STOP_UNWINDING: &str = "\0stop_unwinding";

macro_rules! routines {
    ($(fn $name:ident($($arg:ident: $ty:ty),*) -> $result:ty $body:block)*) => {
        $(extern "C" fn $name($($arg: $ty),*) -> $result $body)*

        /// The address of a routine.
        pub(crate) fn routine(name: &str) -> Option<*const u8> {
            Some(match name {
                $(stringify!($name) => $name as *const u8,)*
                "memcpy" => libc::memcpy as *const u8,
                "memmove" => libc::memmove as *const u8,
                "memset" => libc::memset as *const u8,
                "malloc" => libc::malloc as *const u8,
                "free" => libc::free as *const u8,
                RAISE => trap::raise as *const u8,
                CHECK_STACK => trap::check_stack as *const u8,
                STOP_UNWINDING => trap::stop_unwinding as *const u8,
                _ => return unwinder::routine(name),
            })
        }
    };
}

// The code has tested for a zero divisor by the time that it calls a division.
routines! {
    fn __divti3(a: i128, b: i128) -> i128 { a.wrapping_div(b) }
    fn __modti3(a: i128, b: i128) -> i128 { a.wrapping_rem(b) }
    fn __udivti3(a: u128, b: u128) -> u128 { a / b }
    fn __umodti3(a: u128, b: u128) -> u128 { a % b }
    fn __fixdfti(a: f64) -> i128 { a as i128 }
    fn __fixunsdfti(a: f64) -> u128 { a as u128 }
    fn __floattisf(a: i128) -> f32 { a as f32 }
    fn __floattidf(a: i128) -> f64 { a as f64 }
    fn __floatuntisf(a: u128) -> f32 { a as f32 }
    fn __floatuntidf(a: u128) -> f64 { a as f64 }
    fn fmodf(a: f32, b: f32) -> f32 { a % b }
    fn fmod(a: f64, b: f64) -> f64 { a % b }
    fn floorf(a: f32) -> f32 { a.floor() }
    fn floor(a: f64) -> f64 { a.floor() }
    fn ceilf(a: f32) -> f32 { a.ceil() }
    fn ceil(a: f64) -> f64 { a.ceil() }
    fn truncf(a: f32) -> f32 { a.trunc() }
    fn trunc(a: f64) -> f64 { a.trunc() }
    fn roundf(a: f32) -> f32 { a.round() }
    fn round(a: f64) -> f64 { a.round() }
    fn nearbyintf(a: f32) -> f32 { a.round_ties_even() }
    fn nearbyint(a: f64) -> f64 { a.round_ties_even() }
    fn sinf(a: f32) -> f32 { a.sin() }
    fn sin(a: f64) -> f64 { a.sin() }
    fn cosf(a: f32) -> f32 { a.cos() }
    fn cos(a: f64) -> f64 { a.cos() }
    fn tanf(a: f32) -> f32 { a.tan() }
    fn tan(a: f64) -> f64 { a.tan() }
    fn expf(a: f32) -> f32 { a.exp() }
    fn exp(a: f64) -> f64 { a.exp() }
    fn logf(a: f32) -> f32 { a.ln() }
    fn log(a: f64) -> f64 { a.ln() }
    fn powf(a: f32, b: f32) -> f32 { a.powf(b) }
    fn pow(a: f64, b: f64) -> f64 { a.powf(b) }
    fn fmaf(a: f32, b: f32, c: f32) -> f32 { a.mul_add(b, c) }
    fn fma(a: f64, b: f64, c: f64) -> f64 { a.mul_add(b, c) }
}
