//! Giving a side of a rule its types and its meaning. The optimizer and both checkers come through
//! here, so what is proved is what is run.

use planish_ir::{Flags, Opcode, Shape, Type};

use super::syntax::{Literal, NAMES, Node};

/// A way to carry out operations: on numbers, as instructions, or as formulas.
pub trait Algebra {
    /// An operand or result.
    type Value: Copy;

    /// A value's type.
    fn type_of(&self, value: Self::Value) -> Type;
    /// A constant.
    fn constant(&mut self, ty: Type, bits: u128) -> Self::Value;
    /// A well-typed computation with a result of type `ty`.
    fn compute(
        &mut self,
        opcode: Opcode,
        flags: Flags,
        ty: Type,
        args: &[Self::Value],
    ) -> Self::Value;
    /// A constant whose set bits are clear in `value`, unless that is poison.
    fn known_zeros(&mut self, value: Self::Value) -> Self::Value;

    /// For a checker building a pattern: a type where the pattern leaves that open.
    fn choose_type(&mut self) -> Option<Type> {
        None
    }

    /// For a checker building a pattern: a value for a name.
    fn choose_value(&mut self, ty: Type, is_constant: bool) -> Option<Self::Value> {
        let _ = (ty, is_constant);
        None
    }
}

pub(super) type Bindings<V> = [Option<V>; NAMES.len()];

impl Literal {
    pub(super) fn bits(self, ty: Type) -> u128 {
        let all = ty.wrap(u128::MAX);
        all & match self {
            Self::Number(number) => number as u128,
            Self::Min => !(all >> 1),
            Self::Max => all >> 1,
            Self::Bits => ty.bits().unwrap_or(0).into(),
        }
    }
}

pub(super) struct Builder<'a, A: Algebra> {
    pub algebra: &'a mut A,
    pub bindings: Bindings<A::Value>,
}

impl<A: Algebra> Builder<'_, A> {
    /// The type that a node has of itself, wherever it stands.
    fn own_type(&self, node: &Node) -> Option<Type> {
        match *node {
            Node::Name(name)
            | Node::Constant(name)
            | Node::KnownZeros(name)
            | Node::Cast(_, Some(name), _) => Some(self.algebra.type_of(self.bindings[name]?)),
            Node::Op(opcode, _, ref operands) => match opcode.shape() {
                Shape::IntCompare | Shape::Overflow | Shape::ThreeWay => opcode.fixed_result(),
                Shape::Convert => None,
                shape => operands
                    .iter()
                    .skip((shape == Shape::Select).into())
                    .find_map(|operand| self.own_type(operand)),
            },
            Node::Literal(_) | Node::Cast(..) => None,
        }
    }

    /// The type that some operands have in common.
    fn common_type(&mut self, nodes: &[Node]) -> Option<Type> {
        nodes.iter().find_map(|node| self.own_type(node)).or_else(|| self.algebra.choose_type())
    }

    /// The value of a node, if it can have type `ty`.
    pub fn build(&mut self, node: &Node, ty: Type) -> Option<A::Value> {
        let value = match *node {
            Node::Name(name) | Node::Constant(name) => match self.bindings[name] {
                Some(value) => value,
                None if !Node::can_have(name, ty) => return None,
                None => *self.bindings[name]
                    .insert(self.algebra.choose_value(ty, matches!(node, Node::Constant(_)))?),
            },
            Node::Literal(literal) => {
                ty.is_int().then(|| self.algebra.constant(ty, literal.bits(ty)))?
            }
            Node::KnownZeros(name) => self.algebra.known_zeros(self.bindings[name]?),
            Node::Cast(widen, _, ref operand) => {
                let from = self.own_type(operand)?;
                let value = self.build(operand, from)?;
                let conversion =
                    [widen, Opcode::Trunc].into_iter().find(|opcode| opcode.converts(from, ty));
                conversion.map_or(value, |opcode| {
                    self.algebra.compute(opcode, Flags::empty(), ty, &[value])
                })
            }
            Node::Op(opcode, flags, ref operands) => self.operation(opcode, flags, operands, ty)?,
        };
        Some(value).filter(|&value| self.algebra.type_of(value) == ty)
    }

    fn operation(
        &mut self,
        opcode: Opcode,
        flags: Flags,
        operands: &[Node],
        ty: Type,
    ) -> Option<A::Value> {
        let types = match opcode.shape() {
            Shape::IntCompare => [self.common_type(operands).filter(|_| ty == Type::I1)?; 3],
            Shape::Overflow | Shape::ThreeWay => {
                let fits = |from: &Type| from.is_int() && opcode.fixed_result() == Some(ty);
                [self.common_type(operands).filter(fits)?; 3]
            }
            Shape::Convert => {
                [self.common_type(operands).filter(|&from| opcode.converts(from, ty))?; 3]
            }
            Shape::Select => [Type::I1, ty, ty],
            // The checkers have integers in place of pointers.
            Shape::PtrAdd => [ty, self.own_type(&operands[1]).unwrap_or(ty), ty],
            _ => [Some(ty).filter(|ty| ty.is_int())?; 3],
        };
        let mut args = [self.build(&operands[0], types[0])?; 3];
        for index in 1..operands.len() {
            args[index] = self.build(&operands[index], types[index])?;
        }
        Some(self.algebra.compute(opcode, flags, ty, &args[..operands.len()]))
    }
}
