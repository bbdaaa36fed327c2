//! Handles of compiled functions.

use std::marker::PhantomData;

use super::prototype::for_each_arity;
use super::{Jit, Scalar, Trap, trap};

/// A function of a [`Jit`], whose signature has been checked to be that of `F`.
///
/// `call` takes the arguments of `F`, and returns its result or the [`Trap`] that ended the call.
///
/// # Safety
///
/// The IR can do all that C can, so a call is `unsafe`. With the arguments given, the function must
/// not fault, break a promise, or touch memory in a way that Rust code could not.
///
/// A trap leaves the frames between itself and the innermost `call` without running any code. So a
/// host function that calls back into code that may trap has to do so through a `call` of its own.
#[derive(Clone, Copy, Debug)]
pub struct JitFunction<'jit, F> {
    address: usize,
    owner: PhantomData<(&'jit Jit, F)>,
}

impl<F> JitFunction<'_, F> {
    pub(super) fn new(address: usize) -> Self {
        Self { address, owner: PhantomData }
    }
}

macro_rules! call {
    ([$($unsafe:tt)?] $($arg:ident: $ty:ident),*) => {
        impl<$($ty: Scalar,)* R: Scalar> JitFunction<'_, $($unsafe)? extern "C" fn($($ty),*) -> R> {
            /// Calls the function.
            ///
            /// # Safety
            ///
            /// See [`JitFunction`].
            #[inline]
            #[allow(clippy::too_many_arguments)]
            pub unsafe fn call(&self, $($arg: $ty),*) -> Result<R, Trap> {
                let address = std::ptr::with_exposed_provenance::<u8>(self.address);
                // SAFETY: the signature has been checked, the borrow of the `Jit` keeps the code
                // alive, and the caller vouches for what it does.
                unsafe {
                    let function: unsafe extern "C" fn($($ty),*) -> R = std::mem::transmute(address);
                    trap::catch(move || function($($arg),*))
                }
            }
        }
    };
}

for_each_arity!(call);
