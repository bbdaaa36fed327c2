//! Constant propagation as Kildall had it, which takes every edge to be possible.

use std::collections::BTreeMap;

use planish_cfg::Cfg;
use planish_ir::eval::evaluate;
use planish_ir::{Block, Function, Inst, Op, Value};

use crate::{Analysis, Definitions, Direction};

/// The values that are known to be constant, with their bits; `None` where no path has led yet.
pub type KnownConstants = Option<BTreeMap<Value, u128>>;

/// The [`Analysis`] of which values hold the same number on every path.
#[derive(Clone, Debug)]
pub struct Constants {
    zeros: BTreeMap<Value, u128>,
}

impl Constants {
    /// The problem for a valid function. A variable that is read before it is assigned is zero.
    pub fn new(func: &Function, cfg: &Cfg) -> Self {
        let definitions = Definitions::new(func, cfg);
        let initial = definitions.all().iter().filter(|definition| {
            definition.inst.is_none() && !func.params().contains(&definition.value)
        });
        Self { zeros: initial.map(|definition| (definition.value, 0)).collect() }
    }
}

fn bits(func: &Function, known: &BTreeMap<Value, u128>, value: Value) -> Option<u128> {
    func.bits(value).or_else(|| known.get(&value).copied())
}

fn assign(known: &mut BTreeMap<Value, u128>, value: Value, bits: Option<u128>) {
    match bits {
        Some(bits) => known.insert(value, bits),
        None => known.remove(&value),
    };
}

fn fold(func: &Function, known: &BTreeMap<Value, u128>, inst: Inst) -> Option<u128> {
    let Op::Compute(opcode, flags, args) = func.op(inst) else { return None };
    let operands: Vec<_> =
        args.iter().map(|&arg| bits(func, known, arg).map(Some)).collect::<Option<_>>()?;
    let [from, to] = [args[0], func.results(inst)[0]].map(|value| func.width(func.type_of(value)));
    evaluate(opcode, flags, from, to, &operands).ok()?
}

impl Analysis for Constants {
    type Fact = KnownConstants;

    fn direction(&self) -> Direction {
        Direction::Forward
    }

    fn boundary(&self) -> KnownConstants {
        Some(self.zeros.clone())
    }

    fn initial(&self) -> KnownConstants {
        None
    }

    fn join(&self, fact: &mut KnownConstants, other: &KnownConstants) {
        match (fact, other) {
            (Some(known), Some(other)) => {
                known.retain(|value, bits| other.get(value) == Some(bits))
            }
            (fact @ None, _) => fact.clone_from(other),
            (_, None) => {}
        }
    }

    fn transfer(&self, func: &Function, inst: Inst, fact: &mut KnownConstants) {
        if let Some(known) = fact.as_mut().filter(|_| !func.is_phi(inst)) {
            let folded = fold(func, known, inst);
            func.results(inst).iter().for_each(|&result| assign(known, result, folded));
        }
    }

    fn transfer_edge(&self, func: &Function, from: Block, to: Block, fact: &mut KnownConstants) {
        let Some(known) = fact else { return };
        let input = |phi| func.phi_input(phi, from).and_then(|input| bits(func, known, input));
        let inputs: Vec<_> = func.phis(to).map(|phi| (func.results(phi)[0], input(phi))).collect();
        inputs.into_iter().for_each(|(result, bits)| assign(known, result, bits));
    }
}
