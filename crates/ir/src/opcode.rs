//! The opcode table: each operation's spelling, its family and its promises.

use crate::{Family, Flags, Shape, Type};

macro_rules! opcodes {
    ($($(#[$doc:meta])* $name:ident $mnemonic:literal $family:ident [$($flag:ident)*];)*) => {
        /// What an instruction does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Opcode {
            $($(#[$doc])* $name,)*
        }

        impl Opcode {
            /// Every opcode.
            pub const ALL: &'static [Self] = &[$(Self::$name),*];

            /// The spelling in text, which is LLVM's where it has one: `add`, `icmp slt`.
            pub fn mnemonic(self) -> &'static str {
                match self {
                    $(Self::$name => $mnemonic,)*
                }
            }

            // These index tables: a `match` with so many arms looks too large to be inlined.

            /// The form of this opcode's operands and results.
            #[inline]
            pub fn shape(self) -> Shape {
                const SHAPES: &[Shape] = &[$(Family::$family.shape()),*];
                SHAPES[self as usize]
            }

            /// The number of operands, or `None` if it varies from instruction to instruction.
            #[inline]
            pub fn arity(self) -> Option<usize> {
                const ARITIES: &[Option<usize>] = &[$(Family::$family.arity()),*];
                ARITIES[self as usize]
            }

            /// Whether the result is a function of the operands alone, as [`eval`](crate::eval) defines.
            #[inline]
            pub fn is_computation(self) -> bool {
                const ANSWERS: &[bool] = &[$(Family::$family.shape().is_computation()),*];
                ANSWERS[self as usize]
            }

            #[doc(hidden)]
            #[inline]
            pub fn family(self) -> Family {
                const FAMILIES: &[Family] = &[$(Family::$family),*];
                FAMILIES[self as usize]
            }

            /// The promises that make sense for this opcode.
            #[inline]
            pub fn allowed_flags(self) -> Flags {
                const FLAGS: &[Flags] = &[$(Flags::empty()$(.union(Flags::$flag))*),*];
                FLAGS[self as usize]
            }
        }
    };
}

opcodes! {
    /// Wrapping sum.
    Add "add" IntBinary [NUW NSW];
    /// Wrapping difference.
    Sub "sub" IntBinary [NUW NSW];
    /// Wrapping product.
    Mul "mul" IntBinary [NUW NSW];
    /// Signed quotient, rounded towards zero. Faults on a zero divisor and on MIN / -1.
    SDiv "sdiv" Division [EXACT];
    /// Unsigned quotient. Faults on a zero divisor.
    UDiv "udiv" Division [EXACT];
    /// Signed remainder. Faults as `sdiv` does.
    SRem "srem" Division [];
    /// Unsigned remainder. Faults on a zero divisor.
    URem "urem" Division [];
    /// Bitwise and.
    And "and" IntBinary [];
    /// Bitwise or.
    Or "or" IntBinary [DISJOINT];
    /// Bitwise exclusive or.
    Xor "xor" IntBinary [];
    /// Left shift. Like every shift, it takes the count modulo the width.
    Shl "shl" IntBinary [NUW NSW INRANGE];
    /// Right shift that brings in zeros.
    LShr "lshr" IntBinary [EXACT INRANGE];
    /// Right shift that copies the sign.
    AShr "ashr" IntBinary [EXACT INRANGE];
    /// Left rotation.
    RotL "rotl" IntBinary [];
    /// Right rotation.
    RotR "rotr" IntBinary [];
    /// Signed minimum.
    SMin "smin" IntBinary [];
    /// Signed maximum.
    SMax "smax" IntBinary [];
    /// Unsigned minimum.
    UMin "umin" IntBinary [];
    /// Unsigned maximum.
    UMax "umax" IntBinary [];
    /// Absolute value; MIN stays MIN.
    Abs "abs" IntUnary [NSW];
    /// Number of leading zeros.
    Ctlz "ctlz" IntUnary [NONZERO];
    /// Number of trailing zeros.
    Cttz "cttz" IntUnary [NONZERO];
    /// Number of set bits.
    Ctpop "ctpop" IntUnary [];
    /// The bytes in reverse order. The width must be a multiple of 16.
    Bswap "bswap" ByteSwap [];
    /// Floating-point sum.
    FAdd "fadd" FloatBinary [REASSOC CONTRACT];
    /// Floating-point difference.
    FSub "fsub" FloatBinary [REASSOC CONTRACT];
    /// Floating-point product.
    FMul "fmul" FloatBinary [REASSOC CONTRACT];
    /// Floating-point quotient.
    FDiv "fdiv" FloatBinary [];
    /// Floating-point remainder, as C's `fmod`.
    FRem "frem" FloatBinary [];
    /// Flips the sign bit.
    FNeg "fneg" FloatUnary [];
    /// Clears the sign bit.
    FAbs "fabs" FloatUnary [];
    /// Square root.
    Sqrt "sqrt" FloatUnary [];
    /// Rounds down to an integer.
    Floor "floor" FloatUnary [];
    /// Rounds up to an integer.
    Ceil "ceil" FloatUnary [];
    /// Equal.
    Eq "icmp eq" IntCompare [];
    /// Not equal.
    Ne "icmp ne" IntCompare [];
    /// Signed less.
    Slt "icmp slt" IntCompare [];
    /// Signed less or equal.
    Sle "icmp sle" IntCompare [];
    /// Signed greater.
    Sgt "icmp sgt" IntCompare [];
    /// Signed greater or equal.
    Sge "icmp sge" IntCompare [];
    /// Unsigned less.
    Ult "icmp ult" IntCompare [];
    /// Unsigned less or equal.
    Ule "icmp ule" IntCompare [];
    /// Unsigned greater.
    Ugt "icmp ugt" IntCompare [];
    /// Unsigned greater or equal.
    Uge "icmp uge" IntCompare [];
    /// Ordered and equal.
    FOeq "fcmp oeq" FloatCompare [];
    /// Ordered and not equal.
    FOne "fcmp one" FloatCompare [];
    /// Ordered and less.
    FOlt "fcmp olt" FloatCompare [];
    /// Ordered and less or equal.
    FOle "fcmp ole" FloatCompare [];
    /// Ordered and greater.
    FOgt "fcmp ogt" FloatCompare [];
    /// Ordered and greater or equal.
    FOge "fcmp oge" FloatCompare [];
    /// Neither operand is NaN.
    FOrd "fcmp ord" FloatCompare [];
    /// Unordered or equal.
    FUeq "fcmp ueq" FloatCompare [];
    /// Unordered or not equal.
    FUne "fcmp une" FloatCompare [];
    /// Unordered or less.
    FUlt "fcmp ult" FloatCompare [];
    /// Unordered or less or equal.
    FUle "fcmp ule" FloatCompare [];
    /// Unordered or greater.
    FUgt "fcmp ugt" FloatCompare [];
    /// Unordered or greater or equal.
    FUge "fcmp uge" FloatCompare [];
    /// Either operand is NaN.
    FUno "fcmp uno" FloatCompare [];
    /// Keeps the low bits.
    Trunc "trunc" Convert [NUW NSW];
    /// Widens with zeros.
    ZExt "zext" Convert [NNEG];
    /// Widens with copies of the sign.
    SExt "sext" Convert [];
    /// Rounds `f64` to `f32`.
    FpTrunc "fptrunc" Convert [];
    /// Widens `f32` to `f64`.
    FpExt "fpext" Convert [];
    /// Float to signed integer, towards zero. Saturates; NaN gives 0.
    FpToSi "fptosi" Convert [INRANGE];
    /// Float to unsigned integer, towards zero. Saturates; NaN gives 0.
    FpToUi "fptoui" Convert [INRANGE];
    /// Signed integer to the nearest float.
    SiToFp "sitofp" Convert [];
    /// Unsigned integer to the nearest float.
    UiToFp "uitofp" Convert [NNEG];
    /// A pointer's address, truncated or zero-extended.
    PtrToInt "ptrtoint" Convert [];
    /// A pointer to whatever lives at an address.
    IntToPtr "inttoptr" Convert [];
    /// Reads a float's bits as an integer, or the reverse.
    Bitcast "bitcast" Convert [];
    /// A pointer plus a number of bytes.
    PtrAdd "ptradd" PtrAdd [INBOUNDS NUW];
    /// The second operand if the first is true, else the third.
    Select "select" Select [];
    /// Its operand.
    Copy "copy" Identity [];
    /// Its operand, or some fixed value if that is poison.
    Freeze "freeze" Identity [];
    /// Reads memory.
    Load "load" Load [];
    /// Writes memory.
    Store "store" Store [];
    /// `to, from, length`: copies bytes between ranges that are the same or apart.
    MemCpy "memcpy" Transfer [];
    /// `to, from, length`: copies bytes between ranges that may overlap.
    MemMove "memmove" Transfer [];
    /// `to, byte, length`: fills a range.
    MemSet "memset" Fill [];
    /// `size`: stack memory that lasts until the function returns.
    Alloca "alloca" Alloca [];
    /// `slot`: makes a slot accessible, with arbitrary contents.
    LifetimeStart "lifetime.start" Lifetime [];
    /// `slot`: makes a slot inaccessible.
    LifetimeEnd "lifetime.end" Lifetime [];
    /// Orders the accesses around it.
    Fence "fence" Fence [];
    /// `address, expected, new`: gives the old contents and whether they were replaced.
    CmpXchg "cmpxchg" CompareExchange [];
    /// `address, value`: replaces the contents and gives the old ones.
    AtomicXchg "atomicrmw xchg" AtomicUpdate [];
    /// `address, value`: adds to the contents and gives the old ones.
    AtomicAdd "atomicrmw add" AtomicUpdate [];
    /// `address, value`: subtracts from the contents and gives the old ones.
    AtomicSub "atomicrmw sub" AtomicUpdate [];
    /// `address, value`: ands into the contents and gives the old ones.
    AtomicAnd "atomicrmw and" AtomicUpdate [];
    /// `address, value`: ors into the contents and gives the old ones.
    AtomicOr "atomicrmw or" AtomicUpdate [];
    /// `address, value`: xors into the contents and gives the old ones.
    AtomicXor "atomicrmw xor" AtomicUpdate [];
    /// The input that belongs to the edge just taken.
    Phi "phi" Phi [];
    /// Calls a function, directly or through a pointer.
    Call "call" Call [];
    /// An operation declared by the embedder.
    Foreign "foreign" Foreign [];
    /// Goes to a block.
    Jump "br" Jump [];
    /// Goes to one of two blocks.
    Branch "br" Branch [];
    /// Goes to the block of the matching case.
    Switch "switch" Switch [];
    /// Leaves the function.
    Return "ret" Return [];
    /// Stops the program, observably.
    Trap "trap" Trap [];
    /// Faults.
    Unreachable "unreachable" Unreachable [];
    /// Calls a function, and catches what it throws.
    #[doc(alias = "invoke")]
    TryCall "try_call" TryCall [];
    /// Leaves the function with an exception.
    Throw "throw" Throw [];
    /// Goes on with an unwinding that a `try_call` with clauses has interrupted.
    Resume "resume" Resume [];
    /// Leaves the function, and then calls another in its place.
    #[doc(alias = "musttail", alias = "return_call")]
    TailCall "tail_call" TailCall [];
    /// Whether a signed sum overflows. Beside an `add` of the same operands, it is a checked addition.
    #[doc(alias = "sadd.with.overflow", alias = "checked_add")]
    SAddOverflows "saddo" Overflow [];
    /// Whether an unsigned sum overflows.
    UAddOverflows "uaddo" Overflow [];
    /// Whether a signed difference overflows.
    SSubOverflows "ssubo" Overflow [];
    /// Whether an unsigned difference overflows.
    USubOverflows "usubo" Overflow [];
    /// Whether a signed product overflows.
    SMulOverflows "smulo" Overflow [];
    /// Whether an unsigned product overflows.
    UMulOverflows "umulo" Overflow [];
    /// Signed saturating sum.
    SAddSat "saddsat" IntBinary [];
    /// Unsigned saturating sum.
    UAddSat "uaddsat" IntBinary [];
    /// Signed saturating difference.
    SSubSat "ssubsat" IntBinary [];
    /// Unsigned saturating difference.
    USubSat "usubsat" IntBinary [];
    /// The upper half of the signed product of twice the width.
    SMulHigh "smulh" IntBinary [];
    /// The upper half of the unsigned product of twice the width.
    UMulHigh "umulh" IntBinary [];
    /// Signed three-way comparison: -1, 0 or 1, as the first operand is less, equal or greater.
    SCmp "scmp" ThreeWay [];
    /// Unsigned three-way comparison.
    UCmp "ucmp" ThreeWay [];
    /// `high, low, count`: funnel shift. The upper half of the two side by side, shifted left.
    FunnelShl "fshl" IntTernary [];
    /// `high, low, count`: the lower half of the two side by side, shifted right.
    FunnelShr "fshr" IntTernary [];
    /// The lesser float, with -0 below 0, or NaN if either is.
    FMin "fmin" FloatBinary [];
    /// The greater float, likewise.
    FMax "fmax" FloatBinary [];
    /// The first operand with the sign bit of the second.
    CopySign "copysign" FloatBinary [];
    /// `a * b + c`, rounded once.
    Fma "fma" FloatTernary [];
    /// Rounds towards zero, to an integer.
    FTrunc "ftrunc" FloatUnary [];
    /// Rounds to the nearest integer, and a half away from zero.
    Round "round" FloatUnary [];
    /// Rounds to the nearest integer, and a half to the even one.
    RoundEven "roundeven" FloatUnary [];
    /// Faults unless its operand is true, which the passes may therefore count on.
    Assume "assume" Assume [];
    /// `pointer`: gives the same pointer, which is `noalias` and `nocapture` until a `release`, and a token for that.
    #[doc(alias = "restrict", alias = "noalias scope")]
    Borrow "borrow" Borrow [];
    /// `token`: ends a borrow. The token 0 stands for none.
    Release "release" Release [];
    /// Any [operation on vectors](crate::VectorOp).
    Vector "vector" Vector [];
}

impl Opcode {
    /// The first word of the mnemonic: `icmp` for every integer comparison.
    pub fn name(self) -> &'static str {
        let mnemonic = self.mnemonic();
        mnemonic.bytes().position(|byte| byte == b' ').map_or(mnemonic, |end| &mnemonic[..end])
    }

    /// Whether this is an integer or floating-point comparison.
    #[inline]
    pub fn is_comparison(self) -> bool {
        matches!(self.shape(), Shape::IntCompare | Shape::FloatCompare)
    }

    /// Whether this is an integer division or remainder: the only computations that can fault.
    #[inline]
    pub fn is_division(self) -> bool {
        self.family() == Family::Division
    }

    /// The type of a computation's result, where that does not depend on its operands or on a conversion's target.
    #[inline]
    pub fn fixed_result(self) -> Option<Type> {
        match self.shape() {
            Shape::IntCompare | Shape::FloatCompare | Shape::Overflow => Some(Type::I1),
            Shape::ThreeWay => Some(Type::I8),
            _ => None,
        }
    }

    /// For a test for overflow or a saturating operation: the wrapping operation, and the promise that
    /// it keeps exactly when nothing overflows.
    #[inline]
    pub fn wrapping(self) -> Option<(Self, Flags)> {
        use Opcode::*;
        Some(match self {
            SAddOverflows | SAddSat => (Add, Flags::NSW),
            UAddOverflows | UAddSat => (Add, Flags::NUW),
            SSubOverflows | SSubSat => (Sub, Flags::NSW),
            USubOverflows | USubSat => (Sub, Flags::NUW),
            SMulOverflows => (Mul, Flags::NSW),
            UMulOverflows => (Mul, Flags::NUW),
            _ => return None,
        })
    }

    /// The opcode that gives the same result with the two operands exchanged, if there is one.
    #[inline]
    pub fn swapped(self) -> Option<Self> {
        use Opcode::*;
        Some(match self {
            Add | Mul | And | Or | Xor | SMin | SMax | UMin | UMax | FAdd | FMul => self,
            SAddOverflows | UAddOverflows | SMulOverflows | UMulOverflows => self,
            SAddSat | UAddSat | SMulHigh | UMulHigh | FMin | FMax => self,
            Eq | Ne | FOeq | FOne | FOrd | FUeq | FUne | FUno => self,
            Slt => Sgt,
            Sgt => Slt,
            Sle => Sge,
            Sge => Sle,
            Ult => Ugt,
            Ugt => Ult,
            Ule => Uge,
            Uge => Ule,
            FOlt => FOgt,
            FOgt => FOlt,
            FOle => FOge,
            FOge => FOle,
            FUlt => FUgt,
            FUgt => FUlt,
            FUle => FUge,
            FUge => FUle,
            _ => return None,
        })
    }

    /// The integer comparison that is true exactly where this one is false.
    #[inline]
    pub fn negated(self) -> Option<Self> {
        use Opcode::*;
        let opposites = [(Eq, Ne), (Slt, Sge), (Sle, Sgt), (Ult, Uge), (Ule, Ugt)];
        let (a, b) = opposites.into_iter().find(|&(a, b)| self == a || self == b)?;
        Some(if self == a { b } else { a })
    }

    /// Whether this is a conversion that can take `from` to `to`.
    pub fn converts(self, from: Type, to: Type) -> bool {
        let ints = from.is_int() && to.is_int();
        match self {
            Self::Trunc => ints && from.bits() > to.bits(),
            Self::ZExt | Self::SExt => ints && from.bits() < to.bits(),
            Self::FpTrunc => (from, to) == (Type::F64, Type::F32),
            Self::FpExt => (from, to) == (Type::F32, Type::F64),
            Self::FpToSi | Self::FpToUi => from.is_float() && to.is_int(),
            Self::SiToFp | Self::UiToFp => from.is_int() && to.is_float(),
            Self::PtrToInt => from == Type::PTR && to.is_int(),
            Self::IntToPtr => from.is_int() && to == Type::PTR,
            Self::Bitcast => from != to && from.bits().is_some() && from.bits() == to.bits(),
            _ => false,
        }
    }
}
