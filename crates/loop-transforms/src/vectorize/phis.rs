//! What goes round a loop that is to be vectorized: inductions and reductions, and nothing else.

use planish_ir::Opcode::*;
use planish_ir::eval::from_float;
use planish_ir::{Flags, Function, HashSet, Inst, Op, Opcode, Type, Value, VectorOp};
use planish_loops::{Polynomial, SimpleLoop};

use super::Refusal;

/// A phi that gains the same in each iteration.
pub(super) struct Induction {
    pub phi: Inst,
    pub start: Value,
    pub step: Polynomial,
}

/// A phi that takes in a term, or none, in each iteration. Each lane can keep a total of its own.
pub(super) struct Reduction {
    pub phi: Inst,
    pub start: Value,
    pub next: Value,
    pub opcode: Opcode,
}

#[derive(Default)]
pub(super) struct Phis {
    pub inductions: Vec<Induction>,
    pub reductions: Vec<Reduction>,
    /// The partial totals of all reductions.
    pub totals: HashSet<Value>,
}

impl Phis {
    pub fn new(func: &Function, this: &SimpleLoop<'_>) -> Result<Self, Refusal> {
        let mut all = Self::default();
        for phi in func.phis(this.header) {
            let inputs = func.phi_input(phi, this.preheader).zip(func.phi_input(phi, this.latch));
            let (start, next) = inputs.expect("a simple loop has these two edges");
            match step(func, this, func.results(phi)[0], [start, next]) {
                Some(step) => all.inductions.push(Induction { phi, start, step }),
                None => {
                    let (opcode, totals) = chain(func, this, phi, next)?;
                    all.reductions.push(Reduction { phi, start, next, opcode });
                    all.totals.extend(totals);
                }
            }
        }
        Ok(all)
    }
}

/// The step of a counter, or of a phi that follows one, as the low half of a widened counter does.
fn step(
    func: &Function,
    this: &SimpleLoop<'_>,
    phi: Value,
    [start, next]: [Value; 2],
) -> Option<Polynomial> {
    let is_inside = |value| !this.is_invariant(func, value);
    if let Some(counter) = this.counter(func, phi) {
        return Polynomial::of(func, counter.step, &is_inside);
    }
    let ahead = this.recurrence(func, next).filter(|_| func.type_of(phi).is_int())?;
    let first = Polynomial::of(func, start, &is_inside)?;
    (first.plus(&ahead.stride, 1) == ahead.start).then_some(ahead.stride)
}

/// The operation of a reduction, and every value that is made from its phi.
fn chain(
    func: &Function,
    this: &SimpleLoop<'_>,
    phi: Inst,
    next: Value,
) -> Result<(Opcode, HashSet<Value>), Refusal> {
    const CARRIED: &str = "needs what an earlier iteration has worked out";
    let (mut totals, mut kind) = (HashSet::from_iter([func.results(phi)[0]]), None);
    let in_order =
        super::recipe::blocks_in_order(this).into_iter().flat_map(|block| func.insts(block));
    for inst in in_order.filter(|&inst| !is_header_phi(func, this, inst)) {
        let is_total: Vec<_> = func.args(inst).iter().map(|arg| totals.contains(arg)).collect();
        let opcode = match (func.op(inst), &is_total[..]) {
            _ if !is_total.contains(&true) => continue,
            (Op::Phi { .. }, _) if !is_total.contains(&false) => None,
            (Op::Compute(Select, ..), [false, true, true]) => None,
            (Op::Compute(FAdd | FSub | FMul, flags, _), _) if !flags.contains(Flags::REASSOC) => {
                return Err(Refusal::Inst(
                    inst,
                    "would round otherwise if it were reordered, and is not `reassoc`",
                ));
            }
            (Op::Compute(Sub, ..), [true, false]) => Some(Add),
            (Op::Compute(FSub, ..), [true, false]) => Some(FAdd),
            (Op::Compute(opcode, ..), [true, false] | [false, true])
                if VectorOp::is_reduction(opcode) =>
            {
                Some(opcode)
            }
            _ => return Err(Refusal::Inst(inst, CARRIED)),
        };
        if opcode.is_some_and(|opcode| *kind.get_or_insert(opcode) != opcode) {
            return Err(Refusal::Inst(inst, CARRIED));
        }
        totals.insert(func.results(inst)[0]);
    }
    let is_shared =
        |other: Inst| other != phi && func.args(other).iter().any(|arg| totals.contains(arg));
    match kind.filter(|_| totals.contains(&next) && !func.phis(this.header).any(is_shared)) {
        Some(opcode) => Ok((opcode, totals)),
        None => Err("an iteration needs a value from the one before".into()),
    }
}

fn is_header_phi(func: &Function, this: &SimpleLoop<'_>, inst: Inst) -> bool {
    func.is_phi(inst) && func.block_of(inst) == Some(this.header)
}

impl Reduction {
    /// The bits of the term that changes no total.
    pub fn identity(&self, ty: Type) -> u128 {
        let ones = ty.wrap(u128::MAX);
        match self.opcode {
            Mul => 1,
            And | UMin => ones,
            SMin => ones >> 1,
            SMax => ones ^ ones >> 1,
            FAdd => from_float(ty, -0.0),
            FMul => from_float(ty, 1.0),
            _ => 0,
        }
    }
}
