//! `reassociate`: regroups `(a + i) + b` as `(a + b) + i` where only `i` changes in the loop, so
//! that code motion can take the other sum out. The promises go, as they were about other sums.
//!
//! **Source.** Briggs and Cooper, *Effective Partial Redundancy Elimination* (1994). A value's rank
//! here is the depth of the innermost loop in which it can change.
//!
//! **Needs** SSA form. **Preserves** control flow. **Cost.** Linear.

use cranelift_entity::{EntitySet, SecondaryMap};
use planish_ir::Opcode::{Add, And, Mul, Or, Xor};
use planish_ir::{Flags, Function, Inst, Op, Position, Value};
use planish_pass_manager::{Changed, Context, Pass};

use crate::uses::UseCounts;

/// The pass `reassociate`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reassociate;

type Ranks = SecondaryMap<Value, u32>;

impl Pass for Reassociate {
    fn name(&self) -> &str {
        "reassociate"
    }

    fn summary(&self) -> &str {
        "group the loop-invariant parts of sums and products"
    }

    fn run(&self, func: &mut Function, cx: &mut Context<'_>) -> Changed {
        let (cfg, forest) = (cx.cfg(func), cx.loops(func));
        if forest.loops().len() == 0 {
            return Changed::Nothing;
        }
        let (uses, mut ranks, mut reused) = (func.use_counts(), Ranks::new(), EntitySet::new());
        for block in cfg.reverse_postorder() {
            let (depth, mut next) = (forest.block_depth(block), func.first_inst(block));
            while let Some(inst) = next {
                next = func.next_inst(inst);
                reused.extend(regroup(func, inst, depth, &uses, &mut ranks));
                let from_operands =
                    || func.args(inst).iter().map(|&arg| ranks[arg]).max().unwrap_or(0).min(depth);
                let rank = if func.opcode(inst).is_computation() { from_operands() } else { depth };
                func.results(inst).iter().for_each(|&result| ranks[result] = rank);
            }
        }
        func.unbind(|_, value| reused.contains(value));
        Changed::Instructions.when(!reused.is_empty())
    }
}

/// Returns the value that has come to stand for another sum or product, if any has.
fn regroup(
    func: &mut Function,
    outer: Inst,
    depth: u32,
    uses: &UseCounts,
    ranks: &mut Ranks,
) -> Option<Value> {
    let Op::Compute(opcode @ (Add | Mul | And | Or | Xor), _, &[a, b]) = func.op(outer) else {
        return None;
    };
    let by_rank = |a: Value, b: Value| if ranks[a] <= ranks[b] { (a, b) } else { (b, a) };
    let (steady, middle) = by_rank(a, b);
    let inner = func.defining_inst(middle).filter(|&inner| {
        func.opcode(inner) == opcode && func.block_of(inner) == func.block_of(outer)
    })?;
    let (also_steady, changing) = by_rank(func.args(inner)[0], func.args(inner)[1]);
    let rank = ranks[steady].max(ranks[also_steady]);
    (uses[middle] == 1 && rank < ranks[changing].min(depth)).then(|| {
        func.move_inst(inner, Position::Before(outer));
        func.replace_op(inner, Op::Compute(opcode, Flags::empty(), &[also_steady, steady]));
        func.replace_op(outer, Op::Compute(opcode, Flags::empty(), &[middle, changing]));
        ranks[middle] = rank;
        middle
    })
}
