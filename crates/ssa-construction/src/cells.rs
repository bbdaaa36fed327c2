//! What variables and promoted slots have in common: *cells* that are read and written.
//!
//! Blocks are swept one at a time. A read that follows a write in its block is answered at once.
//! Any other gets a stand-in, which is forwarded to the real value once all writes are known.

use cranelift_entity::{EntityRef, SecondaryMap};
use planish_cfg::Buckets;
use planish_ir::{Block, Function, Value};
use planish_pass_manager::{Context, Flow};

use crate::SsaUpdater;
use crate::watchers::Watchers;

/// So many levels of the dominator tree are not worth cutting out of the search for phis.
const FEW_LEVELS: u32 = 64;

/// What is known of a cell within one block.
#[derive(Clone, Copy, Debug)]
struct Latest {
    block: Block,
    value: Value,
    /// Its entry in [`Cells::writes`], if the block has written it.
    write: Option<u32>,
}

/// A cell is known by a value: the variable itself, or the address of the slot.
#[derive(Debug, Default)]
pub(crate) struct Cells {
    latest: SecondaryMap<Value, Option<Latest>>,
    /// For each cell and block, the last value written.
    writes: Vec<(Value, (Block, Value))>,
    /// For each cell and block that reads it first, the stand-in.
    reads: Vec<(Value, (Block, Value))>,
    writes_by_cell: Buckets<Value, (Block, Value)>,
    reads_by_cell: Buckets<Value, (Block, Value)>,
    visible: Vec<(Block, Value)>,
    updater: SsaUpdater,
    pub watchers: Watchers,
}

impl Cells {
    /// The value that `cell` holds at this point of `block`.
    #[inline]
    pub fn read(&mut self, cell: Value, block: Block, stand_in: impl FnOnce() -> Value) -> Value {
        match &mut self.latest[cell] {
            Some(latest) if latest.block == block => latest.value,
            latest => {
                let value = stand_in();
                self.reads.push((cell, (block, value)));
                *latest = Some(Latest { block, value, write: None });
                value
            }
        }
    }

    #[inline]
    pub fn write(&mut self, cell: Value, block: Block, value: Value) {
        let latest = &mut self.latest[cell];
        let earlier = latest.filter(|latest| latest.block == block).and_then(|latest| latest.write);
        let write = earlier.unwrap_or(self.writes.len() as u32);
        match earlier {
            Some(index) => self.writes[index as usize] = (cell, (block, value)),
            None => self.writes.push((cell, (block, value))),
        }
        *latest = Some(Latest { block, value, write: Some(write) });
    }

    /// Replaces every stand-in, and forgets all cells.
    pub fn resolve(&mut self, func: &mut Function, cx: &mut Context<'_>) {
        if let Some(cells) = self.reads.iter().map(|read| read.0.index() + 1).max() {
            let flow = cx.flow(func);
            self.reads_by_cell.fill(cells, self.reads.iter().copied());
            self.writes_by_cell
                .fill(cells, self.writes.iter().copied().filter(|w| w.0.index() < cells));
            // Each phi goes first in its block, so this leaves them in the order of their cells.
            for cell in (0..cells).rev().map(Value::new) {
                let first_phi = func.inst_count();
                self.resolve_cell(func, cx, &flow, cell);
                self.watchers.join(func, cell, first_phi);
            }
        }
        func.apply_forwards();
        self.watchers.finish(func);
        self.latest.clear();
        self.writes.clear();
        self.reads.clear();
    }

    #[inline]
    fn resolve_cell(
        &mut self,
        func: &mut Function,
        cx: &mut Context<'_>,
        flow: &Flow,
        cell: Value,
    ) {
        let reads @ [(_, first_read), ..] = &self.reads_by_cell[cell] else { return };
        // The deepest write that dominates every read hides all writes outside its subtree.
        let (tree, blocks) = (&*flow.tree, reads.iter().map(|read| read.0));
        let position = |block: &Block| tree.subtree(*block).start;
        let outermost = [blocks.clone().min_by_key(position), blocks.max_by_key(position)];
        let covers = |&block: &Block| {
            outermost.iter().flatten().all(|&read| tree.strictly_dominates(block, read))
        };
        let writes = &self.writes_by_cell[cell];
        let top = writes.iter().map(|write| write.0).filter(covers).max_by_key(position);
        self.visible.clear();
        self.visible.extend(
            writes.iter().filter(|write| top.is_none_or(|top| tree.dominates(top, write.0))),
        );
        if let (&[(_, value)], Some(_)) = (&self.visible[..], top) {
            return reads.iter().for_each(|&(_, stand_in)| func.forward(stand_in, value));
        }
        let ty = func.type_of(*first_read);
        let is_begun = local_region(flow, reads, &self.visible, top).is_some_and(|region| {
            // Unless a cycle that avoids `top` leads back to the region, it starts with that value.
            let forest = cx.loops(func);
            let passes_top = |this| top.is_some_and(|top| forest.contains(this, top));
            let is_start_known = forest.innermost(region).is_none_or(passes_top);
            let (above, within): (Vec<_>, Vec<_>) =
                self.visible.iter().copied().partition(|write| Some(write.0) == top);
            let start = above.first().filter(|_| is_start_known).map(|&(_, value)| (region, value));
            let writes: Vec<_> = start.into_iter().chain(within).collect();
            self.updater.begin(flow, ty, cell, &writes, Some(region));
            is_start_known || self.updater.is_defined_at(flow, reads.iter().map(|read| read.0))
        });
        if !is_begun {
            self.updater.begin(flow, ty, cell, &self.visible, top);
        }
        for &(block, stand_in) in reads {
            let value = self.updater.value_at_start(func, flow, block);
            func.forward(stand_in, value);
        }
        self.updater.finish(func, flow);
    }
}

/// A block far below `top` that dominates all other writes, and strictly all reads.
///
/// The frontier of a write deep in a nest holds every join on the way out of it. For a cell that is
/// only used down there, none of those gets a phi.
#[inline]
fn local_region(
    flow: &Flow,
    reads: &[(Block, Value)],
    writes: &[(Block, Value)],
    top: Option<Block>,
) -> Option<Block> {
    let tree = &*flow.tree;
    let is_far =
        |&block: &Block| tree.level(block) > top.map_or(0, |top| tree.level(top)) + FEW_LEVELS;
    if !is_far(&reads.first()?.0) {
        return None;
    }
    let above_reads = reads.iter().map(|read| tree.parent(read.0).unwrap_or(read.0));
    let others = writes.iter().map(|write| write.0).filter(|&block| Some(block) != top);
    tree.common_dominator(above_reads.chain(others), FEW_LEVELS as usize).filter(is_far)
}

/// Lets an unnamed value go by the name of the cell that it is put in.
#[inline]
pub(crate) fn adopt_name(func: &mut Function, value: Value, cell: Value) {
    if func.value_name(cell).is_some()
        && func.value_name(value).is_none()
        && !func.is_constant(value)
    {
        func.inherit_name(value, cell);
    }
}
