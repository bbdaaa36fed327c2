//! How each convention takes an aggregate apart.
//!
//! **Sources.** *System V Application Binary Interface, AMD64 supplement*, section 3.2.3, and
//! *Procedure Call Standard for the Arm 64-bit Architecture*, section 6.8.

use planish_ir::Type;

use super::CType;

/// A calling convention for C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Convention {
    /// x86-64, on all systems but Windows.
    SystemV,
    /// AArch64, on all systems but Apple's and Windows.
    Aapcs64,
}

/// How one argument or result travels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Way {
    Scalar,
    /// As scalars of one type or size, read one after another from its bytes. The fillers go first, to
    /// use up registers that it must not have.
    Parts {
        fillers: Vec<Type>,
        parts: Vec<Type>,
    },
    /// As a copy among the arguments on the stack.
    ByValue,
    /// As the address of a copy, or of the place for the result.
    Indirect,
}

/// The argument registers that are left.
pub(super) struct Registers {
    ints: u64,
    floats: u64,
}

fn parts(parts: Vec<Type>) -> Way {
    Way::Parts { fillers: Vec::new(), parts }
}

impl Convention {
    /// That of this machine, if it is one of these.
    pub const HOST: Option<Self> = cfg_select! {
        windows => { None }
        target_arch = "x86_64" => { Some(Self::SystemV) }
        all(target_arch = "aarch64", not(target_vendor = "apple")) => { Some(Self::Aapcs64) }
        _ => { None }
    };

    /// How a result travels, and the registers that this leaves for the arguments.
    pub(super) fn result(self, ty: Option<&CType>) -> (Option<Way>, Registers) {
        let all = || Registers { ints: if self == Self::SystemV { 6 } else { 8 }, floats: 8 };
        let way = ty.map(|ty| match self.argument(ty, &mut all()) {
            Way::ByValue => Way::Indirect,
            way => way,
        });
        let mut left = all();
        left.ints -= u64::from(self == Self::SystemV && way == Some(Way::Indirect));
        (way, left)
    }

    pub(super) fn argument(self, ty: &CType, left: &mut Registers) -> Way {
        match self {
            Self::SystemV => system_v(ty, left),
            Self::Aapcs64 => aapcs64(ty, left),
        }
    }
}

fn system_v(ty: &CType, left: &mut Registers) -> Way {
    if ty.size() > 16 {
        return Way::ByValue;
    }
    let class = |eightbyte: u64| {
        // An `i128` has the second eightbyte too.
        let is_here =
            |&&(offset, leaf): &&(u64, Type)| offset / 8 == eightbyte || leaf == Type::I128;
        if ty.leaves.iter().filter(is_here).all(|leaf| leaf.1.is_float()) {
            Type::F64
        } else {
            Type::I64
        }
    };
    let classes: Vec<_> = (0..ty.size().div_ceil(8)).map(class).collect();
    let floats = classes.iter().filter(|class| class.is_float()).count() as u64;
    let ints = classes.len() as u64 - floats;
    let fits = ints <= left.ints && floats <= left.floats;
    if fits {
        (left.ints, left.floats) = (left.ints - ints, left.floats - floats);
    }
    match ty.scalar {
        Some(_) => Way::Scalar,
        None if fits => parts(classes),
        None => Way::ByValue,
    }
}

fn aapcs64(ty: &CType, left: &mut Registers) -> Way {
    let first = ty.leaves.first().map(|leaf| leaf.1).filter(|first| first.is_float());
    let members = first.filter(|&first| ty.leaves.iter().all(|leaf| leaf.1 == first));
    let members = members.map(|member| (member, ty.size() / CType::scalar(member).size()));
    let words = ty.size().div_ceil(8) as usize;
    let way = match members {
        // A homogeneous floating-point aggregate is all in registers, or all on the stack.
        Some((member, count @ ..=4)) => take(&mut left.floats, count, Type::F64).map_or(
            parts(vec![member; count as usize]),
            |fillers| Way::Parts { fillers, parts: vec![Type::F64; words] },
        ),
        _ if words > 2 => {
            take(&mut left.ints, 1, Type::I64);
            Way::Indirect
        }
        // It starts at an even register, as the back end knows.
        _ if ty.align() == 16 && words == 2 => {
            left.ints = (left.ints & !1).saturating_sub(2);
            parts(vec![Type::I128])
        }
        _ => {
            let fillers = take(&mut left.ints, words as u64, Type::I64).unwrap_or_default();
            Way::Parts { fillers, parts: vec![Type::I64; words] }
        }
    };
    if ty.scalar.is_some() { Way::Scalar } else { way }
}

/// Takes so many registers. If there are too few, it takes all, and returns a filler for each.
fn take(left: &mut u64, count: u64, filler: Type) -> Option<Vec<Type>> {
    let fillers = (count > *left).then(|| vec![filler; *left as usize]);
    *left = left.saturating_sub(count);
    fillers
}
