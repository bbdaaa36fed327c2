//! Where a value is live, as intervals of one numbering of all program points.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use planish_cfg::{Buckets, Cfg};
use planish_ir::{Block, Function, Value};

/// A point in a block. An instruction reads at one point and writes at the next, so that a result
/// can share a variable with an operand that dies there. Phis write at their block's first point,
/// and read at the last of each predecessor.
type Point = (Block, u32);

const EVERYWHERE: Range<u32> = 0..u32::MAX;

pub(crate) struct Lifetimes<'a> {
    cfg: &'a Cfg,
    blocks: SecondaryMap<Block, Range<u32>>,
    definitions: SecondaryMap<Value, Option<Point>>,
    uses: Buckets<Value, Point>,
    /// The last value that was found to be live on entering each block.
    live_in: SecondaryMap<Block, Option<Value>>,
    /// Thousands of values may be live across thousands of blocks. This bounds the blocks visited.
    steps_left: usize,
}

impl<'a> Lifetimes<'a> {
    pub fn new(func: &Function, cfg: &'a Cfg) -> Self {
        let (mut blocks, mut definitions) =
            (SecondaryMap::<_, Range<u32>>::new(), SecondaryMap::new());
        let (mut uses, mut next) = (Vec::new(), 0);
        for block in func.blocks() {
            let start = next;
            next += 1;
            for inst in func.insts(block) {
                let mut written = start;
                if !func.is_phi(inst) {
                    uses.extend(func.args(inst).iter().map(|&arg| (arg, (block, next))));
                    (written, next) = (next + 1, next + 2);
                }
                func.results(inst)
                    .iter()
                    .for_each(|&result| definitions[result] = Some((block, written)));
            }
            blocks[block] = start..next;
        }
        for &param in func.params() {
            definitions[param] = func.entry().map(|entry| (entry, 0));
        }
        let inputs =
            func.blocks().flat_map(|block| func.phis(block)).flat_map(|phi| func.phi_inputs(phi));
        uses.extend(inputs.map(|(from, value)| (value, (from, blocks[from].end - 1))));
        let mut by_value = Buckets::default();
        by_value.fill(func.value_count(), uses.iter().copied());
        Self {
            cfg,
            blocks,
            definitions,
            uses: by_value,
            live_in: SecondaryMap::new(),
            steps_left: 1_000_000 + 32 * next as usize,
        }
    }

    /// The disjoint intervals in which a value is live, in order. Ask once for each value.
    /// When the budget is spent, the answer is that it is live everywhere.
    pub fn of(&mut self, value: Value) -> Vec<Range<u32>> {
        let Some((home, defined)) = self.definitions[value] else { return Vec::new() };
        let mut intervals = Vec::new();
        // Even a value that nothing reads overwrites its variable.
        let mut worklist = [&self.uses[value], &[(home, defined)]].concat();
        while let Some((block, last)) = worklist.pop() {
            let Some(steps_left) = self.steps_left.checked_sub(1) else {
                return Vec::from([EVERYWHERE]);
            };
            self.steps_left = steps_left;
            intervals
                .push(if block == home { defined } else { self.blocks[block].start }..last + 1);
            if block != home && self.live_in[block].replace(value) != Some(value) {
                worklist.extend(
                    self.cfg
                        .predecessors(block)
                        .iter()
                        .map(|&from| (from, self.blocks[from].end - 1)),
                );
            }
        }
        intervals.sort_unstable_by_key(|interval| interval.start);
        intervals.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            kept.end = if touches { kept.end.max(next.end) } else { kept.end };
            touches
        });
        intervals
    }
}
