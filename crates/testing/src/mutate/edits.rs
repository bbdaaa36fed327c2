//! The ways to make a function do something else, at one instruction. Each returns `None`, having
//! changed nothing, where it does not apply. It may leave the function invalid.

use fastrand::Rng;
use planish_cfg::{edit_phis, replace_branch};
use planish_ir::{Block, Constant, Function, Inst, Op, Opcode, Shape, Type, Value};

pub(super) type Edit = fn(&mut Function, Inst, &mut Rng) -> Option<()>;

pub(super) const EDITS: [Edit; 11] = [
    change_constant,
    change_constant,
    |func, inst, random| {
        func.opcode(inst).is_comparison().then(|| change_opcode(func, inst, random))?
    },
    change_opcode,
    toggle_promise,
    toggle_termination,
    change_operand,
    swap_operands,
    swap_targets,
    redirect_edge,
    take_edge,
];

/// How far back another operand is looked for.
const NEAR: usize = 24;

/// The position of an operand other than a callee.
fn some_operand(func: &Function, inst: Inst, random: &mut Rng) -> Option<usize> {
    random.choice(usize::from(func.as_call(inst).is_some())..func.args(inst).len())
}

fn change_constant(func: &mut Function, inst: Inst, random: &mut Rng) -> Option<()> {
    let index = some_operand(func, inst, random)?;
    let old = func.args(inst)[index];
    let new = number(func, func.type_of(old), func.bits(old)?, random).filter(|&new| new != old)?;
    func.args_mut(inst)[index] = new;
    Some(())
}

/// A constant that is close to `old`, or at an edge of its type.
fn number(func: &mut Function, ty: Type, old: u128, random: &mut Rng) -> Option<Value> {
    let bits = if ty.is_float() {
        let number: f64 = random.choice([0.0, -0.0, 1.0, -1.0, 2.0, 0.5, 1e30, f64::INFINITY])?;
        if ty == Type::F32 { (number as f32).to_bits().into() } else { number.to_bits().into() }
    } else {
        let (width, step) = (ty.bits()?, random.u128(1..=8));
        let min = 1_u128 << (width - 1);
        let near = [1, u128::MAX, step, step.wrapping_neg(), old].map(|it| old.wrapping_add(it));
        let edges = [0, 1, u128::MAX, min, min - 1, old.wrapping_neg(), 1 << random.u32(..width)];
        if random.bool() { random.choice(near) } else { random.choice(edges) }?
    };
    Some(func.constant(ty, Constant::Bits(bits)))
}

/// Takes another predicate, or another operation on the same types.
fn change_opcode(func: &mut Function, inst: Inst, random: &mut Rng) -> Option<()> {
    let Op::Compute(old, flags, args) = func.op(inst) else { return None };
    let (from, to) = (func.type_of(args[0]), func.type_of(func.results(inst)[0]));
    let fits = |new: &Opcode| {
        *new != old
            && new.shape() == old.shape()
            && (new.shape() != Shape::Convert || new.converts(from, to))
    };
    let new = random.choice(Opcode::ALL.iter().copied().filter(fits).collect::<Vec<_>>())?;
    let args = args.to_vec();
    func.replace_op(inst, Op::Compute(new, flags & new.allowed_flags(), &args));
    Some(())
}

fn toggle_promise(func: &mut Function, inst: Inst, random: &mut Rng) -> Option<()> {
    let Op::Compute(opcode, flags, args) = func.op(inst) else { return None };
    let flag = random.choice(opcode.allowed_flags().iter().collect::<Vec<_>>())?;
    let args = args.to_vec();
    func.replace_op(inst, Op::Compute(opcode, flags ^ flag, &args));
    Some(())
}

/// The block that `inst` ends, and the position of one of its edges.
fn some_edge(func: &Function, inst: Inst, random: &mut Rng) -> Option<(Block, usize)> {
    let block = func.block_of(inst).filter(|_| func.is_terminator(inst))?;
    Some((block, random.choice(0..func.targets(block).len())?))
}

fn toggle_termination(func: &mut Function, inst: Inst, random: &mut Rng) -> Option<()> {
    let (block, index) = some_edge(func, inst, random)?;
    (func.opcode(inst) != Opcode::Switch)
        .then(|| func.set_edge_terminates(block, index, !func.edge_terminates(block, index)))
}

/// Takes a parameter, something that has just been made or used, or a constant.
fn change_operand(func: &mut Function, inst: Inst, random: &mut Rng) -> Option<()> {
    let is_marker = matches!(func.opcode(inst), Opcode::LifetimeStart | Opcode::LifetimeEnd);
    let index = some_operand(func, inst, random).filter(|_| !is_marker)?;
    let old = func.args(inst)[index];
    let earlier: Vec<_> = func.all_insts().take_while(|&other| other != inst).collect();
    let mut values = func.params().to_vec();
    for &other in earlier.iter().rev().take(NEAR) {
        values.extend(func.results(other));
        values.extend(some_operand(func, other, random).map(|index| func.args(other)[index]));
    }
    values.extend(number(func, func.type_of(old), 0, random));
    values.retain(|&value| value != old && func.type_of(value) == func.type_of(old));
    func.args_mut(inst)[index] = random.choice(values)?;
    Some(())
}

fn swap_operands(func: &mut Function, inst: Inst, random: &mut Rng) -> Option<()> {
    let index = some_operand(func, inst, random)?;
    let (a, &b) = (func.args(inst)[index], func.args(inst).get(index + 1)?);
    (a != b && func.type_of(a) == func.type_of(b))
        .then(|| func.args_mut(inst).swap(index, index + 1))
}

fn swap_targets(func: &mut Function, inst: Inst, random: &mut Rng) -> Option<()> {
    let (block, index) = some_edge(func, inst, random).filter(|edge| edge.1 > 0)?;
    func.targets_mut(block).swap(index - 1, index);
    Some(())
}

/// Leads an edge to any block but the entry. Its phis get what they get on another edge.
fn redirect_edge(func: &mut Function, inst: Inst, random: &mut Rng) -> Option<()> {
    let (block, index) = some_edge(func, inst, random)?;
    let new = random.choice(func.blocks().skip(1).collect::<Vec<_>>())?;
    if func.targets(block).contains(&new) {
        return None;
    }
    for phi in func.phis(new).collect::<Vec<_>>() {
        let inputs: Vec<_> = func.phi_inputs(phi).map(|input| input.1).collect();
        let zero = func.int(func.type_of(func.results(phi)[0]), 0);
        func.add_phi_input(phi, block, random.choice(inputs).unwrap_or(zero));
    }
    let old = std::mem::replace(&mut func.targets_mut(block)[index], new);
    forget_edge(func, block, old);
    Some(())
}

fn take_edge(func: &mut Function, inst: Inst, random: &mut Rng) -> Option<()> {
    let (block, index) = some_edge(func, inst, random).filter(|_| !func.args(inst).is_empty())?;
    let targets = func.targets(block).to_vec();
    replace_branch(func, block, targets[index]);
    targets.into_iter().for_each(|target| forget_edge(func, block, target));
    Some(())
}

/// Drops the inputs that the phis of `to` have from `from`, if no edge joins the two any more.
fn forget_edge(func: &mut Function, from: Block, to: Block) {
    if !func.targets(from).contains(&to) {
        edit_phis(func, to, |source| (source != from).then_some(source));
    }
}
