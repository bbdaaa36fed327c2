//! Copies of a loop's body, one after another.

use planish_cfg::replace_branch;
use planish_ir::{Block, Function, HashMap, Inst, Value};
use planish_loops::SimpleLoop;
use planish_ssa_construction::Clones;

/// An edge to a loop's header that its phis do not know of yet.
pub(crate) struct Edge {
    pub from: Block,
    /// For each phi, what comes along the edge.
    pub values: Vec<Value>,
}

pub(crate) struct Copier<'c, 'a> {
    pub func: &'c mut Function,
    clones: &'c mut Clones,
    this: &'c SimpleLoop<'a>,
    pub phis: Vec<Inst>,
    carried: Vec<Value>,
    /// In an order in which phis come after their inputs, which the forest's is not.
    blocks: Vec<Block>,
}

impl<'c, 'a> Copier<'c, 'a> {
    /// The loop must be an innermost one.
    pub fn new(func: &'c mut Function, clones: &'c mut Clones, this: &'c SimpleLoop<'a>) -> Self {
        let (phis, mut blocks): (Vec<_>, _) =
            (func.phis(this.header).collect(), this.blocks().to_vec());
        blocks.sort_unstable_by_key(|&block| this.tree.subtree(block).start);
        let carried = phis.iter().filter_map(|&phi| func.phi_input(phi, this.latch)).collect();
        Self { func, clones, this, phis, carried, blocks }
    }

    /// Has [`append`](Self::append) give the copies of some values too, behind those for the phis. Returns the
    /// number of those.
    pub fn also_carry(&mut self, values: &[Value]) -> usize {
        self.carried.extend(values);
        self.phis.len()
    }

    /// Takes the edge from `from` out of the header's phis.
    pub fn detach(&mut self, from: Block) -> Edge {
        let values = self.phis.iter().filter_map(|&phi| self.func.phi_input(phi, from)).collect();
        planish_cfg::edit_phis(self.func, self.this.header, |source| {
            (source != from).then_some(source)
        });
        Edge { from, values }
    }

    /// An edge with new values, which the caller has to define.
    pub fn fresh_edge(&mut self, from: Block) -> Edge {
        let like = |&phi: &Inst| self.func.add_value_like(self.func.results(phi)[0]);
        Edge { from, values: self.phis.iter().map(like).collect() }
    }

    pub fn attach(&mut self, edge: &Edge) {
        self.phis
            .iter()
            .zip(&edge.values)
            .for_each(|(&phi, &value)| self.func.add_phi_input(phi, edge.from, value));
    }

    /// Puts an iteration on `edge`, and returns the edge that goes on from it. `certain` is a block
    /// whose test is known to pass.
    pub fn append(&mut self, edge: &Edge, certain: Option<Block>) -> Edge {
        let (func, this) = (&mut *self.func, self.this);
        let mut copies = HashMap::default();
        for &block in &self.blocks {
            copies.insert(block, func.add_block_before(Some(this.header)));
            func.derive_block_name(copies[&block], block, "copy");
        }
        let first = copies[&this.header];
        func.set_edges_terminate(edge.from, this.header, false);
        func.targets_mut(edge.from)
            .iter_mut()
            .filter(|target| **target == this.header)
            .for_each(|target| *target = first);
        self.phis
            .iter()
            .zip(&edge.values)
            .for_each(|(&phi, &value)| func.add_phi_input(phi, first, value));
        let (exits, copy_of): (Vec<_>, _) =
            (this.exits().filter(|exit| Some(exit.0) != certain).collect(), |block| {
                copies.get(&block).copied()
            });
        let values = match exits.is_empty() {
            true => self.clones.copy_closed_region(func, &self.blocks, copy_of),
            false => self.clones.copy_region(func, &self.blocks, copy_of),
        };
        if let Some(block) = certain
            && let Some(&inside) = this.cfg.successors(block).iter().find(|&&to| this.contains(to))
        {
            replace_branch(func, copies[&block], inside);
        }
        for block in &self.blocks {
            func.targets_mut(copies[block])
                .iter_mut()
                .filter(|target| **target != this.header)
                .for_each(|target| *target = copy_of(*target).unwrap_or(*target));
        }
        for (from, to) in exits {
            self.clones.edges.repeat_phi_inputs(func, to, from, copies[&from]);
        }
        func.set_edges_terminate(copies[&this.latch], this.header, false);
        Edge {
            from: copies[&this.latch],
            values: self.carried.iter().map(|value| *values.get(value).unwrap_or(value)).collect(),
        }
    }
}
