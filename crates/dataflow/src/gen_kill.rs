//! The easy case: facts are sets of numbers, and each instruction adds some and removes some.

use std::fmt;

use cranelift_entity::SecondaryMap;
use planish_ir::{Block, Function, Inst};

use crate::solver::in_order;
use crate::{Analysis, Direction};

/// A set of small numbers.
pub type BitSet = fixedbitset::FixedBitSet;

/// On which paths something has to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    /// On some: sets are united, and the least solution is found.
    Any,
    /// On all: sets are intersected, and the greatest solution is found.
    All,
}

/// Takes what an instruction or an edge does to a set. The later of two calls wins.
#[derive(Debug)]
pub struct Effect<'a> {
    set: &'a mut BitSet,
    /// While a block is summarized: all that it has removed.
    killed: Option<&'a mut BitSet>,
}

impl Effect<'_> {
    /// Adds a member.
    #[inline]
    pub fn generate(&mut self, member: usize) {
        self.set.insert(member);
    }

    /// Removes a member.
    #[inline]
    pub fn kill(&mut self, member: usize) {
        self.set.remove(member);
        self.killed.iter_mut().for_each(|killed| killed.insert(member));
    }
}

type OnInst<'a> = Box<dyn Fn(Inst, &mut Effect<'_>) + 'a>;
type OnEdge<'a> = Box<dyn Fn(Block, Block, &mut Effect<'_>) + 'a>;

/// An [`Analysis`] on sets of the numbers below some size.
pub struct GenKill<'a> {
    direction: Direction,
    paths: Paths,
    boundary: BitSet,
    on_inst: OnInst<'a>,
    on_edge: OnEdge<'a>,
    /// What each block generates, and what it kills on the way.
    summaries: SecondaryMap<Block, [BitSet; 2]>,
}

impl<'a> GenKill<'a> {
    /// The problem in which `effect` says what each instruction does. The set at the boundary is empty.
    pub fn new(
        func: &Function,
        direction: Direction,
        paths: Paths,
        size: usize,
        effect: impl Fn(Inst, &mut Effect<'_>) + 'a,
    ) -> Self {
        let (empty, mut summaries) =
            (BitSet::with_capacity(size), SecondaryMap::<_, [BitSet; 2]>::new());
        for block in func.blocks() {
            let [mut generated, mut killed] = [empty.clone(), empty.clone()];
            let mut summary = Effect { set: &mut generated, killed: Some(&mut killed) };
            in_order(func, block, direction).for_each(|inst| effect(inst, &mut summary));
            summaries[block] = [generated, killed];
        }
        Self {
            direction,
            paths,
            boundary: empty,
            on_inst: Box::new(effect),
            on_edge: Box::new(|_, _, _| {}),
            summaries,
        }
    }

    /// Puts members in the set at the boundary.
    #[must_use]
    pub fn with_boundary(mut self, members: impl IntoIterator<Item = usize>) -> Self {
        self.boundary.extend(members);
        self
    }

    /// Says what the edge from one block to another does.
    #[must_use]
    pub fn with_edges(self, effect: impl Fn(Block, Block, &mut Effect<'_>) + 'a) -> Self {
        Self { on_edge: Box::new(effect), ..self }
    }

    /// What a block adds, and does not remove again.
    pub fn generated(&self, block: Block) -> &BitSet {
        &self.summaries[block][0]
    }

    /// What a block removes, whether or not it adds it again.
    pub fn killed(&self, block: Block) -> &BitSet {
        &self.summaries[block][1]
    }
}

impl Analysis for GenKill<'_> {
    type Fact = BitSet;

    fn direction(&self) -> Direction {
        self.direction
    }

    fn boundary(&self) -> BitSet {
        self.boundary.clone()
    }

    fn initial(&self) -> BitSet {
        let mut set = BitSet::with_capacity(self.boundary.len());
        set.set_range(.., self.paths == Paths::All);
        set
    }

    fn join(&self, fact: &mut BitSet, other: &BitSet) {
        match self.paths {
            Paths::Any => fact.union_with(other),
            Paths::All => fact.intersect_with(other),
        }
    }

    fn transfer(&self, _: &Function, inst: Inst, set: &mut BitSet) {
        (self.on_inst)(inst, &mut Effect { set, killed: None });
    }

    fn transfer_edge(&self, _: &Function, from: Block, to: Block, set: &mut BitSet) {
        (self.on_edge)(from, to, &mut Effect { set, killed: None });
    }

    fn transfer_block(&self, _: &Function, block: Block, set: &mut BitSet) {
        set.difference_with(self.killed(block));
        set.union_with(self.generated(block));
    }
}

impl fmt::Debug for GenKill<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GenKill")
            .field("direction", &self.direction)
            .field("paths", &self.paths)
            .finish_non_exhaustive()
    }
}
