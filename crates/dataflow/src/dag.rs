//! The DAG of a block: its values, each computed once, labelled with the variables that end up
//! holding them. It also knows which instructions have to keep their order.

use std::ops::Range;

use planish_ir::{
    Block, Constant, Declarations, Effects, Function, HashMap, Inst, Op, Opcode, Type, Value,
};

/// What a node of a [`Dag`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NodeKind {
    /// A constant, or what a variable or phi holds on entering the block.
    Leaf(Value),
    /// What this instruction, the first to do so, computes or does.
    Inst(Inst),
}

/// A node of a [`Dag`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DagNode {
    /// What it stands for.
    pub kind: NodeKind,
    /// The positions of its operands' nodes, which come before it.
    pub operands: Vec<usize>,
    /// The variables that the block assigns, and that hold it at the end.
    pub labels: Vec<Value>,
    /// For an address, the global or slot that it is in, if that is known.
    object: Option<Constant>,
}

/// What one instruction reads, writes and does.
#[derive(Clone, Debug)]
struct Footprint {
    reads: Vec<Value>,
    writes: Vec<Value>,
    effects: Effects,
    /// It is a phi or a terminator.
    is_fixed: bool,
    is_observable: bool,
    object: Option<Constant>,
}

/// The DAG of one block.
#[derive(Clone, Debug, Default)]
pub struct Dag {
    nodes: Vec<DagNode>,
    footprints: Vec<Footprint>,
}

#[derive(Default)]
struct Builder {
    dag: Dag,
    holder: HashMap<Value, usize>,
    known: HashMap<(Opcode, Type, Vec<usize>), usize>,
}

impl Dag {
    /// The DAG of a block of a valid function.
    pub fn new(func: &Function, decls: &Declarations, block: Block) -> Self {
        let mut builder = Builder::default();
        func.insts(block).for_each(|inst| builder.add(func, decls, inst));
        builder.dag
    }

    /// The nodes, each after its operands.
    pub fn nodes(&self) -> &[DagNode] {
        &self.nodes
    }

    /// Whether two runs of the block's instructions, given by position, can change places with no
    /// change to what the block does. The runs do not overlap.
    pub fn may_interchange(&self, a: Range<usize>, b: Range<usize>) -> bool {
        let (first, second) = if a.start <= b.start { (a, b) } else { (b, a) };
        let can_pass = |earlier: Range<usize>, later: Range<usize>| {
            let Some((earlier, later)) =
                self.footprints.get(earlier).zip(self.footprints.get(later))
            else {
                return false;
            };
            earlier.iter().all(|earlier| later.iter().all(|later| !later.must_follow(earlier)))
        };
        can_pass(first.start..second.start, second.clone())
            && can_pass(first.clone(), first.end..second.end)
    }
}

impl Footprint {
    fn must_follow(&self, earlier: &Self) -> bool {
        let may_alias = self.object.zip(earlier.object).is_none_or(|(a, b)| a == b);
        let disturbs = |a: &Self, b: &Self| {
            a.writes.iter().any(|value| b.reads.contains(value) || b.writes.contains(value))
                || (may_alias
                    && a.effects.contains(Effects::WRITES)
                    && b.effects.intersects(Effects::READS | Effects::WRITES))
                || (a.is_observable
                    && b.effects
                        .intersects(Effects::MAY_FAULT | Effects::WRITES | Effects::MAY_NOT_RETURN))
                || a.is_fixed
        };
        disturbs(self, earlier) || disturbs(earlier, self)
    }
}

impl Builder {
    fn push(&mut self, kind: NodeKind, operands: Vec<usize>, object: Option<Constant>) -> usize {
        self.dag.nodes.push(DagNode { kind, operands, labels: Vec::new(), object });
        self.dag.nodes.len() - 1
    }

    fn node_of(&mut self, func: &Function, value: Value) -> usize {
        if let Some(&node) = self.holder.get(&value) {
            return node;
        }
        let object = match func.as_constant(value) {
            Some(Constant::Symbol(symbol, _)) => Some(Constant::Symbol(symbol, 0)),
            other => other.filter(|constant| matches!(constant, Constant::Slot(_))),
        };
        let node = self.push(NodeKind::Leaf(value), Vec::new(), object);
        *self.holder.entry(value).or_insert(node)
    }

    fn add(&mut self, func: &Function, decls: &Declarations, inst: Inst) {
        let (opcode, results, effects) =
            (func.opcode(inst), func.results(inst), func.effects(inst, decls));
        let reads = if func.is_phi(inst) { &[] } else { func.args(inst) };
        let operands: Vec<_> = reads.iter().map(|&arg| self.node_of(func, arg)).collect();
        let base = operands.first().and_then(|&node| self.dag.nodes[node].object);
        let (is_fixed, is_observable) =
            (func.is_phi(inst) || func.is_terminator(inst), func.is_observable(inst, decls));
        let object =
            base.filter(|_| matches!(opcode, Opcode::Load | Opcode::Store) && !is_observable);
        self.dag.footprints.push(Footprint {
            reads: reads.to_vec(),
            writes: results.to_vec(),
            effects,
            is_fixed,
            is_observable,
            object,
        });
        if effects.contains(Effects::WRITES) {
            let is_elsewhere = |address: usize| {
                object.zip(self.dag.nodes[address].object).is_some_and(|(a, b)| a != b)
            };
            self.known.retain(|key, _| key.0 != Opcode::Load || is_elsewhere(key.2[0]));
        }
        let node = match (func.op(inst), results) {
            (Op::Phi { .. } | Op::Jump(_), _) => return,
            (Op::Compute(Opcode::Copy, ..), _) => operands[0],
            (_, &[result])
                if opcode.is_computation()
                    || (opcode == Opcode::Load && !is_observable && !func.is_bytewise(inst)) =>
            {
                let mut key = (opcode, func.type_of(result), operands.clone());
                if opcode.swapped() == Some(opcode) {
                    key.2.sort_unstable();
                }
                let node = self.known.get(&key).copied();
                let node = node.unwrap_or_else(|| {
                    self.push(
                        NodeKind::Inst(inst),
                        operands,
                        base.filter(|_| opcode == Opcode::PtrAdd),
                    )
                });
                *self.known.entry(key).or_insert(node)
            }
            _ => self.push(NodeKind::Inst(inst), operands, None),
        };
        for (index, &result) in results.iter().enumerate() {
            // Each further result is a value of its own, which hangs on the first.
            let node =
                if index == 0 { node } else { self.push(NodeKind::Inst(inst), vec![node], None) };
            if let Some(old) = self.holder.insert(result, node) {
                self.dag.nodes[old].labels.retain(|&label| label != result);
            }
            self.dag.nodes[node].labels.push(result);
        }
    }
}
