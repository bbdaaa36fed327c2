//! Available and anticipable expressions, and available copies. Expressions go by their spelling
//! here, as in the textbooks: `a+b` is not `b+a`, and an assignment to `a` or `b` kills it.

use std::hash::Hash;

use cranelift_entity::SecondaryMap;
use planish_cfg::Buckets;
use planish_ir::{Function, HashMap, Inst, Op, Opcode, Type, Value};

use crate::{Direction, Effect, GenKill, Paths};

/// A computation on particular variables and constants.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Expression {
    /// The operation.
    pub opcode: Opcode,
    /// The type of the result.
    pub ty: Type,
    /// The operands.
    pub args: Vec<Value>,
}

/// Things that instructions establish, each of which holds until one of its values is assigned.
#[derive(Clone, Debug)]
struct Universe<T> {
    members: Vec<T>,
    established_by: SecondaryMap<Inst, Option<usize>>,
    depending_on: Buckets<Value, usize>,
}

impl<T: Clone + Eq + Hash> Universe<T> {
    fn new(
        func: &Function,
        member: impl Fn(Inst) -> Option<T>,
        values: impl Fn(&T) -> &[Value],
    ) -> Self {
        let (mut members, mut numbers, mut established_by) =
            (Vec::new(), HashMap::default(), SecondaryMap::new());
        for (inst, member) in func.all_insts().filter_map(|inst| Some((inst, member(inst)?))) {
            let number = *numbers.entry(member).or_insert_with_key(|member| {
                members.push(member.clone());
                members.len() - 1
            });
            established_by[inst] = Some(number);
        }
        let mut depending_on = Buckets::default();
        let pairs = members
            .iter()
            .enumerate()
            .flat_map(|(number, member)| values(member).iter().map(move |&value| (value, number)));
        depending_on.fill(func.value_count(), pairs);
        Self { members, established_by, depending_on }
    }

    fn generate(&self, inst: Inst, effect: &mut Effect<'_>) {
        self.established_by[inst].into_iter().for_each(|number| effect.generate(number));
    }

    fn kill(&self, func: &Function, inst: Inst, effect: &mut Effect<'_>) {
        func.results(inst)
            .iter()
            .flat_map(|&result| &self.depending_on[result])
            .for_each(|&number| effect.kill(number));
    }
}

/// The expressions of a function, numbered.
#[derive(Clone, Debug)]
pub struct Expressions(Universe<Expression>);

impl Expressions {
    /// Numbers the expressions of a valid function. Copies are none.
    pub fn new(func: &Function) -> Self {
        let expression = |inst| match func.op(inst) {
            Op::Compute(Opcode::Copy, ..) => None,
            Op::Compute(opcode, _, args) => Some(Expression {
                opcode,
                ty: func.type_of(func.results(inst)[0]),
                args: args.to_vec(),
            }),
            _ => None,
        };
        Self(Universe::new(func, expression, |expression| &expression.args))
    }

    /// Every expression, by its number.
    pub fn all(&self) -> &[Expression] {
        &self.0.members
    }

    /// An expression is *available* where [all](Paths::All) paths have evaluated it since its
    /// operands were last assigned, and *partially available* where [any](Paths::Any) has.
    pub fn available<'a>(&'a self, func: &'a Function, paths: Paths) -> GenKill<'a> {
        GenKill::new(func, Direction::Forward, paths, self.all().len(), |inst, effect| {
            self.0.generate(inst, effect);
            self.0.kill(func, inst, effect);
        })
    }

    /// An expression is *anticipable*, or *very busy*, where no path goes on to assign an operand
    /// or leave the function without evaluating it first.
    pub fn anticipable<'a>(&'a self, func: &'a Function) -> GenKill<'a> {
        GenKill::new(func, Direction::Backward, Paths::All, self.all().len(), |inst, effect| {
            self.0.kill(func, inst, effect);
            self.0.generate(inst, effect);
        })
    }
}

/// The copies of a function, numbered.
#[derive(Clone, Debug)]
pub struct Copies(Universe<[Value; 2]>);

impl Copies {
    /// Numbers the copies from one variable to another in a valid function.
    pub fn new(func: &Function) -> Self {
        let copy = |inst| match func.op(inst) {
            Op::Compute(Opcode::Copy, _, &[from]) if !func.is_constant(from) => {
                Some([func.results(inst)[0], from])
            }
            _ => None,
        };
        Self(Universe::new(func, copy, |pair| pair))
    }

    /// Every copy, as its destination and its source, by its number.
    pub fn all(&self) -> &[[Value; 2]] {
        &self.0.members
    }

    /// A copy is *available* where all paths have made it since either of its ends was last assigned.
    pub fn available<'a>(&'a self, func: &'a Function) -> GenKill<'a> {
        GenKill::new(func, Direction::Forward, Paths::All, self.all().len(), |inst, effect| {
            self.0.kill(func, inst, effect);
            self.0.generate(inst, effect);
        })
    }
}
