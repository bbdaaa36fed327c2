//! Sums of products, modulo the width of a type: the form in which addresses and counts are compared.

use planish_ir::{Constant, Function, Op, Opcode, Symbol, Type, Value};
use smallvec::SmallVec;

/// How many instructions up a value is taken apart, and the most terms that may come of it.
const DEPTH: u32 = 7;
const MOST_TERMS: usize = 10;

/// Something that is not taken apart further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Atom {
    /// An integer or a pointer. Of one that is wider than the polynomial, only the low bits count.
    Value(Value),
    /// The address of a symbol.
    Symbol(Symbol),
}

/// An atom, or the product of two with the lesser first.
pub type Monomial = (Atom, Option<Atom>);

/// A constant plus multiples of monomials. Equal polynomials have equal values, promises aside.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Polynomial {
    ty: Type,
    constant: i64,
    /// In order, and none is zero.
    terms: SmallVec<[(Monomial, i64); 2]>,
}

impl Polynomial {
    /// A number of an integer type of up to 64 bits.
    pub fn number(ty: Type, number: i64) -> Self {
        Self { ty, constant: ty.signed(number as u128) as i64, terms: SmallVec::new() }
    }

    /// One atom.
    pub fn atom(ty: Type, atom: Atom) -> Self {
        Self { ty, constant: 0, terms: [((atom, None), 1)].into_iter().collect() }
    }

    /// Takes a pointer, or an integer of up to 64 bits, apart through the instructions whose results `opens` accepts.
    pub fn of(func: &Function, value: Value, opens: &impl Fn(Value) -> bool) -> Option<Self> {
        let ty = func.width(func.type_of(value));
        (ty.is_int() && ty.bits() <= Some(64)).then(|| Self::expand(func, ty, value, opens, DEPTH))
    }

    fn expand(
        func: &Function,
        ty: Type,
        value: Value,
        opens: &impl Fn(Value) -> bool,
        depth: u32,
    ) -> Self {
        let expand = |operand| Self::expand(func, ty, operand, opens, depth - 1);
        let expanded =
            match (func.as_constant(value), func.defining_inst(value).map(|inst| func.op(inst))) {
                (Some(Constant::Bits(bits)), _) if func.type_of(value).is_int() => {
                    Some(Self::number(ty, bits as i64))
                }
                (Some(Constant::Symbol(symbol, offset)), _) => {
                    Some(Self::atom(ty, Atom::Symbol(symbol)).with_constant(offset))
                }
                (_, Some(Op::Compute(opcode, _, &[a, b]))) if depth > 0 && opens(value) => {
                    match opcode {
                        Opcode::Add | Opcode::PtrAdd => Some(expand(a).plus(&expand(b), 1)),
                        Opcode::Sub => Some(expand(a).plus(&expand(b), -1)),
                        Opcode::Mul => expand(a).times(&expand(b)),
                        Opcode::Shl => {
                            func.bits(b).zip(func.type_of(a).bits()).map(|(count, width)| {
                                expand(a).scaled(1 << (count % u128::from(width)))
                            })
                        }
                        _ => None,
                    }
                }
                (_, Some(Op::Compute(Opcode::Trunc, _, &[wide])))
                    if depth > 0 && opens(value) && func.type_of(wide).bits() <= Some(64) =>
                {
                    Some(expand(wide))
                }
                _ => None,
            };
        expanded
            .filter(|sum| sum.terms.len() <= MOST_TERMS)
            .unwrap_or_else(|| Self::atom(ty, Atom::Value(value)))
    }

    /// The integer type that it is worked out in.
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// The constant part, read as signed.
    pub fn constant(&self) -> i64 {
        self.constant
    }

    /// The other parts, each with its coefficient.
    pub fn terms(&self) -> &[(Monomial, i64)] {
        &self.terms
    }

    /// The constant part, if there is no other.
    pub fn as_number(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// The same with another constant part.
    #[must_use]
    pub fn with_constant(self, constant: i64) -> Self {
        Self { terms: self.terms, ..Self::number(self.ty, constant) }
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: i64) {
        let index =
            self.terms.binary_search_by_key(&monomial, |term| term.0).unwrap_or_else(|index| {
                self.terms.insert(index, (monomial, 0));
                index
            });
        match self.ty.signed(self.terms[index].1.wrapping_add(coefficient) as u128) as i64 {
            0 => _ = self.terms.remove(index),
            sum => self.terms[index].1 = sum,
        }
    }

    /// This one plus `factor` times `other`.
    #[must_use]
    pub fn plus(mut self, other: &Self, factor: i64) -> Self {
        other.terms.iter().for_each(|&(monomial, coefficient)| {
            self.add_term(monomial, coefficient.wrapping_mul(factor))
        });
        let constant = self.constant.wrapping_add(other.constant.wrapping_mul(factor));
        self.with_constant(constant)
    }

    /// This one times a number.
    #[must_use]
    pub fn scaled(&self, factor: i64) -> Self {
        Self::number(self.ty, 0).plus(self, factor)
    }

    /// The product, unless it would have three atoms in a term.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let mut product =
            self.scaled(other.constant).plus(&other.clone().with_constant(0), self.constant);
        for &(left, a) in &self.terms {
            for &(right, b) in &other.terms {
                let ((left, None), (right, None)) = (left, right) else { return None };
                product.add_term((left.min(right), Some(left.max(right))), a.wrapping_mul(b));
            }
        }
        Some(product)
    }

    /// The values among its atoms.
    pub fn values(&self) -> impl Iterator<Item = Value> + '_ {
        let atoms = self.terms.iter().flat_map(|&((first, second), _)| [Some(first), second]);
        atoms
            .filter_map(|atom| if let Some(Atom::Value(value)) = atom { Some(value) } else { None })
    }
}
