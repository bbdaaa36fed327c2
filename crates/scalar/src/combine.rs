//! `combine`: rewrites each instruction by the algebraic rules, and removes what that leaves unused.
//! It also reads constant globals.
//!
//! **Source.** McKeeman, *Peephole Optimization* (1965); the rules are checked in the manner of
//! Lopes, Menendez, Nagarakatte and Regehr's Alive (2015).
//!
//! **Needs** SSA form. **Preserves** control flow.
//!
//! **Cost.** One sweep, in which each instruction is rewritten a bounded number of times.

use planish_ir::{Declarations, Function, Inst, Op, Opcode, Type, Value};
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
        let (mut changed, decls) = (false, cx.decls());
        for block in cx.cfg(func).reverse_postorder() {
            let mut next = func.first_inst(block);
            while let Some(inst) = next {
                next = func.next_inst(inst);
                if matches!(
                    func.op(inst),
                    Op::Compute(..) | Op::Phi { .. } | Op::Memory(Opcode::Load, ..)
                ) {
                    func.resolve_args(inst);
                    changed |= simplify(func, cx, inst);
                }
            }
        }
        Changed::Instructions.when(remove_unused(func, decls) | changed)
    }
}

/// Returns whether anything changed.
#[inline]
fn simplify(func: &mut Function, cx: &Context<'_>, mut inst: Inst) -> bool {
    let (mut changed, first_new) = (false, func.inst_count());
    for _ in 0..STEPS {
        let Some(value) = simpler_value(func, cx, inst, &mut changed) else { break };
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
    cx: &Context<'_>,
    inst: Inst,
    changed: &mut bool,
) -> Option<Value> {
    match func.op(inst) {
        Op::Compute(opcode, flags, args) => {
            if func.is_constant(args[0]) || opcode == Opcode::Copy {
                let mut term = Term::computation(opcode, func.type_of(func.results(inst)[0]), args);
                term.substitute(func, |arg| arg);
                if let Some(value) =
                    term.fold(func).or_else(|| null_test(func, cx.decls(), opcode, &term.args))
                {
                    return Some(value);
                } else if term.args[0] != func.args(inst)[0] {
                    func.replace_op(inst, term.op(flags));
                    *changed = true;
                }
            }
            rules::rewrite(func, inst)
        }
        Op::Memory(Opcode::Load, access, &[address]) if access.is_plain() => {
            let (address, ty) = (func.as_constant(address)?, func.type_of(func.results(inst)[0]));
            constant_memory::load(cx, address, ty).map(|constant| func.constant(ty, constant))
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

/// The outcome of comparing null with the address of something.
fn null_test(
    func: &mut Function,
    decls: &Declarations,
    opcode: Opcode,
    args: &[Value],
) -> Option<Value> {
    let (Opcode::Eq | Opcode::Ne, &[a, b]) = (opcode, args) else { return None };
    let differ = [(a, b), (b, a)]
        .iter()
        .any(|&(address, null)| is_never_null(func, decls, address) && func.bits(null) == Some(0));
    differ.then(|| func.int(Type::I1, (opcode == Opcode::Ne).into()))
}
