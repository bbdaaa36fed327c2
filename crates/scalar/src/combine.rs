//! `combine`: rewrites each instruction by the algebraic rules, and removes what that leaves unused.
//! It also reads constant globals, and takes the negation out of a branch.
//!
//! **Source.** McKeeman, *Peephole Optimization* (1965); the rules are checked in the manner of
//! Lopes, Menendez, Nagarakatte and Regehr's Alive (2015).
//!
//! **Needs** SSA form. **Preserves** control flow, but for the order of a branch's targets.
//!
//! **Cost.** One sweep, in which each instruction is rewritten a bounded number of times.

use planish_ir::{Block, Declarations, Function, Inst, Op, Opcode, Type, Value};
use planish_pass_manager::{Changed, Context, Pass};
use planish_simplify::{Term, rules};

use crate::constant_memory::{self, is_never_null};
use crate::uses::remove_unused;

/// How often what comes of one instruction is rewritten in turn.
const STEPS: usize = 8;

/// The pass `combine`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Combine;

impl Pass for Combine {
    fn name(&self) -> &str {
        "combine"
    }

    fn summary(&self) -> &str {
        "simplify instructions by algebraic rules and known bits"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let (mut changed, decls) = (Changed::Nothing, cx.decls());
        for block in cx.cfg(func).reverse_postorder() {
            let mut next = func.first_inst(block);
            while let Some(inst) = next {
                next = func.next_inst(inst);
                func.resolve_args(inst);
                changed = changed.max(Changed::Instructions.when(simplify(func, decls, inst)));
            }
            changed =
                changed.max(Changed::ControlFlow.when(unnegate_branch(func, block).is_some()));
        }
        changed.max(Changed::Instructions.when(remove_unused(func, decls)))
    }
}

/// Returns whether anything changed.
#[inline]
fn simplify(func: &mut Function, decls: &Declarations, mut inst: Inst) -> bool {
    let (mut changed, first_new) = (false, func.inst_count());
    for _ in 0..STEPS {
        let Some(value) = simpler_value(func, decls, inst, &mut changed) else { break };
        let (result, made) = (
            func.results(inst)[0],
            func.defining_inst(value).filter(|made| made.as_u32() as usize >= first_new),
        );
        func.replace_with_value(inst, value);
        let Some(made) = made else { return true };
        func.inherit_name(value, result);
        (inst, changed) = (made, true);
    }
    changed
}

#[inline]
fn simpler_value(
    func: &mut Function,
    decls: &Declarations,
    inst: Inst,
    changed: &mut bool,
) -> Option<Value> {
    match func.op(inst) {
        Op::Compute(opcode, flags, args) => {
            let (ty, first) = (func.type_of(func.results(inst)[0]), args[0]);
            let mut term = Term::computation(opcode, ty, args);
            term.substitute(func, |arg| arg);
            if let Some(value) = term.fold(func) {
                return Some(value);
            }
            if func.is_constant(first) && term.args[0] != first {
                func.replace_op(inst, term.op(flags));
                *changed = true;
            }
            let is_null_test =
                |[a, b]: [Value; 2]| is_never_null(func, decls, a) && func.bits(b) == Some(0);
            match (opcode, &term.args[..]) {
                (Opcode::Eq | Opcode::Ne, &[a, b])
                    if is_null_test([a, b]) || is_null_test([b, a]) =>
                {
                    Some(func.int(Type::I1, (opcode == Opcode::Ne).into()))
                }
                _ => rules::rewrite(func, inst),
            }
        }
        Op::Memory(Opcode::Load, access, &[address]) if access.is_plain() => {
            let (address, ty) = (func.as_constant(address)?, func.type_of(func.results(inst)[0]));
            constant_memory::load(decls, address, ty).map(|constant| func.constant(ty, constant))
        }
        Op::Phi { values, .. } => {
            let mut others = values
                .iter()
                .map(|&value| func.resolve(value))
                .filter(|&value| value != func.results(inst)[0]);
            others.next().filter(|&first| others.all(|value| value == first))
        }
        _ => None,
    }
}

/// `br !c, a, b` is `br c, b, a`.
fn unnegate_branch(func: &mut Function, block: Block) -> Option<()> {
    let branch = func.last_inst(block)?;
    let Op::Branch(condition, [yes, no]) = func.op(branch) else { return None };
    let Op::Compute(Opcode::Xor, _, &[inner, one]) =
        func.op(func.defining_inst(func.resolve(condition))?)
    else {
        return None;
    };
    func.bits(func.resolve(one)).filter(|&bits| bits == 1)?;
    let (promises, weights) = (
        [1, 0].map(|index| func.edge_terminates(block, index)),
        func.weights(block).map(|w| [w[1], w[0]]),
    );
    func.replace_op(branch, Op::Branch(inner, [no, yes]));
    (0..2).for_each(|index| func.set_edge_terminates(block, index, promises[index]));
    weights.into_iter().for_each(|weights| func.set_weights(block, &weights));
    Some(())
}
