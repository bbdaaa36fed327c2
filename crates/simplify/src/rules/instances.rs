//! A rule at particular widths, for a checker to try.

use planish_ir::{Flags, Opcode, Type};

use super::build::{Algebra, Builder};
use super::syntax::Rule;

/// An [`Algebra`] that can also make up values.
pub trait Variables: Algebra {
    /// A new unknown. A constant is never poison.
    fn unknown(&mut self, ty: Type, is_constant: bool) -> Self::Value;
}

/// The parts of a rule, as values of some algebra. The rule is right if, wherever every condition
/// is true and the pattern does not fault, the replacement does not fault either, and equals the
/// pattern unless that is poison.
#[derive(Debug)]
pub struct Instance<A: Algebra> {
    /// What made the values.
    pub algebra: A,
    /// The pattern.
    pub pattern: A::Value,
    /// The replacement.
    pub replacement: A::Value,
    /// The conditions.
    pub conditions: Vec<A::Value>,
}

impl Rule {
    /// Each way to give the rule's open types widths from `widths` such that it is well typed.
    pub fn typings<A: Variables + Default>(&self, widths: &[u32]) -> Vec<Vec<Type>> {
        let (mut found, mut partial) = (Vec::new(), vec![Vec::new()]);
        while let Some(types) = partial.pop() {
            match self.try_instance(&types, A::default()) {
                Ok(_) => found.push(types),
                Err(needs_more) => partial.extend(
                    widths
                        .iter()
                        .filter(|_| needs_more)
                        .filter_map(|&bits| Some([&types[..], &[Type::int(bits)?]].concat())),
                ),
            }
        }
        found
    }

    /// The rule under one of its [typings](Self::typings).
    pub fn instance<A: Variables>(&self, types: &[Type], algebra: A) -> Option<Instance<A>> {
        self.try_instance(types, algebra).ok()
    }

    /// An error says whether more types would help.
    fn try_instance<A: Variables>(&self, types: &[Type], algebra: A) -> Result<Instance<A>, bool> {
        let mut chooser = Chooser { algebra, types: types.iter(), ran_out: false, is_open: true };
        let ty = chooser.choose_type().ok_or(true)?;
        let mut builder = Builder { algebra: &mut chooser, bindings: [None; _] };
        let pattern = builder.build(&self.pattern, ty).ok_or(builder.algebra.ran_out)?;
        // The optimizer has no choices to make, so from here on neither has the checker.
        builder.algebra.is_open = false;
        let replacement = builder.build(&self.replacement, ty).ok_or(false)?;
        let conditions = self
            .conditions
            .iter()
            .map(|condition| builder.build(condition, Type::I1))
            .collect::<Option<_>>()
            .ok_or(false)?;
        Ok(Instance { algebra: chooser.algebra, pattern, replacement, conditions })
    }
}

struct Chooser<'t, A> {
    algebra: A,
    types: std::slice::Iter<'t, Type>,
    ran_out: bool,
    is_open: bool,
}

impl<A: Variables> Algebra for Chooser<'_, A> {
    type Value = A::Value;

    fn type_of(&self, value: A::Value) -> Type {
        self.algebra.type_of(value)
    }

    fn constant(&mut self, ty: Type, bits: u128) -> A::Value {
        self.algebra.constant(ty, bits)
    }

    fn compute(&mut self, opcode: Opcode, flags: Flags, ty: Type, args: &[A::Value]) -> A::Value {
        self.algebra.compute(opcode, flags, ty, args)
    }

    fn known_zeros(&mut self, value: A::Value) -> A::Value {
        self.algebra.known_zeros(value)
    }

    fn choose_type(&mut self) -> Option<Type> {
        self.ran_out |= self.types.len() == 0;
        self.types.next().copied().filter(|_| self.is_open)
    }

    fn choose_value(&mut self, ty: Type, is_constant: bool) -> Option<A::Value> {
        self.is_open.then(|| self.algebra.unknown(ty, is_constant))
    }
}
