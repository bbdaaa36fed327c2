//! Applying rules to a function.

use planish_ir::eval::{Bits, evaluate};
use planish_ir::{Constant, Flags, Function, Inst, Op, Opcode, Type, Value};
use planish_ranges::KnownBits;

use super::build::{Algebra, Bindings, Builder};
use super::index;
use super::syntax::{Node, Rule};
use crate::Inserter;

/// An operand or a constant that a shallow rule says a computation is.
#[inline]
pub(crate) fn identity(
    func: &mut Function,
    opcode: Opcode,
    ty: Type,
    args: &[Value],
) -> Option<Value> {
    // Each of them has a constant, or the same operand twice.
    if !args.iter().any(|&arg| func.is_constant(arg)) && !matches!(args, [.., a, b] if a == b) {
        return None;
    }
    let root = index::root(opcode);
    let (rule, bindings) = root
        .candidates(func, args, root.identities)
        .find_map(|way| matches(func, way, Flags::empty(), args, ty, &mut Preview::new(func)))?;
    Builder { algebra: &mut Emitter { func, before: None }, bindings }.build(&rule.replacement, ty)
}

/// Applies the first rule that fits a computation, putting any new instructions in front of it.
/// Returns the value that can replace its result. Its own operands must not be forwarded ones.
#[inline]
pub fn rewrite(func: &mut Function, inst: Inst) -> Option<Value> {
    let Op::Compute(opcode, flags, args) = func.op(inst) else { return None };
    let (ty, root, mut preview) =
        (func.type_of(func.results(inst)[0]), index::root(opcode), Preview::new(func));
    let (rule, bindings) = root
        .candidates(func, args, !0)
        .find_map(|way| matches(func, way, flags, args, ty, &mut preview))?;
    Builder { algebra: &mut Emitter { func, before: Some(inst) }, bindings }
        .build(&rule.replacement, ty)
}

fn matches<'r>(
    func: &Function,
    (rule, is_mirrored): (&'r Rule, bool),
    flags: Flags,
    args: &[Value],
    ty: Type,
    preview: &mut Preview<'_>,
) -> Option<(&'r Rule, Bindings<Value>)> {
    let Node::Op(_, needed, operands) = &rule.pattern else { return None };
    let mut bindings = [None; _];
    if !(flags.contains(*needed)
        && operands.iter().enumerate().all(|(position, node)| {
            match_node(func, node, args[position ^ usize::from(is_mirrored)], &mut bindings)
        }))
    {
        return None;
    }
    let mut builder = Builder { algebra: preview, bindings: [None; _] };
    for (preview, value) in builder
        .bindings
        .iter_mut()
        .zip(bindings)
        .filter_map(|(preview, value)| Some((preview, value?)))
    {
        *preview =
            Some(Known { ty: func.type_of(value), bits: func.bits(value), value: Some(value) });
    }
    let holds = rule.conditions.iter().all(|condition| {
        builder.build(condition, Type::I1).is_some_and(|holds| holds.bits == Some(1))
    });
    (holds && builder.build(&rule.replacement, ty).is_some()).then_some((rule, bindings))
}

fn match_operands(
    func: &Function,
    wanted: Opcode,
    operands: &[Node],
    opcode: Opcode,
    args: &[Value],
    bindings: &mut Bindings<Value>,
) -> bool {
    let before = *bindings;
    if opcode == wanted
        && operands.iter().zip(args).all(|(node, &arg)| match_node(func, node, arg, bindings))
    {
        return true;
    }
    *bindings = before;
    opcode.swapped() == Some(wanted)
        && operands
            .iter()
            .zip(args.iter().rev())
            .all(|(node, &arg)| match_node(func, node, arg, bindings))
}

#[inline]
fn match_node(func: &Function, node: &Node, value: Value, bindings: &mut Bindings<Value>) -> bool {
    let value = func.resolve(value);
    let ty = func.type_of(value);
    match *node {
        Node::Op(wanted, needed, ref operands) => {
            match func.defining_inst(value).map(|inst| func.op(inst)) {
                Some(Op::Compute(opcode, flags, args))
                    if opcode == wanted || opcode.is_comparison() =>
                {
                    flags.contains(needed)
                        && match_operands(func, wanted, operands, opcode, args, bindings)
                }
                _ => false,
            }
        }
        Node::Name(name) => {
            Node::can_have(name, ty) && *bindings[name].get_or_insert(value) == value
        }
        Node::Constant(name) => {
            ty.is_int()
                && func.bits(value).is_some()
                && *bindings[name].get_or_insert(value) == value
        }
        Node::Literal(literal) => {
            ty.is_int() && func.bits(value).is_some_and(|bits| bits == literal.bits(ty))
        }
        Node::KnownZeros(_) | Node::Cast(..) => false,
    }
}

#[derive(Clone, Copy)]
struct Known {
    ty: Type,
    bits: Bits,
    value: Option<Value>,
}

/// Works out types and constants, and changes nothing.
struct Preview<'f> {
    func: &'f Function,
    /// The last answer about known bits. Several rules tend to ask the same.
    last: Option<(Value, u128)>,
}

impl<'f> Preview<'f> {
    fn new(func: &'f Function) -> Self {
        Self { func, last: None }
    }
}

impl Algebra for Preview<'_> {
    type Value = Known;

    fn type_of(&self, value: Known) -> Type {
        value.ty
    }

    fn constant(&mut self, ty: Type, bits: u128) -> Known {
        Known { ty, bits: Some(bits), value: None }
    }

    fn compute(&mut self, opcode: Opcode, flags: Flags, ty: Type, args: &[Known]) -> Known {
        let operands = [0, 1, 2].map(|index| args.get(index).and_then(|arg| arg.bits));
        let bits = evaluate(opcode, flags, args[0].ty, ty, &operands[..args.len()]).ok().flatten();
        Known { ty, bits, value: None }
    }

    fn known_zeros(&mut self, known: Known) -> Known {
        let zeros = known.value.map_or(0, |value| match self.last {
            Some((asked, zeros)) if asked == value => zeros,
            _ => self.last.insert((value, KnownBits::of(self.func, value).zeros)).1,
        });
        self.constant(known.ty, zeros)
    }
}

/// Makes instructions, for what does not fold.
struct Emitter<'f> {
    func: &'f mut Function,
    /// An identity needs no place, as it makes none.
    before: Option<Inst>,
}

impl Algebra for Emitter<'_> {
    type Value = Value;

    fn type_of(&self, value: Value) -> Type {
        self.func.type_of(value)
    }

    fn constant(&mut self, ty: Type, bits: u128) -> Value {
        self.func.constant(ty, Constant::Bits(bits))
    }

    fn compute(&mut self, opcode: Opcode, flags: Flags, ty: Type, args: &[Value]) -> Value {
        Inserter::before(self.func, self.before.expect("only a rewrite computes"))
            .compute(opcode, flags, ty, args)
    }

    fn known_zeros(&mut self, value: Value) -> Value {
        self.constant(self.func.type_of(value), KnownBits::of(self.func, value).zeros)
    }
}
