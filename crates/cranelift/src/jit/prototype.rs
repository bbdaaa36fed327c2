//! Rust's function types, and whether a signature is one of them.

use planish_ir::{Param, Passing, Signature, Type};

use sealed::Kind;
pub(crate) use sealed::Prototype;

/// What crosses between Rust and compiled code: an integer, signed or not, `bool` for `i1`, a
/// float, a raw pointer for `ptr`, or `()` for no result.
///
/// C widens a narrow integer by its sign. So where Rust receives an `i8` or `i16`, the signature
/// has to say [`SignExtended`](Passing::SignExtended).
pub trait Scalar: sealed::Scalar + Copy {}

/// An `extern "C" fn` type, `unsafe` or not, of up to twelve [`Scalar`]s that returns another.
pub trait FunctionPointer: sealed::FunctionPointer + Copy {}

mod sealed {
    use planish_ir::Type;

    #[derive(Clone, Copy, Debug)]
    pub struct Kind {
        pub ty: Type,
        pub is_signed: bool,
    }

    #[derive(Clone, Debug)]
    pub struct Prototype {
        pub params: Vec<Kind>,
        pub result: Option<Kind>,
    }

    pub trait Scalar {
        fn kind() -> Option<Kind>;
    }

    pub trait FunctionPointer {
        fn prototype() -> Prototype;
        fn address(self) -> usize;
    }
}

/// Which side has the body of a function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Definer {
    Host,
    Module,
}

impl Prototype {
    pub(crate) fn check(
        &self,
        name: &str,
        signature: &Signature,
        definer: Definer,
    ) -> Result<(), String> {
        let rust = [&self.params[..], self.result.as_slice()];
        let module = [&signature.params[..], &signature.results[..]];
        let ours = spell(rust.map(|kinds| kinds.iter().map(|kind| kind.ty).collect()));
        let theirs = spell(module.map(|params| params.iter().map(|param| param.ty).collect()));
        if ours != theirs {
            return Err(format!("`@{name}` is {theirs} in the module, but {ours} in Rust"));
        }
        let is_copied = |param: &Param| matches!(param.passing, Passing::ByValue(..));
        if signature.variadic_from.is_some() || signature.params.iter().any(is_copied) {
            return Err(format!("`@{name}` is variadic or takes a `byval`, unlike its Rust type"));
        }
        let received = usize::from(definer == Definer::Module);
        for (kind, param) in rust[received].iter().zip(module[received]) {
            let is_narrow = kind.ty.bits().is_some_and(|bits| bits < 32);
            if is_narrow && kind.is_signed != (param.passing == Passing::SignExtended) {
                let must = if kind.is_signed { "must" } else { "must not" };
                return Err(format!(
                    "to suit Rust, the {} of `@{name}` {must} be `signext`",
                    kind.ty
                ));
            }
        }
        Ok(())
    }
}

fn spell(lists: [Vec<Type>; 2]) -> String {
    let [params, results] =
        lists.map(|types| types.iter().map(Type::to_string).collect::<Vec<_>>().join(", "));
    format!("({params}) -> ({results})")
}

macro_rules! scalars {
    ($([$($generics:tt)*] $rust:ty => $ty:expr, $is_signed:expr;)*) => {$(
        impl<$($generics)*> Scalar for $rust {}
        impl<$($generics)*> sealed::Scalar for $rust {
            fn kind() -> Option<Kind> {
                Some(Kind { ty: $ty, is_signed: $is_signed })
            }
        }
    )*};
}

macro_rules! integers {
    ($($rust:ty)*) => {
        scalars! { $([] $rust => Type::int(<$rust>::BITS)?, <$rust>::MIN != 0;)* }
    };
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
scalars! {
    [] bool => Type::I1, false;
    [] f32 => Type::F32, false;
    [] f64 => Type::F64, false;
    [T] *const T => Type::PTR, false;
    [T] *mut T => Type::PTR, false;
}

impl Scalar for () {}
impl sealed::Scalar for () {
    fn kind() -> Option<Kind> {
        None
    }
}

/// Invokes a macro with each list of parameters that a function pointer may have, after `[]` and
/// again after `[unsafe]`.
macro_rules! for_each_arity {
    ($then:ident) => {
        for_each_arity!($then () a: A b: B c: C d: D e: E f: F g: G h: H i: I j: J k: K l: L);
    };
    ($then:ident ($($arg:ident: $ty:ident)*)) => {
        $then!([] $($arg: $ty),*);
        $then!([unsafe] $($arg: $ty),*);
    };
    ($then:ident ($($done:tt)*) $arg:ident: $ty:ident $($rest:tt)*) => {
        for_each_arity!($then ($($done)*));
        for_each_arity!($then ($($done)* $arg: $ty) $($rest)*);
    };
}
pub(super) use for_each_arity;

macro_rules! function_pointer {
    ([$($unsafe:tt)?] $($arg:ident: $ty:ident),*) => {
        impl<$($ty: Scalar,)* R: Scalar> FunctionPointer for $($unsafe)? extern "C" fn($($ty),*) -> R {}
        impl<$($ty: Scalar,)* R: Scalar> sealed::FunctionPointer
            for $($unsafe)? extern "C" fn($($ty),*) -> R
        {
            fn prototype() -> Prototype {
                let params: &[Option<Kind>] = &[$($ty::kind()),*];
                Prototype { params: params.iter().copied().flatten().collect(), result: R::kind() }
            }

            fn address(self) -> usize {
                (self as *const u8).expose_provenance()
            }
        }
    };
}

for_each_arity!(function_pointer);
