//! The integer operations as SMT-LIB bit-vector formulas, with their poison and their faults.

use std::fmt;

use planish::ir::{Flags, Opcode, Type};
use planish_simplify::rules::{Algebra, Variables};

/// It names three definitions: the bits, and beside them `.poison` and `.faults`.
#[derive(Clone, Copy, Debug)]
pub struct Formula(usize, Type);

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

#[derive(Debug, Default)]
pub struct Formulas {
    pub script: String,
    count: usize,
}

fn width(ty: Type) -> u32 {
    ty.bits().expect("rules are checked on integers")
}

fn number(ty: Type, bits: u128) -> String {
    format!("(_ bv{} {})", ty.wrap(bits), width(ty))
}

impl Formulas {
    fn define(&mut self, ty: Type, bits: &str, poison: &str, faults: &str) -> Formula {
        self.count += 1;
        let name = Formula(self.count, ty);
        self.script += &format!("(define-const {name} (_ BitVec {}) {bits})\n", width(ty));
        self.script += &format!(
            "(define-const {name}.poison Bool {poison})\n(define-const {name}.faults Bool {faults})\n"
        );
        name
    }

    fn declare(&mut self, sort: &str) -> String {
        self.count += 1;
        self.script += &format!("(declare-const free{} {sort})\n", self.count);
        format!("free{}", self.count)
    }
}

impl Variables for Formulas {
    fn unknown(&mut self, ty: Type, is_constant: bool) -> Formula {
        let bits = self.declare(&format!("(_ BitVec {})", width(ty)));
        let poison = if is_constant { "false".to_owned() } else { self.declare("Bool") };
        self.define(ty, &bits, &poison, "false")
    }
}

impl Algebra for Formulas {
    type Value = Formula;

    fn type_of(&self, value: Formula) -> Type {
        value.1
    }

    fn constant(&mut self, ty: Type, bits: u128) -> Formula {
        self.define(ty, &number(ty, bits), "false", "false")
    }

    fn known_zeros(&mut self, value: Formula) -> Formula {
        let claimed = self.unknown(value.1, true);
        self.define(
            value.1,
            &format!("(ite {value}.poison {claimed} (bvand {claimed} (bvnot {value})))"),
            "false",
            "false",
        )
    }

    fn compute(&mut self, opcode: Opcode, flags: Flags, ty: Type, args: &[Formula]) -> Formula {
        let any = |part: &str| args.iter().map(|arg| format!("{arg}.{part} ")).collect::<String>();
        let operation = Operation {
            opcode,
            to: ty,
            a: args[0],
            b: args[args.len().min(2) - 1],
            c: args[args.len() - 1],
        };
        let (Operation { a, b, c, .. }, bits) = (operation, operation.bits());
        let poison = match opcode {
            Opcode::Select => format!("(or {a}.poison (ite (= {a} #b1) {b}.poison {c}.poison))"),
            _ => format!(
                "(or {}{})",
                any("poison"),
                flags.iter().map(|flag| operation.breaks(flag, &bits)).collect::<String>()
            ),
        };
        self.define(ty, &bits, &poison, &format!("(or {}{})", any("faults"), operation.faults()))
    }
}

#[derive(Clone, Copy)]
struct Operation {
    opcode: Opcode,
    to: Type,
    a: Formula,
    b: Formula,
    c: Formula,
}

impl Operation {
    fn count(self) -> String {
        format!("(bvurem {} {})", self.b, number(self.to, width(self.to).into()))
    }

    fn bits(self) -> String {
        use Opcode::*;
        let (Self { opcode, to, a, b, c }, count) = (self, self.count());
        let (word, size) = (opcode.mnemonic().trim_start_matches("icmp "), width(a.1));
        let bit = |index: u32| format!("((_ extract {index} {index}) {a})");
        let first_set = |rest: String, (position, index): (u32, u32)| {
            format!("(ite (= {} #b1) {} {rest})", bit(index), number(to, position.into()))
        };
        let whole = number(to, size.into());
        match opcode {
            Add | Sub | Mul | SDiv | UDiv | SRem | URem | And | Or | Xor => {
                format!("(bv{word} {a} {b})")
            }
            PtrAdd => format!("(bvadd {a} {b})"),
            Shl | LShr | AShr => format!("(bv{word} {a} {count})"),
            RotL => format!("(bvor (bvshl {a} {count}) (bvlshr {a} (bvsub {whole} {count})))"),
            RotR => format!("(bvor (bvlshr {a} {count}) (bvshl {a} (bvsub {whole} {count})))"),
            SMin | UMin => format!("(ite (bv{}lt {a} {b}) {a} {b})", &word[..1]),
            SMax | UMax => format!("(ite (bv{}gt {a} {b}) {a} {b})", &word[..1]),
            Abs => format!("(ite (= {} #b1) (bvneg {a}) {a})", bit(size - 1)),
            Cttz => (0..size).rev().map(|index| (index, index)).fold(whole, first_set),
            Ctlz => (0..size).map(|index| (size - 1 - index, index)).fold(whole, first_set),
            Ctpop => (0..size).fold(number(to, 0), |sum, index| {
                format!("(bvadd {sum} ((_ zero_extend {}) {}))", size - 1, bit(index))
            }),
            Eq => format!("(bvcomp {a} {b})"),
            Ne => format!("(bvnot (bvcomp {a} {b}))"),
            Slt | Sle | Sgt | Sge | Ult | Ule | Ugt | Uge => {
                format!("(ite (bv{word} {a} {b}) #b1 #b0)")
            }
            Trunc => format!("((_ extract {} 0) {a})", width(to) - 1),
            ZExt => format!("((_ zero_extend {}) {a})", width(to) - size),
            SExt => format!("((_ sign_extend {}) {a})", width(to) - size),
            Select => format!("(ite (= {a} #b1) {b} {c})"),
            SAddOverflows | UAddOverflows | SSubOverflows | USubOverflows | SMulOverflows
            | UMulOverflows => {
                format!("(ite {} #b1 #b0)", self.overflows().0)
            }
            SAddSat | UAddSat | SSubSat | USubSat => {
                let ((overflows, wrapped), min) = (self.overflows(), 1 << (size - 1));
                let limit = match opcode {
                    UAddSat => number(to, u128::MAX),
                    USubSat => number(to, 0),
                    _ => format!(
                        "(ite (= {} #b1) {} {})",
                        bit(size - 1),
                        number(to, min),
                        number(to, !min)
                    ),
                };
                format!("(ite {overflows} {limit} {wrapped})")
            }
            SMulHigh | UMulHigh => {
                let wide = format!(
                    "(_ {}_extend {size})",
                    if opcode == SMulHigh { "sign" } else { "zero" }
                );
                format!("((_ extract {} {size}) (bvmul ({wide} {a}) ({wide} {b})))", 2 * size - 1)
            }
            FunnelShl | FunnelShr => {
                let count = format!("(bvurem {c} {whole})");
                let rest = format!("(bvsub {whole} {count})");
                let (up, down) = if opcode == FunnelShl { (count, rest) } else { (rest, count) };
                format!("(bvor (bvshl {a} {up}) (bvlshr {b} {down}))")
            }
            _ => panic!("`{word}` has no formula"),
        }
    }

    /// When a checked or saturating operation overflows, and its wrapped result.
    fn overflows(self) -> (String, String) {
        let (opcode, promise) = self.opcode.wrapping().expect("it is such an operation");
        let wrapping = Self { opcode, to: self.a.1, ..self };
        (wrapping.breaks(promise, &wrapping.bits()), wrapping.bits())
    }

    /// When a promise is broken. That of `inbounds` is about memory, so it is left to the fuzzer.
    fn breaks(self, flag: Flags, result: &str) -> String {
        use Opcode::*;
        let (Self { opcode, to, a, b, .. }, count) = (self, self.count());
        let (size, zero) = (width(a.1), number(a.1, 0));
        let (extend, back) =
            if flag == Flags::NSW { ("sign_extend", "bvashr") } else { ("zero_extend", "bvlshr") };
        let word = if opcode == PtrAdd { "add" } else { opcode.mnemonic() };
        match (opcode, flag) {
            (_, Flags::INBOUNDS) => String::new(),
            (_, Flags::INRANGE) => format!("(distinct {b} {count})"),
            (_, Flags::NNEG) => format!("(bvslt {a} {zero})"),
            (_, Flags::NONZERO) => format!("(= {a} {zero})"),
            (_, Flags::DISJOINT) => format!("(distinct (bvand {a} {b}) {zero})"),
            (SDiv | UDiv, _) => format!("(distinct (bv{}rem {a} {b}) {zero})", &word[..1]),
            (LShr | AShr, _) => format!("(distinct (bvshl {result} {count}) {a})"),
            (Shl, _) => format!("(distinct ({back} {result} {count}) {a})"),
            (Abs, _) => format!("(bvslt {result} {zero})"),
            (Trunc, _) => format!("(distinct ((_ {extend} {}) {result}) {a})", size - width(to)),
            _ => {
                let wide = format!("(_ {extend} {})", if opcode == Mul { size } else { 1 });
                format!("(distinct (bv{word} ({wide} {a}) ({wide} {b})) ({wide} {result}))")
            }
        }
    }

    fn faults(self) -> String {
        let Self { opcode, to, a, b, .. } = self;
        let (zero, minus_one, min) =
            (number(to, 0), number(to, u128::MAX), number(to, 1 << (width(to) - 1)));
        match opcode {
            Opcode::UDiv | Opcode::URem => format!("{b}.poison (= {b} {zero})"),
            Opcode::SDiv | Opcode::SRem => format!(
                "{b}.poison (= {b} {zero}) (and (= {b} {minus_one}) (or {a}.poison (= {a} {min})))"
            ),
            _ => String::new(),
        }
    }
}
