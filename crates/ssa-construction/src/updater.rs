//! Finding the value of something that is defined in several blocks, with new phis where needed.

use std::ops::Range;

use planish_dominators::{FrontierWalk, NearestDominator};
use planish_ir::{Block, Function, Op, Position, Type, Value};
use planish_pass_manager::Flow;

/// How many times more an input of a new phi costs, over all later passes, than a block of a frontier.
const INPUT_COST: usize = 4;

#[derive(Clone, Copy, Debug)]
enum Definition {
    Value(Value),
    /// The index of a block in the frontier.
    Phi(u32),
}

/// Repairs SSA form for one variable at a time: a source variable, or a value and its clones.
///
/// Call [`begin`](Self::begin) with the definitions, ask for the value at each use, and call
/// [`finish`](Self::finish). Only the phis that the answers need are made.
#[derive(Debug, Default)]
pub struct SsaUpdater {
    /// The variable's type, and the value whose name the phis get.
    subject: Option<(Type, Value)>,
    walk: FrontierWalk,
    frontier: Vec<Block>,
    /// For each block of the frontier, its phi once that has been asked for.
    phis: Vec<Option<Value>>,
    /// The phis that have been asked for but not yet inserted.
    pending: Vec<u32>,
    items: Vec<(Block, Definition)>,
    at_end: NearestDominator<Definition>,
    map: Range<u32>,
    inputs: Vec<Value>,
}

impl SsaUpdater {
    /// Starts on a variable of type `ty` that has the given value at the end of each given block,
    /// and is zero where none of those reaches. New phis are named after `namesake`.
    ///
    /// If one block dominates all definitions, and every path from it to a use passes one of them,
    /// giving it as `top` saves the work outside it.
    pub fn begin(
        &mut self,
        flow: &Flow,
        ty: Type,
        namesake: Value,
        definitions: &[(Block, Value)],
        top: Option<Block>,
    ) {
        self.subject = Some((ty, namesake));
        let blocks = definitions.iter().map(|definition| definition.0);
        self.walk.iterated(&flow.frontiers, &flow.tree, blocks, top, &mut self.frontier);
        self.frontier.sort_unstable();
        self.phis.clear();
        self.phis.resize(self.frontier.len(), None);
        self.items.clear();
        self.items
            .extend(self.frontier.iter().zip(0..).map(|(&block, i)| (block, Definition::Phi(i))));
        self.items
            .extend(definitions.iter().map(|&(block, value)| (block, Definition::Value(value))));
        self.at_end.clear();
        self.map = self.at_end.add(&flow.tree, &mut self.items);
    }

    /// The value on entering a block, before any definition in it.
    pub fn value_at_start(&mut self, func: &mut Function, flow: &Flow, block: Block) -> Value {
        self.value_of(func, self.entering(flow, block))
    }

    /// The value on leaving a block, which is what a phi reads from that predecessor.
    pub fn value_at_end(&mut self, func: &mut Function, flow: &Flow, block: Block) -> Value {
        self.value_of(func, self.reaching(flow, block))
    }

    /// Inserts the phis that have been handed out, and those that they need in turn.
    pub fn finish(&mut self, func: &mut Function, flow: &Flow) {
        while let Some(index) = self.pending.pop() {
            let block = self.frontier[index as usize];
            let blocks = flow.cfg.predecessors(block);
            self.inputs.clear();
            for &from in blocks {
                let input = self.value_at_end(func, flow, from);
                self.inputs.push(input);
            }
            let phi = Op::Phi { blocks, values: &self.inputs };
            func.insert(Position::Start(block), phi, self.phis[index as usize].as_slice());
        }
    }

    /// A measure of the work done for this variable, and of the phis made.
    pub(crate) fn cost(&self, flow: &Flow) -> usize {
        let joins = self.frontier.iter().zip(&self.phis).filter(|(_, phi)| phi.is_some());
        let inputs: usize = joins.map(|(&join, _)| flow.cfg.predecessors(join).len()).sum();
        self.frontier.len() + INPUT_COST * inputs
    }

    /// Whether every path from the top to one of `blocks` passes a definition. It makes no phis.
    pub(crate) fn is_defined_at(&self, flow: &Flow, blocks: impl Iterator<Item = Block>) -> bool {
        let mut seen = vec![false; self.frontier.len()];
        let mut worklist: Vec<_> = blocks.map(|block| self.entering(flow, block)).collect();
        while let Some(definition) = worklist.pop() {
            match definition {
                None => return false,
                Some(Definition::Phi(index)) if !seen[index as usize] => {
                    seen[index as usize] = true;
                    let sources = flow.cfg.predecessors(self.frontier[index as usize]);
                    worklist.extend(sources.iter().map(|&from| self.reaching(flow, from)));
                }
                Some(_) => {}
            }
        }
        true
    }

    #[inline]
    fn entering(&self, flow: &Flow, block: Block) -> Option<Definition> {
        match self.frontier.binary_search(&block) {
            Ok(index) => Some(Definition::Phi(index as u32)),
            Err(_) => flow.tree.parent(block).and_then(|parent| self.reaching(flow, parent)),
        }
    }

    fn reaching(&self, flow: &Flow, block: Block) -> Option<Definition> {
        self.at_end.get(self.map.clone(), &flow.tree, block)
    }

    fn value_of(&mut self, func: &mut Function, definition: Option<Definition>) -> Value {
        let (ty, namesake) = self.subject.expect("`begin` comes first");
        match definition {
            None => func.int(ty, 0),
            Some(Definition::Value(value)) => value,
            Some(Definition::Phi(index)) => *self.phis[index as usize].get_or_insert_with(|| {
                self.pending.push(index);
                let phi = func.add_value(ty);
                func.inherit_name(phi, namesake);
                phi
            }),
        }
    }
}
